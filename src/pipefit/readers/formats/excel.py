"""Workbooks (xlsx, xls, ods) to one grid a sheet."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import partial
from typing import IO, Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pipefit.errors import InputError, nearest
from pipefit.readers import limits
from pipefit.readers.context import Account, listing
from pipefit.readers.formats.delimited import block_of, join_blocks, read_delimited
from pipefit.readers.parsing.text import share
from pipefit.readers.tables.table import Grid, Row

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
ALL_SHEETS = "*"

_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)( [^>]*)?>")
_ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')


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
            _check_size(data)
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
    return {name: partial(_read_sheet, book, name) for name in names}


def _named(names: list[str], wanted: str) -> str:
    for name in sorted(names, key=lambda name: name != wanted):
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(
        f"`sheet` names '{wanted}', but the sheets are {listing(names)}.{nearest(wanted, names)}"
    )


def _check_size(data: bytes) -> None:
    """The parser fills the whole rectangle up to the farthest cell, so measure that first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_unpacked(sum(part.file_size for part in archive.infolist()), len(data))
        for name in archive.namelist():
            if name == "content.xml" or re.search(r"worksheets/[^/]+\.xml$", name):
                extent = _ods_extent if name == "content.xml" else _xlsx_extent
                with archive.open(name) as part:
                    for rows, columns in extent(_whole_tags(part)):
                        limits.check_shape(rows, columns, limits.WORKBOOK_CELLS)


def _whole_tags(part: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while piece := part.read(4 * limits.MIB):
        text, _, rest = (rest[-limits.MIB :] + piece).rpartition(b">")
        yield text + b">"


def _xlsx_extent(pieces: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    rows = columns = 0
    for piece in pieces:
        cells = _XLSX_CELL.findall(piece)
        for letters in {letters for letters, _ in cells}:
            index = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
            columns = max(columns, index)
        rows = max([rows, *(int(row) for _, row in cells)])
        yield rows, columns


def _ods_extent(pieces: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    row = column = widest = 0
    for piece in pieces:
        for tag, attributes in _ODS_TAG.findall(piece):
            repeat = _ODS_REPEAT.search(attributes)
            count = int(repeat[1]) if repeat else 1
            if tag == b"table":
                row = widest = 0
            elif tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value-type" in attributes:
                    widest = max(widest, column)
                    yield row, widest


def _read_sheet(book: CalamineWorkbook, name: str, account: Account) -> Grid:
    with _opening():
        sheet = book.get_sheet_by_name(name)
        rows = [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        merged = sheet.merged_cell_ranges or []
    for (top, left), (bottom, _) in merged:
        # A name or a date that is merged down holds for each row; a result would count twice.
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and not re.fullmatch(r"[-\d.e]{1,9}|.*\..*\d", rows[top][left]):
                row[left] = rows[top][left]
    if _is_pasted_text(rows):
        text = "".join(",".join(filter(None, row)).replace("\n", " ") + "\n" for row in rows)
        return read_delimited(text.encode(), account)
    return Grid(*join_blocks([block_of(rows, list(range(len(rows))), len(rows))]))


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
