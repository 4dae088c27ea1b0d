"""A refresh with no Prefect server."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeVar

from pipefit.pipeline import order
from pipefit.pipeline.case_reruns import cases_due, rerun_case
from pipefit.pipeline.outcome import Outcome, describe_outcome
from pipefit.pipeline.records import CaseHeadline, Plan
from pipefit.pipeline.retries import retried
from pipefit.pipeline.steps.forget import plan_accept, plan_forget
from pipefit.pipeline.steps.plan import plan_refresh
from pipefit.pipeline.workspace import writing
from pipefit.processes.workers import count_workers, on_worker, worker_pool
from pipefit.project import Project

T = TypeVar("T")


def refresh(
    project: str | os.PathLike[str] = ".", *, workers: int | None = 1, force: bool = False
) -> Outcome:
    """Ingest new and changed raw files, refit the series that they touch, and commit a snapshot.

    This needs no Prefect server; `pipefit.flows.refresh_flow` runs the same steps under one.

    Parameters
    ----------
    project : the project's folder.
    workers : a number of processes; None chooses by the size of the work.
    force : read and fit everything again, and rebuild a damaged snapshot.
    """
    return order.run_refresh(project, _PlainSteps(workers), force=force)


def idle_outcome(project: Project) -> Outcome | None:
    """What a refresh would report if it has nothing to do; None if it has."""
    with order.telling_of_failure(project), writing(project.root) as work:
        idle = _PlainSteps(1).plan(work, False).idle and not cases_due(project)
        return order.with_alerts(project, describe_outcome(work)) if idle else None


def forget(project: Project, files: Iterable[str]) -> Outcome:
    """Withdraw the readings of `files`, and refit the series that held them."""
    with writing(project.root) as work:
        outcome = order.carry_out(work, plan_forget(work, list(files)), _PlainSteps(1))
        return order.with_alerts(project, outcome)


def accept(project: Project, series: Iterable[str]) -> Outcome:
    """Make each of `series`, as it stands, its own baseline."""
    with writing(project.root) as work:
        outcome = order.carry_out(work, plan_accept(work, list(series)), _PlainSteps(1))
        return order.with_alerts(project, outcome)


class _PlainSteps:
    def __init__(self, workers: int | None) -> None:
        self._asked, self._workers = workers, 1

    def plan(self, work: str, force: bool) -> Plan:
        return retried(lambda _: plan_refresh(work, force))

    @contextmanager
    def workers(self, work: str, size: int) -> Iterator[None]:
        self._workers = count_workers(self._asked, size)
        with worker_pool(self._workers):
            yield

    def ingest(self, work: str, batches: Sequence[int]) -> Iterator[None]:
        return self._each(order.ingest, batches, lambda batch, last: (work, batch, last))

    def register(self, work: str) -> list[str]:
        return retried(lambda _: order.register(work))

    def analyse(self, work: str, series_ids: Sequence[str]) -> Iterator[None]:
        return self._each(order.analyse, series_ids, lambda series_id, _: (work, series_id))

    def commit(self, work: str, analysed: bool) -> Outcome:
        return retried(lambda _: order.commit(work, analysed))

    def rerun(self, case: str, project: str) -> CaseHeadline:
        return retried(lambda _: rerun_case(case, project))

    def _each(
        self,
        step: Callable[..., None],
        ids: Sequence[T],
        arguments: Callable[[T, bool], tuple[Any, ...]],
    ) -> Iterator[None]:
        """Run `step` for each id. `arguments` takes the id, and whether the try is the last."""
        alone = self._workers == 1 or len(ids) == 1

        def run(one: T) -> None:
            if alone:
                return retried(lambda last: step(*arguments(one, last)))
            return retried(lambda last: on_worker(step, *arguments(one, last)))

        if alone:
            yield from map(run, ids)
            return
        threads = ThreadPoolExecutor(self._workers)
        try:
            futures = [threads.submit(copy_context().run, run, one) for one in ids]
            yield from (future.result() for future in futures)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
