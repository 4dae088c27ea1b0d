"""Each doubt is raised where it could turn the verdict, and its remedy settles it."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import verdict_trials as trials
from projects import set_settings, write_yields
from pytest import approx
from scipy import stats
from typer.testing import CliRunner

from pipefit import InputError, assess, open_database, refresh
from pipefit.cli.app import app
from pipefit.export.law_export import export_law
from pipefit.store.verifying import verify_database

FAULTS = Path(__file__).parents[2] / "faults"
YEARLY, YIELD = "pressure/P/maximum/year", "tensile/yield_strength/overall"
LOGS = {
    "pressure": {"series": "pressure/P"},
    "temperature_difference": {"series": "temperature/T", "tie_in": "5 degC"},
}


def hoop(project, target=1e-6, wall="7.5 mm", **variables):
    steel = {"family": "lognormal", "mean": "420 MPa", "std": "20 MPa"}
    given = {"strength": steel, "pressure": {"law": YEARLY}, "wall_thickness": wall} | variables
    return trials.run(project.root, target, **given)


def combined(project, target, **variables):
    given = {"strength": trials.STEEL, "youngs_modulus": "206 GPa"} | variables
    return trials.run(project.root, target, "combined_stress", **given)


def with_fault(project, name, settings=""):
    shutil.copy(FAULTS / "logs" / f"{name}.csv", project.raw / "pressure")
    return with_settings(project, settings)


def with_settings(project, settings):
    set_settings(project, f'[[series]]\nmatch = "pressure/*"\n{settings}')
    return refresh(project.root)


def write(project, kind, values, step="h", start="2021"):
    column = "P (MPa)" if kind == "pressure" else "T (degC)"
    trials.log_table(values.round(2), column, step, start).to_csv(project.raw / kind / "log.csv")


def test_a_summer_cannot_vouch_for_the_year(project):
    with_fault(project, "summer-only")
    for pressure in ({"law": YEARLY}, {"series": "pressure/P"}):
        run = hoop(project, wall="20 mm", pressure=pressure)
        assert (run.verdict, run.assured) == ("met", False)
        assert re.search("January, February, .*May, .*December", run.doubts[0])
        assert "July" not in run.doubts[0]
    with_fault(project, "two-years")
    assert hoop(project).pf == approx(0.097, rel=0.5)
    safe = hoop(project, wall="20 mm")
    assert (safe.assured, safe.doubts, safe.warnings) == (True, [], [])


def test_a_full_scale_reading_is_named_shown_both_ways_and_can_be_excluded(project):
    with_fault(project, "one-full-scale")
    lines = (FAULTS / "logs" / "one-full-scale.csv").read_text().splitlines()
    [(line, time)] = [(n, text[:19]) for n, text in enumerate(lines, 1) if text.endswith(",10.0")]
    place = f"{time} UTC (pressure/one-full-scale.csv, line {line})"
    [warning] = (w for w in open_database(project.root).row(YEARLY)["warnings"] if place in w)
    runs = [hoop(project, wall="9.5 mm", pressure=p) for p in ({"law": YEARLY}, LOGS["pressure"])]

    with_settings(project, re.search(r"exclude = \[\[.*\]\]", warning)[0])
    database, clean = open_database(project.root), hoop(project, wall="9.5 mm")
    assert database.law(YEARLY).median() == approx(5.59, abs=0.03)
    assert database.readings("pressure/P")["value"].max() == 10
    assert hoop(project, wall="9.5 mm", pressure=LOGS["pressure"]).pf == approx(clean.pf)
    for run in runs:
        [without] = (row["pf"] for row in run.row["comparison"] if row["note"])
        assert run.pf > 0.5 and 0.5 < without / clean.pf < 2
        assert place in run.warnings[0] and f"{without:.2g} without" in run.warnings[0]


def test_a_renamed_file_is_named_anew(project):
    with_fault(project, "one-full-scale")
    (project.raw / "pressure" / "one-full-scale.csv").rename(project.raw / "pressure" / "new.csv")
    refresh(project.root)
    assert "pressure/new.csv, line" in " ".join(open_database(project.root).row(YEARLY)["warnings"])


def test_a_cut_off_log_is_in_doubt_until_a_valve_is_named(project):
    write(project, "pressure", np.minimum(np.random.default_rng(0).normal(5.88, 0.1, 8760), 6))
    assert "top of its span" in " ".join(refresh(project.root).warnings)
    assert "relief_pressure" in hoop(project, wall="12 mm").doubts[0]

    with_settings(project, 'relief_pressure = "60 bar"')
    database = open_database(project.root)
    assert database.law(YEARLY).ppf([0.5, 0.999999]).tolist() == [6, 6]
    assert database.law("pressure/P/maximum/day").sf(6) == 0
    assert verify_database(project.root).problems == []
    assert "Tabulated" in export_law(database.law(YEARLY), database.row(YEARLY), "openturns")
    for pressure in ({"law": YEARLY}, LOGS["pressure"]):
        run = hoop(project, wall="10 mm", strength=trials.STEEL, pressure=pressure, target=1e-5)
        assert (run.assured, run.pf) == (True, approx(stats.norm.cdf(300, 420, 25), rel=0.02))

    with_settings(project, 'relief_pressure = "9 MPa"')
    assert [hoop(project, wall=wall).assured for wall in ("11 mm", "16 mm")] == [False, True]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('relief_pressure = "4 MPa"', "lie above relief_pressure, 4 MPa"),
        ("exclude = [[2021-01-01, 2021-12-31]]", "leaves none of the readings"),
    ],
)
def test_a_setting_that_the_record_belies_fails_its_series(project, setting, message):
    [failed] = with_fault(project, "summer-only", setting).failed
    assert message in failed["message"]


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ('["2021-01-01", "2021-01-02"]', "give pairs of times"),
        ('[["1 May", "2 May"]]', "'1 May' is not a time"),
        ('[["2021-01-02", "2021-01-01"]]', "earlier time first"),
    ],
)
def test_a_bad_exclude_is_refused(project, pairs, message):
    with pytest.raises(InputError, match=rf"pipefit.toml: series\[1\].exclude.*{message}"):
        with_settings(project, f"exclude = {pairs}")


def test_an_exclude_that_finds_nothing_says_so(project):
    outcome = with_fault(
        project, "summer-only", 'exclude = [["2021-06-01T06:00+03:00", "2021-06-01T07:00+03:00"]]'
    )
    assert "finds no reading from 2021-06-01 03:00:00" in " ".join(outcome.warnings)


def test_the_specimens_that_a_doubt_asks_for_settle_it(project):
    def tested(count):
        write_yields(project, "t.csv", stats.norm.ppf((np.arange(count) + 0.5) / count, 420, 25))
        refresh(project.root)
        return trials.run(project.root, 1e-4, strength={"law": YIELD}, pressure="5.6 MPa")

    [doubt] = tested(40).doubts
    more = int(re.search(r"About (\d+) more specimens", doubt)[1])
    assert not tested(40 + more // 3).assured
    assert tested(40 + more * 3 // 2).assured


def test_a_pinned_family_is_stated_and_not_doubted(project):
    write_yields(project, "t.csv", np.random.default_rng(0).normal(420, 25, 100))
    refresh(project.root)
    free, pinned = (
        trials.run(project.root, 1e-6, strength={"law": YIELD, **family}, pressure="5 MPa")
        for family in ({}, {"family": "normal"})
    )
    assert (free.assured, pinned.assured) == (False, True)
    assert "pinned" in pinned.row["notes"][0]
    set_settings(project, '[[series]]\nmatch = "*"\nfamily = "normal"')
    refresh(project.root)
    assert trials.run(project.root, 1e-6, strength={"law": YIELD}, pressure="5 MPa").assured


def test_a_wall_is_doubted_as_a_strength_is(project):
    walls = stats.norm.ppf((np.arange(30) + 0.5) / 30, 10, 0.3).round(2)
    pd.DataFrame({"Wall thickness (mm)": walls}).to_csv(project.raw / "geometry" / "w.csv")
    refresh(project.root)
    wall = {"law": "geometry/wall_thickness/overall"}
    run = hoop(project, 1e-6, wall, strength="400 MPa", pressure="6.5 MPa")
    assert run.pf < 1e-8 and run.sample_interval[1] > 1e-4
    assert "mostly through wall_thickness" in run.doubts[0]


@pytest.fixture
def pumped(project):
    pressure, difference = trials.pump(np.random.default_rng(0), 8760)
    write(project, "pressure", pressure)
    write(project, "temperature", 5 + difference)
    refresh(project.root)
    return project


def test_stored_laws_of_loads_that_may_come_together_are_a_doubt(pumped):
    laws = {
        "pressure": {"law": YEARLY},
        "temperature_difference": {"law": "temperature/T/overall", "tie_in": "5 degC"},
    }
    apart, together = combined(pumped, 0.5, **laws), combined(pumped, 0.5, **LOGS)
    assert together.pf > 5 * apart.pf and apart.assured
    doubts = combined(pumped, together.pf / 1.5, **laws).doubts
    assert any("{ series = ... }" in doubt for doubt in doubts)


def test_a_cold_line_takes_the_lowest_temperature(project):
    hours = np.arange(8766 * 3)
    ground = (
        10
        - 15 * np.cos(2 * np.pi * hours / 8766)
        + trials.ar1(np.random.default_rng(0), len(hours), 0.9, 1)
    )
    write(project, "temperature", ground)
    refresh(project.root)
    cold = {"series": "temperature/T", "tie_in": "100 degC"}
    run = combined(project, 0.5, pressure="3 MPa", temperature_difference=cold)
    lows = ground.reshape(3, -1).min(axis=1) - 100
    assert run.pf == approx(stats.norm.cdf(trials.von_mises(3, lows), 420, 25).mean(), rel=0.5)


def test_a_surge_outside_the_overlap_is_not_lost(pumped):
    later = np.random.default_rng(1).normal(5, 0.05, 500)
    later[200] = 8
    trials.log_table(later, "P (MPa)", "h", "2022").to_csv(pumped.raw / "pressure" / "later.csv")
    refresh(pumped.root)
    assert "overlap only in part" in combined(pumped, 0.1, **LOGS).doubts[0]


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        (LOGS, "never overlap: pressure/P runs from 2021-01-01 to 2021-01-05; temperature/T"),
        ({"pressure": {"series": "P"}}, "Did you mean 'pressure/P'"),
        ({"pressure": {"series": "temperature/T"}}, "is no log of pressure"),
        ({"pressure": LOGS["pressure"]}, "needs 10 whole days"),
        ({"temperature_difference": {"series": "temperature/T"}}, "Add the tie-in"),
        ({"strength": {"series": "pressure/P"}}, "only pressure and temperature_difference"),
    ],
)
def test_logs_that_cannot_serve_are_refused(project, variables, message):
    noise = np.random.default_rng(0).normal(5, 0.1, 100)
    write(project, "pressure", noise)
    write(project, "temperature", noise, start="2023")
    refresh(project.root)
    with pytest.raises(InputError, match=message):
        combined(
            project, 1e-6, **{"pressure": "5 MPa", "temperature_difference": "9 degC"} | variables
        )


def test_a_law_of_the_first_release_waits_for_a_refresh(project):
    old = Path(__file__).parents[2] / "store" / "format-1-example"
    shutil.copytree(old, project.processed, dirs_exist_ok=True)
    pressure = {"law": "pressure/PT-101/maximum/year"}
    assert "earlier release" in hoop(project, wall="20 mm", pressure=pressure).doubts[0]


@pytest.mark.parametrize(
    ("target", "assured", "status"), [("1e-3", True, 0), ("1e-30", False, 4), (None, None, 4)]
)
def test_check_exits_with_4_unless_assured(target, assured, status):
    Path("case.toml").write_text(
        f'limit_state = "hoop_stress"\n{f"target_pf = {target}" * bool(target)}\n[variables]\n'
        'outer_diameter = "1020 mm"\nwall_thickness = "10 mm"\npressure = "5 MPa"\n'
        'strength = { mean = "420 MPa", cov = 0.06 }'
    )
    done = CliRunner().invoke(app, ["assess", "case.toml", "--check", "--json"])
    printed = json.loads(done.stdout)
    assert (done.exit_code, printed["assured"], printed["doubts"]) == (status, assured, [])
    assert CliRunner().invoke(app, ["assess", "case.toml"]).exit_code == 0


def test_a_variant_that_misses_is_a_doubt():
    run = assess(FAULTS / "cases" / "one-variant-misses.toml")
    assert (run.assured, len(run.doubts)) == (False, 1)
    assert "'south'" in run.doubts[0]
