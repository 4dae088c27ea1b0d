"""Finding and reading snapshots."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from pipefit.errors import InputError
from pipefit.schemas.catalog import SNAPSHOT_TABLES
from pipefit.store.files import DamagedError, open_parquet, read_table, reading

CURRENT = "distributions.parquet"
SNAPSHOT_KEY = b"pipefit.snapshot"

Row = dict[str, Any]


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
    """One snapshot, held open: it stays readable when a later refresh prunes it."""

    def __init__(self, processed: Path, name: str) -> None:
        self.name = name
        self.folder = processed / "snapshots" / name
        self._files = {table: open_parquet(self._path(table)) for table in SNAPSHOT_TABLES}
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

    def read(self, table: str, columns: Sequence[str] | None = None) -> pa.Table:
        if table not in self._files:
            raise InputError(f"There is no table '{table}'; there are {', '.join(self._files)}.")
        with reading(self._path(table)):
            return self._files[table].read(columns)

    def rows(self, table: str, columns: Sequence[str] | None = None) -> list[Row]:
        return list(self.read(table, columns).to_pylist())

    def of_series(self, table: str, series_id: str) -> pa.Table:
        """The rows of one series in a table of results, without reading the others."""
        file = self._files[table]
        with reading(self._path(table)):
            if table not in self._row_groups:
                self._row_groups[table] = {
                    file.read_row_group(group, ["series_id"])[0][0].as_py(): group
                    for group in range(file.num_row_groups)
                }
            group = self._row_groups[table].get(series_id)
            return file.schema_arrow.empty_table() if group is None else file.read_row_group(group)


def snapshot_logs(processed: Path) -> list[Row]:
    """How each kept snapshot came about, oldest first."""
    entries = []
    for name in committed_snapshots(processed):
        folder = processed / "snapshots" / name
        try:
            entries += read_table(folder / "log.parquet").to_pylist()
        except DamagedError:
            if folder.exists():  # otherwise a writer has just pruned it
                raise
    return entries
