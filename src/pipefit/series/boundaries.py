"""Where exactly one stretch gives way to the next."""

import numpy as np
from numba import njit

from pipefit.arrays import Array
from pipefit.series.contrast import Stretch, Sums, describe, step_variance

# Log likelihoods this far below the best add nothing to a sum.
_NEGLIGIBLE = 20.0
# The log likelihood ratio that marks the edge of a stretch as not yet settled.
_UNSETTLED = 7.0


@njit(cache=True, nogil=True)
def _slope(stretch: Stretch) -> float:
    """The stretch's slope, or 0 when noise could have made it."""
    noise = stretch.variance * stretch.correlation_time
    return stretch.slope if stretch.slope**2 * float(stretch.n) ** 3 / 12 > 16 * noise else 0.0


@njit(cache=True, nogil=True)
def locate(values: Array, sums: Sums, start: int, cut: int, stop: int) -> int:
    """The best place for `cut`: the median of its likelihood, which errs less than the peak."""
    left, right = describe(sums, start, cut), describe(sums, cut, stop)
    slope1, slope2 = _slope(left), _slope(right)
    variance1 = left.variance + ((left.slope - slope1) * left.n) ** 2 / 12
    variance2 = right.variance + ((right.slope - slope2) * right.n) ** 2 / 12
    time = min(left.correlation_time, right.correlation_time)
    steps = step_variance(sums, start, cut, stop, 1)[0]
    memory = (time - 1) / (time + 1)
    first, last = cut - left.n // 2, cut + right.n // 2
    scores = np.empty(last - first + 1)
    score, best, scale = 0.0, -np.inf, np.log(variance2 / variance1)
    for i in range(first, last + 1):
        level1 = left.mean + slope1 * (i - (start + cut - 1) / 2)
        level2 = right.mean + slope2 * (i - (cut + stop - 1) / 2)
        # Under autocorrelated noise a sudden change shows as one large step. A gradual one
        # does not, so the step may speak for a place but never against it.
        shift = level2 - level1
        leap = memory * shift * (values[i] - values[i - 1] - shift / 2) / steps
        scores[i - first] = score + max(leap, 0.0)
        best = max(best, scores[i - first])
        misfit = (values[i] - level2) ** 2 / variance2 - (values[i] - level1) ** 2 / variance1
        score += (misfit + scale) / (2 * time)
    total = 0.0
    for k in range(len(scores)):
        if scores[k] > best - _NEGLIGIBLE:
            total += np.exp(scores[k] - best)
        scores[k] = total
    place = 0
    while scores[place] < total / 2:
        place += 1
    return first + place


@njit(cache=True, nogil=True)
def unsettled(values: Array, core: Stretch, edge: int, way: int, reach: int, pull: float) -> int:
    """How many readings from `edge`, going `way`, are still on their way to the level of `core`.

    They either swing outside its band, or lean to the side whose sign `pull` has.
    """
    spread = np.sqrt(core.variance + (core.slope * core.n) ** 2 / 12)
    swing = lean = 0.0
    most_swing, most_lean = (
        2 * _UNSETTLED + 2 * core.correlation_time,
        _UNSETTLED * core.correlation_time,
    )
    swinging = leaning = 0
    for k in range(reach):
        score = (values[edge + way * k] - core.mean) / spread
        swing += score**2 - 5
        lean += min(pull * score, 3.0) - 0.5
        if swing > most_swing:
            most_swing, swinging = swing, k + 1
        if lean > most_lean:
            most_lean, leaning = lean, k + 1
        if lean < -most_lean and swing < -most_swing:
            break
    return max(swinging, leaning)
