"""Where a log says nothing new: its gaps, and the runs of a frozen sensor."""

import numpy as np

from pipefit.arrays import BoolArray, IntArray
from pipefit.series.log import Log

# A silence shorter than this share of the shortest regime does not end a regime.
_BRIEF = 1 / 24
# A run is frozen when it outlasts the runs around it this many times.
_OUTLASTS, _OUTLASTS_FLICKER = 15, 100
_NEIGHBOURS = 12


def shortest_gap(log: Log, min_duration: float) -> float:
    """The unlogged seconds beyond which a silence gets a row of its own."""
    return max(4 * log.step, _BRIEF * min_duration)


def find_gaps(log: Log, min_duration: float) -> IntArray:
    """The readings that come after a gap."""
    unlogged = log.unlogged
    gaps = unlogged > shortest_gap(log, min_duration)
    if log.hold_stated:
        gaps |= (unlogged > 1e-6) & (np.diff(log.seconds) > log.max_hold)
    return np.flatnonzero(gaps) + 1


def find_frozen(log: Log, min_samples: int, min_duration: float) -> IntArray:
    """The first reading of each frozen run and the one after its last, as rows of two.

    Coarse rounding and slow polling also repeat a value, but they do so all along, and a quiet
    sensor only flickers by one step.
    """
    edges = np.flatnonzero(np.concatenate(([True], log.values[1:] != log.values[:-1], [True])))
    counts, held = np.diff(edges), np.add.reduceat(log.weights, edges[:-1])
    many = (counts >= min_samples) & (held >= _BRIEF * min_duration)
    runs = np.flatnonzero(many | (held >= max(min_duration, min_samples * log.step)))
    around = runs[:, None] + np.delete(np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), _NEIGHBOURS)
    inside: BoolArray = (around >= 0) & (around < len(counts))
    around = np.where(inside, around, runs[:, None])
    # The third longest, so that two frozen runs close together do not hide each other.
    usual = np.sort(np.where(inside, held[around], 0.0), axis=1)[:, -3]
    moves = np.ptp(log.values[edges[around]], axis=1) > 2.5 * log.resolution
    runs = runs[held[runs] > np.where(moves, _OUTLASTS, _OUTLASTS_FLICKER) * usual]
    return np.column_stack((edges[runs], edges[runs + 1]))
