"""The first step: compare `data/raw` and the settings with the current snapshot.

An idle refresh ends here, so this module keeps clear of pandas and scipy.
"""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any

from pipefit.errors import InputError, nearest
from pipefit.pipeline.scanning import RawFile, scan
from pipefit.pipeline.workspace import Workspace
from pipefit.project import Project
from pipefit.readers.hints import Hints
from pipefit.settings import Settings, load_settings, matches
from pipefit.store.snapshots import Row, Snapshot
from pipefit.version import METHOD_VERSION, READER_VERSION

# A task has a cost of its own, so small files travel together.
_BATCH_BYTES = 8_000_000
_BATCH_FILES = 100


@dataclass(frozen=True)
class Plan:
    """What a run has to do: `batches` are the ids of its ingest steps, `size` is in bytes."""

    idle: bool
    batches: list[int] = field(default_factory=list)
    size: int = 0


def series_settings(settings: Settings, series_id: str) -> str:
    """All the settings that bear on the laws of one series, as JSON."""
    values = json.loads(settings.for_series(series_id).model_dump_json())
    if series_id.startswith("pressure/"):
        values["regimes"] = settings.regimes.model_dump()
    elif series_id.startswith("temperature/"):
        values["regimes"] = settings.regimes.model_dump(include={"max_hold"})
    return json.dumps(values, sort_keys=True)


def plan_refresh(work: str) -> Plan:
    """Decide which files to read, and note the renamed, the misplaced and the mended."""
    space = Workspace(work)
    project = space.project
    settings = load_settings(project.settings_file)
    base = Snapshot.current(project.processed)
    before = {row["file"]: row for row in base.rows("sources")} if base else {}
    pieces = base.rows("pieces", ["file", "part", "binned"]) if base else []
    parts = {part.name: part for part in (project.processed / "readings").glob("*.parquet")}
    holding = {piece["file"] for piece in pieces}
    broken = {piece["file"] for piece in pieces if piece["part"] not in parts}
    # A histogram's series is named after its file, so a new name means a new series.
    reread_if_moved = broken | {piece["file"] for piece in pieces if piece["binned"]}

    found = scan(project)
    present = {raw.file for raw in found}
    sources = {file: row for file, row in before.items() if file in present or file in holding}
    gone = {row["sha256"]: row for file, row in sources.items() if file not in present}
    to_read: list[Row] = []
    renamed = {}
    for raw in found:
        row = _source_row(raw, settings)
        known = sources.get(raw.file)
        if raw.fault:
            if not (known and known["status"] == "forgotten"):
                sources[raw.file] = {**row, "status": "refused", "message": raw.fault}
            continue
        if known and _up_to_date(known, row) and raw.file not in broken:
            continue
        earlier = None if known else gone.pop(raw.sha256, None)
        if (
            earlier
            and earlier["status"] == "read"
            and earlier["file"] not in reread_if_moved
            and _agree(earlier, row, "kind", "section", "hints", "reader_version")
        ):
            renamed[earlier["file"]] = raw.file
            sources[raw.file] = {**sources.pop(earlier["file"]), "file": raw.file}
            continue
        to_read.append(
            {
                "source": row,
                "signature": raw.signature,
                "settle": settings.refresh.settle,
                "moved_from": earlier and earlier["file"],
                "earlier_hints": known and known["status"] == "read" and known["hints"],
            }
        )

    batches = _batches(to_read)
    for number, batch in enumerate(batches):
        space.put(f"batch-{number}", batch)
    _put_plan(space, base, sources, batches=len(batches), renamed=renamed, present=sorted(present))
    unchanged = sources.keys() == before.keys() and all(
        _agree(before[file], row, *row) for file, row in sources.items()
    )
    if unchanged and not to_read and not (base and _laws_outdated(base, settings)):
        return Plan(idle=True)
    size = sum(job["signature"][0] for job in to_read)
    size += sum(part.stat().st_size for part in parts.values())
    return Plan(False, list(range(len(batches))), size)


def plan_forget(work: str, names: list[str]) -> Plan:
    """Plan to withdraw the readings of the named files, and to read nothing."""
    space = Workspace(work)
    base = Snapshot.current(space.project.processed)
    sources = {row["file"]: row for row in base.rows("sources")} if base else {}
    files = [_source_named(name, sources, space.project) for name in names]
    found = {raw.file: raw for raw in scan(space.project)}
    for file in dict.fromkeys(files):
        row = sources.pop(file)
        if file in found:  # without this mark the next refresh would read it again
            kept = {key: row[key] for key in ("file", "kind", "section", "hints", "reader_version")}
            sources[file] = {**kept, "sha256": found[file].sha256, "status": "forgotten"}
    _put_plan(space, base, sources, action="forget", forgotten=files, present=sorted(found))
    return Plan(idle=False)


def _source_named(name: str, sources: dict[str, Row], project: Project) -> str:
    """The known file meant by a path, as seen from `data/raw` or from above, or by a bare name."""
    text = name.replace("\\", "/").removeprefix(f"{project.raw.as_posix()}/")
    below = text.rpartition("data/raw/")[2]
    if text in sources or below in sources:
        return text if text in sources else below
    fitting = [file for file in sources if file.endswith(f"/{text}")]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        raise InputError(f"'{name}' could be {' or '.join(fitting)}; give the longer path.")
    raise InputError(f"The database holds nothing from a file '{name}'.{nearest(below, sources)}")


def _put_plan(
    space: Workspace, base: Snapshot | None, sources: dict[str, Row], **more: Any
) -> None:
    blank = {"action": "refresh", "batches": 0, "renamed": {}, "forgotten": []}
    space.put("plan", {**blank, "base": base and base.name, "sources": sources, **more})


def _source_row(raw: RawFile, settings: Settings) -> Row:
    hints = Hints(**settings.hints_for(raw.file)).model_dump(exclude_none=True)
    return {
        "file": raw.file,
        "kind": raw.kind,
        "section": raw.section,
        "sha256": raw.sha256,
        "hints": json.dumps(hints, sort_keys=True, ensure_ascii=False),
        "reader_version": READER_VERSION,
    }


def _agree(one: Row, other: Row, *keys: str) -> bool:
    return all(one[key] == other[key] for key in keys)


def _up_to_date(known: Row, row: Row) -> bool:
    if known["status"] == "forgotten":
        return _agree(known, row, "sha256")
    return _agree(known, row, "sha256", "hints", "reader_version")


def _laws_outdated(base: Snapshot, settings: Settings) -> bool:
    return any(
        row["inputs"] is None
        or row["method_version"] != METHOD_VERSION
        or row["settings"] != series_settings(settings, row["series_id"])
        for row in base.rows("series", ["series_id", "inputs", "method_version", "settings"])
    )


def _batches(jobs: list[Row]) -> list[list[Row]]:
    batches: list[list[Row]] = []
    size = 0
    for job in jobs:
        size += job["signature"][0]
        if not batches or size > _BATCH_BYTES or len(batches[-1]) == _BATCH_FILES:
            batches.append([])
            size = job["signature"][0]
        batches[-1].append(job)
    return batches


def unmatched_entries(settings: Settings, files: list[str], series: list[str]) -> list[str]:
    """A warning for each `[[source]]` and `[[series]]` entry that matches nothing."""
    return [
        f"pipefit.toml: [[{table}]] match = '{entry.match}' matches no {what}."
        + nearest(entry.match, names)
        for table, entries, names, what in (
            ("source", settings.source, files, "file below data/raw"),
            ("series", settings.series, series, "series"),
        )
        for entry in entries
        if not any(matches(entry.match, name) for name in names)
    ]
