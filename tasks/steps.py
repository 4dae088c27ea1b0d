"""The steps of a refresh and of an assessment, as tasks."""

from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import task_run

from pipefit.pipeline import order as steps
from pipefit.pipeline.case_reruns import rerun_case
from pipefit.pipeline.outcome import Outcome
from pipefit.pipeline.records import CaseHeadline, Plan
from pipefit.pipeline.retries import RETRY_DELAYS, may_pass
from pipefit.pipeline.steps.plan import plan_refresh
from pipefit.processes.workers import on_worker


def _passing_fault(_task: Any, _run: Any, state: Any) -> bool:
    return may_pass(state.result(raise_on_failure=False))


_OPTIONS: dict[str, Any] = {
    "cache_policy": NO_CACHE,
    "persist_result": False,
    "retries": len(RETRY_DELAYS),
    "retry_delay_seconds": list(RETRY_DELAYS),
    "retry_condition_fn": _passing_fault,
}


@task(**_OPTIONS)
def plan(work: str, force: bool = False) -> Plan:
    return plan_refresh(work, force)


@task(task_run_name="ingest batch {batch}", **_OPTIONS)
def ingest(work: str, batch: int) -> None:
    on_worker(steps.ingest, work, batch, task_run.run_count > len(RETRY_DELAYS))


@task(**_OPTIONS)
def register(work: str) -> list[str]:
    return steps.register(work)


@task(task_run_name="analyse {series_id}", **_OPTIONS)
def analyse(work: str, series_id: str) -> None:
    on_worker(steps.analyse, work, series_id)


@task(**_OPTIONS)
def commit(work: str, analysed: bool) -> Outcome:
    return steps.commit(work, analysed)


@task(task_run_name="rerun {case}", **_OPTIONS)
def rerun(case: str, project: str) -> CaseHeadline:
    return rerun_case(case, project)


@task(task_run_name="assess {case}", **_OPTIONS)
def assess(case: str, project: str | None) -> dict[str, Any]:
    from pipefit.pipeline.assessment import assess

    return assess(case, project).to_dict()
