"""`pipefit refresh` and `pipefit forget`: the commands that write the database."""

from __future__ import annotations

import logging
import os
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

import typer

from pipefit.cli.answers import say_alerts, say_answers
from pipefit.cli.output import Json, ProjectDir, emit_json, say, table, warn
from pipefit.cli.progress import progress
from pipefit.errors import InputError
from pipefit.project import Project

if TYPE_CHECKING:
    from pipefit.pipeline.outcome import Outcome

Workers = Annotated[
    int | None,
    typer.Option(
        "--workers",
        metavar="N",
        min=1,
        help="Processes to use on this machine. By default 1, or up to 4 for large work.",
    ),
]
Dask = Annotated[
    str | None,
    typer.Option("--dask", metavar="ADDRESS", help="Run the tasks on this Dask scheduler."),
]

SOME_REFUSED = 3
_MOST_FILES = 12
_MOST_WARNINGS = 30


def refresh(
    project: ProjectDir = Path(),
    direct: Annotated[
        bool, typer.Option("--direct", help="Run the same steps with no Prefect server.")
    ] = False,
    workers: Workers = None,
    dask: Dask = None,
    as_json: Json = False,
    force: Annotated[
        bool,
        typer.Option("--force", help="Read and fit everything again; rebuild a damaged snapshot."),
    ] = False,
) -> None:
    """Ingest new files, refit what they touch, and store the laws.

    Runs the Prefect flow: on the server in PREFECT_API_URL, or that of a running `pipefit serve`,
    or else on one started for this run.
    """
    from pipefit.pipeline import direct as steps

    if dask and (direct or workers):
        raise InputError("--dask runs on the cluster's workers; leave out --direct and --workers.")
    place = Project(project.resolve())
    with progress("Looking at data/raw"):
        if direct:
            outcome = steps.refresh(place.root, workers=workers, force=force)
        else:
            idle = None if force and Project.at(project) else steps.idle_outcome(place)
            outcome = idle or _through_prefect(place, workers, dask, force)
    present(outcome, place, as_json)
    if outcome.refused or outcome.failed:
        raise typer.Exit(SOME_REFUSED)


def forget(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Paths below data/raw, or bare names.")
    ],
    project: ProjectDir = Path(),
    as_json: Json = False,
) -> None:
    """Withdraw a file's readings, and refit without them.

    The raw file is left alone, and is not read again unless its content changes.
    """
    from pipefit.pipeline import direct as steps

    with progress("Withdrawing readings"):
        outcome = steps.forget(Project.at(project), files)
    present(outcome, Project.at(project), as_json)


def _through_prefect(
    project: Project, workers: int | None, dask: str | None, force: bool
) -> Outcome:
    from pipefit.processes.server import server_for_run
    from pipefit.store.lock import write_lock

    # Prefect's log still reaches its server; here it would bury the summary in tracebacks.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with (
        write_lock(project.processed),
        server_for_run(project, meanwhile=lambda: import_module("pipefit.flows")) as server,
    ):
        from pipefit.flows import refresh_flow
        from pipefit.tasks.summary import flush_records

        logging.getLogger(__name__).info("Running the flow on %s", server.api)
        try:
            return refresh_flow(str(project.root), workers, dask, force)
        except Exception:
            server.check_alive()
            raise
        finally:
            flush_records()


def present(outcome: Outcome, project: Project, as_json: bool) -> None:
    from pipefit.store.runs import latest_runs

    if as_json:
        emit_json(asdict(outcome))
        return
    read = sorted(outcome.read, key=lambda file: not file["rejected"])
    table(
        "Read",
        ("file", "accepted", "rejected"),
        (
            (
                f["file"],
                f["accepted"],
                ", ".join(f"{n:,} {why}" for why, n in f["rejected"].items()),
            )
            for f in read[:_MOST_FILES]
        ),
    )
    if len(read) > _MOST_FILES:
        say(f"And {len(read) - _MOST_FILES} more files.\n")
    columns: Final = ("series_id", "n", "sample_mean", "sample_std", "unit", "family", "verdict")
    table(
        "Fitted",
        ("series", "n", "mean", "sd", "unit", "overall law", "verdict", "laws"),
        ([*(series[key] for key in columns), series["laws"]] for series in outcome.fitted),
    )
    warn(outcome.warnings[:_MOST_WARNINGS])
    if len(outcome.warnings) > _MOST_WARNINGS:
        say(f"And {len(outcome.warnings) - _MOST_WARNINGS} more warnings; the report has them all.")
    say_alerts(outcome.alerts)
    say(outcome.headline, "bold")
    cases = {case.stem for case in project.case_files}
    runs = [run for run in latest_runs(project.processed)[0] if run["case"] in cases]
    say_answers(project.processed, runs, outcome.alerts)
