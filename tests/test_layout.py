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
    "export",
    "reliability",
    "analysis",
    "mechanics",
    "store",
    "readers",
    "correlation",
    "laws",
    "plotting",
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
    assert not {name for name in imports(layer) if name.startswith(tuple(barred))}


def test_every_package_has_its_layer_and_about_a_dozen_modules():
    package = ROOT / "src" / "pipefit"
    assert {path.parent.name for path in package.glob("*/__init__.py")} <= set(LAYERS)
    for folder in (path.parent for path in package.rglob("__init__.py")):
        assert len(list(folder.glob("[!_]*.py"))) <= 12 or folder.name == "cli", folder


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


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, pipefit; print(*sys.modules)"
    assert "numpy" not in run("-c", code, command=[sys.executable]).stdout.split()


def test_an_idle_refresh_loads_neither_prefect_nor_pandas(project):
    project.settings_file.write_text('[[series]]\nmatch = "*"\nminimum_yield = "355 MPa"')
    write_yields(project, "t.csv", simulated_yields())
    pipefit.refresh(project.root)
    modules = loaded("refresh", "--project", project.root)
    assert "pyarrow" in modules
    assert not modules & {"scipy", "prefect", "pandas", "pint"}
