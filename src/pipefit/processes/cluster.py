"""Checking a Dask cluster before work is sent to it."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path

from pipefit.errors import InputError
from pipefit.processes.server import answers
from pipefit.version import VERSION

_PATIENCE = 15


def check_cluster(address: str, folder: str, api: str | None) -> None:
    """Refuse a cluster whose workers lack this release, `folder` or the Prefect server at `api`."""
    if find_spec("prefect_dask") is None:
        raise InputError("--dask needs prefect-dask: install pipefit with its extra, dask.")
    from distributed import Client

    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=4 * _PATIENCE)
        except TimeoutError:
            raise InputError(f"The Dask cluster at {address} has no worker; start one.") from None
        faults = client.run(_fault, VERSION, folder, api, on_error="return")
    for worker, fault in faults.items():
        if isinstance(fault, ImportError):
            fault = f"lacks pipefit. Install pipefit[dask] {VERSION} there."
        # A worker that has just died is no reason to refuse: Dask gives its work to the others.
        if isinstance(fault, str):
            raise InputError(f"The Dask worker {worker} {fault}")


def _fault(version: str, folder: str, api: str | None) -> str | None:
    if version != VERSION:
        return f"has pipefit {VERSION}. Install {version} there."
    if not Path(folder).is_dir():
        return f"cannot see {folder}. Put the project on a shared file system, at the same path."
    if api and not answers(api):
        return f"cannot reach Prefect at {api}. Set PREFECT_API_URL to a server that it can."
    return None
