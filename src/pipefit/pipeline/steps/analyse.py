"""The analysis step: one series, from its pieces to its tables."""

from __future__ import annotations

import hashlib
import logging
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
from threadpoolctl import threadpool_limits

from pipefit.analysis.series_data import SeriesData
from pipefit.errors import InputError
from pipefit.pipeline.records import ANALYSED, JOB, Analysed, SeriesJob, results_file
from pipefit.pipeline.workspace import Workspace
from pipefit.schemas.catalog import RESULT_TABLES
from pipefit.schemas.provenance import PIECES, PieceRow, SeriesRow
from pipefit.schemas.table import picked
from pipefit.schemas.timeseries import OPERATION
from pipefit.series.sampling.weights import HOLD_ON_CHANGE, longest_hold
from pipefit.settings import stored_settings
from pipefit.store.commit import next_snapshot
from pipefit.store.files import DamagedError
from pipefit.store.merging import merge_pieces
from pipefit.store.parts import digest
from pipefit.store.reading_places import place_of
from pipefit.store.snapshots import Snapshot
from pipefit.version import VERSION

# The latest readings show how often a log is now written.
_RECENT = 2000
_MERGED_BY = [
    *("file", "sha256", "digest", "quantity", "binned", "quality_zero"),
    *("part", "row_group", "first_row", "n", "first_us", "last_us"),
]

log = logging.getLogger(__name__)


def analyse_one(work: str, series_id: str) -> None:
    """Merge a series' readings and, if they or its settings changed, fit it again.

    A series that fails is recorded as such; only a fault of the disk is raised.
    """
    space = Workspace(work)
    job = space.get(JOB.of(series_id))
    last = job["last"] or SeriesRow()
    row: SeriesRow = {**job["row"], "pipefit_version": VERSION, "error": None}
    row["baseline"] = None if job["rebased"] else last.get("baseline")
    fitted = False
    pieces = PIECES.to_rows(
        space.get_table(results_file(PIECES.name, series_id)).select(_MERGED_BY)
    )
    try:
        merged = merge_pieces(space.project.processed, pieces)
        frame, notes = merged.frame, list(merged.notes)
        if job["routes_differ"]:
            frame = frame.drop(columns="position", errors="ignore")
            notes.append(
                "Its files measure positions along different lines, so the positions are not "
                "used. Set one `route` for them in a [[source]] entry."
            )
        row |= {
            "n": int(frame["value"].count()),
            "conflicts": merged.conflicts,
            "notes": notes,
            "fitted_from": _fingerprint(frame, row),
        }
        row |= _last_reading(frame)
        pa.default_memory_pool().release_unused()
        same = row["fitted_from"] == last.get("fitted_from") and not job["afresh"]
        if same and not _excursion_moved(space, job, pieces):
            row |= picked(last, "warnings", "pipefit_version")
        else:
            row["warnings"], row["baseline"] = _fit(space, job, pieces, frame, row["baseline"])
            fitted = True
    except OSError:
        raise
    except Exception as error:
        log.debug("the analysis of %s failed", series_id, exc_info=True)
        cause = str(error) if isinstance(error, InputError) else f"The analysis failed: {error!r}."
        # The laws that stay are the earlier ones, and so is the trail that leads to their files.
        trail = ("files", "source_hashes", "fitted_from", "warnings", "n", "pipefit_version")
        row |= {"fitted_from": None, **picked(last, *(trail if last else ())), "error": cause}
        if isinstance(error, DamagedError | MemoryError):  # may pass, so each refresh tries again
            row["inputs"] = None
    space.put(ANALYSED.of(series_id), Analysed(row=row, fitted=fitted))


def _last_reading(frame: pd.DataFrame) -> SeriesRow:
    if "time" not in frame or (last := frame["value"].last_valid_index()) is None:
        return {}
    recent = frame.iloc[max(last - _RECENT, 0) : last + 1]
    times = recent["time"].array.asi8
    steps, values = np.diff(times) / 1e6, recent["value"].to_numpy()
    hold = longest_hold(steps, values) if len(steps) > 2 else HOLD_ON_CHANGE
    return {"last_reading_us": int(times[-1]), "hold_s": hold}


def _fit(
    space: Workspace,
    job: SeriesJob,
    pieces: list[PieceRow],
    frame: pd.DataFrame,
    baseline: str | None,
) -> tuple[list[str], str | None]:
    """Leave the series' tables in `space`. Returns its warnings and its baseline."""
    from pipefit.analysis.kinds import analyse_series, judge_drift

    row = job["row"]
    data = SeriesData.of(row, frame, *stored_settings(row["settings"]))
    data = replace(data, place=partial(place_of, space.project.processed, pieces))
    last, series_id = job["last"], row["series_id"]
    base = Snapshot(space.project.processed, job["base"]) if last and job["base"] else None
    current = last and not last["error"] and last["pipefit_version"] == VERSION
    if base and last and current and not job["afresh"] and _recipe(last) == _recipe(row):
        data = replace(data, earlier=lambda table: base.rows(table, series_id))
    # A sum split over threads rounds differently, and results must not depend on the machine.
    with threadpool_limits(1):
        findings = analyse_series(data)
    baseline = judge_drift(data, findings, baseline, next_snapshot(job["base"]))
    for table in RESULT_TABLES:
        if rows := findings.rows(table):
            space.put_table(results_file(table.name, series_id), table.from_rows(rows))
    return findings.warnings, baseline


def _excursion_moved(space: Workspace, job: SeriesJob, pieces: list[PieceRow]) -> bool:
    """Whether a reading that the laws name by its file and line now stands elsewhere."""
    processed, series_id = space.project.processed, job["row"]["series_id"]
    rows = Snapshot(processed, job["base"]).rows(OPERATION, series_id) if job["base"] else []
    return any(
        place_of(processed, pieces, time) != (row["excursion_file"], row["excursion_line"])
        for row in rows
        if (time := row["excursion_time"])
    )


def _recipe(row: SeriesRow) -> list[object]:
    """What a series' results depend on, beside its readings."""
    return [row["quantity"], row["settings"], row["method_version"]]


def _fingerprint(frame: pd.DataFrame, row: SeriesRow) -> str:
    # Where a reading stands matters only to the warning about a doubtful one.
    places = [name for name in ("file", "line") if name in frame]
    doubtful = frame.loc[frame["flag"].notna(), places].to_numpy() if "flag" in frame else []
    content = digest(pa.Table.from_pandas(frame.drop(columns=places), preserve_index=False))
    parts = (content, list(map(list, doubtful)), *_recipe(row))
    return hashlib.sha256(repr(parts).encode()).hexdigest()
