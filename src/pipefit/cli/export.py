"""`pipefit export`: hand a stored law on."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pipefit.cli.output import Json, ProjectDir, emit_json, errors, plain, say
from pipefit.errors import InputError


class Format(StrEnum):
    json = "json"
    csv = "csv"
    openturns = "openturns"
    pystra = "pystra"


def export(
    law_id: Annotated[str, typer.Argument(metavar="LAW", help="An id that `pipefit list` shows.")],
    form: Annotated[
        Format,
        typer.Option(
            "--format",
            help="csv is a quantile table; openturns and pystra are Python files that define "
            "`distribution`.",
        ),
    ] = Format.json,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here instead of printing.")
    ] = None,
    snapshot: Annotated[
        str | None, typer.Option(metavar="ID", help="Take the law from this earlier snapshot.")
    ] = None,
    project: ProjectDir = Path(),
    as_json: Json = False,
) -> None:
    """Write a stored law as JSON, as a quantile table, or for OpenTURNS or pystra."""
    from pipefit.export.law_export import export_law
    from pipefit.store.database import open_database

    database = open_database(project)
    if snapshot is not None:
        database = database.at(snapshot)
    row = database.row(law_id)
    text = export_law(database.law(law_id), row, form)
    if form != Format.json:  # which holds them itself
        doubts = ["the law is stale"] * bool(row["stale"]) + (row["warnings"] or [])
        for doubt in ["its test of fit rejected the law"] * (row["verdict"] == "rejected") + doubts:
            errors.print(plain(f"Warning: {doubt}"), soft_wrap=True)
    if output is not None:
        try:
            output.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"{output}: {error.strerror}. Name another --output.") from None
        if as_json:
            emit_json({"format": form, "output": output})
        else:
            say(f"Wrote {output}")
    elif as_json and form != Format.json:
        emit_json({"format": form, "text": text})
    else:
        print(text, end="")
