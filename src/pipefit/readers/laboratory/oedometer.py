"""Soil rings, one row a load step. A specimen gives the modulus of one step of first loading."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pipefit.arrays import Array, IntArray
from pipefit.errors import InputError
from pipefit.quantities import QUANTITIES
from pipefit.readers.context import Account, general_unit, listing, own_unit
from pipefit.readers.parsing.numbers import parse_numbers
from pipefit.readers.parsing.text import Cells, as_text, cells_of, filled, pick
from pipefit.readers.parsing.unit_conversion import measure, to_stored
from pipefit.readers.tables.column_names import Label
from pipefit.readers.tables.table import COMPUTED, Column, Table
from pipefit.readers.tables.vocabulary import words
from pipefit.units import convert, find_unit, parse_quantity

QUANTITY = "oedometer_modulus"
_DEFAULT_STRESS = "100 kPa"
# A specimen whose loading stops short of the chosen stress, or starts above it, still counts
# within this factor. So does a step from zero that ends no further above it.
_REACH = 2.0
_OF_A_SPECIMEN = ("specimen", "borehole", "depth", "position", "east", "north", "soil_type")
_HEIGHT = re.compile(
    r"^(?:(?:specimen|sample|ring|initial|current) )*(?:h|height|высота|висота)(?: ?0)?$"
)
_SETTLEMENT = re.compile(
    r"settle|^(?:delta|δ) ?h$|^s$|deformation$|displacement|осадка|осідання|setzung"
)
_STRAIN = re.compile(r"strain|^(?:ε|eps\w*)\b|в[іи]дносн|относит")


def first_loading(
    specimens: Mapping[str, Sequence[int]],
    stress: Array,
    moduli: Array,
    lines: IntArray,
    texts: Cells,
    account: Account,
) -> dict[str, int]:
    """For each specimen, the row of its first-loading step that spans the chosen stress.

    `specimens` has each one's rows in the order of the test. `stress` is at a step's end, in kPa.
    `texts` stand for the rows that are rejected.
    """
    wanted = parse_quantity(account.hints.oedometer_stress or _DEFAULT_STRESS, "kPa")
    account.detected["oedometer_stress_kPa"] = wanted
    reasons = np.full(len(stress), "a loading step at another stress", object)
    chosen, stretched = {}, 0
    for name, rows in specimens.items():
        misses: dict[int, tuple[float, bool]] = {}
        before = highest = 0.0
        for row in rows:
            end = stress[row]
            if not end >= 0:
                reasons[row] = "no stress"
                continue
            if end <= before:
                reasons[row] = "an unloading step" if end < before else "no rise in stress"
            elif end <= highest or before < highest / _REACH:
                reasons[row] = "a reloading step"
            elif not 0 < moduli[row] < 1e9:
                reasons[row] = "no positive modulus"
            elif not before and end > _REACH * wanted:
                reasons[row] = "a step from zero to far above the stress"
            else:
                missed = end < wanted or before >= wanted
                misses[row] = max(wanted / end, before / wanted, 1), missed
            before, highest = end, max(highest, end)
        best = min(misses, key=misses.__getitem__, default=None)
        if best is not None and misses[best][0] <= _REACH:
            chosen[name] = best
            stretched += misses[best][1]
    left = np.setdiff1d(np.arange(len(stress)), list(chosen.values()))
    account.reject(lines[left], reasons[left], QUANTITY, pick(texts, left))
    if stretched:
        account.warn(
            f"Of {len(specimens)} specimens, {stretched} have no loading step that spans "
            f"{wanted:g} kPa and give their nearest. `oedometer_stress` sets the stress."
        )
    if lost := [
        f"{n} at line {lines[rows[0]]}".strip() for n, rows in specimens.items() if n not in chosen
    ]:
        account.warn(
            f"Left out, with no step of first loading within a factor of {_REACH:g} of "
            f"{wanted:g} kPa: {listing(lost)}. `oedometer_stress` sets the stress."
        )
    return chosen


def one_row_a_specimen(table: Table, account: Account) -> Table:
    """A table of load steps as one of results; any other table as it is."""
    if account.kind != "soil" or not (loads := table.with_role("stress")):
        return table
    load = max(
        loads,
        key=lambda c: (
            bool(c.label.unit_text),
            bool(re.search(r"\b(to|end|final|2)\b", words(c.label.name))),
        ),
    )
    # A step may be written as its range, "50-100".
    ends = [re.sub(r"^[\d.,]+ ?[-–] ?", "", text) for text in as_text(load.cells).to_pylist()]
    numbers = parse_numbers(replace(load, cells=cells_of(ends)), table, account)
    steps = _filled_down(table)
    keys = [as_text(column.cells).to_pylist() for column in steps.with_role(*_OF_A_SPECIMEN)]
    specimens: dict[str, list[int]] = {}
    for row in range(len(table.lines)):
        specimens.setdefault(" ".join(key[row] for key in keys), []).append(row)
    several = (
        len(set(numbers[rows][np.isfinite(numbers[rows])])) > 1 for rows in specimens.values()
    )
    if not any(several) or (not keys and not numbers[1] > numbers[0]):
        return table
    unit = own_unit(load.label, account) or general_unit(account)
    if (found := find_unit(unit)) is None or found.dimension != "pressure":
        raise InputError(
            f"it holds load steps, and no unit is given for their stress, '{load.label.name}'. Set "
            f'unit = {{ "{load.label.name}" = "kPa" }}, or whichever it is.'
        )
    stress = convert(numbers, unit, "kPa", difference=True)
    previous = np.full(len(stress), -1)
    for rows in specimens.values():
        previous[rows[1:]] = rows[:-1]
    label, moduli = _moduli(steps, stress, previous, account)
    account.detected["layout"] = "load steps"
    kept = np.zeros(len(stress), bool)
    kept[
        list(
            first_loading(
                specimens, stress, moduli, table.lines, as_text(load.cells), account
            ).values()
        )
    ] = True
    others = [c for c in steps.columns if c.label.role not in QUANTITIES["soil"]]
    return replace(steps, columns=[*others, Column(label, pa.chunked_array([moduli]))]).keep(kept)


def _filled_down(table: Table) -> Table:
    """A specimen's name and place may stand in its first row only."""
    named = table.with_role(*_OF_A_SPECIMEN)
    opens = np.any([filled(column.cells) for column in named], axis=0)
    if not named or opens.all():
        return table
    rows = np.maximum.accumulate(np.where(opens, np.arange(len(opens)), 0))
    columns = [replace(c, cells=c.cells.take(rows)) if c in named else c for c in table.columns]
    return replace(table, columns=columns)


def _moduli(
    table: Table, stress: Array, previous: IntArray, account: Account
) -> tuple[Label, Array]:
    """Each step's modulus in MPa: the laboratory's own, or else from the specimen's heights."""
    wanted = [c for name in account.hints.columns or () for c in table.called(name, "columns")]
    stated = sorted(table.with_role(*QUANTITIES["soil"]), key=lambda c: c.label.role != QUANTITY)
    for column in wanted or stated:
        if unit := own_unit(column.label, account):
            role = account.hints.quantity or (column.label.role if column in stated else QUANTITY)
            own = account.draft(unit=None)
            label = replace(column.label, unit_text=unit)
            values = to_stored(
                measure(column, table, own), slice(None), label, str(role), table, own
            )
            return replace(
                label, role=role, unit_text="MPa", name="modulus", text="modulus"
            ), values
    heights = _heights(table, account)
    if heights is None:
        raise InputError(
            "it holds load steps, with no modulus that has a unit. Add that, or the void ratio, or "
            "the strain in %, or the settlement with the specimen's height, each with its unit."
        )
    height, unloaded = heights
    before = np.where(previous < 0, unloaded, height[previous])
    rise = stress - np.where(previous < 0, 0.0, stress[previous])
    shrunk = np.where(before > height, before - height, np.nan)
    return Label("Eoed", "Eoed", QUANTITY, "MPa", (COMPUTED,)), rise / 1000 * before / shrunk


def _heights(table: Table, account: Account) -> tuple[Array, Array | float] | None:
    """The specimen's height after each step, on any scale; and before the first, or NaN."""

    def amounts(pattern: re.Pattern[str], target: str) -> Array | None:
        wanted = find_unit(target)
        for column in table.with_facts().columns:
            unit = find_unit(text := own_unit(column.label, account))
            if (
                pattern.search(words(column.label.name))
                and unit
                and wanted
                and unit.dimension == wanted.dimension
            ):
                return convert(parse_numbers(column, table, account), text, target)
        return None

    for column in table.with_role("void_ratio")[-1:]:
        return 1 + parse_numbers(column, table, account), np.nan
    if (strain := amounts(_STRAIN, "mm/mm")) is not None:
        return 1 - np.abs(strain), 1.0
    height, settlement = amounts(_HEIGHT, "mm"), amounts(_SETTLEMENT, "mm")
    if height is None:
        return None
    height = height[np.maximum.accumulate(np.where(height > 0, np.arange(len(height)), 0))]
    if settlement is not None and np.mean(np.diff(height) == 0) > 0.5:
        return height - np.abs(settlement), height
    return height, np.nan
