"""Laws of the highest and lowest values of a day, a month or a year."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pipefit.analysis.findings import Findings, described
from pipefit.analysis.logs.log_samples import peak_sample, spoken, with_likely_peaks
from pipefit.arrays import IntArray
from pipefit.laws.estimation.candidates import FEWEST_TO_FIT, FEWEST_TO_TEST
from pipefit.laws.estimation.yearly_maximum import yearly_law
from pipefit.laws.families.capped import capped
from pipefit.laws.families.truncated import within
from pipefit.laws.fitting import Fit, fit_sample
from pipefit.laws.sample import check_bounds, make_sample
from pipefit.schemas.laws import LawRow
from pipefit.schemas.timeseries import EXTREMES, PEAKS, ExtremeRow, PeakRow
from pipefit.series.loads.block_maxima import clear_trend, period_peaks, seasonal_peaks
from pipefit.series.loads.peaks_over_threshold import YearlyPeaks, yearly_peaks
from pipefit.series.log import YEAR, Log
from pipefit.terms import Period, Scope

Bounds = tuple[float, float] | None

_SPARSE = 600.0
_PERIODS: tuple[Period, ...] = ("day", "month", "year")
_ENDS: tuple[tuple[Scope, int, str], ...] = (
    ("maximum", 1, "gumbel"),
    ("minimum", -1, "gumbel_min"),
)


@dataclass(frozen=True)
class _Extremes:
    """A law of extremes: fitted to some `readings` of a log, or carried on from its `peaks`."""

    period: Period
    fit: Fit
    readings: IntArray
    peaks: YearlyPeaks | None = None


def add_maxima(
    log: Log,
    without: Log | None,
    findings: Findings,
    bounds: Bounds,
    ceiling: float | None,
    columns: LawRow,
) -> None:
    """Record the laws of maxima, and what they would be `without` a lone excursion."""
    sparse = f"Readings are {spoken(log.step)} apart, and a surge between two is not seen."
    others = {m.period: m.fit.law for m in _maxima(without, bounds, ceiling)} if without else {}
    for maxima in _maxima(log, bounds, ceiling):
        own = LawRow(
            warnings=[sparse] if log.step > _SPARSE else [],
            without_excursion=described(others.get(maxima.period)),
        )
        law_id = _add(log, findings, "", "maximum", maxima, own, columns)
        if maxima.peaks:
            for kind, part in maxima.peaks.parts.items():
                findings.add(PEAKS, PEAKS.row_of(part) | PeakRow(law_id=law_id, kind=kind))


def add_yearly_extremes(
    log: Log, findings: Findings, bounds: Bounds, prefix: str, columns: LawRow
) -> None:
    """Yearly highs and lows. They come in their season, so no shorter period stands in."""
    for scope, sign, family in _ENDS:
        readings, own = seasonal_peaks(log, sign), LawRow()
        years, values = log.seconds[readings] / YEAR, log.values[readings]
        # The first such extreme that is due after the record ends.
        since = years[-1] if len(years) else 0.0
        coming = since + math.floor(log.seconds[-1] / YEAR - since) + 1
        if trend := clear_trend(years, values, coming):
            moved, sides = np.clip(trend.values, *check_bounds(bounds)), peak_sample(log, readings)
            sample = make_sample(moved, resolution=0.0, censored=sides.censored)
            fit = fit_sample(sample, bounds=bounds, families=(family, "gev"))
            due = log.origin.year + log.origin.day_of_year / 366 + coming
            warning = (
                f"The yearly {scope} has a trend of {trend.slope:+.3g} degC a year (standard error "
                f"{trend.error:.2g}). The law is that of the coming year, {math.floor(due)}, and "
                "not of later ones."
            )
            own = LawRow(trend=trend.slope, warnings=[warning])
        else:
            fit = _fitted(log, readings, family, bounds)
        _add(log, findings, prefix, scope, _Extremes("year", fit, readings), own, columns)


def _maxima(log: Log, bounds: Bounds, ceiling: float | None) -> Iterator[_Extremes]:
    """Daily and yearly maxima always get a law, and monthly ones where there are enough."""
    for period in _PERIODS:
        readings, peaks = period_peaks(log, period), None
        few = len(readings) < FEWEST_TO_TEST
        if period == "month" and few:
            continue
        if period == "year" and few and (peaks := yearly_peaks(with_likely_peaks(log))):
            fit, readings = _extrapolated(peaks, log.resolution, bounds), readings[:0]
        else:
            fit = _fitted(log, readings, "gumbel", bounds)
        yield _Extremes(period, _under(fit, ceiling), readings, peaks)


def _fitted(log: Log, readings: IntArray, family: str, bounds: Bounds) -> Fit:
    return fit_sample(peak_sample(log, readings), bounds=bounds, families=(family, "gev"))


def _under(fit: Fit, ceiling: float | None) -> Fit:
    if ceiling is None or fit.law is None:
        return fit
    rivals = (replace(c, law=c.law and capped(c.law, ceiling)) for c in fit.candidate_records)
    # The intervals are those of parameters, and of values that the ceiling holds down.
    intervals = {
        name: (min(a, ceiling), min(b, ceiling), min(c, ceiling)) if name[0] == "q" else (a, b, c)
        for name, (a, b, c) in fit.intervals.items()
    }
    reason = f"{fit.reason} The law piles up at the relief pressure, {ceiling:g}."
    law = capped(fit.law, ceiling)
    return replace(fit, law=law, reason=reason, intervals=intervals, candidate_records=(*rivals,))


def _extrapolated(peaks: YearlyPeaks, resolution: float, bounds: Bounds) -> Fit:
    law, days = yearly_law(peaks), peaks.logged_days
    sample = make_sample(peaks.highest, resolution=resolution)
    events = [
        f"{len(part.excesses)} {kind.replace('_', ' ')} over {part.threshold:.6g}"
        for kind, part in peaks.parts.items()
    ]
    reason = (
        f"The sample is the {sample.n} highest of {days:,} daily maxima. The law rests on "
        f"{' and '.join(events)}. Their excesses are taken as exponential, which makes the "
        "yearly maximum a Gumbel law."
    )
    warning = (
        f"This law is extrapolated from a short record, {days:,} days, and not fitted to "
        "yearly maxima. It cannot foresee a way of running or a surge that the record lacks."
    )
    size = math.fsum(len(part.excesses) for part in peaks.parts.values())
    return Fit(
        replace(sample, n_effective=size),
        within(law, *check_bounds(bounds)),
        "untested" if law.std() else "constant",
        reason,
        warnings=(warning,),
    )


def _add(
    log: Log, findings: Findings, prefix: str, scope: Scope, extremes: _Extremes, *columns: LawRow
) -> str:
    fit, period, readings = extremes.fit, extremes.period, extremes.readings
    if fit.law is None and fit.verdict == "too_few":
        reason = f"A law needs {FEWEST_TO_FIT} whole {period}s, and the record has {fit.sample.n}."
        fit = replace(fit, reason=reason)
    span = LawRow(reference_period=period, start=log.times[0], end=log.times[-1])
    law_id = findings.add_law(f"{prefix}{scope}/{period}", fit, scope, span, *columns)
    for time, value in zip(log.times[readings], log.values[readings], strict=True):
        findings.add(EXTREMES, ExtremeRow(law_id=law_id, time=time, value=value))
    return law_id
