"""Imports run one way, and the public surface is the one that was meant."""

import ast
import sys
from pathlib import Path

import pytest
from projects import run, simulated_yields, write_yields

import pipefit

ROOT = Path(__file__).parents[1]
# Each may import those after it.
LAYERS = [
    "cli",
    "flows",
    "tasks",
    "pipeline",
    "processes",
    "report",
    "plotting",
    "export",
    "reliability",
    "analysis",
    "mechanics",
    "store",
    "readers",
    "correlation",
    "laws",
    "series",
    "schemas",
]
SCIENCE = ("correlation", "laws", "series")


def imports(layer):
    folder = ROOT / layer if layer in ("flows", "tasks") else ROOT / "src" / "pipefit" / layer
    found = set()
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    assert found
    return found


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    barred = [f"pipefit.{above}." for above in LAYERS[: LAYERS.index(layer)]]
    if layer not in ("flows", "tasks"):
        barred.append("prefect")
    if layer in SCIENCE:
        barred += ["pipefit.settings", "pipefit.project", "matplotlib", "pathlib"]
    allowed = "pipefit.report.notebook." if layer in SCIENCE else "-"
    wrong = {name for name in imports(layer) if name.startswith(tuple(barred))}
    assert not {name for name in wrong if not name.startswith(allowed)}


def test_every_public_name_is_there():
    assert all(getattr(pipefit, name) for name in pipefit.__all__)
    assert dir(pipefit) == sorted(pipefit.__all__)


def loaded(*arguments):
    log = run("-X", "importtime", "-m", "pipefit", *arguments, command=[sys.executable]).stderr
    return {line.rpartition("|")[2].strip() for line in log.splitlines()}


def test_help_loads_nothing_heavy():
    modules = loaded("--help")
    assert "typer" in modules
    assert not modules & {"scipy", "prefect", "pandas", "numpy", "pyarrow", "matplotlib"}


def test_an_idle_refresh_loads_neither_prefect_nor_pandas(project):
    project.settings_file.write_text('[[series]]\nmatch = "*"\nminimum_yield = "355 MPa"')
    write_yields(project, "t.csv", simulated_yields())
    pipefit.refresh(project.root)
    modules = loaded("refresh", "--project", project.root)
    assert "pyarrow" in modules
    assert not modules & {"scipy", "prefect", "pandas", "pint"}
