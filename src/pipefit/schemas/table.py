"""How a table is declared. One declaration drives writing, type checking and the docs.

A row is a `TypedDict`, whose docstring says what the table holds. Each key is annotated with its
type and its meaning. A column may be empty only if its type ends in `| Null` or `| None`.

That also lets the tables grow. A column or a field that a file lacks reads as empty, and a table
that a snapshot never had has no rows. So whatever is added must allow `Null`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Generic,
    Literal,
    TypeAlias,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

import pyarrow as pa

from pipefit.terms import Null
from pipefit.version import FORMAT_VERSION

FORMAT_KEY = b"pipefit.format_version"

SeriesId: TypeAlias = Annotated[str, "The series that the row belongs to."]
RowT = TypeVar("RowT", bound=Mapping[str, Any])

_SCALARS = {
    str: pa.string(),
    float: pa.float64(),
    int: pa.int64(),
    bool: pa.bool_(),
    datetime: pa.timestamp("us", tz="UTC"),
}


@dataclass(frozen=True)
class Column:
    name: str
    type: pa.DataType
    meaning: str
    required: bool


@dataclass(frozen=True)
class Table(Generic[RowT]):
    name: str
    row: type[RowT]

    @property
    def meaning(self) -> str:
        return " ".join((self.row.__doc__ or "").split())

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        hints = get_type_hints(self.row, include_extras=True)
        declared = {name: get_args(hint) for name, hint in hints.items()}
        return tuple(
            Column(name, _arrow_type(kind), meaning, required=_filled(kind) is kind)
            for name, (kind, meaning) in declared.items()
        )

    @cached_property
    def arrow(self) -> pa.Schema:
        return pa.schema(
            [pa.field(c.name, c.type, nullable=not c.required) for c in self.columns],
            metadata={FORMAT_KEY: str(FORMAT_VERSION)},
        )

    def from_rows(self, rows: Iterable[RowT]) -> pa.Table:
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

    def row_of(self, record: object) -> RowT:
        """The attributes of `record` that are named as columns."""
        if type(record) not in self._names:
            self._names[type(record)] = [c.name for c in self.columns if hasattr(record, c.name)]
        return cast("RowT", {name: getattr(record, name) for name in self._names[type(record)]})

    @cached_property
    def _names(self) -> dict[type, list[str]]:
        return {}

    def conformed(self, stored: pa.Table, columns: Sequence[str] | None = None) -> pa.Table:
        """Rows that any release has `stored`, under today's columns, or some of them."""
        schema = self.arrow if columns is None else pa.schema(map(self.arrow.field, columns))
        if stored.schema.equals(schema):
            return stored
        arrays = []
        for field in schema:
            if field.name in stored.column_names:
                arrays.append(stored[field.name].cast(field.type))
            elif field.nullable:
                arrays.append(pa.nulls(len(stored), field.type))
            else:
                raise pa.ArrowInvalid(f"it has no column {field.name}")
        return pa.Table.from_arrays(arrays, schema=schema)

    def to_rows(self, table: pa.Table) -> list[RowT]:
        """The rows of an Arrow table that has this table's columns, or some of them."""
        names, columns = table.column_names, map(cells_in, table.columns)
        return cast(
            "list[RowT]", [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
        )


def cells_in(column: pa.ChunkedArray) -> list[Any]:
    """A column as plain values."""
    if column.null_count == len(column):
        return [None] * len(column)
    return cast(
        "list[Any]",
        column.to_pylist(maps_as_pydicts="strict" if "map<" in str(column.type) else None),
    )


def picked(row: RowT, *names: str) -> RowT:
    """Some columns of `row`."""
    return cast("RowT", {name: row[name] for name in names})


def _filled(kind: Any) -> Any:
    """The type of a cell that is not empty."""
    if get_origin(kind) not in (Union, UnionType):
        return kind
    [filled] = (option for option in get_args(kind) if option not in (Null, NoneType))
    return filled


def _arrow_type(kind: Any) -> pa.DataType:
    kind = _filled(kind)
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Literal:
        return pa.string()
    if origin is list:
        return pa.list_(_arrow_type(arguments[0]))
    if origin is dict:
        return pa.map_(*map(_arrow_type, arguments))
    if is_typeddict(kind):
        return pa.struct({name: _arrow_type(hint) for name, hint in get_type_hints(kind).items()})
    return _SCALARS[kind]
