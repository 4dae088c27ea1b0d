"""Published tables and certified values."""

import re

import numpy as np
import pandas as pd
import pytest

from pipefit import fit, fit_binned


def histogram(path):
    lower, upper, counts = pd.read_csv(path).to_numpy().T
    return [*lower, upper[-1]], counts


@pytest.mark.parametrize(
    ("name", "n", "mean", "std", "statistic", "dof", "p_value", "verdict"),
    [
        ("diameter", 3000, 816.019, 0.8129, 5.900, 5, 0.316, "accepted"),
        ("temperature", 357, 28.643, 9.373, 25.20, 7, 0.0007, "rejected"),
    ],
)
def test_the_published_histograms(published, name, n, mean, std, statistic, dof, p_value, verdict):
    result = fit_binned(*histogram(published / f"{name}-histogram.csv"), "normal")
    test = result.tests.loc["chi_square"]
    assert result.law.mean() == pytest.approx(mean, abs=5e-4)
    assert result.law.std() == pytest.approx(std, rel=6e-5)
    assert (test.statistic, result.p_value) == pytest.approx((statistic, p_value), rel=2e-3)
    assert (result.sample.n, test.dof, result.verdict, test.decides) == (n, dof, verdict, True)
    assert (test.edges[0], test.edges[-1], test.observed.sum()) == (-np.inf, np.inf, n)
    assert test.expected == pytest.approx(n * np.diff(result.law.cdf(test.edges)))


def test_the_diameters_get_the_normal_law_and_the_temperatures_do_not(published):
    assert fit_binned(*histogram(published / "diameter-histogram.csv")).family == "normal"
    assert fit_binned(*histogram(published / "temperature-histogram.csv")).family != "normal"


def test_the_soil_rings(published):
    law = fit(pd.read_csv(published / "soil-rings.csv").iloc[:, -1], "normal").law
    assert (law.mean(), law.std()) == pytest.approx((10.118, 3.623), abs=5e-4)


@pytest.mark.parametrize("name", ["Lew", "Mavro", "NumAcc4"])
def test_nist_certified_moments(field_data, name):
    header, body = (field_data / "certified" / f"nist_{name}.dat").read_text().split("Data: Y")
    mean, std = (float(re.search(rf" {key}:\s+(\S+)", header)[1]) for key in ("ybar", "s"))
    values = np.array(body.split()[1:], dtype=float)
    result = fit(values, "normal", resolution=0)
    # NumAcc4's values have only eight digits of their scatter left once they are floats.
    assert result.sample.mean == pytest.approx(mean, rel=1e-14)
    assert result.sample.std == pytest.approx(std, rel=1e-8)
    assert result.law.mean() == pytest.approx(mean, rel=1e-14)
    assert result.law.std() == pytest.approx(std * np.sqrt(1 - 1 / len(values)), rel=1e-8)
    assert fit(values).law.mean() == pytest.approx(mean, abs=0.05 * std)
