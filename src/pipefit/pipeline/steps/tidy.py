"""From what a reader returns to one stored table a series."""

from __future__ import annotations

from itertools import pairwise
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa

from pipefit.quantities import TIME_SERIES_KINDS, Kind
from pipefit.readers.reading import Readings
from pipefit.schemas.provenance import READINGS, Identity, series_id_of


def split_series(
    readings: Readings, kind: Kind, section: str, file: str
) -> list[tuple[Identity, pa.Table]]:
    """Each series of a file: its identity, and its readings as the database keeps them."""
    frame = readings.frame
    binned = "count" in frame
    in_time = kind in TIME_SERIES_KINDS and not binned
    wanted = (
        ("time", "depth", "value", "line", "censored")
        if in_time
        else set(READINGS.arrow.names) - {"time"}
    )
    fields = [
        field
        for field in READINGS.arrow
        if field.name in wanted and field.name in frame and frame[field.name].notna().any()
    ]
    if frame.empty:
        return _outages(readings.rejected, kind, section)
    groups = _rows_by_series(frame["series"])
    found = []
    for name, rows in groups.items():
        part = frame.iloc[rows]
        table = pa.table({f.name: _column(part[f.name], f.type) for f in fields})
        if in_time:
            table = _with_rejected_instants(table, readings.rejected, name)
        if binned:  # histograms do not pool, so each file's is a series of its own
            stem = PurePosixPath(file).stem
            name = stem if len(groups) == 1 else f"{stem} {name}"
        identity: Identity = {
            "series_id": series_id_of(kind, section, name),
            "kind": kind,
            "section": section,
            "series": name,
            "quantity": part["quantity"].iloc[0],
        }
        found.append((identity, table))
    return found


def _rows_by_series(names: pd.Series) -> dict[str, slice | np.ndarray]:
    """Slices where each series is one run of rows, as in a log, so that nothing is copied."""
    codes = names.astype("category").cat.codes.to_numpy()
    firsts = np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)
    if len(np.unique(codes[firsts])) < len(firsts):
        return dict(names.groupby(names, observed=True, sort=False).indices)
    return {
        names.iloc[first]: slice(first, stop) for first, stop in pairwise([*firsts, len(codes)])
    }


def _outages(rejected: pd.DataFrame, kind: Kind, section: str) -> list[tuple[Identity, pa.Table]]:
    """The series of a file whose every reading is bad. They still say that nothing is known."""
    empty = READINGS.arrow.empty_table().select(["time", "value", "line"])
    return [
        (
            Identity(
                series_id=series_id_of(kind, section, name),
                kind=kind,
                section=section,
                series=name,
                quantity=kind,
            ),
            _with_rejected_instants(empty, rejected, name),
        )
        for name in rejected.loc[rejected["time"].notna(), "series"].unique()
    ]


def _column(values: pd.Series, kind: pa.DataType) -> pa.Array:
    return pa.array(values, from_pandas=True).cast(kind, safe=False)


def _with_rejected_instants(table: pa.Table, rejected: pd.DataFrame, name: str) -> pa.Table:
    """Add an empty value wherever the sensor reported a fault: no value is held through that."""
    faults = rejected.loc[(rejected["series"] == name) & rejected["time"].notna(), "time"]
    if faults.empty:
        return table
    time = table.schema.field("time").type
    instants = np.setdiff1d(_column(faults, time).to_numpy(), table["time"].to_numpy())
    marks = pa.table({"time": pa.array(instants).cast(time)})
    if "depth" in table.column_names:
        marks = marks.append_column("depth", pa.repeat(table["depth"][0], len(marks)))
    return pa.concat_tables([table, marks], promote_options="default").sort_by("time")
