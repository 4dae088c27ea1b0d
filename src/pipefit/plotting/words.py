"""Numbers, units and names as the page and its figures write them."""

from __future__ import annotations

import hashlib
import math
import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from pipefit.series.log import DAY, YEAR
from pipefit.terms import in_prose

BLANK = "–"

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_CONTROLS = {
    code: " " if chr(code) in "\t\n\r" else ascii(chr(code))[1:-1]
    for code in (*range(0x20), *range(0x7F, 0xA0), *range(0xD800, 0xE000), 0xFFFE, 0xFFFF)
}
_TIME_UNITS = (("years", YEAR), ("days", DAY), ("h", 3600.0), ("min", 60.0), ("s", 1.0))
_NAMES = {
    "kde": "kernel estimate",
    "fosm": "FOSM",
    "form": "FORM",
    "sorm": "SORM",
    "monte_carlo": "Monte Carlo",
    "anderson_darling": "Anderson-Darling",
    "shapiro_wilk": "Shapiro-Wilk",
    "jarque_bera": "Jarque-Bera",
    "lobato_velasco": "Lobato-Velasco",
    "lilliefors": "Lilliefors",
    "chi_square": "chi-square",
    "youngs_modulus": "Young's modulus",
    "test_temperature": "test temperature (°C)",
    "in_doubt": "met, in doubt",
    "degC": "°C",
}


def name(key: str | None) -> str:
    """One of pipefit's own identifiers, such as a family, a method or a unit, in words."""
    return _NAMES.get(key, in_prose(key)) if key else BLANK


def axis_label(quantity: str, unit: str | None) -> str:
    words = name(quantity)
    return words[0].upper() + words[1:] + (f" ({name(unit)})" if unit else "")


def printable(text: object) -> str:
    """`text` with its control characters spelt out, since neither HTML nor SVG may hold them."""
    return str(text).translate(_CONTROLS)


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def number(value: float | None, digits: int = 4) -> str:
    """`value` to so many significant digits. A whole part is never cut short."""
    if value is None or math.isnan(value):
        return BLANK
    if math.isinf(value):
        text = "∞" if value > 0 else "-∞"
    elif isinstance(value, int) or value == 0 or 10 ** (digits - 1) <= abs(value) < 1e9:
        text = f"{value + 0:,.0f}"
    elif 1e-3 <= abs(value) < 1e9:
        text = f"{float(f'{value:.{digits}g}'):,.12g}"
    else:
        mantissa, exponent = f"{value:.{min(digits, 3) - 1}e}".split("e")
        text = f"{float(mantissa):g}×{power_of_ten(int(exponent))}"
    return text.replace("-", "−")


def measured(value: float | None, scatter: float | None) -> str:
    """`value` to the decimal place at which its `scatter` has three digits."""
    if value is None or not math.isfinite(value) or not scatter or not 1e-7 < scatter < math.inf:
        return number(value, 6)
    places = max(2 - math.floor(math.log10(scatter)), 0)
    return f"{value:z,.{places}f}".replace("-", "−")


def p_value(value: float | None) -> str:
    if value is None or math.isnan(value):
        return BLANK
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def percent(share: float | None) -> str:
    """A share that is not quite none or all never reads as 0 % or 100 %."""
    if share is None:
        return BLANK
    if 0 < share < 0.001:
        return f"{number(100 * share, 2)}\u00a0%"
    return "> 99.9\u00a0%" if 0.999 < share < 1 - 1e-9 else f"{100 * share:.1f}\u00a0%"


def time_unit(seconds: float) -> tuple[str, float]:
    """The unit that suits a length of time, and its length in seconds."""
    return next((unit for unit in _TIME_UNITS if seconds >= 2 * unit[1]), _TIME_UNITS[-1])


def duration(seconds: float | None) -> str:
    if seconds is None or not math.isfinite(seconds):
        return number(seconds)
    unit, length = time_unit(seconds)
    return f"{number(seconds / length, 3)}\u00a0{unit}"


def extent(value: float | None, unit: str | None) -> str:
    """A lag or a scale, along a route or in time."""
    return duration(value) if unit == "s" else f"{number(value, 3)}\u00a0{unit or ''}".rstrip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1 and noun != "series")


def cell(value: Any) -> str:
    """Any stored value."""
    if value is None:
        return BLANK
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return number(value)
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {cell(item)}" for key, item in value.items())
    return ", ".join(map(cell, value)) if isinstance(value, list) else str(value)


def anchor(identifier: str, kind: str) -> str:
    """The place on the page of a law, a series, a case or a file; the same in every report."""
    return f"{kind}-{hashlib.sha256(identifier.encode()).hexdigest()[:12]}"


def typeset(text: str) -> str:
    """Figures written as 5.6e-08 in the form that the rest of the page has."""
    return re.sub(
        r"\b(\d(?:\.\d+)?)e([-+]\d+)\b", lambda m: f"{m[1]}×{power_of_ten(int(m[2]))}", text
    )


def day_of_year(day: float) -> str:
    moment = datetime(2001, 1, 1) + timedelta(days=day - 1)
    return f"{moment.day} {moment:%B}"


def estimate(key: str) -> str:
    """The name of one of a law's intervals: "q0.05" is its 5 % value."""
    if key.startswith("q0."):
        return f"{100 * float(key[1:]):g}\u00a0% value"
    return "sd" if key == "std" else name(key)


def parameters(stored: Mapping[str, Any]) -> str:
    """A law's parameters, without a kernel estimate's long lists."""

    def written(value: Any) -> str:
        if isinstance(value, list):
            return f"({', '.join(map(written, value))})"
        return number(value, 5) if isinstance(value, float) else cell(value)

    return ", ".join(
        f"{estimate(key)} {written(value)}"
        for key, value in stored.items()
        if isinstance(value, int | float | str) or (isinstance(value, list) and len(value) <= 4)
    )


def natural(text: str) -> list[tuple[float, str]]:
    """A sorting key that puts T_80cm before T_150cm."""
    return [
        (float(n or "inf"), rest)
        for n, rest in re.findall(r"(^-[0-9]+|[0-9]*)([^0-9]*)", text)
        if n or rest
    ]
