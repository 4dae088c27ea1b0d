"""A temperature log: its overall law, seasons, yearly extremes and difference from tie-in."""

from calendar import month_abbr
from dataclasses import replace

import numpy as np

from pipefit.analysis.correlations import add_correlation
from pipefit.analysis.findings import Findings
from pipefit.analysis.logs.log_samples import (
    add_trace,
    extent,
    log_of,
    sample_of,
    screened,
    warn_of_idle_exclusions,
    warn_of_outages,
)
from pipefit.analysis.logs.maxima import add_yearly_extremes
from pipefit.analysis.logs.record_limits import reading_at
from pipefit.analysis.series_data import SeriesData
from pipefit.arrays import Array
from pipefit.laws.fitting import fit_sample
from pipefit.laws.sample import Sample
from pipefit.schemas.laws import LawRow
from pipefit.schemas.timeseries import FAULTS, SEASONAL_MODELS, FaultRow, SeasonalModelRow
from pipefit.series.loads.record_limits import missing_months
from pipefit.series.log import DAY, YEAR, Log
from pipefit.series.sampling.outages import find_frozen
from pipefit.series.seasons import SEASONS, Calendar, SeasonalModel, calendar_of, fit_seasons
from pipefit.series.unit_changes import find_unit_change

# Uneven cover of the year is corrected once it moves the mean or the sd by this many sd.
_MATERIAL = 0.05
_MOST_NAMED = 3
# Ground may hold one reading for days, so a frozen run must last a week (a 24th of this).
_FROZEN_SCALE = 24 * 7 * DAY


def analyse(data: SeriesData, findings: Findings) -> None:
    log = findings.log = log_of(data)
    warn_of_idle_exclusions(data, findings)
    depths = data.frame["depth"].dropna() if "depth" in data.frame else ()
    columns: LawRow = {"depth": float(next(iter(depths)))} if len(depths) else {}
    columns["warnings"] = _add_faults(data, findings)
    if not len(log.values):
        findings.add_law("overall", findings.fit(sample_of(log)), "overall", columns)
        return
    calendar, settings = calendar_of(log), data.settings
    model = fit_seasons(log, calendar)
    residuals = model.residuals(log)
    # Once the wave has come round twice it is no chance swing, and only the rest is random.
    repeated = model.trend is not None and calendar.seen.all()
    noise = sample_of(replace(log, values=residuals)) if repeated else None
    tie_in = settings.tie_in_temperature if data.quantity == "temperature" else None
    # The difference is the same record on another scale, so it gets the same laws.
    scales = [("", 0.0, columns)]
    if tie_in is not None:
        scales.append(("difference/", tie_in, columns | {"quantity": "temperature_difference"}))
    for prefix, zero, shared in scales:
        shifted = replace(log, values=log.values - zero)
        bounds = settings.bounds and (settings.bounds[0] - zero, settings.bounds[1] - zero)
        plain = sample_of(shifted)
        sample, warnings = _whole_year(shifted, plain, calendar)
        if noise is not None and noise.n_effective > sample.n_effective:
            time = noise.correlation_time
            sample = replace(sample, n_effective=noise.n_effective, correlation_time=time)
        findings.add_law(
            f"{prefix}overall",
            fit_sample(sample, settings.family, bounds=bounds),
            "overall",
            LawRow(sample_mean=plain.mean, sample_std=plain.std, warnings=warnings),
            LawRow(missing_months=missing_months(log)),
            extent(log),
            shared,
        )
        add_yearly_extremes(shifted, findings, bounds, prefix, shared)
        if not prefix:
            for warning in warnings:
                findings.warn(warning)
    _add_seasons(log, calendar, findings, columns)
    findings.add(
        SEASONAL_MODELS,
        _model_columns(log, model, residuals)
        | SeasonalModelRow(year_coverage=calendar.coverage, tie_in_temperature=tie_in),
    )
    add_correlation(findings, "residual", log.seconds, residuals, "s")
    frozen = find_frozen(log, data.regimes.min_samples, _FROZEN_SCALE)
    warn_of_outages(log, sum(log.weights[start:stop].sum() for start, stop in frozen), findings)
    add_trace(log, findings)


def _add_faults(data: SeriesData, findings: Findings) -> list[str]:
    """Record the sensor's faults, and return the warnings on them and on a change of unit."""
    times, values, faults = screened(data)
    valid, warnings = np.isfinite(values), []
    if change := find_unit_change(values[valid], temperature=True):
        warnings.append(change.text("the log", times[valid][change.reading]))
    for time, value in zip(times[faults], values[faults], strict=True):
        findings.add(FAULTS, FaultRow(time=time, value=value))
    if count := np.count_nonzero(faults):
        firsts = np.flatnonzero(faults & ~np.append(False, faults[:-1]))
        named = "; ".join(
            f"{values[k]:.4g} degC at {reading_at(times[k], *data.place(times[k]))}"
            for k in firsts[:_MOST_NAMED]
        )
        warnings.append(
            f"{count:,} of the readings {'are faults' if count > 1 else 'is a fault'} of the "
            f"sensor, leaps that the ground cannot make, and left out of the laws: {named}"
            f"{'; and more' * (len(firsts) > _MOST_NAMED)}. The table `faults` has each."
        )
    for warning in warnings:
        findings.warn(warning)
    return warnings


def _unseen(calendar: Calendar, months: range | tuple[int, ...]) -> str:
    return ", ".join(month_abbr[month + 1] for month in months if not calendar.seen[month])


def _whole_year(log: Log, plain: Sample, calendar: Calendar) -> tuple[Sample, list[str]]:
    """The sample that stands best for a whole year, and what the user must know about it."""
    if not calendar.seen.all():
        return plain, [
            f"The record covers only part of a year ({calendar.coverage:.0%}), with little or "
            f"nothing from {_unseen(calendar, range(12))}. The law is biased towards the seasons "
            "that were logged, and is not the law of a whole year."
        ]
    even = sample_of(replace(log, weights=log.weights / calendar.laps[calendar.months]))
    if max(abs(even.mean - plain.mean), abs(even.std - plain.std)) <= _MATERIAL * plain.std:
        return plain, []
    return even, [
        "The record holds part of a year more often than the rest, so the law weighs each month "
        f"of the year by its length. That gives a mean of {even.mean:.2f} degC and a standard "
        f"deviation of {even.std:.2f}; the record's own are {plain.mean:.2f} and {plain.std:.2f}."
    ]


def _add_seasons(log: Log, calendar: Calendar, findings: Findings, columns: LawRow) -> None:
    for name, months in SEASONS.items():
        readings = np.isin(calendar.months, months)
        if readings.any():
            unseen = _unseen(calendar, months)
            findings.add_law(
                f"season/{name}",
                findings.fit(sample_of(log, readings)),
                "season",
                {
                    "warnings": [f"The season has little or nothing from {unseen}."]
                    if unseen
                    else []
                },
                extent(log, readings),
                columns,
            )


def _model_columns(log: Log, model: SeasonalModel, residuals: Array) -> SeasonalModelRow:
    unexplained = np.average(residuals**2, weights=log.weights)
    mean = np.average(log.values, weights=log.weights)
    variance = np.average((log.values - mean) ** 2, weights=log.weights)
    shape: SeasonalModelRow = {}
    if len(model.cosines):
        wave = model.wave((np.arange(365) + 0.5) * DAY / YEAR)
        shape = {
            "amplitude": np.ptp(wave) / 2,
            "warmest_day": wave.argmax() + 1.0,
            "coldest_day": wave.argmin() + 1.0,
            "r_squared": 1 - unexplained / variance,
        }
    return {**SEASONAL_MODELS.row_of(model), **shape, "residual_std": np.sqrt(unexplained)}
