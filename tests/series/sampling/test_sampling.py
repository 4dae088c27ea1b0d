"""Time weights, resolution and effective size."""

import numpy as np
import pytest

from pipefit.series.sampling.dependence import correlation_time, lagged_products, weighted_size
from pipefit.series.sampling.resolution import find_resolution
from pipefit.series.sampling.weights import time_weights


def test_a_value_held_for_23_hours_outweighs_sixty_rows():
    seconds = 60.0 * np.array([0, *range(1380, 1440)])
    values = np.array([5.0] + [7.0] * 60)
    assert np.average(values, weights=time_weights(seconds, values)) == pytest.approx(122 / 24)
    assert np.average(values, weights=time_weights(seconds, values, 3600)) == pytest.approx(6)


def test_a_hole_in_a_clocked_log_and_a_missing_value_carry_no_time():
    seconds = 60.0 * np.r_[0:300, 660:900]
    values = np.random.default_rng(0).normal(size=540)
    values[50] = np.nan
    assert time_weights(seconds, values).tolist() == [60] * 50 + [0] + [60] * 489


@pytest.mark.parametrize(("step", "scale", "shift"), [(0.01, 1, 0), (0.5, 0.0980665, 0.101325)])
def test_the_rounding_step_survives_a_change_of_unit(step, scale, shift):
    values = np.random.default_rng(0).normal(50, 2, 500)
    rounded = np.round(values / step) * step
    assert find_resolution(rounded * scale + shift) == pytest.approx(step * scale)
    assert find_resolution(values) == 0


@pytest.mark.parametrize("phi", [0.0, 0.5, 0.9, 0.99])
def test_the_correlation_time_of_ar1_noise(sim, phi):
    values = sim.noise(np.random.default_rng(0), 400_000, phi)
    assert correlation_time(values) == pytest.approx((1 + phi) / (1 - phi), rel=0.15)


def test_uneven_weights_are_worth_kishs_size():
    assert weighted_size(np.array([1.0, 1.0, 4.0]), 1.0) == pytest.approx(36 / 18)
    assert weighted_size(np.ones(1000), 10.0) == pytest.approx(100)


@pytest.mark.parametrize("n", [7, 1000, 100_001, 131_072, 250_007])
def test_lagged_products_are_the_plain_sums(n):
    x = np.random.default_rng(n).normal(size=n)
    products, lags = lagged_products(x), np.linspace(0, n // 2, 300).astype(int)
    assert len(products) == n // 2 + 1
    assert products[lags] == pytest.approx([x[: n - lag] @ x[lag:] for lag in lags], abs=1e-8)
