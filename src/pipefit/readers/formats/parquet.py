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


def read_parquet(data: bytes, account: Account) -> Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        limits.check_shape(sum(group.num_rows for group in groups), file.metadata.num_columns)
        size = sum(group.total_byte_size for group in groups)
        limits.check(size, limits.UNPACKED_BYTES, "bytes when unpacked")
        stored = file.read()
        stored.validate(full=True)
        columns = []
        for field, cells in zip(stored.schema, stored.columns, strict=True):
            if pa.types.is_nested(field.type):
                account.skipped[field.name] = "its cells are lists or records"
                continue
            label = parse_label(field.name, account.kind)
            notes = field.metadata or {}
            unit = (notes.get(b"unit") or notes.get(b"units") or b"").decode()
            columns.append(Column(replace(label, unit_text=label.unit_text or unit), _plain(cells)))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = " ".join(str(error).split())[:100]
        raise InputError(f"the Parquet file is damaged ({cause}). Export it again.") from None
    return Table(columns, np.arange(1, len(stored) + 1))


def _plain(cells: Cells) -> Cells:
    """Floats, timestamps or text, which are all that the later steps know."""
    if cells.type == pa.float64():
        return cells
    if pa.types.is_timestamp(cells.type):
        return cells.cast(pa.timestamp("us", cells.type.tz and "UTC"), safe=False)
    # By way of text, the single-precision 5.4 stays 5.4 and does not become 5.400000095.
    return pc.utf8_trim_whitespace(as_text(cells).fill_null(""))
