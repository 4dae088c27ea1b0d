"""Print the public surface, one promise a line, as tests/public-surface.txt records it.

At a release, add to that record: python scripts/public_surface.py >> tests/public-surface.txt,
then sort it and drop the repeats. No line is ever taken out.
"""

import contextlib
import inspect
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import typer
from typer.testing import CliRunner

import pipefit
import pipefit.flows
from pipefit.cli.app import app
from pipefit.project import create_project
from pipefit.reliability.cases import inline_laws, schema, variables
from pipefit.reliability.limit_states import LIMIT_STATES
from pipefit.reliability.solvers import METHODS
from pipefit.schemas.catalog import SNAPSHOT_TABLES
from pipefit.schemas.provenance import READINGS
from pipefit.schemas.runs import RUNS
from pipefit.settings import Settings
from pipefit.terms import FAMILY_NAMES

LAW = "tensile/yield_strength/overall"
TENSILE = "data/raw/tensile/simulated-mills.csv"
# Below these keys, the keys are data: names of variables, columns or reasons.
OPEN_KEYS = {"parameters", "design_point", "shares", "inputs", "rejected", "skipped", "detected"}


def signature(name: str, function: Any) -> Iterator[str]:
    parameters = inspect.signature(function).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{name} requires ({', '.join(required)})"
    for place, p in enumerate(parameters):
        where = f" at {place}" if p.kind is p.POSITIONAL_OR_KEYWORD else ""
        yield f"{name} takes {p.name}{where}{'' if p.default is p.empty else f' = {p.default!r}'}"


def functions() -> Iterator[str]:
    for package in (pipefit, pipefit.flows):
        for name in package.__all__:
            yield f"{package.__name__} exports {name}"
            item = getattr(package, name)
            if inspect.isfunction(function := getattr(item, "fn", item)):
                yield f"{name} is in {function.__module__}"
                yield from signature(name, function)


def returned_types() -> Iterator[str]:
    database = pipefit.open_database()
    values = database.readings("tensile/yield_strength")["value"]
    log = database.readings("pressure/PT-101").set_index("time")["value"][:500]
    results = [
        database,
        database.correlation("soil/deformation_modulus/overall"),
        pipefit.assess("cases/hoop-stress.toml"),
        pipefit.fit(values),
        pipefit.kde(values),
        pipefit.read(TENSILE, "tensile"),
        pipefit.refresh(),
        *(
            pipefit.failure_probability(lambda r: r - 400, {"r": database.law(LAW)}, m)
            for m in METHODS
        ),
    ]
    for result in (*results, pipefit.Law):
        kind = result if isinstance(result, type) else type(result)
        yield f"{kind.__name__} is in {kind.__module__}"
        for name in (name for name in dir(result) if not name.startswith("_")):
            yield f"{kind.__name__} has {name}"
            if inspect.isfunction(method := getattr(kind, name, None)):
                yield from signature(f"{kind.__name__}.{name}", method)
            elif isinstance(frame := getattr(result, name), pd.DataFrame):
                yield from (f"{kind.__name__}.{name} has column {c}" for c in frame.reset_index())
    yield from (f"split_regimes gives column {c}" for c in pipefit.split_regimes(log))


def commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        # At most so many: a value may become optional, but none may become required.
        least = sum(p.required for p in command.params)
        counts = range(least, max(least, len(arguments)) + 1)
        yield from (f"command {name} requires {count} values" for count in counts)
        yield from (f"command {name} takes argument {k}" for k in range(len(arguments)))
        for option in (p for p in command.params if p not in arguments):
            yield from (f"command {name} takes {flag}" for flag in option.opts)


def keys(value: Any, path: str) -> Iterator[str]:
    if isinstance(value, list):
        for item in value:
            yield from keys(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from () if key in OPEN_KEYS else keys(item, f"{path}.{key}")


def json_keys() -> Iterator[str]:
    Path("data/raw/tensile/more.csv").write_text("Specimen,Yield strength (MPa)\nX1,400\nX2,410")
    Path("data/raw/soil/empty.csv").touch()
    Path("pipefit.toml").write_text(Path("pipefit.toml").read_text() + "[refresh]\nassess = true\n")
    for case in Path("cases").glob("*.toml"):
        if case.stem not in ("example", "linearisation"):
            case.unlink()
    for arguments in (
        "refresh --direct",
        "init new",
        f"inspect {TENSILE} --kind tensile",
        f"fit {TENSILE} --kind tensile",
        "list",
        f"show {LAW}",
        f"export {LAW}",
        f"export {LAW} --format csv",
        "assess cases/example.toml",
        "assess cases/linearisation.toml",
        "report",
        "history",
        "diff 1",
        "verify",
        "forget more.csv",
    ):
        printed = CliRunner().invoke(app, [*arguments.split(), "--json"], catch_exceptions=False)
        yield from keys(json.loads(printed.stdout), f"{arguments.split()[0]} --json prints ")


def file_keys() -> Iterator[str]:
    for file, model in (
        ("pipefit.toml", Settings),
        ("case", schema.Case),
        ("variable", inline_laws.LawEntry),
        ("soil_correlation", variables._CorrelationEntry),
    ):
        described = model.model_json_schema()
        for section in (described, *described.get("$defs", {}).values()):
            yield from (f"{file} has {section['title']}.{key}" for key in section["properties"])
    for what, names in (
        ("variable", variables.NAMES),
        ("limit state", LIMIT_STATES),
        ("method", METHODS),
        ("family", FAMILY_NAMES),
    ):
        yield from (f"case knows the {what} {name}" for name in names)


def column(path: str, kind: pa.DataType) -> Iterator[str]:
    if pa.types.is_list(kind):
        yield from column(f"{path}[]", kind.value_type)
    elif pa.types.is_struct(kind):
        for field in kind:
            yield from column(f"{path}.{field.name}", field.type)
    else:
        yield f"table {path} is {kind}"


def surface(example: Path) -> set[str]:
    """Every line. `example` is a refreshed example project, which is changed on the way."""
    with contextlib.chdir(example):
        lines = {*functions(), *returned_types(), *commands(), *json_keys(), *file_keys()}
    for table in (*SNAPSHOT_TABLES.values(), READINGS, RUNS):
        lines |= set(column(table.name, pa.struct(table.arrow)))
    return lines


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        pipefit.refresh(root := create_project(Path(folder), example=True).root)
        print("\n".join(sorted(surface(root))))
