"""Splits of simulated logs, against what went into them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipefit import InputError, split_regimes


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def stops(rows):
    return rows["n"].cumsum().tolist()[:-1]


@pytest.mark.parametrize("kind", ["white noise", "AR(1) 0.9", "held white noise", "ramps, spikes"])
def test_steps_are_found(sim, kind):
    scores = []
    for seed in range(6):
        values, true = sim.stepped(kind, seed)
        scores.append(sim.f1(true, sim.changes_of(split_regimes(sim.as_log(values)))))
    assert np.mean(scores) >= sim.KINDS[kind]


@pytest.mark.parametrize("poles", [(0.0,), (0.9,), (0.99,), (1.6, -0.64), (1.8, -0.9)])
def test_change_free_noise_is_one_regime(sim, rng, poles):
    splits = [split_regimes(sim.as_log(sim.noise(rng, 30_000, *poles))) for _ in range(20)]
    assert sum(rows["state"].tolist() != ["stationary"] for rows in splits) <= 1


def test_the_example_gives_back_its_eleven_regimes(example_log):
    log, true = example_log
    found = split_regimes(log).query("stationary").reset_index()
    assert len(found) == len(true) == 11
    assert found["mean"].to_numpy() == pytest.approx(true["mean"], abs=0.006)
    assert found["std"].to_numpy() == pytest.approx(true["std"], rel=0.12)
    # The fourth lies a third of a standard deviation below the third, so its start is vague.
    errors = (found["start"] - true["start"]).abs()
    assert errors.drop(3).max() < pd.Timedelta("12h")
    assert errors[3] < pd.Timedelta("2D")


def test_a_change_of_scatter_alone(sim, rng):
    rows = split_regimes(sim.as_log(sim.noise(rng, 9000, 0.9) * np.repeat([1, 2, 1], 3000)))
    assert stops(rows) == pytest.approx([3000, 6000], abs=100)
    assert rows["std"].tolist() == pytest.approx([1, 2, 1], rel=0.15)


def test_a_small_step_in_a_quiet_stretch_of_a_noisy_log(sim, rng):
    values = rng.normal(size=12_000) * np.repeat([1, 1, 0.01, 0.01], 3000)
    values[9000:] += 0.03
    assert stops(split_regimes(sim.as_log(values))) == pytest.approx([6000, 9000], abs=5)


def test_frequent_steps_under_slow_noise_are_not_taken_for_noise(sim, rng):
    values = sim.noise(rng, 6000, 0.9) + 4 * (np.arange(6000) // 300 % 2)
    rows = split_regimes(sim.as_log(values + 100, "5min"))
    assert sim.f1(range(300, 6000, 300), sim.changes_of(rows), margin=10) > 0.95


@pytest.mark.parametrize(("scale", "shift"), [(1000, 0), (1e-6, 0), (145.038, 14.7), (1, 1e5)])
def test_the_unit_does_not_matter(example_log, scale, shift):
    log, _ = example_log
    plain, other = split_regimes(log), split_regimes(log * scale + shift)
    pd.testing.assert_frame_equal(plain[["start", "n", "state"]], other[["start", "n", "state"]])
    assert other.attrs["penalty"] == pytest.approx(plain.attrs["penalty"] * scale**2, rel=1e-3)


@pytest.mark.parametrize("scatter", [0, 0.01, 0.1])
def test_a_break_among_35_readings_is_exact(sim, rng, scatter):
    values = np.repeat([5.0, 6.0], [22, 13]) + rng.normal(0, scatter, 35)
    assert stops(split_regimes(sim.as_log(values, "1h"), min_samples=5)) == [22]


def test_forty_readings_give_two_regimes(sim, rng):
    rows = split_regimes(sim.as_log(np.repeat([5.0, 5.4], 20) + rng.normal(0, 0.1, 40), "1h"))
    assert rows["n"].tolist() == [20, 20] and rows["stationary"].all()


def test_missing_values_and_a_hole_leave_the_break_where_it_was(sim, rng):
    log = sim.as_log(np.repeat([5.0, 5.5], 3000) + rng.normal(0, 0.05, 6000))
    holed = log.mask(rng.random(6000) < 0.03).drop(log.index[1000:1360])
    rows = split_regimes(holed)
    assert rows["state"].tolist() == ["stationary", "gap", "stationary", "stationary"]
    assert rows["start"].tolist() == log.index[[0, 1000, 1360, 3000]].tolist()
    assert rows["n"].sum() == holed.count()


@pytest.mark.parametrize("memory", [0.0, 0.9])
@pytest.mark.parametrize("shape", [lambda t: 4 * t, lambda t: 30 * t, lambda t: 20 * np.exp(-t)])
def test_a_slow_drift_is_one_stretch(sim, rng, memory, shape):
    values = 100 + shape(np.linspace(0, 1, 20_000)) + sim.noise(rng, 20_000, memory)
    assert split_regimes(sim.as_log(values))["state"].tolist() == ["drift"]


def test_a_faint_drift_and_a_true_staircase_are_told_apart(sim, rng):
    def regimes(level):
        logs = (sim.as_log(100 + level + sim.noise(rng, len(level), 0.9)) for _ in range(40))
        return np.array([split_regimes(log)["stationary"].sum() for log in logs])

    assert np.count_nonzero(regimes(np.linspace(0, 8, 20_000))) <= 1
    assert np.count_nonzero(regimes(np.repeat(1.5 * np.arange(8), 2500)) != 8) <= 3


def test_a_short_log_of_slow_noise_is_no_oscillation(sim, rng):
    logs = (sim.as_log(100 + sim.noise(rng, 200, 0.9), "1h") for _ in range(100))
    assert sum("oscillation" in set(split_regimes(log)["state"]) for log in logs) <= 12


def test_a_drift_that_rounding_cut_into_stairs_is_one_stretch(sim, rng):
    values = np.linspace(5, 5.08, 12_000) + rng.normal(0, 0.001, 12_000)
    assert split_regimes(sim.as_log(values.round(2)))["state"].tolist() == ["drift"]


def test_a_drift_between_two_regimes(sim, rng):
    values = 100 + np.interp(np.arange(12_000), [4000, 8000], [0, 6]) + rng.normal(size=12_000)
    rows = split_regimes(sim.as_log(values))
    assert rows["state"].tolist() == ["stationary", "drift", "stationary"]
    assert stops(rows) == pytest.approx([4000, 8000], abs=250)


def test_the_tolerance_decides_what_is_stationary(sim, rng):
    log = sim.as_log(100 + np.linspace(0, 1, 20_000) + rng.normal(size=20_000))
    (row,) = split_regimes(log).itertuples()
    assert row.stationary and (row.drift, row.drift_ratio) == pytest.approx((1, 1), abs=0.06)
    assert split_regimes(log, drift_tolerance=0.5)["state"].tolist() == ["drift"]


@pytest.mark.parametrize("amplitude", [0.5, 0.8, 1, 1.5, 10])
def test_a_daily_cycle_is_not_cut_into_days(sim, rng, amplitude):
    wave = amplitude * np.sin(2 * np.pi * np.arange(14_400) / 1440)
    rows = split_regimes(sim.as_log(100 + wave + sim.noise(rng, 14_400, 0.5)))
    assert rows["state"].tolist() == ["stationary"]


def test_a_shutdown_a_frozen_sensor_a_surge_and_a_spike(sim, rng):
    values = 5 + 0.05 * sim.noise(rng, 12_000, 0.8)
    values[2000:4000] = np.abs(rng.normal(0, 0.002, 2000))
    values[6000:7000] = values[6000]
    values[9000:9006] += 0.6
    values[11_000] = 9.0
    rows = split_regimes(sim.as_log(values))
    assert rows["state"].tolist()[1::2] == ["shutdown", "frozen", "transient"]
    assert rows["stationary"][::2].all()
    assert stops(rows) == [2000, 4000, 6000, 7000, 9000, 9006]
    last = rows.iloc[-1]
    assert (last["max"], last["spikes"]) == (9.0, 1)
    assert last["std"] == pytest.approx(0.05, rel=0.1)


def test_a_constant_is_frozen(sim):
    (row,) = split_regimes(sim.as_log([5.4] * 100, "1h")).itertuples()
    assert (row.state, row.mean, row.std) == ("frozen", 5.4, 0)


def test_a_quiet_coarse_sensor_is_not_frozen(sim, rng):
    values = (5.42 + 0.03 * sim.noise(rng, 50_000, 0.9)).round(1)
    assert split_regimes(sim.as_log(values))["state"].tolist() == ["stationary"]


def test_a_log_written_on_change(sim, rng):
    values = 100 + sim.noise(rng, 9000, 0.95) + np.repeat([0, 5, 2], 3000)
    written = [0]
    for minute, value in enumerate(values):
        if abs(value - values[written[-1]]) > 1:
            written.append(minute)
    log = sim.as_log(values)
    rows = split_regimes(log.iloc[written])
    assert rows["stationary"].tolist() == [True] * 3
    assert (rows["start"] - log.index[::3000]).abs().max() < pd.Timedelta("1h")


def test_a_silence_beyond_the_stated_hold_is_a_gap():
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta([0, *range(1380, 1440)], "min")
    log = pd.Series([5.0] + [7.0] * 60, times)
    assert "gap" not in split_regimes(log)["state"].tolist()
    gap = split_regimes(log, max_hold="1h").iloc[1]
    assert (gap["state"], gap["start"].hour, gap["end"].hour) == ("gap", 1, 23)


@given(
    st.integers(0, 10**6),
    st.sampled_from([1, 2, 3, 7, 40, 129, 2000]),
    st.sampled_from([0, 0.01, 1]),
    st.sampled_from([None, "Europe/Kyiv"]),
    st.sampled_from([None, "500ms", "2h"]),
)
def test_the_rows_tile_any_log(seed, n, scatter, zone, hold):
    rng = np.random.default_rng(seed)
    values = (np.cumsum(rng.random(n) < 0.01) + rng.normal(0, scatter, n)).round(2)
    values[1:][rng.random(n - 1) < 0.1] = np.nan
    seconds = np.cumsum(np.ceil(rng.lognormal(6, rng.choice([0, 2]), n))).astype("M8[s]")
    log = pd.Series(values, pd.DatetimeIndex(seconds, tz="UTC").tz_convert(zone))
    rows = split_regimes(log.sample(frac=1, random_state=seed), max_hold=hold)

    assert [*rows["start"], log.index[-1]] == [log.index[0], *rows["end"]]
    assert rows["start"].is_monotonic_increasing and rows["start"].is_unique
    ends = [*log.index.as_unit("us").searchsorted(rows["start"]), n]
    assert rows["n"].tolist() == np.diff(np.append(0, log.notna().cumsum())[ends]).tolist()
    regimes = rows.query("stationary")
    assert (regimes["n"] >= 20).all()
    assert (regimes["end"] - regimes["start"] >= pd.Timedelta("12h")).all()


DAYS = pd.date_range("2024-01-01", periods=3)


@pytest.mark.parametrize(
    ("series", "options", "named"),
    [
        ([1.0, 2.0], {}, "DatetimeIndex"),
        (pd.Series([1.0, 2.0]), {}, "DatetimeIndex"),
        (pd.Series(["5.4", "Bad", "5.5"], DAYS), {}, "real numbers"),
        (pd.Series(np.nan, DAYS), {}, "no valid reading"),
        (pd.Series([1.0, 2.0], [DAYS[0], pd.NaT]), {}, "NaT"),
        (pd.Series([1.0, 2.0], DAYS[[0, 0]]), {}, "different values at 2024-01-01"),
        (pd.Series(1.0, DAYS), {"min_samples": 1}, "min_samples"),
        (pd.Series(1.0, DAYS), {"min_duration": 12}, "length of time"),
        (pd.Series(1.0, DAYS), {"max_hold": "0s"}, "max_hold"),
        (pd.Series(1.0, DAYS), {"drift_tolerance": -1}, "drift_tolerance"),
    ],
)
def test_bad_input_is_refused_by_name(series, options, named):
    with pytest.raises(InputError, match=named):
        split_regimes(series, **options)


def test_one_reading_is_too_short_to_judge():
    assert split_regimes(pd.Series(5.0, DAYS[:1]))["state"].tolist() == ["short"]
