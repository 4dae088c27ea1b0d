"""What every format is turned into: a grid of cells, and then tables with labelled columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from pipefit.arrays import BoolArray, IntArray
from pipefit.errors import InputError, nearest
from pipefit.readers.context import listing
from pipefit.readers.parsing.text import Cells, as_text, cells_of, pick, sample
from pipefit.readers.tables.column_names import Label

Row: TypeAlias = list[str]
# The note on the label of a column that pipefit worked out.
COMPUTED = "computed by pipefit"


@dataclass(frozen=True)
class Grid:
    """Trimmed cells of text by the column, with no blank rows, and the line of each row.

    `delimiter` is None where the file stores numbers as numbers. `damaged` gives the lines
    that cannot be trusted, with the reason.
    """

    columns: list[Cells]
    lines: IntArray
    delimiter: str | None = None
    damaged: dict[int, str] = field(default_factory=dict)

    def rows(self, start: int, stop: int) -> list[Row]:
        columns = [cells[start:stop].to_pylist() for cells in self.columns]
        return [list(row) for row in zip(*columns, strict=True)]

    def rows_at(self, rows: IntArray) -> list[Row]:
        if not len(rows):
            return []
        columns = [pick(cells, rows).to_pylist() for cells in self.columns]
        return [list(row) for row in zip(*columns, strict=True)]


@dataclass(frozen=True, eq=False)
class Column:
    """`line` is set where a file lays a column out along one line."""

    label: Label
    cells: Cells
    line: int | None = None

    @cached_property
    def sample(self) -> list[str]:
        return sample(self.cells)

    def text_at(self, rows: IntArray) -> Cells:
        return as_text(pick(self.cells, rows))


@dataclass(frozen=True)
class Fact:
    """A line above the header, such as "Heat: 4711" or "Rm;598;MPa"."""

    label: Label
    values: tuple[str, ...]
    line: int


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    lines: IntArray
    facts: tuple[Fact, ...] = ()
    delimiter: str | None = None
    header_line: int | None = None

    def with_role(self, *roles: str) -> list[Column]:
        """The columns that have one of `roles` and are not empty."""
        return [column for column in self.columns if column.label.role in roles and column.sample]

    def with_facts(self) -> Table:
        """With a column for each statement above the header, bar a specimen's name."""
        stated = [
            Column(fact.label, cells_of([fact.values[0]] * len(self.lines)))
            for fact in self.facts
            if fact.values and fact.label.role != "specimen"
        ]
        return replace(self, columns=self.columns + stated)

    def fact(self, role: str) -> str:
        """What the lines above the header say of `role`; "" when nothing."""
        said = (fact.values[0] for fact in self.facts if fact.label.role == role and fact.values)
        return next(said, "")

    def called(self, name: str, setting: str) -> list[Column]:
        """The columns that `name`, the value of a `setting`, stands for."""
        labels = [column.label for column in self.columns]
        return [self.columns[index] for index in find_called(labels, name, setting)]

    def keep(self, rows: BoolArray) -> Table:
        if rows.all():
            return self
        mask = pa.array(rows)
        columns = [replace(column, cells=column.cells.filter(mask)) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def lines_of(self, column: Column) -> IntArray:
        return self.lines if column.line is None else np.full(len(self.lines), column.line)


def find_called(labels: Sequence[Label], name: str, setting: str) -> list[int]:
    """The indices of the `labels` that `name` stands for. An exact name beats a loose match."""
    found = [index for index, label in enumerate(labels) if name in (label.text, label.name)]
    found = found or [index for index, label in enumerate(labels) if label.is_called(name)]
    if not found:
        names = list(dict.fromkeys(label.name for label in labels))
        raise InputError(
            f"`{setting}` names '{name}', but the file has only {listing(names, 12)}."
            + nearest(name, names)
        )
    return found
