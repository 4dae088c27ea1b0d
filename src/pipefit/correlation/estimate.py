"""The sample's own correlation function."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array
from pipefit.correlation.profile import Profile

# With no `max_lag` the estimate has at least the twenty lags of the published procedure, and
# runs to some multiples of the rough scale, but not so far that few pairs are left.
_FEWEST_LAGS, _SCALES_SHOWN, _MOST_OF_SPAN = 20, 5, 0.4
_MOST_LAGS, _MOST_LAGS_ASKED = 100, 1000


@dataclass(frozen=True, eq=False)
class Estimate:
    """The correlation at `lags` (in spacings, from 0), the pairs behind it and its 95 % band."""

    lags: Array
    values: Array
    pairs: Array
    band: Array


def sample_correlation(profile: Profile, max_lag: float | None = None) -> Estimate:
    """The mean centred product of the pairs at each lag, over the variance.

    `max_lag` is in spacings. Unevenly spaced values are gathered in slots first, so a pair
    counts for the lag between its slots. Lags without a pair are left out.
    """
    if max_lag is None:
        wanted = max(_FEWEST_LAGS, _SCALES_SHOWN * profile.memory) * _usual_gap(profile)
        reach, most = min(wanted, _MOST_OF_SPAN * profile.span), _MOST_LAGS
    else:
        reach, most = min(max_lag, profile.span), _MOST_LAGS_ASKED
    step = math.ceil(reach / most - 1e-6)
    count = math.floor(reach / step + 1e-6)
    centred = profile.values - profile.values.mean()
    sums, filled, covered = in_slots(profile, centred, step, count + 1)
    pairs = _lagged_sums(filled, count)
    known = np.flatnonzero(pairs[1:] > 0) + 1
    values = _lagged_sums(sums, count)[known] / pairs[known] / centred.var()
    # Bartlett's variance, were there no correlation at this lag or beyond.
    earlier = np.cumsum(values**2) - values**2
    variance = 1 / pairs[known] + 2 * earlier / np.maximum(covered - known, 1)
    return Estimate(
        np.append(0.0, known * step),
        np.append(1.0, values),
        np.append(len(centred), pairs[known]),
        np.append(0.0, 1.96 * np.sqrt(variance)),
    )


def in_slots(
    profile: Profile, values: Array, step: int, longest_gap: float = math.inf
) -> tuple[Array, Array, int]:
    """The sum and the count of `values` in slots of `step` spacings, and the slots' number.

    Gaps are cut to `longest_gap` slots, so that far-apart clusters cost no memory.
    """
    slots = profile.slots
    if slots is None or step > 1:
        # The odd offset keeps round positions off the slots' edges, where rounding would decide.
        slots = (profile.places / step + 0.4321 / step).astype(np.int64)
    if slots[-1] > 2 * len(slots) and longest_gap < math.inf:
        slots = np.append(0, np.cumsum(np.minimum(np.diff(slots), int(longest_gap))))
    sums, counts = (np.asarray(np.bincount(slots, each), float) for each in (values, None))
    return sums, counts, int(slots[-1]) + 1


def _usual_gap(profile: Profile) -> float:
    """The mean gap, which a few long holes do not lengthen."""
    gaps = np.diff(profile.places[:20_000])
    return float(np.minimum(gaps, np.quantile(gaps, 0.9, method="lower")).mean())


def _lagged_sums(x: Array, count: int) -> Array:
    """The sums of x[i] x[i + lag] for lags 0 to `count`."""
    # With x cut into rows, these are diagonals of two matrix products. At so few lags that is
    # several times faster than a transform, and exact for counts.
    rows = np.append(x, np.zeros(-len(x) % count)).reshape(-1, count)
    products = np.hstack([rows.T @ rows, rows[:-1].T @ rows[1:]])
    return np.array([products.trace(lag) for lag in range(count + 1)])
