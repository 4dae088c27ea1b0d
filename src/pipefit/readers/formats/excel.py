"""Workbooks (xlsx, xls, ods) to one grid a sheet."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import partial
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pipefit.errors import InputError, nearest
from pipefit.quantities import QUANTITIES
from pipefit.readers.context import Account, at_lines, listing
from pipefit.readers.formats.delimited import block_of, join_blocks, read_delimited
from pipefit.readers.formats.workbook_parts import check_size, unseen_in
from pipefit.readers.parsing.text import is_number, share
from pipefit.readers.tables.column_names import parse_label
from pipefit.readers.tables.table import Grid, Row

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
ALL_SHEETS = "*"


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust parser is not an Exception
        raise InputError(
            f"it cannot be read as a workbook ({str(error)[:100]}). If it is an archive, unpack "
            "it; if it is damaged or has a password, save it again as xlsx or CSV."
        ) from None


def sheets(data: bytes, account: Account) -> dict[str, Callable[[Account], Grid]]:
    """For each sheet that may be meant, a function that reads it."""
    with _opening():
        if data.startswith(b"PK"):
            check_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        found = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in found]
    wanted = account.hints.sheet
    if wanted in (None, ALL_SHEETS):
        names = [s.name for s in found if s.visible == SheetVisibleEnum.Visible] or names
    else:
        names = [_named(names, str(wanted))]
    if not names:
        raise InputError("the workbook has no sheet of cells. Export it again.")
    return {name: partial(_read_sheet, data, book, name) for name in names}


def _named(names: list[str], wanted: str) -> str:
    for name in sorted(names, key=lambda name: name != wanted):
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(
        f"`sheet` names '{wanted}', but the sheets are {listing(names)}.{nearest(wanted, names)}"
    )


def _read_sheet(data: bytes, book: CalamineWorkbook, name: str, account: Account) -> Grid:
    with _opening():
        sheet = book.get_sheet_by_name(name)
        rows = [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        merged, unseen = sheet.merged_cell_ranges or [], unseen_in(data, name)
    if hidden := [row for row in unseen.hidden if row <= len(rows) and any(rows[row - 1])]:
        account.warn(
            f"Sheet '{name}' has hidden rows, which are read like the rest: "
            f"{at_lines(hidden).replace('line', 'row')}. Delete them if they should not count."
        )
    if unseen.unsaved:
        account.detected["unsaved_formulas"] = text = (
            f"Column {', '.join(sorted(unseen.unsaved))} of sheet '{name}' has formulas with no "
            "saved results. Open the workbook in a spreadsheet program, and save it again."
        )
        account.warn(text)
    for (top, left), (bottom, _) in merged:
        if top < len(rows) and left < len(rows[top]) and _holds_for_each(rows, top, left, account):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    if _is_pasted_text(rows):
        text = "".join(",".join(filter(None, row)).replace("\n", " ") + "\n" for row in rows)
        return read_delimited(text.encode(), account)
    return Grid(*join_blocks([block_of(rows, list(range(len(rows))), len(rows))]))


def _holds_for_each(rows: list[Row], top: int, left: int, account: Account) -> bool:
    """A name, a place or a condition that is merged down does. A result would count twice."""
    if not is_number(rows[top][left]):
        return True
    heads = (row[left] for row in rows[: min(top, 50)] if row[left] and not is_number(row[left]))
    roles = {parse_label(head, account.kind).role for head in heads} - {None}
    results = {"value", "greatest_force", "yield_force", *QUANTITIES[account.kind]}
    return not roles & results and (bool(roles) or bool(re.fullmatch(r"\d{10,}", rows[top][left])))


def _is_pasted_text(rows: list[Row]) -> bool:
    """Whether whole lines of an export sit in one column, or were parted at decimal commas."""
    used = [cells for row in rows[:500] if (cells := list(filter(None, row)))]
    firsts = [cells[0] for cells in used]
    alone = all(len(cells) == 1 for cells in used)
    parted = share(firsts, re.compile(r"[,\s]").search)
    return share(firsts, lambda cell: ";" in cell or "\t" in cell) > 0.5 or (alone and parted > 0.5)


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell).strip()
