import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reliability.standard_problems import PAIR, PROBLEMS, UNIT, coverage, difference
from scipy import stats
from scipy.special import ndtr, ndtri

from pipefit import InputError, failure_probability
from pipefit.laws.registry import load_law
from pipefit.reliability.solvers import METHODS


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_sampling_interval_covers_the_truth(name):
    seeds = range(4 if name == "sum of ten exponentials" else 20)
    assert coverage(PROBLEMS[name](), seeds) >= 0.9


def test_the_monte_carlo_interval_covers_the_truth():
    problem = PROBLEMS["four branches"]()
    intervals = [problem.solve("monte_carlo", seed).interval for seed in range(20)]
    assert sum(low <= problem.pf <= high for low, high in intervals) >= 18


@pytest.mark.parametrize("cov", [0.05, 0.01])
def test_sampling_reaches_the_precision_asked_for(cov):
    result = failure_probability(lambda a, b: 4 - a + b**2, PAIR, cov=cov)
    assert result.converged
    assert cov / 2 < math.log(result.interval[1] / result.pf) / 1.96 <= cov


def test_too_few_samples_are_not_called_converged():
    result = failure_probability(lambda a, b: 4 - a, PAIR, max_samples=200)
    assert not result.converged
    assert "short of the 5.0%" in result.reason


@pytest.mark.parametrize("method", METHODS)
def test_every_method_solves_a_correlated_plane(method):
    variables = {"r": stats.norm(10, 1), "s": stats.norm(6, 2)}
    result = failure_probability(difference, variables, method, correlation={("r", "s"): 0.5})
    assert result.converged
    assert result.beta == pytest.approx(4 / math.sqrt(3), abs=0.03 if result.interval else 1e-6)
    assert result.design_point == pytest.approx({"r": 10, "s": 10}, abs=1e-4)
    assert result.shares == pytest.approx({"r": 0.2, "s": 0.8})
    assert result.log_reliability == pytest.approx(-math.log10(result.pf))


@given(st.floats(-8, 30), st.floats(-9, 9), st.floats(0.05, 0.95))
def test_form_is_exact_for_a_plane_in_any_unit(beta, exponent, share):
    unit = 10**exponent
    r, s = stats.norm(beta * unit, unit * share**0.5), stats.norm(0, unit * (1 - share) ** 0.5)
    result = failure_probability(difference, {"r": r, "s": s}, "form")
    assert result.beta == pytest.approx(beta, abs=1e-6)
    assert result.shares["r"] == pytest.approx(share)


def test_form_is_exact_for_correlated_lognormals():
    problem = PROBLEMS["correlated lognormals"]()
    assert problem.solve("form").pf == pytest.approx(problem.pf, rel=1e-6)


def test_sorm_mends_form_on_a_curved_surface():
    problem = PROBLEMS["convex parabola"]()
    assert problem.solve("form").pf > 3 * problem.pf
    assert "FORM is rough" in problem.solve("form").warnings[0]
    assert problem.solve("sorm").pf == pytest.approx(problem.pf, rel=0.03)
    assert problem.solve("sorm").warnings == ()


def test_sorm_warns_when_it_has_measured_a_bump():
    result = failure_probability(lambda a, b: 4 - a - 0.01 * np.cos(12 * b), PAIR, "sorm")
    assert any("SORM is rough" in text for text in result.warnings)


@pytest.mark.parametrize("name", ["corner", "sphere"])
def test_sorm_declines_where_no_paraboloid_fits(name):
    result = PROBLEMS[name]().solve("sorm")
    assert (result.converged, result.beta) == (False, None)


def test_form_warns_of_a_second_design_point():
    assert "2 design points" in PROBLEMS["two design points"]().solve("form").warnings[0]
    assert PROBLEMS["plane"]().solve("form").warnings == ()


def test_form_finds_the_nearer_point_when_the_slope_leads_to_the_farther():
    result = failure_probability(lambda a, b: np.minimum(6 - a, 50 * (3 + b)), PAIR, "form")
    assert result.beta == pytest.approx(3)


def test_form_finds_a_design_point_at_a_gap_in_a_law():
    """A hundredth of the strength lies far below the rest, and the stress reaches only that."""
    parts = {"centres": [0, 100], "weights": [0.01, 0.99], "widths": [1e-3, 1e-3]}
    strength = load_law("kde", {"kernel": "uniform", "bandwidth": 1e-3, **parts})
    result = failure_probability(difference, {"r": strength, "s": stats.norm(-3, 1)}, "form")
    assert result.beta == pytest.approx(math.hypot(3, ndtri(0.01)), abs=2e-3)
    assert "FORM is rough" in result.warnings[0]


def test_form_at_its_iteration_limit_gives_no_beta():
    variables = {"r": stats.lognorm(0.2, scale=9), "s": stats.gumbel_r(2, 0.4)}
    result = failure_probability(difference, variables, "form", max_iterations=1)
    assert (result.converged, result.beta, result.pf) == (False, None, None)
    assert "iteration limit" in result.reason


@pytest.mark.parametrize("method", METHODS[1:])
def test_nan_on_the_way_to_failure_gives_no_beta(method):
    result = failure_probability(lambda a, b: np.where(a > 1, np.nan, 3 - a), PAIR, method)
    assert (result.converged, result.beta) == (False, None)
    assert "NaN" in result.reason


def test_nan_far_from_failure_does_no_harm():
    result = failure_probability(lambda a, b: np.sqrt(9 + b) - a, PAIR)
    assert result.converged


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("constant", [2, stats.norm(2, 0), stats.uniform(loc=2, scale=0)])
def test_a_variable_without_scatter_is_a_constant(method, constant):
    result = failure_probability(difference, {"r": constant, "s": UNIT}, method)
    assert result.beta == pytest.approx(2, abs=0.03)
    assert result.shares == {"r": 0, "s": 1}


def test_monte_carlo_without_a_failure_gives_a_bound():
    result = failure_probability(lambda a: 6 - a, {"a": UNIT}, "monte_carlo", max_samples=1e5)
    assert result.interval == pytest.approx((0, 1 - 0.025**1e-5))
    assert (result.pf, result.beta, result.converged) == (result.interval[1], None, False)
    assert "upper bound" in result.reason


@pytest.mark.parametrize("method", ["fosm", "form", "sorm", "importance_sampling"])
def test_beta_nine_keeps_its_tail(method):
    result = failure_probability(
        difference, {"r": stats.norm(45, 3), "s": stats.norm(0, 4)}, method
    )
    assert result.pf == pytest.approx(1.1286e-19, rel=0.1 if result.interval else 1e-4, abs=0)


@pytest.mark.parametrize("method", METHODS[1:])
def test_bounded_laws_that_do_not_overlap_are_beyond_the_data(method):
    variables = {"r": stats.uniform(5, 1), "s": stats.uniform(3, 1)}
    result = failure_probability(difference, variables, method, max_samples=100_000)
    assert (result.converged, result.beta) == (False, None)
    assert result.reason.startswith("beyond the data")
    assert "beta 4.90" in result.reason  # 2 / sqrt(2 / 12)


def test_certain_failure_has_pf_one():
    result = failure_probability(difference, {"r": stats.uniform(1, 1), "s": stats.uniform(3, 1)})
    assert (result.pf, result.beta) == (1, None)


def test_a_pass_or_fail_limit_state_is_sampled_though_it_has_no_slope():
    result = failure_probability(lambda a, b: np.where(a + b > 6, -1, 1), PAIR)
    assert result.interval[0] < ndtr(-6 / math.sqrt(2)) < result.interval[1]


def test_the_mean_value_method_reports_a_margin_that_is_not_linear():
    result = failure_probability(lambda a, b: 20 - np.exp(a) + 0.1 * b, PAIR, "fosm")
    assert [text for text in result.warnings if "not linear in a" in text]
    assert [tangent.r_squared > 0.99 for tangent in result.linearity] == [False, True]


@pytest.mark.parametrize("method", ["monte_carlo", "importance_sampling"])
def test_the_seed_alone_settles_a_sampled_result(method):
    problem = PROBLEMS["two design points"]()
    assert problem.solve(method, 1) == problem.solve(method, 1) != problem.solve(method, 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"method": "formm"}, "Did you mean 'form'"),
        ({"variables": {"r": UNIT}}, "missing a required argument: 's'"),
        ({"variables": {"r": UNIT, "s": "5"}}, "s: a str is not a law"),
        ({"variables": {"r": UNIT, "s": stats.norm(0, -1)}}, "s: .*invalid"),
        ({"variables": {"r": UNIT, "s": math.nan}}, "finite"),
        ({"g": lambda r, s: r > s}, "negative where it fails"),
        ({"g": lambda r, s: np.sum(r - s)}, "one number for each point"),
        ({"g": lambda r, s: math.sqrt(r**2) - s}, "arrays"),
        ({"g": lambda r, s: min(r, 3) - s}, "arrays"),
        ({"cov": 5}, "between 0 and 1"),
        ({"seed": -1}, "whole number"),
        ({"correlation": {("r", "t"): 0.5}}, "no variable"),
        ({"correlation": {("r", "s"): 1.5}}, "between -1 and 1"),
        (
            {"variables": {"r": UNIT, "s": stats.lognorm(2)}, "correlation": {("r", "s"): 0.9}},
            "allow a correlation between -0.273 and 0.273",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, message):
    arguments = {"g": difference, "variables": {"r": stats.norm(3), "s": UNIT}} | changes
    with pytest.raises(InputError, match=message):
        failure_probability(**arguments)


def test_correlations_that_contradict_one_another_are_refused():
    pairs = {("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}
    with pytest.raises(InputError, match="contradict"):
        failure_probability(lambda a, b, c: 3 - a, PAIR | {"c": UNIT}, correlation=pairs)
