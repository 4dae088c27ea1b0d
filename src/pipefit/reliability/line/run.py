"""A whole line, as the columns of a saved run."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from pipefit.arrays import Array, IntArray
from pipefit.reliability.assurance import doubts
from pipefit.reliability.assurance.judgement import Judgement, judge
from pipefit.reliability.assurance.load_doubts import season_doubt
from pipefit.reliability.cases.run import columns, cycles_a_year
from pipefit.reliability.cases.scenario import scaled_to
from pipefit.reliability.cases.schema import Case
from pipefit.reliability.cases.variables import DatabaseOpener, Inputs, naming
from pipefit.reliability.lifetime.fragility import Fragility
from pipefit.reliability.lifetime.survival import Loads, first_miss, year_rows, yearly_pfs
from pipefit.reliability.line.metal_loss import Corrosion, corrosion_of, dig_order, listing_on
from pipefit.reliability.line.schema import Line, km
from pipefit.reliability.line.sections import Part, Resolver, parts_of
from pipefit.reliability.line.sound_pipe import KILOMETRE, Segments, assess_section
from pipefit.reliability.result import Reliability
from pipefit.schemas.runs import RunRow, SegmentRow
from pipefit.terms import Verdict

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class _Place:
    """Where a line's verdict is put to the test: a kilometre of sound pipe, or one feature.

    `rest` is the Pf of all else in its kilometre, and `share` the part of the line's Pf that it
    speaks for.
    """

    part: Part
    position: float
    resolver: Resolver
    changes: dict[str, float]
    pf: float
    rest: float
    share: float

    @property
    def gravity(self) -> float:
        return (self.pf + self.rest) / (self.part.target or 1.0)


def study_line(
    case: Case, line: Line, database: DatabaseOpener
) -> tuple[tuple[Reliability, ...], RunRow]:
    parts, field, warnings = parts_of(case, line, database)
    years, notes = case.years or 1, []
    start, end = parts[0].stretch.edges[0], parts[-1].stretch.edges[-1]
    general = [season_doubt(name, months) for name, months in field.gaps.items()]
    sound, pfs = _sound_pipe(parts, years)
    corrosion: dict[Part, Corrosion] = {}
    if line.metal_loss:
        with naming("line.metal_loss"):
            listing = listing_on(line.metal_loss, database(), start, end)
        corrosion = {found.part: found for found in corrosion_of(parts, listing.features, years)}
        warnings += [*listing.warnings, *(w for each in corrosion.values() for w in each.warnings)]
        notes, general = listing.notes, general + listing.doubts

    rows: list[SegmentRow] = []
    places: list[_Place] = []
    worst = np.zeros((len(parts), years))
    for index, part in enumerate(parts):
        own, per_km = _segments(part, sound.get(part), corrosion.get(part), years)
        heights = field.height(np.array([row["worst_m"] for row in own])).tolist()
        rows += [
            row | {"elevation_m": h if line.elevation else None}
            for row, h in zip(own, heights, strict=True)
        ]
        places += _places(part, sound.get(part), corrosion.get(part), per_km[:, 0])
        worst[index] = per_km.max(axis=0)
    lives = [found.lives for found in corrosion.values()]
    pfs = _either(np.vstack([pfs, *(each.yearly for each in lives)]))

    trials = list(_trials(case, places, database))
    _, inputs, own_result, judged = trials[0]
    result = inputs.scenario.result_of(float(pfs[0]), own_result)
    verdicts = {row["verdict"] for row in rows} - {None}
    verdict: Verdict | None = None if not verdicts else "missed" if "missed" in verdicts else "met"
    found = _ranked(general, trials) if verdict == "met" else []
    by_year = year_rows(pfs, lives)
    for year, highest in zip(by_year, worst.max(axis=0), strict=True):
        year["worst_pf_per_km"] = float(highest)
    misses = [first_miss(own, part.target) for own, part in zip(worst, parts, strict=True)]
    # A list of words from the worst place alone would miss the other sections' sources.
    merged = replace(
        judged,
        verdict=verdict,
        doubts=found,
        interval=_interval(float(pfs[0]), trials),
        warnings=[*warnings, *(text for *_, each in trials for text in each.warnings)],
        notes=[
            f"The variables, their shares and the other laws are those of {_named(trials[0][0])}.",
            *notes,
            *judged.notes,
            *(text for *_, each in trials for text in each.notes if text not in each.reach),
        ],
    )
    row = columns(case, inputs, {result.method: result}, merged)
    row["results"][0]["verdict"] = verdict
    cycles = [cycles_a_year(each, database) for _, each, *_ in trials]
    row["details"] = {"equivalent_cycles_per_year": max(filter(None, cycles), default=None)}
    return (result,), row | {
        "limit_state": case.limit_state,
        "target_period": case.target_period if verdict else None,
        "length_m": float(end - start),
        "segments": rows,
        "by_year": by_year if case.years else None,
        "first_missed_year": min(filter(None, misses), default=None) if case.years else None,
        "dig_list": sorted((d for c in corrosion.values() for d in c.digs), key=dig_order)
        if line.metal_loss
        else None,
    }


def _either(pfs: Array) -> Array:
    """The chance of any of the independent failures in the rows of `pfs`."""
    with np.errstate(divide="ignore"):
        return np.asarray(0.0 - np.expm1(np.log1p(-np.minimum(pfs, 1.0)).sum(axis=0)))


def _sound_pipe(parts: Sequence[Part], years: int) -> tuple[dict[Part, Segments], Array]:
    """Each section's segments, and the yearly Pf of them all under common loads."""
    if not parts[0].sound:
        return {}, np.zeros(years)
    ends = [part.stretch.at(place) for part in parts for place in part.stretch.edges[[0, -1]]]
    fed = [inputs.scenario for part in parts[:1] for _, inputs in part.stations]
    loads, found = Loads.of([*ends, *fed]), {}
    fragilities: dict[str, Fragility] = {}
    log_survival = np.zeros((years, *loads.weights.shape))
    for done, part in enumerate(parts):
        log.info("Assessing sections: %d of %d done", done, len(parts))
        ages = part.stretch.scenario.age + np.arange(years, dtype=float)
        with naming(f"line.section '{part.name}'"):
            # Only the last is kept beside those that will serve again, to bound the memory.
            later = {other.key for other in parts[done:]}
            fragilities = {key: each for key, each in fragilities.items() if key in later}
            if part.key not in fragilities:
                middle = part.stretch.at(part.stretch.edges.mean())
                fragilities[part.key] = Fragility(middle, ages[0], ages[-1])
            found[part], own = assess_section(part.stretch, fragilities[part.key], loads, ages)
        log_survival += own
    chances = -np.expm1(log_survival)
    return found, np.append(loads.pf(chances[0]), yearly_pfs(loads, chances)[1:])


def _segment_of(part: Part, places: Array) -> IntArray:
    return np.searchsorted(part.stretch.edges[1:-1], places, "right")


def _segments(
    part: Part, sound: Segments | None, corrosion: Corrosion | None, years: int
) -> tuple[list[SegmentRow], Array]:
    """The rows of a section, and its Pf per km by segment and year.

    A feature's Pf counts as it is, however short its segment.
    """
    edges = part.stretch.edges
    pf, per_km = np.zeros(len(edges) - 1), np.zeros((len(edges) - 1, years))
    worst = (edges[:-1] + edges[1:]) / 2
    if sound:
        pf, worst = sound.pf, sound.places
        # The other kilometres are taken to age as the worst one does.
        aged = ndtri(np.clip(sound.worst_km, 1e-300, 1 - 1e-16))
        per_km = ndtr(ndtri(np.minimum(sound.pf_per_km, 1 - 1e-16))[:, None] + aged - aged[0])
    if corrosion:
        homes = _segment_of(part, corrosion.features["position"].to_numpy())
        pits = np.array([_either(corrosion.lives.yearly[homes == k]) for k in range(len(pf))])
        pf, per_km = _either(np.array([pf, pits[:, 0]])), _either(np.array([per_km, pits]))
    pressures = part.stretch.pressures(worst, np.zeros(1))[:, 0]
    rows = [
        SegmentRow(
            section=part.name,
            start_m=float(edges[k]),
            end_m=float(edges[k + 1]),
            pf=float(pf[k]),
            pf_per_km=float(per_km[k, 0]),
            verdict=None
            if part.target is None
            else "met"
            if per_km[k, 0] <= part.target
            else "missed",
            target_pf=part.target,
            worst_m=round(float(worst[k]), 2),
            pressure_mpa=float(pressures[k]),
        )
        for k in range(len(pf))
    ]
    return rows, per_km


def _places(
    part: Part, sound: Segments | None, corrosion: Corrosion | None, per_km: Array
) -> Iterator[_Place]:
    """The worst sound kilometre and the worst feature between each two stations."""
    stations = [at for at, _ in part.stations]
    if sound and part.sound:
        spans = np.searchsorted(stations, sound.places, "right")
        for span in np.unique(spans):
            k = np.where(spans == span, per_km, -1).argmax()
            length = float(sound.joints_per_km[k]) * part.stretch.scenario.means["joint_length"]
            pf, share = float(sound.pf_per_km[k]), float(sound.pf[spans == span].sum())
            changes = {"length": min(length, KILOMETRE)}
            yield _Place(part, sound.places[k], part.sound, changes, pf, per_km[k] - pf, share)
    if corrosion and part.corroded:
        positions, pfs = corrosion.features["position"].to_numpy(), corrosion.lives.yearly[:, 0]
        spans, sizes = np.searchsorted(stations, positions, "right"), corrosion.sizes
        for span in np.unique(spans):
            k = np.lexsort((sizes.depth / sizes.wall, pfs, spans == span))[-1]
            rest = per_km[_segment_of(part, positions[k])] - pfs[k]
            changes = {"defect_depth": sizes.depth[k], "defect_length": sizes.length[k]}
            changes["wall_thickness"] = sizes.wall[k]
            share = float(pfs[spans == span].sum())
            yield _Place(part, positions[k], part.corroded, changes, pfs[k], rest, share)
    elif not sound and part.corroded:  # a section with no feature still has its sources
        yield _Place(part, part.stretch.edges[0], part.corroded, {}, 0.0, 0.0, 0.0)


_Trial = tuple[_Place, Inputs, Reliability, Judgement]


def _trials(case: Case, places: Sequence[_Place], database: DatabaseOpener) -> Iterator[_Trial]:
    """Judge the gravest place of those that rest on the same data, the gravest of all first."""
    groups: dict[tuple[object, ...], tuple[_Place, Inputs]] = {}
    for place in sorted(places, key=lambda place: (-place.gravity, -place.pf)):
        feeding = place.part.feeding(place.position)
        for station in feeding:
            inputs = place.part.inputs_at(place.resolver, place.position, station)
            sources = map(inputs.source_of, inputs.scenario.values)
            key = (inputs.scenario.state.label, *filter(None, sources), *inputs.periods.items())
            share = place.share / len(feeding)
            gravest, first = groups.get(key, (replace(place, share=0.0), inputs))
            groups[key] = replace(gravest, share=gravest.share + share), first
    for done, (place, inputs) in enumerate(groups.values()):
        log.info("Judging the verdict: %d of %d done", done, len(groups))
        scenario = inputs.scenario
        changes = {
            name: scaled_to(scenario.values[name], float(v)) for name, v in place.changes.items()
        }
        inputs = replace(inputs, scenario=scenario.changed(**changes))
        result = inputs.scenario.solve(scenario.state.integral)
        target = place.part.target
        if target and place.gravity <= 1:
            # What else fails in this kilometre takes its part of the target. Like features are as
            # much in doubt as the worst one, so theirs grows with it.
            own = place.pf / (place.pf + place.rest) if place.rest > 0 else 1.0
            target = target - place.rest if "length" in changes else target * max(own, 0.1)
        yield place, inputs, result, judge(case, inputs, database, result, result, target)


def _named(place: _Place) -> str:
    what = "the feature at " if "defect_depth" in place.changes else ""
    return f"{what}{km(round(place.position))}, in section '{place.part.name}'"


def _ranked(general: Sequence[doubts.Doubt], trials: Sequence[_Trial]) -> list[doubts.Doubt]:
    found = {doubt.cause: doubt for doubt in general}
    for place, _, _, judged in trials:
        for doubt in judged.doubts:
            local = replace(doubt, cause=f"At {_named(place)}: {doubt.cause}")
            found.setdefault(doubt.cause, local if doubt.pf < 1 else doubt)
    return sorted(found.values(), key=lambda doubt: -doubt.pf)


def _interval(pf: float, trials: Sequence[_Trial]) -> tuple[float, float] | None:
    """The line's Pf, with each part of it raised and lowered as that of its gravest place is."""
    if not pf or not any(judged.interval for *_, judged in trials):
        return None
    ends, total = np.zeros(2), sum(place.share for place, *_ in trials) or 1.0
    for place, _, result, judged in trials:
        share = pf * place.share / total
        if judged.interval and result.pf:
            shift = ndtri(judged.interval) - ndtri(min(result.pf, 1 - 1e-16))
            ends += np.maximum(ndtr(ndtri(min(share, 1 - 1e-16)) + shift), [0, judged.interval[1]])
        else:
            ends += share
    return min(float(ends[0]), pf), min(max(float(ends[1]), pf), 1.0)
