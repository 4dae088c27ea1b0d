"""The templates' environment. Every value that enters a template is escaped."""

from __future__ import annotations

import re
import shlex
from collections.abc import Sequence
from typing import Any

import jinja2

from pipefit.plotting import words
from pipefit.plotting.temperature_figures import mid_level
from pipefit.reliability.cases import summary
from pipefit.report.selection import is_drawable
from pipefit.schemas.timeseries import RegimeRow

_FIGURES = re.compile(r"(?:[-+<.,%*?e\d ]|to)+")


def longest(stretches: Sequence[RegimeRow], count: int) -> list[RegimeRow]:
    """The `count` longest of some rows of `regimes`, in order of time."""
    kept = sorted(stretches, key=lambda row: row["start"] - row["end"])[:count]
    return sorted(kept, key=lambda row: row["start"])


def text_columns(rows: Sequence[Sequence[Any]]) -> list[bool]:
    """Whether each column holds words, rather than numbers or numbers already written out."""
    return [
        not any(v is not None and _FIGURES.fullmatch(str(v)) for v in column)
        for column in zip(*rows, strict=True)
    ]


def render(template: str, **content: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pipefit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: words.printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = (
        longest,
        mid_level,
        text_columns,
        words.anchor,
        words.cell,
        words.counted,
        words.day_of_year,
        words.duration,
        words.estimate,
        words.extent,
        words.measured,
        words.name,
        words.number,
        words.p_value,
        words.parameters,
        words.percent,
        words.typeset,
    )
    environment.filters |= {function.__name__: function for function in filters}
    environment.filters["quoted"] = shlex.quote
    environment.tests["drawable"] = is_drawable
    environment.globals["summary"] = summary
    return environment.get_template(template).render(content)
