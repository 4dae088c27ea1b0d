"""Writing a snapshot, making it current, and tidying up. The caller holds the write lock."""

from __future__ import annotations

import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from pipefit.schemas.catalog import SNAPSHOT_TABLES
from pipefit.store.files import DamagedError, open_parquet, open_writer, replacing, sync
from pipefit.store.snapshots import (
    CURRENT,
    SNAPSHOT_KEY,
    TABLES_KEY,
    current_snapshot,
    snapshot_name,
    snapshots_on_disk,
)


def next_snapshot(base: str | None) -> str:
    return snapshot_name(int(base or 0) + 1)


def commit_snapshot(processed: Path, name: str, tables: Mapping[str, Iterable[pa.Table]]) -> None:
    """Write snapshot `name` and make it current. Each item of a table becomes one row group."""
    folder = processed / "snapshots" / name
    draft = folder.with_name(f".{name}.tmp")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        for table in SNAPSHOT_TABLES.values():
            path = draft / f"{table.name}.parquet"
            marks = {SNAPSHOT_KEY: name, TABLES_KEY: " ".join(SNAPSHOT_TABLES)}
            schema = table.arrow.with_metadata(table.arrow.metadata | marks)
            with open_writer(path, schema) as writer:
                for rows in tables[table.name]:
                    if rows.num_rows:
                        writer.write_table(rows, row_group_size=rows.num_rows)
            sync(path)
        sync(draft)
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    sync(folder.parent)
    publish(processed, name)


def publish(processed: Path, name: str) -> None:
    # A copy, not a link: a tool that rewrites the top file must not reach into the snapshot.
    with replacing(processed / CURRENT) as scratch:
        shutil.copyfile(processed / "snapshots" / name / CURRENT, scratch)


def recover(processed: Path) -> None:
    """Finish or undo what an interrupted writer left.

    A snapshot gets its name only once it is whole, so the newest can always be made current.
    That also mends a lost or damaged `distributions.parquet`.
    """
    names = snapshots_on_disk(processed)
    try:
        current = current_snapshot(processed)
    except DamagedError:
        if not names:
            raise
        current = None
    if names and int(names[-1]) > int(current or 0):
        open_parquet(processed / "snapshots" / names[-1] / CURRENT).close()
        publish(processed, names[-1])
    for folder in (processed, processed / "snapshots", processed / "readings"):
        for leftover in folder.glob(".*.tmp"):
            _remove(leftover)


def prune(processed: Path, keep: int, spared: Iterable[str]) -> None:
    """Drop all but the newest `keep` snapshots and the `spared`, then readings that none uses."""
    names = snapshots_on_disk(processed)
    for name in set(names[:-keep]).difference(spared) if len(names) > keep else ():
        folder = processed / "snapshots" / name
        # Windows will not move a folder that a reader holds open; the next refresh tries again.
        with suppress(PermissionError):
            _remove(folder.rename(folder.with_name(f".{name}.tmp")))
    used: set[str] = set()
    for name in snapshots_on_disk(processed):
        with open_parquet(processed / "snapshots" / name / "pieces.parquet") as pieces:
            used.update(pieces.read(["part"])["part"].unique().to_pylist())
    for part in (processed / "readings").glob("*.parquet"):
        if part.name not in used:
            _remove(part)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()
