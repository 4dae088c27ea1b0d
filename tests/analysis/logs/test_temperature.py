import numpy as np
import pandas as pd
import pytest
from analysed import Analysed
from scipy.signal import lfilter


def ground(days, trend=0.0, start="2001-01-01"):
    """Daily readings about 8 degC, with two harmonics and AR(1) weather of sd 0.5."""
    times = pd.date_range(start, periods=days, freq="D")
    years = (times - pd.Timestamp("2001-01-01")).days.to_numpy() / 365.2425
    wave = -10 * np.cos(2 * np.pi * years) + 2 * np.sin(4 * np.pi * years)
    weather = lfilter([0.3], [1, -0.8], np.random.default_rng(0).normal(size=days))
    return pd.Series(8 + trend * years + wave + weather, times)


@pytest.fixture(scope="module")
def log():
    return ground(4383, trend=0.05)


@pytest.fixture(scope="module")
def found(log):
    return Analysed("temperature", log, tie_in_temperature=-5.0)


def test_the_seasonal_model_is_the_one_that_went_in(found):
    model = found.seasonal_models.iloc[0]
    assert model["level"] == pytest.approx(8, abs=0.1)
    assert model["cosines"] == pytest.approx([-10, 0], abs=0.1)
    assert model["sines"] == pytest.approx([0, 2], abs=0.1)
    assert model["residual_std"] == pytest.approx(0.5, rel=0.06)
    true_error = 0.5 * np.sqrt(9 * 12 / 4383) / 12
    assert model["trend_error"] == pytest.approx(true_error, rel=0.2)
    assert model["trend"] == pytest.approx(0.05, abs=3 * true_error)


def test_the_residual_has_the_weathers_correlation(found):
    row = found.correlations.iloc[0]
    assert row["position_unit"] == "s"
    assert row["scale_of_fluctuation"] / 86400 == pytest.approx(-2 / np.log(0.8), rel=0.2)
    assert found.laws["n_effective"]["overall"] == pytest.approx(4383 / 9, rel=0.3)


def test_seasons_and_yearly_extremes(log, found):
    winter = log[log.index.month.isin([12, 1, 2])]
    assert found.laws["sample_mean"]["season/dec-feb"] == pytest.approx(winter.mean())
    assert found.laws.query("scope == 'season'")["share"].sum() == pytest.approx(1)
    years = log.resample("YS")
    assert found.law("maximum/year").mean() == pytest.approx(years.max().mean(), abs=0.1)
    assert found.law("minimum/year").mean() == pytest.approx(years.min().mean(), abs=0.1)
    assert found.laws["family"]["minimum/year"] == "gumbel_min"


@pytest.mark.parametrize("label", ["overall", "maximum/year", "minimum/year"])
def test_the_difference_is_the_temperature_less_the_tie_in(found, label):
    assert found.laws["quantity"][f"difference/{label}"] == "temperature_difference"
    levels = [0.01, 0.5, 0.99]
    shifted = found.law(label).ppf(levels) + 5
    assert found.law(f"difference/{label}").ppf(levels) == pytest.approx(shifted, abs=0.05)


def test_a_second_summer_does_not_bias_the_overall_law():
    log = ground(548, start="2001-04-01")
    found = Analysed("temperature", log)
    assert found.laws["sample_mean"]["overall"] == pytest.approx(log.mean()) and log.mean() > 10
    assert found.law("overall").mean() == pytest.approx(8, abs=0.2)
    assert "part of a year" in found.warnings("overall")
    assert found.seasonal_models["trend"].isna().all()


def test_one_summer_is_not_passed_off_as_a_year():
    found = Analysed("temperature", ground(92, start="2001-06-01"), tie_in_temperature=0.0)
    for label in ("overall", "difference/overall"):
        assert "only part of a year (25%)" in found.warnings(label)
    assert found.laws["reason"]["maximum/year"].startswith("A law needs 5 whole years")
    assert not len(found.seasonal_models["cosines"][0])


@pytest.mark.parametrize(("days", "verdict"), [(1, "too_few"), (800, "constant")])
def test_a_record_with_no_scatter(days, verdict):
    assert Analysed("temperature", ground(days) * 0 + 4).laws["verdict"]["overall"] == verdict


def test_real_tundra(field_data):
    path = field_data / "temperature" / "toa5_lter_MAT06_BLK3_Soil.dat"
    log = pd.read_csv(path, skiprows=[0, 2, 3], index_col=0, parse_dates=True)["CT1_20cm_AVG_Avg"]
    log = log[~log.index.duplicated()].sort_index()
    found = Analysed("temperature", log)
    assert found.laws["sample_mean"]["overall"] == pytest.approx(-1.74311, abs=1e-5)
    by_month = log.groupby(log.index.month).mean()
    assert found.law("overall").mean() == pytest.approx(by_month.mean(), abs=0.03)
    assert found.seasonal_models["r_squared"][0] > 0.9
