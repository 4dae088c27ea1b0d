import re

import numpy as np
import pytest
from scipy import linalg

from pipefit.correlation.estimate import sample_correlation
from pipefit.correlation.likelihood import Likelihood
from pipefit.correlation.models import MODELS
from pipefit.correlation.profile import make_profile


@pytest.mark.parametrize("name", ["Lew", "Mavro", "NumAcc4"])
def test_nists_certified_lag_one_correlation(field_data, name):
    head, body = (field_data / "certified" / f"nist_{name}.dat").read_text().split("Data: Y")
    certified = float(re.search(r"r\(1\):\s*(\S+)", head)[1])
    y = np.array(body.split()[1:], dtype=float)
    estimate = sample_correlation(make_profile(np.arange(len(y), dtype=float), y))
    # NIST divides the sum of products by n, where the estimate divides by its n - 1 terms.
    assert estimate.values[1] * (len(y) - 1) / len(y) == pytest.approx(certified, rel=1e-10)


def test_holes_are_not_closed_up():
    rng = np.random.default_rng(0)
    x = np.append(np.flatnonzero(rng.random(150) < 0.8), 10**12 + np.arange(50)).astype(float)
    y = rng.normal(size=len(x))
    estimate = sample_correlation(make_profile(x, y), 6)
    products = np.outer(y - y.mean(), y - y.mean()) / y.var()
    naive = [products[x[:, None] - x == lag].mean() for lag in range(7)]
    np.testing.assert_allclose(estimate.values, naive, atol=1e-12)


def test_the_band_holds_95_percent_of_an_uncorrelated_estimate():
    rng, inside = np.random.default_rng(1), []
    for _ in range(100):
        profile = make_profile(np.sort(rng.random(400)), rng.normal(size=400))
        estimate = sample_correlation(profile, 10)
        inside.append(np.abs(estimate.values[1:]) < estimate.band[1:])
    assert 0.93 < np.mean(inside) < 0.98


def exact_deviance(correlations, y):
    factor = linalg.cholesky(correlations, lower=True)
    white, ones = linalg.solve_triangular(factor, np.c_[y, np.ones(len(y))], lower=True).T
    squares = white @ white - (white @ ones) ** 2 / (ones @ ones)
    return (len(y) - 1) * np.log(squares) + 2 * np.log(np.diag(factor)).sum() + np.log(ones @ ones)


@pytest.mark.parametrize(
    ("name", "parameters", "nugget", "even", "tolerance"),
    [
        ("exponential", [0.3], 0.0, False, 1e-6),
        ("exponential", [0.3], 0.3, False, 0.01),
        ("second_order", [0.6], 0.1, False, 0.01),
        ("gaussian", [0.3], 0.1, False, 0.02),
        ("damped_cosine", [0.3, 0.5], 0.0, False, 0.01),
        # An even record gives up its first values, which have no whole window.
        ("second_order", [0.6], 0.1, True, 0.08),
    ],
)
def test_the_likelihood_is_that_of_the_full_matrix(name, parameters, nugget, even, tolerance):
    rng, model = np.random.default_rng(2), MODELS[name]
    x = np.arange(600.0) if even else np.sort(rng.uniform(0, 900, 600))
    places = make_profile(x, x).places
    matrix = (1 - nugget) * model.rho(np.abs(places[:, None] - places), *parameters)
    np.fill_diagonal(matrix, 1)
    y = linalg.cholesky(matrix, lower=True) @ rng.normal(size=600)
    likelihood = Likelihood(make_profile(x, y))
    gain = likelihood.independent() - likelihood.deviance(model, parameters, nugget)
    exact = exact_deviance(np.eye(600), y) - exact_deviance(matrix, y)
    assert gain == pytest.approx(exact, rel=tolerance)
