import filecmp
import multiprocessing
import os
import re
import shutil
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import pytest
from projects import run, run_json, simulated_yields, write_raw, write_yields
from report.pages import HOSTILE, Page

from pipefit import InputError, open_database, refresh
from pipefit.report import embedding, series_sections
from pipefit.report.page import write_report
from pipefit.report.selection import laws_to_draw
from pipefit.store.runs import latest_runs

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture
def small(project):
    write_yields(project, "a.csv", simulated_yields())
    refresh(project.root)
    return project.root


@pytest.fixture(params=["example", "awkward"])
def page(request):
    return request.getfixturevalue(request.param)


def test_no_figure_fails(page):
    assert "could not be drawn" not in page.source
    assert "Faults in this report" not in page.source


def test_every_link_leads_to_one_place_on_the_page(page):
    places = Counter(attributes["id"] for _, attributes in page.tags if "id" in attributes)
    assert max(places.values()) == 1
    for tag, attributes in page.tags:
        if tag == "a":
            assert attributes["href"].removeprefix("#") in places
        else:
            assert attributes.get("src", attributes.get("href", "data:")).startswith("data:")


def test_no_empty_value_shows_through(page):
    for text in page.text.values():
        assert not re.search(r"\b(None|nan|NaN|NaT|False)\b", text)


def test_every_law_of_the_example_has_its_figure_and_its_reason(example, example_project):
    for law in open_database(example_project).rows("distributions"):
        assert law["law_id"] in example.text["laws"]
        assert " ".join(law["reason"].split()) in example.about(law["law_id"], "law")
        drawn = f"{law['law_id']}: histogram and probability plot" in example.figures
        assert drawn == bool(law["family"])


def test_an_extrapolated_maximum_is_listed_with_its_own_mean(example, example_project):
    law_id = "pressure/PT-101/maximum/year"
    mean = f"{open_database(example_project).law(law_id).mean():.4f}"
    assert mean in example.text["laws"].split(law_id)[1].split("/")[0]
    assert mean in example.about(law_id, "law")


@pytest.mark.parametrize(
    ("caption", "labels"),
    [
        ("pressure/PT-101: readings and regimes", {"Pressure (MPa)", "regime in mode 1"}),
        ("pressure/PT-101: modes, maxima and cycles", {"Modes", "Maxima", "Range (MPa)"}),
        ("pressure/PT-101/maximum/year: histogram and probability plot", {"highest daily maxima"}),
        (
            "temperature/T_150cm: readings and seasonal model",
            {"Temperature (°C)", "seasonal model"},
        ),
        ("temperature: envelope by depth", {"Depth (m)", "1.5 m"}),
        ("tensile/yield_strength: groups by manufacturer", {"Mill A (n = 140)", "5 % value"}),
        ("tensile/yield_strength/overall: histogram and probability plot", {"10⁻⁶", "sample"}),
        ("soil/deformation_modulus: values along the route", {"Deformation modulus (MPa)"}),
        ("soil/deformation_modulus/overall: correlation function and spectrum", {"Lag (m)"}),
    ],
)
def test_the_example_has_each_kind_of_figure(example, caption, labels):
    assert labels <= set(example.labels(caption))


def test_the_page_opens_with_what_needs_attention(awkward):
    order = [attributes["id"] for tag, attributes in awkward.tags if tag == "section"]
    assert order == ["answers", "attention", "cases", "laws", "sources"]
    for pattern in (
        r"Missed targets 1 thin: Pf is 0\.\d+; the target is 1×10⁻⁶",
        r"Cases with no verdict \d .*bounded",
        r"Refused files 1 pressure/<i>no unit\.csv: .*unit",
        r"tensile/impossible/yield_strength: [^:]*bounds.*It has no law",
        r"tensile/stale/yield_strength: [^:]*bounds.*It keeps 1 stale law",
        r"Rejected laws \d pressure/pinned/overall",
        r"Drift 1 tensile/drifting/yield_strength/overall: Since snapshot 000001",
        r"Cases run on other data 1 outdated: Its laws are those of snapshot 000001",
        r"Doubts about targets that are met 1 outdated: .*point in time",
        r"Constant samples \d pressure/constant/overall",
    ):
        assert re.search(pattern, awkward.text["attention"]), pattern
    assert "No file is refused" not in awkward.source


def test_every_series_has_its_section_whatever_its_state(awkward, awkward_project):
    for series in open_database(awkward_project).rows("series"):
        assert awkward.about(series["series_id"])
    assert "from the last fit that succeeded" in awkward.about("tensile/stale/yield_strength")
    assert "tensile/stale/yield_strength/overall: histogram and probability plot" in awkward.figures
    assert "The series has no law" in awkward.about("tensile/impossible/yield_strength")
    assert "too few" in awkward.about("tensile/few/yield_strength")
    assert "5 bins" in awkward.about("geometry/bins")
    pinned = awkward.labels("pressure/pinned/overall: histogram and probability plot")
    assert "normal (rejected)" in pinned


def test_a_case_shows_its_latest_run_and_never_a_bound_as_a_value(awkward):
    assert "wall_thickness 7 mm" in awkward.about("thin", "case")
    assert "took its laws from snapshot 000001" in awkward.about("outdated", "case")
    assert any(x.startswith("< ") for x in awkward.labels("unsampled: Pf against the target"))
    assert {"Stress (MPa)", "pressure"} <= set(awkward.labels("thin: stress and shares"))
    assert "strength: truncated normal" in awkward.labels("outdated: Pf under other laws")


def test_users_text_stays_text(awkward):
    assert "<img src=x>" not in awkward.source
    assert "<i>" not in awkward.source
    assert HOSTILE in awkward.about(f"pressure/{HOSTILE}")
    assert HOSTILE in awkward.about("thin", "case")
    labels = awkward.labels("tensile/mills/yield_strength: groups by manufacturer")
    assert {f"{HOSTILE} (n = 20)", "A/B (n = 9)"} <= set(labels)


def test_a_database_with_no_law_says_so(project, tmp_path):
    write_raw(project, "pressure/note.csv", "no readings")
    refresh(project.root)
    text = Page.of(project.root, tmp_path).text["attention"]
    assert "holds no law" in text
    assert "pressure/note.csv" in text


def test_a_figure_that_fails_is_named_and_the_page_stands(small, tmp_path, monkeypatch):
    monkeypatch.setattr(series_sections, "stored_law_figure", lambda *rows: 1 / 0)
    page = Page.of(small, tmp_path)
    assert re.search("Faults in this report 1 .*overall.*ZeroDivisionError", page.text["attention"])
    assert "could not be drawn" in page.about("tensile/yield_strength/overall", "law")


@pytest.mark.parametrize("killed", [False, True])
def test_helpers_change_nothing_in_the_page(awkward_project, tmp_path, killed):
    database = open_database(awkward_project)
    write_report(database, tmp_path / "alone.html")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as helpers:
        helpers.submit(embedding.Gallery).result()
        if killed:
            helpers.submit(os._exit, 1)
        write_report(database, tmp_path / "helped.html", helpers=helpers)
    assert filecmp.cmp(tmp_path / "alone.html", tmp_path / "helped.html", shallow=False)


def test_figures_stop_at_the_budget_and_the_page_says_so(small, tmp_path, monkeypatch):
    monkeypatch.setattr(embedding, "BUDGET", 0)
    page = Page.of(small, tmp_path)
    assert not page.figures
    assert "1 figure had no room" in page.text["attention"]


def test_a_damaged_run_is_named_and_the_others_stay(awkward_project, tmp_path):
    shutil.copytree(awkward_project / "data/processed/runs", tmp_path / "runs")
    (tmp_path / "runs/broken.parquet").write_text("not Parquet")
    runs, [fault] = latest_runs(tmp_path)
    assert [run["case"] for run in runs] == ["bounded", "outdated", "thin", "unsampled"]
    assert "broken.parquet" in fault


def test_many_tags_keep_their_main_laws_and_leave_room_for_steel():
    def law(series, label, scope, period=None):
        described = {"scope": scope, "reference_period": period, "family": "normal"}
        names = {"law_id": f"{series}/{label}", "series_id": series, "kind": series[0]}
        return names | described

    tags = [f"p{tag}" for tag in range(100)]
    main = [law(tag, "overall", "overall") for tag in tags]
    main += [law(tag, "year", "maximum", "year") for tag in tags]
    steel = [law("t", group, "group") for group in range(10)]
    regimes = [law(tag, regime, "regime") for tag in tags for regime in range(250)]
    drawn = laws_to_draw(main + steel + regimes, in_cases={"p7/3"})
    assert drawn == {row["law_id"] for row in main + steel} | {"p7/3"}


def test_the_same_snapshot_gives_the_same_bytes_and_no_folder(small, tmp_path):
    first, second = (Page.of(small, tmp_path / name).source for name in "ab")
    assert first == second
    assert small.parent.name not in first


def test_a_place_that_cannot_be_written_is_refused(small, tmp_path):
    database = open_database(small)
    with pytest.raises(InputError, match="is not a file"):
        write_report(database, tmp_path)
    with pytest.raises(InputError, match="cannot be written"):
        write_report(database, small / "pipefit.toml" / "report.html")


def test_the_command_writes_into_the_project(small):
    done = run_json("report", "--project", small)
    assert done["path"] == str(small / "report.html")
    assert done["bytes"] == (small / "report.html").stat().st_size


def test_the_command_needs_a_database(project):
    assert "pipefit refresh" in run("report", "--project", project.root, status=2).stderr
