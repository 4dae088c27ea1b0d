"""The case file, checked. Its variables stay as written until `variables` gives them laws."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from pipefit.errors import InputError, invalid, nearest
from pipefit.reliability.limit_states import (
    COMBINED_ON_SOIL,
    LIMIT_STATES,
    SOIL_VARIABLES,
    LimitState,
)
from pipefit.reliability.solvers import METHODS, Effort
from pipefit.terms import Period
from pipefit.units import parse_quantity

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Stress = Annotated[float, BeforeValidator(lambda text: parse_quantity(text, "MPa")), Field(gt=0)]
Whole = Annotated[int, Field(ge=1, lt=2**63)]
_DesignValue = Literal["thinnest_wall", "highest_pressure", "residual_life"]
# One name may go without its brackets.
_LISTED = BeforeValidator(lambda names: [names] if isinstance(names, str) else names)


def one_of(known: Iterable[str], what: str) -> Callable[[str], str]:
    """A check that a name is among `known`, which suggests the nearest when it is not."""
    names = list(known)

    def check(name: str) -> str:
        if name not in names:
            raise InputError(
                f"'{name}' is not {what}; use one of {', '.join(names)}.{nearest(name, names)}"
            )
        return name

    return check


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


SectionT = TypeVar("SectionT", bound=Section)


def checked(model: type[SectionT], content: Any, place: str, *inner: type[Section]) -> SectionT:
    """`content` as a `model`. The keys of the `inner` sections are suggested for misspelt ones."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        sections: list[type[Section]] = [model, *inner]
        known = [key for section in sections for key in section.model_fields]
        raise invalid(error, place, known) from None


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
    target_pf: Annotated[Number, Field(gt=0, lt=1)] | None = None
    target_period: Period = "year"
    hoop_diameter: Literal["inner", "outer"] = "inner"
    seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = Effort.seed
    cov: Annotated[Number, Field(gt=0, lt=1)] = Effort.cov
    max_samples: Whole = Effort.max_samples
    max_iterations: Whole = Effort.max_iterations
    variables: dict[str, Any]
    correlation: tuple[Pair, ...] = ()
    design: Design = Design()
    sweep: dict[str, Any] = {}
    variants: dict[str, dict[str, Any]] = {}

    @property
    def state(self) -> LimitState:
        if self.limit_state == "combined_stress" and self.variables.keys() & SOIL_VARIABLES:
            return COMBINED_ON_SOIL
        return LIMIT_STATES[self.limit_state]

    @property
    def chosen_methods(self) -> tuple[str, ...]:
        if self.methods:
            return tuple(dict.fromkeys(self.methods))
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
        if self.design.find and self.target_pf is None:
            raise InputError("design.find needs a target: set target_pf, such as 1e-6.")
        if "highest_pressure" in self.design.find and "pressure" not in self.state.variables:
            raise InputError(f"{self.limit_state} takes no pressure; remove highest_pressure.")
        if len({pair.between for pair in self.correlation}) < len(self.correlation):
            raise InputError("a pair of variables has two [[correlation]] entries; keep one.")
        return self


def parse_case(content: Mapping[str, Any], origin: str) -> Case:
    """The case that `content` describes. `origin` names it in messages."""
    return checked(Case, content, origin, Pair, Design, Snip)
