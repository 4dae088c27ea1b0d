"""The pressure that bursts a pipe at a patch of metal loss. Sizes are in mm, stresses in MPa."""

from __future__ import annotations

import warnings
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from pipefit.errors import InputError, nearest
from pipefit.mechanics.stresses import Number

BurstModel = Literal["b31g", "modified_b31g", "dnv"]

# The deepest defect that each model holds for, as a share of the wall.
DEEPEST: dict[BurstModel, float] = {"b31g": 0.8, "modified_b31g": 0.8, "dnv": 0.85}
# Measured over predicted, as mean and CoV, in full-scale tests of pipe with natural corrosion.
MODEL_ERRORS: dict[BurstModel, tuple[float, float]] = {
    "b31g": (1.6, 0.32),
    "modified_b31g": (1.31, 0.17),
    "dnv": (1.27, 0.21),
}
# A defect of this depth counts as a leak.
LEAK = 0.8


class Defect(NamedTuple):
    """The form that all three models share.

    `intact` is the burst pressure at no depth, `area` the defect's area over its depth times its
    length, and `bulging` the inverse of Folias' factor.
    """

    intact: Number
    area: Number
    bulging: Number

    @classmethod
    def of(
        cls, model: BurstModel, diameter: Number, wall: Number, length: Number, strength: Number
    ) -> Defect:
        """The three terms by one model.

        Parameters
        ----------
        model, diameter, wall, length : as for `burst_pressure`, which has the sources.
        strength : the tensile strength for DNV, and else the yield strength, MPa.
        """
        z = length**2 / (diameter * wall)
        if model == "dnv":
            return cls(2 * wall * strength / (diameter - wall), 1.0, (1 + 0.31 * z) ** -0.5)
        if model == "b31g":
            short = z <= 20
            intact = 2 * wall / diameter * 1.1 * strength
            return cls(intact, np.where(short, 2 / 3, 1.0), short * (1 + 0.8 * z) ** -0.5)
        near = np.minimum(z, 50)
        folias = np.where(z <= 50, np.sqrt(1 + 0.6275 * near - 0.003375 * near**2), 0.032 * z + 3.3)
        return cls(2 * wall / diameter * (strength + 68.95), 0.85, 1 / folias)

    def burst(self, depth: Number) -> Number:
        """The burst pressure, MPa.

        Parameters
        ----------
        depth : as a share of the wall.
        """
        lost = self.area * depth
        return self.intact * (1 - lost) / (1 - lost * self.bulging)


def burst_pressure(
    model: BurstModel,
    diameter: ArrayLike,
    wall: ArrayLike,
    depth: ArrayLike,
    length: ArrayLike,
    *,
    yield_strength: ArrayLike | None = None,
    tensile_strength: ArrayLike | None = None,
) -> Any:
    """The burst pressure of a corroded pipe, in MPa, with no safety factor. Arrays broadcast.

    A defect deeper than the model holds for, 80 % of the wall or 85 % for DNV, draws a warning.
    One that goes through the wall gets NaN.

    Parameters
    ----------
    model : "b31g", "modified_b31g" or "dnv".
    diameter, wall : the pipe's outer diameter and sound wall, mm.
    depth, length : the defect's greatest depth, and its length along the pipe, mm.
    yield_strength : MPa; for the two B31G models.
    tensile_strength : MPa; for DNV.

    References
    ----------
    ASME B31G-1991; Kiefner and Vieth (1989), PR-3-805; DNV-RP-F101, part B.
    """
    models = get_args(BurstModel)
    if model not in models:
        hint = nearest(str(model).lower(), models)
        raise InputError(f"'{model}' is not a burst model; use one of {', '.join(models)}.{hint}")
    needed = "tensile_strength" if model == "dnv" else "yield_strength"
    if (strength := tensile_strength if model == "dnv" else yield_strength) is None:
        raise InputError(f"{model} needs {needed}, in MPa.")
    names = ("diameter", "wall", "depth", "length", needed)
    try:
        arrays = (np.asarray(each, float) for each in (diameter, wall, depth, length, strength))
        given = dict(zip(names, np.broadcast_arrays(*arrays), strict=True))
    except (TypeError, ValueError):
        raise InputError(f"{', '.join(names)} must be numbers, or arrays of one shape.") from None
    for name, values in given.items():
        if (bad := values < 0 if name in ("depth", "length") else values <= 0).any():
            raise InputError(f"a {name} of {values[bad][0]:g} cannot be; give a positive one.")
    outer, sound, deep, long, steel = given.values()
    if (2 * sound >= outer).any():
        raise InputError("the wall leaves no bore; give the diameter, then the wall, both in mm.")
    if (beyond := deep / sound > DEEPEST[model] + 1e-9).any():
        warnings.warn(
            f"{model} holds to a depth of {DEEPEST[model]:.0%} of the wall. {beyond.sum()} of "
            f"{beyond.size} defects are deeper: their pressures are extrapolated, and not valid.",
            stacklevel=2,
        )
    share = np.where(deep < sound, deep / sound, np.nan)
    return np.asarray(Defect.of(model, outer, sound, long, steel).burst(share))[()]
