"""The stiffness of the Winkler bed that a soil gives a pipe."""

import math

_REFERENCE_LENGTH_M = 1.0
_KPA_PER_MPA = 1000.0


def bed_coefficient(modulus_mpa: float, diameter_m: float, poisson_ratio: float = 0.3) -> float:
    """Soil reaction per area and per metre of settlement, in kN/m3.

    `modulus_mpa` is the soil's deformation modulus and `diameter_m` the pipe's outer diameter.
    Times the diameter, the result is the stiffness per length of pipe, in kN/m2.
    """
    width = math.sqrt(_REFERENCE_LENGTH_M * diameter_m)
    return 0.12 * modulus_mpa * _KPA_PER_MPA / ((1 - poisson_ratio**2) * width)
