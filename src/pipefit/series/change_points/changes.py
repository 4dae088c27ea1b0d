"""Changes of level and of scatter: proposed by a search, then tested, placed and trimmed."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.series.change_points.boundaries import locate, unsettled
from pipefit.series.change_points.contrast import FAR, Sums, describe, differ, merge
from pipefit.series.change_points.search import partition, propose
from pipefit.series.change_points.stairs import false_stairs
from pipefit.series.sampling.dependence import block_means
from pipefit.series.spikes import sudden_steps

_LONGEST_BLOCK = 16
_SECOND_LOOKS, _COARSE = 3, 128
_ENOUGH = 200_000
# An edge is placed again once its stretches have changed by this share of their length.
_STALE = 0.05


@dataclass(frozen=True)
class Changes:
    """`edges` run from 0 to the number of readings, and `penalty` is in the unit squared.

    An `unsettled` stretch is the way from one level to the next.
    """

    edges: IntArray
    unsettled: BoolArray
    penalty: float
    block: int


def find_changes(
    values: Array,
    weights: Array,
    fixed: IntArray,
    resolution: float,
    min_samples: int,
    min_duration: float,
) -> Changes:
    """Cut despiked `values` into stretches, at the `fixed` edges and wherever they change.

    `values` are used up.
    `weights` are the seconds for which each value held. `fixed` includes 0 and the length.
    """
    span = float(np.ptp(values))
    shortest = max(min_samples, min_duration * len(values) / max(weights.sum(), 1e-9))
    block = int(np.clip(min(shortest / 8, len(values) / 250), 1, _LONGEST_BLOCK))
    if span == 0:
        return Changes(fixed, np.zeros(len(fixed) - 1, bool), 0.0, block)
    values -= values.mean()
    values /= span
    # The running sum of squares cannot resolve a variance below its own rounding error.
    least = max((resolution / span) ** 2 / 12, 1e-12, 1e-16 * float(values @ values))
    running = _running(values), _running(values**2), _running(weights)
    sums = Sums(*running, least, _repeats(values), min_samples, min_duration, float(len(values)))
    cutter = _Cutter(values, sums, frozenset(fixed.tolist()))
    levels = propose(block_means(values, block), np.sqrt(least / block))
    # Block means hide a surge of a few readings, but its edges show.
    proposals = np.append(levels.starts * block, sudden_steps(values, resolution / span))
    edges = cutter.settle(fixed.tolist(), proposals.tolist())
    edges = cutter.settle(edges, _scatter_proposals(values, edges, block, least))
    for _ in range(_SECOND_LOOKS):
        # A log that has changed often is likelier to change again, so it needs less proof.
        spacing = len(values) / (len(edges) - len(fixed) + 1)
        cutter = replace(cutter, sums=sums._replace(spacing=spacing))
        count = len(edges)
        edges = cutter.settle(edges, _second_proposals(sums.values, edges, min_samples))
        if len(edges) <= count:
            break
    edges = cutter.settle(cutter.without_stairs(edges), [])
    cores = np.array(cutter.settled(cutter.bridge(edges)))
    cuts = np.union1d(cores, fixed)
    return Changes(cuts, ~np.isin(cuts[:-1], cores[:, 0]), levels.penalty * block * span**2, block)


def _running(values: Array) -> Array:
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, out=sums[1:])
    return sums


def _repeats(values: Array) -> int:
    """The median length of a run of one value. A few long runs are levels, not repeats."""
    runs = np.diff(np.flatnonzero(np.diff(values[:_ENOUGH])))
    return int(np.sort(runs)[len(runs) // 2]) if len(runs) >= 15 else 1


def _second_proposals(running: Array, edges: list[int], fewest: int) -> list[int]:
    """Changes that merging may have run over, seen at the scale of each whole stretch."""
    lengths = np.diff(edges)
    starts, lengths = np.array(edges[:-1])[lengths >= fewest], lengths[lengths >= fewest]
    bounds = starts[:, None] + np.arange(_COARSE + 1) * lengths[:, None] // _COARSE
    lows, highs = bounds[:, :-1], np.maximum(bounds[:, 1:], bounds[:, :-1] + 1)
    means = (running[highs] - running[lows]) / (highs - lows)
    means -= means.mean(axis=1, keepdims=True)
    # The noise is read from the steps, which the changes that are sought hardly touch.
    means /= np.abs(np.diff(means)).mean(axis=1, keepdims=True) * np.pi**0.5 / 2 + 1e-9
    heads = np.arange(1, _COARSE)
    gains = np.cumsum(means[:, :-1], axis=1) ** 2 / (heads * (_COARSE - heads))
    likeliest = lows[np.arange(len(lows)), gains.argmax(axis=1) + 1]
    others = partition(means.ravel(), np.repeat(np.minimum(lengths / _COARSE, 1), _COARSE), 12.0)
    return [*likeliest.tolist(), *lows.ravel()[others].tolist()]


def _scatter_proposals(values: Array, edges: list[int], block: int, least: float) -> list[int]:
    """Where the size of the noise about each stretch's mean may change."""
    lengths = np.diff(edges)
    noise = np.repeat(np.add.reduceat(values, edges[:-1]) / lengths, lengths)
    noise -= values
    block = max(2 * block, 4)
    sizes = np.log(block_means(np.square(noise, out=noise), block) + least)
    return (propose(sizes, np.sqrt(1 / block)).starts * block).tolist()


@dataclass(frozen=True)
class _Cutter:
    values: Array
    sums: Sums
    fixed: frozenset[int]
    # The neighbours that each edge had when it was last placed.
    placed: dict[int, tuple[int, int]] = field(default_factory=dict)

    def settle(self, edges: list[int], proposals: list[int]) -> list[int]:
        """Add the proposals that part something, and move every edge to its best place."""
        # The edges stand while the proposals are sifted, or scraps would be their judges.
        edges = self._merge(sorted({*edges, *proposals}), frozenset(edges))
        while len(kept := self._merge(moved := self._place(edges), self.fixed)) < len(moved):
            edges = kept
        return kept

    def _place(self, edges: list[int]) -> list[int]:
        edges = list(edges)
        for k in range(1, len(edges) - 1):
            start, cut, stop = edges[k - 1 : k + 2]
            was = self.placed.get(cut, (cut, cut))
            stale = abs(was[0] - start) + abs(was[1] - stop) > _STALE * (stop - start)
            if stale and cut not in self.fixed and stop - cut > 2:
                edges[k] = locate(self.values, self.sums, start, cut, stop)
                if abs(edges[k] - cut) <= _STALE * min(cut - start, stop - cut):
                    self.placed[edges[k]] = start, stop
        return edges

    def _merge(self, edges: list[int], fixed: frozenset[int]) -> list[int]:
        places, order = np.array(edges), np.arange(len(edges))
        passed = np.array([edge in fixed for edge in edges])
        merge(self.sums, places, passed, np.array([np.maximum(order - 1, 0), order + 1, passed]))
        return places[passed].tolist()

    def without_stairs(self, edges: list[int]) -> list[int]:
        places, fixed = np.array(edges), np.array([edge in self.fixed for edge in edges])
        return places[~false_stairs(self.sums, places, fixed)].tolist()

    def bridge(self, edges: list[int]) -> list[int]:
        """Rejoin a stretch that one brief swing of its own noise cut in two."""
        kept = edges[:2]
        for stop in edges[2:]:
            if len(kept) > 2 and self._is_swing(kept[-3], kept[-2], kept[-1], stop):
                del kept[-2:]
            kept.append(stop)
        return kept

    def _is_swing(self, start: int, cut: int, resume: int, stop: int) -> bool:
        if cut in self.fixed or resume in self.fixed or 4 * (resume - cut) > stop - start:
            return False
        side = describe(
            self.sums, *((start, cut) if cut - start > stop - resume else (resume, stop))
        )
        swing = describe(self.sums, cut, resume)
        return (
            swing.n <= 4 * side.correlation_time <= 0.4 * side.n
            and (swing.mean - side.mean) ** 2 + swing.variance < (FAR + 1.5) ** 2 * side.variance
            and not differ(self.sums, start, cut, resume, stop)
        )

    def settled(self, edges: list[int]) -> list[tuple[int, int]]:
        """Each stretch, without the ends that belong to the change beside it."""
        means = np.add.reduceat(self.values, edges[:-1]) / np.diff(edges)
        cores = []
        for k, (start, stop) in enumerate(pairwise(edges)):
            n, head, tail = stop - start, 0, 0
            core = describe(self.sums, start + n // 10, stop - n // 10)
            if core.n >= 10 * core.correlation_time and (core.slope * n) ** 2 < 4 * core.variance:
                if start not in self.fixed:
                    pull = float(np.sign(means[k - 1] - means[k]))
                    head = unsettled(self.values, core, start, 1, n, pull)
                if stop not in self.fixed:
                    pull = float(np.sign(means[k + 1] - means[k]))
                    tail = unsettled(self.values, core, stop - 1, -1, n, pull)
            cores.append((start + head, stop - tail))
        return cores
