"""Units as people spell them, and conversion between them.

A table serves the units of field files, where letter case cannot be trusted ("MPA", "mpa") and
gauge and absolute pressure must be told apart. pint serves the rest, and is imported only then.
"""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any, TypeVar

from pipefit.errors import InputError, nearest

Values = TypeVar("Values")

_ATMOSPHERE = Fraction("0.101325")  # MPa
_KGF = Fraction("9.80665")
_INCH = Fraction("0.0254")
_PSI = Fraction("0.45359237") * _KGF / _INCH**2 / 10**6


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `value * scale + offset` in the base unit of its dimension."""

    dimension: str
    scale: Fraction
    offset: Fraction = Fraction(0)

    @property
    def absolute(self) -> bool:
        """Whether this is a pressure measured from vacuum."""
        return self.dimension == "pressure" and self.offset != 0


_SCALES: dict[str, dict[str, Fraction | str]] = {
    "pressure": {
        "mpa мпа n/mm2 н/мм2 mn/m2 мн/м2 nmm-2 megapascal megapascals": "1",
        "gpa гпа kn/mm2 кн/мм2": "1000",
        "kpa кпа kn/m2 кн/м2 kilopascal kilopascals": "1e-3",
        "hpa mbar мбар millibar": "1e-4",
        "pa па n/m2 н/м2 pascal pascals": "1e-6",
        "bar bars бар": "0.1",
        "atm атм": _ATMOSPHERE,
        "kgf/cm2 kg/cm2 kp/cm2 кгс/см2 кг/см2 ат": _KGF / 100,
        "kgf/mm2 kg/mm2 kp/mm2 кгс/мм2 кг/мм2": _KGF,
        "kgf/m2 кгс/м2 mmh2o ммводст": _KGF / 10**6,
        "tf/m2 тс/м2 mh2o мводст": _KGF / 1000,
        "mmhg ммртст": "133.322387415e-6",
        "psi lbf/in2 lb/in2": _PSI,
        "ksi kpsi": _PSI * 1000,
        "psf": _PSI / 144,
        "ksf": _PSI * 1000 / 144,
        "tsf": _PSI * 2000 / 144,
    },
    "length": {
        "m м metre metres meter meters": "1",
        "km км": "1000",
        "cm см": "0.01",
        "mm мм millimetre millimetres millimeter millimeters": "0.001",
        "um μm мкм": "1e-6",
        "in inch inches дюйм": _INCH,
        "mil mils": _INCH / 1000,
        "ft foot feet": _INCH * 12,
        "mi mile miles": _INCH * 63360,
    },
    "ratio": {"% percent pct": "0.01", "mm/mm m/m in/in fraction мм/мм": "1"},
    "curvature": {"1/m m-1 1/м": "1", "1/km km-1": "0.001", "1/mm mm-1": "1000"},
    "expansion": {"1/degc 1/°c 1/k k-1": "1", "1/degf 1/°f": "1.8"},
    "force": {"n н": "1", "kn кн": "1000", "mn мн": "1e6", "kgf кгс": _KGF},
    "line load": {"n/m н/м": "1", "kn/m n/mm кн/м": "1000", "mn/m": "1e6"},
    "compressibility": {
        "m2/mn 1/mpa mpa-1 м2/мн 1/мпа": "1",
        "m2/kn 1/kpa kpa-1 м2/кн 1/кпа": "1000",
    },
}
# Cases use these. They stay out of `find_unit`, since "a", "d" and "y" also name columns.
_CASE_SCALES: dict[str, dict[str, Fraction | str]] = {
    "age": {"year years yr y a": "1", "month months": "1/12", "day days d": "4/1461"},
    "corrosion rate": {
        "mm/year mm/yr mm/y mm/a мм/год мм/рік": "1",
        "um/year μm/year um/a": "0.001",
        "mpy mil/year mils/year": "0.0254",
        "in/year": "25.4",
    },
}
_TEMPERATURES = {
    "°c c °с с celsius °celsius cel": Unit("temperature", Fraction(1)),
    "°f f fahrenheit °fahrenheit": Unit("temperature", Fraction(5, 9), Fraction(-160, 9)),
    "k °k к kelvin": Unit("temperature", Fraction(1), Fraction("-273.15")),
}


def _tidy(text: str) -> str:
    """One spelling for "N/mm²", "n/mm^2" and "N / mm**2", and for "Deg C", "ºC" and "℃"."""
    # Besides its look-alikes, a degree sign has these forms after a trip through a wrong encoding.
    text = re.sub(r"[ÂВ]°|[º˚⁰]|(?:ï¿½|[∞¡ｰ?\ufffd]+)(?=[CF]\W*$)", "°", text.replace("Â²", "2"))
    text = unicodedata.normalize("NFKC", text).casefold()
    text = re.sub(r"\*\*|[\s^_.()\[\]]", "", text).replace("−", "-").replace("⁄", "/")
    return re.sub(r"(degrees?|deg|grad|градус(?:ов|ів|ы|и)?|град|^[o0о*])(?=[cfkс])", "°", text)


def _by_spelling(table: dict[str, dict[str, Fraction | str]]) -> dict[str, Unit]:
    return {
        _tidy(spelling): Unit(dimension, Fraction(scale))
        for dimension, scales in table.items()
        for spellings, scale in scales.items()
        for spelling in spellings.split()
    }


_UNITS = _by_spelling(_SCALES) | {
    spelling: unit for spellings, unit in _TEMPERATURES.items() for spelling in spellings.split()
}
_CASE_UNITS = _by_spelling(_CASE_SCALES) | dict.fromkeys(("", "1", "-"), Unit("ratio", Fraction(1)))

_ABSOLUTE = ("absolute", "abs", "a", "абс", "а")
_GAUGE = ("gauge", "gage", "g", "rel", "ü", "изб", "надл", "и")


def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, or None when it is not one of the common units."""
    name = _tidy(text.replace("гПа", "hPa"))  # only its case tells it from "ГПа"
    if name in _UNITS:
        return _UNITS[name]
    for suffix in _ABSOLUTE + _GAUGE:
        unit = _UNITS.get(name.removesuffix(suffix).rstrip(",-"))
        if unit is not None and unit.dimension == "pressure":
            return as_absolute(unit) if suffix in _ABSOLUTE else unit
    return None


def as_absolute(unit: Unit) -> Unit:
    """The pressure unit `unit`, measured from vacuum."""
    return replace(unit, offset=-_ATMOSPHERE)


def rescale(values: Values, unit: Unit, target: Unit, *, difference: bool = False) -> Values:
    """`values` in `target`, which has the dimension of `unit`. Unchanged values are not copied."""
    result: Any = values
    scale = unit.scale / target.scale
    shift = 0 if difference else (unit.offset - target.offset) / target.scale
    if scale.numerator == 1 and scale.denominator > 1:
        # Division keeps 5400 kPa at exactly 5.4 MPa, where a factor of 0.001 would not.
        result = result / float(scale.denominator)
    elif scale != 1:
        result = result * float(scale)
    return result + float(shift) if shift else result


def convert(values: Values, unit: str, target: str, *, difference: bool = False) -> Values:
    """Convert a number or an array from `unit` to `target`; "" is a pure number.

    Absolute pressure ("bara", "psia") is made gauge against the standard atmosphere. With
    `difference`, as for a temperature difference or a standard deviation, no offset is applied.
    """
    source, goal = (find_unit(text) or _CASE_UNITS.get(_tidy(text)) for text in (unit, target))
    if source is None or goal is None:
        result: Any = values
        return result * _pint_factor(unit, target)
    if source.dimension != goal.dimension:
        raise _mismatch(unit, target)
    return rescale(values, source, goal, difference=difference)


def _mismatch(unit: str, target: str) -> InputError:
    wanted = f"a unit like {target}" if target else "a plain number"
    given = f"'{unit}'" if unit else "a plain number"
    return InputError(f"{given} has the wrong dimension; {wanted} is needed here.")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _pint_factor(unit: str, target: str) -> float:
    def parse(text: str) -> Any:
        spelt = re.sub(r"(?<=[A-Za-z])(-?\d)\b", r"**\1", unicodedata.normalize("NFKC", text))
        try:
            # pint evaluates arithmetic, so a tower of powers must not reach it.
            if len(text) > 40 or re.search(r"\d\d|\d\W*(\^|\*\*)", spelt):
                raise ValueError(text)
            return _registry().parse_units(spelt, as_delta=True)
        except Exception:  # pint's parser raises many kinds, TokenError and AssertionError too
            hint = nearest(text, ("MPa", "kPa", "bar", "psi", "kgf/cm2", "degC", "degF", "mm"))
            raise InputError(f"'{text}' is not a known unit.{hint}") from None

    source, goal = parse(unit), parse(target)
    if source.dimensionality != goal.dimensionality:
        raise _mismatch(unit, target)
    if _registry().Quantity(0.0, source).to(goal).magnitude != 0:
        raise InputError(f"'{unit}' is not supported; give temperatures in degC, degF or K.")
    return float(_registry().Quantity(1.0, source).to(goal).magnitude)


_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)


def parse_quantity(text: str | float, target: str, *, difference: bool = False) -> float:
    """The value in `target` of a number with its unit, such as "1020 mm" or "1.3e-3 1/m".

    A bare number is refused unless `target` is "", since a unit is never guessed.
    """
    found = _QUANTITY.fullmatch(str(text).replace("−", "-"))
    example = f'"12.5 {target}"' if target else "0.3"
    if found is None or not math.isfinite(float(found[1])) or re.match(r"[,.]|\d\d", found[2]):
        raise InputError(f"{text!r} is not a quantity; write it like {example}.")
    number, unit = found.groups()
    if target and not unit:
        raise InputError(f'{text!r} has no unit; write it like "{number} {target}".')
    unit = "1" + unit if unit.startswith("/") else unit
    return convert(float(number), unit, target, difference=difference)
