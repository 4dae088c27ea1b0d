"""Stresses in a buried pipe. Stresses are in MPa and positive in tension, sizes in mm."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from pipefit.arrays import Array

Number: TypeAlias = Array | float

# Membrane theory holds for a wall up to about this share of the diameter.
THICKEST_WALL = 0.1


def hoop_stress(pressure: Number, diameter: Number, wall_thickness: Number) -> Number:
    """Membrane hoop stress of a thin-walled pipe, in the unit of `pressure`.

    Parameters
    ----------
    pressure : gauge.
    diameter, wall_thickness : in one unit. The inner diameter gives the papers' form, the outer
        Barlow's.

    References
    ----------
    Pichugin, Zyma and Vynnykov (2014).
    """
    return pressure * diameter / (2 * wall_thickness)


def axial_stress(
    hoop: Number, poisson_ratio: Number, stress_per_degree: Number, temperature_difference: Number
) -> Number:
    """Longitudinal stress of a straight pipe that the soil holds. Warming compresses it.

    Parameters
    ----------
    hoop : the hoop stress, MPa.
    poisson_ratio : the steel's.
    stress_per_degree : thermal expansion times Young's modulus, MPa/K.
    temperature_difference : the wall's temperature less that at tie-in, K.

    References
    ----------
    Pichugin, Zyma and Vynnykov (2014).
    """
    return poisson_ratio * hoop - stress_per_degree * temperature_difference


def bending_stress(youngs_modulus: Number, outer_diameter: Number, curvature: Number) -> Number:
    """Stress in the outer fibre of a bent pipe, in MPa.

    Parameters
    ----------
    youngs_modulus : MPa.
    outer_diameter : mm.
    curvature : per m.

    References
    ----------
    Pichugin, Zyma and Vynnykov (2014).
    """
    return youngs_modulus * outer_diameter * curvature / 2000


def von_mises_stress(hoop: Number, axial: Number, bending: Number) -> Number:
    """sqrt(h^2 + l^2 - h l), with l = `axial` +/- `bending` at the worse of the two fibres.

    Parameters
    ----------
    hoop, axial, bending : stresses, MPa.

    References
    ----------
    Pichugin, Zyma and Vynnykov (2014).
    """
    return np.sqrt(0.75 * hoop**2 + (np.abs(axial - hoop / 2) + np.abs(bending)) ** 2)


def curvature_from_level(change: float, length: float) -> float:
    """Curvature of the circular arc through three points of a pipe.

    Parameters
    ----------
    change, length : the arc's rise and its chord, in one unit; the result is per that unit.
    """
    return 8 * change / (length**2 + 4 * change**2)


def ring_area(outer_diameter: Number, wall_thickness: Number) -> Number:
    """Area of the wall's cross-section.

    Parameters
    ----------
    outer_diameter, wall_thickness : in one unit.
    """
    return np.pi * wall_thickness * (outer_diameter - wall_thickness)


def ring_inertia(outer_diameter: Number, wall_thickness: Number) -> Number:
    """Second moment of area of the exact ring section.

    Parameters
    ----------
    outer_diameter, wall_thickness : in one unit.
    """
    return np.pi / 64 * (outer_diameter**4 - (outer_diameter - 2 * wall_thickness) ** 4)


def equivalent_cycles(
    ranges: Array, counts: Array, outer_diameter: float, wall_thickness: float
) -> float:
    """The cycles of 90 MPa hoop range that are as severe as some cycles of pressure.

    Severity goes as the cube of the range. It compares duties, and is no fatigue life.

    Parameters
    ----------
    ranges, counts : the rainflow ranges in MPa, and the cycles of each.
    outer_diameter, wall_thickness : mm.

    References
    ----------
    Miner (1945), J. Appl. Mech. 12, for the sum.
    """
    return float(counts @ (hoop_stress(ranges, outer_diameter, wall_thickness) / 90) ** 3)
