"""Histograms of any kind: a lower edge, an upper edge and a count in each row."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pipefit.errors import InputError
from pipefit.quantities import QUANTITIES, TIME_SERIES_KINDS
from pipefit.readers.context import Account
from pipefit.readers.parsing.text import as_text, cells_of, filled, is_date, is_number, share
from pipefit.readers.parsing.unit_conversion import measure, to_stored
from pipefit.readers.tables.column_names import parse_label
from pipefit.readers.tables.table import Column, Table
from pipefit.readers.tables.vocabulary import SUMMARY, words

_COUNT = re.compile(
    r"^(bin |observed |absolute )?(counts?|freq\w*|n|n ?i|observed|observations|occurrences|"
    r"(number|no) of \w+|number|частота|кількість( \w+)?|количество( \w+)?|число( \w+)?)$"
)
_TALLY = re.compile(r"(bin |absolute )?(count|observed)")
_LOWER = re.compile(r"(?i)(?<![^\W_])(from|lower|low|left|min|start|від|от|нижн\w+)(?![^\W_])")
_UPPER = re.compile(r"(?i)(?<![^\W_])(to|upper|high|right|max|end|до|верхн\w+)(?![^\W_])")
_RANGE = re.compile(r"[\[(]?([-−]?[\d.,]+?) ?(?:[-–—…÷;]|\.{2,3}|to|до|, ) ?([-−]?[\d.,]+)[\])]?")
_BELOW = re.compile(r"(?i)(?:[<≤]=?|under|below|less than|up to|до|менее|менше) ?(-?[\d.,]+)")
_ABOVE = re.compile(
    r"(?i)(?:[>≥]=?|over|above|more than|свыше|более|понад) ?(-?[\d.,]+)|([\d.,]+) ?(?:\+|and over)"
)
_NO_EDGE = re.compile(r"(?i)[-+−]? ?(?:inf\w*|∞)?|[<>≤≥–—]")
_EDGE_WORDS = re.compile(r"(?i)(?<![^\W_])(edge|bound|limit|bin|class|interval|range)(?![^\W_])")


def find_histogram(table: Table, account: Account) -> tuple[Column, Column, Column] | None:
    """The columns of lower edges, upper edges and counts, if `table` is a histogram."""
    counts = [c for c in table.columns if _COUNT.match(words(c.label.name))]
    if not counts or any(is_date(text) for c in table.columns for text in c.sample[:3]):
        return None
    # Beside the counts, "frequency" may be their share, and "n" the number of the row.
    count = max(counts[::-1], key=lambda c: (_is_whole(c), bool(_TALLY.match(words(c.label.name)))))
    lower, upper = (
        next((c for c in table.columns if side.search(c.label.name) and _is_edge(c, account)), None)
        for side in (_LOWER, _UPPER)
    )
    ranges = [c for c in table.columns if share(c.sample, lambda text: any(_edges(text))) > 0.5]
    ranges = [column for column in ranges if any(map(_RANGE.fullmatch, column.sample))]
    ranges = [column for column in ranges if _is_edge(column, account)]
    edges = [lower, upper] if lower and upper and lower is not upper else ranges[:1]
    others = [c for c in table.with_role(*QUANTITIES[account.kind]) if c not in edges]
    if not edges or any(not re.search(r"\b(mid|cent|серед)", words(c.label.name)) for c in others):
        if len(others) == 1 and _counts_values(table, others[0], count, account):
            raise InputError(
                f"it counts values of '{others[0].label.name}', but gives no edges for the bins. "
                "Give a histogram three columns: from, to and count."
            )
        return None
    # A survey may give each joint's least and greatest reading, and their number.
    extremes = re.search(r"\bmin", words(edges[0].label.name))
    starts, ends = edges[0].sample[1:], edges[-1].sample
    if extremes and len(set(starts) & set(ends)) < 0.7 * len(starts):
        return None
    if len(edges) == 1:
        found = map(_edges, as_text(edges[0].cells).to_pylist())
        edges = [replace(edges[0], cells=cells_of(side)) for side in zip(*found, strict=True)]
    return edges[0], edges[1], count


def _edges(text: str) -> tuple[str, str]:
    """The two edges of a bin such as "380-400" or "<380"; "" for one that it lacks."""
    if found := _BELOW.fullmatch(text):
        return "", found[1]
    if found := _ABOVE.fullmatch(text):
        return found[1] or found[2], ""
    return (found[1], found[2]) if (found := _RANGE.fullmatch(text)) else ("", "")


def _is_whole(column: Column) -> bool:
    return not column.label.has("ratio") and share(column.sample, str.isdecimal) > 0.9


def _counts_values(table: Table, values: Column, count: Column, account: Account) -> bool:
    """Whether `count` tallies `values`, which must then not pass for one specimen each."""
    name = words(count.label.name)
    if len(table.columns) == 2 and re.match("count|freq|частота", name):
        return True
    steps = np.diff(measure(values, table, account.draft()).numbers)
    steps = steps[np.isfinite(steps)]
    even = len(steps) > 2 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.05)
    return bool(even and name not in ("n", "number") and len(set(count.sample)) > 1)


def _bare_role(column: Column, kind: str) -> str | None:
    name = _EDGE_WORDS.sub("", _UPPER.sub("", _LOWER.sub("", column.label.name)))
    return parse_label(name.strip(" _,"), kind).role


def _is_edge(column: Column, account: Account) -> bool:
    """From and to may also bound a depth or a stretch of the route."""
    return _bare_role(column, account.kind) not in ("depth", "position", "time", "specimen")


def read_histogram(
    table: Table, columns: tuple[Column, Column, Column], account: Account
) -> pd.DataFrame:
    quantity = _quantity(table, columns[0], account)
    unit = columns[0].label.unit_text or columns[1].label.unit_text
    lower, upper = (
        to_stored(
            measure(column, table, account),
            slice(None),
            replace(column.label, unit_text=column.label.unit_text or unit, role=quantity),
            quantity,
            table,
            account,
        )
        for column in columns[:2]
    )
    counts = measure(columns[2], table, account).numbers
    names = as_text(table.columns[0].cells).to_pylist()
    for edges, other, column, side in (
        (lower, upper, columns[0], -1),
        (upper, lower, columns[1], 1),
    ):
        blank = [bool(_NO_EDGE.fullmatch(text)) for text in as_text(column.cells).to_pylist()]
        outermost = side * other == np.nanmax(side * other[np.isfinite(other)], initial=-np.inf)
        edges[np.array(blank) & outermost] = side * np.inf
    edged = ~np.isnan(lower) & ~np.isnan(upper)
    total = np.array([bool(SUMMARY.match(words(name))) and not is_number(name) for name in names])
    total |= np.isnan(lower) & np.isnan(upper) & (counts == np.nansum(counts[edged]))
    aside = total | (~edged & ~(counts > 0))
    account.reject(table.lines[aside], "not a bin", text=np.array(names)[aside])
    counts = np.where(filled(columns[2].cells), counts, 0)
    whole = (counts >= 0) & (counts < 1e15) & (counts == np.round(counts))
    # Leaving one bin out would bend the whole law, so any fault refuses the file.
    for bad, fault in (
        (~edged, "the bin lacks an edge. Only the outer two may be open"),
        (~(lower < upper), "the bin's lower edge is not below its upper edge. Correct it"),
        (
            ~whole | columns[2].label.has("ratio"),
            "the count is not a whole number. Give counts, not shares",
        ),
    ):
        if (bad & ~aside).any():
            raise InputError(f"line {table.lines[bad & ~aside][0]}: {fault}.")
    frame = pd.DataFrame({"lower": lower, "upper": upper, "count": counts, "line": table.lines})
    frame = frame[~aside].sort_values("lower", ignore_index=True)
    overlaps = frame["lower"].to_numpy()[1:] < frame["upper"].to_numpy()[:-1]
    if overlaps.any():
        line = frame["line"].to_numpy()[1:][overlaps][0]
        raise InputError(f"line {line}: the bin overlaps another. Keep one histogram a file.")
    if not frame["count"].sum():
        raise InputError("every count of the histogram is zero. Export it again.")
    frame = _with_boundaries(frame, account)
    account.detected["layout"] = "histogram"
    middles = frame[["lower", "upper"]].replace([-np.inf, np.inf], np.nan).mean(axis=1)
    return frame.assign(quantity=quantity, value=middles)


def _with_boundaries(frame: pd.DataFrame, account: Account) -> pd.DataFrame:
    """Classes of rounded values, 400-409 and 410-419, meet at 409.5 and leave no empty bin."""
    lower, upper = frame["lower"].to_numpy(), frame["upper"].to_numpy()
    # "<400" meets "400-409" as it stands.
    gaps = (lower[1:] - upper[:-1])[np.isfinite(lower[:-1]) & np.isfinite(upper[1:])]
    if len(gaps) < 2 or not 0 < 1.01 * gaps[0] < (upper - lower).min():
        return frame
    if not np.allclose(gaps, gaps[0], atol=0):
        return frame
    account.warn("The bins stop short of each other by one step, and are widened to meet halfway.")
    edges = np.r_[lower, upper[-1] + gaps[0]] - gaps[0] / 2
    if np.isinf(upper[-1]):
        edges[-2] = upper[-2] + gaps[0] / 2
    edges[0] = edges[0] if lower[0] else 0  # a class that starts at zero holds nothing below it
    return frame.assign(lower=edges[:-1], upper=edges[1:])


def _quantity(table: Table, edge: Column, account: Account) -> str:
    kind = account.kind
    named = [_bare_role(edge, kind), *(parse_label(note, kind).role for note in edge.label.notes)]
    named += [fact.label.role for fact in table.facts if not fact.values]
    default = kind if kind in TIME_SERIES_KINDS else None
    found = account.hints.quantity or next((r for r in named if r in QUANTITIES[kind]), default)
    if found is None:
        raise InputError(
            f"the histogram does not say what it counts. Set `quantity` to one of "
            f"{', '.join(QUANTITIES[kind])}."
        )
    return found
