"""A line's profile, from a table of distances and heights."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from pipefit.errors import InputError
from pipefit.readers.context import Account, at_lines, listing
from pipefit.readers.formats import excel, parquet
from pipefit.readers.formats.compression import load
from pipefit.readers.formats.delimited import read_delimited
from pipefit.readers.formats.encoding import decode
from pipefit.readers.hints import Hints
from pipefit.readers.parsing.chainage import find_positions, lengths
from pipefit.readers.parsing.text import filled
from pipefit.readers.tables.column_names import is_unit
from pipefit.readers.tables.detection import find_tables
from pipefit.readers.tables.table import Column, Table
from pipefit.readers.tables.vocabulary import words

_HEIGHT = re.compile(
    r"\b(?:elev\w*|height|altitude|alt|level|höhe|в[иы]сот\w+|в[іо][дт]м[іе]тк\w+)\b|^[zh]\b"
)


def read_elevation(path: Path) -> tuple[list[tuple[float, float]], list[str]]:
    """The places and heights in `path`, in m and in order; and the reader's warnings."""
    account = Account("geometry", Hints())
    try:
        found = [(t, c) for t in _tables(load(path, account), account) if (c := _height_column(t))]
        if not found:
            raise InputError('it has no column of heights. Head one "Elevation (m)".')
        table, column = found[0]
        places, heights = find_positions(table, account)[0], lengths(column, table, account)
        if places is None or heights is None:
            names = listing(each.label.text for each in table.columns)
            raise InputError(
                f"its columns ({names}) do not give a distance and a height, each with its unit. "
                'Head them "Distance (km)" and "Elevation (m)".'
            )
        if (bad := np.isnan(heights) & filled(column.cells) & np.isfinite(places)).any():
            raise InputError(f"{at_lines(table.lines[bad])}: the height is no number. Correct it.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    known = np.isfinite(places + heights)
    points = sorted(zip(places[known].tolist(), heights[known].tolist(), strict=True))
    return points, [f"{path.name}: {text}" for text in account.warnings]


def _tables(data: bytes, account: Account) -> list[Table]:
    if data.startswith(parquet.SIGNATURE):
        return [parquet.read_parquet(data, account)]
    if data.startswith(excel.SIGNATURES):
        grids = [grid_of(account) for grid_of in excel.sheets(data, account).values()]
    else:
        grids = [read_delimited(decode(data, account), account)]
    return [table for grid in grids if len(grid.lines) for table in find_tables(grid, account)]


def _height_column(table: Table) -> Column | None:
    for column in table.columns:
        if _HEIGHT.search(words(column.label.name)) and column.sample:
            # "elevation_m" and "Height (m a.s.l.)" state their unit too.
            stated = filter(is_unit, words(column.label.text).split()[1:])
            unit = column.label.unit_text or next(stated, "")
            return replace(column, label=replace(column.label, unit_text=unit))
    return None
