"""The ingest step: parse a batch of raw files into `readings/`."""

from __future__ import annotations

import hashlib
import json
import time
import uuid
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np

from pipefit.errors import InputError
from pipefit.pipeline.records import BATCH, INGESTED, FileJob, Ingested
from pipefit.pipeline.retries import may_pass
from pipefit.pipeline.steps.scan import signature
from pipefit.pipeline.steps.tidy import split_series
from pipefit.pipeline.workspace import Workspace
from pipefit.quantities import TIME_SERIES_KINDS
from pipefit.readers.reading import Readings
from pipefit.readers.reading import read_in_series as read
from pipefit.schemas.provenance import PieceRow, SourceRow
from pipefit.store.parts import write_part

_LINES_KEPT = 10
# A file does not cover a silence of over a year (in microseconds). Otherwise one row from a logger
# whose clock was reset would replace all that the file had held since then.
_LONGEST_SILENCE = 366 * 86_400_000_000


def ingest_batch(work: str, batch: int, last_try: bool) -> None:
    """Read the files of one batch. Until the `last_try`, a fault of the disk is raised."""
    space = Workspace(work)
    results = [_ingest(space, job, last_try) for job in space.get(BATCH.of(batch))]
    space.put(INGESTED.of(batch), results)


def _ingest(space: Workspace, job: FileJob, last_try: bool) -> Ingested:
    source = job["source"]
    file, kind = source["file"], source["kind"]
    path = space.project.raw / file
    try:
        outcome = _attempt(path, kind, source["hints"])
        if not _holds_still(path, job):
            outcome = "It is changing."
            if kind in TIME_SERIES_KINDS:
                path, source = _whole_lines(space, path, source)
                outcome = _attempt(path, kind, source["hints"])
            if not isinstance(outcome, Readings):
                return {"waiting": f"{file} is still being written; the next refresh takes it."}
    except OSError as error:
        if not last_try and may_pass(error) and not isinstance(error, FileNotFoundError):
            raise
        return {"waiting": f"{file} could not be read ({error}); the next refresh tries again."}
    if isinstance(outcome, str):
        message = outcome.replace(str(path), file)
        return {"source": {**source, "status": "refused", "message": message}}

    origin = PieceRow(file=file, sha256=source["sha256"], hints=source["hints"])
    series = split_series(outcome, kind, source["section"], file)
    rows = [(PieceRow(**row) | origin | _how_read(outcome, row["series"]), t) for row, t in series]
    pieces = write_part(space.project.processed, rows)
    spans: list[list[int]] = []
    earlier_spans = []
    if kind in TIME_SERIES_KINDS and not pieces[0]["binned"]:
        spans += _spans(table["time"].to_numpy() for _, table in series)
        # A mended zone or date format moves the span, and what was read before has to go too.
        if job["earlier_hints"] and job["earlier_hints"] != source["hints"]:
            earlier = _attempt(path, kind, job["earlier_hints"])
            if isinstance(earlier, Readings) and earlier.frame["time"].notna().any():
                earlier_spans = _spans([np.sort(earlier.frame["time"].to_numpy("datetime64[us]"))])
    return {
        "source": {**source, **_account(outcome, path, file)},
        "pieces": pieces,
        "spans": spans,
        "earlier_spans": earlier_spans,
        "moved_from": job["moved_from"],
    }


def _how_read(readings: Readings, name: str) -> PieceRow:
    """What it takes to mend a log's readings once its file is gone, and to judge its silence."""
    origin = readings.origins.get(name)
    return PieceRow(quality_zero=readings.detected.get("quality_zero")) | (origin or {})


def _attempt(path: Path, kind: str, hints: str) -> Readings | str:
    """The file's readings, or why it is refused."""
    try:
        return read(path, kind, **json.loads(hints))
    except InputError as error:
        cause = error.__cause__ or error.__context__
        if isinstance(cause, OSError) and cause.errno and cause.errno != 22:
            raise cause from None  # the disk's fault, not the file's; 22 is a seek gone astray
        return str(error)
    except OSError:
        raise
    except Exception as error:  # one odd file must not stop an unattended run
        return f"{path}: the reader failed on it ({error!r}). Save it as plain CSV."


def _holds_still(path: Path, job: FileJob) -> bool:
    """Whether the file is as it was when hashed, once it has had time to settle."""
    age = time.time() - job["signature"][1] / 1e9
    if abs(age) < job["settle"]:
        time.sleep(min(job["settle"], job["settle"] - age))
    return bool(signature(path) == job["signature"])


def _whole_lines(space: Workspace, path: Path, source: SourceRow) -> tuple[Path, SourceRow]:
    """A copy of a growing log up to its last line end: a busy logger's file never holds still."""
    content = path.read_bytes()
    line_end = b"\n\0" if content.startswith(b"\xff\xfe") else b"\n"
    content = content[: content.rfind(line_end) + len(line_end)]
    copy = space.path(uuid.uuid4().hex) / path.name
    copy.parent.mkdir()
    copy.write_bytes(content)
    return copy, {**source, "sha256": hashlib.sha256(content).hexdigest()}


def _spans(series: Iterable[np.ndarray]) -> list[list[int]]:
    """The stretches that a file's sorted times cover, in microseconds."""
    runs = []
    for times in series:
        instants = times.view(np.int64)
        parts = np.split(instants, np.flatnonzero(np.diff(instants) > _LONGEST_SILENCE) + 1)
        runs += [[int(part[0]), int(part[-1])] for part in parts]
    spans: list[list[int]] = []
    for first, last in sorted(runs):
        if spans and first - spans[-1][1] <= _LONGEST_SILENCE:
            spans[-1][1] = max(spans[-1][1], last)
        else:
            spans.append([first, last])
    return spans


def _account(readings: Readings, path: Path, file: str) -> SourceRow:
    lines = readings.rejected.groupby("reason", observed=True)["line"]
    as_json = partial(json.dumps, ensure_ascii=False)
    return {
        "status": "read",
        "accepted": len(readings.frame),
        "warnings": [text.replace(str(path), file) for text in readings.warnings],
        "rejected": as_json({reason: len(group) for reason, group in lines}),
        "rejected_lines": as_json({why: group.head(_LINES_KEPT).tolist() for why, group in lines}),
        "detected": as_json(readings.detected),
        "skipped": as_json(readings.skipped),
    }
