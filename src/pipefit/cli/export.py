"""`pipefit export`: hand on a stored law, or the whole database as a workbook."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipefit.cli.output import Json, ProjectDir, emit_json, errors, plain, say
from pipefit.errors import InputError

if TYPE_CHECKING:
    from pipefit.store.database import Database


class Format(StrEnum):
    json = "json"
    csv = "csv"
    openturns = "openturns"
    pystra = "pystra"
    xlsx = "xlsx"


_BY_SUFFIX = {".json": Format.json, ".csv": Format.csv, ".xlsx": Format.xlsx}


def export(
    law_id: Annotated[
        str | None, typer.Argument(metavar="[LAW]", help="An id that `pipefit list` shows.")
    ] = None,
    form: Annotated[
        Format | None,
        typer.Option(
            "--format",
            help="csv is a quantile table; openturns and pystra are Python files that define "
            "`distribution`.",
            show_default="by the output's suffix, or json",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here instead of printing.")
    ] = None,
    snapshot: Annotated[
        str | None, typer.Option(metavar="ID", help="Take the law from this earlier snapshot.")
    ] = None,
    project: ProjectDir = Path(),
    as_json: Json = False,
    everything: Annotated[
        bool, typer.Option("--all", help="Write every law and run to one .xlsx workbook.")
    ] = False,
) -> None:
    """Write a law as JSON, as a table, or for OpenTURNS or pystra; or all as a workbook."""
    from pipefit.store.database import open_database

    if everything == (law_id is not None):
        raise InputError("Name one law, or give --all with --output laws.xlsx.")
    suffix = output.suffix.lower() if output else ""
    chosen = form or _BY_SUFFIX.get(suffix, Format.json)
    if (everything or chosen == Format.xlsx) and (chosen != Format.xlsx or output is None):
        raise InputError("A workbook is an .xlsx file; give --output laws.xlsx.")
    database = open_database(project)
    if snapshot is not None:
        database = database.at(snapshot)
    if output and chosen == Format.xlsx:
        _warn(_write_workbook(database, law_id, output))
    elif law_id is not None:
        text = _law_text(database, law_id, chosen)
        if output is None:
            if as_json and chosen != Format.json:
                return emit_json({"format": chosen, "text": text})
            return print(text, end="")
        if not form and suffix == ".py":
            _warn([f"{output} holds JSON. For Python, give --format openturns or pystra."])
        try:
            output.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"{output}: {error.strerror}. Name another --output.") from None
    return emit_json({"format": chosen, "output": output}) if as_json else say(f"Wrote {output}")


def _law_text(database: Database, law_id: str, form: Format) -> str:
    from pipefit.export.law_export import export_law

    row = database.row(law_id)
    text = export_law(database.law(law_id), row, form)
    if form != Format.json:  # which holds them itself
        doubts = ["the law is stale"] * bool(row["stale"]) + (row["warnings"] or [])
        _warn(["its test of fit rejected the law"] * (row["verdict"] == "rejected") + doubts)
    return text


def _write_workbook(database: Database, law_id: str | None, output: Path) -> list[str]:
    from pipefit.export.sheets import all_sheets, law_sheets
    from pipefit.export.workbook import write_workbook
    from pipefit.report.saving import destination

    with destination(output) as scratch:
        sheets, faults = (law_sheets(database, law_id), []) if law_id else all_sheets(database)
        write_workbook(sheets, scratch)
    return faults


def _warn(texts: list[str]) -> None:
    for text in texts:
        errors.print(plain(f"Warning: {text}"), soft_wrap=True)
