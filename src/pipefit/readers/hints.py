"""Reading hints: what a file does not say itself."""

from __future__ import annotations

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    FiniteFloat,
    field_validator,
)

from pipefit.errors import InputError, nearest
from pipefit.quantities import STORED_UNIT
from pipefit.terms import Quality
from pipefit.units import find_unit, parse_quantity

# Values of `date_format` that name an order or a count, in place of a strptime pattern.
DATE_ORDERS = ("dmy", "mdy", "ymd")
DATE_COUNTS = ("unix", "unix_ms", "unix_us", "unix_ns", "excel")


def parse_zone(text: str) -> tzinfo:
    """The zone named "Europe/Kyiv", "UTC", "UTC+2" or "+02:00"."""
    name = text.strip().replace("−", "-")
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    offset = re.fullmatch(r"(?:UTC|GMT)?\s*([-+])\s*(0?\d|1[0-4])(?::?([0-5]\d))?", name, re.I)
    if offset:
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-shift if offset[1] == "-" else shift)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"'{text}' is not a time zone; give a name such as Europe/Kyiv or an offset such as "
            f"+02:00.{nearest(name, sorted(available_timezones()))}"
        ) from None


def _texts(value: Any) -> Any:
    """One item or several, with numbers spelt out."""
    items = value if isinstance(value, list | tuple | set | frozenset) else [value]
    texts = [str(item) if isinstance(item, int | float) else item for item in items]
    return sorted(texts) if isinstance(value, set | frozenset) else texts


def _pairs(value: Any) -> Any:
    """A table, which may also be written "name=value", once or several times."""
    if not isinstance(value, str | list | tuple):
        return value
    table: dict[str, Any] = {}
    for pair in _texts(value):
        if "=" not in str(pair):
            raise InputError(f"'{pair}' must be written as column=value.")
        name, wanted = (part.strip(" \"'") for part in re.split("==?", str(pair), maxsplit=1))
        table[name] = [*_texts(table[name]), wanted] if name in table else wanted
    return table


def _unit(text: str) -> str:
    if find_unit(text) is None:
        known = ("MPa", "kPa", "Pa", "bar", "bara", "psi", "ksi", "kgf/cm2", "degC", "degF", "mm")
        raise InputError(
            f"'{text}' is not a known unit; some are {', '.join(known)}.{nearest(text, known)}"
        )
    return text


def _quantity_in(unit: str, *, positive: bool = False) -> BeforeValidator:
    def check(text: Any) -> Any:
        if parse_quantity(text, unit) <= 0 and positive:
            raise InputError(f"{text!r} must be above zero.")
        return text

    return BeforeValidator(check)


_Texts = Annotated[tuple[str, ...], BeforeValidator(_texts)]
_Depth = Annotated[str, _quantity_in("m")]


class Hints(BaseModel):
    """The keywords of `pipefit.read`, which are also the keys of a `[[source]]` entry."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    columns: _Texts | None = None
    quantity: str | None = None
    unit: str | dict[str, str] | None = None
    sheet: str | None = None
    encoding: str | None = None
    time_column: str | None = None
    date_format: str | None = None
    timezone: str | None = None
    missing: _Texts | None = None
    where: Annotated[dict[str, _Texts], BeforeValidator(_pairs)] | None = None
    group_by: _Texts | None = None
    decimal: Literal[".", ","] | None = None
    depths: Annotated[dict[str, _Depth], BeforeValidator(_pairs)] | None = None
    route: Annotated[tuple[tuple[FiniteFloat, FiniteFloat], ...], Field(min_length=2)] | None = None
    oedometer_stress: Annotated[str, _quantity_in("kPa", positive=True)] | None = None
    position_column: str | None = None
    depth_column: str | None = None
    quality: Quality | None = None

    @field_validator("quantity")
    @classmethod
    def _known_quantity(cls, name: str | None) -> str | None:
        if name is not None and name not in STORED_UNIT:
            raise InputError(
                f"'{name}' is not a quantity; use one of {', '.join(STORED_UNIT)}."
                + nearest(name, STORED_UNIT)
            )
        return name

    @field_validator("unit", mode="before")
    @classmethod
    def _known_units(cls, unit: Any) -> Any:
        if unit is None or (isinstance(unit, str) and "=" not in unit):
            return unit and _unit(unit)
        units = _pairs(unit)
        if not isinstance(units, dict):
            raise InputError(f'{unit!r} is not a unit; write it like "MPa".')
        return {name: _unit(str(text)) for name, text in units.items()}

    @field_validator("sheet", mode="before")
    @classmethod
    def _sheet_as_text(cls, sheet: Any) -> Any:
        return str(sheet) if isinstance(sheet, int) else sheet

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "a".encode(name)
        except (LookupError, ValueError):
            raise InputError(
                f"'{name}' is not a text encoding; some are utf-8, utf-16, cp1251 and cp1252."
            ) from None
        return name

    @field_validator("date_format")
    @classmethod
    def _usable_format(cls, pattern: str | None) -> str | None:
        if pattern is None or pattern.lower() in DATE_ORDERS + DATE_COUNTS:
            return pattern and pattern.lower()
        probe = datetime(2021, 4, 1, tzinfo=UTC)  # the first, since monthly means have no day
        try:
            usable = datetime.strptime(probe.strftime(pattern), pattern).date() == probe.date()
        except (ValueError, re.error):
            usable = False
        if not usable:
            raise InputError(
                f"'{pattern}' does not describe a date; write it like \"%d.%m.%Y %H:%M\", or use "
                f"one of {', '.join(DATE_ORDERS + DATE_COUNTS)}."
            )
        return pattern

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            parse_zone(name)
        return name

    @field_validator("route")
    @classmethod
    def _has_length(cls, route: Any) -> Any:
        if route is not None and len(set(route)) < 2:
            raise InputError("a route needs at least two different points.")
        return route
