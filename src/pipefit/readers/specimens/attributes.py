"""What a specimen can be grouped by: from its row, or from the lines above the header."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from pipefit.arrays import Array
from pipefit.quantities import NUMBER_ATTRIBUTES, TEXT_ATTRIBUTES
from pipefit.readers.context import Account, at_lines, own_unit
from pipefit.readers.parsing.text import distinct, filled
from pipefit.readers.parsing.unit_conversion import stored_unit
from pipefit.readers.tables.table import Column, Table
from pipefit.readers.tables.vocabulary import words
from pipefit.units import find_unit, rescale

_ROOM_DEGC = 23.0  # as ISO 6892-1 has it
_ROOM = re.compile(r"(r ?t|room|ambient|amb|к[іо]мнатн\w*)\b")
_BLANK = re.compile(r"[-–—?]*|#?n/?a|nan|null", re.IGNORECASE)
_TEST_METHOD = re.compile(r"\b(6892|10002|1497|E ?8M?|A ?370)\b")  # these specify no pipe
_NAMES = ("manufacturer", "grade", "specification", "soil_type")
_IN_A_YEAR = {r"\b(month|міс|мес)": 12, r"\b(day|дн[іе]|діб|сут)": 365.25, r"\bh(ours?)?$": 8766}
_DITTO = ('"', "-//-", "-«-", "»", "〃", "ditto", "то же", "те саме")


def read_attributes(table: Table, account: Account) -> tuple[dict[str, np.ndarray], list[Column]]:
    """Each attribute that the table gives, by the row; and the columns that gave them."""
    whole = table.with_facts()
    found: dict[str, np.ndarray] = {}
    used = []
    for name in ("specimen", *TEXT_ATTRIBUTES, *NUMBER_ATTRIBUTES):
        columns = whole.with_role(name)
        if name == "test_temperature" and account.kind != "tensile":
            continue
        if name == "test_temperature":
            columns += [
                c
                for c in table.columns
                if words(c.label.name) in ("t", "т") and c.label.has("temperature")
            ]
        if name == "specimen":  # "ID (mm)" is the inner diameter
            columns = [c for c in columns if not c.label.unit_text]
        if name == "specification":
            columns = [c for c in columns if not all(map(_TEST_METHOD.search, c.sample))]
        if columns:
            # An id is unique where a name may not be, and a test temperature beats a plain one.
            column = min(
                columns, key=lambda c: not re.search(r"\b(id|test)\b", words(c.label.name))
            )
            is_number = name in NUMBER_ATTRIBUTES
            found[name] = _numbers(column, name, table, account) if is_number else _texts(column)
            if name in _NAMES:
                found[name] = _one_spelling(found[name], column, account)
            if name != "specimen":
                _warn_if_written_once(column, table, account)
            account.note("attributes", name, column.label.name)
            used.append(column)
    groups = [
        whole.called(name, "group_by")[0]
        for name in account.hints.group_by or ()
        if name not in found
    ]
    named = [found[name] for name in account.hints.group_by or () if name in found]
    if groups or len(named) > 1:
        parts = zip(*named, *map(_texts, groups), strict=True)
        texts = [", ".join(map(_spelt, row)) for row in parts]
        found["group"] = np.array([text if text.strip("-, ") else None for text in texts], object)
    return found, used + groups


def _one_spelling(texts: np.ndarray, column: Column, account: Account) -> np.ndarray:
    """Names that differ only in letter case are one name, under its commonest spelling."""
    spellings = [text for text, _ in Counter(filter(None, texts)).most_common()]
    usual = {text.casefold(): text for text in spellings[::-1]}
    if merged := [
        f"'{s}' as '{usual[s.casefold()]}'" for s in spellings if s not in usual.values()
    ]:
        account.warn(
            f"In '{column.label.name}', names that differ only in letter case are merged: "
            f"{', '.join(merged[:5])}. If they are different things, pick one with `where`."
        )
    return np.array([text and usual[text.casefold()] for text in texts], object)


def _warn_if_written_once(column: Column, table: Table, account: Account) -> None:
    """Cells that were merged down leave a value in the first row of its group only."""
    written = filled(column.cells)
    if written[0] and written.mean() <= 0.5:
        account.warn(
            f"'{column.label.name}' is blank at {at_lines(table.lines_of(column)[~written])}, and "
            "is left empty there. If a blank means the value above it, fill it in."
        )


def _spelt(value: str | float | None) -> str:
    if isinstance(value, float):
        return "-" if np.isnan(value) else f"{value:g}"
    return value or "-"


def _texts(column: Column) -> np.ndarray:
    texts, codes = distinct(column.cells)
    # Rows that say "the same" take the text of the last row that said something.
    ditto = np.array([text.casefold() in _DITTO for text in texts], bool)[codes]
    codes = codes[np.maximum.accumulate(np.where(ditto, 0, np.arange(len(codes))))]
    return np.array([None if _BLANK.fullmatch(text) else text for text in texts], object)[codes]


def _numbers(column: Column, name: str, table: Table, account: Account) -> Array:
    texts = _texts(column)
    read = {text: _number(text, column, name, account) for text in dict.fromkeys(texts) if text}
    values = np.array([read.get(text, np.nan) for text in texts], float)
    unread = np.isnan(values) & texts.astype(bool)
    if unread.any():
        where = at_lines(table.lines_of(column)[unread])
        account.warn(f"'{column.label.name}' cannot be read at {where}, and is left empty there.")
    return values


def _number(text: str, column: Column, name: str, account: Account) -> float:
    if name == "year_made":
        year = re.search(r"(?<!\d)(18|19|20)\d\d(?!\d)", text)
        return float(year[0]) if year else np.nan
    if name == "test_temperature" and _ROOM.match(words(text)):
        return _ROOM_DEGC
    found = re.fullmatch(r"([-+]?\d{1,6}(?:[.,]\d+)?) ?(\D*)", re.sub("[−–]", "-", text))
    if found is None:
        return np.nan
    value = float(found[1].replace(",", "."))
    if name == "years_in_service":
        said = words(found[2] or column.label.text)
        value /= next((n for unit, n in _IN_A_YEAR.items() if re.search(unit, said)), 1)
        return round(value, 2) if 0 <= value < 200 else np.nan
    unit = find_unit(found[2] or own_unit(column.label, account))
    if unit is None or unit.dimension != "temperature":
        account.warn(f"'{column.label.name}' states no unit and is taken as degC.")
        return value
    return round(rescale(value, unit, stored_unit("temperature")), 2)
