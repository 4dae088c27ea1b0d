"""`[line]` in a case file, checked. Places are in m."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from pipefit.errors import InputError
from pipefit.mechanics.hydraulics import Product
from pipefit.reliability.cases.checking import Probability, Section
from pipefit.units import parse_quantity

# Places that are written in different units may differ by this much, in m.
TOUCHING = 0.01
_LONGEST = 2e7

Metres = Annotated[float, BeforeValidator(lambda text: round(parse_quantity(text, "m"), 6))]
_Density = Annotated[
    float, BeforeValidator(lambda text: parse_quantity(text, "kg/m3")), Field(gt=0)
]


def km(metres: float) -> str:
    return f"km {metres / 1000:.7g}"


class Station(Section):
    at: Metres
    pressure: Any


class LineSection(Section):
    """`[[line.section]]`. Its other keys are variables."""

    model_config = ConfigDict(extra="allow", frozen=True)

    name: str | None = None
    start: Metres = Field(alias="from")
    end: Metres = Field(alias="to")
    target_pf: Probability | None = None

    @property
    def label(self) -> str:
        return self.name or f"{km(self.start)} to {self.end / 1000:.7g}"


class Line(Section):
    product: Product | None = None
    density: _Density | None = None
    elevation: tuple[tuple[Metres, Metres], ...] = ()
    stations: tuple[Station, ...] = ()
    section: tuple[LineSection, ...] = ()
    metal_loss: str | None = None

    @property
    def sections(self) -> list[LineSection]:
        """In order along the route. With none given, one spans the stations or the profile."""
        places = [station.at for station in self.stations]
        places = places if len(places) > 1 else [place for place, _ in self.elevation]
        if self.section or len(places) < 2:
            return sorted(self.section, key=lambda section: section.start)
        return [LineSection.model_construct(name="line", start=min(places), end=max(places))]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for first, second in pairwise(self.stations):
            if second.at < first.at:
                raise InputError(
                    f"the station at {km(second.at)} follows that at {km(first.at)}. "
                    "List the stations in order along the route."
                )
        for (first_place, _), (place, _) in pairwise(self.elevation):
            if place < first_place:
                raise InputError(
                    f"the elevation at {km(place)} follows that at {km(first_place)}. "
                    "List the profile in order along the route."
                )
        start, end = _check_sections(self.sections)
        stations = [station.at for station in self.stations] if len(self.stations) > 1 else []
        for what, places in (
            ("elevation", [at for at, _ in self.elevation]),
            ("stations", stations),
        ):
            if places and (places[0] > start + TOUCHING or places[-1] < end - TOUCHING):
                raise InputError(
                    f"`{what}` covers only {km(places[0])} to {km(places[-1])}, and the line runs "
                    f"from {km(start)} to {km(end)}. Extend it to both ends."
                )
        if self.stations and self.product is None:
            raise InputError('the pressure between stations needs product = "liquid" or "gas".')
        if self.stations and self.elevation and self.product == "liquid" and not self.density:
            raise InputError('the head of a liquid needs its density, such as "850 kg/m3".')
        return self


def _check_sections(sections: list[LineSection]) -> tuple[float, float]:
    """The two ends of the line that `sections` tile."""
    if not sections:
        raise InputError("give the line's extent: add a [[line.section]] with `from` and `to`.")
    for section in sections:
        if section.end <= section.start + TOUCHING:
            raise InputError(
                f"section '{section.label}' runs from {km(section.start)} to {km(section.end)}. "
                "Give `to` the further place."
            )
    for first, second in pairwise(sections):
        if abs(second.start - first.end) > TOUCHING:
            fault = "overlap" if second.start < first.end else "leave a gap"
            low, high = sorted((second.start, min(first.end, second.end)))
            raise InputError(
                f"the sections '{first.label}' and '{second.label}' {fault} from {km(low)} to "
                f"{km(high)}. Start each where the last one ends."
            )
    if sections[-1].end - sections[0].start > _LONGEST:
        raise InputError(f"the line ends at {km(sections[-1].end)}; check the unit of `to`.")
    return sections[0].start, sections[-1].end
