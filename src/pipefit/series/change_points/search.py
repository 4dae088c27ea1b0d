"""The exact penalised search for changes of level, which proposes where to look."""

from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array, IntArray
from pipefit.compiled import compiled
from pipefit.series.spikes import local_roughness

# In units of the local noise variance. It is lenient, since every proposal is tested afterwards.
_PENALTY = 14.0
_CHUNK = 64


@dataclass(frozen=True)
class Proposal:
    """The points that start a new level, and the typical penalty in the points' unit squared."""

    starts: IntArray
    penalty: float


def propose(points: Array, least_noise: float) -> Proposal:
    """Search `points` under a penalty that follows their local noise, or `least_noise` (an sd)."""
    if len(points) < 2:
        return Proposal(np.empty(0, np.int64), _PENALTY * least_noise**2)
    variance = np.maximum(local_roughness(points, _CHUNK, 0.7) ** 2 / 2, least_noise**2)
    weights = np.repeat(1 / variance, _CHUNK)[: len(points)]
    return Proposal(partition(points, weights, _PENALTY), _PENALTY * float(np.median(variance)))


def partition(points: Array, weights: Array, penalty: float) -> IntArray:
    """The changes that minimise the weighted squared error, plus a penalty for each of them.

    Parameters
    ----------
    points, weights : the means of blocks, and their inverse variances.
    penalty : in the unit of that error.

    References
    ----------
    Maidstone, Hocking, Rigaill and Fearnhead (2017), Stat. Comput. 27.
    """
    starts = np.empty(len(points), np.int64)
    room = 256
    while not _last_starts(points, weights, penalty, starts, np.empty((2, room, 5))):
        room *= 8
    changes = []
    end = len(points)
    while end and (end := int(starts[end - 1])):
        changes.append(end)
    return np.array(changes[::-1], np.int64)


@compiled
def _last_starts(
    points: Array, weights: Array, penalty: float, starts: IntArray, room: Array
) -> bool:
    """Functional pruning (Maidstone and others, 2017). False when `room` is too small.

    The least cost, as a function of the last level, is kept as pieces of parabolas. A piece is
    (upper end, weight, mean, least cost, start); the centred form keeps its precision.
    """
    old, new = room[0], room[1]
    count, best = 0, 0.0
    for i in range(len(points)):
        if 2 * count + 1 > len(new):
            return False
        ceiling = best + penalty
        kept, low, covered = 0, -np.inf, -np.inf
        for k in range(count):
            high, weight, mean, cost = old[k, 0], old[k, 1], old[k, 2], old[k, 3]
            if cost < ceiling:
                reach = np.sqrt((ceiling - cost) / weight)
                left, right = max(low, mean - reach), min(high, mean + reach)
                if left < right:
                    if covered < left:
                        _put(new, kept, left, 0.0, 0.0, ceiling, float(i))
                        kept += 1
                    _put(new, kept, right, weight, mean, cost, old[k, 4])
                    kept += 1
                    covered = right
            low = high
        _put(new, kept, np.inf, 0.0, 0.0, ceiling, float(i))
        count, best = kept + 1, np.inf
        for k in range(count):
            error, share = points[i] - new[k, 2], weights[i] / (new[k, 1] + weights[i])
            new[k, 3] += new[k, 1] * share * error * error
            new[k, 2] += share * error
            new[k, 1] += weights[i]
            if new[k, 3] < best:
                best, starts[i] = new[k, 3], int(new[k, 4])
        old, new = new, old
    return True


@compiled
def _put(
    pieces: Array, k: int, high: float, weight: float, mean: float, cost: float, start: float
) -> None:
    pieces[k, 0], pieces[k, 1], pieces[k, 2] = high, weight, mean
    pieces[k, 3], pieces[k, 4] = cost, start
