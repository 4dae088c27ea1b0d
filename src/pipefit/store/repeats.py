"""Finding the specimens and measurements that one file merely repeats of another."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np
import pyarrow as pa

from pipefit.arrays import Array
from pipefit.schemas.provenance import PieceRow

# Two exports of one reading differ by this share at most, from unit conversion alone.
SAME = 1e-9
# Without names or positions, a shorter run of equal values than this could be chance.
_TELLING_RUN = 5
_MARKS = ("specimen", "position", "depth", "heat", "batch", "manufacturer", "test_temperature")


def is_named(table: pa.Table) -> bool:
    return bool({"specimen", "position"} & set(table.column_names))


class Repeats:
    """What the files so far have held. The first file to hold a specimen keeps it."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.conflicts = 0
        self._contents: dict[str, str] = {}
        self._named: dict[object, list[tuple[dict[str, object], float]]] = defaultdict(list)
        self._lists: dict[str, Array] = {}

    def new_rows(self, piece: PieceRow, table: pa.Table) -> pa.Table:
        """The rows of `table`, the readings of `piece`, that no earlier file held."""
        file = piece["file"]
        twin = self._contents.setdefault(piece["sha256"] + piece["digest"], file)
        if twin == file and is_named(table):
            return self._new_specimens(file, table)
        if twin == file:
            twin = self._holder(file, table["value"].to_numpy())
        if twin == file:
            return table
        self.notes.append(f"{file} repeats {twin}; its values count once.")
        return table.slice(0, 0)

    def _new_specimens(self, file: str, table: pa.Table) -> pa.Table:
        values = table["value"].to_pylist()
        rows = table.select([name for name in _MARKS if name in table.column_names]).to_pylist()
        # Positions in km and in m differ in their last digits.
        marks = [
            {k: round(v, 3) if isinstance(v, float) else v for k, v in row.items() if v is not None}
            for row in rows
        ]
        names = [mark.get("specimen", mark.get("position")) for mark in marks]
        # One export may have a column that the other lacks, so only what both state must agree.
        earlier = [
            [v for other, v in self._named[name] if other | mark == mark | other]
            for name, mark in zip(names, marks, strict=True)
        ]
        for name, mark, value in zip(names, marks, values, strict=True):
            if name is not None:
                self._named[name].append((mark, value))
        shared = sum(map(bool, earlier))
        agreeing = sum(
            any(math.isclose(other, value, rel_tol=SAME) for other in others)
            for others, value in zip(earlier, values, strict=True)
        )
        # Laboratories reuse names such as "1": only mostly equal values show a second export.
        if 2 * agreeing > shared:
            self.conflicts += shared - agreeing
            note = f"{shared} values of {file} stand in another file too, and count once."
            if shared > agreeing:
                note += f" {shared - agreeing} conflict; the name that sorts last wins."
            self.notes.append(note)
            return table.filter([not others for others in earlier])
        if shared and "specimen" in table.column_names:
            self.notes.append(
                f"{shared} specimens of {file} have namesakes with other values in another file; "
                "both count. If it was corrected, `pipefit forget` the old file."
            )
        return table

    def _holder(self, file: str, values: Array) -> str:
        """The first file whose bare list holds `values`, as one run or merely reordered."""
        if len(values) < _TELLING_RUN or not np.ptp(values):
            return file
        runs = _runs(values)
        for name, other in self._lists.items():
            if values.tobytes() in other.tobytes() or np.array_equal(
                np.sort(values), np.sort(other)
            ):
                return name
            if 2 * len(runs & _runs(other)) > len(runs):
                self.notes.append(
                    f"{file} looks like another export of {name}, yet both count. "
                    "If it is, `pipefit forget` the older one."
                )
        self._lists[file] = values
        return file


def _runs(values: Array) -> set[bytes]:
    return {run.tobytes() for run in np.lib.stride_tricks.sliding_window_view(values, _TELLING_RUN)}
