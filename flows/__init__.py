"""The Prefect flows. They order the steps, nothing more."""

import pipefit.processes.analytics  # noqa: F401
from pipefit.flows.assess import assess_flow
from pipefit.flows.refresh import ingest_flow, refresh_flow

__all__ = ["assess_flow", "ingest_flow", "refresh_flow"]
