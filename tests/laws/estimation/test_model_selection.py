"""Which law is chosen, and what is said when the data support none."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pipefit import fit
from pipefit.laws.fitting import fit_sample
from pipefit.laws.sample import make_sample


@pytest.mark.parametrize(
    ("family", "draw"),
    [
        ("normal", lambda rng: rng.normal(5, 0.05, 1000)),
        ("lognormal", lambda rng: rng.lognormal(0, 0.6, 1000)),
        ("gamma", lambda rng: rng.gamma(3, size=2000)),
        ("weibull", lambda rng: rng.weibull(8, 1000)),
        ("gumbel", lambda rng: rng.gumbel(size=1000)),
        ("gumbel_min", lambda rng: -rng.gumbel(size=1000)),
        ("gev", lambda rng: rng.exponential(size=1000) ** -0.25 - 2),
        ("mixture", lambda rng: rng.normal(rng.choice([480, 560], 400), 12)),
    ],
)
def test_the_true_family_is_chosen(family, draw):
    chosen = [fit(draw(np.random.default_rng(seed))).family for seed in range(5)]
    assert chosen.count(family) >= 4


def test_the_kernel_estimate_stands_in_when_no_family_is_adequate():
    result = fit(np.random.default_rng(0).uniform(size=5000))
    assert (result.family, result.verdict) == ("kde", "nonparametric")
    assert "No family is adequate" in result.reason
    assert result.tests.p_value.anderson_darling < 0.05


def test_normal_values_are_never_given_an_upper_end():
    rng = np.random.default_rng(1)
    results = [fit(rng.normal(size=100)) for _ in range(100)]
    assert any(result.family != "normal" for result in results)
    assert all(r.law.support()[1] == np.inf for r in results if r.family != "kde")


def test_a_huge_sample_is_rejected_with_the_size_of_its_misfit():
    result = fit(np.random.default_rng(2).gamma(2000, size=400_000), "normal")
    assert result.verdict == "rejected"
    # Edgeworth's series puts the gap at skewness / (6 sqrt(2 pi)).
    assert result.misfit == pytest.approx(2 / 2000**0.5 / 15.04, abs=0.0012)
    assert "misfit is only" in result.warnings[0]


def test_a_lone_surge_is_not_lost_in_a_law_that_passes_its_test():
    x = np.append(np.random.default_rng(3).normal(5, 0.05, 3000), 5.35)
    pinned = fit(x, "normal")
    assert pinned.verdict == "accepted"
    assert "far beyond its tail" in pinned.warnings[0]
    assert fit(x).law.sf(5.3) > 1e-5


def test_a_record_of_few_slow_swings_does_not_pass_as_normal():
    days = np.arange(3 * 365)
    values = (
        8 + 6 * np.sin(2 * np.pi * days / 365) + np.random.default_rng(4).normal(0, 0.2, len(days))
    )
    result = fit(pd.Series(values, pd.date_range("2020", periods=len(days))))
    assert result.law.isf(0.001) < 18


def test_a_frozen_sensor_is_a_flagged_constant():
    for values in ([5.4] * 100, [0.1 + 0.2, 0.3] * 50, [0.0] * 9):
        result = fit(values)
        assert (result.family, result.verdict, result.law.std()) == ("constant", "constant", 0)
        assert "frozen" in result.warnings[0]


def test_two_rounding_steps_give_a_scatter_but_no_test():
    result = fit([5.4] * 80 + [5.5] * 20)
    assert result.verdict == "untested"
    assert result.law.mean() == pytest.approx(5.42)
    assert result.law.std() == pytest.approx(np.hypot(0.04, 0.1 / 12**0.5))
    assert result.candidates.law["kde"].bandwidth > 0.01


def test_few_values_are_called_too_few():
    six = fit([510, 520, 515, 530, 498, 505])
    assert (six.verdict, six.family) == ("too_few", "normal")
    assert np.isnan(six.p_value)
    assert "too few" in six.warnings[0]
    for values in ([510], [510, 510], [510, 520, 515, 530]):
        result = fit(values)
        assert (result.verdict, result.law, result.family) == ("too_few", None, None)
        assert result.tests.empty
        assert "no law" in repr(result)


@pytest.mark.parametrize("family", ["auto", "normal", "gumbel", "mixture", "kde"])
@pytest.mark.parametrize("pile", [np.abs, lambda z: np.maximum(z, 0), lambda z: (z**2).round(1)])
def test_values_piled_against_zero_leave_no_mass_below_it(family, pile):
    x = pile(np.random.default_rng(5).normal(size=300))
    law = fit(x, family, bounds=(0, np.inf)).law
    assert (law.cdf(0), law.pdf(-1e-9), law.sf(0)) == pytest.approx((0, 0, 1))
    assert law.rvs(2000, random_state=0).min() >= 0
    assert law.mean() == pytest.approx(x.mean(), rel=0.15)


@pytest.mark.parametrize("seed", range(10))
def test_no_runaway_fit_wins_on_values_that_crowd_under_a_ceiling(seed):
    x = 560 - np.random.default_rng(seed).exponential(15, 60)
    result = fit(x)
    assert result.family != "gev"
    assert result.law.mean() == pytest.approx(x.mean(), abs=3)
    assert 0.6 < result.law.std() / x.std() < 1.4


def test_truncation_at_the_range_is_an_option_and_never_the_choice():
    x = np.random.default_rng(6).uniform(480, 560, 200)
    assert fit(x).family != "truncated_normal"
    pinned = fit(x, "truncated_normal")
    assert pinned.law.support() == (x.min(), x.max())
    assert "sample's own range" in pinned.warnings[0]


def test_an_unmarked_log_draws_a_warning_and_sorted_values_do_not():
    x = np.random.default_rng(7).normal(size=500)
    assert "DatetimeIndex" in fit(np.convolve(x, np.ones(9)), "normal").warnings[-1]
    assert not fit(np.sort(x), "normal").warnings


def test_a_stored_fit_has_its_rivals_and_a_quick_one_five_families():
    sample = make_sample(np.random.default_rng(8).normal(5, 0.1, 200), dependent=True)
    rivals = set(fit_sample(sample, "weibull").candidates.index)
    assert rivals == {"weibull", "normal", "truncated_normal", "kde"}
    quick = pickle.loads(pickle.dumps(fit_sample(sample, thorough=False)))
    assert list(quick.candidates.index) == ["normal", "lognormal", "gamma", "weibull", "gumbel"]
    assert {"chi_square", "shapiro_wilk"} <= set(quick.tests.index)


def test_a_pinned_family_that_cannot_fit_gives_a_row_that_says_so():
    result = fit_sample(make_sample(np.arange(-5.0, 20.0)), "gamma")
    assert result.law is None
    assert "positive values only" in result.reason
