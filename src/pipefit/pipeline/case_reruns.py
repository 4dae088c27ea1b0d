"""A project's cases after a refresh: rerunning them, and knowing which cannot be run."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from pathlib import Path

from pipefit.errors import InputError
from pipefit.pipeline.alerts.memory import CASES, recall, remember
from pipefit.pipeline.records import CaseHeadline
from pipefit.project import Project
from pipefit.settings import load_settings, read_toml
from pipefit.store.snapshots import current_snapshot
from pipefit.version import VERSION


def cases_due(project: Project) -> list[str]:
    """The case files, if the project asks for reruns and they or the snapshot have changed.

    This looks at the disk, not at what the refresh did, so a rerun that was cut short is redone.
    """
    if not load_settings(project.settings_file).refresh.assess:
        return []
    known, snapshot = recall(project, CASES), current_snapshot(project.processed) or "none"
    marks = {case: [_version(case), snapshot] for case in project.case_files}
    done = all(known.get(case.stem, [])[:2] == mark for case, mark in marks.items())
    return [] if done else list(map(str, marks))


def mark_assessed(project: Project, runs: Sequence[CaseHeadline]) -> None:
    errors, snapshot = {r["case"]: r["error"] for r in runs}, current_snapshot(project.processed)
    cases = (case for case in project.case_files if case.stem in errors)
    remember(
        project, CASES, {c.stem: [_version(c), snapshot or "none", errors[c.stem]] for c in cases}
    )


def case_errors(project: Project) -> dict[str, str | None]:
    """Why each case could not be rerun, or does not load; None for one that is sound."""
    known, found = recall(project, CASES), {}
    for case in project.case_files:
        version, mark = _version(case), known.get(case.stem, [None])
        found[case.stem] = mark if mark[0] == version else [version, None, _load_error(case)]
    remember(project, CASES, found)
    return {name: mark[2] for name, mark in found.items()}


def _load_error(case: Path) -> str | None:
    from pipefit.reliability.cases.schema import parse_case

    try:
        content = read_toml(case)
        if isinstance(line := content.get("line"), dict) and isinstance(line.get("elevation"), str):
            from pipefit.pipeline.assessment import embed_profile

            embed_profile(content, str(case), Project(case.parents[1]))
        parse_case(content, str(case))
    except InputError as error:
        return str(error)
    return None


def rerun_case(case: str, project: str) -> CaseHeadline:
    """The headline of one run, or why there is none: a bad case does not stop the others."""
    from pipefit.pipeline.assessment import run_case

    try:
        run = run_case(case, project, automatic=True).row
    except OSError:
        raise
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"{case}: {error!r}"
        return {"case": Path(case).stem, "error": cause}
    return {
        "case": run["case"],
        "run_id": run["run_id"],
        "pf": run["pf"],
        "beta": run["beta"],
        "verdict": run["verdict"],
        "assured": run["assured"],
        "error": None,
    }


def _version(case: Path) -> str:
    try:
        return hashlib.sha256(VERSION.encode() + case.read_bytes()).hexdigest()
    except OSError as error:
        return repr(error)
