"""The first step of `pipefit forget`, in the place of a refresh's plan."""

from __future__ import annotations

from pipefit.errors import InputError, nearest
from pipefit.pipeline.records import PLAN, Plan, Planned
from pipefit.pipeline.steps.scan import scan
from pipefit.pipeline.workspace import Workspace
from pipefit.project import Project
from pipefit.schemas.provenance import SOURCES, SourceRow
from pipefit.schemas.table import picked
from pipefit.store.snapshots import Snapshot


def plan_forget(work: str, names: list[str]) -> Plan:
    """Plan to withdraw the readings of the named files, and to read nothing."""
    space = Workspace(work)
    base = Snapshot.current(space.project.processed)
    sources = {row["file"]: row for row in base.rows(SOURCES)} if base else {}
    files = [_source_named(name, sources, space.project) for name in names]
    found = {raw.file: raw for raw in scan(space.project)}
    for file in dict.fromkeys(files):
        row = sources.pop(file)
        if file in found:  # without this mark the next refresh would read it again
            kept = picked(row, "file", "kind", "section", "hints", "reader_version")
            sources[file] = {**kept, "sha256": found[file].sha256, "status": "forgotten"}
    space.put(
        PLAN,
        Planned(
            action="forget",
            base=base.name if base else None,
            sources=sources,
            present=sorted(found),
            batches=0,
            renamed={},
            forgotten=files,
            notes=[],
        ),
    )
    return Plan(idle=False)


def _source_named(name: str, sources: dict[str, SourceRow], project: Project) -> str:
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
