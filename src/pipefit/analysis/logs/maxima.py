"""Laws of the highest and lowest values of a day, a month or a year."""

from dataclasses import replace

import numpy as np

from pipefit.analysis.findings import Findings
from pipefit.analysis.logs.log_samples import spoken
from pipefit.arrays import IntArray
from pipefit.laws.estimation.candidates import FEWEST_TO_FIT, FEWEST_TO_TEST
from pipefit.laws.fitting import Fit, fit_sample
from pipefit.laws.registry import law_from_moments
from pipefit.laws.sample import make_sample
from pipefit.schemas.laws import LawRow
from pipefit.schemas.timeseries import EXTREMES, ExtremeRow
from pipefit.series.loads.block_maxima import period_peaks
from pipefit.series.loads.peaks_over_threshold import yearly_tail
from pipefit.series.log import Log
from pipefit.terms import Period, Scope

Bounds = tuple[float, float] | None

# The days that an extrapolation to a year needs.
_FEWEST_DAYS = 10
_SPARSE = 600.0
_PERIODS: tuple[Period, ...] = ("day", "month", "year")
_ENDS: tuple[tuple[Scope, int, str], ...] = (
    ("maximum", 1, "gumbel"),
    ("minimum", -1, "gumbel_min"),
)


def add_maxima(log: Log, findings: Findings, bounds: Bounds) -> None:
    """Daily and yearly maxima always get a row, and monthly ones where there are enough."""
    peaks = {period: period_peaks(log, period) for period in _PERIODS}
    sparse = f"Readings are {spoken(log.step)} apart, and a surge between two is not seen."
    columns: LawRow = {"warnings": [sparse] if log.step > _SPARSE else []}
    for period, readings in peaks.items():
        if (
            period == "year"
            and len(readings) < FEWEST_TO_TEST
            and len(peaks["day"]) >= _FEWEST_DAYS
        ):
            fit = _extrapolated(log, peaks["day"], bounds)
            _add(log, findings, "", "maximum", period, fit, peaks["day"][:0], columns)
        elif period != "month" or len(readings) >= FEWEST_TO_TEST:
            fit = _fitted(log, readings, "gumbel", bounds)
            _add(log, findings, "", "maximum", period, fit, readings, columns)


def add_yearly_extremes(
    log: Log, findings: Findings, bounds: Bounds, prefix: str, columns: LawRow
) -> None:
    """Yearly highs and lows. They come in their season, so no shorter period stands in."""
    for scope, sign, family in _ENDS:
        readings = period_peaks(log, "year", sign)
        fit = _fitted(log, readings, family, bounds)
        _add(log, findings, prefix, scope, "year", fit, readings, columns)


def _fitted(log: Log, readings: IntArray, family: str, bounds: Bounds) -> Fit:
    sample = make_sample(log.values[readings], resolution=log.resolution, dependent=True)
    return fit_sample(sample, bounds=bounds, families=(family, "gev"))


def _extrapolated(log: Log, days: IntArray, bounds: Bounds) -> Fit:
    maxima = log.values[days]
    tail = yearly_tail(maxima, log.resolution)
    sample = make_sample(np.sort(maxima)[-tail.count :], resolution=log.resolution)
    mean, std = tail.location + np.euler_gamma * tail.scale, np.pi / 6**0.5 * tail.scale
    reason = (
        f"The sample is the {tail.count} highest of {len(days):,} daily maxima, in {tail.spells} "
        f"separate spells. Their excesses over {tail.threshold:.6g} are taken as exponential, "
        "which makes the yearly maximum a Gumbel law."
    )
    warning = (
        f"This law is extrapolated from a short record, {len(days):,} days, and not fitted to "
        "yearly maxima. It cannot foresee a season, a way of running or a surge that the record "
        "lacks."
    )
    return Fit(
        replace(sample, n_effective=float(tail.spells)),
        law_from_moments("gumbel", mean, std, bounds),
        "untested" if std else "constant",
        reason,
        warnings=(warning,),
    )


def _add(
    log: Log,
    findings: Findings,
    prefix: str,
    scope: Scope,
    period: Period,
    fit: Fit,
    readings: IntArray,
    columns: LawRow,
) -> None:
    if fit.law is None and fit.verdict == "too_few":
        reason = f"A law needs {FEWEST_TO_FIT} whole {period}s, and the record has {fit.sample.n}."
        fit = replace(fit, reason=reason)
    span = LawRow(reference_period=period, start=log.times[0], end=log.times[-1])
    law_id = findings.add_law(f"{prefix}{scope}/{period}", fit, scope, span, columns)
    for time, value in zip(log.times[readings], log.values[readings], strict=True):
        findings.add(EXTREMES, ExtremeRow(law_id=law_id, time=time, value=value))
