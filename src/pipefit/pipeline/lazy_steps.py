"""The steps that follow the plan. Each imports its work when called, so planning stays light."""

from __future__ import annotations

import pyarrow as pa

from pipefit.pipeline.outcome import Outcome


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


def commit(work: str, analysed: bool = True) -> Outcome:
    from pipefit.pipeline.steps.commit import commit_run

    return commit_run(work, analysed)
