"""The limit states, and the glossary of their variables."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipefit.mechanics import stresses
from pipefit.mechanics.burst import LEAK, BurstModel, Defect
from pipefit.mechanics.stresses import Number
from pipefit.mechanics.winkler_beam import MOMENT, SETTLEMENT, Response

Values = Mapping[str, Any]

# The variable that random soil adds: the response's greatest size along the pipe, in sd.
SOIL_PEAK = "soil_peak"
SOIL_CORRELATION = "soil_correlation"
# The usual length of a joint, in m.
JOINT_LENGTH = 12.0


@dataclass(frozen=True)
class Variable:
    """An input. `quantities` are those of the stored laws that may stand for it.

    `limits` bound its mean. A `load` varies in time. A `fixed` one takes no law.
    """

    unit: str
    limits: tuple[float, float] = (0.0, np.inf)
    default: float | None = None
    quantities: tuple[str, ...] = ()
    load: bool = False
    fixed: bool = False
    may_be_zero: bool = False


_ANY_SIGN = (-np.inf, np.inf)

VARIABLES = {
    "strength": Variable("MPa", quantities=("yield_strength", "tensile_strength")),
    "pressure": Variable("MPa", quantities=("pressure",), load=True, may_be_zero=True),
    "temperature_difference": Variable(
        "degC", _ANY_SIGN, quantities=("temperature_difference",), load=True
    ),
    "curvature": Variable("1/m", _ANY_SIGN, default=0.0),
    "outer_diameter": Variable("mm", quantities=("outer_diameter",)),
    "wall_thickness": Variable("mm", quantities=("wall_thickness",)),
    "youngs_modulus": Variable("MPa"),
    "poisson_ratio": Variable("", (0.0, 0.5), default=0.3, may_be_zero=True),
    "thermal_expansion": Variable("1/degC", (0.0, 1e-3), default=1.2e-5, may_be_zero=True),
    "pressure_factor": Variable("", default=1.0),
    "wall_loss_rate": Variable("mm/year", default=0.0, may_be_zero=True),
    "age": Variable("year", default=0.0, fixed=True, may_be_zero=True),
    "length": Variable("m", fixed=True),
    "joint_length": Variable("m", fixed=True),
    "hydrotest_pressure": Variable("MPa", fixed=True),
    "tensile_strength": Variable("MPa", quantities=("tensile_strength",)),
    "defect_depth": Variable("mm", may_be_zero=True),
    "defect_length": Variable("mm", quantities=("metal_loss_length",), may_be_zero=True),
    "depth_error": Variable("%", _ANY_SIGN, default=0.0),
    "length_error": Variable("mm", _ANY_SIGN, default=0.0),
    "growth_rate": Variable("mm/year", may_be_zero=True),
    "inspection_age": Variable("year", default=0.0, fixed=True, may_be_zero=True),
    "model_error": Variable("", default=1.0),
    "weight": Variable("kN/m"),
    "allowed_settlement": Variable("mm", default=100.0),
    "soil_modulus": Variable("MPa", quantities=("deformation_modulus", "oedometer_modulus")),
    "soil_poisson_ratio": Variable("", (0.0, 0.5), default=0.3, fixed=True, may_be_zero=True),
    "bed_stiffness": Variable("kN/m2"),
    "heterogeneity": Variable("", fixed=True),
}
# With these, Pf is that of a stretch of pipe with a history, and only the integral can find it.
OF_A_STRETCH = ("joint_length", "hydrotest_pressure")
# These describe the soil as a whole; the margin sees them only through the beam's response.
SOIL_VARIABLES = (
    "soil_modulus",
    "soil_poisson_ratio",
    "bed_stiffness",
    "heterogeneity",
    "length",
    SOIL_CORRELATION,
)


@dataclass(frozen=True)
class Bed:
    """Random soil under a pipe: stiffness in kN/m2, its CoV, and the beam's response to it."""

    stiffness: float
    heterogeneity: float
    response: Response

    def response_std(self, values: Values) -> Number:
        """The sd of the settlement in m, or of the curvature per m."""
        free = self.heterogeneity * values["weight"] / self.stiffness
        return free * self.response.std(cutoff(self.stiffness, values))


@dataclass(frozen=True)
class Pipe:
    """What a limit state needs besides its variables.

    `local` is the factor and the addend that turn the variable `pressure` into the pressure here.
    """

    hoop_on_outer_diameter: bool = False
    bed: Bed | None = None
    local: tuple[float, float] = (1.0, 0.0)

    def pressure(self, values: Values) -> Number:
        return values["pressure_factor"] * (self.local[0] * values["pressure"] + self.local[1])


def wall(values: Values) -> Number:
    """The wall that is left, in mm. One that has gone stays a film, so that it fails.

    Parameters
    ----------
    values : `wall_thickness` in mm, `wall_loss_rate` in mm a year and `age` in years.
    """
    left = values["wall_thickness"] - values["wall_loss_rate"] * values["age"]
    return np.maximum(left, 1e-6)


def bending_stiffness(values: Values) -> Number:
    """EI, in kN m2."""
    inertia = stresses.ring_inertia(values["outer_diameter"], wall(values))
    return values["youngs_modulus"] * inertia * 1e-9


def cutoff(bed_stiffness: float, values: Values) -> Number:
    """The wavenumber, per m, at which the pipe's stiffness equals its bed's.

    Parameters
    ----------
    bed_stiffness : per length of pipe, kN/m2.
    values : the pipe's variables, in the units of `VARIABLES`.
    """
    return (bed_stiffness / bending_stiffness(values)) ** 0.25


def _hoop(values: Values, pipe: Pipe) -> Number:
    return hoop_under(pipe.pressure(values), values, pipe)


def hoop_under(pressure: Number, values: Values, pipe: Pipe) -> Number:
    thickness = wall(values)
    diameter = values["outer_diameter"] - (0 if pipe.hoop_on_outer_diameter else 2 * thickness)
    return stresses.hoop_stress(pressure, diameter, thickness)


def axial(values: Values, pipe: Pipe) -> Number:
    """The longitudinal stress from pressure and temperature, in MPa."""
    per_degree = values["thermal_expansion"] * values["youngs_modulus"]
    return stresses.axial_stress(
        _hoop(values, pipe), values["poisson_ratio"], per_degree, values["temperature_difference"]
    )


def _bending(values: Values, curvature: Number) -> Number:
    return stresses.bending_stress(values["youngs_modulus"], values["outer_diameter"], curvature)


def _peak(values: Values, pipe: Pipe) -> Number:
    assert pipe.bed is not None
    return pipe.bed.response_std(values) * values[SOIL_PEAK]


def _combined(values: Values, pipe: Pipe) -> Number:
    curvature = values["curvature"]
    if pipe.bed:
        # The soil's worst bend is taken to fall on the laid bend, and in its sense.
        curvature = np.abs(curvature) + _peak(values, pipe)
    bending = _bending(values, curvature)
    return stresses.von_mises_stress(_hoop(values, pipe), axial(values, pipe), bending)


def _longitudinal(values: Values, pipe: Pipe) -> Number:
    return np.abs(axial(values, pipe)) + _bending(values, _peak(values, pipe))


def _settlement(values: Values, pipe: Pipe) -> Number:
    return 1000 * _peak(values, pipe)


def depth_share(values: Values) -> Number:
    """A defect's depth at `age`, as a share of the wall. It never shrinks.

    Parameters
    ----------
    values : in the units of `VARIABLES`. The depth grows at a steady rate from `inspection_age`.
    """
    grown = np.maximum(values["growth_rate"], 0) * (values["age"] - values["inspection_age"])
    return (values["defect_depth"] + grown) / wall(values) + values["depth_error"] / 100


def defect_of(model: BurstModel | None, values: Values) -> Defect:
    """The defect by `model`, with the model's error in its burst pressure."""
    assert model is not None
    length = np.maximum(values["defect_length"] + values["length_error"], 0)
    strength = values[_steel(model)]
    defect = Defect.of(model, values["outer_diameter"], wall(values), length, strength)
    return defect._replace(intact=defect.intact * values["model_error"])


def _steel(model: BurstModel) -> str:
    return "tensile_strength" if model == "dnv" else "strength"


def _load(values: Values, pipe: Pipe) -> Number:
    return pipe.pressure(values)


@dataclass(frozen=True)
class LimitState:
    """Failure is `effect` above the variable `resistance`.

    The margin is linear in each of `linear`. `response` is set for a length of pipe on random
    soil, and says which of the beam's responses is at stake. With a `burst_model`, what resists is
    the burst pressure of a defect, which also fails when it is deep enough to leak.
    """

    label: str
    effect: Callable[[Values, Pipe], Number]
    resistance: str
    loads: tuple[str, ...]
    linear: tuple[str, ...]
    response: int | None = None
    burst_model: BurstModel | None = None

    def capacity(self, values: Values) -> Number:
        if self.burst_model is None:
            return values[self.resistance]
        return defect_of(self.burst_model, values).burst(np.clip(depth_share(values), 0, 0.99))

    def margin(self, values: Values, pipe: Pipe) -> Number:
        margin = self.capacity(values) - self.effect(values, pipe)
        if self.burst_model is None:
            return margin
        # A tenth of the wall counts as 1 MPa, which only steers the search.
        return np.minimum(margin, 10 * (LEAK - depth_share(values)))

    @property
    def variables(self) -> tuple[str, ...]:
        """The arguments of the margin, bar the soil's peak."""
        section = ("outer_diameter", "wall_thickness", "wall_loss_rate", "age")
        return (self.resistance, *self.loads, *section)

    @property
    def integral(self) -> str:
        """The name of the method that integrates this limit state."""
        return "interference" if self.response is None else "crossings"

    @property
    def has_absolute_maxima(self) -> bool:
        """Whether the margin is linear in the soil's effect, as that formula needs."""
        return SOIL_PEAK in self.linear


_PRESSURE = ("pressure", "pressure_factor")
_RESTRAINT = ("temperature_difference", "youngs_modulus", "poisson_ratio", "thermal_expansion")

_DEFECT = ("defect_depth", "defect_length", "depth_error", "length_error", "growth_rate")


def corrosion(model: BurstModel) -> LimitState:
    loads = (*_PRESSURE, *_DEFECT, "inspection_age", "model_error")
    return LimitState("pressure", _load, _steel(model), loads, (), burst_model=model)


LIMIT_STATES = {
    "corrosion": corrosion("modified_b31g"),
    "hoop_stress": LimitState(
        "hoop stress", _hoop, "strength", _PRESSURE, ("strength", "pressure")
    ),
    "combined_stress": LimitState(
        "von Mises stress",
        _combined,
        "strength",
        (*_PRESSURE, "curvature", *_RESTRAINT),
        ("strength",),
    ),
    "longitudinal_stress": LimitState(
        "greatest longitudinal stress",
        _longitudinal,
        "strength",
        (*_PRESSURE, *_RESTRAINT, "weight"),
        ("strength", SOIL_PEAK),
        MOMENT,
    ),
    "settlement": LimitState(
        "greatest uneven settlement",
        _settlement,
        "allowed_settlement",
        ("youngs_modulus", "weight"),
        ("allowed_settlement", SOIL_PEAK),
        SETTLEMENT,
    ),
}

# What combined_stress becomes in a case that describes the soil.
COMBINED_ON_SOIL = replace(
    LIMIT_STATES["combined_stress"],
    label="greatest von Mises stress",
    loads=(*LIMIT_STATES["combined_stress"].loads, "weight"),
    response=MOMENT,
)
