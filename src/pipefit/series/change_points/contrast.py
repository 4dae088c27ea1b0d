"""Whether two neighbouring stretches differ by more than their own noise explains.

Everything is read from running sums, so a test costs the same for any length of stretch.
"""

from typing import NamedTuple

import numpy as np

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.compiled import compiled

_BLOCKS = 64
# The readings by which a proposal from block means may miss its change.
_NEAR = 64
# Changes smaller than these are no new regime, however certain: in sd, and as a ratio of sds.
_LEAST_SHIFT, _LEAST_RATIO = 0.25, 1.3
_SLIGHT_SHIFT = 0.8
# A stretch that lies this many sd from steady running is no part of it.
FAR = 4.0
_WILD = 10.0
# What chi-square must reach, beyond the allowance for the number of places that were tried.
_MARGIN, _LEAP_MARGIN = 11.0, 7.5


class Sums(NamedTuple):
    """Running sums, from 0, of the values, of their squares and of the time that they held."""

    values: Array
    squares: Array
    seconds: Array
    least_variance: float
    repeats: int  # readings for which slow polling or coarse rounding usually repeats a value
    min_samples: int
    min_duration: float
    spacing: float  # readings from one change to the next, as far as is known


class Stretch(NamedTuple):
    """A line through a stretch, and the noise about it. Lengths are in readings."""

    n: int
    mean: float
    slope: float
    variance: float
    correlation_time: float
    log_variance_error: float  # the squared standard error of the variance's logarithm


@compiled
def describe(sums: Sums, start: int, stop: int) -> Stretch:
    """Summarise the readings from `start` up to `stop` by the means of equal blocks."""
    n = stop - start
    count = min(n, _BLOCKS)
    mean = (sums.values[stop] - sums.values[start]) / n
    total = (sums.squares[stop] - sums.squares[start]) / n - mean * mean
    means, squares = np.empty(count), np.empty(count)
    tilt = 0.0
    for k in range(count):
        low, high = start + k * n // count, start + (k + 1) * n // count
        means[k] = (sums.values[high] - sums.values[low]) / (high - low) - mean
        squares[k] = (sums.squares[high] - sums.squares[low]) / (high - low)
        squares[k] -= mean * (mean + 2 * means[k])
        tilt += means[k] * (k - (count - 1) / 2)
    tilt = tilt * 12 / (count**3 - count) if count > 3 else 0.0
    for k in range(count):
        line = tilt * (k - (count - 1) / 2)
        squares[k] += line * (line - 2 * means[k])
        means[k] -= line
    slope = tilt * count / n
    variance = max(total - slope**2 * (n * n - 1) / 12, 0.0) * n / max(n - 2, 1)
    variance = max(variance, sums.least_variance)
    time = max(n * _variance_of_mean(means) / variance, sums.repeats)
    error = max(_variance_of_mean(squares) / variance**2, max(2.0, time) / n)
    return Stretch(n, mean, slope, variance, time, error)


@compiled
def _variance_of_mean(blocks: Array) -> float:
    """Takes the blocks as AR(1), and corrects their correlation for the bias of a short sample."""
    count = len(blocks)
    mean = squares = products = 0.0
    for k in range(count):
        mean += blocks[k] / count
    for k in range(count):
        squares += (blocks[k] - mean) ** 2
        if k:
            products += (blocks[k] - mean) * (blocks[k - 1] - mean)
    if squares == 0:
        return 0.0
    rho = products / squares
    rho = min(max(rho + (2 + 5 * rho) / count, 0.0), 0.98)
    return squares / max(count - 2, 1) / count * (1 + rho) / (1 - rho)


@compiled
def merge(sums: Sums, edges: IntArray, passed: BoolArray, links: IntArray) -> None:
    """Mark in `passed` the edges that part two stretches. The fixed ones come marked.

    An edge is judged once it is fainter than its neighbours, so that a clear one is judged
    between whole stretches. The rows of `links` are each edge's neighbour before, its
    neighbour after, and whether it is fixed.
    """
    before, after, fixed = links[0], links[1], links[2]
    k = after[0]
    while k < len(edges) - 1:
        i, j = before[k], after[k]
        if passed[k] or (
            not passed[j]
            and _gain(sums, edges[k], edges[j], edges[after[j]])
            < _gain(sums, edges[i], edges[k], edges[j])
        ):
            k = j
            continue
        cut = _parting(sums, edges[i], edges[k], edges[j])
        if cut:
            edges[k], passed[k] = cut, True
            k = i
        else:
            after[i], before[j] = j, i
            passed[i], passed[j] = fixed[i], fixed[j]
            k = before[i]


@compiled
def _parting(sums: Sums, start: int, cut: int, stop: int) -> int:
    """`cut` if it parts two stretches, or a sudden change that it narrowly missed, or else 0."""
    if differ(sums, start, cut, cut, stop):
        return cut
    total = sums.values
    shift = (total[stop] - total[cut]) / (stop - cut) - (total[cut] - total[start]) / (cut - start)
    place, largest = cut, shift * shift / 2
    for at in range(max(cut - _NEAR, start + 1), min(cut + _NEAR, stop - 1)):
        step = shift * (total[at + 1] - 2 * total[at] + total[at - 1])
        if step > largest:
            place, largest = at, step
    return place if place != cut and differ(sums, start, place, place, stop) else 0


@compiled
def _gain(sums: Sums, start: int, cut: int, stop: int) -> float:
    """The squared error that a change of level at `cut` saves."""
    n1, n2, total = cut - start, stop - cut, sums.values
    return ((total[stop] - total[cut]) / n2 - (total[cut] - total[start]) / n1) ** 2 / (
        1 / n1 + 1 / n2
    )


@compiled
def differ(sums: Sums, start: int, cut: int, resume: int, stop: int) -> bool:
    """Whether the readings from `start` to `cut` and from `resume` to `stop` are two stretches."""
    left, right = describe(sums, start, cut), describe(sums, resume, stop)
    size1 = _regimes(sums, start, cut)
    size2 = _regimes(sums, resume, stop)
    if (left.n >= right.n or size1 >= 0.5) and _outside(left, right, -1.0 if size2 >= 1 else 0.0):
        return True
    if (right.n >= left.n or size2 >= 0.5) and _outside(right, left, 1.0 if size1 >= 1 else 0.0):
        return True
    # A long, smooth drift shows no band, yet it plainly ends where the readings turn wild.
    if (size1 >= 1 and right.variance > _WILD**2 * left.variance) or (
        size2 >= 1 and left.variance > _WILD**2 * right.variance
    ):
        return True
    large = (right.mean - left.mean) ** 2 > min(left.variance, right.variance)
    # Slow wander under fast noise looks like steps from close by, so short stretches are
    # told apart only by what cannot be wander: a leap.
    if min(size1, size2) >= (0.5 if large else 1.0):
        needed = 2 * np.log(1 + sums.spacing * (1 / left.n + 1 / right.n)) + _MARGIN
        if _level_score(left, right, needed) > needed:
            return True
        if _scatter_score(left, right) > needed + 8:
            return True
    return large and cut == resume and leaps(sums, start, cut, stop)


@compiled
def _regimes(sums: Sums, start: int, stop: int) -> float:
    """The length of a stretch, over that of the shortest regime."""
    held = sums.seconds[stop] - sums.seconds[start]
    return min((stop - start) / sums.min_samples, held / max(sums.min_duration, 1e-9))


@compiled
def _outside(steady: Stretch, other: Stretch, end: float) -> bool:
    """Whether `steady` is long enough to show its band, and `other` lies well outside it.

    `other` is judged at its first `end` (-1), its last (1) or as a whole (0). A long drift as a
    whole lies outside any piece of itself.
    """
    band = steady.variance + (steady.slope * steady.n) ** 2 / 12
    rise = other.slope * other.n
    distance = (other.mean + end * rise / 2 - steady.mean) ** 2 + other.variance
    distance += 0.0 if end else rise**2 / 12
    size = steady.n / steady.correlation_time
    return size >= 6 and distance > FAR**2 * (1 + 10 / size) * band


@compiled
def _tempered(chi_square: float, freedom: float) -> float:
    """A chi-square whose variance was itself estimated, on `freedom` degrees of freedom."""
    return freedom * np.log1p(max(chi_square, 0.0) / freedom)


@compiled
def _level_score(left: Stretch, right: Stretch, needed: float) -> float:
    """How much better two levels or lines fit than one, as a chi-square."""
    n1, n2 = float(left.n), float(right.n)
    n, shift = n1 + n2, right.mean - left.mean
    noise1, noise2 = left.variance * left.correlation_time, right.variance * right.correlation_time
    # A short stretch shows too little of its noise, so it is given at least the pooled noise.
    noise = max(noise1 * n2 + noise2 * n1, noise1 * n1 + noise2 * n2) / n
    size = abs(shift) / np.sqrt(min(left.variance, right.variance))
    slope_cost = needed + 6
    moment1, moment2 = left.slope * n1**3 / 12, right.slope * n2**3 / 12
    bends = max(moment1 * left.slope / noise - slope_cost, 0.0)
    bends += max(moment2 * right.slope / noise - slope_cost, 0.0)
    if bends == 0 and size < _LEAST_SHIFT:
        return 0.0
    # Where a step and a line fit alike, a clear shift is drawn as a step and a slight one is not.
    if size < _SLIGHT_SHIFT:
        slope_cost = needed + 1
    one_line = (moment1 + moment2 + shift * n1 * n2 / 2) ** 2 * 12 / n**3 / noise
    gain = shift**2 * n1 * n2 / n / noise + bends - max(one_line - slope_cost, 0.0)
    return _tempered(gain, (n1 / left.correlation_time + n2 / right.correlation_time) / 2)


@compiled
def _scatter_score(left: Stretch, right: Stretch) -> float:
    """Bartlett's chi-square, on the degrees of freedom that the squared noise shows."""
    ratio = left.variance / right.variance
    if 1 / _LEAST_RATIO**2 < ratio < _LEAST_RATIO**2:
        return 0.0
    n = left.n + right.n
    statistic = n * np.log((left.n * ratio + right.n) / n) - left.n * np.log(ratio)
    error = (left.log_variance_error * left.n**2 + right.log_variance_error * right.n**2) / n
    return _tempered(2 * statistic / error, 2 * n / error)


@compiled
def _step_variance(sums: Sums, start: int, cut: int, stop: int, width: int) -> tuple[float, int]:
    """The variance of steps between means of `width` readings near `cut`, and how many were seen.

    Held and rounded values step seldom but far; the fourth moment gives the size of those steps.
    """
    second = fourth = largest = 0.0
    count = 0
    for k in range(1 - min((cut - start) // width, _BLOCKS), min((stop - cut) // width, _BLOCKS)):
        if k:
            square = _step(sums, cut + k * width, width) ** 2
            second, fourth, count = second + square, fourth + square**2, count + 1
            largest = max(largest, square)
    if largest > second / 4 and count > _BLOCKS:
        # One step that outweighs so many is the change itself, a little way from `cut`.
        second, fourth = second - largest, fourth - largest**2
    if second <= 0:
        return 2 * sums.least_variance, count
    return max(second / count, fourth / second / 3, 2 * sums.least_variance), count


@compiled
def _step(sums: Sums, at: int, width: int) -> float:
    return (sums.values[at + width] - 2 * sums.values[at] + sums.values[at - width]) / width


@compiled
def leaps(sums: Sums, start: int, cut: int, stop: int) -> bool:
    """Whether, at some scale, the step at `cut` dwarfs the steps around it.

    This holds its level for noise of any spectrum, since like is compared with like.
    """
    width = sums.repeats
    while width <= min(cut - start, stop - cut):
        variance, count = _step_variance(sums, start, cut, stop, width)
        if count < 4:
            break
        needed = 2 * np.log(sums.spacing / width + 1) + _LEAP_MARGIN
        if _tempered(_step(sums, cut, width) ** 2 / variance, float(count)) > needed:
            return True
        width *= 2
    return False
