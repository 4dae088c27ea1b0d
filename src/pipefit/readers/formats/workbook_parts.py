"""What a workbook's own XML says and its cells do not: size, calendar, hidden rows, formulas."""

from __future__ import annotations

import html
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

from pipefit.readers import limits

_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)( [^>]*)?>")
_ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_UNSAVED = re.compile(
    rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)\d+"(?![^>]*\bt="str")[^>]*>'
    rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)"
    rb"(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
)
# The record DATEMODE of an xls file, set to 1.
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00"


@dataclass(frozen=True)
class Unseen:
    """A sheet's `hidden` rows, from 1, and the columns of formulas that have no saved result."""

    hidden: list[int] = field(default_factory=list)
    unsaved: set[str] = field(default_factory=set)


def counts_from_1904(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        start = data.find(b"\x09\x08\x10\x00\x00\x06\x05\x00")
        return start >= 0 and _XLS_1904 in data[start : start + 4096]
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        heads = b"".join(_head(archive, name) for name in ("xl/workbook.xml", "content.xml"))
    return bool(re.search(rb'date1904="(?:1|true)"|null-date [^>]*"1904-', heads))


def unseen_in(data: bytes, sheet: str) -> Unseen:
    """Nothing is found in an xls file."""
    found = Unseen()
    if not data.startswith(b"PK"):
        return found
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        name = _part_of(archive, sheet)
        if name not in archive.namelist():
            return found
        with archive.open(name) as part:
            if name == "content.xml":
                return Unseen(list(_ods_hidden(_whole_tags(part), sheet)))
            for piece in _whole_tags(part):
                if b"hidden=" in piece:
                    found.hidden.extend(map(int, _HIDDEN_ROW.findall(piece)))
                if re.search(rb"[<:]f[ >]", piece):
                    found.unsaved.update(letters.decode() for letters in _UNSAVED.findall(piece))
    return found


def _head(archive: zipfile.ZipFile, name: str) -> bytes:
    if name not in archive.namelist():
        return b""
    with archive.open(name) as part:
        return part.read(limits.MIB)


def _attributes(tag: str) -> dict[str, str]:
    pairs = re.findall(r'(?:[\w-]+:)?([\w-]+)="([^"]*)"', tag)
    return {name: html.unescape(value) for name, value in pairs}


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    def tags(name: str, kind: str) -> Iterator[dict[str, str]]:
        text = _head(archive, name).decode(errors="replace")
        return map(_attributes, re.findall(rf"<(?:\w+:)?{kind} [^>]*>", text))

    ids = [tag.get("id") for tag in tags("xl/workbook.xml", "sheet") if tag.get("name") == sheet]
    for link in tags("xl/_rels/workbook.xml.rels", "Relationship"):
        if link.get("Id") in ids:
            return "xl/" + link.get("Target", "").removeprefix("/xl/")
    return "content.xml"


def _ods_hidden(pieces: Iterator[bytes], sheet: str) -> Iterator[int]:
    row, wanted = 0, False
    for piece in pieces:
        for tag, text in _ODS_TAG.findall(piece):
            if tag == b"table":
                row, wanted = 0, _attributes(text.decode()).get("name") == sheet
            elif tag == b"table-row" and wanted:
                count = int(repeat[1]) if (repeat := _ODS_REPEAT.search(text)) else 1
                if re.search(rb'visibility="(?:collapse|filter)"', text):
                    yield from range(row + 1, row + 1 + min(count, 1000))
                row += count


def check_size(data: bytes) -> None:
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
