"""Columns of a survey that are named like a wall or a diameter, and hold something else."""

from __future__ import annotations

import re

import numpy as np

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.readers.context import Account
from pipefit.readers.parsing.unit_conversion import measure, to_stored
from pipefit.readers.tables.table import Column, Table
from pipefit.readers.tables.vocabulary import words

# What tells apart the readings of one quantity at one place.
_WHERE_TAKEN = re.compile(
    r"\b(?:\d+|[a-h]|top|bottom|left|right|side|north|south|east|west|vert\w*|hor\w*|o|clock|oclock|"
    r"at|pos\w*|point|deg|reading|min\w*|max\w*|mean|av\w+|start|end|measured|actual|wall|pipe|"
    r"outer|outside|верх\w*|низ\w*|верт\w*|гориз\w*|ч|год|стенки|стінки)\b"
)
_PLAINLY = re.compile(r"\b(?:wall|w ?t|o ?d|outer|outside|pipe|ст[еі]нк\w|наружн\w+|зовнішн\w+)\b")
# The medians of columns that measure one thing differ by less than this factor.
_ALIKE = {"wall_thickness": 1.6, "outer_diameter": 1.15}


def without_look_alikes(
    chosen: dict[str, list[Column]], table: Table, account: Account
) -> dict[str, list[Column]]:
    """`chosen`, with only such columns for each quantity as are alike in name and in size."""
    kept: dict[str, list[Column]] = {}
    wall = 0.0
    for quantity in sorted(chosen.keys() & _ALIKE, reverse=True):
        sizes = {}
        for column in chosen[quantity]:
            values = _values(column, quantity, table, account)
            why = None if account.hints.columns else _stranger(values, quantity, wall)
            if why:
                account.skipped[column.label.name] = why
            else:
                sizes[column] = float(np.median(values)) if len(values) else np.nan
        if not sizes:
            continue
        best = max(
            sizes, key=lambda column: _plainness(column, np.nan_to_num(sizes[column]), quantity)
        )
        for column, size in sizes.items():
            apart = abs(np.log(size / sizes[best])) > np.log(_ALIKE[quantity])
            if apart and account.hints.columns:
                raise InputError(
                    f"'{column.label.name}', about {size:.4g} mm, and '{best.label.name}', about "
                    f"{sizes[best]:.4g} mm, cannot be one quantity. Name one of them in `columns`."
                )
            if apart or (_meaning(column) != _meaning(best) and not account.hints.columns):
                account.skipped[column.label.name] = f"unlike '{best.label.name}', which is read"
            else:
                kept.setdefault(quantity, []).append(column)
        wall = sizes[best]
    return {
        q: kept.get(q, columns) for q, columns in chosen.items() if q in kept or q not in _ALIKE
    }


def _values(column: Column, quantity: str, table: Table, account: Account) -> Array:
    draft = account.draft()
    values = to_stored(
        measure(column, table, draft), slice(None), column.label, quantity, table, draft
    )
    return values[values > 0]


def _stranger(values: Array, quantity: str, wall: float) -> str | None:
    if len(values) > 3 and (np.diff(values) > 0).all() and values[-1] > 3 * values[0]:
        return "it only rises, as a distance or a count does"
    if quantity == "outer_diameter" and len(values) and np.median(values) < 3 * wall:
        return "too small for a diameter, beside the wall"
    return None


def _plainness(column: Column, size: float, quantity: str) -> tuple[bool, bool, float]:
    """A word beats a symbol. Of two diameters the larger is the outer one, and the safer."""
    name = words(column.label.name)
    return bool(_PLAINLY.search(name)), not _meaning(column), size * (quantity == "outer_diameter")


def _meaning(column: Column) -> set[str]:
    name = re.sub(
        r"thick\w*|\b(?:dia\w*|[wo] ?[td]|[tsδdø])\b|то[лв]щин\w|д[иі]аметр",
        "",
        words(column.label.name),
    )
    return set(_WHERE_TAKEN.sub("", name).split())
