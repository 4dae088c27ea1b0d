"""A sample of any size as a few hundred cells, on which a kernel estimate can be scored.

A cell is the interval that a run of neighbouring values came from. Cells are narrow where the
values are dense, and a value far from the others keeps a cell of its own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.laws.sample import Sample

# Sorting more values than this would take longer than all the rest; they are counted into bins.
_MOST_SORTED = 20_000
_BINS = 1 << 16
# A dependent sample is left out in this many consecutive blocks.
_BLOCKS = 16


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells in rising order. Lengths are in standard deviations from the sample's mean.

    `scored` and `kept` have a column for each block: the weight that is scored while the block
    is left out, and the weight that is left to predict it. An independent sample is one block,
    and each scored value takes the weight `own` away from its cell.
    """

    centres: Array
    variances: Array
    weights: Array
    starts: Array
    ends: Array
    scored: Array
    kept: Array
    own: Array


def make_cells(sample: Sample, lower: float, upper: float) -> Cells:
    """The cells of a sample that has some scatter and lies within the two bounds."""
    weights = None if sample.weights is None else sample.weights / sample.weights.sum()
    if sample.edges is not None and weights is not None:
        used = labels = np.flatnonzero(weights)
        starts, ends = np.maximum(sample.edges[used], lower), sample.edges[used + 1]
        ends = np.minimum(ends, upper)
        levels, mass = (starts + ends) / 2, weights[used]
        scored, own = mass, np.full(len(used), 1 / sample.n)
    else:
        levels, labels, counts, step = _levels(sample.values)
        half = sample.resolution / 2
        starts, ends = np.clip([levels - half, levels + half], lower, upper)
        mass = counts / sample.n if weights is None else np.bincount(labels, weights)
        own = mass / counts if weights is None else np.bincount(labels, weights**2) / mass
        heaped = _heaped(levels, counts, max(step, sample.resolution), sample.std)
        scored, own = np.where(heaped, mass / counts, mass), np.where(heaped, mass, own)

    levels, starts, ends = ((x - sample.mean) / sample.std for x in (levels, starts, ends))
    cell = _group(levels, scored, 160 if sample.n <= _MOST_SORTED else 320)
    firsts = np.flatnonzero(np.diff(cell, prepend=-1))
    total = np.bincount(cell, mass)
    centres = np.bincount(cell, mass * levels) / total
    variances = np.bincount(cell, mass * (levels - centres[cell]) ** 2) / total
    tested = np.bincount(cell, scored)
    if sample.dependent:
        shares = scored / mass / (sample.n if weights is None else 1)
        held, tested = _by_block(cell, labels, weights, shares)
        kept, own = np.maximum(total[:, None] - held, 0.0), np.zeros(len(total))
    else:
        kept, own = total[:, None], np.bincount(cell, scored * own) / tested
        tested = tested[:, None]
    lasts = np.append(firsts[1:], len(levels)) - 1
    return Cells(
        centres, variances, total, starts[firsts], ends[lasts], tested / tested.sum(), kept, own
    )


def _levels(values: Array) -> tuple[Array, IntArray, IntArray, float]:
    """The distinct values, which one each value is, their counts, and how finely they differ."""
    low = high = 0.0
    if len(values) > _MOST_SORTED:
        low, high = np.quantile(values[:: len(values) // 4096 | 1], [0.005, 0.995])
    if low == high:
        return (*np.unique(values, return_inverse=True, return_counts=True), 0.0)
    origin, step = 2 * low - high, 3 * (high - low) / _BINS
    place = values - origin
    place /= step
    far = np.flatnonzero((place < 0) | (place >= _BINS))
    outer, outer_labels = np.unique(values[far], return_inverse=True)
    place[far] = _BINS + outer_labels
    bins = place.astype(np.int64)
    counts = np.bincount(bins)
    used = np.flatnonzero(counts)
    levels = np.bincount(bins, values)[used] / counts[used]
    levels[len(levels) - len(outer) :] = outer
    order = np.argsort(levels, kind="stable")
    rank = np.empty(len(counts), dtype=np.int64)
    rank[used[order]] = np.arange(len(used))
    return levels[order], rank[bins], counts[used[order]], step


def _heaped(levels: Array, counts: IntArray, step: float, std: float) -> BoolArray:
    """The levels with more ties than rounding explains: repeated rows, or a pile at a limit.

    Such ties would predict each other perfectly, so each heap is left out whole and scored once.
    """
    if step > 0.05 * std:
        return np.zeros(len(levels), dtype=bool)
    touching = np.diff(levels) < 2.5 * step
    beside = np.maximum(np.append(0, counts[:-1] * touching), np.append(counts[1:] * touching, 0))
    return counts > 3 * beside + 6 * (beside > 0)


def _group(levels: Array, mass: Array, count: int) -> IntArray:
    """Each level's cell: about `count` in step with the root of the density, and some even ones."""
    if len(levels) <= count:
        return np.arange(len(levels))
    gaps = np.diff(levels)
    progress = np.zeros(len(gaps))
    for steps, cells in ((np.sqrt(gaps * (mass[1:] + mass[:-1])), count), (gaps, count / 2)):
        # A gap ends one cell at most, however wide it is; the others share the rest.
        for _ in range(5):
            steps = np.minimum(steps, steps.sum() / cells)
        progress += steps * (cells / steps.sum())
    marks = np.floor(np.cumsum(progress) + 0.4321)
    return np.append(0, np.cumsum(np.diff(marks, prepend=0) > 0))


def _by_block(
    cell: IntArray, labels: IntArray, weights: Array | None, shares: Array
) -> tuple[Array, Array]:
    """The weight, and the scored weight, of each cell in each block of consecutive values."""
    held, scored = np.empty((2, cell[-1] + 1, _BLOCKS))
    edges = np.linspace(0, len(labels), _BLOCKS + 1).astype(int)
    for block in range(_BLOCKS):
        part = slice(edges[block], edges[block + 1])
        mass = np.bincount(labels[part], None if weights is None else weights[part], len(cell))
        held[:, block] = np.bincount(cell, mass) / (len(labels) if weights is None else 1)
        scored[:, block] = np.bincount(cell, mass * shares)
    return held, scored
