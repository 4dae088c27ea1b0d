"""The flows that write a project's database."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from prefect import flow, unmapped
from prefect.context import FlowRunContext
from prefect.settings import get_current_settings
from prefect.task_runners import ThreadPoolTaskRunner

from pipefit.pipeline.order import run_refresh
from pipefit.pipeline.outcome import Outcome
from pipefit.pipeline.records import CaseHeadline, Plan
from pipefit.processes.cluster import check_cluster
from pipefit.processes.workers import count_workers, worker_pool
from pipefit.tasks import steps
from pipefit.tasks.summary import summarise

# A task holds a whole series in memory, so they run one at a time unless more are asked for.
_OPTIONS: dict[str, Any] = {
    "task_runner": ThreadPoolTaskRunner(max_workers=1),
    "persist_result": False,
}


@flow(name="pipefit-refresh", **_OPTIONS)
def refresh_flow(
    project: str | Path = ".", workers: int | None = 1, dask: str | None = None, force: bool = False
) -> Outcome:
    """Ingest new and changed raw files, refit the series that they touch, and commit a snapshot.

    Parameters
    ----------
    project, workers, force : as for `pipefit.refresh`.
    dask : the address of a Dask scheduler to use in place of `workers`.
    """
    outcome = run_refresh(project, _TaskSteps(workers, dask), force=force)
    summarise(outcome)
    return outcome


@flow(name="pipefit-ingest", **_OPTIONS)
def ingest_flow(
    project: str | Path = ".", workers: int | None = 1, dask: str | None = None
) -> Outcome:
    """Store the readings of new and changed raw files. Their laws are stale until a refresh.

    Parameters
    ----------
    project, workers, dask : as for `refresh_flow`.
    """
    outcome = run_refresh(project, _TaskSteps(workers, dask), analysing=False)
    summarise(outcome)
    return outcome


class _TaskSteps:
    """The steps as Prefect's tasks."""

    def __init__(self, workers: int | None, dask: str | None) -> None:
        self._asked, self._dask = workers, dask
        self._runner: Any = None

    def plan(self, work: str, force: bool) -> Plan:
        return steps.plan(work, force)

    @contextmanager
    def workers(self, work: str, size: int) -> Iterator[None]:
        with _runner(work, count_workers(self._asked, size), self._dask) as self._runner:
            yield

    def ingest(self, work: str, batches: Sequence[int]) -> Iterator[None]:
        futures = self._runner.map(steps.ingest, {"work": unmapped(work), "batch": batches})
        return (future.result() for future in futures)

    def register(self, work: str) -> list[str]:
        return steps.register(work)

    def analyse(self, work: str, series_ids: Sequence[str]) -> Iterator[None]:
        futures = self._runner.map(steps.analyse, {"work": unmapped(work), "series_id": series_ids})
        return (future.result() for future in futures)

    def commit(self, work: str, analysed: bool) -> Outcome:
        return steps.commit(work, analysed)

    def rerun(self, case: str, project: str) -> CaseHeadline:
        return steps.rerun(case, project)


@contextmanager
def _runner(work: str, workers: int, dask: str | None) -> Iterator[Any]:
    context = FlowRunContext.get()
    if dask:
        check_cluster(dask, work, get_current_settings().api.url)
        from prefect_dask import DaskTaskRunner

        with DaskTaskRunner(address=dask) as runner:
            yield runner
    elif workers == 1 and context:
        yield context.task_runner
    else:
        threads: ThreadPoolTaskRunner[Any] = ThreadPoolTaskRunner(max_workers=workers)
        with threads, worker_pool(workers):
            yield threads
