"""`pipefit init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from pipefit.cli.output import Json, emit_json, say
from pipefit.project import create_project
from pipefit.quantities import KINDS


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make it in.")],
    example: Annotated[
        bool, typer.Option("--example", help="Fill it with the example data and cases.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Make a project. No file that is already there is overwritten."""
    project = create_project(folder, example)
    if as_json:
        emit_json({"project": project.root, "example": example})
        return
    if example:
        say(f"Made the example project in {project.root}. All but its soil data is simulated.")
    else:
        say(f"Made a project in {project.root}.")
        say(f"Put your files in data/raw/<kind>/, where kind is one of {', '.join(KINDS)}.")
    say(f"Next: pipefit refresh --project {shlex.quote(str(folder))}")
