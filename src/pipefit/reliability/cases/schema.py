"""The case file, checked. Its variables stay as written until `variables` gives them laws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    model_validator,
)

from pipefit.errors import InputError
from pipefit.mechanics.burst import BurstModel
from pipefit.reliability.cases.checking import Number, Probability, Section, checked, one_of
from pipefit.reliability.limit_states import (
    COMBINED_ON_SOIL,
    LIMIT_STATES,
    OF_A_STRETCH,
    SOIL_VARIABLES,
    LimitState,
    corrosion,
)
from pipefit.reliability.line.schema import Line, LineSection, Station
from pipefit.reliability.solvers import METHODS, Effort
from pipefit.terms import Period
from pipefit.units import parse_quantity

Positive = Annotated[Number, Field(gt=0)]
Stress = Annotated[float, BeforeValidator(lambda text: parse_quantity(text, "MPa")), Field(gt=0)]
Whole = Annotated[int, Field(ge=1, lt=2**63)]
_DesignValue = Literal["thinnest_wall", "highest_pressure", "residual_life"]
# One name may go without its brackets.
_LISTED = BeforeValidator(lambda names: [names] if isinstance(names, str) else names)


class Pair(Section):
    """`[[correlation]]`."""

    between: tuple[str, str]
    rho: Number


class Snip(Section):
    """`[design.snip]`: the inputs of the code's wall thickness."""

    tensile_strength: Stress
    pressure: Stress
    n: Positive
    m: Positive
    k1: Positive
    kn: Positive
    temperature_difference: Any = None


class Design(Section):
    """`[design]`."""

    find: Annotated[tuple[_DesignValue, ...], _LISTED] = ()
    snip: Snip | None = None
    life_coefficients: tuple[Number, Number, Number] | None = None


class Case(Section):
    title: str | None = None
    limit_state: Annotated[str, AfterValidator(one_of(LIMIT_STATES, "a limit state"))]
    methods: Annotated[tuple[str, ...], Field(min_length=1), _LISTED] | None = None
    study_method: str | None = None
    target_pf: Probability | None = None
    target_period: Period = "year"
    hoop_diameter: Literal["inner", "outer"] = "inner"
    seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = Effort.seed
    cov: Probability = Effort.cov
    max_samples: Whole = Effort.max_samples
    max_iterations: Whole = Effort.max_iterations
    burst_model: BurstModel | None = None
    years: Annotated[int, Field(ge=1, le=500, strict=True)] | None = None
    variables: dict[str, Any]
    line: Line | None = None
    correlation: tuple[Pair, ...] = ()
    design: Design = Design()
    sweep: dict[str, Any] = Field(default_factory=dict)
    variants: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @property
    def state(self) -> LimitState:
        given = self.variables.keys()
        on_soil = (given - {"length"}) & set(SOIL_VARIABLES) or given >= {"length", "weight"}
        if self.limit_state == "combined_stress" and on_soil:
            return COMBINED_ON_SOIL
        if self.limit_state == "corrosion" and self.burst_model:
            return corrosion(self.burst_model)
        return LIMIT_STATES[self.limit_state]

    @property
    def chosen_methods(self) -> tuple[str, ...]:
        if self.methods:
            return tuple(dict.fromkeys(self.methods))
        if self.line or self.variables.keys() & OF_A_STRETCH:
            return (self.state.integral,)
        if self.state.has_absolute_maxima:
            return ("crossings", "absolute_maxima")
        return ("form", "importance_sampling", self.state.integral)

    @property
    def method_of_studies(self) -> str:
        """The method behind design values and sweeps."""
        return self.study_method or self.state.integral

    def changed(self, variables: Mapping[str, Any]) -> Case:
        """The same case with these `variables` added or replaced."""
        return self.model_copy(update={"variables": {**self.variables, **variables}})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        own = [self.state.integral]
        if self.state.has_absolute_maxima:
            own.append("absolute_maxima")
        check = one_of([*METHODS, *own], f"a method for {self.limit_state}")
        for method in (*self.chosen_methods, self.method_of_studies):
            check(method)
        if (self.years or self.line) and "pressure" not in self.state.variables:
            raise InputError(f"{self.limit_state} has no yearly load; remove years and [line].")
        if self.line and (self.sweep or self.variants or self.design != Design()):
            raise InputError(
                "a line takes no [design], [sweep] or [variants]; use a plain case for those."
            )
        listed = bool(self.line and self.line.metal_loss)
        if (self.limit_state == "corrosion" or listed) and not self.burst_model:
            raise InputError('metal loss needs burst_model: "b31g", "modified_b31g" or "dnv".')
        if self.line and self.limit_state == "corrosion" and not listed:
            raise InputError('name the features under [line]: metal_loss = "geometry/...".')
        if self.design.find and self.target_pf is None:
            raise InputError("design.find needs a target: set target_pf, such as 1e-6.")
        if "highest_pressure" in self.design.find and "pressure" not in self.state.variables:
            raise InputError(f"{self.limit_state} takes no pressure; remove highest_pressure.")
        if len({pair.between for pair in self.correlation}) < len(self.correlation):
            raise InputError("a pair of variables has two [[correlation]] entries; keep one.")
        return self


def parse_case(content: Mapping[str, Any], origin: str) -> Case:
    """The case that `content` describes. `origin` names it in messages."""
    return checked(Case, content, origin, Pair, Design, Snip, Line, LineSection, Station)
