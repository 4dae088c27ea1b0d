"""Results written one a line, as a testing machine puts them before a specimen's load curve."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipefit.errors import InputError
from pipefit.quantities import ATTRIBUTES, QUANTITIES
from pipefit.readers import limits
from pipefit.readers.context import Account
from pipefit.readers.parsing.text import cells_of, filled, is_amount, is_number, is_wordy
from pipefit.readers.tables.column_names import is_unit, parse_label
from pipefit.readers.tables.header_rows import facts_in
from pipefit.readers.tables.table import Column, Fact, Grid, Table
from pipefit.readers.tables.vocabulary import words

_MEASURED = re.compile(r"(test )?(value|result|actual|measured|значен|результат|факт)")


def is_turned(table: Table, account: Account) -> bool:
    """Whether the names of results run down the first column of `table`."""
    names = next((column.sample[:50] for column in table.columns if column.sample), [])
    labels = [parse_label(name, account.kind) for name in names]
    return any(label.unit_text and label.role in QUANTITIES[account.kind] for label in labels)


def stated_results(grid: Grid, account: Account) -> list[Table]:
    """A table for each run of statements. A name that comes again starts the next specimen."""
    first = next(cells for cells in grid.columns if filled(cells).any())
    rows = np.flatnonzero(is_wordy(first))[: limits.TABLES]
    blocks: list[dict[str, Fact]] = [{}]
    for fact in facts_in(grid.rows_at(rows), grid.lines[rows].tolist(), account.kind):
        if fact.values and (fact.label.role or _is_result(fact, account) or len(blocks) == 1):
            name = f"{fact.label.text} {fact.label.unit_text}"
            earlier = blocks[-1].get(name)
            again = earlier and (_is_result(earlier, account) or fact.label.role == "specimen")
            if again and any(_is_result(other, account) for other in blocks[-1].values()):
                blocks.append({n: f for n, f in blocks[-1].items() if f.label.role in ATTRIBUTES})
            blocks[-1][name] = fact
    tables = [_table(list(block.values()), grid, account) for block in blocks]
    return [table for table in tables if table is not None]


def stated_above(curve: Table, account: Account) -> Table:
    """What the lines above a load curve say of its specimen, as one row."""
    facts = [fact for fact in curve.facts if fact.values]
    columns = []
    for fact in facts:
        # "Area: 50 mm2" has its unit beside its number.
        number, _, unit = fact.values[0].partition(" ")
        parted = is_number(number) and is_unit(unit) and not fact.label.unit_text
        label = replace(fact.label, unit_text=unit) if parted else fact.label
        if label.role not in QUANTITIES[account.kind] or _is_result(fact, account):
            columns.append(
                Column(label, cells_of([number if parted else fact.values[0]]), fact.line)
            )
    return Table(columns, curve.lines[:1], delimiter=curve.delimiter)


def _table(facts: list[Fact], grid: Grid, account: Account) -> Table | None:
    """Several values on a line are several specimens, but only under a line that names them."""
    results = [fact for fact in facts if _is_result(fact, account)]
    if not results:
        return None
    width = max(len(fact.values) for fact in results)
    heads = [fact for fact in facts if fact.line < results[0].line and len(fact.values) >= width]
    if width > 1 and not any(f.label.role in ("specimen", "counter") for f in heads):
        names = [
            n for n in (heads[-1].values if heads else ()) if parse_label(n, "soil").role != "unit"
        ]
        place = next((i for i, name in enumerate(names) if _MEASURED.match(words(name))), None)
        if place is None and not all(re.search(r"\d", name) for name in names or [""]):
            raise InputError(
                f"line {results[0].line} gives several values, and nothing says which is the "
                "result. If they are of several specimens, name those in a line 'Specimen' above."
            )
        if place is not None:
            width = 1
            facts = [
                replace(f, values=f.values[place : place + 1]) if len(f.values) > 1 else f
                for f in facts
            ]
    columns = [
        Column(f.label, cells_of(_padded(f.values, width, _is_result(f, account))), f.line)
        for f in facts
    ]
    return Table(columns, np.arange(width) + results[0].line, delimiter=grid.delimiter)


def _is_result(fact: Fact, account: Account) -> bool:
    named = fact.label.role in (*QUANTITIES[account.kind], "greatest_force", "yield_force")
    wanted = named or any(map(fact.label.is_called, account.hints.columns or ()))
    return wanted and any(is_number(value) or is_amount(value) for value in fact.values)


def _padded(values: Sequence[str], width: int, is_result: bool) -> list[str]:
    """One value of an attribute holds for every specimen."""
    if len(values) == 1 and not is_result:
        return [values[0]] * width
    return [*values, *[""] * width][:width]
