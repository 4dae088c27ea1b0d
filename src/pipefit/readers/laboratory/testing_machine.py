"""Strengths that a testing machine leaves to be worked out: from forces, or from a load curve."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.readers.context import Account, own_unit
from pipefit.readers.parsing.numbers import parse_numbers
from pipefit.readers.tables.column_names import Label
from pipefit.readers.tables.table import COMPUTED, Column, Table
from pipefit.readers.tables.vocabulary import words
from pipefit.series.tensile_curve import STEEL_SLOPE, Curve, evaluate
from pipefit.units import convert, find_unit

_FROM_FORCE = {
    "greatest_force": ("tensile_strength", "Rm"),
    "yield_force": ("yield_strength", "Re"),
}
_NOT_PLAIN = re.compile(r"\b(?:true|plastic|trans\w*|lateral|rate|wahre?|shear)\b")
_CROSSHEAD = re.compile(r"cross ?head|travers|machine|nominal|stroke|grip|position|траверс")
_TRACES = ("curve", "elongation")
_STRAIN = re.compile(r"strain|dehnung|d[eé]form|деформ")
# A stated area may differ from its sizes' by a curved wall, but by no more than this share.
_AGREE = 0.1


def is_curve(table: Table, account: Account) -> bool:
    """Whether `table` traces force or stress through a test, and so holds no results."""
    results = ("yield_strength", "tensile_strength", "reduction_of_area", *_FROM_FORCE)
    if account.kind != "tensile" or table.with_role(*results):
        return False
    return bool(table.with_role("curve")) and all(
        len(set(column.sample)) == 1 for column in table.with_role("specimen")
    )


def with_strengths(table: Table, account: Account) -> Table:
    """`table` with each strength that it lacks, where it has the force and the area."""
    columns = list(table.columns)
    for role, (quantity, name) in _FROM_FORCE.items():
        if table.with_role(quantity) or not table.with_role(role):
            continue
        [force, *_] = table.with_role(role)
        newtons, area = _amounts(force, "N", table, account), _area(table, account)
        if newtons is None or area is None:
            lacking = "its unit" if newtons is None else "the specimen's area, with its unit"
            account.warn(f"'{force.label.name}' gives no strength without {lacking}.")
            continue
        columns.append(_computed(name, quantity, newtons / np.where(area > 0, area, np.nan), force))
        account.warn(f"{name} is computed, as '{force.label.name}' over the area.")
    return replace(table, columns=columns)


def with_curve(stated: Table, readings: Table, account: Account) -> Table:
    """The row of what is `stated` of a specimen, with the strengths that only its curve gives."""
    stated = with_strengths(stated, account)
    lacking = {role for role, _ in _FROM_FORCE.values() if not stated.with_role(role)}
    try:
        curve = _curve(stated, readings, account.draft())
    except InputError:
        if len(lacking) == len(_FROM_FORCE):
            raise
        return stated
    account.curves.append(curve)
    found, place = {}, f"The curve from line {readings.lines[0]}"
    if "tensile_strength" in lacking:
        found["tensile_strength"] = "Rm"
        if not curve.passes_its_peak:
            account.warn(f"{place} ends at its greatest load, so the true Rm may be higher.")
    if "yield_strength" in lacking and (curve.rp02 or curve.reh):
        found["yield_strength"] = "Rp0.2" if curve.rp02 else "ReH"
    elif "yield_strength" in lacking:
        account.warn(f"{place} gives no yield strength: {curve.fault}.")
    if found:
        account.detected["computed"] = {name: round(v, 2) for name, v in curve.strengths.items()}
        account.warn(f"{' and '.join(found.values())}: computed from the load curve.")
    beside = replace(readings.columns[0], line=int(readings.lines[0]))
    added = [
        _computed(n, role, np.array([curve.strengths[n]]), beside) for role, n in found.items()
    ]
    return replace(stated, columns=[*stated.columns, *added])


def _computed(name: str, quantity: str, values: Array, source: Column) -> Column:
    label = Label(name, name, quantity, "MPa", (COMPUTED,))
    return Column(label, pa.chunked_array([pa.array(values, from_pandas=True)]), source.line)


def _amounts(column: Column, target: str, table: Table, account: Account) -> Array | None:
    """None if the column has no unit like `target`."""
    text = own_unit(column.label, account)
    power = 2 if target == "mm2" else 1
    if power == 2:
        square = re.fullmatch(r"(\w+?) ?(?:\^|\*\*|Â)?[2²]|sq\.? ?(\w+)\.?", text)
        text, target = (square[1] or square[2] if square else ""), "mm"
    unit, wanted = find_unit(text), find_unit(target)
    if unit is None or wanted is None or unit.dimension != wanted.dimension:
        return None
    return (
        parse_numbers(column, table, account) * convert(1.0, text, target, difference=True) ** power
    )


def _size(role: str, unit: str, table: Table, account: Account) -> Array | None:
    found = (_amounts(column, unit, table, account) for column in table.with_role(role))
    return next((sizes for sizes in found if sizes is not None and (sizes > 0).any()), None)


def _area(table: Table, account: Account) -> Array | None:
    """The original cross-section in mm2: as stated, or from the sizes of a strip or a bar."""
    stated = _size("area", "mm2", table, account)
    width, thickness, diameter = (
        _size(role, "mm", table, account) for role in ("width", "thickness", "diameter")
    )
    strip = None if width is None or thickness is None else width * thickness
    # A diameter with a wall is a tube's, or that of the pipe that the specimen was cut from.
    bar = None if diameter is None or thickness is not None else np.pi / 4 * diameter**2
    worked_out = bar if strip is None else strip
    if stated is None or worked_out is None:
        return worked_out if stated is None else stated
    if (np.abs(worked_out / stated - 1) > _AGREE).any():
        account.warn("The stated area, which is used, does not agree with the specimen's sizes.")
    return np.where(np.isnan(stated), worked_out, stated)


def _curve(stated: Table, table: Table, account: Account) -> Curve:
    plain = [c for c in table.columns if c.sample and not _NOT_PLAIN.search(words(c.label.name))]
    traced = [column for column in plain if column.label.role == "curve"]
    stresses, forces = (_each(traced, unit, table, account) for unit in ("MPa", "N"))
    area = _area(stated, account)
    if stresses:
        stress = stresses[0][1]
    elif forces and area is not None:
        stress = forces[0][1] / area[0]
    else:
        lacking = "the specimen's area" if forces else "a unit of force or of stress"
        raise InputError(
            f"it is a bare load curve, which gives no strength without {lacking}. Export it with "
            'its units and a line such as "Area,50,mm2" above it, or export the results.'
        )
    if len(stresses or forces) > 1:
        raise InputError("it has several columns of load. Export one curve a file, or the results.")
    known = np.isfinite(stress)
    stress = stress[known]
    if len(stress) < 10 or not stress.max() > 2 * max(stress[0], 0):
        raise InputError(
            "it looks like a bare load curve, but is too short or does not rise from near zero. If "
            'each row is a specimen, head the greatest load "Fmax", or the strength "Rm".'
        )
    loaded = np.flatnonzero(stress > 0.7 * stress.max())
    if (stress[loaded[0] : loaded[-1]] < 0.1 * stress.max()).any():
        raise InputError("its load rises more than once. Export one test a file, or the results.")
    curves = [
        evaluate(stress, strain[known], not _CROSSHEAD.search(words(column.label.text)))
        for column, strain in _strains(plain, table, account)
    ]
    if (gauge := _size("gauge_length", "mm", stated, account)) is not None:
        # A crosshead's travel is not that of the gauge length, and shows by its flat slope.
        travels = _each([c for c in plain if c.label.role in _TRACES], "mm", table, account)
        gauged = (evaluate(stress, travel[known] / gauge[0]) for _, travel in travels)
        curves += [curve for curve in gauged if (curve.slope or 0) > STEEL_SLOPE[0]]
    curves = [c for c in curves if c.rp02] or curves
    return max(curves, key=lambda c: c.slope or 0, default=evaluate(stress, None))


def _each(
    columns: Sequence[Column], unit: str, table: Table, account: Account
) -> list[tuple[Column, Array]]:
    """The columns that have a unit like `unit`, once for each name."""
    found = {c.label.name: (c, _amounts(c, unit, table, account)) for c in reversed(columns)}
    return [(column, values) for column, values in found.values() if values is not None][::-1]


def _strains(
    columns: Sequence[Column], table: Table, account: Account
) -> Iterator[tuple[Column, Array]]:
    named = [column for column in columns if _STRAIN.search(words(column.label.name))]
    others = [c for c in columns if c.label.role in _TRACES]
    yield from _each(list(dict.fromkeys([*named, *others])), "mm/mm", table, account)
    for column in named:
        if not own_unit(column.label, account):  # a pure number; the slope will bear that out
            yield column, parse_numbers(column, table, account)
