"""The files of `readings/`. Each is named after its content, and never changed."""

from __future__ import annotations

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipefit.schemas.provenance import READINGS, PieceRow
from pipefit.store.files import DamagedError, open_parquet, open_writer, reading, replacing

# Opening a row group costs as much as reading 10,000 rows of it. These bound that cost, and
# what a compaction has to write anew.
_MOST_SMALL_GROUPS, _ROWS_OF_A_FULL_GROUP = 48, 250_000


def digest(table: pa.Table) -> str:
    """A hash of a table's names and values, whatever its layout in memory."""
    total = hashlib.sha256()
    for name, column in zip(table.column_names, table.columns, strict=True):
        total.update(name.encode())
        if column.type in (pa.string(), pa.large_string(), pa.bool_()):
            total.update(repr(column.to_pylist()).encode())
        else:
            total.update(np.ascontiguousarray(column.to_numpy()).view(np.uint8).data)
    return total.hexdigest()


def described(table: pa.Table) -> PieceRow:
    """The columns of a piece that its readings settle."""
    in_time = "time" in table.column_names
    return {
        "digest": digest(table),
        "n": len(table),
        "binned": "count" in table.column_names,
        "first_us": table["time"][0].value if in_time else None,
        "last_us": table["time"][-1].value if in_time else None,
    }


def write_part(processed: Path, series: Sequence[tuple[PieceRow, pa.Table]]) -> list[PieceRow]:
    """Store tables that share their columns, and return each row completed as a piece."""
    if not series:
        return []
    series = [
        (row, table.cast(pa.schema(map(READINGS.arrow.field, table.column_names))))
        for row, table in series
    ]
    contents = [described(table) for _, table in series]
    content = repr([row["series_id"] for row, _ in series] + [c["digest"] for c in contents])
    part = hashlib.sha256(content.encode()).hexdigest()[:32] + ".parquet"
    names = ["series_id", *series[0][1].column_names]
    schema = pa.schema(map(READINGS.arrow.field, names), READINGS.arrow.metadata)
    rising = {"time", "line"} & set(names) if "time" in names else ()
    encoding = dict.fromkeys(rising, "DELTA_BINARY_PACKED") or None
    pieces: list[PieceRow] = []
    with (
        replacing(processed / "readings" / part) as scratch,
        open_writer(scratch, schema, column_encoding=encoding) as writer,
    ):
        for group, (row, table) in enumerate(series):
            ids = pa.repeat(row["series_id"], len(table))
            writer.write_table(pa.table([ids, *table.columns], schema=schema), len(table))
            pieces.append(
                {**row, **contents[group], "part": part, "row_group": group, "first_row": None}
            )
    return pieces


def read_piece(processed: Path, piece: PieceRow, lines: bool = True) -> pa.Table:
    path = processed / "readings" / piece["part"]
    try:
        if (first := piece.get("first_row")) is None:
            return _row_group(path, piece["row_group"], lines)
        with reading(path):
            changed = path.stat().st_ctime_ns
        return _shared_group(path, piece["row_group"], lines, changed).slice(first, piece["n"])
    except DamagedError as error:
        raise DamagedError(
            f"{error} It holds readings of {piece['file']}, which must then be in data/raw; or "
            "`pipefit forget` that file."
        ) from error


def _row_group(path: Path, group: int, lines: bool) -> pa.Table:
    with open_parquet(path) as file, reading(path):
        names = [name for name in file.schema_arrow.names[1:] if lines or name != "line"]
        return file.read_row_group(group, names)


@lru_cache(maxsize=2)
def _shared_group(path: Path, group: int, lines: bool, changed: int) -> pa.Table:
    return _row_group(path, group, lines)


def adjoined(pieces: Sequence[PieceRow]) -> list[PieceRow]:
    """The pieces, with those that follow each other in one row group taken as one, to be read."""
    runs: list[PieceRow] = []
    place = None
    for piece in pieces:
        first = piece.get("first_row")
        own = piece["part"], piece["row_group"], piece.get("quality_zero")
        if first is not None and place == (own, first):
            runs[-1]["n"] += piece["n"]
        else:
            runs.append(piece.copy())
        place = None if first is None else (own, first + piece["n"])
    return runs


def compacted(processed: Path, pieces: Sequence[PieceRow]) -> list[PieceRow]:
    """A log's pieces, in the same order. If many are stored in small row groups, those are joined.

    The old files stay for the snapshots that name them, so a kill at any moment loses nothing.
    """
    sizes: Counter[tuple[str, int]] = Counter()
    for piece in pieces:
        sizes[piece["part"], piece["row_group"]] += piece["n"]
    small = {group for group, rows in sizes.items() if rows < _ROWS_OF_A_FULL_GROUP}
    if len(small) <= _MOST_SMALL_GROUPS or pieces[0]["first_us"] is None:
        return list(pieces)
    moved = list(pieces)
    waiting: dict[tuple[object, ...], dict[int, pa.Table]] = defaultdict(dict)
    rows: Counter[tuple[object, ...]] = Counter()

    def write(tables: dict[int, pa.Table]) -> None:
        [whole] = write_part(processed, [(pieces[0], pa.concat_tables(tables.values()))])
        first = 0
        for at, table in tables.items():
            moved[at] = {**moved[at], "part": whole["part"], "row_group": 0, "first_row": first}
            first += len(table)

    for at, piece in enumerate(pieces):
        if (piece["part"], piece["row_group"]) in small:
            with suppress(DamagedError):  # it stays as it is, and its series fails with the cause
                table = read_piece(processed, piece)
                depth = table["depth"][0].as_py() if "depth" in table.column_names else None
                alike = (*table.column_names, depth)
                waiting[alike][at] = table
                rows[alike] += len(table)
                if rows[alike] >= _ROWS_OF_A_FULL_GROUP:
                    write(waiting.pop(alike))
                    del rows[alike]
    for tables in waiting.values():
        write(tables)
    return moved


def outside(processed: Path, pieces: Iterable[PieceRow], first: int, last: int) -> list[PieceRow]:
    """The pieces, less their readings from `first` to `last` (microseconds), ends included."""
    kept, cut = [], []
    for piece in pieces:
        if piece["last_us"] < first or piece["first_us"] > last:
            kept.append(piece)
        elif piece["first_us"] < first or piece["last_us"] > last:
            try:
                table = read_piece(processed, piece)
            except DamagedError:  # its series then fails with this cause, and the others go on
                kept.append(piece)
                continue
            time = table["time"].cast(pa.int64())
            sides = (table.filter(pc.less(time, first)), table.filter(pc.greater(time, last)))
            cut += [(piece, side) for side in sides if side["value"].null_count < len(side)]
    alike: dict[tuple[str, ...], list[tuple[PieceRow, pa.Table]]] = {}
    for piece, table in cut:
        alike.setdefault(tuple(table.column_names), []).append((piece, table))
    return kept + [piece for group in alike.values() for piece in write_part(processed, group)]
