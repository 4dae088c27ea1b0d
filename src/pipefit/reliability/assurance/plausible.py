"""The laws that a case's variables could as well have, given the data behind them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy.special import ndtri

from pipefit.arrays import Array
from pipefit.laws.base import Law
from pipefit.laws.estimation.confidence_intervals import plausible_laws
from pipefit.laws.estimation.tails import Side, plausible_tails
from pipefit.laws.estimation.yearly_maximum import plausible_yearly_values
from pipefit.laws.families.capped import capped, uncapped
from pipefit.laws.families.quantile_table import TABLE_SCORES, QuantileTable
from pipefit.laws.sample import check_bounds
from pipefit.reliability.cases.variables import DatabaseOpener, Inputs, Stored
from pipefit.reliability.limit_states import SOIL_VARIABLES
from pipefit.schemas.laws import OUTLINES, OutlineRow
from pipefit.schemas.timeseries import PEAKS
from pipefit.series.loads.peaks_over_threshold import Peaks
from pipefit.series.log import YEAR
from pipefit.terms import PeakKind

if TYPE_CHECKING:
    from pipefit.store.database import Database

# Takes a count, a generator, and how many times more data to suppose.
Draw = Callable[[int, np.random.Generator, float], Sequence[Law]]


@dataclass(frozen=True)
class Unsure:
    """A variable's laws by `draw`. They rest on `amount` of `unit` in `source`.

    `shape` says that the tail's shape is in doubt, and that pinning a family would end that.
    """

    source: str
    amount: float
    unit: Literal["specimens", "values", "years"]
    draw: Draw
    shape: bool = False


def unsure_variables(
    inputs: Inputs, database: DatabaseOpener, sides: Mapping[str, Side]
) -> dict[str, Unsure]:
    """Each variable that data stand behind. `sides` says which of its tails leads to failure."""
    found = {}
    for name, stored in inputs.stored.items():
        if isinstance(law := inputs.scenario.values[name], Law):
            found[name] = _of_stored(name, law, stored, sides.get(name, 1), database())
    if (logged := inputs.logged) and isinstance(inputs.scenario.values[logged.carrier], Law):
        draw = partial(_yearly, logged.peaks.parts, logged.side, logged.law)
        found[logged.carrier] = Unsure(logged.name, logged.peaks.days.years, "years", draw)
    return found


def _of_stored(name: str, law: Law, stored: Stored, side: Side, database: Database) -> Unsure:
    row = stored.row
    law_id, series_id = row["law_id"], row["series_id"]
    parts = {
        part["kind"]: Peaks(
            part["threshold"], np.array(part["excesses"]), part["scale"], part["years"]
        )
        for part in database.rows(PEAKS, series_id)
        if part["law_id"] == law_id
    }
    if parts:
        return Unsure(law_id, parts["high_spells"].years, "years", partial(_yearly, parts, 1, law))
    size = max(row["n_effective"] or row["n"], 2.0)
    draw: Draw = partial(_within_family, law, size)
    # Of the soil, only the mean and the sd count.
    shape = not stored.pinned and name not in SOIL_VARIABLES
    if shape:
        [outline] = (o for o in database.rows(OUTLINES, series_id) if o["law_id"] == law_id)
        draw = partial(_with_any_tail, law, size, stored, outline, side)
    if row["start"] is not None:
        years = (row["end"] - row["start"]).total_seconds() / YEAR
        return Unsure(law_id, years, "years", draw, shape)
    return Unsure(
        law_id, row["n"], "values" if row["kind"] != "tensile" else "specimens", draw, shape
    )


def _within_family(
    law: Law, size: float, count: int, generator: np.random.Generator, times: float
) -> list[Law]:
    law, ceiling = uncapped(law)
    laws = plausible_laws(law, size * times, count, int(generator.integers(2**62)))
    return [capped(each, ceiling) for each in laws]


def _yearly(
    parts: Mapping[PeakKind, Peaks],
    side: Side,
    law: Law,
    count: int,
    generator: np.random.Generator,
    times: float,
) -> list[Law]:
    values = plausible_yearly_values(parts, count, generator, times)
    return _tables(values if side == 1 else -values[:, ::-1], law)


def _with_any_tail(
    law: Law,
    size: float,
    stored: Stored,
    outline: OutlineRow,
    side: Side,
    count: int,
    generator: np.random.Generator,
    times: float,
) -> list[Law]:
    row, own = stored.row, uncapped(law)[0].from_score(np.clip(TABLE_SCORES, -8, 8))
    values, scores = np.array(outline["values"]) - stored.offset, np.array(outline["scores"])
    if times != 1:  # a larger sample that bears the fitted law out
        scores = np.linspace(1, -1, 81) * ndtri(0.5 / (row["n"] * times))
        values = np.interp(scores, TABLE_SCORES, own)
    middle = own[len(own) // 2]
    shifts, log_scales = generator.normal(0, 1 / math.sqrt(size * times), (2, count, 1))
    bodies = middle + (own - middle + law.std() * shifts) * np.exp(log_scales / math.sqrt(2))
    extremes = row["scope"] in ("maximum", "minimum")
    laws = plausible_tails(
        values,
        scores,
        size * times,
        side,
        bodies,
        generator,
        extremes=extremes,
        readings=row["n"] * times,
    )
    if row["reference_period"] == "point_in_time":
        # A log shows brief peaks that are far rarer than its effective size would let a tail see.
        seen = (side * TABLE_SCORES > 2) & (side * TABLE_SCORES <= (side * scores).max())
        laws[:, seen] = side * np.maximum(side * laws[:, seen], side * own[seen])
        laws = (
            np.maximum.accumulate(laws, 1)
            if side == 1
            else np.minimum.accumulate(laws[:, ::-1], 1)[:, ::-1]
        )
    return _tables(laws, law)


def _tables(values: Array, law: Law) -> list[Law]:
    """Each row of `values` as a law, within the bounds and the ceiling that `law` was given."""
    stated = law.parameters
    lower, upper = check_bounds((stated.get("lower"), stated.get("upper")))
    upper = min(upper, stated.get("ceiling", math.inf))
    return [QuantileTable(row) for row in np.clip(values, lower, upper)]
