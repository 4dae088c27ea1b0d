"""Values that are only limits, against scipy's censored fits."""

import numpy as np
import pandas as pd
import pytest
from analysed import Analysed
from scipy import stats

from pipefit import InputError, fit


def censor(values, low=-np.inf, high=np.inf):
    words = np.select([values < low, values > high], ["below", "above"], None)
    return np.clip(values, low, high), words


@pytest.mark.parametrize(
    ("family", "peer", "fixed"),
    [
        ("normal", stats.norm, {}),
        ("lognormal", stats.lognorm, {"floc": 0}),
        ("weibull", stats.weibull_min, {"floc": 0}),
        ("gamma", stats.gamma, {"floc": 0}),
        ("gumbel", stats.gumbel_r, {}),
    ],
)
def test_the_likelihood_is_scipys(family, peer, fixed):
    values, words = censor(np.random.default_rng(0).normal(42, 4, 80), 38, 47)
    sides = {"left": values[words == "below"], "right": values[words == "above"]}
    data = stats.CensoredData(values[pd.isna(words)], **sides)
    levels = [0.001, 0.5, 0.999]
    expected = peer(*peer.fit(data, **fixed)).ppf(levels)
    assert fit(values, family, censored=words).law.ppf(levels) == pytest.approx(expected, rel=1e-3)


def test_the_kernel_estimate_keeps_the_share_beyond_the_limit():
    values, words = censor(np.random.default_rng(1).normal(420, 20, 400), 395)
    law = fit(values, "kde", censored=words).law
    assert law.cdf(395) == pytest.approx(np.mean(words == "below"), abs=0.02)
    assert law.cdf(380) == pytest.approx(stats.norm.cdf(-2), rel=0.5)


@pytest.mark.slow
def test_the_test_holds_its_level_and_keeps_its_power():
    def rejected(draw, limit):
        censored = (censor(draw(np.random.default_rng(seed)), limit) for seed in range(500))
        return np.mean([fit(v, "normal", censored=w).verdict == "rejected" for v, w in censored])

    assert 0.02 < rejected(lambda rng: rng.normal(420, 20, 100), 403) < 0.09
    assert rejected(lambda rng: rng.lognormal(0, 0.6, 100), 0.6) > 0.7


def test_limits_alone_give_no_law_and_other_words_are_refused():
    assert fit([390.0] * 9, censored=["below"] * 9).law is None
    with pytest.raises(InputError, match="below"):
        fit([1, 2, 3], censored=["left", None, None])
    with pytest.raises(InputError, match="2 entries for 3"):
        fit([1, 2, 3], censored=[None, None])


def test_a_log_that_tops_out_keeps_its_maxima():
    times = pd.date_range("2024-01-01", periods=24 * 365, freq="h")
    true = pd.Series(np.random.default_rng(2).normal(5.5, 0.16, len(times)), times)
    values, words = censor(true.to_numpy(), high=5.9)
    found, whole = Analysed("pressure", true * 0 + values, words), Analysed("pressure", true)
    for label, level in (("overall", 0.9999), ("maximum/day", 0.99), ("maximum/year", 0.5)):
        assert found.law(label).ppf(level) == pytest.approx(whole.law(label).ppf(level), abs=0.15)
        assert found.law(label).ppf(level) > 6
    assert found.operation["share_at_top"][0] == pytest.approx(np.mean(true > 5.9))
