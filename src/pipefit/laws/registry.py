"""Every family by name: to reload a stored law, or to build one from its moments."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pipefit.errors import InputError, nearest
from pipefit.laws.base import Law
from pipefit.laws.families.capped import capped
from pipefit.laws.families.extreme_value import Gev, Gumbel, GumbelMin
from pipefit.laws.families.gamma import Gamma
from pipefit.laws.families.gram_charlier import GramCharlier
from pipefit.laws.families.mixture import Mixture
from pipefit.laws.families.normal import Constant, Lognormal, Normal
from pipefit.laws.families.parametric import Parametric
from pipefit.laws.families.truncated import within
from pipefit.laws.families.weibull import Weibull
from pipefit.laws.sample import check_bounds
from pipefit.terms import FAMILY_NAMES

_CLASSES: tuple[type[Parametric], ...] = (
    Normal,
    Lognormal,
    Gamma,
    Weibull,
    Gumbel,
    GumbelMin,
    Gev,
    GramCharlier,
    Mixture,
)
PARAMETRIC = {family.name: family for family in _CLASSES} | {"truncated_normal": Normal}


def check_family(family: str, *more: str) -> None:
    """Refuse a name that is no family's, nor one of `more`."""
    known = (*more, *FAMILY_NAMES)
    if family not in known:
        raise InputError(
            f"{family!r} is not a family; use one of {', '.join(known)}."
            + nearest(str(family).lower(), known)
        )


def load_law(family: str, parameters: Mapping[str, Any]) -> Law:
    """The law that has this `family` and these `parameters`, exactly as it was stored."""
    check_family(family)
    if "ceiling" in parameters:
        rest = {name: value for name, value in parameters.items() if name != "ceiling"}
        return capped(load_law(family, rest), parameters["ceiling"])
    if family == "kde":
        from pipefit.laws.kernel.law import KernelLaw

        return KernelLaw.from_parameters(parameters)
    if family == "constant":
        return Constant.from_parameters(parameters)
    own = dict(parameters)
    bounds = check_bounds((own.pop("lower", None), own.pop("upper", None)))
    if family == "truncated_normal":
        own = {"mean": own.pop("mu"), "std": own.pop("sigma"), **own}
    return within(PARAMETRIC[family].from_parameters(own), *bounds)


def law_from_moments(
    family: str, mean: float, std: float, bounds: tuple[float, float] | None = None
) -> Law:
    """The law of a two-parameter `family` with these moments; a constant if `std` is 0.

    `bounds` then cut it off, so the moments are those before the cut.
    """
    check_family(family)
    lower, upper = check_bounds(bounds)
    if not (math.isfinite(mean) and 0 <= std < math.inf):
        raise InputError(f"a law needs a finite mean and a std of 0 or more, not {mean} and {std}.")
    if std == 0:
        if not lower <= mean <= upper:
            raise InputError(f"the constant {mean:g} lies outside its bounds.")
        return Constant(mean)
    if family == "constant":
        raise InputError("a constant has no scatter: set its std to 0, or name another family.")
    if family == "kde":
        raise InputError("a kernel estimate comes from data, not from moments: name a stored law.")
    if family == "truncated_normal" and bounds is None:
        raise InputError("a truncated_normal law needs bounds.")
    return within(PARAMETRIC[family].from_moments(mean, std), lower, upper)
