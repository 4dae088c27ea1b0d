import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from pipefit import InputError, kde
from pipefit.laws.kernel.bandwidth import Search
from pipefit.laws.kernel.binning import make_cells
from pipefit.laws.kernel.kernels import KERNELS
from pipefit.laws.kernel_estimate import kde_of_sample
from pipefit.laws.sample import binned_sample, make_sample


@pytest.fixture
def rng():
    return np.random.default_rng(11)


def as_log(values):
    return pd.Series(values, pd.date_range("2024", periods=len(values), freq="min"))


def distance(law, truth):
    """The widest gap between two distribution functions."""
    q = np.linspace(0.001, 0.999, 400)
    return np.abs(law.cdf(truth.ppf(q)) - q).max()


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("size", [100, 1500])
def test_the_score_is_the_naive_leave_one_out_log_density(kernel, size, rng):
    x, weights = rng.beta(2, 3, size), rng.uniform(0.5, 2, size)
    sample = make_sample(x, weights=weights)
    cells = make_cells(sample, -np.inf, np.inf)
    # A vast effective size takes the floor under the density away.
    search = Search(cells, replace(sample, n_effective=1e12), -np.inf, np.inf)
    with np.errstate(divide="ignore"):
        heights = np.exp(KERNELS[kernel].logpdf((x[:, None] - x) / sample.std / 0.5)) / 0.5
    np.fill_diagonal(heights, 0)
    naive = np.average(np.log(heights @ weights / (weights.sum() - weights)), weights=weights)
    score = search.score(kernel, 0.5, np.ones(len(cells.centres)))
    assert score == pytest.approx(naive, abs=2e-3)


@pytest.mark.parametrize("size", [40, 3000, 60_000])
def test_it_is_the_naive_sum_at_its_bandwidth(size):
    x, grid = np.random.default_rng(1).normal(420, 20, size), np.linspace(350, 490, 15)
    law = kde(x)
    assert (law.kernel, law.adaptive) == ("gaussian", False)
    naive = stats.norm.cdf(grid[:, None], x, law.bandwidth).mean(axis=1)
    np.testing.assert_allclose(law.cdf(grid), naive, rtol=0.02)
    assert law.mean() == pytest.approx(x.mean(), rel=1e-12)
    assert 0.6 < law.bandwidth / (1.06 * 20 * size**-0.2) < 1.3


def test_every_kernel_is_scored_near_the_entropy(rng):
    law = kde(rng.normal(5, 0.3, 5000))
    assert law.scores == pytest.approx(
        dict.fromkeys(KERNELS, -stats.norm(5, 0.3).entropy()), abs=0.03
    )


def test_a_kernel_that_is_clearly_better_is_chosen():
    # Whole numbers with empty steps between them: only a box keeps its mass out of those.
    law = kde(np.repeat([10, 11, 14, 17, 20], 400), resolution=1)
    assert law.kernel == max(law.scores, key=law.scores.get) != "gaussian"


def test_widths_adapt_to_a_sharp_peak(rng):
    x = np.append(rng.normal(0, 1, 1400), rng.normal(0, 0.1, 700))
    law, grid = kde(x), np.linspace(-4, 4, 801)
    truth = (2 * stats.norm.pdf(grid) + stats.norm.pdf(grid, 0, 0.1)) / 3
    assert law.adaptive
    errors = [((f(grid) - truth) ** 2).sum() for f in (law.pdf, stats.gaussian_kde(x))]
    assert errors[0] < errors[1] / 10


@pytest.mark.parametrize("truth", [stats.norm(), stats.lognorm(1), stats.cauchy()])
def test_a_million_values_give_a_small_and_close_law(truth, rng):
    law = kde(truth.rvs(1_000_000, rng))
    assert distance(law, truth) < 0.004
    assert law.sf(truth.isf(1e-4)) == pytest.approx(1e-4, rel=0.3)
    assert len(json.dumps(law.parameters)) < 30_000


@pytest.mark.parametrize("resolution", [None, 0])
def test_ties_do_not_collapse_the_bandwidth(resolution, rng):
    for _ in range(10):
        law = kde(np.round(3 * rng.normal(size=200)) / 3, resolution=resolution)
        assert law.bandwidth > 0.16
        assert law.pdf(1 / 6) > 0.8 * (law.pdf(0) + law.pdf(1 / 3)) / 2


def test_repeated_rows_do_not_collapse_the_bandwidth(rng):
    assert kde(np.repeat(rng.normal(size=200).round(3), 3)).bandwidth > 0.15


def test_two_levels_and_six_values_give_a_law():
    law = kde([5.4] * 80 + [5.5] * 20)
    assert law.bandwidth >= 0.049
    assert law.mean() == pytest.approx(5.42)
    assert 4 < kde([410, 422, 398, 431, 415, 419]).bandwidth < 12


@pytest.mark.parametrize("size", [200, 50_000])
def test_an_outlier_keeps_its_mass_and_spoils_nothing(size, rng):
    law = kde(np.append(rng.normal(size=size), 1e6))
    assert np.isfinite(list(law.scores.values())).all()
    assert distance(law, stats.norm()) < 0.1
    assert law.sf(1000) == pytest.approx(1 / (size + 1))


@pytest.mark.parametrize("digits", [2, 12])
def test_a_pile_at_a_bound_stays_there(digits, rng):
    x = np.maximum(rng.normal(size=600), 0).round(digits)
    law = kde(x, bounds=(0, np.inf))
    assert (law.cdf(0), law.pdf(-1e-9), law.sf(0)) == (0, 0, 1)
    assert law.rvs(2000, 1).min() >= 0
    assert law.cdf(0.03) == pytest.approx(np.mean(x < 0.03), abs=0.03)
    assert law.mean() == pytest.approx(x.mean(), abs=0.03)


def test_bounds_keep_the_density_up_at_the_edge(rng):
    law = kde(rng.random(4000), bounds=(0, 1))
    np.testing.assert_allclose(law.pdf([0, 0.5, 1]), 1, atol=0.15)


@pytest.mark.parametrize("size", [3000, 40_000])
def test_weights_turn_one_law_into_another(size, rng):
    x = rng.normal(0, 2, size)
    law = kde(x, weights=stats.norm.pdf(x, 1, 1) / stats.norm.pdf(x, 0, 2))
    assert distance(law, stats.norm(1, 1)) < 0.04


def test_a_log_is_weighted_by_time():
    minutes = np.append(0, 23 * 60 + np.arange(60))
    log = pd.Series([5.0] + [7.0] * 60, pd.Timestamp("2024") + pd.to_timedelta(minutes, "min"))
    assert kde(log).mean() == pytest.approx(5.083, abs=1e-3)


def test_a_log_is_left_out_in_blocks(rng):
    # Neighbours in a slow log predict each other, which flatters a narrow kernel.
    slow = signal.lfilter([1], [1, -0.998], rng.normal(size=4000))
    assert kde(as_log(slow)).bandwidth > 1.5 * kde(slow).bandwidth


def test_the_levels_of_a_log_stay_apart(rng):
    law = kde(as_log(np.repeat([4.0, 6.0], 2000) + rng.normal(0, 0.03, 4000)))
    assert law.cdf(5.8) - law.cdf(4.2) < 1e-3


def test_a_log_of_few_regimes_keeps_its_scatter(rng):
    log = as_log(np.repeat(rng.normal(4, 0.3, 30), 200).cumsum() + rng.normal(0, 0.03, 6000))
    assert kde(log).std() < 1.04 * log.std()


def test_a_histogram_is_smoothed_over_its_bins():
    edges = np.array([-4, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 2.5, 4, 5])
    counts = np.round(2000 * np.diff(stats.norm.cdf(edges)))
    assert distance(kde_of_sample(binned_sample(edges, counts)), stats.norm()) < 0.03


@given(
    st.integers(0, 1000),
    st.sampled_from([8, 300, 30_000]),
    st.sampled_from([1, 14]),
    st.sampled_from([(1e-6, 0), (1000, 0), (1.8, 32), (1, 1e5)]),
)
def test_a_change_of_unit_changes_nothing(seed, size, digits, change):
    scale, shift = change
    x, q = np.random.default_rng(seed).gamma(3, size=size).round(digits), [1e-9, 0.05, 0.5, 0.999]
    law, other = kde(x), kde(scale * x + shift)
    assert other.kernel == law.kernel
    np.testing.assert_allclose((other.ppf(q) - shift) / scale, law.ppf(q), atol=1e-5)


@pytest.mark.parametrize(
    ("values", "keywords", "message"),
    [
        ([], {}, "there are none"),
        ([5.4] * 100, {}, "all lie at 5.4"),
        ([1, 2, np.inf], {}, "no reading"),
        ([-1, 2, 3], {"bounds": (0, None)}, "beyond the bounds"),
    ],
)
def test_bad_input_is_refused(values, keywords, message):
    with pytest.raises(InputError, match=message):
        kde(values, **keywords)
