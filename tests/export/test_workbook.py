"""The workbook, read back by another library."""

import openpyxl
import pandas as pd
import pytest
from projects import simulated_log, write_log, write_raw
from typer.testing import CliRunner

from pipefit import open_database, refresh
from pipefit.cli.app import app
from pipefit.export import workbook
from pipefit.export.workbook import Sheet, write_workbook
from pipefit.store.runs import latest_runs


def export(project, *arguments):
    return CliRunner().invoke(app, ["export", *map(str, arguments), "--project", str(project)])


@pytest.mark.slow
def test_the_workbook_holds_the_database_as_numbers(assessed_example):
    assert export(assessed_example, "--all", "--output", "all.xlsx").exit_code == 0
    sheets = pd.read_excel("all.xlsx", None, engine="openpyxl", dtype={"snapshot": str})
    database = open_database(assessed_example)
    laws = sheets["laws"].set_index("law_id")
    assert list(laws.index) == list(database.distributions["law_id"])
    assert set(laws["snapshot"]) == {database.snapshot}
    strength = "tensile/yield_strength/overall"
    law, row = database.law(strength), laws.loc[strength]
    assert (row["unit"], row["parameter_std"], row["mean"]) == (
        "MPa",
        pytest.approx(law.std()),
        pytest.approx(law.mean()),
    )
    for law_id, rows in sheets["quantiles"].groupby("law_id"):
        assert rows["value"].to_numpy() == pytest.approx(
            database.law(law_id).ppf(rows["probability"])
        )
    for name in ("regimes", "correlations", "sources"):
        assert len(sheets[name]) == len(database.rows(name)) > 0
    runs = {run["case"]: run for run in latest_runs(database.path)[0]}
    written = sheets["runs"].set_index("case")
    assert written["pf"].to_dict() == pytest.approx(
        {c: r["pf"] for c, r in runs.items()}, rel=1e-12, abs=0
    )
    assert runs["example"]["doubts"][0] in written.loc["example", "doubts"]
    for name in ("segments", "dig_list"):
        assert list(sheets[name]["pf"]) == pytest.approx(
            [r["pf"] for r in runs["line"][name]], rel=1e-12, abs=0
        )
    assert all(page.freeze_panes == "B2" for page in openpyxl.load_workbook("all.xlsx"))


def test_a_users_text_is_never_a_formula(project):
    names = ['=HYPERLINK("x")', "+1", "@A1", "{=1}", "<r><t>x</t></r>", "mailto:a", "007"]
    rows = "".join(f"{name};{400 + k}\n" for name in names[1:] for k in range(12))
    write_raw(project, "tensile/a.csv", f"manufacturer;yield strength [MPa]\n{rows}")
    write_log(project, "a.csv", simulated_log(), "=1+1")
    refresh(project.root)
    assert export(project.root, "--all", "--output", "a.xlsx").exit_code == 0
    write_workbook([Sheet("s", {"text": ""}, [{"text": name} for name in names])], "b.xlsx")
    for file, wanted in (("a.xlsx", ["=1+1", "@A1"]), ("b.xlsx", names)):
        cells = [c for page in openpyxl.load_workbook(file) for row in page for c in row]
        assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
        assert set(wanted) <= {cell.value for cell in cells}


def test_nothing_is_cut_at_a_limit(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 4)
    long = "aя🙂" * 15_000
    rows = [{"n": n, "text": long if n == 5 else "x"} for n in range(9)]
    write_workbook([Sheet("laws", {"n": "", "text": ""}, rows)], "a.xlsx")
    sheets = pd.read_excel("a.xlsx", None, engine="openpyxl")
    assert list(sheets) == ["laws", "laws_2", "laws_3"]
    joined = pd.concat(sheets.values()).set_index("n")
    assert list(joined.index) == list(range(9))
    assert "".join(joined.loc[5]) == long


def test_the_suffix_picks_the_format(example_project):
    law = "tensile/yield_strength/overall"
    for name in ("a.csv", "a.json", "a.xlsx"):
        assert export(example_project, law, "--output", name).exit_code == 0
    assert len(pd.read_csv("a.csv")) == 321
    assert pd.read_json("a.json", typ="series")["law_id"] == law
    assert list(pd.read_excel("a.xlsx", engine="openpyxl")["law_id"]) == [law]
    for wrong in ([], [law, "--all"], ["--all"], ["--all", "--output", "a.csv"]):
        assert "--output laws.xlsx" in str(export(example_project, *wrong).exception)
