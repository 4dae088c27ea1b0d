"""Saved reliability runs: one Parquet file each, never changed."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipefit.errors import InputError, nearest
from pipefit.store.files import read_table, write_table
from pipefit.store.schemas.runs import RUNS

if TYPE_CHECKING:
    import pandas as pd


def run_files(processed: Path) -> dict[str, Path]:
    """The file of each saved run, by its id, oldest first."""
    return {path.stem: path for path in sorted((processed / RUNS.name).glob("*.parquet"))}


def save_run(processed: Path, row: Mapping[str, Any]) -> None:
    """Write one row of `RUNS`."""
    write_table(RUNS.from_rows([row]), processed / RUNS.name / f"{row['run_id']}.parquet")


def load_run(processed: Path, run_id: str) -> dict[str, Any]:
    """The row of one run, as plain lists and dicts."""
    files = run_files(processed)
    if run_id not in files:
        raise InputError(
            f"{processed / RUNS.name} holds no run '{run_id}'.{nearest(run_id, files)}"
        )
    return _read(files[run_id])


def saved_runs(processed: Path) -> pd.DataFrame:
    """Every saved run, oldest first, with the columns of `RUNS`; nested cells are plain Python."""
    import pandas as pd

    rows = [_read(path) for path in run_files(processed).values()]
    frame = pd.DataFrame(rows, columns=RUNS.arrow.names, dtype=object)
    return frame.assign(created=pd.to_datetime(frame["created"], utc=True))


def _read(path: Path) -> dict[str, Any]:
    return dict(read_table(path).to_pylist(maps_as_pydicts="strict")[0])
