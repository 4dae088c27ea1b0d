"""`pipefit history`, `diff` and `verify`: the commands that look across snapshots."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

import typer

from pipefit.cli.output import Json, ProjectDir, cell, emit_json, say, table, warn
from pipefit.cli.progress import progress

if TYPE_CHECKING:
    from pipefit.store.changes import Change


def history(project: ProjectDir = Path(), as_json: Json = False) -> None:
    """List the snapshots that are kept, oldest first."""
    from pipefit.store.database import open_database
    from pipefit.store.snapshots import snapshot_logs

    entries = snapshot_logs(open_database(project).path)
    if as_json:
        emit_json(entries)
        return
    keys: Final = (
        "snapshot",
        "created",
        "action",
        "files_read",
        "files_refused",
        "series_fitted",
        "laws",
    )
    headings = ("snapshot", "created (UTC)", "action", "read", "refused", "fitted", "laws")
    table(None, headings, ([entry[key] for key in keys] for entry in entries))


def diff(
    before: Annotated[str, typer.Argument(metavar="A", help="The earlier snapshot.")],
    after: Annotated[
        str | None, typer.Argument(metavar="[B]", help="The later one; by default the current.")
    ] = None,
    project: ProjectDir = Path(),
    as_json: Json = False,
) -> None:
    """Show which laws moved between two snapshots, and by how much."""
    from pipefit.store.changes import compare
    from pipefit.store.database import open_database

    current = open_database(project)
    old, new = current.at(before), current if after is None else current.at(after)
    changes = compare(old, new)
    if as_json:
        emit_json({"from": old.snapshot, "to": new.snapshot, "changes": changes})
        return
    table(
        None,
        ("law", "change", "family", "n", "mean", "sd", "unit", "shift / error"),
        (
            (
                change["law_id"],
                change["change"],
                *(_move(change, key) for key in ("family", "n", "mean", "std")),
                change["unit"],
                change["standard_errors"] and round(change["standard_errors"], 1),
            )
            for change in changes
        ),
    )
    warn((f"{c['law_id']}: {c['drift']}" for c in changes if c["drift"]), "Drift")
    counts = [
        f"{sum(change['change'] == how for change in changes):,} {how}"
        for how in ("changed", "added", "removed")
    ]
    say(f"Laws from snapshot {old.snapshot} to {new.snapshot}: {', '.join(counts)}.")


def _move(change: Change, key: str) -> str:
    sides = (cell(side[key]) for side in (change["before"], change["after"]) if side)
    return " -> ".join(dict.fromkeys(sides))


def verify(project: ProjectDir = Path(), as_json: Json = False) -> None:
    """Check the database: checksums, schemas, readings, laws and saved runs."""
    from pipefit.store.verifying import verify_database

    with progress("Checking the database"):
        found = verify_database(project)
    if as_json:
        emit_json({"ok": not found.problems, **vars(found)})
    else:
        warn(found.problems, "Problem", "red")
        counts = f"snapshots: {found.snapshots}, laws: {found.laws:,}, saved runs: {found.runs}"
        say(f"The database is {'damaged' if found.problems else 'sound'} ({counts}).", "bold")
    if found.problems:
        raise typer.Exit(1)
