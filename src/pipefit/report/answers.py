"""What the report opens with and the terminal ends with: the cases and the data's age."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime

from pipefit.reliability.cases.summary import standing
from pipefit.schemas.laws import DISTRIBUTIONS
from pipefit.schemas.runs import RunRow
from pipefit.store.database import Database

_GRAVEST_FIRST = ("missed", "undecided", "in_doubt", "met", None)


def gravest_first(runs: Iterable[RunRow]) -> list[RunRow]:
    def gravity(run: RunRow) -> tuple[int, float, str]:
        year = run["first_missed_year"] or float("inf")
        return _GRAVEST_FIRST.index(standing(run)), year, run["case"]

    return sorted(runs, key=gravity)


def log_ends(database: Database) -> dict[str, list[datetime]]:
    """For each kind of log, when its series end: one time, or the earliest and the latest."""
    ends: dict[str, list[datetime]] = {}
    for law in database.rows(DISTRIBUTIONS, columns=["kind", "scope", "end"]):
        if law["scope"] == "overall" and law["end"]:
            ends.setdefault(law["kind"], []).append(law["end"])
    return {
        kind: [max(times)] if (max(times) - min(times)).days < 1 else [min(times), max(times)]
        for kind, times in sorted(ends.items())
    }
