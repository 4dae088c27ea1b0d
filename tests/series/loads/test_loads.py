"""Cycles, peaks, time above a limit, and modes."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipefit.laws.estimation.yearly_maximum import yearly_law
from pipefit.series.loads.block_maxima import period_peaks
from pipefit.series.loads.peaks_over_threshold import time_above, yearly_peaks
from pipefit.series.loads.rainflow import bin_cycles, rainflow
from pipefit.series.loads.record_limits import lone_excursion, missing_months, share_at_top
from pipefit.series.loads.surges import find_surges
from pipefit.series.log import Log
from pipefit.series.operation.modes import MOST_MODES, group_modes


def log_of(series):
    return Log.of(series.index, series.to_numpy(float))


def test_the_rainflow_example_of_astm_e1049():
    cycles = rainflow(np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2]))
    counts = Counter()
    for size, count in zip(cycles.ranges, cycles.counts, strict=True):
        counts[size] += count
    assert counts == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


@given(st.lists(st.integers(0, 30), min_size=1, max_size=200))
def test_cycles_account_for_the_whole_path_in_and_out_of_bins(steps):
    values = np.array(steps) / 10
    cycles = rainflow(values)
    assert 2 * cycles.counts @ cycles.ranges == pytest.approx(np.abs(np.diff(values)).sum())
    assert cycles.ranges.max(initial=0) == pytest.approx(np.ptp(values))
    lows, highs, bins = bin_cycles(cycles)
    assert bins.counts @ bins.ranges**3 == pytest.approx(cycles.counts @ cycles.ranges**3)
    ranges = cycles.ranges.round(9)
    inside = (ranges > lows[:, None]) & (ranges <= highs[:, None])
    assert (inside @ cycles.counts).tolist() == bins.counts.tolist()


@pytest.mark.parametrize(("period", "rule"), [("day", "D"), ("month", "MS"), ("year", "YS")])
def test_peaks_are_those_of_pandas(period, rule):
    times = pd.date_range("2019-01-01", "2022-01-01", freq="h", inclusive="left")
    series = pd.Series(np.random.default_rng(0).normal(size=len(times)), times)
    log = log_of(series)
    assert log.values[period_peaks(log, period)].tolist() == series.resample(rule).max().tolist()
    lows = log.values[period_peaks(log_of(-series), period)]
    assert lows.tolist() == series.resample(rule).min().tolist()


def test_part_of_a_day_counts_only_when_it_holds_a_surge(sim):
    series = sim.as_log(5 + 0.01 * np.sin(np.arange(24 * 5 + 3)), "1h")
    series.iloc[-3:] = 4.9
    assert len(period_peaks(log_of(series), "day")) == 5
    series.iloc[-1] = 7.0
    assert period_peaks(log_of(series), "day")[5:].tolist() == [122]


def test_a_value_held_past_midnight_is_the_next_days_too():
    hours = [0, 1, 2, 3, 4, 20, 30, 31, 32, 33, 47]
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(hours, "h")
    log = Log.of(times, np.array([5.0] * 5 + [8.0] + [6.0] * 5), max_hold=86400)
    assert log.values[period_peaks(log, "day")].tolist() == [8, 8]


def test_weekly_readings_show_no_daily_peak(sim):
    assert not len(period_peaks(log_of(sim.as_log(np.arange(50.0), "7D")), "day"))


@pytest.mark.parametrize("days", [90, 1000])
def test_gumbel_days_give_the_yearly_law(sim, days):
    rng = np.random.default_rng(0)
    logs = (log_of(sim.as_log(rng.gumbel(100, size=days), "1D")) for _ in range(200))
    laws = [yearly_law(yearly_peaks(log)) for log in logs]
    assert -0.3 < np.median([law.location for law in laws]) - 100 - np.log(365.25) < 0.8
    assert 0.9 < np.median([law.scale for law in laws]) < 1.3


def test_a_surge_that_was_seen_is_likely_within_a_year(sim):
    maxima = np.random.default_rng(0).gumbel(5, 0.01, 60)
    maxima[20] = 6.0
    assert yearly_law(yearly_peaks(log_of(sim.as_log(maxima, "1D")))).sf(6.0) > 0.499


def test_surges_are_told_from_steps_and_from_a_pump_that_runs_briefly(sim):
    values = np.random.default_rng(0).normal(5, 0.02, 6000)
    values[1000:2000] += 1
    values[3000:3003] += 1
    values[4000:4003] += [0.2, 0.1, 0.05]
    values[1500] += 0.5
    found = find_surges(log_of(sim.as_log(values, "10min")))
    assert sorted(found.heights) == pytest.approx([0.2, 0.5], abs=0.05)
    assert found.calm.max() < 6.1


@pytest.mark.parametrize(
    ("lost", "named"),
    [([], 0), ([3], 0), ([3, 9], 0), ([12, 1], 2), ([2, 6, 10], 3), (range(4, 13), 9)],
)
def test_one_lost_month_is_no_lost_season(lost, named):
    times = pd.date_range("2023", "2024", freq="6h", inclusive="left")
    times = times[~times.month.isin(list(lost))]
    assert len(missing_months(Log.of(times, np.arange(len(times), dtype=float)))) == named


def test_plain_noise_has_no_pile_at_its_top_and_no_lone_excursion(sim):
    rng = np.random.default_rng(0)
    for digits in (1, 2, 3) * 20:
        log = log_of(sim.as_log(rng.normal(5, 0.1, 5000).round(digits), "1h"))
        assert (share_at_top(log), lone_excursion(log)) == (0, None)


def test_time_above_a_limit(sim):
    above = time_above(log_of(sim.as_log([5, 6.1, 6.2, 0.1 * 60, 5, 7, 5])), 6.0)
    assert (above.seconds, above.excursions, above.longest) == (180, 2, 120)


def test_modes_part_levels_and_scatters_in_any_unit():
    means = np.array([5.0, 3.0, 5.02, 3.01, 4.99, 3.0])
    stds = np.array([0.03, 0.03, 0.04, 0.02, 0.03, 0.3])
    modes = group_modes(means, stds)
    assert modes[[0, 2, 4]].tolist() == [3, 3, 3]
    assert modes[1] == modes[3] != modes[5]
    assert group_modes(1000 * means, 1000 * stds).tolist() == modes.tolist()
    assert group_modes(means[::2], stds[::2]).tolist() == [1, 1, 1]


def test_many_levels_give_a_few_modes_in_order():
    modes = group_modes(np.linspace(3, 7, 20_000), np.full(20_000, 0.01))
    assert modes.max() == MOST_MODES and (np.diff(modes) >= 0).all()
