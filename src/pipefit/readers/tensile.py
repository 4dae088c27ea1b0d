"""A testing machine's file for one specimen: results in a preamble, and then the load curve."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pipefit.quantities import QUANTITIES
from pipefit.readers.account import Account
from pipefit.readers.cells import cells_of, is_amount, is_number
from pipefit.readers.headers import facts_in
from pipefit.readers.table import Column, Fact, Grid, Table

_ROWS_SEARCHED = 300


def is_curve(table: Table, account: Account) -> bool:
    """Whether `table` traces force or stress through a test, and so holds no results."""
    if table.with_role("yield_strength", "tensile_strength", "reduction_of_area", "specimen"):
        return False
    return account.kind == "tensile" and bool(table.with_role("curve"))


def stated_results(grid: Grid, account: Account) -> Table | None:
    """Results that are written one a line, as a table. Several values are several specimens."""
    count = len(grid.lines)
    ends = [(0, _ROWS_SEARCHED), (max(count - _ROWS_SEARCHED, _ROWS_SEARCHED), count)]
    facts: list[Fact] = []
    for start, stop in ends:
        rows = zip(grid.rows(start, stop), grid.lines[start:stop].tolist(), strict=True)
        worded = [(row, line) for row, line in rows if not is_number(next(filter(None, row)))]
        facts += facts_in([row for row, _ in worded], [line for _, line in worded], account.kind)
    results = [fact for fact in facts if _is_result(fact, account)]
    if not results:
        return None
    width = max(len(fact.values) for fact in results)
    columns = [
        Column(fact.label, cells_of(_padded(fact.values, width, fact in results)), fact.line)
        for fact in facts
        if fact.values
    ]
    return Table(columns, np.arange(width) + results[0].line, delimiter=grid.delimiter)


def _is_result(fact: Fact, account: Account) -> bool:
    named = fact.label.role in QUANTITIES[account.kind]
    wanted = named or any(map(fact.label.is_called, account.hints.columns or ()))
    return wanted and any(is_number(value) or is_amount(value) for value in fact.values)


def _padded(values: Sequence[str], width: int, is_result: bool) -> list[str]:
    """One value of an attribute holds for every specimen."""
    if len(values) == 1 and not is_result:
        return [values[0]] * width
    return [*values, *[""] * width][:width]
