"""Pf of the sound pipe in each kilometre of a section, from one fragility for them all.

A stretch whose pressure varies is taken as so many joints at its worst place: as many as would, one
by one, add up to the same Pf. That is exact where failures are rare, and where the load decides.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pipefit.arrays import Array
from pipefit.reliability.cases.scenario import Scenario
from pipefit.reliability.lifetime.fragility import Curves, Fragility, at_scores
from pipefit.reliability.lifetime.survival import Loads, yearly_pfs
from pipefit.reliability.line.pressure_field import PressureField

KILOMETRE = 1000.0
# Places are ranked by their pressure at this score, which is about that of a failure.
_TELLING = np.array([2.0])
_INSET = 1e-5
_GRID, _CHUNK = 4000, 500


@dataclass(frozen=True, eq=False)
class Stretch:
    """A section that is cut at `edges`, in m. Without a `field`, its pressure is one law."""

    scenario: Scenario
    edges: Array
    field: PressureField | None

    def pressures(self, places: Array, scores: Array) -> Array:
        if self.field:
            return self.field.at(places, scores)
        return np.tile(at_scores(self.scenario.values["pressure"], scores), (len(places), 1))

    def at(self, place: float) -> Scenario:
        return (
            self.scenario.changed(pressure=self.field.law(place)) if self.field else self.scenario
        )

    def routes(self) -> Iterator[tuple[Array, Array]]:
        """For each segment: places along it, and their telling pressures."""
        corners = self.field.corners(*self.edges[[0, -1]]) if self.field else np.empty(0)
        routes = []
        for start, end in pairwise(self.edges):
            inner = corners[slice(*np.searchsorted(corners, [start + _INSET, end - _INSET]))]
            routes.append(np.union1d(np.linspace(start + _INSET, end - _INSET, 21), inner))
        telling = self.pressures(np.concatenate(routes), _TELLING)[:, 0]
        return zip(routes, np.split(telling, np.cumsum([len(r) for r in routes])), strict=False)


@dataclass(frozen=True, eq=False)
class Segments:
    """By segment: its worst place, Pf in year 1, and the joints there that a km of it is worth.

    `worst_km` is the Pf of the section's worst kilometre in each year.
    """

    places: Array
    pf: Array
    pf_per_km: Array
    joints_per_km: Array
    worst_km: Array


def assess_section(
    stretch: Stretch, fragility: Fragility, loads: Loads, ages: Array
) -> tuple[Segments, Array]:
    """The segments; and the logarithm of the whole section's survival, by year and load."""
    joint, lengths = stretch.scenario.means["joint_length"], np.diff(stretch.edges)
    routes = list(stretch.routes())
    # The lowest, a middle and the highest pressure of each segment tell its Pf everywhere.
    picks = [np.argsort(telling)[[0, len(telling) // 2, -1]] for _, telling in routes]
    probes = np.array([places[pick] for (places, _), pick in zip(routes, picks, strict=True)])
    single, worth = fragility.curves(1.0), []
    for age in ages[[0, -1]]:
        logs = _log_pfs(stretch, single, age, probes.ravel()).reshape(probes.shape)
        shares = [
            np.trapezoid(np.exp(np.interp(telling, telling[pick], own - own.max())), places)
            / np.ptp(places)
            for (places, telling), pick, own in zip(routes, picks, logs, strict=True)
        ]
        tops = logs.max(axis=1)
        joints = (lengths / joint * shares) @ np.exp(tops - tops.max())
        worth.append(
            (probes[np.arange(len(probes)), logs.argmax(axis=1)], np.array(shares), tops, joints)
        )
    (places, means, tops, joints), (*_, last_joints) = worth

    counts = np.unique(np.geomspace(1, max(KILOMETRE / joint, 1), 5))
    first = ages[0]
    by_count = np.array(
        [_log_pfs(stretch, fragility.curves(n, first_only=True), first, places) for n in counts]
    )

    def pfs(metres: Array | float) -> Array:
        wanted = np.log(metres / joint * means)
        return np.exp(
            [np.interp(n, np.log(counts), own) for n, own in zip(wanted, by_count.T, strict=True)]
        )

    def chances(scenario: Scenario, curves: Curves) -> Iterator[Array]:
        return (loads.chance(scenario, curves, age) for age in ages)

    per_km, in_a_km = pfs(KILOMETRE), np.maximum(KILOMETRE / joint * means, 1)
    worst = int(per_km.argmax())
    worst_km = per_km[[worst]]
    if len(ages) > 1:
        later = yearly_pfs(
            loads, chances(stretch.at(places[worst]), fragility.curves(in_a_km[worst]))
        )
        worst_km = np.append(worst_km, later[1:])
    whole = fragility.curves(max(joints, 1), max(last_joints, 1))
    with np.errstate(divide="ignore"):
        log_survival = np.log1p(-np.array(list(chances(stretch.at(places[tops.argmax()]), whole))))
    return Segments(places, pfs(lengths), per_km, in_a_km, worst_km), log_survival


def _log_pfs(stretch: Stretch, curves: Curves, age: float, places: Array) -> Array:
    """The logarithm of one year's Pf at each of `places`."""
    scenario = stretch.at(places[0])
    if stretch.field is None:
        loads = Loads.of([scenario])
        pfs = np.full(len(places), loads.pf(loads.chance(scenario, curves, age)))
    else:
        loads = Loads.of([scenario, stretch.at(places[-1]), stretch.scenario], rough=True)
        ends = stretch.pressures(places, loads.pressure[[0, -1]])
        chance, weights = _tabulated(loads, scenario, curves, age, ends), loads.weights.sum(axis=0)
        parts = np.split(places, range(_CHUNK, len(places), _CHUNK))
        pfs = np.concatenate(
            [chance(stretch.pressures(p, loads.pressure)) @ weights for p in parts]
        )
    return np.log(np.clip(pfs, 1e-300, 1))


def _tabulated(
    loads: Loads, scenario: Scenario, curves: Curves, age: float, reach: Array
) -> Callable[[Array], Array]:
    """The chance of failure at any pressure within `reach`, over all temperatures."""
    grid = np.linspace(reach.min(), reach.max(), _GRID)
    table = loads.weights.sum(axis=1) @ curves.chance(age, loads.temperatures(scenario), grid)
    return lambda pressures: np.interp(pressures, grid, table)
