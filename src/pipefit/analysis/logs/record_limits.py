"""What a pressure log cannot vouch for, in the words and the columns that are stored."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from pipefit.analysis.series_data import SeriesData
from pipefit.errors import InputError
from pipefit.schemas.timeseries import OperationRow
from pipefit.series.loads.record_limits import Excursion, lone_excursion, share_at_top
from pipefit.series.log import Log
from pipefit.series.unit_changes import find_unit_change

# A valve lifts a little above its set pressure, and a transmitter errs.
RELIEF_SLACK = 0.02
# More of the time than this above a relief pressure is no matter of stray readings.
_MOST_ABOVE_RELIEF = 0.01


@dataclass(frozen=True)
class Limits:
    excursion: Excursion | None
    columns: OperationRow
    warnings: list[str]


def limits_of(log: Log, data: SeriesData) -> Limits:
    relief, top = data.settings.relief_pressure, float(log.values.max())
    columns = OperationRow(relief_pressure=relief, highest=top, share_at_top=share_at_top(log))
    warnings = []
    if relief is not None and top > relief * (1 + RELIEF_SLACK):
        above = log.values > relief * (1 + RELIEF_SLACK)
        share = log.weights[above].sum() / log.valid_seconds
        text = (
            f"{np.count_nonzero(above):,} of the readings ({share:.2%} of the time) lie above "
            f"relief_pressure, {relief:g} MPa, and reach {top:g} MPa. Correct it in pipefit.toml, "
            "or `exclude` the times before it held."
        )
        if share > _MOST_ABOVE_RELIEF:
            raise InputError(text)
        warnings.append(text)
    if is_cut_off(columns) and log.censored is not None and (log.censored > 0).any():
        warnings.append(
            f"For {columns['share_at_top']:.2%} of the time the pressure is known only to lie "
            "above a limit. Log it with a wider span; or if a valve holds it, set relief_pressure."
        )
    elif is_cut_off(columns):
        warnings.append(
            f"For {columns['share_at_top']:.2%} of the time the reading is exactly {top:g} MPa, "
            "its maximum. The transmitter may be at the top of its span, and the true pressure "
            "higher. If a relief valve holds it there, set relief_pressure."
        )
    if change := find_unit_change(log.values, temperature=False):
        columns["unit_change"] = log.times[change.reading]
        warnings.append(change.text("the log", columns["unit_change"]))
    if excursion := lone_excursion(log):
        file, line = data.place(excursion.time)
        columns |= {
            "excursion_time": excursion.time,
            "excursion_file": file,
            "excursion_line": line,
        }
        warnings.append(excursion_text(excursion, f"{top:g} MPa", file, line))
    return Limits(excursion, columns, warnings)


def is_cut_off(row: OperationRow) -> bool:
    """Whether a log piles up at its top, and no relief valve is said to hold it there."""
    relief = row["relief_pressure"]
    held = relief is not None and relief <= row["highest"] * (1 + RELIEF_SLACK)
    return bool(row["share_at_top"]) and not held


def reading_at(time: datetime, file: str | None, line: int | None) -> str:
    """A reading's time, and its place where that is known."""
    place = f" ({file}{f', line {line}' if line else ''})" if file else ""
    return f"{time:%Y-%m-%d %H:%M:%S} UTC{place}"


def excursion_text(excursion: Excursion, value: str, file: str | None, line: int | None) -> str:
    others = f", with {excursion.count - 1} more like it," * (excursion.count > 1)
    start, end = excursion.start.floor("s"), excursion.end.ceil("s")
    return (
        f"The reading of {value} at {reading_at(excursion.time, file, line)}{others} stands far "
        "above the rest. It is kept, since it may be a load. If it is a fault, set exclude = "
        f'[["{start:%Y-%m-%d %H:%M:%S}", "{end:%Y-%m-%d %H:%M:%S}"]] for the series.'
    )


def season_text(months: list[str]) -> str:
    return f"The record has little or nothing from {', '.join(months)}."
