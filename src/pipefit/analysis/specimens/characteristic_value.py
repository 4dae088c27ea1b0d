"""The 5 % characteristic value of a sample, with its lower 95 % confidence bound."""

from __future__ import annotations

import math

import numpy as np
from scipy import integrate, optimize, special

from pipefit.analysis.findings import Findings
from pipefit.arrays import Array
from pipefit.laws.fitting import Fit
from pipefit.schemas.specimens import CHARACTERISTIC_VALUES, CharacteristicValueRow

_SHARE, _CONFIDENCE = 0.05, 0.95
_FEWEST = 3


def add_characteristic(
    findings: Findings, law_id: str, fit: Fit, minimum: float | None = None
) -> None:
    """Record the characteristic value and, given a stated `minimum`, what lies below that."""
    sample, sides = fit._whole, fit.sample.censored
    law = fit.law if sample.std > 0 else None
    value = math.nan if law is None else float(law.ppf(_SHARE))
    bound, method = math.nan, None
    if law is not None and sample.min >= 0 and sample.n_effective >= _FEWEST:
        family = fit.family if fit.verdict == "accepted" else None
        bound, method = lower_bound(sample.values, sample.n_effective, sample.resolution, family)
        bound = min(bound, value)
        if sides is not None and (sides < 0).any() and "tolerance" not in method:
            bound, method = math.nan, None  # it would rest on the least values, which are unknown
    below: CharacteristicValueRow = {}
    if minimum is not None:
        below = {
            "minimum": minimum,
            # A result equal to the minimum meets it, whatever a change of unit did to its digits.
            "n_below_minimum": int(np.count_nonzero(sample.values < minimum * (1 - 1e-9))),
            "share_below_minimum": None if law is None else float(law.cdf(minimum)),
        }
    findings.add(
        CHARACTERISTIC_VALUES,
        CharacteristicValueRow(
            law_id=law_id, n=sample.n, value=value, lower_bound=bound, method=method
        )
        | below,
    )


def lower_bound(
    values: Array, size: float, resolution: float, family: str | None
) -> tuple[float, str]:
    """The lower 95 % bound of the 5 % quantile, and its method.

    Only the normal and lognormal laws have an exact bound. For any other, the bound rests on the
    least values, each at the low end of its rounding step.

    Parameters
    ----------
    values, size : positive values, and the independent ones that they are worth.
    resolution : their rounding step.
    family : of their law, or None.

    References
    ----------
    Wilks (1941) and Hanson and Koopmans (1964), Ann. Math. Stat. 12 and 35.
    """
    if family == "normal":
        return _normal_bound(values, size), "normal tolerance limit"
    if family == "lognormal" and values.min() > 0:
        return math.exp(_normal_bound(np.log(values), size)), "lognormal tolerance limit"
    count = int(size)
    ranks = np.count_nonzero(special.bdtr(np.arange(count), count, _SHARE) <= 1 - _CONFIDENCE)
    if ranks:
        rank = ranks * len(values) // count - 1
        return float(np.partition(values, rank)[rank]) - resolution / 2, "order statistic"
    least, most = max(values.min() - resolution / 2, 0.0), values.max()
    return float(most * (least / most) ** _hanson_koopmans(count)), "Hanson-Koopmans"


def _normal_bound(values: Array, size: float) -> float:
    root = math.sqrt(size)
    factor = special.nctdtrit(size - 1, -special.ndtri(_SHARE) * root, _CONFIDENCE) / root
    return float(values.mean() - factor * values.std(ddof=1))


def _hanson_koopmans(count: int) -> float:
    """The k for which max (min / max)^k is a bound whenever ln F is concave in ln x.

    In logarithms the worst case is an exponential lower tail. There the largest value's distance
    from the top and the range are independent, with known laws.
    """
    depth = -math.log(_SHARE)

    def miss(k: float) -> float:
        def density(top: float) -> float:
            return count * math.exp(-count * top) * (-math.expm1((top - depth) / k)) ** (count - 1)

        return integrate.quad(density, 0, depth)[0] - (1 - _CONFIDENCE)

    return float(optimize.brentq(miss, 0.5, 100))
