import numpy as np
import pandas as pd
import pytest
from analysed import Analysed
from statsmodels.tsa.stattools import kpss


def hourly(values):
    return pd.Series(values, pd.date_range("2001-01-01", periods=len(values), freq="h"))


@pytest.fixture(scope="module")
def log():
    """Sixty days at two levels, with a spike in the first regime."""
    levels = np.repeat([5.0, 6.0, 5.0], [480, 240, 720])
    values = levels + np.random.default_rng(0).normal(0, 0.05, 1440)
    values[100] = 7.5
    return hourly(values)


@pytest.fixture(scope="module")
def found(log):
    return Analysed("pressure", log, max_operating_pressure=5.5)


def test_a_spike_is_a_load_but_no_part_of_a_regime(log, found):
    overall, first = found.laws.loc["overall"], found.laws.loc["regime/2001-01-01T00:00:00"]
    assert (overall["n"], overall["sample_max"]) == (1440, 7.5)
    assert overall["sample_mean"] == pytest.approx(log.mean())
    assert (first["n"], first["family"]) == (479, "normal")
    assert first["sample_std"] == pytest.approx(log[:480].drop(log.index[100]).std())
    assert found.regimes["std"][0] == pytest.approx(first["sample_std"])
    assert found.laws["sample_max"]["maximum/day"] == 7.5
    assert found.cycles["range_high"].max() == 3


def test_regimes_fall_into_modes_with_their_share_of_time(found):
    assert found.regimes["mode"].tolist() == [1, 2, 1]
    assert found.modes["share"].tolist() == pytest.approx([5 / 6, 1 / 6], abs=0.001)
    assert [found.law(f"mode/{k}").mean() for k in (1, 2)] == pytest.approx([5, 6], abs=0.01)


@pytest.mark.filterwarnings("ignore")
def test_a_regime_keeps_its_evidence(log, found):
    second = found.regimes.iloc[1]
    assert second["kpss_statistic"] == pytest.approx(kpss(log[480:720])[0])
    assert second["adf_p_value"] < 0.001
    assert second["drift"] == pytest.approx(239 * np.polyfit(range(240), log[480:720], 1)[0])


def test_time_above_the_limit(found):
    row = found.operation.iloc[0]
    assert (row["time_above_s"], row["excursions"]) == (241 * 3600, 2)
    assert "above the maximum operating pressure" in found.warnings("overall")


def test_a_yearly_law_from_two_months_says_so(log, found):
    assert found.extremes["value"].tolist() == log.resample("D").max().tolist()
    assert found.laws["reference_period"]["maximum/year"] == "year"
    assert "extrapolated" in found.warnings("maximum/year")
    assert found.law("maximum/year").median() > 7.499


def test_a_long_record_gives_monthly_and_yearly_laws_of_its_own():
    values = np.random.default_rng(0).gumbel(5, 0.05, 12 * 8766)
    found = Analysed("pressure", hourly(values))
    for period, hours in (("day", 24), ("month", 730.5), ("year", 8766)):
        true_mean = 5 + 0.05 * (np.log(hours) + np.euler_gamma)
        assert found.law(f"maximum/{period}").mean() == pytest.approx(true_mean, abs=0.04)
        assert "extrapolated" not in found.warnings(f"maximum/{period}")


def test_a_log_written_on_change_is_weighted_by_time():
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta([0, *range(1380, 1440)], "min")
    found = Analysed("pressure", pd.Series([5.0] + [7.0] * 60, times))
    assert found.laws["sample_mean"]["overall"] == pytest.approx(5.083, abs=0.001)


def test_a_frozen_sensor_is_a_flagged_constant():
    found = Analysed("pressure", hourly([5.4] * 400))
    assert set(found.laws["verdict"]) == {"constant"}
    assert "frozen for" in found.warnings("overall")


@pytest.mark.parametrize("values", [[np.nan], [5.0], [5.0, np.nan, 5.2]])
def test_too_little_data_gives_rows_that_say_so(values):
    assert set(Analysed("pressure", hourly(values)).laws["verdict"]) == {"too_few"}


def test_a_real_compressor_has_a_regime_that_kpss_rejects(field_data):
    path = field_data / "pressure" / "cognite_suct_pressure_barg.csv"
    found = Analysed("pressure", pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0] / 10)
    (regime,) = found.regimes.query("stationary").itertuples()
    assert regime.end - pd.Timestamp("2021-08-09 14:00Z") > pd.Timedelta("12h")
    assert regime.kpss_statistic == pytest.approx(4.2, abs=0.3)
    assert found.laws["sample_max"]["overall"] == pytest.approx(0.510432)
    assert found.laws["verdict"]["maximum/year"] == "too_few"
