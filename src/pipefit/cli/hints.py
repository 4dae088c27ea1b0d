"""The reading hints as flags, for the commands that take one file."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from pipefit.quantities import KINDS

File = Annotated[Path, typer.Argument(metavar="FILE", help="The file to read.")]
Kind = Annotated[
    str, typer.Option("--kind", metavar="KIND", help=f"What it holds: {', '.join(KINDS)}.")
]

# The hint, its flag's placeholder, whether the flag may be repeated, and its help.
_FLAGS = (
    ("columns", "NAME", True, "A column, or a tag of a long table, to read. * is a wildcard."),
    ("quantity", "NAME", False, "What the columns hold, such as yield_strength."),
    ("unit", "UNIT", True, "The unit where the file has none; COLUMN=UNIT for one column."),
    ("sheet", "NAME", False, "The sheet of a workbook, by name or number; * for all."),
    ("encoding", "NAME", False, "The text encoding, such as cp1251."),
    ("time_column", "NAME", False, "The column of dates and times."),
    ("date_format", "FORMAT", False, "dmy, mdy, ymd, unix, unix_ms, excel, or like %d.%m.%Y."),
    ("timezone", "ZONE", False, "The zone of the clock, such as Europe/Kyiv or +02:00."),
    ("missing", "VALUE", True, "A value that stands for no reading."),
    ("where", "COLUMN=VALUE", True, "Keep only the rows with this value."),
    ("group_by", "NAME", True, "A column to group specimens by."),
    ("decimal", "MARK", False, "The decimal mark: . or ,"),
    ("depths", "COLUMN=DEPTH", True, "A sensor's depth, such as T1=0.5m."),
    ("route", "X,Y", True, "A point of the route, in order: easting,northing or lon,lat."),
    ("oedometer_stress", "STRESS", False, "The stress for a soil ring's modulus, such as 200kPa."),
    ("position_column", "NAME", False, "The column of positions along the route."),
    ("depth_column", "NAME", False, "The column of depths below the ground."),
    ("quality", "NAME", False, "The quality codes: opc_da, opc_ua or ignition."),
)
_SINGULAR = {"columns": "column", "depths": "depth"}


def with_hints(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` a flag for each hint. They reach it as one dictionary, `hints`."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        hints = {name: value for name, *_ in _FLAGS if (value := arguments.pop(name))}
        if len(hints.get("unit", ())) == 1:
            hints["unit"] = hints["unit"][0]
        if "route" in hints:
            hints["route"] = [point.split(",") for point in hints["route"]]
        command(**arguments, hints=hints)

    own = inspect.signature(command, eval_str=True).parameters
    parameters = [parameter for name, parameter in own.items() if name != "hints"]
    for name, placeholder, repeatable, text in _FLAGS:
        flag = "--" + _SINGULAR.get(name, name).replace("_", "-")
        option = typer.Option(flag, metavar=placeholder, help=text + " Repeatable." * repeatable)
        kind: Any = list[str] | None if repeatable else str | None
        parameters.append(
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[kind, option],
            )
        )
    # typer reads a command's flags from these two.
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
