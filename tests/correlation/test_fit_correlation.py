import numpy as np
import pandas as pd
import pytest
from scipy import signal

from pipefit import InputError, fit_correlation
from pipefit.correlation.models import MODELS


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.fixture
def rings(published):
    table = pd.read_csv(published / "soil-rings.csv")
    return table["chainage (m)"], table["deformation modulus (MPa)"]


def field(rng, x, name="exponential", parameters=(0.04,)):
    matrix = MODELS[name].rho(np.abs(x[:, None] - x), *parameters) + 1e-8 * np.eye(len(x))
    return np.linalg.cholesky(matrix) @ rng.normal(size=len(x))


def ar1(rng, size, phi):
    return signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.normal(size=size))


@pytest.mark.parametrize("max_lag", [None, 400])
def test_the_published_soil_rings(rings, max_lag):
    found = fit_correlation(*rings, "damped_cosine", max_lag)
    assert (found.sample_mean, found.sample_std) == pytest.approx((10.118, 3.623), abs=5e-4)
    assert found.estimate[1:5] == pytest.approx([0.4808, 0.2299, -0.1161, -0.1609], abs=5e-5)
    assert found.params == pytest.approx({"alpha": 0.4832 / 20, "omega": 0.6447 / 20}, rel=3e-4)
    assert found.scale_of_fluctuation == pytest.approx(29.8, abs=0.05)
    assert found.interval[0] < found.scale_of_fluctuation < found.interval[1]
    assert found.periods == pytest.approx([194.9], abs=0.1)
    assert found.stationary and found.ergodic
    assert found.rho([0, -20]) == pytest.approx([1, np.exp(-0.4832) * np.cos(0.6447)], abs=1e-3)
    assert found.spectrum(0) == pytest.approx(found.scale_of_fluctuation / np.pi)


@pytest.mark.parametrize("even", [True, False])
def test_unit_offset_and_order_change_nothing(rings, even, rng):
    x, y = (np.array(column, dtype=float) for column in rings)
    if not even:
        x = np.sort(rng.uniform(0, 3000, 150)).round()
        y = field(rng, x)
    order = rng.permutation(len(x))
    metres = fit_correlation(x + 3_280_000, y)
    kilometres = fit_correlation(x[order] / 1000, 1000 * y[order] + 5)
    assert kilometres.model == metres.model is not None
    assert 1000 * kilometres.scale_of_fluctuation == pytest.approx(
        metres.scale_of_fluctuation, rel=1e-4
    )
    np.testing.assert_allclose(kilometres.estimate, metres.estimate, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("exponential", (0.04,)),
        ("gaussian", (0.035,)),
        ("second_order", (0.08,)),
        ("damped_cosine", (0.02, 0.06)),
    ],
)
def test_an_unevenly_sampled_field_is_recovered(name, parameters, rng):
    scale = MODELS[name].scale(*parameters)
    positions = [np.sort(rng.uniform(0, 6000, 400)) for _ in range(5)]
    fits = [fit_correlation(x, field(rng, x, name, parameters)) for x in positions]
    assert sum(fit.model == name for fit in fits) >= 4
    assert sum(fit.interval[0] < scale < fit.interval[1] for fit in fits) >= 4
    assert np.median([fit.scale_of_fluctuation for fit in fits]) == pytest.approx(scale, rel=0.15)


def test_measurement_noise_becomes_a_nugget(rng):
    y = ar1(rng, 20_000, 0.95) + rng.normal(size=20_000)
    found = fit_correlation(np.arange(len(y)), y)
    assert found.nugget == pytest.approx(0.5, abs=0.05)
    assert found.scale_of_fluctuation == pytest.approx(-2 / np.log(0.95), rel=0.15)


@pytest.mark.parametrize(("phi", "kept"), [(0.8, 1.0), (0.998, 1.0), (0.99, 0.3)])
def test_a_long_log_has_its_scale_in_seconds(phi, kept, rng):
    time = pd.date_range("2024", periods=300_000, freq="min", tz="Europe/Kyiv")
    used = rng.random(len(time)) < kept
    found = fit_correlation(time[used], ar1(rng, len(time), phi)[used])
    assert found.scale_of_fluctuation == pytest.approx(-120 / np.log(phi), rel=0.2)
    assert len(found.lags) <= 101


def test_a_smooth_sensor_does_not_hide_a_long_memory(rng):
    slow = ar1(rng, 100_000, 0.99)
    felt = signal.lfilter([0.3], [1, -0.7], slow + 2 * rng.normal(size=len(slow)))
    found = fit_correlation(np.arange(len(felt)), felt)
    assert 100 < found.scale_of_fluctuation < 250


def test_values_at_one_position_are_averaged(rings):
    x, y = rings
    found = fit_correlation(np.tile(x, 2), np.append(y + 1, y - 1))
    assert found.n == 102
    assert found.params == pytest.approx(fit_correlation(x, y).params)


def test_boreholes_in_clusters_show_a_scale_far_above_their_spacing(rng):
    x = (100.0 * np.arange(80)[:, None] + [0, 1, 2]).ravel()
    found = fit_correlation(x, field(rng, x, parameters=(0.01,)))
    assert found.scale_of_fluctuation == pytest.approx(200, rel=0.4)
    assert found.lags[-1] > 400


def test_a_few_extreme_values_do_not_pass_for_a_correlation(rng):
    y = rng.normal(8, 1, 60)
    y[30:33] = 100, 130, 110
    found = fit_correlation(20 * np.arange(60), y)
    assert (found.verdict, found.periods) == ("not estimable", ())


def test_a_trend_is_removed(rng):
    x = np.sort(rng.uniform(0, 6000, 400))
    y = field(rng, x)
    found = fit_correlation(x, y + 0.001 * x)
    assert found.trend == pytest.approx(0.001, rel=0.2)
    assert not found.stationary and not found.breaks
    assert found.params == pytest.approx(fit_correlation(x, y).params, rel=0.1)


def test_shifts_in_level_and_in_scatter_are_found(rng):
    x = 10.0 * np.arange(600)
    y = ar1(rng, 600, 0.5) * np.where(x < 4500, 1, 4) + 5 * ((x >= 1500) & (x < 3000))
    found = fit_correlation(x, y)
    assert found.breaks == pytest.approx([1500, 3000, 4500], abs=100)
    assert found.stationary is False


def test_a_wandering_field_is_seldom_taken_for_a_changing_one(rng):
    fits = [fit_correlation(np.arange(100), ar1(rng, 100, 0.7)) for _ in range(30)]
    assert sum(not fit.stationary for fit in fits) <= 4
    assert sum(bool(fit.periods) for fit in fits) <= 4


def test_a_hidden_period_is_found_at_uneven_positions(rng):
    x = np.sort(rng.uniform(0, 6000, 400))
    found = fit_correlation(x, field(rng, x) + np.sin(2 * np.pi * x / 130))
    assert found.periods[0] == pytest.approx(130, rel=0.02)


def test_a_random_walk_is_not_ergodic(rng):
    fits = [fit_correlation(np.arange(150), rng.normal(size=150).cumsum()) for _ in range(10)]
    assert sum(bool(fit.stationary and fit.ergodic) for fit in fits) <= 1


def test_independent_values_are_shorter_than_the_spacing(rng):
    fits = [fit_correlation(20 * np.arange(60), rng.normal(size=60)) for _ in range(30)]
    short = [fit for fit in fits if fit.verdict == "shorter than the spacing"]
    assert len(short) >= 27
    assert all(fit.model is None and fit.interval[1] < 80 for fit in short)


@pytest.mark.parametrize(
    ("positions", "values", "reason"),
    [
        ([], [], "no values"),
        ([0, 150, 400], [8, 11, 9], "the values have 3"),
        (np.repeat([0, 150, 400], 10), np.arange(30), "the values have 3"),
        (np.arange(40), [8.1] * 40, "do not vary"),
        (np.arange(40), 3 + 0.1 * np.arange(40), "straight line"),
        (np.arange(40), [8, 9, 7, 8] * 9 + [8, 140, 9, 7], "value at 37 holds"),
    ],
)
def test_what_cannot_be_estimated_says_so(positions, values, reason):
    found = fit_correlation(positions, values)
    assert (found.verdict, found.model, found.params) == ("not estimable", None, {})
    assert np.isnan(found.scale_of_fluctuation)
    assert reason in repr(found)
    with pytest.raises(InputError, match=reason):
        found.rho(1)


def test_missing_values_are_counted_and_left_out(rings):
    x, y = rings
    found = fit_correlation(x, y.mask(x == 100))
    assert (found.n, found.spacing) == (50, 20)
    assert "left out" in found.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "exponentail"}, "Did you mean 'exponential'"),
        ({"max_lag": -1}, "positive number"),
        ({"max_lag": 20}, "not a count of lags"),
        ({"values": [1, 2]}, "51 positions for 2 values"),
        ({"values": ["a"] * 51}, "real numbers"),
        ({"values": [np.inf] * 51}, "finite"),
    ],
)
def test_bad_input_is_refused(rings, change, message):
    with pytest.raises(InputError, match=message):
        fit_correlation(**dict(zip(("positions", "values"), rings, strict=True)) | change)


def test_the_interval_allows_for_skewed_values(rng):
    lags = np.linspace(0, 200, 2001)
    scale = 2 * np.trapezoid(np.expm1(0.75**lags) / np.expm1(1), lags)
    fits = [
        fit_correlation(np.arange(3000), np.exp(ar1(rng, 3000, 0.75)), "exponential")
        for _ in range(10)
    ]
    assert sum(found.interval[0] < scale < found.interval[1] for found in fits) >= 9
    assert all("skewness" in " ".join(found.warnings) for found in fits)


def test_a_stray_position_makes_no_period(rng):
    x = np.append(np.arange(999.0), 1e11)
    assert fit_correlation(x, ar1(rng, 1000, 0.8)).periods == ()
