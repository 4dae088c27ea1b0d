"""From values along a line to their correlation function."""

from __future__ import annotations

import math
from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from pipefit.correlation.choice import Choice, choose
from pipefit.correlation.estimate import Estimate, sample_correlation
from pipefit.correlation.homogeneity import check_homogeneity
from pipefit.correlation.models import MODELS
from pipefit.correlation.periods import hidden_periods
from pipefit.correlation.profile import Profile, averaged, make_profile, ordered
from pipefit.correlation.result import ESTIMATED, NOT_ESTIMABLE, TOO_SHORT, Correlation
from pipefit.correlation.search import Search
from pipefit.errors import InputError, nearest

__all__ = ["Correlation", "fit_correlation"]

_FEWEST_POSITIONS = 10
# Even profiles up to this length follow the published procedure, so that figures compare.
_MOST_FOR_LEAST_SQUARES, _LEAST_FILLED = 100, 0.8
# One position that holds this share of the variance would decide the whole result.
_DOMINANT = 0.6
# A record stands for the whole field when it is this many times as long as the correlation lasts.
_ERGODIC_LENGTHS = 10
_STRONG_SKEWNESS = 2.0


def fit_correlation(
    positions: ArrayLike, values: ArrayLike, model: str = "auto", max_lag: float | None = None
) -> Correlation:
    """The correlation function of values along a line, or in time.

    A significant straight trend is removed first. Data that cannot support a model give a result
    whose `verdict` and `reason` say so.

    Parameters
    ----------
    positions : in any one unit; they may be uneven, and may repeat. Times count as seconds.
    values : one for each position.
    model : exponential, gaussian, second_order or damped_cosine; "auto" chooses.
    max_lag : where the sample's own estimate ends, in the unit of the positions.

    References
    ----------
    Calculation of the reliability level of the buried pipelines linear part (Poltava, 2014).
    """
    if model != "auto" and model not in MODELS:
        raise InputError(
            f"'{model}' is not a correlation model; use auto or one of {', '.join(MODELS)}."
            + nearest(str(model), MODELS)
        )
    if max_lag is not None and not (isinstance(max_lag, Real) and float(max_lag) > 0):
        raise InputError(f"max_lag is a positive number in the positions' unit, not {max_lag!r}.")
    x, y, missing = ordered(positions, values)
    result = Correlation(NOT_ESTIMABLE, "There are no values with a position.", len(y))
    if missing:
        result = _warn(result, f"{missing} values lack a number or a position and were left out.")
    if not len(y):
        return result
    result = replace(
        result,
        sample_mean=float(y.mean()),
        sample_std=float(y.std()),
        first_position=float(x[0]),
        last_position=float(x[-1]),
    )
    x, y = averaged(x, y)
    if len(x) < _FEWEST_POSITIONS:
        reason = f"It takes {_FEWEST_POSITIONS} different positions, and the values have {len(x)}."
        return replace(result, reason=reason)
    rounding = 1e-13 * max(abs(y.min()), abs(y.max()))
    if np.ptp(y) <= rounding:
        return replace(result, reason="The values do not vary from place to place.")

    y = y - y.mean()
    extreme = np.abs(y).argmax()
    if (share := y[extreme] ** 2 / (y @ y)) > _DOMINANT:
        reason = f"The value at {x[extreme]:.10g} holds {100 * share:.0f} % of the variance."
        return replace(result, reason=f"{reason} Check it, or fit the logarithms.")

    profile = make_profile(x, y)
    spacing = profile.spacing
    homogeneity = check_homogeneity(profile)
    result = replace(
        result,
        spacing=spacing,
        trend=homogeneity.slope / spacing,
        stationary=not (homogeneity.slope or homogeneity.breaks),
        breaks=tuple(float(x[first]) for first in homogeneity.breaks),
    )
    if result.trend:
        profile = replace(profile, values=profile.values - homogeneity.slope * profile.places)
        if np.ptp(profile.values) <= max(100 * rounding, 1e-9 * np.ptp(y)):
            return replace(result, reason="The values lie on a straight line, with no scatter.")
        change = result.trend * (x[-1] - x[0])
        result = _warn(result, f"A trend of {change:+.3g} from end to end was removed first.")
    if result.breaks:
        places = ", ".join(f"{place:.10g}" for place in result.breaks)
        result = _warn(
            result,
            f"The level or the scatter shifts at {places}, so one function describes the whole "
            "poorly. Use the stretches between those positions.",
        )

    estimate = _estimate(profile, max_lag)
    result = replace(
        result, lags=estimate.lags * spacing, estimate=estimate.values, band=estimate.band
    )
    if len(estimate.lags) < 2:
        return replace(result, reason="The positions give no pairs at a short lag.")
    even = profile.even and len(x) >= _LEAST_FILLED * profile.span
    published = even and (max_lag is not None or len(x) <= _MOST_FOR_LEAST_SQUARES)
    search = Search(profile, estimate)
    plain = (t for m in MODELS.values() for t in search.by_likelihood(m) if not t.has_wave)
    periods = hidden_periods(profile, min(plain, key=lambda trial: trial.criterion).expected)
    result = replace(result, periods=tuple(period * spacing for period in periods))
    return _with_choice(result, choose(profile, search, model, published), profile, search)


def _warn(result: Correlation, text: str) -> Correlation:
    return replace(result, warnings=(*result.warnings, text))


def _estimate(profile: Profile, max_lag: float | None) -> Estimate:
    if max_lag is None:
        return sample_correlation(profile)
    if max_lag < 1.999 * profile.spacing:
        raise InputError(
            f"max_lag is {max_lag:g}, and the positions are {profile.spacing:g} apart. It is a "
            "distance in their unit, not a count of lags: give at least twice their spacing."
        )
    return sample_correlation(profile, max_lag / profile.spacing)


def _with_choice(
    result: Correlation, choice: Choice, profile: Profile, search: Search
) -> Correlation:
    """`result` with the verdict and the model, in the unit of the positions."""
    spacing, best = profile.spacing, choice.trial
    low, high = (end * spacing for end in choice.interval)
    result = replace(result, verdict=choice.verdict, reason=choice.reason, interval=(low, high))
    if best is None:
        return replace(result, ergodic=True if choice.verdict == TOO_SHORT else None)
    ergodic = _ERGODIC_LENGTHS * best.memory <= profile.covered(best.memory)
    if choice.verdict != ESTIMATED:
        return replace(result, ergodic=ergodic)
    if gap := search.misfit(best):
        result = _warn(
            result, f"The model misses the sample's correlation by up to {gap:.2f}; it is rough."
        )
    if not ergodic:
        result = _warn(
            result,
            "The correlation does not die out within a tenth of the record, so this one record "
            "may not stand for the whole field.",
        )
    if abs(profile.skewness) > _STRONG_SKEWNESS:
        result = _warn(
            result,
            f"The values have a skewness of {profile.skewness:.1f}, so a few extremes steer the "
            "scale and its interval is wide. Fit the logarithms as a check.",
        )
    if best.memory < 1:
        result = _warn(result, "The scale is below the spacing, so it rests on the model's shape.")
    params = dict(zip(best.model.parameters, (p / spacing for p in best.parameters), strict=True))
    # A cosine that decays faster than it turns shows no period.
    if best.has_wave and params["omega"] > params["alpha"]:
        period = 2 * math.pi / params["omega"]
        if all(abs(period / other - 1) > 0.2 for other in result.periods):
            result = replace(result, periods=(*result.periods, period))
    return replace(
        result,
        model=best.model.name,
        params=params,
        method=choice.method,
        scale_of_fluctuation=best.scale * spacing,
        nugget=best.nugget,
        ergodic=ergodic,
    )
