import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from pipefit import fit_correlation
from pipefit.analysis.kinds import analyse_series
from pipefit.analysis.series_data import SeriesData
from pipefit.analysis.specimens.characteristic_value import lower_bound
from pipefit.analysis.specimens.pooling import compare_groups
from pipefit.correlation.stored import correlation_from_row
from pipefit.quantities import QUANTITIES
from pipefit.schemas.catalog import RESULT_TABLES
from pipefit.settings import RegimeSettings, SeriesSettings


@pytest.fixture
def rng():
    return np.random.default_rng(4)


def analysed(quantity, columns, **settings):
    """The tables as they are stored, each a dict of rows by label, and the warnings."""
    [kind] = (kind for kind, names in QUANTITIES.items() if quantity in names)
    frame = pd.DataFrame(columns).assign(file="lab.csv")
    frame["line"] = np.arange(len(frame)) + 2
    data = SeriesData(
        "s", kind, "", quantity, quantity, frame, RegimeSettings(), SeriesSettings(**settings)
    )
    findings = analyse_series(data)
    tables = {
        table.name: {
            (row.get("law_id") or row["attribute"]).removeprefix("s/"): row
            for row in table.from_rows(findings.rows(table)).to_pylist()
        }
        for table in RESULT_TABLES
    }
    return tables, " ".join(findings.warnings)


def test_two_mills_get_their_own_laws_and_may_not_be_pooled(rng):
    values = np.append(rng.normal(430, 15, 80), rng.normal(390, 20, 60)).round()
    mills = ["Mill A"] * 80 + ["Mill B/2"] * 60
    tables, warnings = analysed(
        "yield_strength",
        {"value": values, "manufacturer": mills, "grade": "17G1S"},
        minimum_yield="360 MPa",
        family="normal",
    )
    laws = tables["distributions"]
    assert list(laws) == ["overall", "group/manufacturer=Mill A", "group/manufacturer=Mill B%2F2"]
    assert [row["manufacturer"] for row in laws.values()] == [None, "Mill A", "Mill B/2"]
    assert {row["grade"] for row in laws.values()} == {"17G1S"}
    assert tables["pooling"]["manufacturer"]["poolable"] is False
    assert "groups by manufacturer differ" in warnings
    row, weak = tables["characteristic_values"]["group/manufacturer=Mill B%2F2"], values[80:]
    law = stats.norm(weak.mean(), weak.std())
    assert row["value"] == pytest.approx(law.ppf(0.05), abs=0.5)
    # The tabulated one-sided 95/95 tolerance factor for 60 values.
    assert row["lower_bound"] == pytest.approx(weak.mean() - 2.022 * weak.std(ddof=1), abs=0.02)
    assert row["n_below_minimum"] == (weak < 360).sum()
    assert row["share_below_minimum"] == pytest.approx(law.cdf(360), rel=0.06)


def test_products_and_decades_are_groups_too(rng):
    tables, warnings = analysed(
        "tensile_strength",
        {
            "value": rng.normal(560, 20, 40),
            "manufacturer": ["A", "B"] * 20,
            "grade": ["X60"] * 20 + ["X70"] * 19 + [None],
            "year_made": 1970.0 + np.arange(40) // 2,
        },
        minimum_yield="360 MPa",
    )
    sizes = {label: row["n"] for label, row in tables["distributions"].items()}
    assert sizes["group/manufacturer=B/grade=X70"] == 9
    assert sizes["group/year_made=1980 to 1989"] == 20
    assert "20 of the 20 groups by year_made" in warnings
    assert tables["pooling"]["year_made"]["poolable"] is None
    assert tables["characteristic_values"]["overall"]["minimum"] is None


def test_hot_tests_and_flagged_values_stay_out_of_the_overall_law(rng):
    tables, warnings = analysed(
        "yield_strength",
        {
            "value": [6661, *rng.normal(660, 10, 20), *rng.normal(480, 10, 10)],
            "test_temperature": [20, *[23] * 18, 20, np.nan, *[300] * 9, 302],
            "flag": ["no steel is this strong", *[None] * 30],
        },
    )
    sizes = {label: row["n"] for label, row in tables["distributions"].items()}
    assert sizes == {"overall": 20, "group/test_temperature=300": 10}
    assert "6661 in lab.csv, line 2" in warnings
    assert "not pooled" in warnings


def test_without_tests_at_room_temperature_the_overall_law_says_so(rng):
    columns = {"value": rng.normal(480, 10, 15), "test_temperature": [300.0] * 10 + [500.0] * 5}
    tables, warnings = analysed("yield_strength", columns)
    assert tables["distributions"]["overall"]["test_temperature"] == 300
    assert "at 300 degC, not at room temperature" in warnings


def test_a_weak_specimen_is_named_and_kept(rng):
    tables, warnings = analysed("yield_strength", {"value": [*rng.normal(420, 10, 30), 250]})
    assert tables["distributions"]["overall"]["sample_min"] == 250
    assert "250 in lab.csv, line 32" in warnings


@pytest.mark.parametrize("quantity", ["yield_strength", "deformation_modulus", "wall_thickness"])
@pytest.mark.parametrize(
    ("columns", "verdict"),
    [
        ({"value": [410.0, 422, 398, 431, 415, 419]}, "too_few"),
        ({"value": [410.0], "position": 5.0}, "too_few"),
        ({"value": [410.0, 400], "flag": "doubtful", "position": 5.0}, "too_few"),
        ({"value": [12.0] * 30, "position": np.arange(30.0), "batch": ["a", "b"] * 15}, "constant"),
    ],
)
def test_too_little_gives_a_row_that_says_so(quantity, columns, verdict):
    tables, _ = analysed(quantity, columns, pipe_diameter="1020 mm", minimum_yield="360 MPa")
    assert tables["distributions"]["overall"]["verdict"] == verdict
    assert all(row["verdict"] == "not estimable" for row in tables["correlations"].values())


@pytest.mark.parametrize(
    ("truth", "family", "size", "method", "most"),
    [
        (stats.norm(400, 20), "normal", 8, "normal tolerance limit", 0.97),
        (stats.lognorm(0.5), "lognormal", 20, "lognormal tolerance limit", 0.97),
        (stats.cauchy(), None, 130, "order statistic", 0.98),
        (stats.weibull_min(2), None, 20, "Hanson-Koopmans", 0.995),
    ],
)
def test_the_bound_lies_below_the_quantile_95_times_in_100(truth, family, size, method, most, rng):
    bounds = [lower_bound(x, size, 0.0, family) for x in truth.rvs((1000, size), rng)]
    assert {name for _, name in bounds} == {method}
    assert 0.935 <= np.mean([bound <= truth.ppf(0.05) for bound, _ in bounds]) <= most


def test_the_test_of_pooling_holds_its_level_and_sees_unequal_scatter(rng):
    alike = [compare_groups(list(rng.gamma(4, size=(3, 25)).round())) for _ in range(300)]
    assert 0.92 <= np.mean([result["poolable"] for result in alike]) <= 0.99
    result = compare_groups([rng.normal(0, 1, 60), rng.normal(0, 3, 60)])
    assert result["p_scatter"] < 0.001 < result["p_level"]
    assert not result["poolable"]


def test_the_soil_rings_are_stored_with_their_unit_and_bed(published):
    _, position, value = pd.read_csv(published / "soil-rings.csv").to_numpy(float).T
    tables, _ = analysed(
        "deformation_modulus",
        {"value": value, "position": position},
        pipe_diameter="1020 mm",
        correlation_model="damped_cosine",
    )
    [law], [row] = tables["distributions"].values(), tables["correlations"].values()
    assert law["sample_mean"] == pytest.approx(10.118, abs=5e-4)
    assert law["n_effective"] < 30
    assert (row["alpha"], row["omega"]) == pytest.approx((0.0242, 0.0322), abs=5e-5)
    assert row["bed_coefficient_kn_m3"] * 1.02 == pytest.approx(1347, abs=1)
    stored, fitted = correlation_from_row(row), fit_correlation(position, value, "damped_cosine")
    assert stored.position_unit == "m"
    assert (stored.params, stored.interval) == (fitted.params, fitted.interval)
    np.testing.assert_array_equal(stored.band, fitted.band)


def test_a_modulus_has_no_probability_below_zero(rng):
    tables, _ = analysed("deformation_modulus", {"value": [*rng.exponential(3, 60), 102, 139]})
    assert min(tables["distributions"]["overall"]["quantiles"]) >= 0


def test_an_oedometer_modulus_is_reduced_for_the_bed():
    tables, _ = analysed("oedometer_modulus", {"value": [8 / 0.742857]}, pipe_diameter="1020 mm")
    row = tables["correlations"]["overall"]
    assert row["bed_coefficient_kn_m3"] == pytest.approx(1044.55, abs=0.01)
    assert np.isnan(correlation_from_row(row).scale_of_fluctuation)


@pytest.mark.parametrize("quantity", ["deformation_modulus", "wall_thickness"])
def test_stretches_of_a_route_are_fitted_apart(quantity, rng):
    position = 10.0 * np.arange(400)
    noise = signal.lfilter([0.3], [1, -0.6], rng.normal(size=400))
    columns = pd.DataFrame(
        {"value": np.where(position < 1500, 12, 16) + noise, "position": position}
    )
    tables, warnings = analysed(quantity, columns.sample(frac=1, random_state=0))
    assert list(tables["correlations"]) == ["overall", "stretch/0", "stretch/1500"]
    assert "2 stretches" in warnings
    for label, mean in (("stretch/0", 12), ("stretch/1500", 16)):
        assert tables["distributions"][label]["sample_mean"] == pytest.approx(mean, abs=0.2)
        scale = tables["correlations"][label]["scale_of_fluctuation"]
        assert 0.5 < scale / (-20 / np.log(0.6)) < 2
