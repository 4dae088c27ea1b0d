"""The flows that write a project's database."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from prefect import flow, unmapped
from prefect.context import FlowRunContext
from prefect.settings import get_current_settings
from prefect.task_runners import ThreadPoolTaskRunner

from pipefit.pipeline.case_reruns import cases_due, mark_assessed
from pipefit.pipeline.outcome import Outcome, describe_outcome
from pipefit.pipeline.progress import counted
from pipefit.pipeline.workspace import writing
from pipefit.processes.cluster import check_cluster
from pipefit.processes.workers import count_workers, worker_pool
from pipefit.project import Project
from pipefit.tasks import steps
from pipefit.tasks.summary import summarise

# A task holds a whole series in memory, so they run one at a time unless more are asked for.
_OPTIONS: dict[str, Any] = {
    "task_runner": ThreadPoolTaskRunner(max_workers=1),
    "persist_result": False,
}


@flow(name="pipefit-refresh", **_OPTIONS)
def refresh_flow(
    project: str | Path = ".", workers: int | None = 1, dask: str | None = None
) -> Outcome:
    """Ingest new and changed raw files, refit the series that they touch, and commit a snapshot.

    `workers` is a number of processes, or None to choose by the size of the work. `dask` is the
    address of a Dask scheduler to use instead.
    """
    place = Project.at(project)
    with writing(project) as work:
        outcome = _update(work, workers, dask, analyse=True)
        if due := cases_due(place):
            runs = (steps.rerun(case, str(place.root)) for case in due)
            outcome = replace(outcome, cases=counted("Assessing cases", runs, len(due)))
            mark_assessed(place)
    summarise(outcome)
    return outcome


@flow(name="pipefit-ingest", **_OPTIONS)
def ingest_flow(
    project: str | Path = ".", workers: int | None = 1, dask: str | None = None
) -> Outcome:
    """Store the readings of new and changed raw files. Their laws are stale until a refresh."""
    with writing(project) as work:
        outcome = _update(work, workers, dask, analyse=False)
    summarise(outcome)
    return outcome


def _update(work: str, workers: int | None, dask: str | None, analyse: bool) -> Outcome:
    plan = steps.plan(work)
    if plan.idle:
        return describe_outcome(work)
    with _runner(work, count_workers(workers, plan.size), dask) as runner:
        ingests = runner.map(steps.ingest, {"work": unmapped(work), "batch": plan.batches})
        counted("Reading batches of files", (future.result() for future in ingests), len(ingests))
        due = steps.register(work)
        if analyse:
            analyses = runner.map(steps.analyse, {"work": unmapped(work), "series_id": due})
            counted("Analysing series", (future.result() for future in analyses), len(analyses))
    return steps.commit(work, analyse)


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
