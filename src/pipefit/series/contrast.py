"""Whether two neighbouring stretches differ by more than their own noise explains.

Everything is read from running sums, so a test costs the same for any length of stretch.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from pipefit.arrays import Array

_BLOCKS = 64
# Changes smaller than these are no new regime, however certain: in sd, and as a ratio of sds.
_LEAST_SHIFT, _LEAST_RATIO = 0.25, 1.3
# A stretch that lies this many sd from steady running is no part of it.
FAR = 4.0
# What chi-square must reach, beyond the allowance for the number of places that were tried.
_MARGIN = 9.0


class Sums(NamedTuple):
    """Running sums, from 0, of the values, of their squares and of the time that they held."""

    values: Array
    squares: Array
    seconds: Array
    least_variance: float
    min_samples: int
    min_duration: float


class Stretch(NamedTuple):
    """A line through a stretch, and the noise about it. Lengths are in readings."""

    n: int
    mean: float
    slope: float
    variance: float
    correlation_time: float
    log_variance_error: float  # the squared standard error of the variance's logarithm


@njit(cache=True, nogil=True)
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
    time = max(n * _variance_of_mean(means) / variance, 1.0)
    error = max(_variance_of_mean(squares) / variance**2, 2 / n)
    return Stretch(n, mean, slope, variance, time, error)


@njit(cache=True, nogil=True)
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


@njit(cache=True, nogil=True)
def differ(sums: Sums, start: int, cut: int, resume: int, stop: int) -> bool:
    """Whether the readings from `start` to `cut` and from `resume` to `stop` are two stretches."""
    left, right = describe(sums, start, cut), describe(sums, resume, stop)
    if _outside(left, right) or _outside(right, left):
        return True
    shortest = min(
        sums.seconds[cut] - sums.seconds[start], sums.seconds[stop] - sums.seconds[resume]
    )
    # Slow wander under fast noise looks like steps from close by, so short stretches are
    # told apart only by what cannot be wander: a leap.
    if 2 * min(left.n, right.n) >= sums.min_samples and 2 * shortest >= sums.min_duration:
        tried = len(sums.values) * (1 / left.n + 1 / right.n)
        needed = 2 * np.log(tried) + _MARGIN
        if _level_score(left, right, needed + 2) > needed:
            return True
        if _scatter_score(left, right) > needed + 4:
            return True
    shift = right.mean - left.mean
    large = shift**2 > min(left.variance, right.variance)
    return large and cut == resume and _leaps(sums, start, cut, stop)


@njit(cache=True, nogil=True)
def _outside(steady: Stretch, other: Stretch) -> bool:
    """Whether `steady` is long enough to show its band, and `other` lies well outside it."""
    band = steady.variance + (steady.slope * steady.n) ** 2 / 12
    distance = (other.mean - steady.mean) ** 2 + other.variance + (other.slope * other.n) ** 2 / 12
    size = steady.n / steady.correlation_time
    return size >= 10 and distance > FAR**2 * (1 + 10 / size) * band


@njit(cache=True, nogil=True)
def _tempered(chi_square: float, freedom: float) -> float:
    """A chi-square whose variance was itself estimated, on `freedom` degrees of freedom."""
    return freedom * np.log1p(max(chi_square, 0.0) / freedom)


@njit(cache=True, nogil=True)
def _level_score(left: Stretch, right: Stretch, slope_cost: float) -> float:
    """How much better two levels or lines fit than one, as a chi-square."""
    n1, n2 = float(left.n), float(right.n)
    n, shift = n1 + n2, right.mean - left.mean
    noise1, noise2 = left.variance * left.correlation_time, right.variance * right.correlation_time
    # A short stretch shows too little of its noise, so it is given at least the pooled noise.
    noise = max(noise1 * n2 + noise2 * n1, noise1 * n1 + noise2 * n2) / n
    moment1, moment2 = left.slope * n1**3 / 12, right.slope * n2**3 / 12
    bends = max(moment1 * left.slope / noise - slope_cost, 0.0)
    bends += max(moment2 * right.slope / noise - slope_cost, 0.0)
    if bends == 0 and shift**2 < _LEAST_SHIFT**2 * min(left.variance, right.variance):
        return 0.0
    one_line = (moment1 + moment2 + shift * n1 * n2 / 2) ** 2 * 12 / n**3 / noise
    gain = shift**2 * n1 * n2 / n / noise + bends - max(one_line - slope_cost, 0.0)
    return _tempered(gain, (n1 / left.correlation_time + n2 / right.correlation_time) / 2)


@njit(cache=True, nogil=True)
def _scatter_score(left: Stretch, right: Stretch) -> float:
    """The chi-square of the ratio of the two variances."""
    contrast = np.log(left.variance / right.variance)
    if abs(contrast) < 2 * np.log(_LEAST_RATIO):
        return 0.0
    pooled = left.log_variance_error * left.n + right.log_variance_error * right.n
    error = max(left.log_variance_error + right.log_variance_error, pooled / left.n / right.n)
    size = min(left.n / left.correlation_time, right.n / right.correlation_time)
    return _tempered(contrast**2 / error, 2 * size)


@njit(cache=True, nogil=True)
def step_variance(sums: Sums, start: int, cut: int, stop: int, width: int) -> tuple[float, int]:
    """The variance of steps between means of `width` readings near `cut`, and how many were seen.

    Held and rounded values step seldom but far; the fourth moment gives the size of those steps.
    """
    second = fourth = 0.0
    count = 0
    reach = min((cut - start) // width, _BLOCKS), min((stop - cut) // width, _BLOCKS)
    for k in range(1 - reach[0], reach[1]):
        if k:
            square = _step(sums, cut + k * width, width) ** 2
            second, fourth, count = second + square, fourth + square**2, count + 1
    if second == 0:
        return 2 * sums.least_variance, count
    return max(second / count, fourth / second / 3, 2 * sums.least_variance), count


@njit(cache=True, nogil=True)
def _step(sums: Sums, at: int, width: int) -> float:
    return (sums.values[at + width] - 2 * sums.values[at] + sums.values[at - width]) / width


@njit(cache=True, nogil=True)
def _leaps(sums: Sums, start: int, cut: int, stop: int) -> bool:
    """Whether, at some scale, the step at `cut` dwarfs the steps around it.

    This holds its level for noise of any spectrum, since like is compared with like.
    """
    width = 1
    while width <= min(cut - start, stop - cut):
        variance, count = step_variance(sums, start, cut, stop, width)
        if count < 4:
            break
        needed = 2 * np.log(len(sums.values) / width) + _MARGIN / 2
        if _tempered(_step(sums, cut, width) ** 2 / variance, float(count)) > needed:
            return True
        width *= 2
    return False
