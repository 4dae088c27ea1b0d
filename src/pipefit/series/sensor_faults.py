"""Faults of a temperature sensor: leaps that neither ground nor pipe can make."""

from __future__ import annotations

import numpy as np

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.series.log import DAY
from pipefit.series.spikes import local_roughness

# In degC. Meltwater and the sun on a bare sensor make smaller leaps, so those are kept.
_LEAST_LEAP = 10.0
# Where the readings swing, as near the surface, a leap is this many sd of their steps.
_ROUGH, _CHUNK = 8.0, 64
# A warm batch or a cold front may come suddenly and stay, so a long run must lie twice as far off.
_BRIEF, _FEW = DAY, 3
_RECENT = 3 * DAY
_AGAIN, _GREATEST_BATCH = 3, 50.0
# In this time the ground may go through the whole range of its year.
_SEASON = 120 * DAY


def find_faults(seconds: Array, values: Array) -> BoolArray:
    """Which of the finite `values`, in degC, were reached by a leap and lie far from the good.

    The log is cut at its leaps. The liveliest piece is good, and each other is judged against the
    range of the nearest good readings on that side, which holds their daily swing.
    """
    faults = np.zeros(len(values), bool)
    steps = np.abs(np.diff(values))
    if len(values) < 5 or steps.max() <= _LEAST_LEAP:
        return faults
    rough = np.pad(local_roughness(values, _CHUNK, 0.6), 1, mode="edge")
    rough = np.maximum(rough[1:-1], np.maximum(rough[:-2], rough[2:]))
    limits = np.repeat(np.maximum(_ROUGH * rough, _LEAST_LEAP), _CHUNK)[: len(values)]
    pace = float(np.ptp(np.quantile(values, [0.25, 0.75]))) * 1.5 / _SEASON

    def allowed(reading: int, other: int) -> float:
        apart = min(abs(seconds[reading] - seconds[other]), _SEASON)
        return float(limits[reading] + min(pace * apart, 3 * _LEAST_LEAP))

    large = np.flatnonzero(steps > limits[1:]).tolist()
    leaps = [k + 1 for k in large if steps[k] > allowed(k + 1, k)]
    edges = np.array([0, *leaps, len(values)])
    lows, highs = np.minimum.reduceat(values, edges[:-1]), np.maximum.reduceat(values, edges[:-1])
    main = int(np.add.reduceat(np.append(steps > 0, False), edges[:-1], dtype=int).argmax())
    shifts = np.zeros(len(lows))
    for way in (1, -1):
        good = edges[main + 1] - 1 if way == 1 else edges[main]
        last = len(lows) - 1 if way == 1 else 0
        for piece in range(main + way, last + way, way):
            near, far = (edges[piece], edges[piece + 1] - 1)[::way]
            reach = np.searchsorted(seconds, seconds[good] - way * _RECENT)
            recent = slice(min(good, reach), max(good + 1, reach))
            seen = values[recent][~faults[recent]]
            off = max(lows[piece] - seen.max(), seen.min() - highs[piece])
            limit = allowed(near, good)
            if abs(far - near) >= _FEW and abs(seconds[far] - seconds[near]) > _BRIEF:
                limit += _LEAST_LEAP
                if piece == last:  # it never comes back, so it must lie beyond all that is good
                    off = max(lows[piece] - highs[main], lows[main] - highs[piece]) + _LEAST_LEAP
            if off > limit:
                faults[edges[piece] : edges[piece + 1]] = True
                shifts[piece] = values[near] - values[good]
            else:
                good = far
    lengths = np.diff(edges)
    return faults & ~np.repeat(_ways_of_running(shifts, lengths), lengths)


def _ways_of_running(shifts: Array, lengths: IntArray) -> BoolArray:
    """Runs that come again and again at one modest shift are a pump or a batch, and so loads."""
    real = np.zeros(len(shifts), bool)
    for sign, fewest in ((1, 2), (-1, _FEW + 1)):
        modest = (sign * shifts > 0) & (sign * shifts < _GREATEST_BATCH)
        if np.count_nonzero(modest & (lengths >= fewest)) >= _AGAIN:
            real |= modest
    return real
