"""Finding and reading snapshots."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from pipefit.schemas.catalog import FIRST_TABLES, SNAPSHOT_TABLES
from pipefit.schemas.provenance import LOG, SOURCES, LogRow, SourceRow
from pipefit.schemas.table import RowT, Table
from pipefit.store.files import DamagedError, open_parquet, read_rows, reading

CURRENT = "distributions.parquet"
# Before the name of a damaged snapshot that a forced refresh has replaced.
SET_ASIDE = "damaged-"
SNAPSHOT_KEY = b"pipefit.snapshot"
TABLES_KEY = b"pipefit.tables"


def snapshot_name(number: int | str) -> str:
    return f"{int(number):06d}"


def snapshots_on_disk(processed: Path) -> list[str]:
    """Every whole snapshot, oldest first. After a crash the last may not be the current one yet."""
    names = (path.name for path in (processed / "snapshots").glob("*"))
    return sorted((name for name in names if name.isdecimal()), key=int)


def current_snapshot(processed: Path) -> str | None:
    """The snapshot that `distributions.parquet` belongs to; None before the first commit."""
    if not (processed / CURRENT).exists():
        return None
    with open_parquet(processed / CURRENT) as file:
        name = file.schema_arrow.metadata.get(SNAPSHOT_KEY, b"")
    if not name.isdigit():
        raise DamagedError(f"{processed / CURRENT} names no snapshot. Run `pipefit refresh`.")
    return str(name.decode())


def committed_snapshots(processed: Path) -> list[str]:
    current = int(current_snapshot(processed) or 0)
    return [name for name in snapshots_on_disk(processed) if int(name) <= current]


class Snapshot:
    """One snapshot, held open: it stays readable when a later refresh prunes it.

    Its tables come back as they are declared today, whichever release wrote them.
    """

    def __init__(self, processed: Path, name: str) -> None:
        self.name = name
        self.folder = processed / "snapshots" / name
        with open_parquet(self.folder / CURRENT) as laws:
            listed = laws.schema_arrow.metadata.get(TABLES_KEY)
        held = listed.decode().split() if listed else FIRST_TABLES
        self._files = {t: open_parquet(self._path(t)) for t in SNAPSHOT_TABLES if t in held}
        self._row_groups: dict[str, dict[str, int]] = {}

    @classmethod
    def current(cls, processed: Path) -> Snapshot | None:
        while (name := current_snapshot(processed)) is not None:
            try:
                return cls(processed, name)
            except DamagedError:
                # Between the two looks a writer may have committed, and pruned this one.
                if current_snapshot(processed) == name:
                    raise
        return None

    def _path(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"

    def read(self, table: Table[Any], columns: Sequence[str] | None = None) -> pa.Table:
        """A whole table, or some of its `columns`."""
        return self._read(table, columns, None)

    def of_series(
        self, table: Table[Any], series_id: str, columns: Sequence[str] | None = None
    ) -> pa.Table:
        """The rows of one series in a table of results, without reading the others."""
        if table.name not in self._row_groups:
            ids = (self._read(table, ["series_id"], [g]) for g in range(self._groups(table)))
            self._row_groups[table.name] = {rows[0][0].as_py(): g for g, rows in enumerate(ids)}
        group = self._row_groups[table.name].get(series_id)
        return self._read(table, columns, [] if group is None else [group])

    def rows(
        self, table: Table[RowT], series_id: str | None = None, columns: Sequence[str] | None = None
    ) -> list[RowT]:
        """The rows of a table, or those of one series."""
        if series_id is None:
            return table.to_rows(self.read(table, columns))
        return table.to_rows(self.of_series(table, series_id, columns))

    def refused(self) -> list[SourceRow]:
        """The files that stand refused, with their messages."""
        sources = self.read(SOURCES, ["file", "message"])
        return SOURCES.to_rows(sources.filter(sources["message"].is_valid()))

    def check(self) -> None:
        """Read every table through, a series at a time. Damage raises `DamagedError`."""
        for table in SNAPSHOT_TABLES.values():
            for groups in ([], *([group] for group in range(self._groups(table)))):
                self._read(table, None, groups)

    def _groups(self, table: Table[Any]) -> int:
        return self._files[table.name].num_row_groups if table.name in self._files else 0

    def _read(
        self, table: Table[Any], columns: Sequence[str] | None, groups: list[int] | None
    ) -> pa.Table:
        if (file := self._files.get(table.name)) is None:
            return table.arrow.empty_table().select(columns or table.arrow.names)
        with reading(self._path(table.name)):
            rows = file.read(columns) if groups is None else file.read_row_groups(groups, columns)
            return table.conformed(rows, columns)


def snapshot_logs(processed: Path) -> list[LogRow]:
    """How each kept snapshot came about, oldest first."""
    entries = []
    for name in committed_snapshots(processed):
        folder = processed / "snapshots" / name
        try:
            entries += read_rows(folder / "log.parquet", LOG)
        except DamagedError:
            if folder.exists():  # otherwise a writer has just pruned it
                raise
    return entries
