"""Tests of fit and intervals: their statistics, and how often they err."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, special, stats
from statsmodels.stats.diagnostic import lilliefors, normal_ad

from pipefit import fit, fit_binned, kde
from pipefit.laws.estimation.confidence_intervals import plausible_laws
from pipefit.laws.goodness_of_fit.anderson_darling import quadratic_form_sf
from pipefit.laws.registry import law_from_moments


def draw(law, rng, n=400, correlation=0.0, step=0.0):
    """Values of `law`: a log if correlated, and rounded to `step` standard deviations."""
    noise = rng.standard_normal(n + 100) * np.sqrt(1 - correlation**2)
    x = law.ppf(special.ndtr(signal.lfilter([1], [1, -correlation], noise)[100:]))
    if step:
        x = np.round(x / (step * law.std())) * step * law.std()
    return pd.Series(x, pd.date_range("2024", periods=n, freq="min")) if correlation else x


@pytest.mark.parametrize("seed", range(4))
def test_the_classical_tests_agree_with_their_libraries(seed):
    x = np.random.default_rng(seed).gamma(30, size=200)
    tests = fit(x, "normal").tests
    assert tests.valid.all()
    assert list(tests.index[tests.decides]) == ["anderson_darling"]
    figures = tests[["statistic", "p_value"]].T
    assert tuple(figures.shapiro_wilk) == pytest.approx(tuple(stats.shapiro(x)))
    assert tuple(figures.lilliefors) == pytest.approx(lilliefors(x))
    assert tuple(figures.lobato_velasco) == pytest.approx(tuple(stats.jarque_bera(x)))
    below = np.sort(stats.norm.cdf(x, x.mean(), x.std()))
    textbook = -200 - np.mean(np.arange(1, 400, 2) * np.log(below * (1 - below[::-1])))
    assert tests.statistic.anderson_darling == pytest.approx(textbook)
    assert tests.p_value.anderson_darling == pytest.approx(normal_ad(x)[1], rel=0.15, abs=2e-3)
    table = tests.loc["chi_square"]
    assert list(table.observed) == list(np.histogram(x, table.edges)[0])
    expected = stats.chisquare(table.observed, table.expected, ddof=2)
    assert tuple(figures.chi_square) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("dof", [1, 4, 30])
def test_the_saddlepoint_tail_is_that_of_a_chi_square_law(dof):
    for chance in (0.99, stats.chi2.sf(dof, dof), 0.05, 1e-4):
        found = quadratic_form_sf(3 * stats.chi2.isf(chance, dof), np.full(dof, 3.0))
        assert found == pytest.approx(chance, rel=0.08)


def test_sparse_bins_are_merged_to_five_expected_values():
    counts = [1, 0, 2, 6, 20, 41, 30, 12, 3, 0, 1]
    test = fit_binned(range(12), counts, "normal").tests.loc["chi_square"]
    assert test.expected.min() >= 5
    assert (list(test.observed), test.dof) == ([9, 20, 41, 30, 16], 2)


@pytest.mark.parametrize(
    ("keywords", "unfit", "cause"),
    [
        ({"correlation": 0.9}, {"chi_square", "shapiro_wilk", "lilliefors"}, "autocorrelated"),
        ({"step": 0.5}, {"shapiro_wilk", "lilliefors"}, "rounded"),
    ],
)
def test_a_test_whose_assumptions_fail_is_marked(keywords, unfit, cause):
    x = draw(stats.norm(), np.random.default_rng(0), 2000, **keywords)
    tests = fit(x, "normal").tests
    assert set(tests.index[~tests.valid]) == unfit
    assert tests.note[~tests.valid].str.contains(cause).all()
    assert tests.p_value.equals(fit(x, "normal").tests.p_value)


@pytest.mark.parametrize(("correlation", "step"), [(0, 0), (0, 0.5), (0.9, 0), (0.9, 0.5)])
@pytest.mark.parametrize("family", ["normal", "gamma", "weibull"])
def test_true_laws_pass_and_lie_in_their_intervals(family, correlation, step):
    """benchmarks/fit_calibration.py holds the rates to narrower limits, on more samples."""
    rng, law = np.random.default_rng(1), law_from_moments(family, 5.0, 2.0)
    truth = law.parameters | {"q0.05": law.ppf(0.05), "q0.999": law.ppf(0.999)}
    results = [fit(draw(law, rng, 400, correlation, step), family) for _ in range(150)]
    assert np.mean([result.verdict == "rejected" for result in results]) <= 0.1
    assert 0.42 < np.mean([result.p_value for result in results]) < 0.62
    for name, value in truth.items():
        _, low, high = np.array([result.intervals[name] for result in results]).T
        assert np.mean((low <= value) & (value <= high)) >= 0.89


def test_unequal_weights_do_not_upset_the_test():
    rng = np.random.default_rng(2)
    p_values = [
        fit(rng.normal(size=500), "normal", weights=rng.exponential(size=500)).p_value
        for _ in range(200)
    ]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_a_skewed_log_is_not_taken_for_normal():
    rng = np.random.default_rng(3)
    for _ in range(10):
        result = fit(draw(stats.lognorm(0.5), rng, 2000, 0.9), "normal")
        assert result.verdict == "rejected"
        assert result.tests.p_value.lobato_velasco < 0.05


def test_normal_intervals_are_the_exact_ones():
    x = np.random.default_rng(4).normal(500, 20, 15)
    mean, std, intervals = x.mean(), x.std(ddof=1), fit(x, "normal").intervals
    ends = np.array([0.025, 0.975])
    exact = {
        "mean": mean + stats.t.ppf(ends, 14) * std / 15**0.5,
        "std": std * np.sqrt(14 / stats.chi2.isf(ends, 14)),
        "q0.05": mean - stats.nct.isf(ends, 14, 1.644854 * 15**0.5) * std / 15**0.5,
    }
    for name, (low, high) in exact.items():
        assert intervals[name][1:] == pytest.approx((low, high), abs=0.04 * (high - low))


def test_a_kernel_estimate_has_intervals_only_where_the_data_reach():
    x = np.random.default_rng(5).uniform(size=200)
    intervals = fit(x, "kde").intervals
    assert set(intervals) == {"mean", "q0.05", "q0.95"}
    expected = stats.quantile_test(x, p=0.05).confidence_interval()
    assert intervals["q0.05"][1:] == pytest.approx(tuple(expected), abs=0.015)


def test_plausible_laws_of_a_very_skewed_kernel_estimate_lie_on_both_sides_of_it():
    law = kde(np.random.default_rng(0).lognormal(0, 1.5, 60), bounds=(0, None))
    laws = plausible_laws(law, 60, 100, seed=0)
    assert all(other.support()[0] == 0 for other in laws)
    for level in (0.01, 0.99):
        assert 35 <= sum(other.ppf(level) < law.ppf(level) for other in laws) <= 65


def test_plausible_normal_laws_follow_students_and_the_chi_square_law():
    laws = plausible_laws(law_from_moments("normal", 10, 2), 8, 3000, seed=0)
    means, stds = np.array([(law.mean(), law.std()) for law in laws]).T
    assert stats.kstest((means - 10) / 2 * 7**0.5, stats.t(7).cdf).pvalue > 0.01
    assert stats.kstest(8 * (2 / stds) ** 2, stats.chi2(7).cdf).pvalue > 0.01


@pytest.mark.parametrize("family", ["gamma", "gev", "truncated_normal", "mixture", "kde"])
def test_plausible_laws_keep_their_bounds_and_vary_as_a_mean_does(family):
    law = fit(np.random.default_rng(6).gamma(5, size=300), family, bounds=(0, 40)).law
    laws = plausible_laws(law, 300, 80, seed=1)
    assert all(0 <= drawn.support()[0] < drawn.support()[1] <= 40 for drawn in laws)
    spread = np.std([drawn.mean() for drawn in laws])
    assert spread == pytest.approx(law.std() / 300**0.5, rel=0.3)
