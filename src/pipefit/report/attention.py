"""What a reader must see before trusting anything else on the page."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pipefit.plotting.words import anchor, counted, number, percent, typeset
from pipefit.reliability.cases.summary import conclusion, other_warnings
from pipefit.report.case_sections import CaseSection
from pipefit.report.series_sections import SeriesSection
from pipefit.schemas.provenance import SourceRow

# A file that loses more than this share of its readings is worth a look.
_MANY_REJECTED = 0.05


@dataclass(frozen=True)
class Item:
    subject: str
    text: str
    link: str | None = None


@dataclass(frozen=True)
class Topic:
    """A `grave` topic calls for action; the others limit what may be concluded."""

    title: str
    grave: bool
    items: list[Item]

    @property
    def by_text(self) -> list[tuple[str, list[Item]]]:
        """Each text once, with the items that share it."""
        shared = defaultdict(list)
        for item in self.items:
            shared[item.text].append(item)
        return list(shared.items())


def topics(
    sources: Sequence[SourceRow],
    series: Sequence[SeriesSection],
    cases: Sequence[CaseSection],
    faults: Sequence[str],
) -> list[Topic]:
    """The topics that have items, gravest first. `faults` are those met in making the page."""
    found = (
        ("Missed targets", True, _targets(cases, "missed")),
        ("Cases with no verdict", True, _targets(cases, "undecided")),
        ("Refused files", True, _refused(sources)),
        ("Failed fits and stale laws", True, _failed(series)),
        ("Rejected laws", True, _with_verdict(series, "rejected")),
        ("Drift", True, _drift(series)),
        ("Cases run on other data", True, _outdated(cases)),
        ("Faults in this report", True, (Item("", fault) for fault in faults)),
        ("Doubts about targets that are met", False, _doubts(cases)),
        ("Warnings on cases", False, _case_warnings(cases)),
        ("Warnings on series", False, _series_warnings(series)),
        ("Warnings on files", False, _file_warnings(sources)),
        ("Constant samples", False, _with_verdict(series, "constant")),
        ("Too few data", False, _with_verdict(series, "too_few")),
        ("Untested laws", False, _with_verdict(series, "untested")),
    )
    listed = (Topic(title, grave, list(items)) for title, grave, items in found)
    return [topic for topic in listed if topic.items]


def _about_case(case: CaseSection, text: str) -> Item:
    return Item(case.run["case"], text, anchor(case.run["case"], "case"))


def _about_series(section: SeriesSection, text: str) -> Item:
    return Item(section.row["series_id"], text, anchor(section.row["series_id"], "series"))


def _about_file(source: SourceRow, text: str) -> Item:
    text = text.removeprefix(f"{source['file']}: ")
    return Item(source["file"], text, anchor(source["file"], "file"))


def _targets(cases: Sequence[CaseSection], verdict: str) -> Iterator[Item]:
    for case in cases:
        run = case.run
        answered = run["beta"] is not None
        if (run["verdict"] or (None if answered else "undecided")) == verdict:
            pf = f"Pf is {number(run['pf'], 3)}" if answered else "There is no Pf"
            if run["segments"]:
                yield _about_case(case, typeset(" ".join(conclusion(run)[-2:])))
                continue
            target = f"; the target is {number(run['target_pf'])}" if run["verdict"] else ""
            yield _about_case(case, f"{pf}{target}.")


def _doubts(cases: Sequence[CaseSection]) -> Iterator[Item]:
    for case in cases:
        if case.standing == "in_doubt":
            for text in case.run["doubts"] or conclusion(case.run)[-1:]:
                yield _about_case(case, text)


def _outdated(cases: Sequence[CaseSection]) -> Iterator[Item]:
    for case in cases:
        if case.outdated:
            text = f"Its laws are those of snapshot {case.run['snapshot']}. Assess it again."
            yield _about_case(case, text)


def _case_warnings(cases: Sequence[CaseSection]) -> Iterator[Item]:
    return (_about_case(case, text) for case in cases for text in other_warnings(case.run))


def _refused(sources: Sequence[SourceRow]) -> Iterator[Item]:
    return (_about_file(s, s["message"] or "") for s in sources if s["status"] == "refused")


def _file_warnings(sources: Sequence[SourceRow]) -> Iterator[Item]:
    for source in sources:
        if source["status"] == "read":
            rejected = sum(json.loads(source["rejected"] or "{}").values())
            share = rejected / max(rejected + (source["accepted"] or 0), 1)
            if share > _MANY_REJECTED:
                yield _about_file(source, f"{percent(share)} of its readings were rejected.")
            yield from (_about_file(source, text) for text in source["warnings"] or ())


def _failed(series: Sequence[SeriesSection]) -> Iterator[Item]:
    for section in series:
        stale = sum(bool(law["stale"]) for law in section.laws.values())
        if stale or section.row["error"]:
            left = f"It keeps {counted(stale, 'stale law')}." if stale else "It has no law."
            yield _about_series(section, f"{section.row['error'] or ''} {left}".lstrip())


def _series_warnings(series: Sequence[SeriesSection]) -> Iterator[Item]:
    for section in series:
        conflicts = section.row["notes"] if section.row["conflicts"] else ()
        for text in (*(section.row["warnings"] or ()), *conflicts):
            yield _about_series(section, text)


def _with_verdict(series: Sequence[SeriesSection], verdict: str) -> Iterator[Item]:
    """Each law by itself, but the regimes of a series together."""
    for section in series:
        laws = [law for law in section.laws.values() if law["verdict"] == verdict]
        for law in laws:
            if law["scope"] != "regime":
                yield Item(law["law_id"], law["reason"] or "", anchor(law["law_id"], "law"))
        if regimes := sum(law["scope"] == "regime" for law in laws):
            yield _about_series(section, f"{counted(regimes, 'regime')}; see its table of regimes.")


def _drift(series: Sequence[SeriesSection]) -> Iterator[Item]:
    for section in series:
        for row in section.tables.drift:
            text = f"Since snapshot {row['since']}: {row['message']}"
            yield Item(row["law_id"], text, section.place_of(row["law_id"]))
