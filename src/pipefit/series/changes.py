"""Changes of level and of scatter: proposed by a search, then tested, placed and trimmed."""

import heapq
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pipefit.arrays import Array, IntArray
from pipefit.series.boundaries import locate, unsettled
from pipefit.series.contrast import FAR, Sums, describe, differ
from pipefit.series.dependence import block_means
from pipefit.series.search import propose

_LONGEST_BLOCK = 16


@dataclass(frozen=True)
class Changes:
    """`edges` run from 0 to the number of readings. `penalty` is in unit squared times readings."""

    edges: IntArray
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

    `weights` are the seconds for which each value held. `fixed` includes 0 and the length.
    """
    span = float(np.ptp(values))
    shortest = max(min_samples, min_duration * len(values) / max(weights.sum(), 1e-9))
    block = int(np.clip(min(shortest / 8, len(values) / 250), 1, _LONGEST_BLOCK))
    if span == 0:
        return Changes(fixed, 0.0, block)
    values = (values - values.mean()) / span
    # The running sum of squares cannot resolve a variance below its own rounding error.
    least = max((resolution / span) ** 2 / 12, 1e-12, 1e-16 * float(values @ values))
    sums = Sums(
        _running(values), _running(values**2), _running(weights), least, min_samples, min_duration
    )
    cutter = _Cutter(values, sums, frozenset(fixed.tolist()))
    levels = propose(block_means(values, block), np.sqrt(least / block))
    edges = cutter.settle(np.union1d(fixed, levels.starts * block).tolist())
    edges = cutter.settle(sorted({*edges, *_scatter_proposals(values, edges, block, least)}))
    edges = cutter.trim(cutter.bridge(edges))
    return Changes(np.array(edges, np.int64), levels.penalty * block * span**2, block)


def _running(values: Array) -> Array:
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, out=sums[1:])
    return sums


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

    def settle(self, edges: list[int]) -> list[int]:
        """Drop the edges that part nothing, and move the others to their best places."""
        for _ in range(3):
            kept = self._merge(edges)
            edges = self._place(kept)
            if edges == kept:
                return edges
        return self._merge(edges)

    def _place(self, edges: list[int]) -> list[int]:
        edges = list(edges)
        for k in range(1, len(edges) - 1):
            if edges[k] not in self.fixed and edges[k + 1] - edges[k] > 2:
                edges[k] = locate(self.values, self.sums, *edges[k - 1 : k + 2])
        return edges

    def _merge(self, edges: list[int]) -> list[int]:
        """The faintest edges go first, so that a clear one is judged between whole stretches."""
        before = {cut: start for start, cut in pairwise(edges)}
        after = dict(pairwise(edges))
        total = self.sums.values.item

        def entry(cut: int) -> tuple[float, int, int, int]:
            start, stop = before[cut], after[cut]
            n1, n2 = cut - start, stop - cut
            shift = (total(stop) - total(cut)) / n2 - (total(cut) - total(start)) / n1
            return shift * shift * n1 * n2 / (n1 + n2), start, cut, stop

        queue = [entry(cut) for cut in edges if cut not in self.fixed]
        heapq.heapify(queue)
        while queue:
            _, start, cut, stop = heapq.heappop(queue)
            current = before.get(cut) == start and after[cut] == stop
            if current and not differ(self.sums, start, cut, cut, stop):
                del before[cut], after[cut]
                after[start], before[stop] = stop, start
                for neighbour in (start, stop):
                    if neighbour not in self.fixed:
                        heapq.heappush(queue, entry(neighbour))
        return [0, *sorted(before)]

    def bridge(self, edges: list[int]) -> list[int]:
        """Rejoin a stretch that one brief swing of its own noise cut in two."""
        kept = edges[:2]
        for stop in edges[2:]:
            if len(kept) > 2 and self._is_swing(*kept[-3:], stop):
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
            swing.n <= 4 * side.correlation_time
            and (swing.mean - side.mean) ** 2 + swing.variance < (FAR + 1.5) ** 2 * side.variance
            and not differ(self.sums, start, cut, resume, stop)
        )

    def trim(self, edges: list[int]) -> list[int]:
        """Cut off the ends of each steady stretch that belong to the change beside it."""
        means = np.add.reduceat(self.values, edges[:-1]) / np.diff(edges)
        trimmed = [0]
        for k, (start, stop) in enumerate(pairwise(edges)):
            reach = (stop - start) // 5
            core = describe(self.sums, start + reach // 2, stop - reach // 2)
            if (
                core.n >= 10 * core.correlation_time
                and (core.slope * core.n) ** 2 < 4 * core.variance
            ):
                head = tail = 0
                if start not in self.fixed:
                    pull = float(np.sign(means[k - 1] - means[k]))
                    head = unsettled(self.values, core, start, 1, reach, pull)
                if stop not in self.fixed:
                    pull = float(np.sign(means[k + 1] - means[k]))
                    tail = unsettled(self.values, core, stop - 1, -1, reach, pull)
                trimmed += [start + head, stop - tail]
            trimmed.append(stop)
        return sorted(set(trimmed))
