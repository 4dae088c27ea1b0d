"""The steps of a refresh in their order, with no Prefect server."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from typing import Any, TypeVar

from pipefit.pipeline.case_reruns import cases_due, mark_assessed, rerun_case
from pipefit.pipeline.lazy_steps import analyse, commit, ingest, register
from pipefit.pipeline.outcome import Outcome, describe_outcome
from pipefit.pipeline.progress import counted
from pipefit.pipeline.retries import RETRY_DELAYS, may_pass
from pipefit.pipeline.steps.forget import plan_forget
from pipefit.pipeline.steps.plan import Plan, plan_refresh
from pipefit.pipeline.workspace import writing
from pipefit.processes.workers import count_workers, on_worker, worker_pool
from pipefit.project import Project

T = TypeVar("T")

log = logging.getLogger(__name__)


def refresh(project: str | os.PathLike[str] = ".", *, workers: int | None = 1) -> Outcome:
    """Ingest new and changed raw files, refit the series that they touch, and commit a snapshot.

    This needs no Prefect server; `pipefit.flows.refresh_flow` runs the same steps under one.
    `workers` is a number of processes; None chooses by the size of the work.
    """
    place = Project.at(project)
    with writing(project) as work:
        plan = _retried(plan_refresh, work)
        outcome = describe_outcome(work) if plan.idle else _carry_out(work, plan, workers)
        if due := cases_due(place):
            runs = (_retried(rerun_case, case, str(place.root)) for case in due)
            outcome = replace(outcome, cases=counted("Assessing cases", runs, len(due)))
            mark_assessed(place)
    return outcome


def idle_outcome(project: Project) -> Outcome | None:
    """What a refresh would report if it has nothing to do; None if it has."""
    with writing(project.root) as work:
        idle = _retried(plan_refresh, work).idle and not cases_due(project)
        return describe_outcome(work) if idle else None


def forget(project: Project, files: Iterable[str]) -> Outcome:
    """Withdraw the readings of `files`, and refit the series that held them."""
    with writing(project.root) as work:
        return _carry_out(work, plan_forget(work, list(files)), 1)


def _carry_out(work: str, plan: Plan, workers: int | None) -> Outcome:
    workers = count_workers(workers, plan.size)
    with worker_pool(workers):
        _each("Reading batches of files", ingest, work, plan.batches, workers)
        due = _retried(register, work)
        _each("Analysing series", analyse, work, due, workers)
    return _retried(commit, work)


def _each(
    label: str, step: Callable[..., Any], work: str, ids: Sequence[Any], workers: int
) -> None:
    if workers == 1 or len(ids) == 1:
        counted(label, (_retried(step, work, one) for one in ids), len(ids))
        return
    threads = ThreadPoolExecutor(workers)
    try:
        futures = [
            threads.submit(copy_context().run, _retried, step, work, one, remote=True)
            for one in ids
        ]
        counted(label, (future.result() for future in futures), len(ids))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def _retried(step: Callable[..., T], *arguments: Any, remote: bool = False) -> T:
    def attempt(last: bool) -> T:
        given = (*arguments, last) if step is ingest else arguments
        return on_worker(step, *given) if remote else step(*given)

    for delay in RETRY_DELAYS:
        try:
            return attempt(last=False)
        except OSError as error:
            if not may_pass(error):
                raise
            log.warning("%s; trying again in %g s.", error, delay)
            time.sleep(delay)
    return attempt(last=True)
