"""Serving the refresh flow on a schedule. `pipefit serve` runs this module as a child."""

import asyncio
import hashlib
import json
import re
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Crashed, State
from prefect.types.entrypoint import EntrypointType

from pipefit.errors import InputError
from pipefit.flows.refresh import refresh_flow

_POLL_SECONDS = 10


def check_cron(cron: str) -> None:
    try:
        Cron(cron)
    except ValueError:
        raise InputError(
            f"'{cron}' is not a cron expression; \"30 2 * * *\" is each day at 02:30 UTC."
        ) from None


async def _serve(every: float | None, cron: str | None, parameters: dict[str, Any]) -> None:
    # Prefect's own limit on a deployment stays taken after a hard kill; the runner's dies with it.
    runner = Runner(limit=1, query_seconds=min(every or _POLL_SECONDS, _POLL_SECONDS))
    deployment = await runner.aadd_flow(
        refresh_flow,
        name=_deployment_name(parameters["project"]),
        interval=every,
        cron=cron,
        paused=False,
        parameters=parameters,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    await _start_afresh(deployment)
    await runner.start()


def _deployment_name(project: str) -> str:
    """Two projects on one server must not share a deployment, even if their folders' names do."""
    name = re.sub(r"\W+", "-", Path(project).name)
    return f"{name}-{hashlib.sha256(project.encode()).hexdigest()[:6]}"


async def _start_afresh(deployment: UUID) -> None:
    """Put one run, now, in the place of those that were missed or cut short while we were down."""
    ours = DeploymentFilter.model_validate({"id": {"any_": [deployment]}})
    overdue = FlowRunFilter.model_validate(
        {
            "state": {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING"]}},
            "expected_start_time": {"before_": datetime.now(UTC)},
        }
    )
    async with get_client() as client:
        while runs := await client.read_flow_runs(deployment_filter=ours, flow_run_filter=overdue):
            for run in runs:
                if run.state and run.state.is_scheduled():
                    await client.delete_flow_run(run.id)
                else:
                    state: State[Any] = Crashed(message="pipefit serve stopped during this run.")
                    await client.set_flow_run_state(run.id, state, force=True)
        await client.create_flow_run_from_deployment(deployment)


if __name__ == "__main__":
    asyncio.run(_serve(**json.loads(sys.argv[1])))
