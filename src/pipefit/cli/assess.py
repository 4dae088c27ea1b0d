"""`pipefit assess`: a reliability run."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipefit.cli.answers import say_answers
from pipefit.cli.output import Json, emit_json, say, table, warn
from pipefit.cli.progress import progress
from pipefit.project import Project
from pipefit.reliability.cases import summary

if TYPE_CHECKING:
    from pipefit.schemas.runs import RunRow

NOT_ASSURED = 4


def assess(
    case: Annotated[
        Path,
        typer.Argument(
            metavar="CASE.toml", help="A case file, or the id of a saved run to repeat."
        ),
    ],
    project: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The project with the stored laws.",
            show_default="the one that holds the case, or here",
        ),
    ] = None,
    snapshot: Annotated[
        str | None, typer.Option(metavar="ID", help="Take the laws from this earlier snapshot.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Replace the case's seed.")] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with 4 unless the run is assured.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Work out a failure probability, how far to trust it, and what drives it."""
    from pipefit.pipeline import assessment
    from pipefit.pipeline.alerts.standing import standing_alerts

    with progress("Assessing"):
        done = assessment.assess(case, project, snapshot=snapshot, seed=seed)
    if as_json:
        emit_json(done.to_dict())
    elif done.path:
        show_run(done.row, f"Saved as {done.path}; `pipefit assess {done.run_id}` repeats it.")
        home = Project(done.path.parents[3])
        say_answers(home.processed, [done.row], standing_alerts(home))
    else:
        show_run(done.row, "The run is not saved, since that needs a project.")
        say_answers(None, [done.row], [])
    if check and not done.assured:
        raise typer.Exit(NOT_ASSURED)


def show_run(run: RunRow, *notes: str) -> None:
    """Print a row of the table of runs, but for its answer."""
    say(run["title"] or run["case"], "bold")
    snapshot = f", laws from snapshot {run['snapshot']}" if run["snapshot"] else ""
    say(f"Limit state {run['limit_state']}, seed {run['seed']}{snapshot}\n")
    for grid in summary.tables(run):
        table(*grid)
    say("\n".join([*summary.notes(run), *notes]) + "\n", "dim")
    warn(summary.other_warnings(run))
    # The gravest stands with the answer, at the end.
    for rank, text in reversed(list(enumerate(run["doubts"], 1))[1:]):
        warn([text], f"Doubt {rank}")
