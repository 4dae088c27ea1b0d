"""A fitted correlation function."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipefit.arrays import Array
from pipefit.correlation.models import MODELS, Model
from pipefit.errors import InputError

ESTIMATED, TOO_SHORT, NOT_ESTIMABLE = "estimated", "shorter than the spacing", "not estimable"


def _nothing() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Correlation:
    """The correlation of values along a line. Lengths are in the unit of the positions.

    Attributes
    ----------
    verdict, reason : only "estimated" comes with a model; otherwise `reason` says why.
    model, params : `alpha` and, for the damped cosine, `omega`, both per unit of position.
    scale_of_fluctuation, interval : twice the area under the correlation, or NaN, and its 95 %
        interval.
    nugget : the share of the variance that is uncorrelated at any lag. `rho` and `spectrum`
        describe the rest.
    lags, estimate, band : the sample's own correlation, and the half-width of its 95 % band.
    trend, breaks, periods : the slope that was removed, where the level or the scatter shifts, and
        any hidden periods.
    """

    verdict: str
    reason: str
    n: int
    model: str | None = None
    params: dict[str, float] = field(default_factory=dict)
    method: str | None = None
    scale_of_fluctuation: float = math.nan
    interval: tuple[float, float] = (math.nan, math.nan)
    nugget: float = math.nan
    sample_mean: float = math.nan
    sample_std: float = math.nan
    first_position: float = math.nan
    last_position: float = math.nan
    spacing: float = math.nan
    position_unit: str | None = None
    trend: float = 0.0
    stationary: bool | None = None
    ergodic: bool | None = None
    breaks: tuple[float, ...] = ()
    periods: tuple[float, ...] = ()
    lags: Array = field(default_factory=_nothing)
    estimate: Array = field(default_factory=_nothing)
    band: Array = field(default_factory=_nothing)
    warnings: tuple[str, ...] = ()

    def rho(self, lag: ArrayLike) -> Any:
        """The model's correlation.

        Parameters
        ----------
        lag : distances, in the unit of the positions.
        """
        return self._formulas().rho(np.abs(np.asarray(lag, dtype=float)), **self.params)[()]

    def spectrum(self, wavenumber: ArrayLike) -> Any:
        """The model's one-sided spectrum, of unit area.

        Parameters
        ----------
        wavenumber : in radians per unit of position.
        """
        return self._formulas().spectrum(np.asarray(wavenumber, dtype=float), **self.params)[()]

    def plot(self) -> Any:
        """A figure of the estimate and the model."""
        from pipefit.correlation.stored import correlation_row
        from pipefit.plotting.correlation_figure import correlation_figure

        return correlation_figure(correlation_row(self), self)

    def __repr__(self) -> str:
        unit = f" {self.position_unit}" if self.position_unit else ""
        lines = [f"Correlation of {self.n} values: {self.model or self.verdict}"]
        if self.model:
            rates = ", ".join(f"{name} {value:.4g}" for name, value in self.params.items())
            lines += [
                f"{rates} per{unit or ' unit of position'}; nugget {self.nugget:.2f}",
                f"scale of fluctuation {self.scale_of_fluctuation:.4g}{unit} "
                f"(95 %: {self.interval[0]:.4g} to {self.interval[1]:.4g})",
            ]
        if self.periods:
            lines.append(f"hidden periods {', '.join(f'{p:.4g}{unit}' for p in self.periods)}")
        return "\n  ".join([*lines, self.reason, *(f"Warning: {text}" for text in self.warnings)])

    def _formulas(self) -> Model:
        if self.model is None:
            raise InputError(f"this correlation has no model: it is {self.verdict}. {self.reason}")
        return MODELS[self.model]
