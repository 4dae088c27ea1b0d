"""The wall thickness and the strength check of SNiP 2.05.06-85. Units are MPa and mm."""

from __future__ import annotations

import math
from dataclasses import dataclass

from pipefit.mechanics.stresses import axial_stress, hoop_stress


def psi(share: float) -> float:
    """What is left of the design resistance in one direction, when the other uses some of it.

    It is von Mises' criterion for stresses of opposite sign, solved for one of them.

    Parameters
    ----------
    share : the other stress over the design resistance.
    """
    return max(math.sqrt(max(1 - 0.75 * share**2, 0.0)) - 0.5 * share, 0.0)


@dataclass(frozen=True)
class CodePipe:
    """A straight, restrained pipe.

    Parameters
    ----------
    design_pressure : the working pressure times the load factor n.
    resistance : R1, the tensile strength times m / (k1 kn).
    stress_per_degree : thermal expansion times Young's modulus.

    References
    ----------
    Pichugin, Zyma and Vynnykov (2014), eq. 4, for the check. The code's own text was not at hand.
    """

    design_pressure: float
    outer_diameter: float
    resistance: float
    poisson_ratio: float = 0.3
    stress_per_degree: float = 0.0
    temperature_difference: float = 0.0

    def _stresses(self, wall: float) -> tuple[float, float]:
        hoop = hoop_stress(self.design_pressure, self.outer_diameter - 2 * wall, wall)
        thermal = self.stress_per_degree, self.temperature_difference
        return float(hoop), float(axial_stress(hoop, self.poisson_ratio, *thermal))

    def wall_thickness(self) -> float | None:
        """The least wall, or None if compression alone would use up the resistance."""
        pressure, wall, factor = self.design_pressure, 0.0, 1.0
        for _ in range(10_000):
            needed = pressure * self.outer_diameter / (2 * (factor * self.resistance + pressure))
            if needed - wall < 1e-10:
                return wall
            wall = needed
            factor = psi(max(-self._stresses(wall)[1], 0.0) / self.resistance)
            if not factor:
                break
        return None

    def utilisation(self, wall: float) -> float:
        """The greater of the hoop and the axial stress, each over what it is allowed.

        Parameters
        ----------
        wall : mm.
        """
        hoop, axial = self._stresses(wall)
        if hoop >= self.resistance:
            return hoop / self.resistance
        factor = psi(hoop / self.resistance) if axial < 0 else 1.0
        return max(hoop, abs(axial) / factor) / self.resistance
