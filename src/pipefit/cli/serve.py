"""`pipefit serve`."""

from __future__ import annotations

import json
import signal
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from pipefit.cli.output import ProjectDir, say
from pipefit.cli.progress import progress
from pipefit.cli.refresh import Dask, Workers
from pipefit.durations import seconds
from pipefit.errors import InputError
from pipefit.project import Project


def serve(
    project: ProjectDir = Path(),
    every: Annotated[
        str | None, typer.Option(metavar="TIME", help="Refresh this often, such as 15min or 1h.")
    ] = None,
    cron: Annotated[
        str | None, typer.Option(metavar="EXPR", help='Refresh by cron, in UTC: "30 2 * * *".')
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=65535, help="The server's port; 4200 if it is free."),
    ] = None,
    workers: Workers = None,
    dask: Dask = None,
) -> None:
    """Refresh now and then on a schedule, until stopped.

    Starts a Prefect server on 127.0.0.1, unless PREFECT_API_URL names one.
    """
    from pipefit.processes.children import child
    from pipefit.processes.server import PASSWORD_FILE, server_for_schedule, use_private_home
    from pipefit.settings import load_settings

    if (every is None) == (cron is None):
        raise InputError('Give one schedule: --every 1h, or --cron "30 2 * * *".')
    if every is not None and seconds(every) < 1:
        raise InputError(f"--every {every} is too often; the least is 1s.")
    place = Project.at(project)
    load_settings(place.settings_file)
    if cron is not None:
        use_private_home(place)
        from pipefit.flows.schedule import check_cron

        check_cron(cron)
    parameters = {"project": str(place.root), "workers": workers, "dask": dask}
    schedule = {"every": every and seconds(every), "cron": cron, "parameters": parameters}

    for number in (signal.SIGINT, signal.SIGTERM):  # being stopped is how a schedule ends well
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        with progress("Looking for a Prefect server"):
            server = stack.enter_context(server_for_schedule(place, port))
        runner = stack.enter_context(child("pipefit.flows.schedule", [json.dumps(schedule)]))
        when = f"every {every}" if every else f"by cron '{cron}' (UTC)"
        say(f"Refreshing {place.root} now, then {when}. Ctrl-C stops it.")
        say(f"Prefect's UI: {server.ui}", "bold")
        if server.process:
            say(f"Its password is the text of {place.prefect_home / PASSWORD_FILE}.")
        while runner.poll() is None:
            server.check_alive()
            time.sleep(0.5)
        raise ChildProcessError("The schedule's runner stopped; its last words are above.")
    say("Stopped.")
