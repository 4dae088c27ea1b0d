"""The lines that `assess`, `refresh` and `status` end with."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from pipefit.cli.output import say, table, warn
from pipefit.errors import InputError
from pipefit.reliability.cases import summary
from pipefit.schemas.alerts import Alert

if TYPE_CHECKING:
    from pipefit.schemas.runs import RunRow

_STYLES = {"met": "bold green", "missed": "bold red", None: "bold"}


def say_alerts(alerts: Sequence[Alert]) -> None:
    for alert in alerts:
        subject, text = alert["subject"], alert["message"]
        label = alert["kind"].replace("_", " ").capitalize()
        warn([text if text.startswith(subject) else f"{subject}: {text}"], label, "red")


def alert_count(alerts: Sequence[Alert]) -> str:
    return f"{len(alerts) or 'No'} alert{'s stand' if len(alerts) > 1 else ' stands'}."


def say_answers(processed: Path | None, runs: Sequence[RunRow], alerts: Sequence[Alert]) -> None:
    """The age of the data, the count of alerts, and the answer of the gravest of `runs`."""
    from pipefit.report.answers import gravest_first, log_ends
    from pipefit.store.database import open_database

    runs, snapshot, ends = gravest_first(runs), None, {}
    with suppress(InputError):
        if processed:
            database = open_database(processed)
            snapshot, ends = database.snapshot, log_ends(database)
    outdated = {run["case"] for run in runs if snapshot and run["snapshot"] not in (None, snapshot)}
    if runs[1:]:
        say()
        rows = (
            (
                r["case"],
                None if r["beta"] is None else f"{r['pf']:.2e}",
                summary.standing_words(r) + ", out of date" * (r["case"] in outdated),
            )
            for r in runs
        )
        table("Cases, gravest first", ("case", "Pf", "target"), rows)
    if snapshot or alerts:
        ages = [f"{kind.capitalize()} logs end {_ago(times)}." for kind, times in ends.items()]
        count = alert_count(alerts) + " `pipefit status` lists them." * bool(alerts)
        say(" ".join([*ages, count]), "bold red" if alerts else "")
    for run in runs[:1]:
        old = f", on snapshot {run['snapshot']} of {snapshot}: out of date" * (
            run["case"] in outdated
        )
        say(f"Case {run['case']}{old}", "bold")
        warn(run["doubts"][:1] if run["doubts"] else (), "Doubt 1")
        *lines, last = summary.conclusion(run)
        for line in lines:
            say(line, "bold")
        say(last, _STYLES.get(summary.standing(run), "bold yellow"))


def _ago(ends: Sequence[datetime]) -> str:
    days = max((datetime.now(UTC) - ends[-1]).days, 0)
    latest = f"{ends[-1]:%Y-%m-%d %H:%M} UTC" + f", {days:,} days ago" * (days > 1)
    return f"between {ends[0]:%Y-%m-%d} and {latest}" if ends[1:] else f"on {latest}"
