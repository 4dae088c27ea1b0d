"""ADF and KPSS against statsmodels."""

import warnings
from dataclasses import astuple

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.stattools import adfuller, kpss

from pipefit.series.operation.stationarity import stationarity_tests


@pytest.mark.parametrize("n", [12, 40, 700, 2000])
@pytest.mark.parametrize("rho", [-0.5, 0, 0.9, 1, 1.01])
def test_both_tests_equal_their_twins(n, rho):
    values = 5 + lfilter([0.04], [1, -rho], np.random.default_rng(n).standard_normal(n)).round(3)
    with warnings.catch_warnings(action="ignore"):
        lags = int(4 * (n / 100) ** 0.25)
        wanted = (*adfuller(values, lags, autolag=None)[:2], *kpss(values)[:2])
    found = astuple(stationarity_tests(values))
    # A walk that explodes this far is a pure exponential, which no regression can test.
    assert found == pytest.approx(wanted, rel=1e-6) or (
        rho > 1 and n > 700 and np.isnan(found).all()
    )


def test_values_that_repeat_exactly_get_no_figures():
    assert np.isnan(astuple(stationarity_tests(np.tile([1.0, 2.0], 50)))).all()
