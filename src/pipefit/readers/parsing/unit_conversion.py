"""From a column's cells to values in the stored unit."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipefit.arrays import Array, IntArray
from pipefit.errors import InputError
from pipefit.quantities import STORED_UNIT
from pipefit.readers.context import Account, general_unit, hinted_unit, listing
from pipefit.readers.parsing.numbers import parse_numbers
from pipefit.readers.parsing.text import Cells, distinct
from pipefit.readers.tables.column_names import Label, is_unit
from pipefit.readers.tables.table import Column, Table
from pipefit.readers.tables.vocabulary import words
from pipefit.units import Unit, as_absolute, find_unit, rescale

_WITH_UNIT = r"^(?P<number>[-+−]?[\d.,' ]*\d) ?(?P<unit>[^\d\s.,+eE-].{0,11})$"


@dataclass(frozen=True)
class Measured:
    """A column's numbers as written. `units` and `codes` give each row's unit, if rows have one."""

    column: Column
    numbers: Array
    units: list[str]
    codes: IntArray | None

    def units_at(self, rows: IntArray | slice) -> list[str]:
        """The units that are written beside the numbers of `rows`."""
        if self.codes is None:
            return []
        used = np.bincount(self.codes[rows][np.isfinite(self.numbers[rows])])
        return [self.units[code] for code in np.flatnonzero(used) if self.units[code]]


def measure(column: Column, table: Table, account: Account) -> Measured:
    """The numbers of `column`, with units from its cells ("5.4 MPa") or from a unit column."""
    cells, units = column.cells, _unit_column(column, table)
    suffixes = (re.match(_WITH_UNIT, text) for text in column.sample)
    if any(found and find_unit(found["unit"]) for found in suffixes):
        numbers, suffix = pc.extract_regex(cells, _WITH_UNIT).combine_chunks().flatten()
        known = pa.array(
            [text for text in pc.unique(suffix).to_pylist() if text and find_unit(text)]
        )
        has_unit = pc.is_in(suffix, known.cast(pa.string()))
        cells = pc.if_else(has_unit, numbers, cells)
        units = pc.if_else(has_unit, suffix, pa.chunked_array([pa.repeat("", len(cells))]))
    values = parse_numbers(
        column if cells is column.cells else replace(column, cells=cells), table, account
    )
    names, codes = ([], None) if units is None else distinct(units)
    return Measured(column, values, names, codes)


def _unit_column(column: Column, table: Table) -> Cells | None:
    units = table.with_role("unit")
    if not units or column.label.unit_text:
        return None
    after = [unit for unit in units if table.columns.index(unit) == table.columns.index(column) + 1]
    if after or column.label.role == "value" or len(units) == 1:
        found = (after or units)[0]
        # "Unit" may also name a machine.
        return found.cells if after or any(map(find_unit, found.sample)) else None
    return None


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


def to_stored(
    measured: Measured,
    rows: IntArray | slice,
    label: Label,
    quantity: str,
    table: Table,
    account: Account,
) -> Array:
    """The numbers of `rows` in the stored unit; NaN where a row's own unit is of no use."""
    numbers, target = measured.numbers[rows], stored_unit(quantity)
    written = measured.units_at(rows)

    def converted(values: Array, stated: str) -> Array | None:
        text = choose_unit(label, stated, target.dimension, table, account)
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

    if len(written) > 1 and measured.codes is not None:
        values = np.full(len(numbers), np.nan)
        for text in [*written, ""]:
            if text in measured.units:
                same = measured.codes[rows] == measured.units.index(text)
                part = converted(numbers[same], text or label.unit_text)
                values[same] = np.nan if part is None else part
        return values
    stated = written[0] if written else label.unit_text
    whole = converted(numbers, stated)
    if whole is not None:
        return whole
    if not stated and not hinted_unit(label, account):
        raise missing_unit([label.name], quantity)
    raise InputError(
        f"'{label.name}' is in {hinted_unit(label, account) or stated}, which is not a unit of "
        f"{quantity.replace('_', ' ')}. Choose other `columns`, or overrule the file with "
        f'unit = {{ "{label.name}" = "{STORED_UNIT[quantity]}" }}.'
    )
