"""`pipefit status` and `pipefit accept`: the alerts that stand, and the end of a drift."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from pipefit.cli.answers import alert_count, say_alerts
from pipefit.cli.output import Json, ProjectDir, emit_json, say
from pipefit.cli.progress import progress
from pipefit.cli.refresh import present
from pipefit.project import Project

ALERTS_STAND = 4


def status(project: ProjectDir = Path(), as_json: Json = False) -> None:
    """Print the alerts that stand, without refreshing. Exits with 4 if there are any."""
    from pipefit.pipeline.alerts.standing import standing_alerts

    place = Project(project.resolve())
    alerts = standing_alerts(place if place.processed.is_dir() else Project.at(project))
    if as_json:
        emit_json({"alerts": alerts})
    else:
        say_alerts(alerts)
        say(alert_count(alerts), "bold")
    if alerts:
        raise typer.Exit(ALERTS_STAND)


def accept(
    series: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SERIES]...", help="Series' ids; by default all that have drifted."
        ),
    ] = None,
    project: ProjectDir = Path(),
    as_json: Json = False,
) -> None:
    """Take a series as it now stands for its baseline, which ends its drift alert."""
    from pipefit.pipeline import direct as steps

    with progress("Setting baselines"):
        outcome = steps.accept(Project.at(project), series or [])
    present(outcome, Project.at(project), as_json)
