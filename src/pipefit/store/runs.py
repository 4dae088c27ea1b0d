"""Saved reliability runs: one Parquet file each, never changed."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from pipefit.errors import InputError
from pipefit.schemas.runs import RUNS, RunRow
from pipefit.store.files import open_parquet, read_rows, write_table

if TYPE_CHECKING:
    import pandas as pd


def run_files(processed: Path) -> dict[str, Path]:
    """The file of each saved run, by its id, oldest first."""
    return {path.stem: path for path in sorted((processed / RUNS.name).glob("*.parquet"))}


def save_run(processed: Path, row: RunRow) -> Path:
    """Write one row of `RUNS`, and return its file."""
    path = processed / RUNS.name / f"{row['run_id']}.parquet"
    write_table(RUNS.from_rows([row]), path)
    return path


def read_run(path: Path) -> RunRow:
    """The row of one run, as plain lists and dicts."""
    with open_parquet(path) as file:
        if file.metadata.num_rows != 1 or "definition" not in file.schema_arrow.names:
            raise InputError(f"{path} is not a saved run; those are in data/processed/{RUNS.name}.")
    return read_rows(path, RUNS)[0]


def saved_runs(processed: Path) -> pd.DataFrame:
    """Every saved run, oldest first, with the columns of `RUNS`; nested cells are plain Python."""
    import pandas as pd

    rows = [read_run(path) for path in run_files(processed).values()]
    frame = pd.DataFrame(rows, columns=RUNS.arrow.names, dtype=object)
    return frame.assign(created=pd.to_datetime(frame["created"], utc=True))
