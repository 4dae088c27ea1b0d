"""The report: one HTML page that needs no other file."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from pipefit.plotting.words import counted, natural
from pipefit.project import Project
from pipefit.quantities import KINDS, STORED_UNIT, TIME_SERIES_KINDS
from pipefit.report.answers import gravest_first, log_ends
from pipefit.report.attention import topics
from pipefit.report.case_sections import case_section
from pipefit.report.embedding import Gallery
from pipefit.report.saving import destination
from pipefit.report.selection import is_main, laws_to_draw
from pipefit.report.series_sections import envelopes, series_section
from pipefit.report.templating import render
from pipefit.schemas.alerts import Alert
from pipefit.schemas.laws import DISTRIBUTIONS, LawRow
from pipefit.schemas.provenance import LOG, SERIES, SOURCES, SeriesRow
from pipefit.store.database import Database
from pipefit.store.runs import latest_runs
from pipefit.version import VERSION

_LAW_COLUMNS = [column.name for column in DISTRIBUTIONS.columns if column.name != "quantiles"]
_SOURCE_JSON = ("hints", "rejected", "rejected_lines", "detected", "skipped")


def write_report(
    database: Database,
    output: Path,
    title: str | None = None,
    alerts: Sequence[Alert] = (),
    helpers: Executor | None = None,
) -> None:
    """Write the page of one snapshot, with the latest run of each case."""
    # A missed target already stands in its case's row, so the other alerts go first.
    alerts = sorted(alerts, key=lambda alert: alert["kind"] == "missed")
    with destination(output) as scratch:
        page = render("page.html", title=title, alerts=alerts, **_content(database, helpers))
        scratch.write_text(page, encoding="utf-8")


def _content(database: Database, helpers: Executor | None) -> dict[str, Any]:
    gallery = Gallery()
    runs, faults = latest_runs(database.path)
    cases = [case_section(run, database.snapshot, gallery) for run in gravest_first(runs)]
    written = {case.stem for case in Project(database.path.parents[1]).case_files}
    laws = database.rows(DISTRIBUTIONS, columns=_LAW_COLUMNS)
    for law in laws:
        if law["n"] < 2:  # one value says nothing of scatter, so "0" would mislead
            law["sample_std"] = None
    in_cases = {variable["law_id"] for run in runs for variable in run["variables"] or ()}
    drawn = laws_to_draw(laws, in_cases)
    of_series = defaultdict(list)
    for law in sorted(laws, key=_law_order):
        of_series[law["series_id"]].append(law)
    # Logs are the many, so they are drawn last: if room runs out, it is they that go without.
    series = [
        series_section(database, row, of_series[row["series_id"]], drawn, gallery)
        for row in sorted(database.rows(SERIES), key=lambda row: row["kind"] in TIME_SERIES_KINDS)
    ]
    series.sort(key=lambda section: _series_order(section.row))
    by_depth = envelopes(series, gallery)
    sources = [
        row | {key: json.loads(row[key] or "{}") for key in _SOURCE_JSON}
        for row in database.rows("sources")
    ]
    gallery.finish(helpers)
    if gallery.left_out:
        faults.append(f"{counted(gallery.left_out, 'figure')} had no room on the page.")
    return {
        "log": database.rows(LOG)[0],
        "version": VERSION,
        "topics": topics(database.rows(SOURCES), series, cases, [*faults, *gallery.failures]),
        "laws": laws,
        "series": series,
        "envelopes": by_depth,
        "cases": cases,
        "unassessed": sorted(written - {run["case"] for run in runs}),
        "log_ends": log_ends(database),
        "in_cases": in_cases,
        "sources": sources,
    }


def _series_order(row: SeriesRow) -> tuple[Any, ...]:
    quantity = list(STORED_UNIT).index(row["quantity"])
    return KINDS.index(row["kind"]), natural(row["section"]), quantity, natural(row["series"])


def _law_order(law: LawRow) -> tuple[bool, bool, bool]:
    """Otherwise the laws stay in the order of their analysis."""
    return law["scope"] != "overall", not is_main(law), law["scope"] == "regime"
