"""Joining the pieces of a series, so that each reading counts once.

Where files disagree, the one whose readings reach latest wins, then the one whose name sorts
last. The rule looks at content and names only, so the order of arrival does not matter.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from pipefit.errors import InputError
from pipefit.quantities import METAL_LOSS
from pipefit.readers.context import listing
from pipefit.readers.specimens.inspections import latest
from pipefit.schemas.provenance import PieceRow
from pipefit.store.parts import adjoined, read_piece
from pipefit.store.repeats import SAME, Repeats, is_named


@dataclass(frozen=True)
class Merged:
    frame: pd.DataFrame
    conflicts: int = 0
    notes: tuple[str, ...] = ()


def by_rank(pieces: Sequence[PieceRow]) -> list[PieceRow]:
    """The pieces in the order in which they override each other: the winner last."""
    return sorted(pieces, key=lambda piece: (piece["last_us"] or 0, piece["file"], piece["digest"]))


def merge_pieces(processed: Path, pieces: Sequence[PieceRow]) -> Merged:
    """The readings of one series."""
    pieces = by_rank(pieces)
    runs = adjoined(pieces)
    tables = [_filled(read_piece(processed, p, lines=p["first_us"] is None)) for p in runs]
    forms = {(piece["quantity"], piece["binned"]): piece["file"] for piece in pieces}
    if len(forms) > 1:
        raise InputError(
            f"{' and '.join(forms.values())} hold different things under one name. Set `quantity` "
            "for them in a [[source]] entry, or move one to a section folder of its own."
        )
    files = [piece["file"] for piece in pieces]
    if pieces[0]["binned"]:
        notes = tuple(f"The histogram in {files[-1]} replaces that in {f}." for f in files[:-1])
        return Merged(tables[-1].to_pandas(), notes=notes)
    if pieces[0]["first_us"] is not None:
        _check_depths([run["file"] for run in runs], tables)
        tables, notes = _by_one_convention(pieces, runs, tables)
        merged = _merge_in_time(pieces, tables)
        return replace(merged, notes=(*notes, *merged.notes))
    if pieces[0]["quantity"] in METAL_LOSS:
        frames = {
            f: table.to_pandas().assign(file=f) for f, table in zip(files, tables, strict=True)
        }
        kept, remarks = latest(frames)
        frame = pd.concat(kept.values(), ignore_index=True)
        frame = frame.sort_values("position", kind="stable") if "position" in frame else frame
        return Merged(frame.reset_index(drop=True), notes=tuple(remarks))
    return _merge_specimens(pieces, tables)


def _filled(table: pa.Table) -> pa.Table:
    """Without the columns that only other series of the same file fill."""
    names = table.column_names
    return table.select([n for n in names if n == "value" or table[n].null_count < len(table)])


def _check_depths(files: Sequence[str], tables: Sequence[pa.Table]) -> None:
    depths = {
        round(table["depth"][0].as_py(), 2): file
        for file, table in zip(files, tables, strict=True)
        if "depth" in table.column_names and table["depth"][0].is_valid
    }
    if len(depths) > 1:
        places = " and ".join(f"at {depth:g} m in {file}" for depth, file in depths.items())
        raise InputError(
            f"One name stands for a sensor {places}. Correct `depths`, or move one file to a "
            "section folder of its own."
        )


def _by_one_convention(
    pieces: Sequence[PieceRow], runs: Sequence[PieceRow], tables: Sequence[pa.Table]
) -> tuple[list[pa.Table], tuple[str, ...]]:
    """A file whose quality codes are all 0 cannot show what 0 means. The series' others can."""
    shown = {piece["quality_zero"]: piece["file"] for piece in pieces}
    if "unclear" in shown and ("good" in shown) == ("bad" in shown):
        raise InputError(
            f"{shown['unclear']} has only the quality code 0, which is good in OPC UA and bad in "
            'OPC DA and Ignition. Set `quality` to "opc_ua", "opc_da" or "ignition".'
        )
    unsure = ("likely_good", "unclear")
    if "bad" not in shown or "good" in shown or shown.keys().isdisjoint(unsure):
        return list(tables), ()
    blanked = [
        pa.table({"time": table["time"], "value": pa.nulls(len(table), pa.float64())})
        if run["quality_zero"] in unsure
        else table
        for table, run in zip(tables, runs, strict=True)
    ]
    files = listing(piece["file"] for piece in pieces if piece["quality_zero"] in unsure)
    return blanked, (f"Quality code 0 is bad, as {shown['bad']} shows, so {files} is left out.",)


def _merge_in_time(pieces: Sequence[PieceRow], tables: Sequence[pa.Table]) -> Merged:
    frame = pa.concat_tables(tables, promote_options="default").to_pandas()
    time, value = frame["time"].array.asi8, frame["value"].to_numpy()
    if (time[1:] > time[:-1]).all():
        return Merged(frame)
    # A stable sort leaves the winner last at each instant, and any reading beats a rejected one.
    order = np.lexsort((~np.isnan(value), time))
    wins = np.append(np.diff(time[order]) != 0, True)
    winners, losers = order[wins], order[~wins]
    losers = losers[~np.isnan(value[losers])]
    beaten_by = winners[np.searchsorted(time[winners], time[losers])]
    differ = ~np.isclose(value[losers], value[beaten_by], rtol=SAME, atol=0)
    conflicts = len(np.unique(beaten_by[differ]))
    notes = []
    if not differ.all():
        notes.append(f"{np.sum(~differ):,} readings stand in more than one file, and count once.")
    if conflicts:
        ends = np.cumsum([piece["n"] for piece in pieces])
        kept, lost = (
            f"{value[row]:.7g} from {pieces[np.searchsorted(ends, row, 'right')]['file']}"
            for row in (beaten_by[differ][0], losers[differ][0])
        )
        notes.append(
            f"Files conflict at {conflicts:,} instants; the file that reaches latest wins, then "
            f"the one whose name sorts last. At {frame['time'].iloc[losers[differ][0]]}, "
            f"{kept} is kept, not {lost}."
        )
    return Merged(frame.take(winners).reset_index(drop=True), conflicts, tuple(notes))


def _merge_specimens(pieces: Sequence[PieceRow], tables: Sequence[pa.Table]) -> Merged:
    """Pool the files, but count once what one file merely repeats of another."""
    # Of two bare lists the longer holds the shorter, so it has to be met first.
    ranked = sorted(
        zip(pieces, tables, strict=True), key=lambda pair: 0 if is_named(pair[1]) else len(pair[1])
    )
    repeats, kept = Repeats(), []
    for piece, table in reversed(ranked):
        if rows := repeats.new_rows(piece, table):
            kept.append(rows.append_column("file", pa.repeat(piece["file"], len(rows))))
    frame = pa.concat_tables(kept, promote_options="default").to_pandas()
    # An order drawn from the content keeps the fit the same when files are renamed or split.
    content = sorted(set(frame) - {"file", "line"}, key=lambda name: (name != "position", name))
    frame = frame[[*content, "file", "line"]].sort_values(content, ignore_index=True)
    return Merged(frame, repeats.conflicts, tuple(repeats.notes))
