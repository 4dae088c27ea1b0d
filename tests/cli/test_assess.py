import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from pipefit.cli.app import app

CASES = Path(__file__).parents[2] / "cases"
YIELD = "tensile/yield_strength/overall"


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def copied(name, old="", new=""):
    Path("case.toml").write_text((CASES / f"{name}.toml").read_text().replace(old, new))
    return "case.toml"


def test_assess_needs_no_project_and_no_prefect():
    command = [sys.executable, "-X", "importtime", "-m", "pipefit", "assess", "--json"]
    done = subprocess.run(
        [*command, copied("linearisation")], capture_output=True, text=True, check=True
    )
    results = json.loads(done.stdout)["results"]
    assert [(r["method"], r["converged"]) for r in results[:2]] == [("fosm", True), ("form", True)]
    assert "prefect" not in done.stderr
    assert list(Path().iterdir()) == [Path("case.toml")]


def test_assess_prints_the_evidence_and_ends_with_the_verdict():
    text = run("assess", copied("combined-stress", "1020 x 12 mm", "[red]x[/b]"))
    for part in ("[red]x[/b]", "85.8%", "5.3108", "thinnest wall", "9.04", "4.00*"):
        assert part in text
    assert "for one cross-section and a point in time.\nThe target, 1e-06" in text


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("hoop-stress", "Life (year)"),
        ("soil-stress", "1,247 m of pipe"),
        ("soil-settlement", "7.375"),
    ],
)
def test_assess_prints_each_kind_of_case(name, part):
    assert part in run("assess", copied(name))


def test_assess_prints_a_bound_as_a_bound():
    case = copied(
        "linearisation", '["fosm", "form", "interference"]', '["monte_carlo"]\nmax_samples = 1e3'
    )
    text = run("assess", case)
    assert "< 3.68e-03" in text
    assert "There is no Pf" in text


def test_export_prints_or_writes_each_format(example):
    export = ("export", YIELD, "--project", example)
    assert json.loads(run(*export)) == json.loads(run(*export, "--json"))
    table = run(*export, "--format", "csv")
    assert table.startswith("score,probability_below,probability_above,yield_strength (MPa)\n")
    assert json.loads(run(*export, "--format", "csv", "--json"))["text"] == table
    run(*export, "--format", "pystra", "--output", "law.py", "--snapshot", "1")
    assert "\ndistribution = " in Path("law.py").read_text()


def test_a_variant_that_misses_is_warned_of_and_named_last():
    case = Path(__file__).parents[1] / "faults" / "cases" / "one-variant-misses.toml"
    done = json.loads(run("assess", case, "--json"))
    assert done["verdict"] == "met"
    assert done["warnings"] == ["The variant 'south' misses the target, with Pf 0.014."]
    last = run("assess", case).strip().splitlines()[-1]
    assert "'south'" in last
    assert "north" not in last


def test_assess_and_refresh_end_with_the_same_answer(example_project, tmp_path):
    folder = shutil.copytree(example_project, tmp_path / "copy")
    assessed = run("assess", folder / "cases/example.toml").splitlines()[-6:]
    assert run("refresh", "--project", folder).splitlines()[-6:] == assessed
    starts = ("Pressure logs end", "Case example", "Doubt 1", "Pf", "The data allow", "The target")
    assert all(map(str.startswith, assessed, starts))
