"""Saved reliability runs: one Parquet file each, never changed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from pipefit.errors import InputError
from pipefit.schemas.runs import RUNS, RunRow
from pipefit.store.files import open_parquet, read_rows, reading, write_table

if TYPE_CHECKING:
    import pandas as pd


_HEADLINE = ["case", "created", "snapshot", "pf", "verdict", "automatic"]
_MONTHS = 12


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


def headline(path: Path) -> RunRow:
    """The few columns that place and sum up a saved run."""
    with open_parquet(path) as file, reading(path):
        return RUNS.to_rows(RUNS.conformed(file.read(_HEADLINE), _HEADLINE))[0]


def latest_runs(processed: Path, whole: bool = True) -> tuple[list[RunRow], list[str]]:
    """Each case's last run on its newest data, and what is wrong with any that cannot be read.

    A repeat of an old run does not take its place. Unless `whole`, they are only headlines.
    """
    latest: dict[str, tuple[Path, RunRow]] = {}
    runs, faults = [], []
    for path in run_files(processed).values():
        try:
            run = headline(path)
        except InputError as error:
            faults += [str(error)] * path.exists()  # or else a refresh has just thinned it out
            continue
        newest = latest.get(run["case"], (path, run))[1]["snapshot"]
        if not run["snapshot"] or not newest or run["snapshot"] >= newest:
            latest[run["case"]] = path, run
    for _, (path, run) in sorted(latest.items()):
        try:
            runs.append(read_run(path) if whole else run)
        except InputError as error:
            faults.append(str(error))
    return runs, faults


def thin_runs(processed: Path, keep: int, kept_snapshots: Collection[str]) -> set[str]:
    """Delete the automatic runs that are no longer wanted. Returns the snapshots of the rest.

    Of each case there stay the newest `keep` whose snapshots are kept anyway, the last of each of
    its latest 12 months, and the last of each year.
    """
    used: set[str] = set()
    seen: dict[str, list[datetime]] = defaultdict(list)
    for path, run in [(p, headline(p)) for p in reversed(run_files(processed).values())]:
        if run["automatic"]:
            later, month = seen[run["case"]], (run["created"].year, run["created"].month)
            months = {(time.year, time.month) for time in later}
            recent = len(later) < keep and run["snapshot"] in (None, *kept_snapshots)
            opens_year = all(time.year != month[0] for time in later)
            if not (recent or opens_year or (month not in months and len(months) < _MONTHS)):
                path.unlink(missing_ok=True)
                continue
            later.append(run["created"])
        used.update(filter(None, [run["snapshot"]]))
    return used
