"""Tables that stand side by side under one row of headers."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from pipefit.quantities import QUANTITIES, TIME_SERIES_KINDS
from pipefit.readers.parsing.text import filled
from pipefit.readers.tables.table import Table

_OF_A_ROW = ("specimen", "position", "counter", "borehole")


def side_by_side(table: Table, kind: str) -> list[Table]:
    """`table`, cut where a name or a place comes again, or a result under the very same header."""
    if kind in TIME_SERIES_KINDS:
        return [table]
    results, columns = (*QUANTITIES[kind], "curve", "greatest_force"), table.columns
    used = [k for k, column in enumerate(columns) if column.label.text and column.sample]
    if not used:
        return [table]
    first = columns[used[0]].label
    starts = [k for k in used if columns[k].label.text == first.text]
    if len(starts) < 2 and first.role in _OF_A_ROW:
        starts = [k for k in used if columns[k].label.role == first.role]
    blocks = [replace(table, columns=columns[a:b]) for a, b in pairwise([*starts, len(columns)])]
    roles = [{column.label.role for column in block.with_role(*results)} for block in blocks]
    if len(blocks) < 2 or not all(own & roles[0] for own in roles):
        return [table]
    return [
        block.keep(np.any([filled(column.cells) for column in block.columns], axis=0))
        for block in blocks
    ]
