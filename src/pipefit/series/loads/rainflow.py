"""Rainflow counting of load cycles (ASTM E1049)."""

from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array
from pipefit.compiled import compiled

# Bins widen with the range, since a few large cycles do the damage and many small ones do not.
_DECADE = np.array([1, 1.5, 2, 3, 4, 5, 7])


@dataclass(frozen=True, eq=False)
class Cycles:
    """One entry a cycle or a bin. A `count` is 1, or 0.5 for a half cycle, or a sum of those."""

    ranges: Array
    means: Array
    counts: Array


def rainflow(values: Array) -> Cycles:
    """The cycles of a history; what is left open counts as half cycles.

    Parameters
    ----------
    values : finite, and in order of time. The ranges are in their unit.

    References
    ----------
    ASTM E1049-85, section 5.4.4.
    """
    moved = values[np.diff(values, prepend=np.nan) != 0]
    rising = moved[1:] > moved[:-1]
    turns = np.ones(len(moved), bool)
    turns[1:-1] = rising[1:] != rising[:-1]
    reversals = moved[turns]
    table = np.empty((3, len(reversals)))
    first, second, counts = table[:, : _count(reversals, table)]
    return Cycles(np.abs(second - first), (first + second) / 2, counts)


@compiled
def _count(points: Array, table: Array) -> int:
    """Fill `table` with the two ends and the count of each cycle. `points` becomes the stack."""
    bottom = top = found = 0
    for i in range(len(points)):
        points[top] = points[i]
        top += 1
        while top - bottom >= 3:
            first, second, third = points[top - 3], points[top - 2], points[top - 1]
            if abs(third - second) < abs(second - first):
                break
            table[0, found], table[1, found] = first, second
            if top - bottom == 3:
                table[2, found] = 0.5
                bottom += 1
            else:
                table[2, found] = 1.0
                points[top - 3] = third
                top -= 2
            found += 1
    for i in range(bottom, top - 1):
        table[0, found], table[1, found], table[2, found] = points[i], points[i + 1], 0.5
        found += 1
    return found


def bin_cycles(cycles: Cycles) -> tuple[Array, Array, Cycles]:
    """The lower and upper ends of the bins of range that hold a cycle, and their contents.

    A bin's range is the one that does its cycles' damage under a cubic fatigue law.
    """
    if not len(cycles.ranges):
        return cycles.ranges, cycles.ranges, cycles
    least, most = np.floor(np.log10([cycles.ranges.min(), cycles.ranges.max()])).astype(int)
    edges = np.array([float(f"{m}e{e}") for e in range(least - 1, most + 2) for m in _DECADE])
    # The difference of two rounded readings may lie a rounding error above an edge.
    bins = np.searchsorted(edges * (1 + 1e-9), cycles.ranges)
    counts = np.bincount(bins, cycles.counts).astype(float)
    used = np.flatnonzero(counts)
    cubes = np.bincount(bins, cycles.counts * cycles.ranges**3)[used] / counts[used]
    means = np.bincount(bins, cycles.counts * cycles.means)[used] / counts[used]
    return edges[used - 1], edges[used], Cycles(np.cbrt(cubes), means, counts[used])
