"""Which character parts the cells of a text, and tables that are laid out with spaces."""

from __future__ import annotations

import csv
import re
from collections import Counter

from pipefit.errors import InputError
from pipefit.readers.parsing.text import (
    DATE,
    PADDING,
    is_amount,
    is_date,
    is_number,
    is_value,
    share,
)
from pipefit.readers.tables.column_names import is_unit
from pipefit.readers.tables.table import Row

SPACES = " "
NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", SPACES: "spaces"}

_TOKEN = re.compile(
    r'"[^"]*"|(?:\d{1,4}[-./]\w{1,3}[-./]\d{1,4}|\d\d? [^\W\d]{3,9} \d{4}) +\d\d?:\d\d\S*'
    r"(?: [AP]M\b)?(?: (?:UTC|[-+]\d\d:\d\d)\b)?"
    r"|(?i:date +time\b|дата +(?:час|время)\b)(?: +\(.*?\))?"
    r"|[^\s(\[]\S*(?<=[^\d\s)\]]),(?: [^\s\d]\S*)|[^\s(\[]\S*(?: [(\[][^\d)\]][^)\]]*[)\]])?|\S+"
)
_STATEMENT = re.compile(r"\s*(?:#\s*[^\W\d]|[^\W\d][^:=]*(?::\s|=))")


def split_line(line: str, delimiter: str) -> Row:
    """The trimmed cells of one line."""
    if '"' not in line:
        cells = line.split(delimiter)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    return [cell.strip(PADDING) for cell in cells]


def find_delimiter(lines: list[str]) -> str:
    """The delimiter of a text, from a sample of its lines."""
    stated = re.match(r'"?sep=([,;|\t])', lines[0], re.IGNORECASE)
    if stated:
        return stated[1]
    lines = [line[:5000] for line in lines]
    numbered = [line for line in lines if re.search(r"\d", line)] or lines
    body = numbered[len(numbered) // 3 :][-40:]
    splits = {mark: [split_line(line, mark) for line in body] for mark in "\t;|,"}
    present = {
        mark: rows
        for mark, rows in splits.items()
        if 2 * sum(len(r) > 1 for r in rows) >= len(rows)
    }
    if list(present) in ([], [","]) and not (present and _has_comma_header(lines, present[","])):
        if share([line.strip() for line in body], is_number) > 0.8:
            return ";"  # one column, perhaps with decimal commas
        present[SPACES] = [_tokens(line) for line in body]
    best = min(present, key=lambda mark: _unexplained(present[mark]))
    if best == SPACES and not any(is_value(cell) for row in present[best] for cell in row):
        return max(",;\t", key="".join(lines).count)
    return best


def _has_comma_header(lines: list[str], rows: list[Row]) -> bool:
    """Whether a line of names is parted by commas. "Thickness, mm" is one name."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    for line in lines:
        cells = split_line(line, ",")
        if len(cells) >= max(width, 2) and not is_value(cells[0]) and not is_number(cells[-1]):
            return not is_unit(cells[1].split(" ")[0]) or len(cells[1]) == 1
    return False


def _unexplained(rows: list[Row]) -> int:
    cells = (cell for row in rows for cell in row if not (is_value(cell) or is_amount(cell)))
    return sum(len(cell.replace(" ", "")) for cell in cells)


def _tokens(line: str) -> Row:
    return [token.strip('"') for token in _TOKEN.findall(line)]


def _wide_gaps(line: str) -> Row:
    return [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]


def spaces_to_tabs(lines: list[str]) -> tuple[list[str], dict[int, str]]:
    """The lines of a table laid out with spaces, parted by tabs; and those that lack a cell."""
    body = [line for line in lines[:1000] if any(map(is_value, line.split()))][-40:]
    gapped = [_wide_gaps(line) for line in body]
    # Where wide gaps part all the numbers, a single space belongs to its cell, as in "Mill A".
    joined = sum(
        not is_date(cell) and sum(map(is_value, cell.split())) > 1 for row in gapped for cell in row
    )
    split = (
        _wide_gaps if joined <= len(body) / 10 and max(map(len, gapped), default=0) > 1 else _tokens
    )
    width = Counter(len(split(line)) for line in body).most_common(1)[0][0] if body else 1
    rows, damaged, begun = [], {}, False
    header: tuple[int, bool] | None = None
    for number, line in enumerate(lines, 1):
        row = split(line)
        if len(row) != width or not (line.lstrip()[:1].isdigit() or any(map(is_value, row))):
            if not DATE.match(line.strip()):
                row = _names(line, width) or ([line.strip()] if _STATEMENT.match(line) else row)
            if not any(map(is_value, row)):
                if re.search(r"[^\W\d]", line) and not begun and not (header and header[1]):
                    header = (number, len(row) == width)
            elif len(row) != width:
                # With no mark for an empty cell, there is no telling which one is missing.
                damaged[number] = "another number of cells than the other rows"
        else:
            begun = True
        rows.append("\t".join(row))
    if header and not header[1] and not _STATEMENT.match(lines[header[0] - 1]):
        raise InputError(
            f"line {header[0]}: the names cannot be matched to the {width} columns, since spaces "
            "part both. Put the names in quotes, or save the file with tabs or commas."
        )
    return rows, damaged


def _names(line: str, width: int) -> Row | None:
    """A line of names or units as `width` cells, if there is a plain way to part it so."""
    line = line.strip().removeprefix("# ")
    after_units = re.split(r"(?<=[)\]])\s+", line)
    first, *rest = line.split(None, 1) or [""]
    ways = [_wide_gaps(line), _tokens(line), after_units]
    if rest and re.fullmatch(r"(?i)time(stamp)?|date(time)?|дата|час|время", first):
        ways.append([first, *re.split(r"(?<=[)\]])\s+", rest[0])])
    if all(map(is_unit, line.split())):
        ways.append(["", *line.split()])
    return next((row for row in ways if len(row) == width and not _STATEMENT.match(row[0])), None)
