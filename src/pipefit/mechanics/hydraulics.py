"""Pressure between two stations, in steady flow with no pump or offtake between them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.constants import atm, g

from pipefit.arrays import Array
from pipefit.mechanics.stresses import Number

Product = Literal["liquid", "gas"]
_ATMOSPHERE = atm / 1e6


@dataclass(frozen=True)
class Flow:
    """A product, with its `density` in kg/m3. Pressures are gauge, in MPa, and heights in m."""

    product: Product
    density: float = 0.0

    def potential(self, pressure: Number, height: Number) -> Array:
        """What is linear in distance: p + density g z, or a gas's absolute pressure squared.

        Parameters
        ----------
        pressure, height : gauge, in MPa; and the elevation, m.
        """
        if self.product == "gas":
            return np.maximum(pressure + _ATMOSPHERE, 0.0) ** 2 + np.zeros_like(height)
        return np.asarray(pressure + self.density * g * height / 1e6)

    def pressure(self, potential: Number, height: Number) -> Array:
        """The inverse of `potential`."""
        if self.product == "gas":
            return np.sqrt(np.maximum(potential, 0.0)) - _ATMOSPHERE + np.zeros_like(height)
        return np.asarray(potential - self.density * g * height / 1e6)
