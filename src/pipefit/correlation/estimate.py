"""The sample's own correlation function."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array
from pipefit.compiled import compiled
from pipefit.correlation.profile import Profile

# With no `max_lag` the estimate has at least the twenty lags of the published procedure, and
# runs to some multiples of the rough scale, but not so far that few pairs are left.
_FEWEST_LAGS, _SCALES_SHOWN, _MOST_OF_SPAN = 20, 5, 0.4
_MOST_LAGS, _MOST_LAGS_ASKED = 100, 1000
# This odd offset keeps round positions off the slots' edges, where rounding would decide.
_OFFSET = 0.4321


@dataclass(frozen=True, eq=False)
class Estimate:
    """The correlation at `lags` (in spacings, from 0), the pairs behind it and its 95 % band."""

    lags: Array
    values: Array
    pairs: Array
    band: Array


def sample_correlation(profile: Profile, max_lag: float | None = None) -> Estimate:
    """The mean centred product of the pairs at each lag, over the variance.

    Unevenly spaced values are gathered in slots first, so a pair counts for the lag between its
    slots. Lags without a pair are left out.

    Parameters
    ----------
    profile : the values and their places.
    max_lag : in spacings; by default some times the rough scale.

    References
    ----------
    Bartlett (1946), Suppl. J. R. Stat. Soc. 8, for the band.
    """
    if max_lag is None:
        wanted = max(_FEWEST_LAGS, _SCALES_SHOWN * profile.memory) * _usual_gap(profile)
        reach, most = min(wanted, _MOST_OF_SPAN * profile.span), _MOST_LAGS
    else:
        reach, most = min(max_lag, profile.span), _MOST_LAGS_ASKED
    step = math.ceil(reach / most - 1e-6)
    count = math.floor(reach / step + 1e-6)
    variance, n = profile.values.var(), len(profile.values)
    sums, filled, covered = in_slots(profile, step, count + 1)
    pairs = _lagged_sums(filled, count)
    known = np.flatnonzero(pairs[1:] > 0) + 1
    values = _lagged_sums(sums, count)[known] / pairs[known] / variance
    # Bartlett's variance, were there no correlation at this lag or beyond.
    earlier = np.cumsum(values**2) - values**2
    errors = 1 / pairs[known] + 2 * earlier / np.maximum(covered - known, 1)
    return Estimate(
        np.append(0.0, known * step),
        np.append(1.0, values),
        np.append(n, pairs[known]),
        np.append(0.0, 1.96 * np.sqrt(errors)),
    )


def in_slots(
    profile: Profile, step: int, longest_gap: float = math.inf
) -> tuple[Array, Array, int]:
    """The sum and count of the centred values in slots of `step` spacings, and the slots' number.

    Gaps are cut to `longest_gap` slots, so that far-apart clusters cost no memory.
    """
    sparse = (profile.span + _OFFSET) // step > 2 * len(profile.places)
    gap = int(min(longest_gap if sparse else math.inf, profile.span + 1))
    given = profile.places, profile.values, profile.values.mean(), step, gap
    table = np.zeros((2, _gather(*given, np.empty((2, 0)))))
    return table[0], table[1], _gather(*given, table)


@compiled
def _gather(places: Array, values: Array, mean: float, step: int, gap: int, table: Array) -> int:
    """The number of slots. If `table` has room, their sums and counts are added to it."""
    slot = last = 0
    for i in range(len(places)):
        own = int(places[i] / step + _OFFSET / step)
        slot, last = slot + min(own - last, gap), own
        if table.size:
            table[0, slot] += values[i] - mean
            table[1, slot] += 1
    return slot + 1


def _usual_gap(profile: Profile) -> float:
    """The mean gap, which a few long holes do not lengthen."""
    gaps = np.diff(profile.places[:20_000])
    return float(np.minimum(gaps, np.quantile(gaps, 0.9, method="lower")).mean())


def _lagged_sums(x: Array, count: int) -> Array:
    """The sums of x[i] x[i + lag] for lags 0 to `count`."""
    # With x cut into rows, these are diagonals of two matrix products. At so few lags that is
    # several times faster than a transform, and exact for counts.
    whole = len(x) // count * count
    rows, rest = (
        x[:whole].reshape(-1, count),
        np.append(x[whole:], np.zeros(whole + count - len(x))),
    )
    onward = rows[:-1].T @ rows[1:] + np.outer(rows[-1:].sum(axis=0), rest)
    products = np.hstack([rows.T @ rows + np.outer(rest, rest), onward])
    return np.array([products.trace(lag) for lag in range(count + 1)])
