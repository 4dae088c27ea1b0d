"""`pipefit fit`."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

from pipefit.cli.describe import law_details, law_table, print_law
from pipefit.cli.hints import File, Kind, with_hints
from pipefit.cli.output import Json, emit_json, say, warn
from pipefit.cli.progress import progress
from pipefit.terms import FAMILY_NAMES


@with_hints
def fit(
    file: File,
    kind: Kind,
    family: Annotated[
        str, typer.Option(metavar="NAME", help=f"auto, or one of {', '.join(FAMILY_NAMES)}.")
    ] = "auto",
    min_samples: Annotated[
        int | None, typer.Option(metavar="N", help="The fewest readings in a regime; 20.")
    ] = None,
    min_duration: Annotated[
        str | None, typer.Option(metavar="TIME", help="The shortest regime; 12h.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Also write the report here.")
    ] = None,
    as_json: Json = False,
    *,
    hints: dict[str, Any],
) -> None:
    """Analyse one file, with no project. Nothing is stored."""
    from pipefit.pipeline.single_file import analysed
    from pipefit.schemas.laws import DISTRIBUTIONS

    regimes = {"min_samples": min_samples, "min_duration": min_duration}
    with ExitStack() as stack:
        with progress(f"Analysing {file}"):
            analysis = analysed(file, kind, hints, {"family": family}, regimes)
            database, outcome = stack.enter_context(analysis)
            if report:
                from pipefit.report.page import write_report

                write_report(database, report, title=file.name)
        [read] = outcome.read
        laws = database.rows(DISTRIBUTIONS)
        if as_json:
            emit_json(
                {
                    "laws": [law_details(database, law["law_id"]) for law in laws],
                    **{name: database.rows(name) for name in ("regimes", "correlations")},
                    "accepted": read["accepted"],
                    "rejected": read["rejected"],
                    "warnings": outcome.warnings,
                }
            )
            return
        rejected = "".join(f"; {n:,} rejected: {why}" for why, n in read["rejected"].items())
        say(f"{file}: {read['accepted']:,} readings accepted{rejected}.\n")
        if len(outcome.fitted) == 1:
            print_law(law_details(database, outcome.fitted[0]["law_id"]))
            say()
        if len(laws) > 1:
            law_table(laws)
        shown = database.row(outcome.fitted[0]["law_id"])["warnings"] * (len(outcome.fitted) == 1)
        warn(text for text in outcome.warnings if not text.endswith(tuple(shown)))
    if report:
        say(f"Report: {report}")
