"""Times of day that stand in a column apart from their dates."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipefit.readers.parsing.text import CLOCK, Cells, as_text, share
from pipefit.readers.tables.table import Column, Table
from pipefit.readers.times import timestamps
from pipefit.readers.times.date_order import DAY
from pipefit.readers.times.timestamps import Stamps
from pipefit.readers.times.timezones import NO_TIME

_HALF_DAY = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)


def holds_clocks(column: Column) -> bool:
    """Whether cells are times of day, perhaps with a zone or a spreadsheet's day zero."""
    return (
        share(column.sample, lambda text: CLOCK.match(re.sub(r"^1899-\S{5}[T ]", "", text))) > 0.5
    )


def clock_beside(table: Table, column: Column, fields: dict[str, Column]) -> Column | None:
    """The column with the time of day, where `column` has dates alone."""
    timed = re.compile(r"[ T](?!0?0:00(:00(\.0+)?)?$)\d\d?[:.]\d\d|^\d+[.,]\d+$|^\d{9}")
    if any(map(timed.search, column.sample)):
        return None
    place = table.columns.index(column)
    for other in sorted(table.columns, key=lambda c: abs(table.columns.index(c) - place - 0.1)):
        named = other.label.role == "time" or other is fields.get("hour")
        short = share(other.sample, re.compile(r"\d{1,6}|0[.,]\d+|\d\d?\.\d\d(\.\d\d)?").fullmatch)
        if other is not column and (holds_clocks(other) or (named and short > 0.9)):
            return other
    return None


def day_text(cells: Cells) -> Cells:
    """Dates with no midnight after them. A date that is written once a day is carried down."""
    days = pc.replace_substring_regex(cells, r"[ T]0?0:00[:.0]*$", "")
    return pc.fill_null_forward(pc.if_else(pc.equal(days, ""), None, days)).fill_null("")


def clock_text(column: Column) -> Cells:
    """Times of day with colons, from hours, 1230, 123000, "12.30" or a share of the day."""
    cells = as_text(column.cells)
    if holds_clocks(column):
        cells = pc.replace_substring_regex(cells, r"^1899-\S{5}[T ]", "")
    elif share(column.sample, re.compile(r"0([.,]\d+)?").fullmatch) > 0.9:
        parts = [re.fullmatch(r"0(?:[.,](\d+))?", text) for text in cells.to_pylist()]
        seconds = [round(float(f"0.{part[1] or 0}") * 86_400) if part else None for part in parts]
        texts = ["" if s is None else f"{s // 3600}:{s // 60 % 60}:{s % 60}" for s in seconds]
        cells = pa.chunked_array([texts], pa.string())
    else:
        width = max(len(text.replace(".", "")) for text in column.sample)
        width += width % 2
        digits = pc.utf8_lpad(pc.replace_substring(cells, ".", ""), width, "0")
        spelt = pc.replace_substring_regex(pc.utf8_rpad(digits, 6, "0"), "^(..)(..)", r"\1:\2:")
        cells = pc.if_else(pc.equal(cells, ""), "", spelt)
    # A row with no time of day must not pass for midnight.
    return pc.if_else(pc.equal(cells, ""), "99:99", cells)


def with_clock(days: Stamps, clock: Cells) -> Stamps:
    of_day = timestamps.from_text(
        pc.binary_join_element_wise("1970-01-01", clock, " "), "ymd"
    ).micros
    missing = (days.micros == NO_TIME) | (of_day == NO_TIME)
    return replace(days, micros=np.where(missing, NO_TIME, days.micros // DAY * DAY + of_day))


def half_day_after(table: Table, column: Column) -> Column | None:
    """The next column, if it holds the AM and PM of `column`."""
    after = table.columns[table.columns.index(column) + 1 :][:1]
    return next((other for other in after if share(other.sample, _HALF_DAY.fullmatch) > 0.9), None)
