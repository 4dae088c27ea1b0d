"""Set points, cycles, faulty sensors and trends. The files are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from analysed import Analysed
from regimes_cases import as_log, noise

import pipefit
from pipefit.series.sensor_faults import find_faults

FAULTS = Path(__file__).parents[2] / "faults" / "logs"
SHARES = [0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.999]


def log_in(name, kind):
    return pipefit.read(FAULTS / f"{name}.csv", kind).frame.set_index("time")["value"]


def gap(law, log):
    return (
        np.abs(law.ppf(SHARES) - np.quantile(log, SHARES, method="inverted_cdf")).max() / log.std()
    )


def test_the_law_of_set_points_follows_the_record():
    log = log_in("set-points", "pressure")
    law = Analysed("pressure", log).law("overall")
    assert gap(law, log) < 0.15
    assert law.ppf(0.999) == pytest.approx(6.91, abs=0.1)
    pinned = pipefit.fit(log, "lognormal")
    assert pinned.verdict == "rejected"
    assert "from the record's own" in pinned.reason


@pytest.mark.parametrize("rho", [0.0, 0.9])
def test_a_normal_year_keeps_its_family(rho):
    logs = (as_log(5 + 0.1 * noise(np.random.default_rng(s), 8760, rho), "1h") for s in range(12))
    assert sum(pipefit.fit(log).family == "normal" for log in logs) >= 10


@pytest.mark.parametrize("name", ["daily-cycle", "night-setback"])
def test_a_repeating_day_gets_the_law_of_what_it_does(name):
    found = Analysed("pressure", log := log_in(name, "pressure"))
    [regime] = found.regimes.itertuples()
    assert regime.period_s == 86400
    assert gap(found.law(regime.law_id[2:]), log) < 0.15


def test_glitches_are_named_and_left_out():
    found = Analysed("temperature", log_in("two-glitches", "temperature"))
    assert sorted(found.faults["value"].round()) == [-68, 128]
    assert found.law("maximum/year").ppf(0.98) == pytest.approx(15, abs=1)
    for time in found.faults["time"]:
        assert f"{time:%Y-%m-%d}" in found.warnings("maximum/year")


def ground(swing=0.0):
    hours = np.arange(17_520.0)
    daily = swing * np.sin(2 * np.pi * hours / 24) * (hours % 8760 > 4000)
    scatter = 0.3 * noise(np.random.default_rng(0), len(hours), 0.95)
    return 3600 * hours, 6 - 9 * np.cos(2 * np.pi * hours / 8760) + daily + scatter


@pytest.mark.parametrize("run", [(0, 2), (900, 901), (900, 1300), (3000, 5500), (17_000, 17_520)])
@pytest.mark.parametrize("value", [-68.0, 70.0])
def test_a_run_of_faults_is_found_whole(run, value):
    seconds, values = ground()
    values[slice(*run)] = value
    assert np.flatnonzero(find_faults(seconds, values)).tolist() == list(range(*run))


@pytest.mark.parametrize("every", [1, 6, 12, 30 * 24])
def test_daily_swings_a_cold_spell_and_a_long_outage_are_no_faults(every):
    seconds, values = ground(swing=15)
    values -= 25 * np.exp(-(((seconds / 3600 - 9000) / 40) ** 2))
    kept = np.r_[:500, 4400:17_520][::every]
    assert not find_faults(seconds[kept], values[kept]).any()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_trend_gives_the_law_of_the_coming_year(sign):
    found = Analysed("temperature", sign * log_in("warming", "temperature"))
    label = "maximum/year" if sign == 1 else "minimum/year"
    assert sign * found.law(label).ppf(0.5) == pytest.approx(6.3, abs=0.3)
    assert sign * found.laws["trend"][label] > 0.05
    assert "coming year, 2025" in found.warnings(label)


@pytest.mark.parametrize(("sign", "label"), [(1, "minimum/year"), (-1, "maximum/year")])
def test_a_season_across_the_new_year_counts_once(sign, label):
    found = Analysed("temperature", sign * log_in("new-year-cold", "temperature"))
    extremes = found.extremes[found.extremes["law_id"] == f"x/{label}"]
    assert (sign * extremes["value"] < -8).sum() == 1
    assert np.isnan(found.laws["trend"][label])


def test_a_burst_of_fast_readings_leaves_the_effective_size():
    rng = np.random.default_rng(0)
    burst = as_log(4.9 + rng.normal(0, 0.02, 3000), "1s").shift(freq="480h5min")
    log = pd.concat([as_log(5 + rng.normal(0, 0.02, 1440), "1h"), burst]).sort_index()
    assert pipefit.fit(log).n_effective > 500
    assert Analysed("pressure", log).laws["n_effective"]["overall"] > 500


UNEVEN = pd.date_range("2024-01-01", periods=60, freq="1h").append(
    pd.date_range("2024-01-03 12:00", periods=60, freq="10min")
)


@pytest.mark.parametrize(
    "index",
    [UNEVEN.to_period("min"), UNEVEN - UNEVEN[0], UNEVEN.astype(str), UNEVEN.astype(object)],
    ids=["periods", "timedeltas", "text", "objects"],
)
def test_any_index_of_time_gives_weights(index):
    values = np.repeat([5.0, 7.0], 60) + np.random.default_rng(0).normal(0, 0.01, 120)
    log = pd.Series(values, index)
    # The last reading counts for the usual step, an hour.
    assert pipefit.fit(log, "normal").law.mean() == pytest.approx(5 + 2 * 65 / 425, abs=0.005)
    rows = pipefit.split_regimes(log)
    assert rows["n"].tolist() == [60, 60]
    assert rows["end"][0] - rows["start"][0] == pd.Timedelta("60h")


def test_unclear_date_text_is_refused_and_labels_are_not():
    values = np.random.default_rng(0).normal(5, 1, 120)
    with pytest.raises(pipefit.InputError, match="to_datetime"):
        pipefit.fit(pd.Series(values, UNEVEN.strftime("%d/%m/%Y %H:%M")))
    assert pipefit.fit(pd.Series(values, [f"H-{k}" for k in range(120)])).n_effective == 120


@pytest.mark.parametrize(
    ("kind", "unit", "level", "convert"),
    [
        ("pressure", "MPa", 5.4, lambda p: 10 * p),
        ("pressure", "bar", 54, lambda p: p / 14.5038),
        ("temperature", "degC", 8, lambda t: 1.8 * t + 32),
    ],
)
def test_a_likely_change_of_unit_is_named_by_its_time(tmp_path, kind, unit, level, convert):
    log = as_log(level * (1 + np.random.default_rng(0).normal(0, 0.01, 200)), "1h")
    log.iloc[120:] = convert(log.iloc[120:])
    log.rename(f"{kind} ({unit})").to_csv(path := tmp_path / "log.csv", index_label="time")
    for said in (
        " ".join(pipefit.read(path, kind).warnings),
        Analysed(kind, log).warnings("maximum/year"),
    ):
        assert "2024-01-06 00:00" in said
        assert "change of unit" in said


def test_a_restart_is_no_change_of_unit():
    levels = np.repeat([0.2, 5.4, 0.0, 5.4], 100) + np.random.default_rng(0).normal(0, 0.01, 400)
    assert Analysed("pressure", as_log(levels, "1h")).operation["unit_change"].isna().all()
