"""A day or a week that repeats is one way of running."""

import numpy as np
import pandas as pd
import pytest
from regimes_cases import DAILY, WEEKLY, as_log, cyclic, noise

from pipefit import split_regimes

each_shape = pytest.mark.parametrize("shape", DAILY + WEEKLY)


def split(shape, seed, change=lambda cycle, after: cycle):
    step = ("5min", "15min", "1h")[seed % 3]
    cycle, level, times = cyclic(shape, seed, 70 if shape in WEEKLY else 28, step)
    middle = int(0.47 * len(times))
    values = level + change(cycle, np.arange(len(times)) - middle)
    return split_regimes(pd.Series(values.round(3), times)), times[middle], np.ptp(cycle)


@each_shape
@pytest.mark.parametrize("seed", range(3))
def test_a_cycle_is_one_regime_with_its_period_and_swing(shape, seed):
    rows, _, swing = split(shape, seed)
    [row] = rows.itertuples()
    assert row.stationary
    assert row.period_s == 86400 * (7 if shape in WEEKLY else 1)
    assert row.swing == pytest.approx(swing, rel=0.2)
    assert row.spikes <= 2


@each_shape
@pytest.mark.parametrize(
    "change",
    [
        lambda cycle, after: cycle + 0.3 * (after >= 0),
        lambda cycle, after: cycle * (1 + (after >= 0)),
    ],
    ids=["level", "size"],
)
def test_a_change_of_the_cycle_is_a_change(shape, change):
    rows, when, _ = split(shape, 4, change)
    _, second = rows[rows["state"] != "transient"].itertuples()
    assert second.stationary
    assert abs(second.start - when) < pd.Timedelta("1D")


@each_shape
def test_a_surge_and_a_drift_are_not_part_of_a_cycle(shape):
    rows, *_ = split(shape, 1, lambda cycle, after: cycle + 1.5 * ((after >= 0) & (after < 5)))
    assert rows["state"].tolist() == ["stationary", "transient", "stationary"]
    rows, *_ = split(shape, 1, lambda cycle, after: cycle + after / len(after))
    assert rows["state"].tolist() == ["drift"]


@pytest.mark.parametrize("coefficients", [(0.0,), (0.9,), (1.6, -0.64)])
def test_noise_has_no_cycle(coefficients):
    for seed in range(10):
        log = as_log(5 + noise(np.random.default_rng(seed), 2000, *coefficients), "1h")
        assert split_regimes(log)["period_s"].isna().all()


@pytest.mark.parametrize("unevenness", [0.0, 0.1])
def test_slugging_stays_an_oscillation(unevenness):
    rng = np.random.default_rng(0)
    phase = np.cumsum(1 + unevenness * noise(rng, 10_000, 0.995)) * 2 * np.pi / 120
    rows = split_regimes(as_log(5 + 0.3 * np.sin(phase) + rng.normal(0, 0.005, 10_000)))
    assert rows["state"].tolist() == ["oscillation"]
