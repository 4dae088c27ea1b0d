"""The alerts that stand. Each follows from what is on the disk, and so ends with its cause."""

from __future__ import annotations

import shlex
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta

from pipefit.errors import InputError
from pipefit.pipeline.alerts.memory import FAILURE, recall
from pipefit.pipeline.case_reruns import case_errors
from pipefit.project import Project
from pipefit.schemas.alerts import Alert, AlertKind
from pipefit.schemas.laws import DRIFT
from pipefit.schemas.provenance import SERIES, SOURCES, SeriesRow
from pipefit.settings import Settings, load_settings
from pipefit.store.runs import latest_runs
from pipefit.store.snapshots import Snapshot

# A tag is silent once its file has gone on for this many of its longest holds.
_HOLDS = 2


def alert(kind: AlertKind, subject: str, message: str) -> Alert:
    return {"kind": kind, "subject": subject, "message": message}


def of_data(project: Project, snapshot: Snapshot, settings: Settings) -> Iterator[Alert]:
    folders = {path.name.lower() for path in project.raw.glob("*") if path.is_dir()}
    for kind in sorted(filter(None, snapshot.read(SOURCES, ["kind"])["kind"].unique().to_pylist())):
        if kind not in folders:
            text = "It held files, and is gone. Mount it, or make it again; the laws are ageing."
            yield alert("unreachable", f"data/raw/{kind}", text)
    for source in snapshot.refused():
        yield alert("refused", source["file"], source["message"])
    columns = ["series_id", "error", "last_reading_us", "hold_s", "last_row_us", "companions"]
    series = {row["series_id"]: row for row in snapshot.rows(SERIES, columns=columns)}
    for series_id, row in series.items():
        if row["error"]:
            yield alert("failed", series_id, row["error"])
        if silence := _silence(row, series, settings.for_series(series_id).max_silence):
            yield alert("silent", series_id, silence)
    drifts = defaultdict(list)
    for drift in snapshot.rows(DRIFT):
        drifts[drift["series_id"]].append(drift["message"])
    for series_id, texts in drifts.items():
        command = f"pipefit accept {shlex.quote(series_id)}"
        remedy = f"Find the cause. If it is the new normal, run `{command}`."
        yield alert("drift", series_id, " ".join([*texts, remedy]))


def _silence(row: SeriesRow, series: Mapping[str, SeriesRow], limit: float | None) -> str | None:
    if (last := row["last_reading_us"]) is None:
        return None
    since = f"Its last good reading is from {_when(last)}"
    if limit is not None:
        overdue = time.time() - last / 1e6 > limit
        return (
            f"{since}, older than max_silence. Check the sensor and its export."
            if overdue
            else None
        )
    others = (series[name]["last_reading_us"] for name in row["companions"] or () if name in series)
    until = max(filter(None, (row["last_row_us"], *others)), default=last)
    if (until - last) / 1e6 <= _HOLDS * row["hold_s"]:
        return None
    return (
        f"{since}, and its file goes on until {_when(until)}. Check the sensor. If the tag was "
        "renamed, set `aliases`; if it is retired, give it a long `max_silence`."
    )


def _when(micros: int) -> str:
    return f"{datetime.fromtimestamp(0, UTC) + timedelta(microseconds=micros):%Y-%m-%d %H:%M} UTC"


def of_cases(project: Project, errors: Mapping[str, str | None]) -> Iterator[Alert]:
    """`errors` has each case of the project, with why it cannot be run, if it cannot."""
    runs = {run["case"]: run for run in latest_runs(project.processed, whole=False)[0]}
    for case, error in errors.items():
        if error:
            yield alert("case_error", case, error)
        if (run := runs.get(case)) and run["verdict"] == "missed":
            text = (
                f"It misses its target; Pf is {run['pf'] or 1:.2g}. `pipefit assess` shows what "
                "drives it, and the alert ends with a run that meets the target."
            )
            yield alert("missed", case, text)


def standing_alerts(project: Project) -> list[Alert]:
    """All that stand. Settings or a snapshot that cannot be read are themselves one."""
    found: list[Alert] = []
    failure = recall(project, FAILURE).get("message")
    try:
        if snapshot := Snapshot.current(project.processed):
            found += of_data(project, snapshot, load_settings(project.settings_file))
    except InputError as error:
        failure = str(error)
    found += of_cases(project, case_errors(project))
    return [alert("failed", "refresh", failure), *found] if failure else found
