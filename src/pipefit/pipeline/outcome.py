"""What a refresh tells its caller."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from pipefit.pipeline.records import (
    PLAN,
    REGISTERED,
    CaseHeadline,
    FileRead,
    FileRefused,
    SeriesFailed,
    SeriesFitted,
)
from pipefit.pipeline.steps.plan import unmatched_entries
from pipefit.pipeline.workspace import Workspace
from pipefit.schemas.alerts import Alert
from pipefit.schemas.laws import DISTRIBUTIONS, DRIFT
from pipefit.schemas.provenance import SERIES, SOURCES, SourceRow
from pipefit.settings import load_settings
from pipefit.store.snapshots import Snapshot

_HEADLINE = ("law_id", "family", "verdict", "n", "sample_mean", "sample_std", "unit")


@dataclass(frozen=True)
class Outcome:
    """What a refresh did, and what stands, so that an idle run does not look clean.

    Attributes
    ----------
    snapshot, committed : the current snapshot, and whether this run made it.
    files_read, read, series_fitted, fitted, cases, warnings : the work of this run.
    files_refused, refused, failed, alerts : all that stands, also from earlier runs.
    """

    snapshot: str | None
    files_read: int = 0
    files_refused: int = 0
    series_fitted: int = 0
    committed: bool = False
    read: list[FileRead] = field(default_factory=list, repr=False)
    refused: list[FileRefused] = field(default_factory=list, repr=False)
    fitted: list[SeriesFitted] = field(default_factory=list, repr=False)
    failed: list[SeriesFailed] = field(default_factory=list, repr=False)
    cases: list[CaseHeadline] = field(default_factory=list, repr=False)
    warnings: list[str] = field(default_factory=list, repr=False)
    alerts: list[Alert] = field(default_factory=list, repr=False)

    @property
    def headline(self) -> str:
        """The counts, in one sentence."""
        if self.snapshot is None:
            return "Nothing to do: no file is ready in data/raw/<kind>/."
        if not self.committed:
            return f"Nothing new: snapshot {self.snapshot} is current."
        return (
            f"Snapshot {self.snapshot}: {self.files_read} file{'s' * (self.files_read != 1)} read, "
            f"{self.files_refused} refused, {self.series_fitted} series fitted."
        )


def faults(outcome: Outcome) -> list[str]:
    """Why each file stands refused, and each series failed."""
    return [f["message"] for f in outcome.refused] + [s["message"] for s in outcome.failed]


def describe_outcome(
    work: str, read: Sequence[str] = (), fitted: Sequence[str] = (), notes: Sequence[str] = ()
) -> Outcome:
    """The outcome of the run in `work`, which read the files and fitted the series given."""
    space = Workspace(work)
    plan = space.get(PLAN)
    snapshot = Snapshot.current(space.project.processed)
    every = snapshot.read(SOURCES) if snapshot else SOURCES.arrow.empty_table()
    files, told = every["file"].to_pylist(), every["message"].is_valid()
    if read:
        told = pc.or_(told, pc.is_in(every["file"], pa.array(read, pa.string())))
    sources = {row["file"]: row for row in SOURCES.to_rows(every.filter(told))}
    columns = ["series_id", "error", "conflicts", "notes", "warnings"]
    series = {r["series_id"]: r for r in snapshot.rows(SERIES, None, columns)} if snapshot else {}
    settings = load_settings(space.project.settings_file)
    warnings = [
        *notes,
        *plan["notes"],
        *unmatched_entries(settings, [*plan["present"], *files], list(series)),
    ]
    if snapshot is None:
        return Outcome(None, warnings=warnings)

    committed = snapshot.name != plan["base"]
    warnings += [_about(file, text) for file in read for text in sources[file]["warnings"]]
    for series_id in space.get(REGISTERED)["due"] if committed else ():
        warnings += [f"{series_id}: {text}" for text in series[series_id]["notes"] or ()]
    headlines: list[SeriesFitted] = []
    for series_id in fitted:
        warnings += [f"{series_id}: {text}" for text in series[series_id]["warnings"]]
        drifts = snapshot.rows(DRIFT, series_id)
        warnings += [f"{row['law_id']} has drifted. {row['message']}" for row in drifts]
        laws = snapshot.rows(DISTRIBUTIONS, series_id, _HEADLINE)
        overall = next(law for law in laws if law["law_id"] == f"{series_id}/overall")
        headlines.append({"series_id": series_id, "laws": len(laws), **overall})
    refused: list[FileRefused] = [
        {"file": file, "message": _about(file, row["message"])}
        for file, row in sources.items()
        if row["status"] == "refused"
    ]
    return Outcome(
        snapshot.name,
        files_read=len(read),
        files_refused=len(refused),
        series_fitted=len(fitted),
        committed=committed,
        read=[_accounted(sources[file]) for file in read],
        refused=refused,
        fitted=headlines,
        failed=[{"series_id": k, "message": r["error"]} for k, r in series.items() if r["error"]],
        warnings=warnings,
    )


def _about(file: str, text: str) -> str:
    return text if text.startswith(file) else f"{file}: {text}"


def _accounted(source: SourceRow) -> FileRead:
    rejected = json.loads(source["rejected"])
    return {"file": source["file"], "accepted": source["accepted"], "rejected": rejected}
