"""What the page shows of one series: its figures, its tables and a card for each law."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from matplotlib.figure import Figure

from pipefit.correlation.stored import correlation_from_row
from pipefit.laws.base import Law
from pipefit.plotting.correlation_figure import correlation_figure
from pipefit.plotting.pressure_figures import loads_figure, regimes_figure
from pipefit.plotting.specimen_figures import groups_figure, profile_figure
from pipefit.plotting.temperature_figures import envelope_figure, seasons_figure
from pipefit.plotting.words import anchor, name, natural
from pipefit.report.embedding import Gallery, Picture
from pipefit.report.law_plot import is_extrapolated, stored_law_figure
from pipefit.report.selection import is_drawable
from pipefit.schemas.catalog import SNAPSHOT_TABLES
from pipefit.schemas.correlations import CORRELATIONS, CorrelationRow
from pipefit.schemas.laws import (
    CANDIDATES,
    OUTLINES,
    TESTS,
    CandidateRow,
    DriftRow,
    FitTestRow,
    LawRow,
    OutlineRow,
)
from pipefit.schemas.provenance import PieceRow, SeriesRow
from pipefit.schemas.specimens import CharacteristicValueRow, PoolingRow
from pipefit.schemas.table import RowT
from pipefit.schemas.timeseries import (
    EXTREMES,
    TRACES,
    CycleRow,
    ModeRow,
    OperationRow,
    RegimeRow,
    SeasonalModelRow,
)
from pipefit.store.database import Database, stored_law

_MOST_GROUPS = 30


@dataclass(frozen=True)
class LawCard:
    """`extrapolated` is the law itself, where the sample's mean and sd are not its own."""

    law: LawRow
    extrapolated: Law | None
    parameters: dict[str, Any]
    candidates: list[CandidateRow]
    tests: list[FitTestRow]
    picture: Picture | None


@dataclass(frozen=True)
class SeriesTables:
    operation: list[OperationRow]
    regimes: list[RegimeRow]
    modes: list[ModeRow]
    cycles: list[CycleRow]
    seasonal_models: list[SeasonalModelRow]
    characteristic_values: list[CharacteristicValueRow]
    pooling: list[PoolingRow]
    drift: list[DriftRow]
    pieces: list[PieceRow]


@dataclass(frozen=True)
class SeriesSection:
    """`row` is the series' row of `series`; `tables` has its rows of the tables that are shown."""

    row: SeriesRow
    laws: dict[str, LawRow]
    tables: SeriesTables
    pictures: list[Picture] = field(default_factory=list)
    correlations: list[tuple[CorrelationRow, Picture | None]] = field(default_factory=list)
    cards: dict[str, LawCard] = field(default_factory=dict)

    def place_of(self, law_id: str) -> str:
        """The anchor of a law's card, or of the series if the law has none."""
        if law_id in self.cards:
            return anchor(law_id, "law")
        return anchor(self.row["series_id"], "series")


def series_section(
    database: Database,
    row: SeriesRow,
    laws: Sequence[LawRow],
    drawn: Collection[str],
    gallery: Gallery,
) -> SeriesSection:
    """The section of the series in `row`. Of its `laws`, those in `drawn` get a figure."""
    series_id = row["series_id"]
    section = SeriesSection(
        row,
        {law["law_id"]: law for law in laws},
        SeriesTables(
            *(database.rows(SNAPSHOT_TABLES[t.name], series_id) for t in fields(SeriesTables))
        ),
    )
    outlines = {outline["law_id"]: outline for outline in database.rows(OUTLINES, series_id)}
    _draw_log(database, section, gallery)
    _draw_profile(database, section, gallery)
    _draw_groups(section, outlines, gallery)
    # The scatter of a log about its regimes or seasons is a detail, drawn with the other details.
    detailed = all(
        law["law_id"] in drawn for law in laws if law["scope"] != "regime" and is_drawable(law)
    )
    for correlation in database.rows(CORRELATIONS, series_id):
        picture = None
        if correlation["lags"] and (detailed or correlation["law_id"] in drawn):
            caption = f"{correlation['correlation_id']}: correlation function and spectrum"
            picture = gallery.draw(caption, _correlation_figure, correlation)
        section.correlations.append((correlation, picture))
    candidates = _by_law(database.rows(CANDIDATES, series_id))
    tests = _by_law(database.rows(TESTS, series_id))
    for law_id, law in section.laws.items():
        if law["scope"] == "regime" and law_id not in drawn:
            continue
        picture = None
        if law_id in drawn and law_id in outlines:
            caption = f"{law_id}: histogram and probability plot"
            picture = gallery.draw(
                caption, stored_law_figure, law, outlines[law_id], candidates[law_id]
            )
        parameters = json.loads(law["parameters"] or "{}")
        extrapolated = stored_law(law) if is_extrapolated(law, candidates[law_id]) else None
        section.cards[law_id] = LawCard(
            law, extrapolated, parameters, candidates[law_id], tests[law_id], picture
        )
    return section


def _correlation_figure(row: CorrelationRow) -> Figure:
    return correlation_figure(row, correlation_from_row(row))


def _by_law(rows: Sequence[RowT]) -> dict[str, list[RowT]]:
    found = defaultdict(list)
    for row in rows:
        found[row["law_id"]].append(row)
    return found


def _draw_log(database: Database, section: SeriesSection, gallery: Gallery) -> None:
    series_id, tables = section.row["series_id"], section.tables
    for trace in database.rows(TRACES, series_id):
        for model in tables.seasonal_models:
            caption, quantity = f"{series_id}: readings and seasonal model", section.row["quantity"]
            section.pictures.append(gallery.draw(caption, seasons_figure, trace, model, quantity))
        for operation in tables.operation:
            regimes, extremes = tables.regimes, database.rows(EXTREMES, series_id)
            caption = f"{series_id}: readings and regimes"
            section.pictures.append(
                gallery.draw(caption, regimes_figure, trace, regimes, operation)
            )
            caption = f"{series_id}: modes, maxima and cycles"
            if tables.modes or extremes or tables.cycles:
                loads = regimes, extremes, tables.cycles, operation
                section.pictures.append(gallery.draw(caption, loads_figure, *loads))


def _draw_profile(database: Database, section: SeriesSection, gallery: Gallery) -> None:
    series_id = section.row["series_id"]
    overall = section.laws.get(f"{series_id}/overall")
    # The readings of a series whose refit failed are no longer those behind its laws.
    if overall is None or overall["start_position"] is None or section.row["error"]:
        return
    prefix = f"{series_id}/stretch/"
    laws = [overall, *(law for law_id, law in section.laws.items() if law_id.startswith(prefix))]
    caption = f"{series_id}: values along the route"
    section.pictures.append(gallery.draw(caption, _profile_figure, database, series_id, laws))


def _profile_figure(database: Database, series_id: str, laws: list[LawRow]) -> Figure:
    return profile_figure(database.readings(series_id), laws)


def _draw_groups(section: SeriesSection, outlines: dict[str, OutlineRow], gallery: Gallery) -> None:
    series_id = section.row["series_id"]
    prefix = f"{series_id}/group/"
    groupings: dict[str, list[tuple[str, LawRow]]] = defaultdict(list)
    for law_id, law in section.laws.items():
        if law_id.startswith(prefix) and law_id in outlines:
            pairs = [part.partition("=") for part in law_id.removeprefix(prefix).split("/")]
            attributes, _, values = zip(*pairs, strict=True)
            label = ", ".join(values).replace("%2F", "/").replace("%252F", "%2F")
            groupings[" and ".join(map(name, attributes))].append((label, law))
    characteristic = {row["law_id"]: row for row in section.tables.characteristic_values}
    overall = [
        ("overall", section.laws[key]) for key in [f"{series_id}/overall"] if key in outlines
    ]
    for attribute, groups in groupings.items():
        title = f"By {attribute}"
        if len(groups) > _MOST_GROUPS:
            title += f": the {_MOST_GROUPS} largest of {len(groups):,} groups"
            groups = sorted(groups, key=lambda group: -group[1]["n"])[:_MOST_GROUPS]
        groups.sort(key=lambda group: natural(group[0]))
        caption = f"{series_id}: groups by {attribute}"
        section.pictures.append(
            gallery.draw(caption, groups_figure, title, overall + groups, outlines, characteristic)
        )


def envelopes(sections: Sequence[SeriesSection], gallery: Gallery) -> dict[str, Picture]:
    """For each section folder whose sensors lie at two depths or more, the envelope by depth."""
    folders: dict[str, list[SeriesSection]] = defaultdict(list)
    for section in sections:
        law = section.laws.get(f"{section.row['series_id']}/overall")
        if law and law["quantity"] == "temperature" and law["depth"] is not None and law["n"]:
            folders[law["section"]].append(section)
    pictures = {}
    for folder, members in folders.items():
        laws = [member.laws[f"{member.row['series_id']}/overall"] for member in members]
        if len({law["depth"] for law in laws}) > 1:
            models = [row for member in members for row in member.tables.seasonal_models]
            caption = f"{folder or 'temperature'}: envelope by depth"
            pictures[folder] = gallery.draw(caption, envelope_figure, laws, models)
    return pictures
