"""A sample of any size as a few hundred cells, on which a kernel estimate can be scored.

A cell is the interval that a run of neighbouring values came from. Cells are narrow where the
values are dense, and a value far from the others keeps a cell of its own.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.laws.kernel.tally import MOST_SORTED, OFF_GRID, Tally
from pipefit.laws.sample import Sample

# Rounding to more than this many standard deviations explains any ties.
_FINE_STEP = 0.05
_MOST_COPIES = 5.0
# A pile is a value with this share of the weight, and this many times its neighbours' counts.
_PILE_SHARE, _PILE_RATIO = 0.1, 10
# A dependent sample is left out in this many consecutive blocks.
_BLOCKS = 16


@dataclass(frozen=True, eq=False)
class KernelCells:
    """Cells in rising order. Lengths are in standard deviations from the sample's mean.

    `scored` and `kept` have a column for each block: the weight that is scored while the block
    is left out, and the weight that is left to predict it. An independent sample is one block,
    and each scored value takes the weight `own` away from its cell. `size` is the number of
    independent values that the scored ones are worth.
    """

    centres: Array
    variances: Array
    weights: Array
    starts: Array
    ends: Array
    piles: BoolArray
    scored: Array
    kept: Array
    own: Array
    size: float


def make_cells(sample: Sample, lower: float, upper: float) -> KernelCells:
    """The cells of a sample that has some scatter and lies within the two bounds."""
    weights = None if sample.weights is None else sample.weights / sample.weights.sum()
    if sample.edges is not None and weights is not None:
        used = np.flatnonzero(weights)
        starts, ends = np.clip([sample.edges[used], sample.edges[used + 1]], lower, upper)
        levels, mass = (starts + ends) / 2, weights[used]
        scored, own = mass, np.full(len(used), 1 / sample.n)
        piles = np.zeros(len(used), dtype=bool)
    else:
        tally = Tally.of(sample.values)
        levels, counts, step = tally.levels, tally.counts, max(tally.step, sample.resolution)
        starts, ends = np.clip([levels - step / 2, levels + step / 2], lower, upper)
        mass = counts / sample.n if weights is None else tally.sums(weights)
        own = mass / counts if weights is None else tally.sums(weights**2) / mass
        scored, piles = mass, np.zeros(len(levels), dtype=bool)
        if step <= _FINE_STEP * sample.std:
            # Ties that rounding does not explain would predict each other perfectly. A heap of
            # them is left out whole and scored once; a repeated row goes out with its copies.
            touching = np.diff(levels) < 1.5 * step
            beside = _beside(counts, touching)
            heaped = counts > 3 * beside + 6 * (beside > 0)
            piles = heaped & (mass >= _PILE_SHARE) & (counts >= _PILE_RATIO * _beside(counts, True))
            copies = _copies(np.where(piles, 1, counts), touching)
            together = np.where(heaped, np.maximum(counts, copies), copies)
            scored, own = mass / together, np.where(heaped, mass, np.minimum(own * copies, mass))

    levels, starts, ends = ((x - sample.mean) / sample.std for x in (levels, starts, ends))
    apart = _parted(levels, scored, 128 if sample.n <= MOST_SORTED else 256)
    opens = np.append(True, apart | piles[1:] | piles[:-1])
    firsts, cell = np.flatnonzero(opens), np.cumsum(opens) - 1

    def in_cells(x: Array) -> Array:
        return np.add.reduceat(x, firsts)

    total = in_cells(mass)
    centres = in_cells(mass * levels) / total
    if sample.dependent:
        edges = np.linspace(0, sample.n, _BLOCKS + 1).astype(int)
        blocks = [tally.sums(weights, slice(*part)) for part in pairwise(edges)]
        held = np.column_stack([in_cells(block) for block in blocks])
        tested = np.column_stack([in_cells(block * scored / mass) for block in blocks])
        kept, own = held.sum(axis=1, keepdims=True) - held, np.zeros(len(total))
    else:
        tested, kept = in_cells(scored)[:, None], total[:, None]
        own = in_cells(scored * own) / tested[:, 0]
    return KernelCells(
        centres,
        in_cells(mass * (levels - centres[cell]) ** 2) / total,
        total,
        *_closed(starts[firsts], np.maximum.reduceat(ends, firsts)),
        piles[firsts],
        tested / tested.sum(),
        kept,
        own,
        max(sample.n_effective * float(scored.sum()), 1.0),
    )


def _beside(counts: IntArray, touching: BoolArray | bool) -> IntArray:
    """The larger count of the levels on either side, of those that are `touching`."""
    return np.maximum(np.append(0, counts[:-1] * touching), np.append(counts[1:] * touching, 0))


def _copies(counts: IntArray, touching: BoolArray) -> float:
    """How often a value is in the sample: by how much its level outnumbers the next step's."""
    excess = (counts @ counts - (counts[1:] * touching) @ counts[:-1]) / counts.sum()
    return float(np.clip(excess, 1.0, _MOST_COPIES))


def _parted(levels: Array, mass: Array, count: int) -> BoolArray:
    """The gaps that end a cell: `count` in step with the density's root, and half as many even."""
    gaps = np.diff(levels)
    if len(levels) <= count:
        return np.ones(len(gaps), dtype=bool)
    progress = np.zeros(len(gaps))
    for steps, cells in ((np.sqrt(gaps * (mass[1:] + mass[:-1])), count), (gaps, count / 2)):
        # A gap ends one cell at most, however wide it is; the others share the rest.
        for _ in range(5):
            steps = np.minimum(steps, steps.sum() / cells)
        progress += steps * (cells / steps.sum())
    return np.diff(np.floor(np.cumsum(progress) + OFF_GRID), prepend=0) > 0


def _closed(starts: Array, ends: Array) -> tuple[Array, Array]:
    """The cells without the slivers between them, which a kernel with edges would dodge."""
    lengths, gaps = ends - starts, starts[1:] - ends[:-1]
    half = np.where(gaps < OFF_GRID * np.minimum(lengths[1:], lengths[:-1]), gaps / 2, 0.0)
    return starts - np.append(0.0, half), ends + np.append(half, 0.0)
