"""Where exactly one stretch gives way to the next."""

import numpy as np

from pipefit.arrays import Array
from pipefit.compiled import compiled
from pipefit.series.change_points.contrast import Stretch, Sums, describe

# Log likelihoods this far below the best add nothing to a sum.
_NEGLIGIBLE = 15.0
# No one reading counts for more than this squared score against a stretch.
_CAP = 36.0
_ROUGHER = 4.0
# The odds that a change is gradual.
_GRADUAL = 0.5
# The log likelihood ratio that marks the edge of a stretch as not yet settled.
_UNSETTLED = 11.0


@compiled
def _slope(stretch: Stretch) -> float:
    """The stretch's slope, or 0 when noise could have made it."""
    noise = stretch.variance * stretch.correlation_time
    return stretch.slope if stretch.slope**2 * float(stretch.n) ** 3 / 12 > 25 * noise else 0.0


@compiled
def _roughness(values: Array, start: int, stop: int, sums: Sums) -> float:
    """The mean squared step in the middle of a stretch, which no change at its ends can reach."""
    first, last = start + (stop - start) // 4, stop - (stop - start) // 4
    squares = 0.0
    for i in range(first + 1, last):
        squares += (values[i] - values[i - 1]) ** 2
    return squares / (last - first) + sums.least_variance


@compiled
def _favour(square1: float, square2: float, log_ratio: float) -> float:
    """The log likelihood ratio of the first normal law to the second, from squared scores.

    `log_ratio` is that of the second variance to the first. What fits neither favours the wider.
    """
    first = min(square1, _CAP + 2 * max(log_ratio, 0.0))
    return (min(square2, _CAP - 2 * min(log_ratio, 0.0)) - first + log_ratio) / 2


@compiled
def locate(values: Array, sums: Sums, start: int, cut: int, stop: int) -> int:
    """The best place for `cut`: the median of its likelihood, which errs less than the peak."""
    left, right = describe(sums, start, cut), describe(sums, cut, stop)
    slope1, slope2 = _slope(left), _slope(right)
    variance1 = left.variance + ((left.slope - slope1) * left.n) ** 2 / 12
    variance2 = right.variance + ((right.slope - slope2) * right.n) ** 2 / 12
    if 0.6 < variance1 / variance2 < 1 / 0.6:
        variance1 = variance2 = (variance1 + variance2) / 2
    times = left.correlation_time, right.correlation_time
    time = min((times[0] + times[1]) / 2, 2 * min(times[0], times[1]))
    memory = 1 - sums.repeats / time
    first, last = cut - left.n // 2, cut + right.n // 2
    scores, leaps = np.empty(last - first + 1), np.empty(last - first + 1)
    renewal = np.log(sums.repeats)
    rough1, rough2 = _roughness(values, start, cut, sums), _roughness(values, cut, stop, sums)
    steps = max(rough1, rough2) * sums.repeats
    # Steps tell where a smooth drift turns wild, which the drift's straight line cannot.
    contrast = np.log(rough2 / rough1)
    heed = (abs(contrast) > np.log(_ROUGHER) and min(left.n, right.n) >= 20) / (2 * sums.repeats)
    score, best, scale = 0.0, -np.inf, np.log(variance2 / variance1)
    for i in range(first, last + 1):
        level1 = left.mean + slope1 * (i - (start + cut - 1) / 2)
        level2 = right.mean + slope2 * (i - (cut + stop - 1) / 2)
        # Under autocorrelated noise a sudden change shows as one large step; a gradual one
        # does not. In a log of held values, only a new value can show it.
        shift, step = level2 - level1, values[i] - values[i - 1]
        leaps[i - first] = min(memory * shift * (step - shift / 2) / steps, _CAP)
        if sums.repeats > 1:
            leaps[i - first] += renewal if step else -np.inf
        scores[i - first] = score
        best = max(best, score + max(leaps[i - first], 0.0))
        errors = (values[i] - level1) ** 2 / variance1, (values[i] - level2) ** 2 / variance2
        score += _favour(errors[0], errors[1], scale) / time
        score += heed * _favour(step**2 / rough1, step**2 / rough2, contrast)
    total = 0.0
    for k in range(len(scores)):
        if scores[k] + max(leaps[k], 0.0) > best - _NEGLIGIBLE:
            total += np.exp(scores[k] + leaps[k] - best) + _GRADUAL * np.exp(scores[k] - best)
        scores[k] = total
    place = 0
    while scores[place] < total / 2:
        place += 1
    return first + place


@compiled
def unsettled(values: Array, core: Stretch, edge: int, way: int, length: int, pull: float) -> int:
    """How many readings from `edge`, going `way`, have yet to settle on the line of `core`.

    `core` is the middle of a stretch of `length` readings. Unsettled readings either swing
    outside its band, or lean to the side whose sign `pull` has.
    """
    spread, slope = np.sqrt(core.variance), way * _slope(core)
    swing = lean = 0.0
    most_swing, most_lean = (
        14 + 2 * core.correlation_time,
        _UNSETTLED * core.correlation_time,
    )
    swinging = leaning = 0
    for k in range(length // 5):
        score = (values[edge + way * k] - core.mean - slope * (k - length / 2)) / spread
        swing += score**2 - 5
        lean += min(pull * score, 3.0) - 0.5
        if swing > most_swing:
            most_swing, swinging = swing, k + 1
        if lean > most_lean:
            most_lean, leaning = lean, k + 1
        if lean < -most_lean and swing < -most_swing:
            break
    return max(swinging, leaning)
