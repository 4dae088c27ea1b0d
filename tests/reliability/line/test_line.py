"""A line, against the plain case, hand hydraulics and quadrature over its joints."""

import json
from copy import deepcopy
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import verdict_trials as trials
from pytest import approx
from scipy import stats
from scipy.special import ndtr
from typer.testing import CliRunner

from pipefit import InputError, assess, refresh
from pipefit.cli.app import app


def yearly(mean, cov=0.02):
    return {"family": "gumbel", "mean": f"{mean} MPa", "cov": cov, "reference_period": "year"}


LINE = {
    "limit_state": "hoop_stress",
    "target_pf": 1e-5,
    "variables": {
        "outer_diameter": "720 mm",
        "wall_thickness": "9 mm",
        "strength": {"mean": "390 MPa", "std": "25 MPa"},
    },
    "line": {
        "product": "liquid",
        "density": "850 kg/m3",
        "elevation": [["0 km", "120 m"], ["31 km", "60 m"], ["60 km", "100 m"]],
        "stations": [{"at": "0 km", "pressure": "6.4 MPa"}, {"at": "60 km", "pressure": "3 MPa"}],
        "section": [
            {"name": "north", "from": "0 km", "to": "20.5 km"},
            {"name": "south", "from": "20.5 km", "to": "60 km", "wall_thickness": "7.5 mm"},
        ],
    },
}


def line(variables=None, **changes):
    case = deepcopy(LINE)
    case["variables"] |= variables or {}
    case["line"] = {key: value for key, value in (case["line"] | changes).items() if value}
    return case


def stations(first, second):
    return [{"at": "0 km", "pressure": first}, {"at": "60 km", "pressure": second}]


def starting_at(run, metres):
    [row] = (row for row in run.segments if row["start_m"] == metres)
    return row


def test_the_line_is_cut_at_each_kilometre_and_each_section():
    run = assess(line())
    assert [row["start_m"] for row in run.segments] == sorted([*range(0, 60_000, 1000), 20_500])
    half = starting_at(run, 20_500)
    assert (half["section"], half["end_m"], half["verdict"]) == ("south", 21_000, "met")
    assert half["pf_per_km"] == approx(2 * half["pf"], rel=0.01)
    assert (run.verdict, run.assured, run.row["length_m"]) == ("met", True, 60_000)


def test_pressure_between_stations():
    assert starting_at(assess(line()), 31_000)["pressure_mpa"] == approx(5.057, abs=1e-3)
    gas = line(product="gas", stations=stations("7.5 MPa abs", "4.5 MPa abs"))
    assert starting_at(assess(gas), 30_000)["pressure_mpa"] + 0.101325 == approx(6.185, abs=1e-3)


def test_segments_and_the_whole_match_quadrature_over_every_joint():
    run = assess(line(stations=stations(yearly(6.4), yearly(3, 0.05))))
    scores = np.linspace(-6, 8, 281)
    masses, places = stats.norm.pdf(scores) * 0.05, np.arange(5, 60_000, 10)
    reduced = (stats.gumbel_r.isf(ndtr(-scores)) - np.euler_gamma) * 6**0.5 / np.pi
    head = 850 * 9.80665e-6 * np.interp([0, 6e4, *places], [0, 31e3, 6e4], [120, 60, 100])
    first, last = 6.4 * (1 + 0.02 * reduced) + head[0], 3 * (1 + 0.05 * reduced) + head[1]
    pressures = first + np.outer(places / 6e4, last - first) - head[2:, None]
    stress = pressures * (360 / np.where(places < 20_500, 9, 7.5) - 1)[:, None]
    logs = stats.norm.logsf(stress, 390, 25) * 10 / 12

    def pf(start, end):
        return -np.expm1(logs[(places > start) & (places < end)].sum(axis=0)) @ masses

    assert run.pf == approx(pf(0, 6e4), rel=0.03)
    exact = [pf(row["start_m"], row["end_m"]) for row in run.segments]
    assert [row["pf"] for row in run.segments] == approx(exact, rel=0.04, abs=1e-20)


@pytest.mark.parametrize("cov", [0.02, 0.08])
@pytest.mark.parametrize("cuts", [[0, 60], [0, 25, 60]])
def test_a_flat_line_is_the_plain_case_of_its_length(cov, cuts):
    variables = {"pressure": yearly(6, cov), "wall_loss_rate": "0.02 mm/year"}
    variables["wall_thickness"] = {"mean": "9 mm", "cov": 0.02}
    sections = [{"from": f"{a} km", "to": f"{b} km"} for a, b in pairwise(cuts)]
    whole = line(variables, stations=None, elevation=None, section=sections) | {"years": 20}
    plain = {key: value for key, value in deepcopy(whole).items() if key != "line"}
    plain["variables"] |= {"length": "60 km", "joint_length": "12 m"}
    first, second = (pd.DataFrame(assess(case).by_year) for case in (whole, plain))
    assert first["pf"].tolist() == approx(second["pf"].tolist(), rel=0.02)
    plain["variables"]["length"] = "1 km"
    one_km = assess(plain)
    assert first["worst_pf_per_km"].tolist() == approx([y["pf"] for y in one_km.by_year], rel=0.03)
    assert assess(whole).row["first_missed_year"] == one_km.row["first_missed_year"]


def test_a_section_has_its_own_target_and_a_safe_line_is_assured():
    case = line()
    case["target_pf"] = 1e-30
    for section in case["line"]["section"]:
        section["target_pf"] = 0.01
    assert assess(case).assured
    case["line"]["section"][0]["target_pf"] = 1e-9
    assert assess(case).verdict == "missed"


def test_logs_are_interpolated_before_their_maxima_are_taken(project):
    wave = np.sin(2 * np.pi * np.arange(8760) / 24)
    noise = np.random.default_rng(0).normal(0, 0.01, (2, 8760))
    for name, values in zip("AB", 5 + np.outer([1, -1], wave) + noise, strict=True):
        trials.log_table(values, f"{name} (MPa)", "h").to_csv(
            project.raw / "pressure" / f"{name}.csv"
        )
    refresh(project.root)
    logs = stations({"series": "pressure/A"}, {"series": "pressure/B"})
    laws = stations(*({"law": f"pressure/{name}/maximum/year"} for name in "AB"))
    thick = [{"from": "0 km", "to": "60 km"}]
    runs = [
        assess(line(stations=s, elevation=None, section=thick), project.root) for s in (logs, laws)
    ]
    assert [starting_at(run, 30_000)["pressure_mpa"] for run in runs] == approx(
        [5.05, 6.03], abs=0.04
    )
    for run in runs:
        assert run.assured and run.sample_interval[0] <= run.pf < run.sample_interval[1]
    cycles = 365.25 * (2.02 * 720 / 18 / 90) ** 3
    assert runs[0].row["details"]["equivalent_cycles_per_year"] == approx(cycles, rel=0.05)


def test_a_doubt_of_any_station_or_section_reaches_the_line(example):
    case = line(stations=stations("3 MPa", {"law": "pressure/PT-101/maximum/year"}))
    case["line"]["section"][0]["strength"] = {"law": "tensile/yield_strength/overall"}
    case["line"]["section"][0]["wall_thickness"] = "5.5 mm"
    run = assess(case, example)
    assert (run.verdict, run.assured) == ("met", False)
    assert "little or nothing from April" in run.doubts[0]
    assert "in section 'north': The data allow" in run.doubts[1]
    assert assess(run.run_id, example).segments == run.segments


def test_one_cycle_of_5_mpa_a_day(project):
    values = np.tile([1.0, 6.0], 400)
    trials.log_table(values, "P (MPa)", "12h").to_csv(project.raw / "pressure" / "p.csv")
    refresh(project.root)
    variables = LINE["variables"] | {"pressure": {"law": "pressure/P/overall"}}
    run = assess({"limit_state": "hoop_stress", "variables": variables}, project.root)
    assert run.row["details"]["equivalent_cycles_per_year"] == approx(4008, rel=0.005)


@pytest.mark.parametrize(
    "table",
    [
        "Distance (km),Elevation (m)\n0,120\n31,60\n60,100",
        "Profile of the route\n\nHeight [m];Chainage [km]\n100,0;60,0\n60,0;31,0\n120,0;0,0",
        "chainage_m\televation_ft\n0\t393.7\n31000\t196.85\n60000\t328.08",
        "Пікет,Відмітка (м)\nкм 0+000,120\nкм 31+000,60\nкм 60+000,100",
    ],
)
def test_a_profile_from_a_table_is_kept_with_the_run(project, table):
    (project.root / "profile.csv").write_text(table, encoding="utf-8")
    run = assess(line(elevation="profile.csv"), project.root)
    assert starting_at(run, 31_000)["pressure_mpa"] == approx(5.057, abs=1e-3)
    (project.root / "profile.csv").unlink()
    assert assess(run.run_id, project.root).pf == run.pf


def sections(*ends):
    return [
        {"name": n, "from": f"{a} km", "to": f"{b} km"}
        for n, (a, b) in zip("ab", ends, strict=False)
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"section": sections((0, 30), (25, 60))}, "'a' and 'b' overlap from km 25 to km 30"),
        ({"section": sections((0, 20), (25, 60))}, "'a' and 'b' leave a gap from km 20 to km 25"),
        ({"section": sections((30, 0))}, "'a' runs from km 30 to km 0"),
        (
            {"elevation": [["0 km", "1 m"], ["50 km", "2 m"]]},
            "`elevation` covers only km 0 to km 50",
        ),
        ({"stations": stations("6 MPa", "3 MPa")[::-1]}, "station at km 0 follows that at km 60"),
        ({"elevation": [["0 km", "0 m"], ["45 km", "900 m"], ["60 km", "0 m"]]}, "summit at km 45"),
        ({"density": None}, "needs its density"),
        ({"elevation": "absent.csv"}, "line.elevation.*absent.csv"),
        ({"section": [{"from": "0 km", "to": "9 km", "wall": "9 mm"}]}, "no variable 'wall'"),
        ({"stations": stations("6", "3 MPa")}, "stations, at km 0: pressure: '6' has no unit"),
    ],
)
def test_bad_input_names_its_place(changes, message):
    with pytest.raises(InputError, match=message):
        assess(line(**changes))


def test_a_wall_that_corrodes_away_names_its_section():
    with pytest.raises(InputError, match=r"section 'south'.*nothing in year 38"):
        assess(line({"wall_loss_rate": "0.2 mm/year"}) | {"years": 40})


def test_the_example_line_in_the_terminal(example):
    command = ["assess", str(example / "cases" / "line.toml")]
    printed = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    assert [len(printed[key]) for key in ("segments", "by_year", "dig_list")] == [60, 20, 40]
    text = CliRunner().invoke(app, command).stdout
    assert text.partition("Weakest kilometres")[2].partition("\n\n")[0].count("\nkm ") == 5
    assert "Dig list: the first 10 of 40" in text
    assert f"first misses the target in year {printed['first_missed_year']}" in text
