"""A pressure log: its overall law, regimes, modes, maxima and cycles."""

from dataclasses import replace

import numpy as np

from pipefit.analysis.correlations import add_correlation
from pipefit.analysis.findings import Findings, described
from pipefit.analysis.logs.log_samples import (
    add_trace,
    extent,
    log_of,
    sample_of,
    spoken,
    warn_of_idle_exclusions,
    warn_of_outages,
)
from pipefit.analysis.logs.maxima import add_maxima
from pipefit.analysis.logs.record_limits import limits_of, season_text
from pipefit.analysis.logs.unchanged_regimes import Unchanged
from pipefit.analysis.series_data import SeriesData
from pipefit.arrays import BoolArray
from pipefit.laws.result import Fit
from pipefit.laws.sample import Sample
from pipefit.schemas.laws import LawRow
from pipefit.schemas.timeseries import (
    CYCLES,
    MODES,
    OPERATION,
    REGIMES,
    CycleRow,
    ModeRow,
    OperationRow,
    RegimeRow,
)
from pipefit.series.loads.peaks_over_threshold import time_above
from pipefit.series.loads.rainflow import bin_cycles, rainflow
from pipefit.series.loads.record_limits import missing_months
from pipefit.series.log import YEAR, Log
from pipefit.series.operation.modes import group_modes
from pipefit.series.operation.states import DRIFT_TOLERANCE, Rules
from pipefit.series.operation.stationarity import stationarity_tests
from pipefit.series.regimes import Split, split_log

_SHOWS_A_CYCLE = 50


def analyse(data: SeriesData, findings: Findings) -> None:
    log = findings.log = log_of(data)
    warn_of_idle_exclusions(data, findings)
    if not len(log.values):
        findings.add_law("overall", findings.fit(sample_of(log)), "overall", extent(log))
        return
    limits, months = limits_of(log, data), missing_months(log)
    without = limits.excursion.without if limits.excursion else None
    overall = LawRow(
        missing_months=months,
        without_excursion=described(findings.fit(sample_of(without)).law) if without else None,
    )
    findings.add_law("overall", findings.fit(sample_of(log)), "overall", extent(log), overall)
    for warning in limits.warnings:
        findings.warn(warning)
    wanted = data.regimes
    rules = Rules(
        wanted.min_samples, wanted.min_duration, wanted.drift_tolerance or DRIFT_TOLERANCE
    )
    split = split_log(log, rules)
    held = _add_regimes(log, split, Unchanged(data, log.resolution), findings)
    _warn_of_states(log, held, rules, findings)
    shared = LawRow(
        missing_months=months, warnings=limits.warnings + [season_text(months)] * bool(months)
    )
    add_maxima(log, without, findings, data.settings.bounds, data.settings.relief_pressure, shared)
    _add_cycles(log, findings)
    add_trace(log, findings)
    findings.add(
        OPERATION,
        OperationRow(
            valid_s=log.valid_seconds,
            stationary_share=held.get("stationary", 0.0) / log.valid_seconds,
            max_hold_s=log.max_hold,
            penalty=split.penalty,
            block=split.block,
            drift_tolerance=rules.drift_tolerance,
        )
        | limits.columns
        | _above_limit(log, data.settings.max_operating_pressure, findings),
    )


def _add_regimes(
    log: Log, split: Split, unchanged: Unchanged, findings: Findings
) -> dict[str, float]:
    """Store each stretch, and the laws of regimes and modes. Returns the seconds in each state."""
    rows: list[RegimeRow] = split.rows.to_dict("records")
    calm = np.ones(len(log.values), bool)
    calm[split.spikes] = False
    regimes: list[tuple[RegimeRow, slice]] = []
    held: dict[str, float] = {}
    for row, stop in zip(rows, split.rows["n"].cumsum(), strict=True):
        start = stop - row["n"]
        seconds = float(log.weights[start:stop].sum())
        held[row["state"]] = held.get(row["state"], 0.0) + seconds
        if row["state"] in ("gap", "transient", "frozen"):
            continue
        own = calm[start:stop]
        readings = slice(start, stop) if own.all() else start + np.flatnonzero(own)
        sample, share = sample_of(log, readings), seconds / log.valid_seconds
        row |= {"correlation_time": sample.correlation_time, "n_effective": sample.n_effective}
        if not unchanged.carry_over(row, share, findings):
            _examine(row, sample, share, findings)
        if row["stationary"]:
            regimes.append((row, slice(start, stop)))
    if regimes:
        _add_modes(log, regimes, calm, findings)
        steady = _within(regimes, calm)
        residuals = log.values[steady]
        counts = [calm[span].sum() for _, span in regimes]
        residuals -= np.repeat([row["mean"] for row, _ in regimes], counts)
        add_correlation(findings, "residual", log.seconds[steady], residuals, "s")
    for row in rows:
        findings.add(REGIMES, row)
    return held


def _within(regimes: list[tuple[RegimeRow, slice]], calm: BoolArray) -> BoolArray:
    """Which readings are the `calm` ones of some regimes."""
    chosen = np.zeros(len(calm), bool)
    for _, span in regimes:
        chosen[span] = calm[span]
    return chosen


def _examine(stretch: RegimeRow, sample: Sample, share: float, findings: Findings) -> None:
    """Complete the row of a stretch with its tests and, for a regime, record its law."""
    stretch |= REGIMES.row_of(stationarity_tests(sample.values))
    if stretch["stationary"]:
        stretch["law_id"] = findings.add_law(
            f"regime/{stretch['start'].replace(tzinfo=None).isoformat()}",
            _steady_fit(sample, [stretch], findings),
            "regime",
            LawRow(
                reference_period="point_in_time",
                start=stretch["start"],
                end=stretch["end"],
                share=share,
            ),
        )


def _steady_fit(sample: Sample, regimes: list[RegimeRow], findings: Findings) -> Fit:
    """A cycle has a shape of its own, which its record shows. Noise gets a simple family."""
    if any(row["period_s"] > 0 for row in regimes):
        return findings.fit(replace(sample, representative=sample.n >= _SHOWS_A_CYCLE))
    return findings.fit(sample, thorough=False)


def _add_modes(
    log: Log, regimes: list[tuple[RegimeRow, slice]], calm: BoolArray, findings: Findings
) -> None:
    means, stds = np.array([(row["mean"], row["std"]) for row, _ in regimes]).T
    modes = group_modes(means, stds)
    for mode in range(1, modes.max() + 1):
        members = [regimes[k] for k in np.flatnonzero(modes == mode)]
        readings = _within(members, calm)
        sample, columns = sample_of(log, readings), extent(log, readings)
        fit = _steady_fit(sample, [row for row, _ in members], findings)
        law_id = findings.add_law(f"mode/{mode}", fit, "mode", columns)
        findings.add(
            MODES,
            ModeRow(
                mode=mode,
                law_id=law_id,
                regimes=len(members),
                share=columns["share"],
                mean=sample.mean,
                std=sample.std,
            ),
        )
        for row, _ in members:
            row["mode"] = mode


def _warn_of_states(log: Log, held: dict[str, float], rules: Rules, findings: Findings) -> None:
    warn_of_outages(log, held.get("frozen", 0.0), findings)
    if "stationary" not in held:
        findings.warn(
            f"No stretch is stationary for {spoken(rules.min_duration)} and {rules.min_samples} "
            f"readings. The overall law describes these {spoken(log.valid_seconds)} only."
        )
    if "shutdown" in held:
        findings.warn(
            f"The overall law includes {spoken(held['shutdown'])} of shutdown "
            f"({held['shutdown'] / log.valid_seconds:.1%} of the valid time)."
        )


def _add_cycles(log: Log, findings: Findings) -> None:
    lows, highs, bins = bin_cycles(rainflow(log.values))
    for k, count in enumerate(bins.counts):
        findings.add(
            CYCLES,
            CycleRow(
                range_low=lows[k],
                range_high=highs[k],
                count=count,
                per_year=count * YEAR / log.valid_seconds,
                mean=bins.means[k],
                equivalent_range=bins.ranges[k],
            ),
        )


def _above_limit(log: Log, limit: float | None, findings: Findings) -> OperationRow:
    if limit is None:
        return {}
    above = time_above(log, limit)
    if above.excursions:
        findings.warn(
            f"The pressure lay above the maximum operating pressure, {limit:g} MPa, for "
            f"{spoken(above.seconds)} in all, and reached {log.values.max():g} MPa."
        )
    return {
        "max_operating_pressure": limit,
        "time_above_s": above.seconds,
        "share_above": above.seconds / log.valid_seconds,
        "excursions": above.excursions,
        "longest_excursion_s": above.longest,
    }
