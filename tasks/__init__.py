"""Prefect tasks: one thin wrapper a step. Paths and ids in, paths and ids out."""

import pipefit.processes.analytics  # noqa: F401
