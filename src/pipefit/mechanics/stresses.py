"""Stresses in a buried pipe. Stresses are in MPa and positive in tension, sizes in mm."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from pipefit.arrays import Array

Number: TypeAlias = Array | float

# Membrane theory holds for a wall up to about this share of the diameter.
THICKEST_WALL = 0.1


def hoop_stress(pressure: Number, diameter: Number, wall_thickness: Number) -> Number:
    """Membrane hoop stress of a thin-walled pipe, in the unit of `pressure`."""
    return pressure * diameter / (2 * wall_thickness)


def axial_stress(
    hoop: Number, poisson_ratio: Number, stress_per_degree: Number, temperature_difference: Number
) -> Number:
    """Longitudinal stress of a straight pipe that the soil holds. Warming compresses it."""
    return poisson_ratio * hoop - stress_per_degree * temperature_difference


def bending_stress(youngs_modulus: Number, outer_diameter: Number, curvature: Number) -> Number:
    """Stress in the outer fibre of a pipe bent to `curvature`, which is per metre."""
    return youngs_modulus * outer_diameter * curvature / 2000


def von_mises_stress(hoop: Number, axial: Number, bending: Number) -> Number:
    """sqrt(h^2 + l^2 - h l), with l = `axial` +/- `bending` at the worse of the two fibres."""
    return np.sqrt(0.75 * hoop**2 + (np.abs(axial - hoop / 2) + np.abs(bending)) ** 2)


def curvature_from_level(change: float, length: float) -> float:
    """Curvature of a pipe whose level changes by `change` over `length`, per unit of these."""
    return 8 * change / (length**2 + 4 * change**2)


def ring_area(outer_diameter: Number, wall_thickness: Number) -> Number:
    """Area of the wall's cross-section."""
    return np.pi * wall_thickness * (outer_diameter - wall_thickness)


def ring_inertia(outer_diameter: Number, wall_thickness: Number) -> Number:
    """Second moment of area of the exact ring section."""
    return np.pi / 64 * (outer_diameter**4 - (outer_diameter - 2 * wall_thickness) ** 4)


def equivalent_cycles(
    ranges: Array, counts: Array, outer_diameter: float, wall_thickness: float
) -> float:
    """The cycles of 90 MPa hoop range that are as severe as `counts` cycles of pressure `ranges`.

    Severity goes as the cube of the range. It compares duties, and is no fatigue life.
    """
    return float(counts @ (hoop_stress(ranges, outer_diameter, wall_thickness) / 90) ** 3)
