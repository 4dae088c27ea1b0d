"""What becomes of stored readings when their file, or the hints for it, are corrected."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pipefit.arrays import BoolArray
from pipefit.quantities import STORED_UNIT
from pipefit.readers.hints import parse_zone
from pipefit.readers.tables.column_names import Label
from pipefit.schemas.provenance import PieceRow
from pipefit.store.files import DamagedError
from pipefit.store.parts import read_piece, write_part
from pipefit.units import convert, parse_quantity

# A change of these alters no reading that was accepted.
_HARMLESS = {"encoding", "columns", "sheet"}
# A file that has lost more than this share of its end, and these many rows, was cut short.
_MOST_DELETED, _FEW_ROWS = 0.25, 3


def under_hints(
    processed: Path, piece: PieceRow, hints: str, fresh: Sequence[PieceRow]
) -> PieceRow | None:
    """A log's piece as if it had been read under `hints`; None if only its file could tell.

    `fresh` are the pieces of the file's present version, if it has one.
    """
    old, new = json.loads(piece["hints"]), json.loads(hints)
    changed = {key for key in {*old, *new} if old.get(key) != new.get(key)} - _HARMLESS
    if not changed:
        return {**piece, "hints": hints}
    if changed - {"unit", "timezone", "depths"} or piece["zone_stated"] is None:
        return None
    unit = _unit(piece, old.get("unit"), new.get("unit"), fresh) if "unit" in changed else ""
    if unit is None:
        return None
    try:
        frame = read_piece(processed, piece).to_pandas()
    except DamagedError:
        return None
    if unit and unit != piece["unit"]:
        stored, difference = STORED_UNIT[piece["quantity"]], "difference" in piece["quantity"]
        written = convert(frame["value"], stored, piece["unit"], difference=difference)
        # As the file wrote them, without the noise of the way back.
        written = written.map(lambda value: float(f"{value:.12g}"))
        frame["value"] = convert(written, unit, stored, difference=difference)
    if "timezone" in changed and not piece["zone_stated"]:
        zones = (parse_zone(hint.get("timezone", "UTC")) for hint in (old, new))
        clock = frame["time"].dt.tz_convert(next(zones)).dt.tz_localize(None)
        times = clock.dt.tz_localize(next(zones), ambiguous=~clock.duplicated(), nonexistent="NaT")
        shift = (times.dt.tz_convert(UTC) - frame["time"]).dropna().iloc[-1]
        piece = {**piece, "until_us": piece["until_us"] + shift // timedelta(microseconds=1)}
        frame = frame.assign(time=times.dt.tz_convert(UTC)).dropna(subset="time")
        frame = frame.drop_duplicates("time").sort_values("time")
    if depth := _named(new.get("depths"), piece):
        frame["depth"] = parse_quantity(depth, "m")
    table = pa.Table.from_pandas(frame, preserve_index=False)
    [mended] = write_part(
        processed, [({**piece, "hints": hints, "unit": unit or piece["unit"]}, table)]
    )
    return mended


def _named(table: Any, piece: PieceRow) -> str | None:
    label = Label(piece["series"], piece["series"])
    entries = table.items() if isinstance(table, dict) else ()
    return next(
        (v for name, v in entries if label.is_called(name) or name == piece["quantity"]), None
    )


def _unit(piece: PieceRow, old: Any, new: Any, fresh: Sequence[PieceRow]) -> str | None:
    """The unit that the `new` hint gives the piece; None if that cannot be told."""
    twins = [
        p
        for p in fresh
        if p["series"] == piece["series"] and p["unit_stated"] == piece["unit_stated"]
    ]
    if piece["unit"] is None:
        return None
    if named := _named(new, piece):
        return named
    if not isinstance(old, dict) and not isinstance(new, dict):
        return (
            piece["unit"] if piece["unit_stated"] else new or (twins[0]["unit"] if twins else None)
        )
    if twins:
        return twins[0]["unit"] if not piece["unit_stated"] or _named(old, piece) else piece["unit"]
    return new if isinstance(new, str) and not piece["unit_stated"] else None


def unmended_text(file: str, pieces: Sequence[PieceRow]) -> str:
    first, last = (
        f"{datetime.fromtimestamp(0, UTC) + timedelta(microseconds=end):%Y-%m-%d %H:%M:%S}"
        for end in (min(p["first_us"] for p in pieces), max(p["last_us"] for p in pieces) + 999_999)
    )
    return (
        f"{file}: {sum(p['n'] for p in pieces):,} readings from {first} to {last} UTC were read "
        "under other hints, from versions that are gone, and cannot be mended. If they are wrong, "
        f'set exclude = [["{first}", "{last}"]] for their series, or `pipefit forget` the file.'
    )


def without_deleted_end(
    processed: Path, pieces: Sequence[PieceRow], spans: Sequence[Sequence[int]]
) -> Iterator[PieceRow]:
    """The `pieces` of a log's last version, less the rows since deleted from its end.

    The new version covers `spans`. One that was rotated has no row in common with the last.
    """
    for piece in pieces:
        if spans[0][0] <= piece["first_us"] and piece["last_us"] <= spans[0][1]:
            yield piece
            continue
        try:
            table = read_piece(processed, piece)
        except DamagedError:
            yield piece
            continue
        gone = _deleted(table, spans)
        if not 0 < gone.sum() <= max(_MOST_DELETED * len(table), _FEW_ROWS):
            yield piece
        else:
            yield from write_part(processed, [(piece, table.filter(~gone))])


def _deleted(table: pa.Table, spans: Sequence[Sequence[int]]) -> BoolArray:
    times = table["time"].cast(pa.int64()).to_numpy()
    covered = np.any([(times >= first) & (times <= last) for first, last in spans], axis=0)
    # An older export in the file's place, or the next one that shares an instant, deletes nothing.
    if covered.sum() < 2 or spans[0][0] < times[0]:
        return np.zeros(len(times), bool)
    gone = times > spans[-1][1]
    if "line" in table.column_names:
        lines = pd.Series(table["line"].to_numpy())
        if lines[covered].dropna().is_monotonic_increasing:
            gone |= (lines > lines[covered].max()).to_numpy() & ~covered
    return np.asarray(gone)
