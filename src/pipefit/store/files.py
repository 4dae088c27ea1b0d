"""Parquet files that are either whole on the disk or not there."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from pipefit.errors import InputError
from pipefit.schemas.table import FORMAT_KEY, RowT, Table
from pipefit.version import FORMAT_VERSION, VERSION


class DamagedError(InputError):
    """A file of the database is missing or cannot be read."""


def sync(path: Path) -> None:
    """Force a file, or a folder's list of names, on to the disk."""
    folder = path.is_dir()
    if folder and os.name == "nt":  # Windows cannot open a folder, and journals its names anyway
        return
    handle = os.open(path, os.O_RDONLY if folder else os.O_RDWR)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path; what is written there then takes the place of `path` in one rename."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield scratch
        sync(scratch)
        scratch.replace(path)
        sync(path.parent)
    finally:
        scratch.unlink(missing_ok=True)


def open_writer(path: Path, schema: pa.Schema, **options: object) -> pq.ParquetWriter:
    """A writer whose pages carry checksums, so that damage is found instead of read."""
    # Dictionaries pay for text only; on measured numbers they cost time and save nothing.
    text = [field.name for field in schema if field.type == pa.string()]
    return pq.ParquetWriter(path, schema, write_page_checksum=True, use_dictionary=text, **options)


def write_table(table: pa.Table, path: Path) -> None:
    with replacing(path) as scratch, open_writer(scratch, table.schema) as writer:
        writer.write_table(table)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Report a fault in the content of `path` as damage. A fault of the disk passes through."""
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        missing = isinstance(error, FileNotFoundError)
        if getattr(error, "errno", None) and not missing:
            raise
        cause = "is missing" if missing else f"is damaged ({str(error).strip()})"
        raise DamagedError(f"{path} {cause}. {_remedy(path)}") from error


def _remedy(path: Path) -> str:
    if path.parent.name == "runs":
        return "Restore it from a backup, or delete it."
    return "Restore it from a backup, or run `pipefit refresh --force`."


def open_parquet(path: Path) -> pq.ParquetFile:
    """Open a file of the database, having checked that this release knows its format."""
    with reading(path):
        file = pq.ParquetFile(path, page_checksum_verification=True)
        version = (file.schema_arrow.metadata or {}).get(FORMAT_KEY, b"")
    if not version.isdigit():
        raise DamagedError(f"{path} was not written by pipefit. {_remedy(path)}")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {int(version)}, which is newer than version "
            f"{FORMAT_VERSION}, the latest that pipefit {VERSION} reads. Upgrade pipefit."
        )
    return file


def read_rows(path: Path, table: Table[RowT]) -> list[RowT]:
    with open_parquet(path) as file, reading(path):
        return table.to_rows(table.conformed(file.read()))
