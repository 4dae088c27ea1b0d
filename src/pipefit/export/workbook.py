"""Tables as the sheets of one Excel workbook, in which text stays text and nothing is cut."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

# Excel's limits: rows below a header, and UTF-16 units in a cell.
MOST_ROWS, _LONGEST_TEXT = 1_048_575, 32_767
_STYLES: dict[str, dict[str, Any]] = {
    "header": {"bold": True, "bottom": 1, "bg_color": "#F5F7F9"},
    "text": {"quote_prefix": True},  # so that editing the cell makes no formula of it either
    "time": {"num_format": "yyyy-mm-dd hh:mm:ss"},
    "small": {"num_format": "0.00E+00"},
}


@dataclass(frozen=True)
class Sheet:
    """`columns` has each one's meaning, in order. A row may lack some of them."""

    name: str
    columns: Mapping[str, str]
    rows: Sequence[Mapping[str, Any]]


def write_workbook(sheets: Sequence[Sheet], path: Path) -> None:
    """What passes a limit goes on in sheets, or columns, whose names end in _2, _3 and so on."""
    try:
        with Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
            styles = {name: book.add_format(style) for name, style in _STYLES.items()}
            for sheet in sheets:
                columns = _columns(sheet)
                for part, first in enumerate(range(0, len(sheet.rows) or 1, MOST_ROWS)):
                    cells = {
                        name: all_[first : first + MOST_ROWS] for name, all_ in columns.items()
                    }
                    _fill(book.add_worksheet(_numbered(sheet.name, part)), cells, styles)
    except FileCreateError as error:
        raise error.args[0] from None


def _numbered(name: str, part: int) -> str:
    return f"{name}_{part + 1}" if part else name


def _columns(sheet: Sheet) -> dict[str, list[Any]]:
    columns, half = {}, _LONGEST_TEXT // 2
    for name in sheet.columns:
        cells = [_plain(row.get(name)) for row in sheet.rows]
        long = {
            at: text
            for at, text in enumerate(cells)
            if isinstance(text, str) and len(text.encode("utf-16-le")) // 2 > _LONGEST_TEXT
        }
        columns[name] = cells
        for at, text in long.items():
            for part, first in enumerate(range(0, len(text), half)):
                column = columns.setdefault(_numbered(name, part), [None] * len(cells))
                column[at] = text[first : first + half]
    return columns


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return "\n".join(map(str, value)) or None
    if isinstance(value, Mapping):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, datetime):  # Excel's calendar is wrong before March 1900
        return value.replace(tzinfo=None) if value.year > 1900 else value.isoformat()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _fill(page: Worksheet, columns: Mapping[str, list[Any]], styles: Mapping[str, Format]) -> None:
    row = 0
    for place, (name, cells) in enumerate(columns.items()):
        widths = (len(str(cell)) for cell in cells[:200] if isinstance(cell, str | datetime))
        page.set_column(place, place, min(max(11, len(name) + 2, *widths) + 1, 60))
        page.write_string(0, place, name, styles["header"])
    for row, values in enumerate(zip(*columns.values(), strict=True), 1):
        for place, value in enumerate(values):
            if isinstance(value, str):
                if value.startswith("<r>") and value.endswith("</r>"):  # else taken for raw XML
                    page.write_rich_string(row, place, value[0], styles["text"], value[1:])
                elif value:
                    page.write_string(row, place, value, styles["text"])
            elif isinstance(value, datetime):
                page.write_datetime(row, place, value, styles["time"])
            elif isinstance(value, bool):
                page.write_boolean(row, place, value)
            elif value is not None:
                page.write_number(
                    row, place, value, styles["small"] if 0 < abs(value) < 1e-3 else None
                )
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, row, len(columns) - 1)
