"""Joints, years and hydrotests, against reference values, quadrature and simulated lives."""

from pathlib import Path

import numpy as np
import pytest
from projects import write_raw
from pytest import approx
from scipy import stats
from scipy.special import ndtr

from pipefit import InputError, assess, refresh
from pipefit.settings import read_toml

FAULTS = Path(__file__).parents[2] / "faults" / "cases"
SCORES = np.linspace(-9, 9, 1201)
MASSES = stats.norm.pdf(SCORES) / stats.norm.pdf(SCORES).sum()


def fault(name, variables=None, **settings):
    case = read_toml(FAULTS / f"{name}.toml")
    case.pop("sweep", None)
    return case | {"variables": case["variables"] | (variables or {})} | settings


def gumbel(mean, cov):
    scale = mean * cov * 6**0.5 / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def column(run, name, *years):
    return [run.by_year[year - 1][name] for year in years]


@pytest.mark.parametrize(
    ("length", "pf"), [("12 m", 4.65e-7), ("1 km", 3.87e-5), ("60 km", 2.31e-3)]
)
def test_joints(length, pf):
    run = assess(fault("sixty-kilometres", {"joint_length": "12 m", "length": length}))
    assert run.pf == approx(pf, rel=0.02)


def test_a_length_without_joints_keeps_its_pf_and_gains_a_doubt():
    run = assess(fault("sixty-kilometres"))
    assert (run.pf, run.verdict, run.assured) == (approx(4.7e-7, rel=0.02), "met", False)
    assert "joint_length" in run.doubts[0]
    assert assess(fault("sixty-kilometres", target_pf=0.01)).assured


@pytest.mark.parametrize("joints", [1, 100, 10_000])
@pytest.mark.parametrize(
    ("steel", "wall", "load"), [(25, 0.2, 0.03), (5, 0.35, 0.01), (3, 0.03, 0.07)]
)
def test_joints_of_random_strength_and_wall_match_quadrature(steel, wall, load, joints):
    walls, pressures = 8 + wall * SCORES, gumbel(6, load).isf(ndtr(-SCORES))
    one = ndtr((np.outer(pressures, 360 / walls - 1) - 380) / steel) @ MASSES
    exact = MASSES @ -np.expm1(joints * np.log1p(-np.minimum(one, 1 - 1e-15)))
    variables = {
        "outer_diameter": "720 mm",
        "wall_thickness": {"mean": "8 mm", "std": f"{wall} mm"},
        "strength": {"mean": "380 MPa", "std": f"{steel} MPa"},
        "pressure": {"family": "gumbel", "mean": "6 MPa", "cov": load},
        "joint_length": "12 m",
        "length": f"{12 * joints} m",
    }
    run = assess({"limit_state": "hoop_stress", "variables": variables})
    assert run.pf == approx(exact, rel=0.04)


def test_years():
    run = assess(fault("twenty-years", years=20, target_pf=2e-3))
    assert column(run, "pf", 1, 10, 20) == approx([7.20e-4, 1.18e-3, 3.73e-3], rel=0.02)
    assert column(run, "cumulative_pf", 1, 10, 20) == approx([7.20e-4, 8.03e-3, 3.11e-2], rel=0.02)
    assert run.pf == run.by_year[0]["pf"]
    year = run.row["first_missed_year"]
    assert column(run, "pf", year - 1)[0] <= 2e-3 < column(run, "pf", year)[0]


def test_a_hydrotest_hardens_steel_that_yields():
    run = assess(fault("twenty-years", {"hydrotest_pressure": "7.5 MPa"}, years=20))
    assert column(run, "pf", 1, 10, 20) == approx([4.92e-6, 4.07e-5, 4.23e-4], rel=0.03)


def test_a_hydrotest_weeds_out_pipe_that_bursts(project):
    values = stats.norm.ppf((np.arange(200) + 0.5) / 200, 400, 28)
    write_raw(project, "tensile/t.csv", "Tensile strength (MPa)\n" + "\n".join(map(str, values)))
    refresh(project.root)
    steel = {"law": "tensile/tensile_strength/overall", "family": "normal"}
    case = fault("twenty-years", {"strength": steel, "hydrotest_pressure": "7.5 MPa"})
    run = assess(case, project.root)
    strengths = np.linspace(7.5 * 706 / 14, 600, 20_000)
    density = stats.norm.pdf(strengths, 400, values.std())
    exact = density @ gumbel(6, 0.03).sf(strengths * 14 / 706) / density.sum()
    assert run.pf == approx(exact, rel=0.04)
    assert run.sample_interval[0] < run.pf < run.sample_interval[1] < 2 * run.pf


def test_joints_years_two_loads_and_a_random_loss_match_simulated_lives():
    rng, count, joints = np.random.default_rng(0), 200_000, 5
    steel, wall = rng.normal(325, 22, (joints, count)), rng.normal(8, 0.25, (joints, count))
    rate, alive, failed = rng.lognormal(np.log(0.04) - 0.074, 0.385, count), True, []
    for year in range(1, 16):
        hoop = gumbel(5.5, 0.04).rvs(count, rng) * (360 / (wall - rate * year) - 1)
        axial = 0.3 * hoop - 2.472 * rng.normal(30, 8, count)
        alive &= (hoop**2 + axial**2 - hoop * axial < steel**2).all(axis=0)
        failed.append(1 - alive.mean())
    variables = {
        "outer_diameter": "720 mm",
        "youngs_modulus": "206 GPa",
        "wall_thickness": {"mean": "8 mm", "std": "0.25 mm"},
        "wall_loss_rate": {"family": "lognormal", "mean": "0.04 mm/year", "cov": 0.4},
        "strength": {"mean": "325 MPa", "std": "22 MPa"},
        "pressure": {
            "family": "gumbel",
            "mean": "5.5 MPa",
            "cov": 0.04,
            "reference_period": "year",
        },
        "temperature_difference": {"mean": 30, "std": 8, "unit": "degC"},
        "joint_length": "12 m",
        "length": "60 m",
    }
    run = assess({"limit_state": "combined_stress", "years": 15, "variables": variables})
    assert column(run, "cumulative_pf", 1, 5, 15) == approx(np.take(failed, [0, 4, 14]), rel=0.05)


def test_under_a_constant_load_only_wall_loss_fails_a_survivor():
    steady = assess(fault("twenty-years", {"pressure": "6 MPa", "wall_loss_rate": 0}, years=3))
    assert column(steady, "pf", 2, 3) == [0, 0]
    thinning = assess(fault("twenty-years", {"pressure": "6 MPa"}, years=10))
    exact = stats.norm.cdf(6 * (360 / 6.7 - 1), 400, 28)
    assert column(thinning, "cumulative_pf", 10) == approx([exact], rel=0.02)


@pytest.mark.parametrize("difference", [-60, 150])
def test_a_pressure_that_relieves_the_pipe_is_taken_on_its_own_side(case, difference):
    changes = {"temperature_difference": {"mean": difference, "std": 8, "unit": "degC"}}
    plain = case("soil-stress", changes | {"length": "12 m"})
    jointed = case("soil-stress", changes | {"length": "12 m", "joint_length": "12 m"})
    jointed.pop("methods", None)
    assert assess(jointed).pf == approx(assess(plain).pf, rel=0.05)


@pytest.mark.parametrize(
    ("variables", "settings", "message"),
    [
        (
            {"pressure": {"mean": "6 MPa", "cov": 0.03}},
            {"years": 5},
            "needs a load whose law is yearly",
        ),
        ({"wall_loss_rate": "0.5 mm/year"}, {"years": 20}, "corrodes to nothing in year 14"),
        ({"joint_length": "12 m"}, {}, "needs length"),
        ({}, {"years": 0}, "years"),
    ],
)
def test_bad_input(variables, settings, message):
    with pytest.raises(InputError, match=message):
        assess(fault("twenty-years", variables, **settings))


@pytest.mark.parametrize(("warmth", "wall"), [(30, 9.83), (40, 9.95), (50, 10.51), (60, 11.25)])
def test_the_codes_wall_allows_for_compression(warmth, wall):
    def design(thickness):
        changes = {"temperature_difference": f"{warmth} degC", "wall_thickness": f"{thickness} mm"}
        return {row["name"]: row for row in assess(fault("warm-snip", changes)).row["design"]}

    assert design(12)["snip_wall"]["value"] == approx(wall, abs=0.006)
    assert (
        design(wall + 0.01)["snip_check"]["value"] < 1 < design(wall - 0.01)["snip_check"]["value"]
    )
