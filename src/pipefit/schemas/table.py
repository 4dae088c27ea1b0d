"""How a table is declared. The declaration drives writing, checking and the docs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyarrow as pa

from pipefit.version import FORMAT_VERSION

FORMAT_KEY = b"pipefit.format_version"

TEXT = pa.string()
FLOAT = pa.float64()
INT = pa.int64()
BOOL = pa.bool_()
TIME = pa.timestamp("us", tz="UTC")
TEXTS = pa.list_(TEXT)
FLOATS = pa.list_(FLOAT)


@dataclass(frozen=True)
class Column:
    name: str
    type: pa.DataType
    meaning: str
    required: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    columns: tuple[Column, ...]

    @cached_property
    def arrow(self) -> pa.Schema:
        return pa.schema(
            [pa.field(c.name, c.type, nullable=not c.required) for c in self.columns],
            metadata={FORMAT_KEY: str(FORMAT_VERSION)},
        )

    def from_rows(self, rows: Iterable[Mapping[str, Any]]) -> pa.Table:
        """Rows as an Arrow table. A column left out, or NaN, is null; an undeclared one a fault."""
        rows = list(rows)
        undeclared = set().union(*rows) - set(self.arrow.names)
        if undeclared:
            raise KeyError(f"table {self.name} declares no column {sorted(undeclared)}")
        arrays = []
        for column in self.columns:
            cells = [row.get(column.name) for row in rows]
            array = pa.array(cells, column.type, from_pandas=True)
            if column.required and array.null_count:
                raise ValueError(f"table {self.name}: {column.name} may not be empty")
            arrays.append(array)
        return pa.Table.from_arrays(arrays, schema=self.arrow)


SERIES_ID = Column("series_id", TEXT, "The series that the row belongs to.", required=True)
