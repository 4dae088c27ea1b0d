"""The worked examples of the source papers, against independently recomputed values."""

import math

import pandas as pd
import pytest
from pytest import approx

from pipefit import assess
from pipefit.mechanics.snip import CodePipe
from pipefit.mechanics.stresses import curvature_from_level
from pipefit.mechanics.subgrade import subgrade_modulus
from pipefit.mechanics.winkler_beam import log_pf_by_absolute_maxima

SECOND_PIPE = {"wall_thickness": "9.6 mm", "length": "6036 m", "weight": "34.82 kN/m"}


def to_digits(value, digits):
    return approx(value, abs=0.51 * 10**-digits)


def test_combined_stress(case):
    fosm, form, sorm, sampled, integral = assess(case("combined-stress")).results
    assert fosm.margin_mean == to_digits(402.92, 2)
    assert fosm.margin_std == to_digits(75.668, 3)
    slopes = {tangent.variable: tangent.slope for tangent in fosm.linearity}
    assert slopes["pressure"] == to_digits(-26.496, 3)
    assert slopes["temperature_difference"] == to_digits(-2.0753, 4)
    assert fosm.beta == to_digits(5.3249, 4)
    assert form.beta == to_digits(5.31077, 5)
    assert integral.pf == approx(5.6187e-8, rel=3e-4)
    assert sorm.pf == approx(5.6187e-8, rel=2e-3)
    assert sampled.interval[0] < 5.6187e-8 < sampled.interval[1]


def test_thinnest_wall_highest_pressure_and_the_code_wall(case):
    run = assess(case("combined-stress", whole=True, sweep={}))
    design = {answer["name"]: answer for answer in run.row["design"]}
    assert design["thinnest_wall"]["value"] == to_digits(9.040, 3)
    assert design["highest_pressure"]["value"] == to_digits(6.089, 3)
    assert design["thinnest_wall"]["pf"] == approx(1e-6, rel=1e-3)
    assert design["snip_wall"]["value"] == to_digits(9.8, 1)
    assert CodePipe(1.1 * 5.5, 1020, 550 * 0.9 / 1.34).wall_thickness() == to_digits(8.2, 1)


def test_curvature_and_bed_coefficient():
    assert curvature_from_level(0.074, 21.1) == to_digits(1.33e-3, 5)
    assert subgrade_modulus(8, 1.02, 0.3, oedometer=False) == to_digits(1044.55, 2)


def test_linearisation_tables(case):
    pressure, temperature = assess(case("linearisation")).results[0].linearity
    assert pressure.values == approx(range(4, 11))
    assert pressure.margins == to_digits(
        [327.8813, 287.7661, 246.5828, 204.7233, 162.4114, 119.7834, 76.9263], 4
    )
    assert (pressure.slope, pressure.r_squared) == (to_digits(-42.114, 3), to_digits(0.99971, 5))
    assert temperature.values == approx(range(35, 70, 5))
    assert temperature.margins == to_digits(
        [216.2684, 212.6517, 208.8007, 204.7233, 200.4276, 195.9219, 191.2142], 4
    )
    assert temperature.slope == to_digits(-0.8376, 4)
    assert temperature.r_squared == to_digits(0.99523, 5)


def test_hoop_reliability_and_residual_life(case, published):
    printed = pd.read_csv(published / "hoop-reliability.csv", index_col="cov")
    printed.loc[[0.20, 0.22], "residual life"] = 4.84, 4.13  # misprinted
    run = assess(case("hoop-stress", whole=True))
    assert 510 - run.results[0].margin_mean == to_digits(379.68, 2)
    ours = pd.DataFrame(run.row["sweep"])
    assert list(ours["beta"]) == approx(list(printed["z"]), abs=1e-3)
    assert list(1 - ours["pf"]) == approx(list(printed["reliability"]), abs=1e-4)
    assert list(ours["regression_life"]) == approx(list(printed["residual life"]), abs=0.01)


def test_hoop_reliability_with_correlated_stress_and_strength(case):
    pair = [{"between": ["strength", "pressure"], "rho": 0.4}]
    s1, s2 = 0.06 * 510, 0.06 * 379.676
    z = (510 - 379.676) / math.sqrt(s1**2 + s2**2 - 2 * 0.4 * s1 * s2)
    betas = [result.beta for result in assess(case("hoop-stress", correlation=pair)).results]
    assert betas == approx([z, z], abs=5e-4)


@pytest.mark.parametrize(
    ("pipe", "moment", "frequency", "bandwidth", "maximum", "force", "beta", "pf"),
    [
        ({}, 161.60, 0.3211, 1.965, 2.889, (4899.7, 924.4), 6.025, 8.97e-8),
        (SECOND_PIPE, 151.38, 0.3316, 1.934, 3.405, (4522.8, 797.4), 5.790, 8.99e-7),
    ],
)
def test_stress_on_random_soil(case, pipe, moment, frequency, bandwidth, maximum, force, beta, pf):
    run = assess(case("soil-stress", pipe))
    details = run.row["details"]
    assert details["moment_std_knm"] == approx(moment, abs=0.01)
    assert details["effective_frequency_per_m"] == to_digits(frequency, 4)
    assert details["bandwidth_factor"] == to_digits(bandwidth, 3)
    assert details["characteristic_maximum"] == to_digits(maximum, 3)
    assert (details["axial_force_mean_kn"], details["axial_force_std_kn"]) == to_digits(force, 1)
    assert details["section_beta"] == to_digits(beta, 3)
    crossings, maxima = run.results
    assert crossings.pf == approx(pf, rel=2e-3)
    assert maxima.pf == approx(math.exp((maximum**2 - beta**2) / 2), rel=5e-3)


@pytest.mark.parametrize(
    ("pipe", "std", "frequency", "bandwidth", "maximum", "beta"),
    [({}, 7.375, 0.1150, 1.747, 2.555, 13.56), (SECOND_PIPE, 7.426, 0.1196, 1.746, 3.124, 13.47)],
)
def test_settlement_on_random_soil(case, pipe, std, frequency, bandwidth, maximum, beta):
    details = assess(case("soil-settlement", pipe)).row["details"]
    assert details["settlement_std_mm"] == to_digits(std, 3)
    assert details["effective_frequency_per_m"] == to_digits(frequency, 4)
    assert details["bandwidth_factor"] == to_digits(bandwidth, 3)
    assert details["characteristic_maximum"] == to_digits(maximum, 3)
    assert details["section_beta"] == to_digits(beta, 2)


@pytest.mark.parametrize(("g0", "beta", "pf"), [(2.893, 5.666, 7.016e-6), (3.409, 5.396, 1.587e-4)])
def test_the_absolute_maxima_formula_gives_the_printed_pf(g0, beta, pf):
    assert math.exp(log_pf_by_absolute_maxima(g0, beta)) == approx(pf, rel=5e-3)


def test_settlement_in_true_units(case):
    per_step = {"model": "damped_cosine", "alpha": "24.385 1/km", "omega": "32.155 1/km"}
    details = assess(case("soil-settlement", {"soil_correlation": per_step})).row["details"]
    assert details["settlement_std_mm"] == to_digits(24.6, 1)
    assert details["section_beta"] == to_digits(4.07, 2)


def test_the_soil_rings_give_the_bed_stiffness(case, published):
    moduli = pd.read_csv(published / "soil-rings.csv").iloc[:, -1]
    soil = {"bed_stiffness": None, "soil_modulus": f"{moduli.mean()} MPa"}
    details = assess(case("soil-settlement", soil)).row["details"]
    assert details["bed_stiffness_kn_m2"] == approx(1347, abs=1)
