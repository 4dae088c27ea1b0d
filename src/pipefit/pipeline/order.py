"""The order of a refresh, written once. The flows and `pipefit.refresh` differ in their `Steps`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import pyarrow as pa

from pipefit.errors import InputError
from pipefit.pipeline.alerts.memory import FAILURE, remember
from pipefit.pipeline.alerts.notify import notify
from pipefit.pipeline.alerts.standing import standing_alerts
from pipefit.pipeline.case_reruns import cases_due, mark_assessed
from pipefit.pipeline.outcome import Outcome, describe_outcome
from pipefit.pipeline.progress import counted
from pipefit.pipeline.records import CaseHeadline, Plan
from pipefit.pipeline.workspace import writing
from pipefit.project import Project
from pipefit.store.lock import write_lock


class Steps(Protocol):
    """A way to run the steps. Each is tried again as `retries` says."""

    def plan(self, work: str, force: bool) -> Plan: ...

    def workers(self, work: str, size: int) -> AbstractContextManager[None]:
        """Hold the workers that share `ingest` and `analyse`, for `size` bytes of work."""

    def ingest(self, work: str, batches: Sequence[int]) -> Iterable[None]: ...

    def register(self, work: str) -> list[str]: ...

    def analyse(self, work: str, series_ids: Sequence[str]) -> Iterable[None]: ...

    def commit(self, work: str, analysed: bool) -> Outcome: ...

    def rerun(self, case: str, project: str) -> CaseHeadline: ...


def run_refresh(
    folder: str | os.PathLike[str], steps: Steps, analysing: bool = True, force: bool = False
) -> Outcome:
    """Bring a project's database up to date. Unless `analysing`, only store the new readings."""
    project = Project(Path(folder).resolve())
    with telling_of_failure(project), ExitStack() as stack:
        notes = []
        if force:
            from pipefit.pipeline.steps.salvage import salvage

            stack.enter_context(write_lock(Project.at(folder).processed))
            notes = salvage(project.processed)
        work = stack.enter_context(writing(folder))
        outcome = carry_out(work, steps.plan(work, force), steps, analysing)
        outcome = replace(outcome, warnings=notes + outcome.warnings)
        if analysing and (due := cases_due(project)):
            runs = (steps.rerun(case, str(project.root)) for case in due)
            outcome = replace(outcome, cases=counted("Assessing cases", runs, len(due)))
            mark_assessed(project, outcome.cases)
        return with_alerts(project, outcome)


def with_alerts(project: Project, outcome: Outcome) -> Outcome:
    """`outcome` with the alerts that stand after it. Those who have not heard of them are told."""
    remember(project, FAILURE, {})
    alerts = standing_alerts(project)
    return replace(outcome, alerts=alerts, warnings=outcome.warnings + notify(project, alerts))


@contextmanager
def telling_of_failure(project: Project) -> Iterator[None]:
    """A refresh that cannot finish is an alert too."""
    try:
        yield
    except Exception as error:
        if project.processed.is_dir():
            with suppress(Exception):
                cause = str(error) if isinstance(error, InputError | OSError) else repr(error)
                remember(project, FAILURE, {"message": f"The last refresh stopped. {cause}"})
                notify(project, standing_alerts(project))
        raise


def carry_out(work: str, plan: Plan, steps: Steps, analysing: bool = True) -> Outcome:
    if plan.idle:
        return describe_outcome(work)
    with steps.workers(work, plan.size):
        counted("Reading batches of files", steps.ingest(work, plan.batches), len(plan.batches))
        due = steps.register(work)
        if analysing:
            counted("Analysing series", steps.analyse(work, due), len(due))
    return steps.commit(work, analysing)


# The steps that follow the plan import their work when called, so that an idle refresh is quick.


def ingest(work: str, batch: int, last_try: bool) -> None:
    from pipefit.pipeline.steps.ingest import ingest_batch

    ingest_batch(work, batch, last_try)
    pa.default_memory_pool().release_unused()


def register(work: str) -> list[str]:
    from pipefit.pipeline.steps.register import register_readings

    return register_readings(work)


def analyse(work: str, series_id: str) -> None:
    from pipefit.pipeline.steps.analyse import analyse_one

    analyse_one(work, series_id)


def commit(work: str, analysed: bool) -> Outcome:
    from pipefit.pipeline.steps.commit import commit_run

    return commit_run(work, analysed)
