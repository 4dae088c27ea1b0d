"""What every command prints with. A user's text is never read as markup."""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

Json = Annotated[bool, typer.Option("--json", help="Print one JSON value, and nothing else.")]
ProjectDir = Annotated[
    Path,
    typer.Option("--project", metavar="DIR", help="The project's folder.", show_default="here"),
]

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def _console(stderr: bool) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    # A log file or a pipe has no width, and a wrapped id cannot be searched for.
    width = None if stream and stream.isatty() else 200
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


console = _console(stderr=False)
errors = _console(stderr=True)


def plain(text: object) -> str:
    """`text` with the characters that would steer a terminal spelt out."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text))


def say(text: object = "", style: str = "") -> None:
    console.print(Text(plain(text), style), soft_wrap=True)


def warn(texts: Iterable[str], label: str = "Warning", style: str = "yellow") -> None:
    for text in texts:
        console.print(Text.assemble((f"{label}: ", style), plain(text)), soft_wrap=True)


def cell(value: Any) -> str:
    """A value as a table shows it."""
    if value is None or value != value:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.5g}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return plain(value)


def table(title: str | None, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a table, unless it has no rows. Columns of numbers align right."""
    rows = list(rows)
    if not rows:
        return
    if title:
        say(title, "bold")
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, name in enumerate(columns):
        numbers = any(type(row[index]) is int or isinstance(row[index], float) for row in rows)
        grid.add_column(Text(plain(name)), justify="right" if numbers else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(cell(value)) for value in row))
    console.print(grid)
    console.print()


def emit_json(value: Any) -> None:
    """Print strict JSON: NaN and infinities become null, and times ISO 8601 text."""
    print(json.dumps(_strict(value), indent=2, allow_nan=False))


def _strict(value: Any) -> Any:
    if hasattr(value, "tolist"):  # numpy's arrays and numbers
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime):
        return value.isoformat() if value == value else None  # pandas' NaT differs from itself
    return value if value is None or isinstance(value, int | str) else str(value)
