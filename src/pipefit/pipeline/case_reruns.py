"""Rerunning a project's cases after a refresh."""

from __future__ import annotations

import hashlib
from pathlib import Path

from pipefit.errors import InputError
from pipefit.pipeline.records import CaseHeadline
from pipefit.project import Project
from pipefit.settings import load_settings
from pipefit.store.snapshots import current_snapshot

_MARK = ".assessed"


def cases_due(project: Project) -> list[str]:
    """The case files, if the project asks for reruns and they or the snapshot have changed.

    This looks at the disk, not at what the refresh did, so a rerun that was cut short is redone.
    """
    if not load_settings(project.settings_file).refresh.assess:
        return []
    mark = project.processed / _MARK
    done = mark.exists() and mark.read_bytes() == _state(project)
    return [] if done else [str(case) for case in _cases(project)]


def mark_assessed(project: Project) -> None:
    (project.processed / _MARK).write_bytes(_state(project))


def rerun_case(case: str, project: str) -> CaseHeadline:
    """The headline of one run, or why there is none: a bad case does not stop the others."""
    from pipefit.pipeline.assessment import assess

    try:
        run = assess(case, project).row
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


def _cases(project: Project) -> list[Path]:
    return sorted(case for case in project.cases.glob("[!.]*.toml") if case.is_file())


def _state(project: Project) -> bytes:
    cases = [(case.name, case.read_bytes()) for case in _cases(project)]
    return hashlib.sha256(repr((current_snapshot(project.processed), cases)).encode()).digest()
