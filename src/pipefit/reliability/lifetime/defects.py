"""The lives of defects that grow: the chance that each leaks or bursts, year by year.

A life is drawn once, and the year's highest pressure enters by its exact law. The draws crowd
round the likeliest leak and the likeliest burst of a few years, which serves the years between.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr, ndtri

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.mechanics.burst import LEAK
from pipefit.reliability.lifetime.fragility import at_scores, fixed_part
from pipefit.reliability.limit_states import defect_of, depth_share
from pipefit.reliability.methods.monte_carlo import EvenNormals

if TYPE_CHECKING:
    from pipefit.reliability.cases.scenario import Scenario

# The scores at which a defect's yearly pressure is given.
PRESSURE_SCORES = np.linspace(-5.5, 8.5, 57)
# Draws round each centre: for one defect, and for each of a listing's many.
_FOR_ONE, _FOR_MANY = 8192, 512
_SMOOTHING = 0.2
# The shares of the life at which the likeliest failures are sought.
_STAGES = np.array([0.0, 0.1, 0.35, 1.0])
_FARTHEST = 6.5
_TABLE = 255
# Defects that are worked on at once; their draws then stay in the processor's cache.
_BATCH, _SEARCH_BATCH = 4, 512

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Lives:
    """By defect and year: the chance of a `leak` then, of a `burst`, and of staying `sound`."""

    leak: Array
    burst: Array
    sound: Array

    @cached_property
    def yearly(self) -> Array:
        """Pf in each year, given survival until then."""
        return self._given_survival(self.leak + self.burst)

    @property
    def yearly_leak(self) -> Array:
        return self._given_survival(self.leak)

    def _given_survival(self, failing: Array) -> Array:
        before = self.leak + self.burst + self.sound
        return np.divide(failing, before, out=np.ones_like(before), where=before > 1e-12)


@dataclass(frozen=True, eq=False)
class Sizes:
    """Defects in place of the case's own: `depth`, `length` and `wall` in mm.

    `pressures` has a row for each, at `PRESSURE_SCORES`.
    """

    depth: Array
    length: Array
    wall: Array
    pressures: Array

    def __getitem__(self, rows: slice) -> Sizes:
        return Sizes(self.depth[rows], self.length[rows], self.wall[rows], self.pressures[rows])


def lives(scenario: Scenario, years: int, sizes: Sizes | None = None) -> Lives:
    """The next `years` of the defect of `scenario`, or of each of `sizes` in its pipe."""
    simulation = _Simulation(scenario, years, 1 if sizes is None else len(sizes.depth))
    if sizes is None:
        pressures = at_scores(scenario.values["pressure"], PRESSURE_SCORES)
        own, local = np.full(1, np.nan), scenario.local[0] * pressures[None] + scenario.local[1]
        sizes = Sizes(own, own, own, local)
    parts = []
    for start in range(0, len(sizes.depth), _SEARCH_BATCH):
        log.info("Assessing metal loss: %d of %d features done", start, len(sizes.depth))
        some = sizes[start : start + _SEARCH_BATCH]
        centres = simulation.centres(some)
        for first in range(0, len(centres), _BATCH):
            rows = slice(first, first + _BATCH)
            parts.append(simulation.run(some[rows], centres[rows]))
    return _smoothed(*np.concatenate(parts, axis=1))


def _smoothed(leak: Array, burst: Array, sound: Array) -> Lives:
    """Few draws fail in any one year, so each year's chance is read from the curve of their total.

    That curve is a local parabola, of the total's normal score against the logarithm of the year.
    """
    years = np.log(np.arange(leak.shape[1]) + 3.0)
    if len(years) < 6:
        return Lives(leak, burst, sound)
    weights = np.empty((len(years), len(years)))
    for k, gaps in enumerate(years - years[:, None]):
        roots = np.exp(-((gaps / _SMOOTHING) ** 2) / 4)
        weights[k] = np.linalg.pinv(np.vander(gaps, 3) * roots[:, None])[-1] * roots
    weights[0] = np.eye(len(years))[0]
    totals = np.cumsum([leak, burst], axis=2)
    scores = ndtri(np.clip(totals, 1e-20, 1 - 1e-12))
    # A total that is nil, or nearly all, has no smooth curve.
    rough = (totals < 1e-11) | (sound < 0.02)
    totals = np.maximum.accumulate(np.where(rough, totals, ndtr(scores @ weights.T)), axis=2)
    leak, burst = np.diff(totals, axis=2, prepend=0)
    return Lives(leak, burst, np.maximum(1 - totals.sum(axis=0), 0))


class _Simulation:
    def __init__(self, scenario: Scenario, years: int, defects: int) -> None:
        self._scenario, self._fixed = scenario, fixed_part(scenario.one_joint)
        self._ages = scenario.age + np.arange(years)
        self._stages = np.unique(np.quantile(self._ages, _STAGES))
        # A short listing can afford more draws for each defect.
        count = int(np.clip(2 ** np.floor(np.log2(200_000 / defects)), _FOR_MANY, _FOR_ONE))
        generator, size = np.random.default_rng(scenario.effort.seed), self._fixed.size
        blocks = range(1 + 2 * len(self._stages))
        draws = [
            EvenNormals(size, generator).draw(count) if size else np.zeros((0, 1)) for _ in blocks
        ]
        self._normals = np.stack(draws, axis=1)

    def _values(self, sizes: Sizes, scores: Array) -> dict[str, Any]:
        """The variables at `scores`, whose axes are variable, defect and draw."""
        shape = scores.shape[1:]
        drawn = self._fixed.values(scores.reshape(len(scores), shape[0] * shape[1]))
        values: dict[str, Any] = {name: each.reshape(shape) for name, each in drawn.items()}
        values |= self._fixed.constants
        if not np.isnan(sizes.depth).all():
            scale = sizes.wall[:, None] / self._scenario.means["wall_thickness"]
            values["wall_thickness"] = values["wall_thickness"] * scale
            values |= {"defect_depth": sizes.depth[:, None], "defect_length": sizes.length[:, None]}
        return values

    def centres(self, sizes: Sizes) -> Array:
        """By defect: the origin, and the likeliest leak and burst at each stage, as columns."""
        count, stages, size = len(sizes.depth), len(self._stages), self._fixed.size
        model = self._scenario.state.burst_model
        ages, leaking = np.tile(self._stages, 2), np.arange(2 * stages) < stages

        def margin(scores: Array) -> Array:
            values = self._values(sizes, scores[:-1]) | {"age": ages}
            depth = depth_share(values)
            place = np.interp(scores[-1], PRESSURE_SCORES, range(len(PRESSURE_SCORES)))
            load = values["pressure_factor"] * _looked_up(sizes.pressures, place)
            burst = defect_of(model, values).burst(np.clip(depth, -1, 0.95))
            return np.where(leaking, LEAK - depth, burst - load) + np.zeros(scores.shape[1:])

        points = _likeliest(margin, np.zeros((size + 1, count, 2 * stages)))[:-1]
        return np.concatenate([np.zeros((size, count, 1)), points], axis=2).transpose(1, 0, 2)

    def run(self, sizes: Sizes, centres: Array) -> Array:
        """The leaks, the bursts and the survivors, by defect and year."""
        scores = centres[..., None] + self._normals
        scores = scores.reshape(*centres.shape[:2], self._normals.shape[1] * self._normals.shape[2])
        near = centres.transpose(0, 2, 1) @ scores - (centres**2).sum(axis=1)[..., None] / 2
        alive = 1 / np.exp(near).sum(axis=1)
        values = self._values(sizes, scores.transpose(1, 0, 2))
        scenario, model = self._scenario, self._scenario.state.burst_model
        alive /= alive.sum(axis=1, keepdims=True)
        if "hydrotest_pressure" in scenario.values:
            tested = values | {"age": scenario.tested_at}
            stood = defect_of(model, tested).burst(np.clip(depth_share(tested), 0, 1 - 1e-9))
            alive *= stood > scenario.means["hydrotest_pressure"]
            if not alive.any(axis=1).all():
                raise InputError(
                    "hydrotest_pressure would have burst a defect. If the test came before the "
                    "metal was lost, leave it out."
                )
            alive /= alive.sum(axis=1, keepdims=True)
        passing = _passing(sizes.pressures)
        thinning = scenario.values["wall_loss_rate"] != 0
        found = np.empty((3, len(alive), len(self._ages)))
        for year, age in enumerate(self._ages):
            values["age"] = age
            if thinning or not year:
                defect = defect_of(model, values)
                defect = defect._replace(intact=defect.intact / values["pressure_factor"])
            depth = depth_share(values)
            leaks = alive * (depth >= LEAK)
            alive -= leaks
            bursts = alive * passing(defect.burst(np.clip(depth, 0, LEAK)) + 0 * alive)
            alive -= bursts
            found[:, :, year] = leaks.sum(axis=1), bursts.sum(axis=1), alive.sum(axis=1)
        return found


def _likeliest(margin: Callable[[Array], Array], points: Array) -> Array:
    """Many design points at once, by damped steps of Hasofer, Lind, Rackwitz and Fiessler."""
    steps = 1e-3 * np.eye(len(points))[..., None, None]
    for _ in range(12):
        here = margin(points)
        slopes = np.array([margin(points + step) - here for step in steps]) / 1e-3
        reach = ((slopes * points).sum(axis=0) - here) / np.maximum((slopes**2).sum(axis=0), 1e-30)
        target = np.nan_to_num(slopes * reach)
        target *= _FARTHEST / np.maximum(np.linalg.norm(target, axis=0), _FARTHEST)
        points = points + 0.6 * (target - points)
    return points


def _looked_up(table: Array, places: Array) -> Array:
    """Each row of `table` at that row of `places`, which count its columns from 0."""
    low = np.minimum(places.astype(np.intp), table.shape[1] - 2)
    share = places - low
    low += table.shape[1] * np.arange(len(table))[:, None]
    first = table.take(low)
    return np.asarray(first + share * (table.take(low + 1) - first))


def _passing(pressures: Array) -> Callable[[Array], Array]:
    """The chance that each row's yearly pressure passes a value."""
    low = pressures[:, :1] - 1e-9
    step = (pressures[:, -1:] + 1e-9 - low) / _TABLE
    grids = low + step * np.arange(_TABLE + 1)
    scores = [
        np.interp(*pair, PRESSURE_SCORES, -40, 40) for pair in zip(grids, pressures, strict=True)
    ]
    table = ndtr(-np.array(scores))
    return lambda values: _looked_up(table, np.clip((values - low) / step, 0, _TABLE))
