"""The likelihood's maximum, under weights, rounding, bounds and a million values."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from pipefit import InputError, fit, fit_binned

TWINS = {
    "normal": (stats.norm, {}),
    "lognormal": (stats.lognorm, {"floc": 0}),
    "gamma": (stats.gamma, {"floc": 0}),
    "weibull": (stats.weibull_min, {"floc": 0}),
    "gumbel": (stats.gumbel_r, {}),
    "gumbel_min": (stats.gumbel_l, {}),
    "gev": (stats.genextreme, {}),
}
LEVELS = [0.001, 0.5, 0.999]


@pytest.fixture(scope="module")
def values():
    return np.random.default_rng(0).gamma(6, size=400)


@pytest.mark.parametrize("family", TWINS)
def test_the_estimate_is_scipys(family, values):
    twin, fixed = TWINS[family]
    expected = twin(*twin.fit(values, **fixed))
    result = fit(values, family)
    assert result.law.ppf(LEVELS) == pytest.approx(expected.ppf(LEVELS), abs=5e-3)
    height = result.candidates.log_likelihood[family]
    assert height == pytest.approx(result.law.logpdf(values).sum())
    assert height >= expected.logpdf(values).sum() - 1e-7


@pytest.mark.parametrize("family", TWINS)
def test_weights_act_as_repeats(family, values):
    repeats = np.arange(len(values)) % 4
    weighted = fit(values, family, weights=repeats * 1e-3)
    repeated = fit(np.repeat(values, repeats), family)
    assert weighted.law.ppf(LEVELS) == pytest.approx(repeated.law.ppf(LEVELS))
    assert weighted.n_effective == pytest.approx(repeats.sum() ** 2 / (repeats @ repeats))


@pytest.mark.filterwarnings("ignore:divide by zero:RuntimeWarning:scipy")
@pytest.mark.parametrize("family", ["normal", "gamma", "weibull", "gumbel"])
def test_rounded_values_get_the_grouped_likelihood(family, values):
    twin, fixed = TWINS[family]
    rounded = 3 * np.round(values / 3)
    intervals = stats.CensoredData.interval_censored(rounded - 1.5, rounded + 1.5)
    expected = twin(*twin.fit(intervals, *twin.fit(values, **fixed)[:-2], **fixed))
    result = fit(rounded, family)
    assert result.sample.resolution == 3
    assert result.law.ppf(LEVELS) == pytest.approx(expected.ppf(LEVELS), abs=5e-3)


def test_a_truncated_law_is_fitted_as_one():
    truth = stats.truncnorm(-0.5, np.inf, 1, 2)
    x = truth.rvs(500, random_state=1)
    best = optimize.minimize(
        lambda p: -stats.truncnorm.logpdf(x, -p[0] / p[1], np.inf, *p).sum(),
        [1, 2],
        method="Nelder-Mead",
    )
    result = fit(x, "normal", bounds=(0, None))
    assert (result.family, result.verdict) == ("truncated_normal", "accepted")
    assert [result.law.parameters[key] for key in ("mu", "sigma")] == pytest.approx(
        best.x, abs=1e-3
    )


def test_a_mixture_is_recovered_with_its_weights():
    rng = np.random.default_rng(2)
    x = np.concatenate([rng.normal(480, 10, 1500), rng.normal(540, 20, 1500)])
    found = fit(x, "mixture", weights=np.repeat([1, 3], 1500)).law.parameters
    assert found["weights"] == pytest.approx([0.25, 0.75], abs=0.02)
    assert found["means"] + found["stds"] == pytest.approx([480, 540, 10, 20], abs=1.5)


@pytest.mark.parametrize("shape", [0.3, 9.0])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_large_sample_is_condensed_without_harm(shape, weighted):
    rng = np.random.default_rng(3)
    x = rng.gamma(shape, size=120_000)
    repeats = rng.integers(1, 3, len(x)) if weighted else np.ones(len(x), int)
    result = fit(x, "gamma", weights=repeats)
    expected, _, scale = stats.gamma.fit(np.repeat(x, repeats), floc=0)
    assert result.law.parameters == pytest.approx({"shape": expected, "scale": scale}, rel=1e-5)
    distance = stats.kstest(np.repeat(x, repeats), result.law.cdf).statistic
    assert result.misfit == pytest.approx(distance, rel=0.1)
    assert result.verdict == "accepted"


def test_a_log_is_weighted_by_time_whatever_its_order():
    minutes = np.array([0, *range(23 * 60, 24 * 60)])
    log = pd.Series([5.0] + [7.0] * 60, pd.Timestamp("2024") + pd.to_timedelta(minutes, "min"))
    for series in (log, log[::-1], log.tz_localize("Europe/Kyiv")):
        result = fit(series)
        assert (result.sample.mean, result.law.mean()) == pytest.approx((5.083, 5.083), abs=1e-3)


def test_missing_values_are_left_out_and_counted(values):
    holed = pd.Series([*values, None, None], dtype="Float64")
    result = fit(holed, "gamma")
    assert result.law.parameters == fit(values, "gamma").law.parameters
    assert "2 of 402 values are missing" in result.warnings[0]


def test_open_and_empty_bins_are_taken():
    closed = fit_binned([0, 1, 2, 3, 4, 5, 6], [10, 40, 0, 90, 35, 8], "normal")
    opened = fit_binned([-np.inf, 1, 2, 3, 4, 5, np.inf], [10, 40, 0, 90, 35, 8], "normal")
    assert opened.law.parameters == closed.law.parameters
    assert fit_binned([0, 1], [50]).verdict == "untested"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit([]), "no values"),
        (lambda: fit([np.nan] * 9), "no values"),
        (lambda: fit([1, 2, np.inf]), "no reading"),
        (lambda: fit(["5.4", "Bad Input"]), "real numbers"),
        (lambda: fit(pd.date_range("2024", periods=9)), "real numbers"),
        (lambda: fit(np.ones((9, 2))), "one column"),
        (lambda: fit(range(9), "gauss"), "not a family"),
        (lambda: fit(range(9), weights=[1, 2]), "2 weights for 9 values"),
        (lambda: fit(range(9), weights=[-1] * 9), "not negative"),
        (lambda: fit(range(9), resolution=-1), "rounding step"),
        (lambda: fit(range(9), bounds=(9, 0)), "lower end first"),
        (lambda: fit(range(9), bounds=5), "two numbers"),
        (lambda: fit(range(9), bounds=(1, 20)), "beyond the bounds"),
        (lambda: fit(range(-4, 9), "lognormal"), "positive values only"),
        (lambda: fit(range(99), "gram_charlier"), "no density"),
        (lambda: fit(pd.Series([1, 2], pd.to_datetime(["2024", None]))), "no time"),
        (lambda: fit_binned([0, 1], [1, 2]), "one edge more"),
        (lambda: fit_binned([0, 2, 1], [1, 2]), "rise strictly"),
        (lambda: fit_binned([0, 1, 2], [0.4, 0.6]), "whole numbers"),
        (lambda: fit_binned([0, 1, 2], [9, 9], bounds=(1, 2)), "beyond the bounds"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    "counts", [[100, 40, 15, 5, 2], [100, 10, 5, 10, 100], [1, 2, 5, 20, 200]], ids=str
)
def test_a_law_stays_near_a_histogram_with_a_full_outer_bin(counts):
    result = fit_binned(range(6), counts)
    assert result.law.mean() == pytest.approx(result.sample.mean, abs=0.1)
    assert result.law.std() == pytest.approx(result.sample.std, abs=0.25)
    assert "beyond the histogram's end" in fit_binned(range(6), counts, "normal").warnings[0]


def test_an_infinite_edge_lets_a_law_reach_far_into_its_bin():
    result = fit_binned([0, 1, 2, 3, 4, np.inf], [1, 2, 5, 20, 200])
    assert (result.family, result.warnings) == ("normal", ())


def test_two_unrounded_levels_are_fitted_within_the_bounds():
    result = fit([1.0] * 5 + [9.0], "normal", bounds=(0, None), resolution=0)
    assert result.law.mean() == pytest.approx(14 / 6, rel=0.05)


def test_readings_that_share_a_time_share_its_weight():
    counts = [1, 5] * 10
    days = pd.date_range("2024", periods=20).repeat(counts)
    log = pd.Series(np.random.default_rng(0).normal(size=60), days)
    result = fit(log)
    assert result.sample.n == 60
    assert result.sample.mean == pytest.approx(log.groupby(level=0).mean().mean())
    assert result.warnings[0].startswith("40 of 60 values share their time")


def test_a_missing_value_needs_no_weight():
    assert fit([1, 2, 4, 7, 8, np.nan], weights=[1, 1, 1, 1, 1, np.nan]).sample.n == 5
    with pytest.raises(InputError, match="weights must be finite"):
        fit([1, 2, 4, 7, 8, 9], weights=[1, 1, 1, 1, 1, np.nan])
