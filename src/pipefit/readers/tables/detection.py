"""Finding the tables in a grid: titles, header rows, units, data, and further tables below."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np
import pyarrow as pa

from pipefit.quantities import ATTRIBUTES, QUANTITIES, TIME_SERIES_KINDS
from pipefit.readers import limits
from pipefit.readers.context import Account
from pipefit.readers.parsing.text import (
    is_amount,
    is_date,
    is_number,
    is_value,
    is_wordy,
)
from pipefit.readers.tables.broken_rows import whole_rows
from pipefit.readers.tables.column_names import is_unit, parse_label
from pipefit.readers.tables.header_rows import (
    facts_in,
    labels_of,
    names_known,
    restates_units,
    with_units,
)
from pipefit.readers.tables.table import Column, Fact, Grid, Row, Table

_HEAD_ROWS = (60, 1000)
_ROWS_JUDGED = 20
_HEADER_BLOCK = 12
_FORMAT_LINES = ("TOA5", "#datatype", "#group", "#default")  # Campbell's and InfluxDB's


@dataclass(frozen=True)
class _Section:
    """Rows of a grid: the lines above the header start at `top`, and the data at `start`.

    With `units`, which are later rows of units under the same header, the data follow the last.
    """

    top: int
    header: int | None
    start: int
    units: tuple[int, ...] = ()

    @property
    def first_row(self) -> int:
        return self.units[-1] if self.units else self.top

    @property
    def first_data(self) -> int:
        return self.units[-1] + 1 if self.units else self.start


def find_tables(grid: Grid, account: Account) -> list[Table]:
    """The tables of `grid`, from the top. Parts under a repeated header are one table."""
    first = _first_section(grid, account)
    if first is None:
        return []
    sections = [first, *_later_sections(grid, first, account)]
    stops = [section.first_row for section in sections[1:]] + [len(grid.lines)]
    parts: dict[object, list[Table]] = {}
    tables: list[Table] = []
    for section, stop in zip(sections, stops, strict=True):
        table = _table(grid, section, stop, account)
        if tables:
            table = _continuing(tables[-1], table)
        tables.append(table)
        said = [table.fact(role) for role in (*ATTRIBUTES, "tag", "place", "unit", "zone")]
        if account.kind == "tensile" and table.with_role("curve"):  # each test has its own sizes
            said += [table.fact(role) for role in ("specimen", "area", "diameter", "width")]
        labels = [(column.label.text, column.label.unit_text) for column in table.columns]
        parts.setdefault((*said, *labels), []).append(table)
    return [_joined(same) for same in parts.values()]


def _is_words(row: Row, below: Row, kind: str) -> bool:
    """Whether a row holds names and no readings. Depths may serve as names: "Date,0.5,1.0"."""
    cells = [cell for cell in row if cell]
    if cells[0].startswith(("# ", "//")) and len(cells[0]) > 2 and not is_date(cells[0][2:]):
        return True
    if not any(is_value(cell) or is_amount(cell) for cell in cells):
        return True
    if any(map(is_date, cells)):
        return False
    over_dates = (cell for cell, under in zip(row, below, strict=True) if is_date(under))
    return any(parse_label(cell, kind).role in ("time", "depth") for cell in over_dates)


def _is_statement(row: Row, kind: str) -> bool:
    """Whether a row reads "Heat: 4711", so that it is neither a header nor data."""
    cells = [cell for cell in row if cell]
    if cells[0] in _FORMAT_LINES or (cells[0].endswith((":", "=")) and not cells[-1].endswith(":")):
        return True
    named = parse_label(cells[0], kind).role in (*ATTRIBUTES, "specimen")
    return named and len(cells) == 2 and is_value(cells[1])


def _best_header(rows: list[Row], block: range, data: list[Row], account: Account) -> int | None:
    """Among a `block` of rows of words, the one that names the columns of `data`."""
    used = {index for row in data for index, cell in enumerate(row) if cell}

    def merit(index: int) -> tuple[int, ...]:
        named = {place for place, cell in enumerate(rows[index]) if cell}
        covered = len(named & used)
        wordy = not any(map(is_number, rows[index]))
        return covered > 1, names_known(rows[index], account), covered, wordy, index

    def could_be(row: Row) -> bool:
        cells = [cell for cell in row if cell]
        if all(map(is_unit, cells)) and not names_known(row, account):
            return False
        if parse_label(row[0], account.kind).role == "unit" and all(map(is_unit, cells[1:])):
            return len(block) == 1  # units name the columns only where nothing else does
        lone = len(cells) == 1 and len(used) > 1 and row[0] and not _is_measure(row[0], account)
        return not lone and not _is_statement(row, account.kind)

    return max((index for index in block if could_be(rows[index])), key=merit, default=None)


def _is_measure(name: str, account: Account) -> bool:
    label = parse_label(name, account.kind)
    return bool(label.unit_text) and label.role in QUANTITIES[account.kind]


def _first_section(grid: Grid, account: Account) -> _Section | None:
    """The header with the most under it. A preamble's rows can look like a small table."""
    kind = account.kind
    for size in _HEAD_ROWS:
        rows = grid.rows(0, min(size, max(200_000 // max(len(grid.columns), 1), 12)))
        words = [
            _is_words(row, below, kind) or _is_statement(row, kind)
            for row, below in zip(rows, [*rows[1:], *rows[-1:]], strict=True)
        ]
        found: list[tuple[float, bool, _Section]] = []
        runs = [(same, list(run)) for same, run in groupby(range(len(rows)), words.__getitem__)]
        for (same, block), (_, run) in pairwise(runs):
            data = [rows[index] for index in run[:_ROWS_JUDGED]]
            header = _best_header(rows, range(block[0], run[0]), data, account) if same else None
            if header is not None:
                known = names_known(rows[header], account)
                merit = (1 + min(known, 3)) ** 2 * sum(is_value(c) for row in data for c in row)
                plain = known > 1 and _heads_readings(rows[header], data, kind)
                found.append((merit, plain, _Section(0, header, run[0])))
        sure = next((section for _, plain, section in found if plain), None)
        if sure is not None:
            return sure
        if found and all(sum(map(is_value, row)) > 1 for row in rows[-_ROWS_JUDGED:]):
            break  # the preamble is over
    if all(words):
        return None
    start = words.index(False)
    # A remark in the midst of a table with no header is no header.
    if _dated(rows[start]):
        found = [
            item for item in found if item[2].start == start or _is_known(rows, item[2], account)
        ]
    return max(found, key=lambda item: item[0])[2] if found else _Section(0, None, start)


def _is_known(rows: list[Row], section: _Section, account: Account) -> bool:
    return section.header is not None and names_known(rows[section.header], account) > 0


def _dated(row: Row) -> bool:
    return any(map(is_date, row[:2])) and any(map(is_number, row)) and sum(map(is_value, row)) > 1


def _heads_readings(header: Row, data: list[Row], kind: str) -> bool:
    """Whether `header` is plainly that of a table of this kind."""
    roles = [parse_label(cell, kind).role for cell in header]
    wanted = ("time",) if kind in TIME_SERIES_KINDS else QUANTITIES[kind]
    enough = min(len(data), 2)
    return any(
        sum(is_value(row[index]) for row in data) >= enough
        and any(sum(map(is_value, row)) > (kind in TIME_SERIES_KINDS) for row in data)
        for index, role in enumerate(roles)
        if role in wanted
    )


def _later_sections(grid: Grid, first: _Section, account: Account) -> list[_Section]:
    """Headers further down: files that were joined, pages, or a table of another sort."""
    kind = account.kind
    data = grid.rows(first.start, first.start + 5)
    weights = [sum(is_value(c) + is_date(c) for c in cells) for cells in zip(*data, strict=True)]
    key = grid.columns[int(np.argmax(weights))]
    suspects = np.flatnonzero(is_wordy(key))
    suspects = suspects[suspects > first.start][: limits.TABLES * _HEADER_BLOCK]
    header = grid.rows(first.header, first.header + 1)[0] if first.header is not None else None
    sections: list[_Section] = []
    for index, row in zip(suspects.tolist(), grid.rows_at(suspects), strict=True):
        last = sections[-1] if sections else first
        floor = last.first_data
        if index <= floor or any(map(is_date, row)):
            continue
        if row != header and restates_units(row, data):
            below = grid.rows(index + 1, index + 2)
            if below and not _is_words(below[0], below[0], kind):
                sections.append(replace(last, units=(*last.units, index)))
                limits.check(len(sections), limits.TABLES, "headers")
                continue
        after_gap = grid.lines[index] > grid.lines[index - 1] + 1
        if row != header and not _is_new_header(row, header, after_gap, account):
            continue
        low = max(index - 4 * _HEADER_BLOCK, floor + 1)
        near = grid.rows(low, index + _HEADER_BLOCK)
        wordy = [_is_words(other, other, kind) or _is_statement(other, kind) for other in near]
        top, start = index, index + 1
        while top > low and wordy[top - 1 - low]:
            top -= 1
        while start - low < len(near) and wordy[start - low]:
            start += 1
        if start < len(grid.lines) and sum(map(bool, row)) > 1:
            sections.append(_Section(top, index, start))
            limits.check(len(sections), limits.TABLES, "headers")
    return sections


def _is_new_header(row: Row, header: Row | None, after_gap: bool, account: Account) -> bool:
    """Whether a row among the data names columns. A failed test's row has only words too."""
    in_log = account.kind in TIME_SERIES_KINDS
    if in_log and parse_label(row[0], account.kind).role == "time":
        return True
    if any(map(is_value, row)):
        return False
    known = names_known([cell for cell in row if len(cell) > 1], account)
    set_apart = after_gap or (header is not None and bool(row[0]) and row[0] == header[0])
    return known > 1 or (known == 1 and set_apart and not in_log)


def _table(grid: Grid, section: _Section, stop: int, account: Account) -> Table:
    rows = grid.rows(section.top, section.start)
    start = section.first_data
    data = grid.rows(start, min(start + _ROWS_JUDGED, stop))
    lines = grid.lines[section.top : section.start].tolist()
    at = len(rows) if section.header is None else section.header - section.top
    labels, units_row = labels_of(rows, at, data, account.kind)
    for index in section.units:
        warnings = account if index == section.first_row else account.draft()
        labels = with_units(labels, grid.rows(index, index + 1)[0], grid.lines[index], warnings)
    numbering = [cell for cell in data[0] if cell]
    if len(numbering) > 2 and numbering == [str(n + 1) for n in range(len(numbering))]:
        start += section.header is not None  # forms number their columns under the names
    columns = [Column(label, c[start:stop]) for label, c in zip(labels, grid.columns, strict=True)]
    facts = facts_in(rows[:at], lines, account.kind)
    header_line = None if section.header is None else lines[at]
    table = Table(columns, grid.lines[start:stop], facts, grid.delimiter, header_line)
    if section.units:
        return whole_rows(table, grid, account)
    for row, line in zip(rows[:at], lines, strict=False):
        if _dated(row):
            account.reject([line], "above the header", text=_joined_text(row))
    for index in range(at + 1, len(rows)):
        if index != units_row and rows[index][0] and account.kind not in TIME_SERIES_KINDS:
            account.reject([lines[index]], "no numbers in the row", text=_joined_text(rows[index]))
    return whole_rows(table, grid, account)


def _joined_text(row: Row) -> str:
    return " ".join(filter(None, row))[:100]


def _continuing(above: Table, table: Table) -> Table:
    """A repeated header need not repeat the units, or what was said above it."""
    if [c.label.text for c in above.columns] != [c.label.text for c in table.columns]:
        return table
    columns = [
        column if column.label.unit_text else replace(column, label=earlier.label)
        for column, earlier in zip(table.columns, above.columns, strict=True)
    ]
    said = {re.sub(r"\d", "", fact.label.name) for fact in table.facts}
    kept: list[Fact] = [f for f in above.facts if re.sub(r"\d", "", f.label.name) not in said]
    return replace(table, columns=columns, facts=(*table.facts, *kept))


def _joined(tables: list[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    columns = []
    for same in zip(*(table.columns for table in tables), strict=True):
        chunks = [chunk for column in same for chunk in column.cells.chunks]
        columns.append(replace(same[0], cells=pa.chunked_array(chunks, pa.string())))
    return replace(tables[0], columns=columns, lines=np.concatenate([t.lines for t in tables]))
