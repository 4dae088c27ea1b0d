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


def snip_wall_thickness(
    pressure: float,
    outer_diameter: float,
    tensile_strength: float,
    *,
    n: float,
    m: float,
    k1: float,
    kn: float,
) -> float:
    """Wall thickness by SNiP 2.05.06-85, in the unit of `outer_diameter`.

    The factors are the code's: `n` for the load, `m` for the working conditions, `k1` for the
    material and `kn` for the pipeline's purpose.
    """
    resistance = tensile_strength * m / (k1 * kn)
    return n * pressure * outer_diameter / (2 * (resistance + n * pressure))
