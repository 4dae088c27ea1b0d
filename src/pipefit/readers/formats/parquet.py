"""Parquet to a table. A row's "line" is its number, from 1."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipefit.errors import InputError
from pipefit.readers import limits
from pipefit.readers.context import Account
from pipefit.readers.parsing.text import Cells, as_text
from pipefit.readers.tables.column_names import parse_label
from pipefit.readers.tables.table import Column, Table

SIGNATURE = b"PAR1"
# In bytes, as a mean over a column.
_LONGEST_TEXT = 100


def read_parquet(data: bytes, account: Account) -> Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        limits.check_shape(sum(group.num_rows for group in groups), file.metadata.num_columns)
        size = sum(group.total_byte_size for group in groups)
        limits.check(size, limits.UNPACKED_BYTES, "bytes when unpacked")
        columns, rows, size = [], file.metadata.num_rows, 0
        for field in file.schema_arrow:
            if pa.types.is_nested(field.type):
                account.skipped[field.name] = "its cells are lists or records"
                continue
            if (cells := _cells(data, file, field)) is None:
                account.skipped[field.name] = "its cells are long texts"
                continue
            size += cells.nbytes
            limits.check(size, limits.UNPACKED_BYTES, "bytes when unpacked")
            cells.validate(full=True)
            label = parse_label(field.name, account.kind)
            notes = field.metadata or {}
            unit = (notes.get(b"unit") or notes.get(b"units") or b"").decode()
            columns.append(Column(replace(label, unit_text=label.unit_text or unit), _plain(cells)))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = " ".join(str(error).split())[:100]
        raise InputError(f"the Parquet file is damaged ({cause}). Export it again.") from None
    return Table(columns, np.arange(1, rows + 1))


def _cells(data: bytes, file: pq.ParquetFile, field: pa.Field) -> Cells | None:
    """A column; None if it is text that is far too long to be a reading, a time or a tag.

    Repeated text is stored once, so a file's stated sizes say nothing of it.
    """
    rows, names = file.metadata.num_rows, file.schema.names
    budget = min(max(_LONGEST_TEXT * rows, 16 * limits.MIB), limits.UNPACKED_BYTES // 2)
    place = names.index(field.name)
    stored = file.schema.column(place)
    if stored.physical_type != "BYTE_ARRAY":
        return None if stored.length * rows > budget else file.read([field.name]).column(0)
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    # Text that is stored by its difference from the last row cannot be measured unread.
    by_difference = any("DELTA" in "".join(group.column(place).encodings) for group in groups)
    if not by_difference:
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=[field.name])
    chunks = []
    for batch in file.iter_batches(256 if by_difference else max(rows, 1), columns=[field.name]):
        chunk = batch.column(0)
        coded = pa.types.is_dictionary(chunk.type)
        lengths = (
            pc.binary_length(chunk.dictionary).take(chunk.indices)
            if coded
            else pc.binary_length(chunk)
        )
        if (budget := budget - (pc.sum(lengths).as_py() or 0)) < 0:
            return None
        chunks.append(chunk.dictionary_decode() if coded else chunk)
    return pa.chunked_array(chunks) if chunks else pa.chunked_array([], pa.string())


def _plain(cells: Cells) -> Cells:
    """Floats, timestamps or text, which are all that the later steps know."""
    if cells.type == pa.float64():
        return cells
    if pa.types.is_timestamp(cells.type):
        return cells.cast(pa.timestamp("us", cells.type.tz and "UTC"), safe=False)
    # By way of text, the single-precision 5.4 stays 5.4 and does not become 5.400000095.
    return pc.utf8_trim_whitespace(as_text(cells).fill_null(""))
