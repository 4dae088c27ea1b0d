"""From a column's cells to values in the stored unit."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.errors import InputError
from pipefit.quantities import STORED_UNIT
from pipefit.readers.context import Account, at_lines, general_unit, hinted_unit, listing
from pipefit.readers.parsing.numbers import parse_numbers
from pipefit.readers.parsing.text import Cells, as_text, distinct, matching
from pipefit.readers.tables.column_names import Label, is_unit
from pipefit.readers.tables.table import Column, Table
from pipefit.readers.tables.vocabulary import words
from pipefit.units import Unit, as_absolute, find_unit, rescale

_SIGNS = {"<", ">", "≤", "≥", "<=", ">=", "="}
_GAP = " \u00a0\u202f"
_WITH_UNIT = rf"^(?P<number>[-+−]?[\d.,'{_GAP}]*\d)[{_GAP}]?(?P<unit>[^\d\s{_GAP}.,+eE-].{{0,11}})$"


@dataclass(frozen=True)
class Measured:
    """A column's numbers as written. `units` and `codes` give each row's unit, if rows have one.

    A row that has none has the unit "". `in_cells` says that some units share a number's cell.
    `sides` is -1 or 1 where the number is a limit that the truth lies below or above.
    """

    column: Column
    numbers: Array
    units: list[str]
    codes: IntArray | None
    in_cells: bool = False
    sides: IntArray | None = None

    def by_unit(self, rows: IntArray | slice) -> dict[str, BoolArray]:
        """Which of `rows` hold a number in each unit, the commonest unit first."""
        if self.codes is None:
            return {}
        codes, read = self.codes[rows], np.isfinite(self.numbers[rows])
        counts = np.bincount(codes[read])
        used = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        return {self.units[code]: read & (codes == code) for code in used}

    def units_at(self, rows: IntArray | slice) -> list[str]:
        """The units that are written beside the numbers of `rows`."""
        return list(filter(None, self.by_unit(rows)))


def measure(column: Column, table: Table, account: Account) -> Measured:
    """The numbers of `column`, with units from its cells ("5.4 MPa") or from a unit column."""
    units = _unit_column(column, table)
    if not _any_with_unit(column.sample):
        values = parse_numbers(column, table, account)
        unread = (
            column.text_at(np.flatnonzero(np.isnan(values))) if np.isnan(values).any() else None
        )
        if unread is None or not _any_with_unit(pc.unique(unread).to_pylist()):
            names, codes = ([], None) if units is None else distinct(units)
            return Measured(column, values, names, codes)
    numbers, suffix = pc.extract_regex(column.cells, _WITH_UNIT).combine_chunks().flatten()
    known = [text for text in pc.unique(suffix).to_pylist() if text and find_unit(text)]
    has_unit = pc.is_in(suffix, pa.array(known, pa.string()))
    if units is None:
        units = pa.chunked_array([pa.repeat("", len(suffix))])
    bare = replace(column, cells=pc.if_else(has_unit, numbers, column.cells))
    names, codes = distinct(pc.if_else(has_unit, suffix, as_text(units)))
    return Measured(column, parse_numbers(bare, table, account), names, codes, in_cells=True)


def measure_with_limits(column: Column, table: Table, account: Account) -> Measured:
    """As `measure`, and with "<390" and ">6.00", whose sign may have a column of its own."""
    found = measure(column, table, account) if not _any_limit(column.sample) else None
    place = table.columns.index(column)
    for signs in table.columns[max(place - 1, 0) : place + 2 : 2 if place else 1]:
        # A sign that stands between two results belongs to the one that follows it.
        follows = table.columns.index(signs) > place and signs is not table.columns[-1]
        if _any_limit(signs.sample) and set(signs.sample) <= _SIGNS and not follows:
            return replace(found or measure(column, table, account), sides=_sides(signs.cells))
    if found is not None:
        unread = np.flatnonzero(np.isnan(found.numbers))
        if not len(unread) or not _any_limit(pc.unique(column.text_at(unread)).to_pylist()):
            return found
    bare = replace(column, cells=pc.replace_substring_regex(column.cells, "^[<>≤≥]=? ?", ""))
    within = replace(table, columns=[bare if c is column else c for c in table.columns])
    return replace(measure(bare, within, account), column=column, sides=_sides(column.cells))


def _any_limit(texts: list[str]) -> bool:
    return any(text.startswith(("<", ">", "≤", "≥")) for text in texts)


def _sides(cells: Cells) -> IntArray:
    return np.subtract(matching(cells, "[>≥].*"), matching(cells, "[<≤].*"), dtype=np.int8)


def censoring(sides: IntArray | None, count: int) -> pd.Categorical:
    """The column `censored` of `count` readings."""
    codes = np.full(count, -1, np.int8) if sides is None else np.array([-1, 1, 0], np.int8)[sides]
    return pd.Categorical.from_codes(codes, ["below", "above"], validate=False)


def _any_with_unit(texts: list[str]) -> bool:
    suffixes = (re.match(_WITH_UNIT, text) for text in texts)
    return any(found and find_unit(found["unit"]) for found in suffixes)


def _unit_column(column: Column, table: Table) -> Cells | None:
    units = table.with_role("unit")
    if not units or column.label.unit_text:
        return None
    after = _units_after(column, table)
    if after or column.label.role == "value" or len(units) == 1:
        found = (after or units)[0]
        # "Unit" may also name a machine.
        return found.cells if after or any(map(find_unit, found.sample)) else None
    return None


def _units_after(column: Column, table: Table) -> list[Column]:
    neighbours = pairwise(table.columns)
    return [unit for left, unit in neighbours if left is column and unit in table.with_role("unit")]


def stored_unit(quantity: str) -> Unit:
    unit = find_unit(STORED_UNIT[quantity])
    assert unit is not None
    return unit


def default_unit(dimension: str, table: Table, account: Account) -> str:
    """The unit of `dimension` for columns that state none: from above the header, or the hint."""
    titles = [fact.label for fact in table.facts if not fact.values]
    stated = [table.fact("unit"), *(t.unit_text for t in titles if t.role and t.role != "derived")]
    for text in (*stated, account.hints.unit):
        unit = find_unit(text) if isinstance(text, str) else None
        if unit is not None and unit.dimension == dimension:
            return str(text)
    return ""


def choose_unit(label: Label, stated: str, dimension: str, table: Table, account: Account) -> str:
    """The unit to read a column in, given what the file `stated`; "" when there is none."""
    if own := hinted_unit(label, account):
        return own
    hint = general_unit(account)
    unit, hinted = find_unit(stated), find_unit(hint)
    if not is_unit(stated):
        return default_unit(dimension, table, account) or stated
    if unit and hinted and unit.dimension == hinted.dimension and unit != hinted:
        if hinted == as_absolute(unit):
            return hint
        account.warn(
            f"'{label.name}' states its unit as {stated}, so `unit` ({hint}) is not used for it. "
            f'To overrule the file, name the column: unit = {{ "{label.name}" = "{hint}" }}.'
        )
    return stated


def missing_unit(names: list[str], quantity: str) -> InputError:
    return InputError(
        f"no unit is given for {listing(names)}, and it is never guessed. Set `unit`, such as "
        f'"{STORED_UNIT[quantity]}", or write it in the header.'
    )


def _lent_unit(
    measured: Measured, groups: dict[str, BoolArray], dimension: str, table: Table, account: Account
) -> str:
    """The unit that bare numbers may borrow from the other rows, under a header that has none."""
    written = list(filter(None, groups))
    if len(written) != 1 or "" not in groups:
        return ""
    # A column of units may be filled in its first row only.
    heads = not measured.in_cells and groups[written[0]].argmax() < groups[""].argmax()
    prevails = next(iter(groups)) and not default_unit(dimension, table, account)
    return written[0] if heads or prevails else ""


def _warn_of_rival_units(column: Column, table: Table, account: Account) -> None:
    """A column of units that gainsays the header may belong to the reading before conversion."""
    label, own = column.label, find_unit(column.label.unit_text)
    if own is None or hinted_unit(label, account):
        return
    for units in _units_after(column, table):
        texts, codes = distinct(units.cells)
        for code, text in enumerate(texts):
            if (unit := find_unit(text)) and unit.dimension == own.dimension and unit != own:
                account.warn(
                    f"'{label.name}' is read in its header's unit, {label.unit_text}, though "
                    f"'{units.label.name}' says {text} at {at_lines(table.lines[codes == code], 3)}"
                    ". If those rows are right, take the unit out of the header."
                )


def to_stored(
    measured: Measured,
    rows: IntArray | slice,
    label: Label,
    quantity: str,
    table: Table,
    account: Account,
) -> Array:
    """The numbers of `rows` in the stored unit; NaN where a row's own unit is of no use.

    A unit beside a number holds for that number alone. The others take the column's.
    """
    numbers, target = measured.numbers[rows], stored_unit(quantity)
    groups = measured.by_unit(rows)
    _warn_of_rival_units(measured.column, table, account)

    def converted(values: Array, text: str) -> Array | None:
        unit = find_unit(text)
        if unit and unit.dimension == "compressibility" and quantity == "oedometer_modulus":
            account.note("units", label.name, text)
            return 1 / np.where(values > 0, values * float(unit.scale), np.inf)
        if unit is None or unit.dimension != target.dimension:
            return None
        account.note("units", label.name, text)
        if quantity == "pressure":
            if re.search(r"\b(p?abs|absolute|[pр]?абс\w*)\b", words(label.text)):
                unit = as_absolute(unit)
            if unit.absolute:
                account.warn(
                    f"'{label.name}' is absolute pressure. It is made gauge by taking off the "
                    "standard atmosphere, 0.101325 MPa."
                )
        elif unit.absolute:  # a strength has no atmosphere to lose
            unit = replace(unit, offset=target.offset)
        with np.errstate(over="ignore"):
            return rescale(values, unit, target, difference=quantity == "temperature_difference")

    bare = label.unit_text or _lent_unit(measured, groups, target.dimension, table, account)
    stated = next(iter(groups), "") or bare
    usual = choose_unit(label, stated, target.dimension, table, account)
    if len(groups) > 1:
        values = np.full(len(numbers), np.nan)
        for text, same in reversed(groups.items()):
            # A setting overrules the column's usual unit, and not a row that differs from it.
            differs = find_unit(text) not in (None, find_unit(stated))
            unit = (
                text
                if differs
                else choose_unit(label, text or bare, target.dimension, table, account)
            )
            part = converted(numbers[same], unit)
            values[same] = np.nan if part is None else part
        if usual:
            return values
    elif (whole := converted(numbers, usual)) is not None:
        return whole
    head = find_unit(hinted_unit(label, account) or stated or general_unit(account))
    if quantity == "pressure" and head and head.dimension == "length":
        raise InputError(
            f"'{label.name}' is given a length as its unit. For a head of water in metres, set "
            f'unit = {{ "{label.name}" = "mH2O" }}; for another liquid, convert it first.'
        )
    if not stated and not hinted_unit(label, account):
        raise missing_unit([label.name], quantity)
    raise InputError(
        f"'{label.name}' is in {hinted_unit(label, account) or stated}, which is not a unit of "
        f"{quantity.replace('_', ' ')}. Choose other `columns`, or overrule the file with "
        f'unit = {{ "{label.name}" = "{STORED_UNIT[quantity]}" }}.'
    )
