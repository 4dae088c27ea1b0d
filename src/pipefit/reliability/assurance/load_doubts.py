"""The doubts about loads: what their records lack, and what they may do together."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import get_args

from pipefit.analysis.logs.record_limits import RELIEF_SLACK, is_cut_off
from pipefit.laws.base import Law
from pipefit.reliability.assurance.doubts import Doubt, Trial
from pipefit.reliability.cases.scenario import Value, moved_by
from pipefit.reliability.cases.summary import PERIOD_WORDS
from pipefit.reliability.cases.variables import Stored
from pipefit.schemas.laws import DISTRIBUTIONS
from pipefit.schemas.timeseries import OPERATION
from pipefit.terms import Period

_rank = get_args(Period).index
# How many of each period a year has. A point in time lasts a second at the least.
_IN_A_YEAR: dict[Period, float] = {"point_in_time": 3.2e7, "day": 366, "month": 12, "year": 1}
# How far the ground's temperature may lie from that of the seasons that were logged, in degC.
_UNSEEN_SWING = 20.0
# The normal score of a year's highest day.
_YEARLY_SCORE = 3.0
_TEMPERATURE = "temperature_difference"


def about_loads(trial: Trial) -> Iterator[Doubt]:
    for check in (_period, _seasons, _pressure_records, _coincidence):
        yield from check(trial)


def _period(trial: Trial) -> Iterator[Doubt]:
    inputs = trial.inputs
    period = inputs.reference_period
    if period and _rank(period) < _rank(trial.period):
        pf = (trial.interval.ends or (0, trial.integral.pf or 0.0))[1]
        own = [source.row for name, source in inputs.stored.items() if name in inputs.periods]
        remedy = f'Write out the law of the maximum, with reference_period = "{trial.period}"'
        if own:
            remedy = f'Name the log in place of its law, as {{ series = "{own[0]["series_id"]}" }}'
        yield Doubt(
            f"Pf is for {PERIOD_WORDS[period]}, but the target is for {PERIOD_WORDS[trial.period]}"
            ", over which Pf is higher.",
            f'{remedy}, or set target_period = "{period}".',
            1.0 if own else min(pf * _IN_A_YEAR[period] / _IN_A_YEAR[trial.period], 1.0),
        )
    for name, source in inputs.stored.items():
        law_id, scope = source.row["law_id"], source.row["scope"]
        remedy = f'Name the whole log, as {{ series = "{source.row["series_id"]}" }}.'
        if name == "pressure" and scope in ("regime", "mode"):
            yield Doubt(f"{law_id} covers one {scope}, and not the others.", remedy)


def season_doubt(source: str, months: list[str], pf: float = 1.0) -> Doubt:
    return Doubt(
        f"The record behind {source} has little or nothing from {', '.join(months)}, and cannot "
        "vouch for a season that it lacks.",
        "Add the logs of those months.",
        pf,
    )


def _seasons(trial: Trial) -> Iterator[Doubt]:
    inputs = trial.inputs
    records = [
        (name, source.row["law_id"], source.row["missing_months"])
        for name, source in inputs.stored.items()
    ]
    if logged := inputs.logged:
        records.append((logged.carrier, logged.name, logged.missing_months))
    for name, source, months in records:
        if months and (trial.period == "year" or inputs.periods.get(name) == "year"):
            pf = 1.0
            if name == _TEMPERATURE and inputs.periods.get(name) != "year":
                value = inputs.scenario.values[name]
                pf = max(trial.top(**{name: moved_by(value, s * _UNSEEN_SWING)}) for s in (-1, 1))
            yield season_doubt(source, months, pf)
    if logged and logged.unmatched:
        value = moved_by(inputs.scenario.values[logged.carrier], logged.side * logged.unmatched)
        pf = trial.top(**{logged.carrier: value})
        yield Doubt(
            f"{logged.name} overlap only in part, and the rest of a log could give Pf {pf:.2g}.",
            "Add the other log for that time.",
            pf,
        )


def _pressure_records(trial: Trial) -> Iterator[Doubt]:
    if (series_id := trial.inputs.pressure_log) is None:
        return
    for row in trial.database().rows(OPERATION, series_id):
        highest, relief = row["highest"], row["relief_pressure"]
        if changed := row["unit_change"]:
            yield Doubt(
                f"{series_id} steps at {changed:%Y-%m-%d %H:%M} UTC as if its unit had changed.",
                "Give each part its own file and `unit`; or `exclude` the lower part.",
            )
        if highest is None:
            yield Doubt(
                f"{series_id} was analysed by an earlier release, which did not look for surges, "
                "missing seasons or a cut-off top.",
                "Run `pipefit refresh`.",
            )
        elif is_cut_off(row):
            yield Doubt(
                f"{series_id} is cut off at {highest:g} MPa, for {row['share_at_top']:.2%} of the "
                "time: the top of its transmitter's span, or a relief valve.",
                "If a valve holds it there, set relief_pressure; if not, log it with a wider span.",
                1.0 if relief is None else trial.top(pressure=float(relief)),
            )
        elif relief is not None and highest > relief * (1 + RELIEF_SLACK):
            pf = trial.top(pressure=float(highest))
            yield Doubt(
                f"{series_id} reached {highest:g} MPa, above its relief_pressure of {relief:g}; "
                f"that pressure gives Pf {pf:.2g}.",
                "Check the valve. If the readings are faults, `exclude` them.",
                pf,
            )


def _coincidence(trial: Trial) -> Iterator[Doubt]:
    """Loads that are taken as independent, but may reach their extremes together."""
    inputs = trial.inputs
    period, shares = inputs.reference_period, trial.integral.shares
    leading = max(inputs.periods, key=lambda name: shares.get(name, 0.0), default=None)
    options: dict[str, list[Value]] = {}
    for name, own in inputs.periods.items():
        source, law = inputs.stored.get(name), inputs.scenario.values[name]
        companion = len(inputs.periods) > 1 and own != "year"
        # One season, or one end of the year's range, leaves out the other end.
        if source and (companion or (name == _TEMPERATURE and source.row["scope"] != "overall")):
            options[name] = _extremes(trial, name, source)
        elif name == leading and own == "point_in_time" != period and isinstance(law, Law):
            options[name] = [float(law.from_score(trial.interval.sides[name] * _YEARLY_SCORE))]
    if not options:
        return
    cases = (dict(zip(options, values, strict=True)) for values in product(*options.values()))
    pf = max(trial.top(**values) for values in cases)
    stored = all(name in inputs.stored for name in options)
    yield Doubt(
        f"The loads are taken as independent, but their extremes may come together. With the "
        f"yearly extreme of {' and of '.join(options)}, Pf could be {pf:.2g}.",
        "Name both logs, as { series = ... }, so that they count as they came together."
        if stored
        else "Give that load the law of its yearly extreme.",
        pf,
    )


def _extremes(trial: Trial, name: str, source: Stored) -> list[Value]:
    """A stored load at each end: the law of its yearly extreme, or else its extreme reading."""
    database, row = trial.database(), source.row
    laws = database.rows(DISTRIBUTIONS, row["series_id"])
    laws = [law for law in laws if law["quantity"] == row["quantity"]]
    [whole] = (law for law in laws if law["scope"] == "overall")
    ends: dict[str, Value] = {"maximum": whole["sample_max"] - source.offset}
    if name == _TEMPERATURE:
        ends["minimum"] = whole["sample_min"] - source.offset
    for law in laws:
        if law["reference_period"] == "year" and law["family"] not in (None, "constant"):
            ends[law["scope"]] = source.adapt(database.law(law["law_id"]))
    return list(ends.values())
