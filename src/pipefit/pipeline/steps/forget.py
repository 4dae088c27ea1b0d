"""The first step of `pipefit forget` and of `pipefit accept`, in the place of a refresh's plan."""

from __future__ import annotations

from pipefit.errors import InputError, nearest
from pipefit.pipeline.records import PLAN, Plan, Planned
from pipefit.pipeline.steps.scan import scan
from pipefit.pipeline.workspace import Workspace
from pipefit.project import Project
from pipefit.schemas.laws import DRIFT
from pipefit.schemas.provenance import SERIES, SOURCES, SourceRow
from pipefit.schemas.table import picked
from pipefit.settings import matches
from pipefit.store.snapshots import Snapshot
from pipefit.terms import Action


def plan_forget(work: str, names: list[str]) -> Plan:
    """Plan to withdraw the readings of the named files, and to read nothing."""
    space = Workspace(work)
    base = Snapshot.current(space.project.processed)
    sources = {row["file"]: row for row in base.rows(SOURCES)} if base else {}
    files = [_source_named(name, sources, space.project) for name in names]
    found = {raw.file: raw for raw in scan(space.project)}
    changed: dict[str, SourceRow | None] = dict.fromkeys(files)
    for file in found.keys() & files:  # without this mark the next refresh would read it again
        kept = picked(sources[file], "file", "kind", "section", "hints", "reader_version")
        changed[file] = {**kept, "sha256": found[file].sha256, "status": "forgotten"}
    space.put(PLAN, _reading_nothing("forget", base, changed, sorted(found)) | {"forgotten": files})
    return Plan(idle=False)


def plan_accept(work: str, names: list[str]) -> Plan:
    """Plan new baselines for the named series, or for all that have drifted."""
    space = Workspace(work)
    if (base := Snapshot.current(space.project.processed)) is None:
        raise InputError("There is no database yet. Run `pipefit refresh`.")
    known = [row["series_id"] for row in base.rows(SERIES, columns=["series_id"])]
    accepted = [] if names else [row["series_id"] for row in base.rows(DRIFT)]
    for name in names:
        if not (fitting := [s for s in known if matches(name.removesuffix("/overall"), s)]):
            raise InputError(f"There is no series '{name}'.{nearest(name, known)}")
        accepted += fitting
    space.put(PLAN, _reading_nothing("accept", base, {}, []) | {"accepted": accepted})
    return Plan(idle=not accepted)


def _reading_nothing(
    action: Action, base: Snapshot | None, sources: dict[str, SourceRow | None], present: list[str]
) -> Planned:
    return Planned(
        action=action,
        base=base.name if base else None,
        sources=sources,
        present=present,
        batches=0,
        renamed={},
        forgotten=[],
        accepted=[],
        to_mend={},
        force=False,
        notes=[],
    )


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
