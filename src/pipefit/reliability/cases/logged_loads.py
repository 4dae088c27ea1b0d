"""Loads that name a log in place of a law: the yearly maximum of the stress that they give.

The stress history is written as the history of one load, the carrier, which gives the same stress
while the other stays at the value that it has in the worst hours. So the carrier's yearly law
holds all that the two do together, and the other variables still act through the limit state.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pipefit.analysis.logs.log_samples import log_of, with_likely_peaks
from pipefit.analysis.logs.record_limits import excursion_text
from pipefit.analysis.series_data import SeriesData
from pipefit.arrays import Array
from pipefit.errors import InputError, nearest
from pipefit.laws.base import Law
from pipefit.laws.estimation.tails import Side
from pipefit.laws.estimation.yearly_maximum import yearly_law
from pipefit.laws.families.capped import capped
from pipefit.laws.families.extreme_value import Gumbel, GumbelMin
from pipefit.laws.families.normal import Constant
from pipefit.reliability.cases.scenario import Scenario
from pipefit.schemas.provenance import PIECES, SERIES, SeriesRow
from pipefit.series.loads.peaks_over_threshold import FEWEST_DAYS, YearlyPeaks, yearly_peaks
from pipefit.series.loads.record_limits import lone_excursion, missing_months
from pipefit.series.log import DAY, Log
from pipefit.settings import stored_settings
from pipefit.store.merging import merge_pieces
from pipefit.store.reading_places import place_of
from pipefit.units import parse_quantity

if TYPE_CHECKING:
    from pipefit.store.database import Database

# The worst hours are this share of the record.
_WORST = 0.005


@dataclass(frozen=True)
class LoadLog:
    """A stored log in the unit of its load. `data` has its settings, and finds its readings."""

    row: SeriesRow
    data: SeriesData
    log: Log
    offset: float


@dataclass(frozen=True)
class Logged:
    """What the `logs` of a case's loads give.

    `law` is the yearly extreme of the `carrier`, on its `side`; `peaks` are those of the carrier
    times that side. `held` is the other load's value. `excursion` names a lone one, and `without`
    is the law that leaves it out. `unmatched` is how far the carrier would pass its own extreme at
    a time when only one of two logs was kept.
    """

    logs: dict[str, LoadLog]
    carrier: str
    side: Side
    law: Law
    ceiling: float | None
    held: dict[str, float]
    peaks: YearlyPeaks
    missing_months: list[str]
    excursion: str | None
    without: Law | None
    unmatched: float

    @property
    def name(self) -> str:
        return " with ".join(log.row["series_id"] for log in self.logs.values())


def load_log(name: str, series_id: str, tie_in: str | None, database: Database) -> LoadLog:
    """The log `series_id`, as the load `name`."""
    if name not in ("pressure", "temperature_difference"):
        raise InputError("only pressure and temperature_difference take a series; name a law.")
    known = {row["series_id"]: row for row in database.rows(SERIES)}
    if series_id not in known:
        tagged = [other for other in known if other.endswith(f"/{series_id}")]
        hint = f" Did you mean '{tagged[0]}'?" if tagged else nearest(series_id, known)
        raise InputError(f"there is no series '{series_id}'.{hint}")
    row, pieces = known[series_id], database.rows(PIECES, series_id)
    if not name.startswith(row["kind"]) or pieces[0]["binned"]:
        raise InputError(f"'{series_id}' is no log of {name.partition('_')[0]}. Name one that is.")
    if row["settings"] is None or row["error"]:
        raise InputError(f"'{series_id}' has not been analysed. {row['error'] or 'Refresh first.'}")
    frame = merge_pieces(database.path, pieces).frame
    data = SeriesData.of(row, frame, *stored_settings(row["settings"]))
    data = replace(data, place=partial(place_of, database.path, pieces))
    offset: float | None = 0.0
    if row["quantity"] == "temperature":
        stated = data.settings.tie_in_temperature
        offset = stated if tie_in is None else parse_quantity(tie_in, "degC")
    elif tie_in is not None:
        raise InputError("tie_in goes with a log of temperature alone; remove it.")
    if offset is None:
        raise InputError(f"'{series_id}' is a temperature. Add the tie-in: tie_in = \"5 degC\".")
    log = replace(with_likely_peaks(log_of(data)), censored=None)
    if not len(log.values):
        raise InputError(f"'{series_id}' has no valid reading. Name another log.")
    return LoadLog(row, data, replace(log, values=log.values - offset), offset)


def together(logs: dict[str, LoadLog], scenario: Scenario) -> Logged:
    """The yearly extreme that `logs` give the pipe of `scenario`, in which they are constants."""
    problem = scenario.problem
    typical = problem.constants | problem.values(np.zeros((problem.size, 1)))

    def stress(loads: Mapping[str, Array | float]) -> Array:
        return np.asarray(scenario.state.effect({**typical, **loads}, scenario.pipe))

    common, history = aligned(logs)
    effects = stress(history)
    worst = np.argsort(effects)[-max(int(_WORST * len(effects)), 1) :]
    at = {name: float(values[worst[len(worst) // 2]]) for name, values in history.items()}
    carrier = max(history, key=lambda name: stress({**at, name: history[name]}).std())
    side, equivalent = _inverse(
        lambda values: stress({**at, carrier: values}), at[carrier], effects.max()
    )
    values = equivalent(effects)
    own = side * history[carrier]
    resolution = logs[carrier].log.resolution
    # Where the carrier acts alone, its readings are kept to the digit.
    values = np.where(np.abs(values - own) < 1e-4 * (1 + np.abs(own)), own, values)
    carried = replace(common, values=values, resolution=resolution)
    if (peaks := yearly_peaks(carried)) is None:
        raise InputError(
            f"{_names(logs)} cover {carried.valid_seconds / DAY:.3g} days, and a yearly maximum "
            f"needs {FEWEST_DAYS} whole days. Add more of the logs, or name laws."
        )
    alone = list(logs) == ["pressure"] and side == 1
    ceiling = logs[carrier].data.settings.relief_pressure if alone else None
    text = without = None
    if (lone := lone_excursion(carried)) and (others := yearly_peaks(lone.without)):
        without = _law(others, side, ceiling)
        instant = int(values.argmax())
        usual = {name: float(np.median(each)) for name, each in history.items()}
        name = max(logs, key=lambda n: stress({**usual, n: history[n][instant]}).max())
        log = logs[name].log
        time = log.times[log.times.searchsorted(lone.time, "right") - 1]
        reading = f"{history[name][instant] + logs[name].offset:g} in {logs[name].row['series_id']}"
        lone = replace(lone, time=time, start=min(lone.start, time))
        text = excursion_text(lone, reading, *logs[name].data.place(time))
    apart = [
        equivalent(stress({**at, name: each.log.values[outside]})).max()
        for name, each in logs.items()
        if (outside := ~each.log.times.isin(common.times)).any()
    ]
    return Logged(
        logs,
        carrier,
        side,
        _law(peaks, side, ceiling),
        ceiling,
        {name: value for name, value in at.items() if name != carrier},
        peaks,
        missing_months(common),
        text,
        without,
        float(max([0.0, *(high - values.max() for high in apart)])),
    )


def _names(logs: Mapping[str, LoadLog]) -> str:
    return "the readings of " + " and ".join(log.row["series_id"] for log in logs.values())


def aligned(logs: Mapping[str, LoadLog]) -> tuple[Log, dict[str, Array]]:
    """Every instant at which one log has a reading and all hold a value; and those values."""
    first, *others = (each.log for each in logs.values())
    if not others:
        return first, dict.fromkeys(logs, first.values)
    times = first.times.union(others[0].times)
    history, left = {}, np.full(len(times), np.inf)
    for name, each in logs.items():
        log = each.log
        seconds = np.asarray((times - log.origin) / pd.Timedelta(seconds=1))
        last = np.maximum(log.times.searchsorted(times, "right") - 1, 0)
        hold = np.where(times < log.times[0], 0, log.seconds[last] + log.weights[last] - seconds)
        history[name], left = log.values[last], np.minimum(left, hold)
    valid = left > 1e-6
    if not valid.any():
        spans = "; ".join(
            f"{each.row['series_id']} runs from {each.log.times[0]:%Y-%m-%d} to "
            f"{each.log.times[-1]:%Y-%m-%d}"
            for each in logs.values()
        )
        raise InputError(f"the logs never overlap: {spans}. Add logs of one time, or name laws.")
    common = Log.of(times[valid], first.values[:1].repeat(valid.sum()), np.inf)
    common = replace(
        common,
        weights=np.minimum(common.weights, left[valid]),
        step=min(first.step, others[0].step),
    )
    return common, {name: values[valid] for name, values in history.items()}


def _inverse(
    stress: Callable[[Array], Array], value: float, highest: float
) -> tuple[Side, Callable[[Array], Array]]:
    """The side on which a load at `value` raises the stress; and that side times the load that
    gives a stress, up to `highest`."""
    reach = 1 + abs(value)
    low, high = stress(value + reach * np.array([-1e-3, 1e-3]))
    side: Side = 1 if high >= low else -1
    for _ in range(40):
        if stress(np.array([value + side * reach]))[0] >= highest:
            break
        reach *= 2
    loads = side * value + np.linspace(-2 * reach, reach, 12001)
    stresses = stress(side * loads)
    rising = slice(int(stresses.argmin()), None)
    return side, lambda effects: np.interp(effects, stresses[rising], loads[rising])


def _law(peaks: YearlyPeaks, side: Side, ceiling: float | None) -> Law:
    law = yearly_law(peaks)
    if side == 1:
        return capped(law, ceiling)
    return GumbelMin(-law.location, law.scale) if isinstance(law, Gumbel) else Constant(-law.mean())
