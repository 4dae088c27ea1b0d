"""The stiffness of the Winkler bed that a soil gives a pipe."""

import math

from pipefit.errors import InputError

_REFERENCE_LENGTH_M = 1.0
_KPA_PER_MPA = 1000.0


def unconfined_share(poisson_ratio: float) -> float:
    """A soil's deformation modulus over its oedometer modulus, by linear elasticity.

    An oedometer holds the soil at the sides, and so measures the stiffer response.

    Parameters
    ----------
    poisson_ratio : the soil's Poisson's ratio, below 0.5.
    """
    if poisson_ratio >= 0.5:
        raise InputError(
            "an oedometer modulus gives no bed at a soil_poisson_ratio of 0.5; use the drained "
            "ratio, such as 0.3."
        )
    return 1 - 2 * poisson_ratio**2 / (1 - poisson_ratio)


def subgrade_modulus(
    modulus: float, diameter: float, poisson_ratio: float, *, oedometer: bool
) -> float:
    """Modulus of subgrade reaction, or bed coefficient, under a buried pipe, in kN/m3.

    Times the diameter, it is the stiffness per length of pipe, in kN/m2.

    Parameters
    ----------
    modulus : the soil's modulus, MPa.
    diameter : the pipe's outer diameter, m.
    poisson_ratio : the soil's Poisson's ratio.
    oedometer : whether the modulus was measured confined. No default, as forgetting it is unsafe.

    References
    ----------
    Calculation of the reliability level of the buried pipelines linear part (Poltava, 2014), eq. 2.
    """
    if oedometer:
        modulus *= unconfined_share(poisson_ratio)
    width = math.sqrt(_REFERENCE_LENGTH_M * diameter)
    return 0.12 * modulus * _KPA_PER_MPA / ((1 - poisson_ratio**2) * width)
