"""A project's settings: `pipefit.toml`, checked."""

from __future__ import annotations

import json
import math
import re
import tomllib
from datetime import UTC, date, datetime, time
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from pipefit.durations import seconds
from pipefit.errors import InputError, invalid, nearest
from pipefit.quantities import KINDS
from pipefit.readers.hints import Hints
from pipefit.terms import FAMILY_NAMES
from pipefit.units import parse_quantity

# What a word processor or a web page leaves in pasted text.
_PASTED = {
    "[\u00a0\u2007\u202f]": "The line holds a no-break space; type an ordinary space in its place.",
    "[\u201c\u201d\u2018\u2019\u00ab]": 'The line holds curly quotes; type straight ones, ".',
}


def _in(unit: str) -> BeforeValidator:
    return BeforeValidator(lambda text: parse_quantity(text, unit))


def _family(name: str) -> str:
    if name != "auto" and name not in FAMILY_NAMES:
        raise InputError(
            f"'{name}' is not a family; use auto or one of {', '.join(FAMILY_NAMES)}."
            + nearest(name, FAMILY_NAMES)
        )
    return name


def _bounds(bounds: tuple[float, float]) -> tuple[float, float]:
    if math.isnan(sum(map(abs, bounds))) or bounds[0] >= bounds[1]:
        raise InputError("the lower bound must lie below the upper; inf leaves a side open.")
    return bounds


def _span(ends: Any) -> tuple[datetime, datetime]:
    """Two instants in UTC. A date alone stands for the whole of its day."""
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError('give pairs of times, such as [["2024-03-01 06:00", "2024-03-01 09:00"]].')
    instants = []
    for end, rest_of_day in zip(ends, (time.min, time.max), strict=True):
        text = end.isoformat() if isinstance(end, date) else str(end).strip()
        try:
            instant = datetime.fromisoformat(text)
        except ValueError:
            raise InputError(
                f"'{end}' is not a time; write it like \"2024-03-01 06:00\"."
            ) from None
        if len(text) <= len("2024-03-01"):
            instant = datetime.combine(instant, rest_of_day)
        instants.append(instant.astimezone(UTC) if instant.tzinfo else instant.replace(tzinfo=UTC))
    if instants[0] > instants[1]:
        raise InputError(f"'{ends[0]}' is after '{ends[1]}'; give the earlier time first.")
    return instants[0], instants[1]


Seconds = Annotated[float, BeforeValidator(seconds)]
Span = Annotated[tuple[datetime, datetime], BeforeValidator(_span)]


_Depth = Annotated[float, _in("m")]
_LISTED = BeforeValidator(lambda names: [names] if isinstance(names, str) else names)


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, ser_json_inf_nan="strings")


class RegimeSettings(_Section):
    """`[regimes]`. Lengths of time are held in seconds."""

    min_samples: int = Field(default=20, ge=2, strict=True)
    min_duration: Seconds = 12 * 3600.0
    max_hold: Annotated[Seconds, Field(gt=0)] | None = None
    drift_tolerance: float | None = Field(default=None, gt=0)


class SeriesSettings(_Section):
    """What the `[[series]]` entries say of one series, in stored units."""

    family: Annotated[str, AfterValidator(_family)] = "auto"
    bounds: Annotated[tuple[float, float], AfterValidator(_bounds)] | None = None
    max_operating_pressure: Annotated[float, _in("MPa"), Field(gt=0)] | None = None
    tie_in_temperature: Annotated[float, _in("degC")] | None = None
    minimum_yield: Annotated[float, _in("MPa"), Field(gt=0)] | None = None
    pipe_diameter: Annotated[float, _in("mm"), Field(gt=0)] | None = None
    correlation_model: Literal[
        "auto", "exponential", "gaussian", "second_order", "damped_cosine"
    ] = "auto"
    soil_poisson_ratio: float = Field(default=0.3, ge=0, le=0.5)
    relief_pressure: Annotated[float, _in("MPa"), Field(gt=0)] | None = None
    exclude: tuple[Span, ...] | None = None
    max_silence: Annotated[Seconds, Field(gt=0)] | None = Field(default=None, exclude=True)
    aliases: Annotated[tuple[str, ...], _LISTED] | None = None
    depth_range: Annotated[tuple[_Depth, _Depth], AfterValidator(_bounds)] | None = None


class SeriesEntry(SeriesSettings):
    match: str

    @property
    def name(self) -> str:
        """The last part of `match`, which names the series that `aliases` join."""
        return self.match.rpartition("/")[2].lstrip("*")

    @model_validator(mode="after")
    def _names_one_series(self) -> Self:
        if self.aliases and (not self.name or set("*?") & set(self.name) or self.match in KINDS):
            raise InputError(
                'with `aliases`, `match` must name one tag, as "pressure/PT-101" does.'
            )
        return self


def _section(name: str) -> str:
    parts = name.replace("\\", "/").strip("/").split("/")
    if name and {"", ".", ".."} & set(map(str.strip, parts)):
        raise InputError(f"'{name}' is not a section's name; write it like \"north\".")
    return "/".join(parts)


def _addresses(urls: Any) -> Any:
    urls = [urls] if isinstance(urls, str) else urls
    if not isinstance(urls, list | tuple) or not all(isinstance(url, str) for url in urls):
        raise InputError('give a list of texts, such as ["${ALERT_URL}"].')
    return urls


class SourceEntry(Hints):
    match: str
    ignore: bool = False
    section: Annotated[str, AfterValidator(_section)] | None = None


class NotifySettings(_Section):
    """`[notify]`."""

    urls: Annotated[tuple[str, ...], BeforeValidator(_addresses)] = Field(default=(), repr=False)


class RefreshSettings(_Section):
    """`[refresh]`."""

    keep_snapshots: int = Field(default=30, ge=1, strict=True)
    settle: Seconds = 1.0
    assess: bool = False


class Settings(_Section):
    regimes: RegimeSettings = RegimeSettings()
    refresh: RefreshSettings = RefreshSettings()
    notify: NotifySettings = NotifySettings()
    series: tuple[SeriesEntry, ...] = ()
    source: tuple[SourceEntry, ...] = ()

    def hints_for(self, file: str) -> dict[str, Any]:
        """The reading hints for `file`, a path below `data/raw`. A later entry wins."""
        return {k: v for k, v in _merged(self.source, file).items() if k in Hints.model_fields}

    def ignores(self, file: str) -> bool:
        return bool(_merged(self.source, file).get("ignore"))

    def section_of(self, file: str) -> str:
        """The section that is set for `file`, or else its folder below the kind's."""
        section: str | None = _merged(self.source, file).get("section")
        return "/".join(file.split("/")[1:-1]) if section is None else section

    def joined_id(self, series_id: str) -> str:
        """The series that `series_id` is an alias of; or else itself."""
        folder, _, name = series_id.rpartition("/")
        for entry in reversed(self.series):
            named = {name, name.replace("%2F", "/"), series_id} & set(entry.aliases or ())
            if named and matches(entry.match, f"{folder}/{entry.name}"):
                return f"{folder}/{entry.name}"
        return series_id

    def for_series(self, series_id: str) -> SeriesSettings:
        """The settings for one series. A later entry wins."""
        return SeriesSettings.model_construct(**_merged(self.series, series_id))


def stored_settings(text: str) -> tuple[RegimeSettings, SeriesSettings]:
    """The settings that a row of the table `series` holds as JSON."""
    values = json.loads(text)
    regimes = RegimeSettings.model_construct(**values.pop("regimes", {}))
    if values["bounds"]:
        values["bounds"] = tuple(map(float, values["bounds"]))
    if values.get("exclude"):
        values["exclude"] = tuple(map(_span, values["exclude"]))
    return regimes, SeriesSettings.model_construct(**values)


def matches(pattern: str, name: str) -> bool:
    """Whether `name` is `pattern`, fits its wildcards, or lies in the folder that it names."""
    pattern = pattern.replace("**/", "*")
    return (
        name == pattern or fnmatchcase(name, pattern) or name.startswith(pattern.rstrip("/") + "/")
    )


def _merged(
    entries: tuple[SeriesEntry, ...] | tuple[SourceEntry, ...], name: str
) -> dict[str, Any]:
    return {
        key: getattr(entry, key)
        for entry in entries
        if matches(entry.match, name)
        for key in sorted(entry.model_fields_set - {"match"})
    }


def read_toml(path: Path) -> dict[str, Any]:
    """The content of a TOML file, with or without a byte-order mark."""
    try:
        data = path.read_bytes()
        utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(data.decode("utf-16" if utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path}, byte {error.start}: not UTF-8. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = data.decode("utf-16" if utf16 else "utf-8").split("\n")[
            int(place[1]) - 1 if place else -1
        ]
        remedy = next(
            (text for odd, text in _PASTED.items() if re.search(odd, line)), "Text needs quotes."
        )
        raise InputError(f"{path}: not valid TOML: {error}. {remedy}") from None


def load_settings(path: Path) -> Settings:
    """The settings in `path`; the defaults when there is no such file."""
    if not path.exists():
        return Settings()
    try:
        return Settings.model_validate(read_toml(path))
    except ValidationError as error:
        sections = (
            Settings,
            RegimeSettings,
            RefreshSettings,
            NotifySettings,
            SeriesEntry,
            SourceEntry,
        )
        known = [key for section in sections for key in section.model_fields]
        raise invalid(error, str(path), known) from None
