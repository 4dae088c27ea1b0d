"""The readings of each series of a log, put in order of time with each instant once."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.errors import InputError
from pipefit.readers.context import Account, at_lines
from pipefit.readers.parsing.text import new_array
from pipefit.readers.parsing.unit_conversion import censoring
from pipefit.readers.times.date_order import DAY
from pipefit.schemas.provenance import PieceRow
from pipefit.series.unit_changes import find_unit_change

_YEAR = 365 * DAY


@dataclass(frozen=True)
class Track:
    """The accepted readings of one series, in file order. `times` are microseconds, UTC."""

    name: str
    quantity: str
    depth: float | None
    times: IntArray
    values: Array
    lines: IntArray
    sides: IntArray
    origin: PieceRow


def origins_of(tracks: list[Track]) -> dict[str, PieceRow]:
    """Each series' origin. One that stands in several tables has no one unit."""
    found: dict[str, PieceRow] = {}
    for track in tracks:
        own, first = track.origin, found.get(track.name, track.origin)
        alike = (own["unit"], own["unit_stated"]) == (first["unit"], first["unit_stated"])
        until = max(own["until_us"], first["until_us"])
        found[track.name] = own | {"until_us": until, "unit": own["unit"] if alike else None}
    return found


def log_frame(tracks: list[Track], account: Account) -> pd.DataFrame:
    """The tidy frame: each series in order of time, with each instant once."""
    by_name: dict[str, list[Track]] = {}
    for track in tracks:
        by_name.setdefault(track.name, []).append(track)
    whole = [_in_order(same, account) for same in by_name.values()]
    sizes = [len(track.times) for track in whole]

    def categories(names: list[str]) -> pd.Categorical:
        kinds = pd.Categorical(names, categories=list(dict.fromkeys(names)))
        return pd.Categorical.from_codes(np.repeat(kinds.codes, sizes), dtype=kinds.dtype)

    times = _joined([track.times for track in whole])
    sides = _joined([track.sides for track in whole])
    positions = new_array(len(times), float)
    positions.fill(np.nan)
    frame = {
        "series": categories([track.name for track in whole]),
        "quantity": categories([track.quantity for track in whole]),
        "time": pd.DatetimeIndex(times, dtype="datetime64[us, UTC]", copy=False),
        "position": positions,
        "value": _joined([track.values for track in whole]),
        "line": _joined([track.lines for track in whole]),
    }
    if account.kind == "temperature":
        frame["depth"] = np.repeat(np.array([track.depth for track in whole], float), sizes)
    frame["censored"] = censoring(sides if sides.any() else None, len(sides))
    return pd.DataFrame(frame, copy=False)


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    return parts[0] if len(parts) == 1 and parts[0].flags.writeable else np.concatenate(parts)


def _one_signal(times: IntArray, values: Array, first: BoolArray) -> bool:
    """Whether values that share a time are one sensor's, read faster than the stamps can show.

    They then differ no more within a time than from one time to the next.
    """
    if np.count_nonzero(first) < 10 or np.median(np.diff(times[first])) > 60e6:
        return False
    within = np.abs(np.diff(values))[~first[1:]].mean()
    return bool(within <= 1.5 * np.abs(np.diff(values[first])).mean())


def _in_order(same: list[Track], account: Account) -> Track:
    times, values, lines, sides = (
        _joined([getattr(track, name) for track in same])
        for name in ("times", "values", "lines", "sides")
    )
    name = same[0].name
    if not (times[1:] > times[:-1]).all():
        order = np.argsort(times, kind="stable")
        times, values, lines, sides = times[order], values[order], lines[order], sides[order]
        first = np.r_[True, times[1:] != times[:-1]]
        differs = values != values[first][np.cumsum(first) - 1]
        many = np.count_nonzero(differs) > max(0.3 * len(times), 10)
        if many and not _one_signal(times, values, first):
            raise InputError(
                f"{at_lines(lines[differs], 3)}: '{name}' has several values at most of its times. "
                "If the table mixes sensors, head their column 'tag' or pick one with `where`; if "
                "a spreadsheet cut the seconds or the time of day, use the original export."
            )
        for rows, reason in (
            (~first & ~differs, "repeated"),
            (differs, "another value at the same time"),
        ):
            account.reject(lines[rows], reason, name, pc.cast(pa.array(values[rows]), pa.string()))
        if differs.any():
            account.warn(
                f"'{name}' has a second, different value for the same time at "
                f"{at_lines(lines[differs], 3)}; the first is kept. If the clocks went back then, "
                "set `timezone`; if the stamps lost their seconds, use the original export."
            )
        times, values, lines, sides = times[first], values[first], lines[first], sides[first]
    if len(times) and abs(times[0]) < _YEAR and times[-1] > 20 * _YEAR:
        account.warn(
            f"'{name}' is dated 1970 at {at_lines(lines[times < _YEAR], 3)}, as if the clock was "
            "not set. Remove those rows if they are no readings."
        )
    if change := find_unit_change(values, account.kind == "temperature"):
        account.warn(change.text(f"'{name}'", pd.Timestamp(times[change.reading], unit="us")))
    return replace(same[0], times=times, values=values, lines=lines, sides=sides)
