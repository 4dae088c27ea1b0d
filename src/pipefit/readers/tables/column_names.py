"""A column's header, taken apart into name, unit and role."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from fractions import Fraction
from functools import lru_cache

from pipefit.readers.tables.vocabulary import role_of, words
from pipefit.units import Unit, find_unit

_OTHER_UNIT = Unit("other", Fraction(1))

_FOREIGN = re.compile(
    r"[kmμuк]?(?:v|volts?|ohms?|ω|ом)|м?в|m?a|ма|k?w|k?hz|rpm|lux|ppm|db|%\s?rh|[mμu]?s(?:ec)?|"
    r"seconds|min|h|hours|days|years?|yrs?|рок\w+|лет|сек|kg|l|"
    r"(?:[cmсм]?[mм]|in)\^?[23]|sq\.? ?in|°|deg|degrees|"
    r"[\w°%^ ]{1,6}/(?:h|hr|s|sec|min|d|day|yr|ч|год|с|сут|[cк]?[mм]\^?[23]|cm|m|kg|l)",
    re.IGNORECASE,
)
_NOT_MODULI = ("e", "е", "e0", "е0", "m")  # in lower case: the void ratio, and metres
_DEGREES = re.compile(r"(?:Te?m?p|_T\d*)_[CFK]$")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_BRACKETS = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")
_SEPARATOR = re.compile(r"\s*[,;:/]\s*|\s+in\s+|[\s_.-]+|(?=[%°])|(?<=[a-z]{2})(?=[A-Z])")
# Before a unit, these make it part of the name: "at 100 kPa", "x10 kPa".
_NOT_A_UNIT_AFTER = re.compile(
    r"(?:(?:\bat|@|при)\s*[\d.,]+|[x×*·]\s*10+|10\^-?\d|10[²³]|\b0[.,]0*1)$"
)
_DEPTH = re.compile(
    r"(?<![\d.,])(\d+(?:[.,p]\d+)?|(?<=_)0_\d+|(?<=_)\d_\d(?=m))[ _-]?"
    r"(mm|cm|m|ft|in|мм|см|м|inch(?:es)?|feet|foot|met(?:re|er)s?)"
    r"(?![^\W\d_])(?![/\d^])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Label:
    """`text` is the header as written, and `name` the same without its unit.

    `notes` holds what other header rows say of the column, and `aliases` its other names.
    """

    text: str
    name: str
    role: str | None = None
    unit_text: str = ""
    notes: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()

    @property
    def unit(self) -> Unit | None:
        """The stated unit; its dimension is "other" if no quantity here is measured in it."""
        return (find_unit(self.unit_text) or _OTHER_UNIT) if self.unit_text else None

    def has(self, dimension: str) -> bool:
        return self.unit is not None and self.unit.dimension == dimension

    def is_called(self, wanted: str) -> bool:
        """Whether a setting that names `wanted`, perhaps with wildcards, means this column."""
        pattern = _folded(wanted)
        names = [_folded(name) for name in (self.text, self.name, *self.aliases)]
        wild = "*" in pattern or "?" in pattern
        return pattern in names or (wild and any(fnmatchcase(name, pattern) for name in names))


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether `text` is a unit and nothing else, of any dimension."""
    if not 0 < len(text) <= 30:
        return False
    bare = unicodedata.normalize("NFKC", text).strip("()[] ")
    return find_unit(text) is not None or _FOREIGN.fullmatch(bare) is not None


@lru_cache(maxsize=4096)
def parse_label(text: str, kind: str) -> Label:
    """The label of a header such as "PT-101 (MPa)", "Тиск, кгс/см²" or "wall_mm"."""
    text = " ".join(unicodedata.normalize("NFC", text[:300]).translate(_WIDE_BRACKETS).split())
    name, unit = _split(text.rstrip(":= "), kind)
    role = role_of(name, kind) or role_of(_BRACKETS.sub("", name), kind)
    if kind == "tensile" and role in ("yield_strength", "tensile_strength", "elongation") and unit:
        role = _by_its_unit(role, name, unit)
    if role == "position" and not unit and re.search(r"^(kp|km|км)$|^(kilo|к[иі]ло)", words(name)):
        unit = "km"
    if kind == "soil" and not unit and name in _NOT_MODULI:
        role = "void_ratio" if name in ("e", "е") else None
    label = Label(text, name, role, unit)
    if role == "time" and label.has("temperature"):  # "TS (°C)" is the soil's, "DT (K)" a drop
        is_drop = words(name) == "dt"
        return replace(label, role="temperature_difference" if is_drop else "temperature")
    return label


def _by_its_unit(role: str, name: str, unit: str) -> str:
    """ "Yield (kN)" is a force, and "A (mm2)" an area."""
    found = find_unit(unit)
    if found and found.dimension == "force" and role != "elongation":
        return "yield_force" if role == "yield_strength" else "greatest_force"
    if role == "elongation" and re.fullmatch("[aа] ?[0o]?", words(name)):
        return (
            "area"
            if unit[-1] in "2²"
            else "thickness"
            if found and found.dimension == "length"
            else role
        )
    return role


def _split(text: str, kind: str) -> tuple[str, str]:
    for found in reversed(list(_BRACKETS.finditer(text))):
        rest = " ".join(f"{text[: found.start()]} {text[found.end() :]}".split()).strip(" ,_")
        # A lone (a) is "absolute" or the name of a channel more often than it is amperes.
        if is_unit(found[1]) and found[1].strip().lower() != "a":
            return rest or text, found[1].strip()
    if found_percent := re.search(r"[(\[]% (?:in|on) [^)\]]*[)\]]|% (?:in|on) \d.*", text):
        return text.replace(found_percent[0], "").strip(), "%"
    pieces = text.split(", ")
    for piece in pieces[1:-1]:  # "Temp, °C, probe 2"
        if is_unit(piece) and len(piece) > 1:
            return " ".join(other for other in pieces if other != piece), piece
    for gap in _SEPARATOR.finditer(text):
        name, unit = text[: gap.start()].strip(), text[gap.end() :]
        if find_unit(unit) is None and find_unit(unit.replace("_", "/")):
            unit = unit.replace("_", "/")
        if name and is_unit(unit) and _stands_as_unit(name, gap[0].strip(), unit, kind):
            return name, unit
    if text.startswith("%") and len(text) > 1:
        return text[1:].strip(), "%"
    return text, text if len(text) > 1 and find_unit(text) and not role_of(text, kind) else ""


def _stands_as_unit(name: str, gap: str, unit: str, kind: str) -> bool:
    """Whether a unit with no brackets is one: "P_in" is not in inches, nor "T 50 cm" in cm."""
    found = find_unit(unit)
    if _NOT_A_UNIT_AFTER.search(name) or ("(" not in unit and ")" in unit) or unit[0] in "([":
        return False
    if gap in (",", ";", ":", "in") or (gap == "/" and found):
        return unit.lower() != "a"
    if found is None:
        return len(unit) > 1 and unit.lower() not in ("min", "ms", "deg", "years", "year")
    role = role_of(name, kind) or ""
    if found.dimension == "length":
        in_logs = kind in ("pressure", "temperature")
        return role == "depth" if in_logs else bool(role) and role != "elongation"
    if found.dimension == "temperature" and len(unit) == 1:
        return "temperature" in role or depth_in(name) is not None
    if unit == "%":
        return not re.search(r"\d[.,]\d+$", name)
    return len(unit) > 1 and not (gap in ("-", ".") and unit.upper() in ("PA", "MN", "KN"))


def drop_channel_letters(labels: Sequence[Label]) -> list[Label]:
    """Beside "Temp A" and "Temp B", the last letter of "Temp C" is no unit."""
    stems = {
        label.text[:-1]
        for label in labels
        if re.search(r"[ _.-][abde]$|[ _.a-z-][ABDE]$", label.text)
    }
    return [
        replace(label, name=label.text, unit_text="") if label.text[:-1] in stems else label
        for label in labels
    ]


def with_suffix_units(labels: list[Label]) -> list[Label]:
    """Where other names end in their unit, as "Line_psi" does, so does "Line_F"."""
    if not any(len(x.unit_text) > 1 and x.text.endswith(f"_{x.unit_text}") for x in labels):
        return labels
    return [
        replace(label, name=label.text[:-2], unit_text=label.text[-1])
        if label.role is None and not label.unit_text and _DEGREES.search(label.text)
        else label
        for label in labels
    ]


def depth_in(name: str) -> float | None:
    """The depth in m that a sensor's name states, as "T_150cm" and "0,5 м" do."""
    if re.search(r"\b(air|повітря|воздуха?)\b", words(name)):  # a height, if anything
        return None
    found = _DEPTH.search(name)
    unit = find_unit(found[2]) if found else None
    if found is None or unit is None:
        return 0.0 if re.search(r"\b(sur|surf|surface|поверх\w+)\b", words(name)) else None
    return float(Fraction(re.sub("[,pP_]", ".", found[1])) * unit.scale)
