import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from pipefit.laws.outline import outline
from pipefit.laws.sample import binned_sample, make_sample


def test_a_small_sample_keeps_every_value_at_its_plotting_position():
    found = outline(make_sample([3.0, 1.0, 2.0, 5.0]))
    assert found.values.tolist() == [1, 2, 3, 5]
    assert norm.cdf(found.scores) == pytest.approx([1 / 8, 3 / 8, 5 / 8, 7 / 8])


def test_a_large_sample_keeps_its_ends_and_lies_on_its_law():
    values = np.random.default_rng(0).normal(5, 0.1, 200_000)
    found = outline(make_sample(values))
    assert len(found.values) <= 80
    assert (found.values[0], found.values[-1]) == (values.min(), values.max())
    bulk = abs(found.scores) < 3
    assert found.values[bulk] == pytest.approx(5 + 0.1 * found.scores[bulk], abs=0.005)
    assert found.shares == pytest.approx(np.diff(norm.cdf(found.edges, 5, 0.1)), abs=0.002)


def test_rounded_values_show_no_comb():
    steps = np.repeat(np.arange(210), 7)
    found = outline(make_sample(4 + 0.01 * steps))
    assert np.ptp(found.shares[:-1]) < 1e-12


def test_shares_follow_the_weights():
    found = outline(make_sample([5.0, *[7.0] * 60], weights=[23, *[1 / 60] * 60]))
    assert found.shares[[0, -1]] == pytest.approx([23 / 24, 1 / 24])


def test_a_far_spike_leaves_the_histogram_but_not_the_points():
    found = outline(make_sample([*np.random.default_rng(0).normal(5, 0.1, 4999), 90.0]))
    assert found.edges[-1] < 6
    assert found.shares.sum() == pytest.approx(4999 / 5000)
    assert found.values[-1] == 90


def test_a_histogram_has_its_points_on_the_inner_edges():
    found = outline(binned_sample([0, 1, 2, 3, 4], [0, 10, 30, 10]))
    assert found.values.tolist() == [2, 3]
    assert norm.cdf(found.scores) == pytest.approx([0.2, 0.8])


@given(st.lists(st.floats(-1e6, 1e6).map(lambda x: round(x, 6)), min_size=1, max_size=200))
def test_any_small_sample_lies_wholly_in_its_bins(values):
    found = outline(make_sample(values))
    assert (np.diff(found.edges) > 0).all()
    assert len(found.edges) <= 102
    assert found.shares.sum() == pytest.approx(1)
    assert np.isfinite(found.scores).all()


@pytest.mark.parametrize("values", [[0.0, 0.0], [0.1 + 0.2, 0.3] * 20, [1e-320, 0.0]])
def test_one_value_gets_one_bin(values):
    assert outline(make_sample(values)).shares == pytest.approx([1])
