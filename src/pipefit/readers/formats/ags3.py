"""AGS 3, rewritten as the rows that AGS4 would have. python-ags4 reads AGS4 alone."""

from __future__ import annotations

from collections.abc import Iterator

from pipefit.readers.formats.delimited import records
from pipefit.readers.tables.table import Row


def as_ags4(lines: list[str]) -> Iterator[tuple[int, Row]]:
    """Each row with its kind and the index of its line, joined to the lines that carry it on."""
    rows: list[tuple[int, Row]] = []
    goes_on = False
    for index, row in records(lines, ","):
        last = rows[-1][1] if rows else [""]
        # Headings and units go on after a final comma.
        continued, goes_on = goes_on, lines[index].rstrip().endswith(",")
        if last[0] == "DATA" and row[0] == "<CONT>":
            for place, text in enumerate(row[1 : len(last) - 1], 2):
                last[place] += text
        elif last[0] == "HEADING" and row[0].startswith("*") and not row[0].startswith("**"):
            last.extend(map(_name, filter(None, row)))
        elif last[0] == "UNIT" and continued and len(last) <= len(rows[-2][1]):
            last[-1:] = row
        elif any(row):
            rows.append((index, _opened(row)))
    return iter(rows)


def _opened(row: Row) -> Row:
    if row[0].startswith("**"):
        return ["GROUP", _name(row[0])]
    if row[0].startswith("*"):
        return ["HEADING", *map(_name, filter(None, row))]
    return ["UNIT", "", *row[1:]] if row[0] == "<UNITS>" else ["DATA", *row]


def _name(text: str) -> str:
    return text.lstrip("*?").replace("HOLE", "LOCA")
