"""`pipefit list` and `pipefit show`."""

from __future__ import annotations

from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from pipefit.cli.describe import law_details, law_table, print_law
from pipefit.cli.output import Json, ProjectDir, emit_json, say, table
from pipefit.errors import InputError
from pipefit.quantities import check_kind
from pipefit.terms import Scope

if TYPE_CHECKING:
    from pipefit.store.database import Database

Snapshot = Annotated[
    str | None, typer.Option("--snapshot", metavar="ID", help="Look at an earlier snapshot.")
]

_SCOPES = get_args(Scope)
_MOST_LAWS = 300


def _open(project: Path, snapshot: str | None) -> Database:
    from pipefit.store.database import open_database

    database = open_database(project)
    return database if snapshot is None else database.at(snapshot)


def list_laws(
    pattern: Annotated[
        str, typer.Argument(help="Text that the law's id holds; * stands for anything.")
    ] = "",
    kind: Annotated[str | None, typer.Option(help="Only this kind of data.")] = None,
    scope: Annotated[str | None, typer.Option(help=f"Only one of {', '.join(_SCOPES)}.")] = None,
    snapshot: Snapshot = None,
    project: ProjectDir = Path(),
    as_json: Json = False,
) -> None:
    """List the stored laws and correlation functions."""
    from pipefit.schemas.laws import DISTRIBUTIONS

    if scope not in (None, *_SCOPES):
        raise InputError(f"'{scope}' is not a scope; use one of {', '.join(_SCOPES)}.")
    prefix = f"{check_kind(kind)}/" if kind else ""

    def wanted(name: str) -> bool:
        fits = pattern.lower() in name.lower() or fnmatchcase(name.lower(), f"*{pattern.lower()}*")
        return fits and name.startswith(prefix)

    database = _open(project, snapshot)
    columns = [c for c in DISTRIBUTIONS.arrow.names if c not in ("quantiles", "parameters")]
    laws = [
        law
        for law in database.rows(DISTRIBUTIONS, columns=columns)
        if wanted(law["law_id"]) and scope in (None, law["scope"])
    ]
    if as_json:
        emit_json(laws)
        return
    shown = laws
    if len(laws) > _MOST_LAWS and not scope and not pattern:
        shown = [law for law in laws if law["scope"] != "regime"]
    law_table(shown)
    columns = ["correlation_id", "model", "scale_of_fluctuation", "position_unit", "verdict"]
    table(
        "Correlation functions",
        ("id", "model", "scale of fluctuation", "unit", "verdict"),
        (
            [row[key] for key in columns]
            for row in database.rows("correlations", columns=columns)
            if wanted(row["correlation_id"]) and not scope
        ),
    )
    hidden = f"; --scope regime lists the {len(laws) - len(shown):,} of regimes" * (shown != laws)
    say(f"{len(laws):,} laws in snapshot {database.snapshot}{hidden}.")


def show(
    law: Annotated[str, typer.Argument(help="A law's id, as `pipefit list` gives it.")],
    plot: Annotated[
        Path | None, typer.Option(metavar="OUT.png", help="Also draw it, as PNG, SVG or PDF.")
    ] = None,
    snapshot: Snapshot = None,
    project: ProjectDir = Path(),
    as_json: Json = False,
) -> None:
    """Show one law: its parameters, tests, rivals and sources."""
    database = _open(project, snapshot)
    details = law_details(database, law)
    if plot:
        from pipefit.report.law_plot import save_law_plot

        save_law_plot(database, details["law_id"], plot)
    if as_json:
        emit_json(details)
        return
    print_law(details)
    if plot:
        say(f"Plot: {plot}")
