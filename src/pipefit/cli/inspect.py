"""`pipefit inspect`: how one file is read."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipefit.cli.hints import File, Kind, with_hints
from pipefit.cli.output import Json, emit_json, say, table, warn
from pipefit.quantities import STORED_UNIT

if TYPE_CHECKING:
    import pandas as pd

_LINES_SHOWN = 10


@with_hints
def inspect(
    file: File,
    kind: Kind,
    as_json: Json = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw a load curve and its offset line: PNG, SVG or PDF."
        ),
    ] = None,
    *,
    hints: dict[str, Any],
) -> None:
    """Show how a file is read: its series, what was detected, and what was left out and why."""
    from pipefit.readers.context import at_lines, listing
    from pipefit.readers.reading import read

    readings = read(file, kind, **hints)
    if plot:
        from pipefit.report.law_plot import save_curve_plot

        save_curve_plot(readings.curves, file, plot)
    series = [
        _summary(str(name), part)
        for name, part in readings.frame.groupby("series", observed=True, sort=False)
    ]
    rejected = dict(iter(readings.rejected.groupby("reason", sort=False)))
    if as_json:
        emit_json(
            {
                "series": series,
                "rejected": {reason: len(rows) for reason, rows in rejected.items()},
                "warnings": readings.warnings,
                "rejected_lines": {
                    reason: rows["line"].unique()[:_LINES_SHOWN]
                    for reason, rows in rejected.items()
                },
                "detected": readings.detected,
                "skipped": readings.skipped,
            }
        )
        return
    say(file, "bold")
    for topic, finding in readings.detected.items():
        say(f"  {topic.replace('_', ' ')}: {_spelt(finding)}")
    for side, count in readings.frame["censored"].value_counts().items():
        if count:
            say(f"  censored: {count:,} known only to lie {side} their value")
    say()
    shown = [
        key for row in series[:1] for key in row if any(row[key] is not None for row in series)
    ]
    table("Series", shown, ([row[key] for key in shown] for row in series))
    table(
        "Rejected",
        ("reason", "n", "where", "such as"),
        (
            (reason, len(rows), at_lines(rows["line"].to_numpy(), 5), rows["text"].iloc[0][:40])
            for reason, rows in rejected.items()
        ),
    )
    reasons: dict[str, list[str]] = {}
    for name, why in readings.skipped.items():
        reasons.setdefault(why, []).append(name)
    table("Passed over", ("why", "what"), ((why, listing(n, 60)) for why, n in reasons.items()))
    warn(readings.warnings)


def _summary(name: str, part: pd.DataFrame) -> dict[str, Any]:
    quantity, values = part["quantity"].iloc[0], part["value"]
    n, mean, low, high = len(values), values.mean(), values.min(), values.max()
    if "count" in part:  # a histogram's mean is that of its bins' middles
        n, used = int(part["count"].sum()), part[part["count"] > 0]
        mean = (values * part["count"]).sum() / n
        low, high = used["lower"].min(), used["upper"].max()
    timed = part["time"].notna().any()
    depths = part["depth"].dropna().unique() if "depth" in part else []
    return {
        "name": name,
        "quantity": quantity,
        "unit": STORED_UNIT[quantity],
        "n": n,
        "mean": mean,
        "min": low,
        "max": high,
        "first": part["time"].min() if timed else None,
        "last": part["time"].max() if timed else None,
        "depth": depths[0] if len(depths) == 1 else None,
    }


def _spelt(finding: Any) -> str:
    if isinstance(finding, list):
        return " or ".join(finding)
    if not isinstance(finding, dict):
        return "none" if finding is None else str(finding)
    values = {_spelt(value) for value in finding.values()}
    if len(finding) > 3 and len(values) == 1:
        return f"{values.pop()} throughout"
    return "; ".join(f"{name}: {_spelt(value)}" for name, value in finding.items())
