"""Cases that need no database."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import ndtr, ndtri

from pipefit import InputError, assess
from pipefit.reliability.cases.summary import conclusion

HOOP_PER_PRESSURE = 816.02 / (2 * 7.2)


def variable(run, name):
    return next(entry for entry in run.row["variables"] if entry["name"] == name)


def answer(run, name):
    return next(entry for entry in run.row["design"] if entry["name"] == name)


def test_a_case_without_a_project_leaves_nothing_behind(case):
    run = assess(case("combined-stress"))
    assert (run.path, run.row["snapshot"], list(Path().iterdir())) == (None, None, [])
    plain = json.loads(json.dumps(run.to_dict(), allow_nan=False))
    assert plain["results"][0].keys() >= {"method", "beta", "pf", "interval", "converged"}
    assert (run.row["method"], run.verdict, run.warnings) == ("interference", "met", [])


def test_other_units_give_the_same_answer(case):
    imperial = {
        "outer_diameter": f"{1020 / 25.4} in",
        "wall_thickness": "1.2 cm",
        "strength": {"mean": "0.70455 GPa", "std": "70.46 N/mm²"},
        "pressure": {"mean": 46.61325, "std": 3.14, "unit": "bara"},
        "temperature_difference": {"mean": 55.08, "std": 18.36, "unit": "degF"},
        "curvature": {"mean": 1.33, "std": 0.177, "unit": "1/km"},
        "thermal_expansion": "1.2e-5 1/K",
    }
    assert assess(case("combined-stress", imperial)).beta == approx(
        assess(case("combined-stress")).beta
    )


@pytest.mark.parametrize(
    ("name", "written", "mean", "std"),
    [
        ("temperature_difference", {"mean": -30, "cov": 0.1, "unit": "degC"}, -30, 3),
        ("temperature_difference", "30 K", 30, 0),
        ("outer_diameter", {"range": ["1017 mm", "1.023 m"]}, 1020, 1),
        ("strength", {"characteristic": "500 MPa", "cov": 0.1}, 598.434, 59.8434),
        ("pressure", {"characteristic": "6 MPa", "cov": 0.1, "fractile": 0.95}, 5.15249, 0.515249),
        ("pressure", {"family": "gumbel", "mean": "50 bar", "std": "200 kPa"}, 5, 0.2),
        (
            "curvature",
            {"level_change": "74 mm", "over": "21.1 m", "cov": 0.1},
            1.32964e-3,
            1.32964e-4,
        ),
        (
            "pressure",
            {"family": "gamma", "parameters": {"shape": 100, "scale": 0.5}, "unit": "bar"},
            5,
            0.5,
        ),
    ],
)
def test_each_way_to_write_a_law(case, name, written, mean, std):
    used = variable(assess(case("combined-stress", {name: written}, methods=["form"])), name)
    assert (used["mean"], used["std"]) == approx((mean, std), rel=1e-5)


def test_a_characteristic_value_stands_at_its_fractile(case):
    strength = {"family": "weibull", "characteristic": f"{6.7 * HOOP_PER_PRESSURE} MPa", "cov": 0.1}
    assert assess(case("hoop-stress", {"strength": strength, "pressure": "6.7 MPa"})).pf == approx(
        0.05
    )


def test_a_variable_with_sd_zero_has_no_share(case):
    run = assess(case("combined-stress", {"pressure": {"mean": 4.56, "std": 0, "unit": "MPa"}}))
    assert [result.shares["pressure"] for result in run.results] == [0] * 5


def test_the_worse_fibre_decides_whatever_the_signs(case):
    fixed = {"pressure": "5 MPa", "temperature_difference": "-80 degC", "curvature": "-1e-3 1/m"}
    hoop, along = 5 * 41.5, 0.3 * 5 * 41.5 + 2.472 * 80 + 105.06
    stress = math.sqrt(hoop**2 + along**2 - hoop * along)
    assert assess(case("combined-stress", fixed)).beta == approx((704.55 - stress) / 70.46)


def test_a_point_in_time_pf_against_a_yearly_target_draws_a_warning(case):
    yearly = case("combined-stress")
    del yearly["target_period"]
    run = assess(yearly)
    [warning] = run.warnings
    assert conclusion(run.row)[-1].endswith("is met, but not assured: 1 doubt stands.")
    assert "Pf is for a point in time, but the target is for a year" in warning


def test_the_weightier_load_should_be_the_yearly_one(case):
    def doubts(name, target):
        yearly = case("combined-stress", target_period="year", target_pf=target)
        yearly["variables"][name]["reference_period"] = "year"
        return assess(yearly).doubts

    assert doubts("temperature_difference", 1e-7) == doubts("pressure", 1e-4) == []
    assert "yearly extreme of temperature_difference" in doubts("pressure", 1e-7)[0]


@pytest.mark.parametrize(
    ("target", "samples", "verdict"),
    [(1e-3, 100_000, "met"), (1e-6, 100_000, "undecided")],
)
def test_an_upper_bound_decides_only_what_it_can(case, target, samples, verdict):
    run = assess(
        case("combined-stress", methods=["monte_carlo"], max_samples=samples, target_pf=target)
    )
    assert (run.pf, run.verdict) == (None, verdict)
    assert "upper bound" in run.warnings[0]


def test_a_target_inside_the_interval_is_undecided(case):
    def verdict(target):
        return assess(
            case("combined-stress", methods=["importance_sampling"], target_pf=target)
        ).verdict

    assert [verdict(pf) for pf in (1e-8, 5.62e-8, 1e-7)] == ["missed", "undecided", "met"]


def test_bounded_laws_that_do_not_overlap_stand_beside_unbounded_ones(case):
    bounded = {
        "strength": {"mean": 510, "std": 30, "bounds": [460, 560], "unit": "MPa"},
        "pressure": {"mean": 6.7, "std": 0.4, "bounds": [6, 7.4], "unit": "MPa"},
    }
    run = assess(case("hoop-stress", bounded, target_pf=1e-6))
    assert (run.pf, run.verdict) == (None, "undecided")
    assert run.results[0].converged  # the mean-value method, which must not decide
    assert [text for text in run.warnings if "beyond the data" in text and "give Pf" in text]
    assert [(r["family"], r["pf"] is None) for r in run.row["comparison"]] == [
        ("truncated_normal", True),
        ("normal", False),
    ] * 2


def test_an_approximation_that_is_far_off_draws_a_warning(case):
    pressure = {"family": "gumbel", "mean": "5 MPa", "cov": 0.1}
    run = assess(case("hoop-stress", {"pressure": pressure}, methods=["fosm"]))
    assert "but interference gives" in run.warnings[0]


def test_an_approximation_cannot_pass_a_pipe_that_the_integral_fails(case):
    # FOSM gives 5.05e-8, and the integral 5.62e-8.
    run = assess(case("combined-stress", methods="fosm", target_pf=5.3e-8))
    assert run.verdict == "undecided"
    assert "but interference gives" in run.warnings[0]


def test_a_load_with_no_finite_sd_has_a_pf(case):
    parameters = {"location": 5, "scale": 0.02, "shape": 0.6}
    pressure = {"family": "gev", "parameters": parameters, "unit": "MPa"}
    run = assess(case("hoop-stress", {"pressure": pressure, "strength": "510 MPa"}))
    assert run.pf == approx(stats.genextreme.sf(510 / HOOP_PER_PRESSURE, -0.6, 5, 0.02))
    json.dumps(run.to_dict(), allow_nan=False)


def test_a_regression_gives_no_negative_life(case):
    design = {"life_coefficients": [-21.3, 30.85, 0]}
    run = assess(case("hoop-stress", {"wall_thickness": "5 mm"}, design=design))
    assert answer(run, "regression_life")["value"] == 0


def test_a_pipe_that_fails_for_certain_misses_the_target(case):
    run = assess(case("hoop-stress", {"strength": "300 MPa", "pressure": "7 MPa"}, target_pf=1e-6))
    assert run.verdict == "missed"


def test_the_curves_are_the_densities_of_stress_and_strength(case):
    row = assess(case("hoop-stress")).row
    stress = stats.norm(6.7 * HOOP_PER_PRESSURE, 0.402 * HOOP_PER_PRESSURE)
    for curve, law in ((row["stress"], stress), (row["strength"], stats.norm(510, 30.6))):
        assert curve["density"] == approx(law.pdf(curve["values"]), abs=0.05 * law.pdf(law.mean()))


def test_residual_life_is_when_wall_loss_breaks_the_target(case):
    def life(target, **more):
        changes = {"pressure": "5 MPa", "wall_loss_rate": "0.1 mm/year"} | more
        run = assess(
            case("hoop-stress", changes, target_pf=target, design={"find": ["residual_life"]})
        )
        return answer(run, "residual_life")

    least_wall = 5 * 816.02 / (2 * (510 + 30.6 * ndtri(1e-6)))
    assert life(1e-6)["value"] == approx((7.2 - least_wall) / 0.1, rel=1e-4)
    assert life(1e-6, age="10 year")["value"] == approx((6.2 - least_wall) / 0.1, rel=1e-4)
    assert life(1e-6, wall_loss_rate={"mean": "0.1 mm/year", "cov": 0.3})["value"] < 14
    assert (life(1e-20)["value"], life(1e-20)["note"]) == (0, "the target is missed already")


def test_a_target_that_no_wall_meets_is_said_to_be_so(case):
    weak = {"strength": {"mean": "510 MPa", "cov": 0.3}}
    run = assess(case("hoop-stress", weak, target_pf=1e-6, design={"find": ["thinnest_wall"]}))
    assert answer(run, "thinnest_wall")["value"] is None
    assert "is missed from" in answer(run, "thinnest_wall")["note"]


def test_the_thinnest_wall_is_found_where_a_thicker_one_is_worse(case):
    """A thick wall lowers the hoop stress that offsets thermal compression, so Pf has a dip."""
    hot = {
        "temperature_difference": "60 degC",
        "wall_thickness": "40 mm",
        "strength": {"mean": "150 MPa", "cov": 0.05},
        "pressure": "4 MPa",
        "heterogeneity": 0.1,
    }
    run = assess(case("soil-stress", hot, target_pf=1e-6, design={"find": ["thinnest_wall"]}))
    found = answer(run, "thinnest_wall")
    assert run.verdict == "missed"
    assert found["pf"] == approx(1e-6, rel=0.01)
    assert found["value"] < 5


def test_a_sweep_moves_the_mean_and_keeps_the_cov(case):
    sweep = {"outer_diameter": ["720 mm", "1.02 m"], "pressure": ["40 bar", "6 MPa"]}
    points = assess(case("hoop-stress", sweep=sweep, target_pf=1e-6)).row["sweep"]
    stress = np.outer([720, 1020], [4, 6]).ravel() / (2 * 7.2)
    exact = ndtr((stress - 510) / (0.06 * np.hypot(stress, 510)))
    assert [point["pf"] for point in points] == approx(exact, rel=2e-3, abs=0)
    assert points[1]["inputs"] == {"outer_diameter": "720 mm", "pressure": "6 MPa"}
    assert [point["verdict"] for point in points] == ["met", "met", "met", "missed"]


@pytest.mark.parametrize(
    ("variables", "settings", "message"),
    [
        ({"wall_thickness": 12}, {}, "wall_thickness: 12 has no unit"),
        ({"wall_thickness": "12 MPa"}, {}, "wall_thickness: 'MPa' has the wrong dimension"),
        ({"wall_thickness": "12 m"}, {}, "leaves no bore"),
        ({"wall_thickness": "-12 mm"}, {}, "must be positive"),
        ({"wall_thickness": None}, {}, r"needs wall_thickness \(in mm\)"),
        ({"wall_thicknes": "12 mm"}, {}, "Did you mean 'wall_thickness'"),
        ({"youngs_modulus": "206 MPa"}, {}, "youngs_modulus.*below the strength"),
        ({"poisson_ratio": 3}, {}, "between 0 and 0.5"),
        ({"pressure": "__import__('os')"}, {}, "is not a quantity"),
        ({"pressure": True}, {}, "pressure: True is not a quantity"),
        ({"pressure": {"mean": 5, "std": 1}}, {}, "has no unit"),
        ({"temperature_difference": {"mean": 0, "cov": 0.1}}, {}, "give std"),
        ({"pressure": {"mean": "5 MPa"}}, {}, "either std or cov"),
        ({"pressure": {"mean": "5 MPa", "std": "-1 MPa"}}, {}, "cannot be negative"),
        ({"pressure": {"mean": "5 MPa", "stdev": 1}}, {}, "Did you mean 'std'"),
        ({"pressure": {"mean": "5 MPa", "cov": 0.1, "family": "gumble"}}, {}, "mean 'gumbel'"),
        ({"pressure": {"characteristic": "5 MPa", "cov": 0.1}}, {}, "give the fractile"),
        ({"pressure": {"range": ["6 MPa", "5 MPa"]}}, {}, "lower end first"),
        (
            {"pressure": {"family": "gamma", "parameters": {"k": 1}, "unit": "MPa"}},
            {},
            "not the parameters",
        ),
        ({"pressure": {"law": "pressure/PT-101/overall"}}, {}, "holds no database"),
        ({"age": {"mean": "5 year", "cov": 0.1}}, {}, "takes a constant"),
        ({"length": "1 km", "weight": "35 kN/m"}, {"methods": ["form"]}, "either soil_modulus or"),
        ({}, {"limit_state": "combined"}, "Did you mean 'combined_stress'"),
        ({}, {"methods": ["crossings"]}, "not a method for combined_stress"),
        ({}, {"methods": []}, "methods"),
        ({}, {"target_pf": 2}, "target_pf"),
        ({}, {"target": 1e-6}, "Did you mean 'target_pf'"),
        ({}, {"target_pf": None, "design": {"find": ["thinnest_wall"]}}, "needs a target"),
        ({}, {"design": {"find": ["residual_life"]}}, "wall_loss_rate"),
        ({}, {"sweep": {"diameter": ["1 m"]}}, "sweep.diameter: .*outer_diameter"),
        ({}, {"sweep": {"pressure": []}}, "nothing to sweep"),
        ({}, {"sweep": {"pressure": ["5 MPa"] * 2001}}, "Thin it out"),
        ({}, {"variants": {"cold": {"pressure": "5"}}}, "variants.cold: pressure"),
        ({}, {"sweep": {"pressure": ["-5 MPa"]}}, "sweep: pressure: it must be positive"),
        ({}, {"correlation": [{"between": ["strength", "length"], "rho": 0.1}]}, "as a whole"),
        ({}, {"correlation": [{"between": ["strength", "x"], "rho": 0.1}]}, "no variable"),
    ],
)
def test_a_faulty_case_is_refused_with_its_place(case, variables, settings, message):
    with pytest.raises(InputError, match=message):
        assess(case("combined-stress", variables, **settings))


def test_a_variant_may_bring_the_soil(case):
    soil = {
        "length": "1 km",
        "weight": "35 kN/m",
        "soil_modulus": {"mean": "10 MPa", "cov": 0.3},
        "soil_correlation": {"model": "exponential", "alpha": "0.05 1/m"},
    }
    [point] = assess(case("combined-stress", variants={"soft": soil})).row["sweep"]
    on_soil = assess(case("combined-stress", soil, methods=["crossings"]))
    assert point["pf"] == approx(on_soil.pf, rel=0.02)


def test_a_soil_correlation_must_carry_its_unit(case):
    with pytest.raises(InputError, match=r"soil_correlation.*alpha.*no unit"):
        assess(case("soil-stress", {"soil_correlation": {"model": "exponential", "alpha": 0.48}}))


def test_soil_that_varies_much_draws_a_warning_where_it_matters(case):
    def warned(name, heterogeneity):
        warnings = assess(case(name, {"heterogeneity": heterogeneity})).warnings
        return any("first order" in text for text in warnings)

    assert warned("soil-settlement", 0.4)
    assert not warned("soil-settlement", 0.05)
    assert not warned("soil-stress", 0.4)


def test_a_variable_that_is_not_used_draws_a_warning(case):
    run = assess(case("hoop-stress", {"curvature": "1e-3 1/m"}))
    assert run.warnings == ["hoop_stress does not use curvature."]
