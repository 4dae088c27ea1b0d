"""Rows that do not fit their header: cut short, or with cells past the last name."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from pipefit.arrays import BoolArray
from pipefit.errors import InputError
from pipefit.quantities import QUANTITIES
from pipefit.readers.context import Account
from pipefit.readers.parsing.text import (
    filled,
    is_date,
    is_number,
    is_row_count,
    is_value,
)
from pipefit.readers.tables.column_names import Label
from pipefit.readers.tables.table import Column, Grid, Table


def whole_rows(table: Table, grid: Grid, account: Account) -> Table:
    """`table` without damaged rows, and without those whose cells spill past the header."""
    faults = {reason: np.zeros(len(table.lines), bool) for reason in set(grid.damaged.values())}
    for reason, rows in faults.items():
        rows |= np.isin(table.lines, [line for line, why in grid.damaged.items() if why == reason])
    width = max((i + 1 for i, c in enumerate(table.columns) if c.label.text), default=0)
    columns = table.columns
    while len(columns) > width and not columns[-1].sample and not filled(columns[-1].cells).any():
        columns = columns[:-1]
    table = replace(table, columns=columns)
    if table.header_line is not None and grid.delimiter is not None and len(columns) > width:
        table, spilt = _spill(table, width, account)
        faults["more cells than the header has names"] = spilt
    keep = np.ones(len(table.lines), bool)
    for reason, rows in sorted(faults.items()):
        found = np.flatnonzero(rows & keep)
        texts = [column.text_at(found) for column in table.columns[:8]]
        account.reject(table.lines[found], reason, text=pc.binary_join_element_wise(*texts, " "))
        keep &= ~rows
    named = [
        column if column.label.text else _unnamed(column, index)
        for index, column in enumerate(table.columns)
    ]
    return replace(table, columns=named).keep(keep)


def _unnamed(column: Column, index: int) -> Column:
    return replace(column, label=replace(column.label, name=f"column {index + 1}"))


def _spill(table: Table, width: int, account: Account) -> tuple[Table, BoolArray]:
    """Make sense of cells past the last name; and give the rows that they put in doubt."""
    named, extra = table.columns[:width], table.columns[width:]
    spills = [filled(column.cells) for column in extra]
    numbers = [cell for column in table.columns for cell in column.sample if is_number(cell)]
    fractions = sum(cell.isdecimal() for cell in extra[0].sample) > 0.5 * len(extra[0].sample)
    first = named[0]
    counts = is_row_count(first.sample)
    dated = any(map(is_date, first.sample[:3])) and first.label.role != "time"
    measured = first.label.role in (*QUANTITIES[account.kind], "time", "position")
    if spills[0].mean() > 0.9 and measured and (counts or dated):
        # R and pandas can leave the column of row names out of the header.
        labels = [Label("", ""), *(column.label for column in table.columns)]
        shifted = [replace(c, label=label) for c, label in zip(table.columns, labels, strict=False)]
        return replace(table, columns=shifted), np.zeros(len(table.lines), bool)
    pointless = fractions and not any("." in cell for cell in numbers)
    thousands = all(re.fullmatch(r"\d{3}([.]\d+)?", cell) for cell in extra[0].sample) and all(
        re.fullmatch(r"-?\d{1,3}([.]\d+)?", cell) for cell in named[-1].sample
    )
    if table.delimiter == "," and (pointless or thousands) and spills[0].mean() > 0.2:
        raise InputError(
            f"line {table.lines[spills[0]][0]} has more cells than the header has names; commas "
            f"seem to part both the cells and the {'decimals' if pointless else 'thousands'}. "
            "Export it again with semicolons, or with plain numbers such as 1234.5."
        )
    if spills[0].mean() > 0.9 and any(map(is_number, extra[0].sample)):
        account.warn(
            f"The rows have more cells than line {table.header_line} has names. The names are "
            "matched from the left; check that they fit."
        )
    spilt = np.zeros(len(table.lines), bool)
    for column, rows in zip(extra, spills, strict=True):
        # A column that most rows have merely lacks a name, and a remark shifts no number.
        if rows.mean() <= 0.9 and (any(map(is_value, column.sample)) or _ends_in_text(named)):
            spilt |= rows
    return table, spilt


def _ends_in_text(columns: list[Column]) -> bool:
    """Whether the last column holds words, so that a shifted row would spill words."""
    last = columns[-1].sample
    return 2 * sum(map(is_value, last)) < len(last)
