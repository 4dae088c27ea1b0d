"""Setting damaged snapshots aside, and starting anew from the stored readings."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from pipefit.quantities import QUANTITIES, TIME_SERIES_KINDS, check_kind
from pipefit.schemas.catalog import SNAPSHOT_TABLES
from pipefit.schemas.provenance import (
    LOG,
    PIECES,
    SERIES,
    SOURCES,
    PieceRow,
    SeriesRow,
    SourceRow,
    identity_of,
)
from pipefit.schemas.table import RowT, Table
from pipefit.store.commit import commit_snapshot, next_snapshot, publish
from pipefit.store.files import DamagedError, open_parquet, read_rows, reading
from pipefit.store.parts import described
from pipefit.store.snapshots import SET_ASIDE, Snapshot, current_snapshot, snapshots_on_disk
from pipefit.version import VERSION

RECOVERED = "recovered-"


def salvage(processed: Path) -> list[str]:
    """Leave only whole snapshots, the newest of them with every reading. Says what was done."""
    names, notes = snapshots_on_disk(processed), []
    with suppress(DamagedError):
        names = sorted({*names, *filter(None, [current_snapshot(processed)])}, key=int)
    damaged = [name for name in names if not _is_whole(processed, name)]
    if names[-1:] == damaged[-1:] and (names or any((processed / "readings").glob("*.parquet"))):
        notes += _start_anew(processed, names)
    for name in damaged:
        folder = processed / "snapshots" / name
        folder.mkdir(exist_ok=True)
        folder.rename(folder.with_name(SET_ASIDE + name))
        notes.append(f"Snapshot {name} was damaged, and is set aside as {SET_ASIDE}{name}.")
    if whole := snapshots_on_disk(processed):
        publish(processed, whole[-1])
    return notes


def _is_whole(processed: Path, name: str) -> bool:
    try:
        Snapshot(processed, name).check()
    except DamagedError:
        return False
    return True


def _readable(processed: Path, names: list[str], table: Table[RowT]) -> dict[str, list[RowT]]:
    """The table of each snapshot that still has it, the newest first."""
    found = {}
    for name in reversed(names):
        with suppress(DamagedError):
            found[name] = read_rows(processed / "snapshots" / name / f"{table.name}.parquet", table)
    return found


def _start_anew(processed: Path, names: list[str]) -> list[str]:
    """Commit a snapshot that has the readings and no laws."""
    lists, notes = _readable(processed, names, PIECES), []
    pieces = next(iter(lists.values()), [])
    if not names or names[-1] not in lists:
        listed = {piece["part"] for each in lists.values() for piece in each}
        parts = [
            p for p in sorted((processed / "readings").glob("*.parquet")) if p.name not in listed
        ]
        pieces += [piece for part in parts for piece in _pieces_in(part)]
        notes.append(
            f"The list of readings was lost. Those that no raw file holds now stand under names "
            f"that start with {RECOVERED}; check that none had been withdrawn."
        )
    sources = {
        row["file"]: row for row in next(iter(_readable(processed, names, SOURCES).values()), [])
    }
    last = {
        row["series_id"]: row
        for row in next(iter(_readable(processed, names, SERIES).values()), [])
    }
    of_series: dict[str, list[PieceRow]] = {}
    for piece in pieces:
        of_series.setdefault(piece["series_id"], []).append(piece)
        sources.setdefault(piece["file"], _source_of(piece))
    series: list[SeriesRow] = [
        {**identity_of(own[0]), "baseline": last.get(key, SeriesRow()).get("baseline")}
        for key, own in sorted(of_series.items())
    ]
    name = next_snapshot(names[-1] if names else None)
    counts = dict.fromkeys(("files_read", "files_refused", "series_fitted", "laws"), 0)
    entry = {
        "snapshot": name,
        "created": datetime.now(UTC),
        "action": "ingest",
        "pipefit_version": VERSION,
    }
    tables: dict[str, list[pa.Table]] = {table: [] for table in SNAPSHOT_TABLES} | {
        SOURCES.name: [SOURCES.from_rows(sources.values())],
        SERIES.name: [SERIES.from_rows([row]) for row in series],
        PIECES.name: [PIECES.from_rows(own) for own in of_series.values()],
        LOG.name: [pa.Table.from_pylist([entry | counts], LOG.arrow)],
    }
    commit_snapshot(processed, name, tables)
    return notes


def _pieces_in(part: Path) -> Iterator[PieceRow]:
    with suppress(DamagedError), open_parquet(part) as file, reading(part):
        for group in range(file.num_row_groups):
            table = file.read_row_group(group)
            series_id = table["series_id"][0].as_py()
            kind, *folders, name = series_id.split("/")
            identity: PieceRow = {
                "series_id": series_id,
                "kind": check_kind(kind),
                "section": "/".join(folders),
                "series": name.replace("%2F", "/"),
                "quantity": kind
                if kind in TIME_SERIES_KINDS
                else name
                if name in QUANTITIES[kind]
                else QUANTITIES[kind][0],
                "file": "/".join((kind, *folders, RECOVERED + part.stem)),
                "sha256": part.stem,
                "hints": "{}",
                "part": part.name,
                "row_group": group,
            }
            # In a compacted row group, time starts again where two files overlapped.
            times = table["time"].to_numpy() if "time" in table.column_names else np.empty(0)
            cuts = [0, *(np.flatnonzero(times[1:] <= times[:-1]) + 1).tolist(), len(table)]
            for first, stop in pairwise(cuts):
                own = described(table.drop_columns("series_id").slice(first, stop - first))
                yield identity | own | PieceRow(first_row=first if cuts[2:] else None)


def _source_of(piece: PieceRow) -> SourceRow:
    known = SourceRow(file=piece["file"], kind=piece["kind"], section=piece["section"])
    known |= {"sha256": piece["sha256"], "hints": piece["hints"]}
    return {
        **known,
        "reader_version": 0,
        "status": "read",
        "accepted": piece["n"],
        "rejected": "{}",
        "warnings": [],
    }
