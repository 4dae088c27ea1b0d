"""Fitting the models to a profile, by likelihood or by least squares. Lengths are in spacings."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from pipefit.arrays import Array
from pipefit.correlation.estimate import Estimate
from pipefit.correlation.likelihood import LEAST_NUGGET, Likelihood
from pipefit.correlation.models import Model
from pipefit.correlation.profile import Profile

# The deviance that a nugget or a wave must gain to be worth its parameter: the 5 % point of a
# test of a parameter that cannot be negative.
_PRICE = 2.706
# The 95 % point of chi-square with one degree of freedom.
_PLAUSIBLE = 3.841
_FASTEST_DECAY, _MOST_NUGGET = 20.0, 0.95


@dataclass(frozen=True, eq=False)
class Trial:
    """A model at a `point`: the logarithms of its parameters, then of its nugget if any."""

    model: Model
    point: Array
    loss: float = math.nan

    @property
    def parameters(self) -> list[float]:
        return [math.exp(log) for log in self.point[: len(self.model.parameters)]]

    @property
    def nugget(self) -> float:
        return math.exp(self.point[-1]) if len(self.point) > len(self.model.parameters) else 0.0

    @property
    def has_wave(self) -> bool:
        return "omega" in self.model.parameters

    @property
    def scale(self) -> float:
        return self.model.scale(*self.parameters)

    @property
    def memory(self) -> float:
        """How far the correlation lasts. A wave's lobes cancel in the scale, but not here."""
        return 2 / self.parameters[0] if self.has_wave else self.scale

    @property
    def criterion(self) -> float:
        """The deviance, plus the price of the extra parameters."""
        return self.loss + _PRICE * (len(self.point) - 1)

    def expected(self, lags: Array) -> Array:
        """The correlation of measured values at positive `lags`."""
        return (1 - self.nugget) * self.model.rho(lags, *self.parameters)


class Search:
    """Every fit to one profile."""

    def __init__(self, profile: Profile, estimate: Estimate) -> None:
        self._likelihood, self._estimate = Likelihood(profile), estimate
        slowest = math.log(0.2 / profile.span)
        self._limits = {
            "alpha": (slowest, math.log(_FASTEST_DECAY)),
            "omega": (slowest, math.log(math.pi)),
            "nugget": (math.log(LEAST_NUGGET), math.log(_MOST_NUGGET)),
        }
        self._count = len(profile.places)
        self._independent = self._likelihood.independent()
        self._fitted: dict[str, list[Trial]] = {}

    def by_likelihood(self, model: Model) -> list[Trial]:
        """The best fit without a nugget and, if a nugget helps at all, the best with one."""
        if model.name not in self._fitted:
            self._fitted[model.name] = self._likeliest(model)
        return self._fitted[model.name]

    def by_least_squares(self, model: Model, nugget: float | None = None) -> Trial:
        """The model nearest to the estimate, every lag counting alike. A given `nugget` is kept."""
        start = self._rough(model, with_nugget=nugget != 0)
        bounds = self._bounds(start)
        if nugget:
            bounds[-1] = math.log(nugget)
        return self._minimise(self._squares, start, bounds, 1e-12)

    def shows_correlation(self, trials: Iterable[Trial]) -> bool:
        """Whether any of `trials` beats independence by more than chance would."""
        # A wave was picked from about as many frequencies as there are values.
        needed = {False: 5.0, True: 2 * math.log(self._count) + 3}
        return any(self._independent - t.criterion > needed[t.has_wave] for t in trials)

    def misfit(self, trial: Trial) -> float:
        """The widest gap between the model and the estimate that chance does not explain, or 0."""
        estimate = self._estimate
        gaps = np.abs(estimate.values[1:] - trial.expected(estimate.lags[1:]))
        beyond = gaps > np.maximum(2 * estimate.band[1:].max(initial=0), 0.1)
        return float(gaps[beyond].max()) if np.count_nonzero(beyond) >= 3 else 0.0

    def interval(self, trials: list[Trial]) -> tuple[float, float]:
        """The scales that any of `trials`, fitted by likelihood, can have at the 95 % level."""
        limit = min(trial.criterion for trial in trials) + _PLAUSIBLE
        ends = [
            end
            for trial in trials
            if trial.criterion < limit
            for end in self._scale_range(trial, limit - trial.criterion)
        ]
        return min(ends), max(ends)

    def _likeliest(self, model: Model) -> list[Trial]:
        start = self._rough(model)
        if len(model.parameters) == 1:
            # Close pairs can put the likelihood's peak far from the least-squares one.
            scan = (Trial(model, np.array([log])) for log in np.linspace(*self._limits["alpha"], 9))
            start = min([start, *scan], key=self._deviance)
        bare = self._minimise(self._deviance, start, self._bounds(start))
        rough = self._rough(model, with_nugget=True)
        starts = [rough, *(Trial(model, np.append(bare.point, log)) for log in (-3.0, -7.0))]
        noisy = self._minimise(self._deviance, min(starts, key=self._deviance), self._bounds(rough))
        return [bare, noisy] if noisy.loss < bare.loss - 0.05 else [bare]

    def _deviance(self, trial: Trial) -> float:
        return self._likelihood.deviance(trial.model, trial.parameters, trial.nugget)

    def _squares(self, trial: Trial) -> float:
        gaps = self._estimate.values[1:] - trial.expected(self._estimate.lags[1:])
        return float(gaps @ gaps)

    def _bounds(self, trial: Trial) -> Array:
        names = (*trial.model.parameters, "nugget")[: len(trial.point)]
        return np.array([self._limits[name] for name in names])

    def _rough(self, model: Model, with_nugget: bool = False) -> Trial:
        """The best of a grid, by least squares. A wave has too many optima for a local search."""
        lags, values = self._estimate.lags[1:, None], self._estimate.values[1:]
        alphas = np.exp(np.linspace(*self._limits["alpha"], 30))
        grid = [alphas]
        decays = model.rho(lags, alphas, *[0.0] * (len(model.parameters) - 1))
        waves = np.ones((len(lags), 1))
        if "omega" in model.parameters:
            count = 2 * min(len(lags), 200)
            grid.append(np.arange(1, count + 1) * math.pi / (count * lags[0, 0]))
            waves = np.cos(lags * grid[1])
        products, squares = (decays.T * values) @ waves, decays.T**2 @ waves**2
        height = np.ones_like(products)
        if with_nugget:
            height = np.clip(products / (squares + 1e-300), 1 - _MOST_NUGGET, 0.98)
        losses = height**2 * squares - 2 * height * products
        best = np.unravel_index(losses.argmin(), losses.shape)
        point = [axis[index] for axis, index in zip(grid, best, strict=False)]
        return Trial(model, np.log(point + [1 - height[best]] * with_nugget))

    def _minimise(
        self, loss: Callable[[Trial], float], start: Trial, bounds: Array, tolerance: float = 1e-4
    ) -> Trial:
        """`tolerance` is the gain in the loss below which the search ends."""
        # Deviances are large and their differences small; scaled so, the tolerance is absolute.
        offset, size = loss(start), 1e4
        found = optimize.minimize(
            lambda point: (loss(Trial(start.model, point)) - offset) / size,
            np.clip(start.point, *bounds.T),
            method="L-BFGS-B",
            bounds=bounds,
            options={"ftol": tolerance / size, "gtol": 0.0, "eps": 1e-5, "maxiter": 60},
        )
        return Trial(start.model, found.x, found.fun * size + offset)

    def _scale_range(self, trial: Trial, slack: float) -> list[float]:
        """The scales met on the way out to where the deviance has risen by `slack`.

        The way is the line on which, near the optimum, the other parameters best make up for a
        change of scale. One that ends at the slowest or fastest decay leaves that side open.
        """
        bounds = self._bounds(trial)

        def moved(shift: Array) -> Trial:
            return Trial(trial.model, np.clip(trial.point + shift, *bounds.T))

        def rise(shift: Array) -> float:
            return self._deviance(moved(shift)) - trial.loss

        steps = 0.02 * np.eye(len(trial.point))
        bend = np.diag([rise(step) + rise(-step) for step in steps])
        for i, j in zip(*np.triu_indices(len(steps), 1), strict=True):
            both = rise(steps[i] + steps[j]) + rise(-steps[i] - steps[j])
            bend[i, j] = bend[j, i] = (both - bend[i, i] - bend[j, j]) / 2
        slope = np.array([math.log(moved(step).scale / moved(-step).scale) for step in steps])
        ways = [steps[0]]
        if len(steps) > 1 and np.linalg.eigvalsh(bend)[0] > 0:
            ways = [np.linalg.solve(bend, slope)]
        scales = [trial.scale]
        for way in (sign * way / np.abs(way).max() for way in ways for sign in (-1, 1)):
            near, far = 0.0, 0.25
            while far < 50 and rise(far * way) < slack:
                near, far = far, 2 * far
            if far < 50:
                far = optimize.brentq(
                    lambda t, way=way: math.sqrt(max(rise(t * way), 0)) - math.sqrt(slack),
                    near,
                    far,
                    rtol=1e-4,
                )
            scales += [moved(t * way).scale for t in np.linspace(0, far, 5)]
            end = moved(far * way).point[0]
            if not trial.has_wave and end in bounds[0]:
                scales.append(math.inf if end == bounds[0, 0] else 0.0)
        return scales
