"""A project's settings: `pipefit.toml`, checked."""

from __future__ import annotations

import math
import tomllib
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
)

from pipefit.durations import seconds
from pipefit.errors import InputError, invalid, nearest
from pipefit.readers.hints import Hints
from pipefit.terms import FAMILY_NAMES
from pipefit.units import parse_quantity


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


Seconds = Annotated[float, BeforeValidator(seconds)]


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


class SeriesEntry(SeriesSettings):
    match: str


class SourceEntry(Hints):
    match: str


class RefreshSettings(_Section):
    """`[refresh]`."""

    keep_snapshots: int = Field(default=30, ge=1, strict=True)
    settle: Seconds = 1.0
    assess: bool = False


class Settings(_Section):
    regimes: RegimeSettings = RegimeSettings()
    refresh: RefreshSettings = RefreshSettings()
    series: tuple[SeriesEntry, ...] = ()
    source: tuple[SourceEntry, ...] = ()

    def hints_for(self, file: str) -> dict[str, Any]:
        """The reading hints for `file`, a path below `data/raw`. A later entry wins."""
        return _merged(self.source, file)

    def for_series(self, series_id: str) -> SeriesSettings:
        """The settings for one series. A later entry wins."""
        return SeriesSettings.model_construct(**_merged(self.series, series_id))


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
        raise InputError(f"{path}: not valid TOML: {error}. Text needs quotes.") from None


def load_settings(path: Path) -> Settings:
    """The settings in `path`; the defaults when there is no such file."""
    if not path.exists():
        return Settings()
    try:
        return Settings.model_validate(read_toml(path))
    except ValidationError as error:
        sections = (Settings, RegimeSettings, RefreshSettings, SeriesEntry, SourceEntry)
        known = [key for section in sections for key in section.model_fields]
        raise invalid(error, str(path), known) from None
