"""The glossary: kinds of data, their quantities, stored units and grouping attributes."""

from pipefit.errors import InputError, nearest

QUANTITIES: dict[str, tuple[str, ...]] = {
    "pressure": ("pressure",),
    "temperature": ("temperature", "temperature_difference"),
    "tensile": ("yield_strength", "tensile_strength", "elongation", "reduction_of_area"),
    "soil": ("deformation_modulus", "oedometer_modulus"),
    "geometry": ("outer_diameter", "wall_thickness"),
}
KINDS = tuple(QUANTITIES)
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
}

# What a specimen or a measurement can be grouped by. `group` holds the `group_by` columns.
TEXT_ATTRIBUTES = ("manufacturer", "grade", "specification", "heat", "batch", "group")
NUMBER_ATTRIBUTES = ("year_made", "years_in_service", "test_temperature")
ATTRIBUTES = TEXT_ATTRIBUTES + NUMBER_ATTRIBUTES

# The test temperatures that ISO 6892-1 counts as room temperature.
ROOM_DEGC = (10.0, 35.0)


def check_kind(kind: str) -> str:
    """Return `kind`, or refuse it when it is none of `KINDS`."""
    if kind not in KINDS:
        raise InputError(
            f"'{kind}' is not a kind of data; use one of {', '.join(KINDS)}.{nearest(kind, KINDS)}"
        )
    return kind
