"""The glossary: kinds of data, their quantities, stored units and grouping attributes."""

from typing import Annotated, Literal, TypedDict, get_args

from pipefit.errors import InputError, nearest
from pipefit.terms import Null

Kind = Literal["pressure", "temperature", "tensile", "soil", "geometry"]

METAL_LOSS = ("metal_loss_depth", "metal_loss_length")
QUANTITIES: dict[str, tuple[str, ...]] = {
    "pressure": ("pressure",),
    "temperature": ("temperature", "temperature_difference"),
    "tensile": ("yield_strength", "tensile_strength", "elongation", "reduction_of_area"),
    "soil": ("deformation_modulus", "oedometer_modulus"),
    "geometry": ("outer_diameter", "wall_thickness", *METAL_LOSS),
}
KINDS: tuple[Kind, ...] = get_args(Kind)
TIME_SERIES_KINDS = ("pressure", "temperature")

STORED_UNIT: dict[str, str] = {
    "pressure": "MPa",
    "temperature": "degC",
    "temperature_difference": "degC",
    "yield_strength": "MPa",
    "tensile_strength": "MPa",
    "elongation": "%",
    "reduction_of_area": "%",
    "deformation_modulus": "MPa",
    "oedometer_modulus": "MPa",
    "outer_diameter": "mm",
    "wall_thickness": "mm",
    "metal_loss_depth": "%",
    "metal_loss_length": "mm",
}


class Attributes(TypedDict, total=False):
    """What a specimen or a measurement can be grouped by. `group` holds the `group_by` columns."""

    manufacturer: Annotated[str | Null, "The manufacturer that the sample shares, if any."]
    grade: Annotated[str | Null, "The grade that the sample shares, if any."]
    specification: Annotated[str | Null, "The specification that the sample shares, if any."]
    heat: Annotated[str | Null, "The heat that the sample shares, if any."]
    batch: Annotated[str | Null, "The batch that the sample shares, if any."]
    soil_type: Annotated[str | Null, "The soil type that the sample shares, if any."]
    group: Annotated[str | Null, "The group that the sample shares, if any."]
    year_made: Annotated[float | Null, "The year made that the sample shares, if any."]
    years_in_service: Annotated[
        float | Null, "The years in service that the sample shares, if any."
    ]
    test_temperature: Annotated[
        float | Null, "The test temperature that the sample shares, if any."
    ]


_TYPES = {name: get_args(hint.__origin__)[0] for name, hint in Attributes.__annotations__.items()}
TEXT_ATTRIBUTES = tuple(name for name, kind in _TYPES.items() if kind is str)
NUMBER_ATTRIBUTES = tuple(name for name, kind in _TYPES.items() if kind is float)
ATTRIBUTES = TEXT_ATTRIBUTES + NUMBER_ATTRIBUTES

# The test temperatures that ISO 6892-1 counts as room temperature.
ROOM_DEGC = (10.0, 35.0)


def check_kind(kind: str) -> Kind:
    """Return `kind`, or refuse it when it is none of `KINDS`."""
    if kind not in KINDS:
        raise InputError(
            f"'{kind}' is not a kind of data; use one of {', '.join(KINDS)}.{nearest(kind, KINDS)}"
        )
    return kind
