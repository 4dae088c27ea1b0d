"""`pipefit report`: one self-contained HTML page."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from pipefit.cli.output import Json, ProjectDir, emit_json, errors, say
from pipefit.project import Project


def report(
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Where to write it.", show_default="report.html in the project"
        ),
    ] = None,
    project: ProjectDir = Path(),
    as_json: Json = False,
) -> None:
    """Write one HTML page with every series, law, case and source."""
    from pipefit.processes.workers import helpers_with

    with helpers_with("pipefit.report.page") as helpers, errors.status("Drawing"):
        from pipefit.pipeline.alerts.standing import standing_alerts
        from pipefit.report.page import write_report
        from pipefit.store.database import open_database

        database = open_database(project)
        root = database.path.parents[1]
        path = (output or root / "report.html").resolve()
        write_report(database, path, root.name, standing_alerts(Project(root)), helpers)
    if as_json:
        emit_json({"path": path, "snapshot": database.snapshot, "bytes": path.stat().st_size})
    else:
        say(f"Report: {path}")
