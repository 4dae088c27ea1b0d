"""A defect that grows, alone and among those of a listing."""

import numpy as np
import pytest
from projects import write_raw
from pytest import approx

from pipefit import InputError, assess, burst_pressure, refresh

PIPE = {
    "outer_diameter": "720 mm",
    "wall_thickness": {"mean": "7 mm", "std": "0.105 mm"},
    "tensile_strength": {"mean": "520 MPa", "std": "15.6 MPa"},
    "growth_rate": {"family": "lognormal", "mean": "0.1 mm/year", "cov": 0.5},
    "model_error": {"family": "lognormal", "mean": 1.05, "cov": 0.1},
    "pressure": {"family": "gumbel", "mean": "6 MPa", "cov": 0.02, "reference_period": "year"},
}
DEFECT = {
    "defect_depth": {"mean": "3.5 mm", "std": "0.546 mm"},
    "defect_length": {"mean": "90 mm", "std": "7.8 mm"},
}
SIZING = {
    "depth_error": {"mean": "0 %", "std": "7.8 %"},
    "length_error": {"mean": "0 mm", "std": "7.8 mm"},
}
LINE = {"metal_loss": "geometry/metal_loss_depth", "section": [{"from": "0 km", "to": "3 km"}]}


def case(variables, **settings):
    given = {name: value for name, value in (PIPE | variables).items() if value is not None}
    return {"limit_state": "corrosion", "burst_model": "dnv", "variables": given} | settings


def alone(depth, length=90, **variables):
    sizes = {"defect_depth": f"{0.07 * depth} mm", "defect_length": f"{length} mm"}
    return assess(case(SIZING | sizes | variables, years=10))


def inspected(project, rows):
    write_raw(project, "geometry/ili.csv", "Distance (m),Event,Depth (%),Length (mm)\n" + rows)
    refresh(project.root)
    return project.root


def test_the_worked_example():
    run = assess(case(DEFECT, years=10))
    rows = [run.by_year[year - 1] for year in (1, 5, 10)]
    assert [row["cumulative_leak"] for row in rows] == approx([1.5e-4, 4.3e-3, 4.99e-2], rel=0.06)
    assert [row["cumulative_burst"] for row in rows] == approx(
        [1.70e-3, 1.12e-2, 5.26e-2], rel=0.04
    )
    assert [row["pf"] for row in rows] == approx([1.86e-3, 6.35e-3, 2.74e-2], rel=0.04)


def test_the_lives_agree_with_importance_sampling_far_out():
    variables = SIZING | {"defect_depth": "2.2 mm", "defect_length": "60 mm"}
    sampled = assess(case(variables | {"age": "1 year"}, methods=["importance_sampling"], cov=0.02))
    [first] = assess(case(variables | {"hydrotest_pressure": "0.1 MPa"}, years=1)).by_year
    assert first["pf"] == approx(sampled.pf, rel=0.06) and sampled.pf < 2e-6


def test_a_hydrotest_proves_the_burst_pressure_but_not_against_leaks():
    plain, tested = (alone(50, hydrotest_pressure=p).by_year[0] for p in (None, "7.5 MPa"))
    assert tested["cumulative_burst"] < plain["cumulative_burst"] / 100
    assert 0 < tested["cumulative_leak"] < plain["cumulative_leak"]


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({}, None),
        ({"model_error": None}, "model_error"),
        ({"defect_depth": "3.5 mm"}, "depth_error"),
    ],
)
def test_an_error_that_is_left_out_is_a_doubt(changes, doubt):
    run = assess(case(DEFECT | changes, target_pf=0.01))
    assert run.verdict == "met" and run.assured == (doubt is None)
    assert [doubt in text for text in run.doubts] == [True] * bool(doubt)


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({"growth_rate": None}, {}, "needs growth_rate"),
        ({}, {"burst_model": None}, "needs burst_model"),
        ({}, {"burst_model": "b31g"}, "needs strength"),
        ({"defect_depth": "50 mm"}, {}, "more than the wall"),
    ],
)
def test_bad_input(changes, settings, message):
    with pytest.raises(InputError, match=message):
        assess(case(DEFECT | changes, **settings))


def test_each_feature_joins_its_kilometre_and_the_dig_list(project):
    rows = (
        "100,Metal loss,20,90\n1200,Metal loss,35,90\n1900,Cluster,50,90\n1900.02,Metal loss,50,30"
    )
    root = inspected(project, rows + "\n9000,Metal loss,70,90")
    run = assess(case(SIZING, line=LINE, years=10, target_pf=1e-4), root)
    own = {depth: alone(depth) for depth in (50, 35, 20)}
    assert [row["depth_percent"] for row in run.dig_list] == list(own)
    for row, single in zip(run.dig_list, own.values(), strict=True):
        pfs = np.array([year["pf"] for year in single.by_year])
        assert (row["pf"], row["last_pf"]) == approx(pfs[[0, -1]], rel=0.08)
        assert row["first_missed_year"] == (np.argmax(pfs > 1e-4) + 1 if pfs[-1] > 1e-4 else None)
    burst = burst_pressure("dnv", 720, 7, 3.5, 90, tensile_strength=520)
    assert run.dig_list[0]["burst_pressure_mpa"] == approx(burst)
    assert run.dig_list[0]["burst_ratio"] == approx(burst / 6, rel=0.01)
    expected = [own[20].pf, own[35].pf + own[50].pf, 0]
    assert [row["pf"] for row in run.segments] == approx(expected, rel=0.08)
    assert (run.verdict, run.row["first_missed_year"]) == ("missed", 1)
    leaks = sum(single.by_year[-1]["cumulative_leak"] for single in own.values())
    assert run.by_year[-1]["cumulative_leak"] == approx(leaks, rel=0.08)
    assert "off the line, or have no place: geometry/ili.csv, line 6" in run.warnings[0]


def test_a_feature_bears_the_pressure_of_its_place_beside_the_sound_pipe(project):
    root = inspected(project, "1500,Metal loss,50,90\n2500,Metal loss,10,10")
    ends = [{"at": "0 km", "pressure": "7 MPa"}, {"at": "3 km", "pressure": "5 MPa"}]
    variables = SIZING | {"pressure": None, "strength": {"mean": "420 MPa", "cov": 0.04}}
    line = LINE | {"product": "liquid", "stations": ends}
    both = assess(case(variables, limit_state="hoop_stress", line=line, years=10), root)
    del line["metal_loss"]
    sound = assess(case(variables, limit_state="hoop_stress", line=line, years=10), root)
    assert both.segments[0]["pf"] == approx(sound.segments[0]["pf"]) and sound.pf > 1e-4
    assert both.segments[1]["pf"] - sound.segments[1]["pf"] == approx(
        alone(50, pressure="6 MPa").pf, rel=0.05
    )


def test_a_dent_is_a_doubt_in_a_line_that_is_otherwise_assured(project):
    line = case(SIZING, line=LINE, target_pf=1e-4)
    assert assess(line, inspected(project, "100,Metal loss,20,30\n200,Metal loss,12,30")).assured
    run = assess(line, inspected(project, "100,Metal loss,20,30\n200,Dent,,\n300,Crack,,"))
    assert (run.assured, len(run.doubts)) == (False, 1)
    assert "dents (1), cracks (1)" in run.doubts[0]
