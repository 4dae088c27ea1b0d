"""The stretches of a log, once each daily or weekly cycle counts as one way of running."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.series.change_points.changes import Changes
from pipefit.series.log import Log
from pipefit.series.operation.demand_cycles import Cycle

# A cycle's band reaches beyond its profile by so many sd of its scatter, and so much of its swing.
_SCATTERS, _SWINGS = 5.0, 0.5


class Cycles:
    def __init__(self, log: Log, cycles: Sequence[Cycle]) -> None:
        self._log, self._cycles = log, cycles
        times = np.array([(c.start - c.slot / 100, c.end - c.slot / 100) for c in cycles])
        self._spans = np.searchsorted(log.seconds, times).reshape(-1, 2)

    def applied(self, changes: Changes, fixed: IntArray) -> Changes:
        """`changes` without those that the cycles make. What leaves a cycle's band stays apart."""
        if not self._cycles:
            return changes
        edges, log = changes.edges, self._log
        seconds = np.append(log.seconds[edges[:-1]], log.seconds[-1] + log.weights[-1])
        for span, cycle in zip(self._spans, self._cycles, strict=True):
            # The search for changes has placed its own to the reading.
            for end, time in enumerate((cycle.start, cycle.end)):
                if (apart := np.abs(seconds - time)).min() <= 2 * cycle.slot:
                    span[end] = edges[apart.argmin()]
        edges = np.union1d(edges, self._spans)
        unsettled = changes.unsettled[np.searchsorted(changes.edges, edges[:-1], "right") - 1]
        owners = self._owners(edges)
        kept = np.append(True, (owners[1:] != owners[:-1]) | (owners[1:] < 0))
        kept |= np.isin(edges[:-1], fixed)
        return replace(
            changes, edges=edges[np.append(kept, True)], unsettled=(unsettled & (owners < 0))[kept]
        )

    def true_spikes(self, spikes: IntArray) -> IntArray:
        """A set-back of a few readings is no spike."""
        return spikes[self._within(spikes, self._log.values[spikes]) < 0]

    def of_stretches(self, edges: IntArray) -> tuple[Array, Array]:
        """The period and the swing of each stretch's cycle; NaN for none."""
        table = np.array([*((c.period, c.high - c.low) for c in self._cycles), (np.nan, np.nan)])
        periods, swings = table[self._owners(edges)].T
        return periods, swings

    def _owners(self, edges: IntArray) -> IntArray:
        if not self._cycles:
            return np.full(len(edges) - 1, -1)
        means = np.add.reduceat(self._log.values, edges[:-1]) / np.diff(edges)
        return self._within((edges[:-1] + edges[1:] - 1) // 2, means)

    def _within(self, readings: IntArray, values: Array) -> IntArray:
        """The cycle that holds each of `readings`, and has its value in its band; or -1."""
        owners = np.full(len(readings), -1)
        for k, ((start, stop), cycle) in enumerate(zip(self._spans, self._cycles, strict=True)):
            margin = _SCATTERS * cycle.scatter + _SWINGS * (cycle.high - cycle.low)
            inside: BoolArray = (readings >= start) & (readings < stop)
            owners[inside & (values > cycle.low - margin) & (values < cycle.high + margin)] = k
        return owners
