"""Every family, against the laws of probability and against scipy."""

import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from pipefit import InputError, fit
from pipefit.laws.registry import law_from_moments, load_law
from pipefit.terms import FAMILY_NAMES

LEVELS = np.array([1e-12, 1e-9, 1e-6, 1e-3, 0.05, 0.3, 0.5, 0.9])


def skewed_values(seed, n):
    """Positive, and skewed and heavy enough for the Gram-Charlier series to be a density."""
    rng = np.random.default_rng(seed)
    return (
        20
        + stats.t(9).ppf((np.arange(n) + rng.uniform(0.3, 0.7, n)) / n)
        + rng.gamma(0.1, size=n) / 4
    )


def assert_is_a_law(law):
    low, high = law.support()
    assert (law.cdf(low), law.sf(high), law.sf(low), law.cdf(high)) == pytest.approx((0, 0, 1, 1))
    assert (law.ppf(0), law.isf(0)) == (low, high)
    assert (law.cdf(-np.inf), law.sf(np.inf), law.pdf(np.inf), law.pdf(-np.inf)) == (0, 0, 0, 0)

    edges = law.from_score(np.linspace(-6.5, 6.5, 1500))
    nodes, weights = np.polynomial.legendre.leggauss(6)
    x = edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
    masses = law.pdf(x) * weights * np.diff(edges)[:, None] / 2
    # A compact kernel has kinks and jumps, which cost the quadrature its order.
    tolerance = 2e-3 if law.family == "kde" else 1e-6
    assert masses.sum() == pytest.approx(1, abs=tolerance)
    z = (x - law.mean()) / law.std()
    assert ((masses * z).sum(), (masses * z**2).sum()) == pytest.approx((0, 1), abs=10 * tolerance)

    for quantile, tail in ((law.ppf, law.cdf), (law.isf, law.sf)):
        x = quantile(LEVELS)
        # Next to a bound, one step of a float is all that separates two probabilities.
        grain = 4 * np.abs(np.spacing(x)) * law.pdf(x)
        assert (np.abs(tail(x) - LEVELS) <= 1e-8 * LEVELS + grain).all()


@pytest.mark.parametrize("family", [name for name in FAMILY_NAMES if name != "constant"])
@settings(max_examples=6)
@given(
    seed=st.integers(0, 1000),
    n=st.integers(150, 400),
    unit=st.sampled_from([1e-6, 0.0980665, 1000.0, 1e6]),
    bounded=st.booleans(),
)
def test_every_fitted_law_is_a_law_in_any_unit_and_after_storage(family, seed, n, unit, bounded):
    x = skewed_values(seed, n)
    bounds = np.array([x.min() - 0.5, x.max() + 2]) if bounded else None
    result = fit(x, family, bounds=bounds)
    law = result.law
    assert law.family == ("truncated_normal" if bounded and family == "normal" else family)
    assert_is_a_law(law)

    scores = np.linspace(-7, 7, 29)
    values = law.from_score(scores)
    other = fit(x * unit, family, bounds=bounds * unit if bounded else None)
    # A mixture's search stops at a tolerance, which shows this far out.
    assert other.law.from_score(scores) == pytest.approx(values * unit, rel=1e-4)
    assert other.p_value == pytest.approx(result.p_value, rel=1e-3, nan_ok=True)
    assert law.affine(unit, 3 * unit).from_score(scores) == pytest.approx((values + 3) * unit)

    stored = json.dumps(law.parameters, allow_nan=False)
    for again in (load_law(law.family, json.loads(stored)), pickle.loads(pickle.dumps(law))):
        assert again.parameters == law.parameters
        assert np.array_equal(again.from_score(scores), values)
        assert np.array_equal(again.logpdf(values), law.logpdf(values))


def test_a_constant_is_a_law_with_all_its_mass_on_one_value():
    law = fit([5.4] * 100).law
    again = load_law("constant", json.loads(json.dumps(law.parameters)))
    assert (again.cdf(5.3), again.cdf(5.4), again.sf(5.4), again.std()) == (0, 1, 0, 0)
    assert (again.ppf(LEVELS) == 5.4).all()
    assert (again.isf(LEVELS) == 5.4).all()
    assert (again.affine(10, 0).rvs(3, random_state=0) == 54).all()


@pytest.mark.parametrize(
    ("family", "parameters", "twin"),
    [
        ("normal", {"mean": 4, "std": 2}, stats.norm(4, 2)),
        ("lognormal", {"mu": 1, "sigma": 0.5, "shift": -3}, stats.lognorm(0.5, -3, math.e)),
        ("gamma", {"shape": 0.6, "scale": 2}, stats.gamma(0.6, scale=2)),
        ("gamma", {"shape": 400, "scale": 2}, stats.gamma(400, scale=2)),
        ("gamma", {"shape": 1.2e5, "scale": 2}, stats.gamma(1.2e5, scale=2)),
        ("weibull", {"shape": 0.8, "scale": 3}, stats.weibull_min(0.8, scale=3)),
        ("weibull", {"shape": 1100, "scale": 816}, stats.weibull_min(1100, scale=816)),
        ("gumbel", {"location": 1, "scale": 2}, stats.gumbel_r(1, 2)),
        ("gumbel_min", {"location": 1, "scale": 2}, stats.gumbel_l(1, 2)),
        ("gev", {"location": 1, "scale": 2, "shape": 0.2}, stats.genextreme(-0.2, 1, 2)),
        ("gev", {"location": 1, "scale": 2, "shape": -0.2}, stats.genextreme(0.2, 1, 2)),
        ("gev", {"location": 1, "scale": 2, "shape": 0}, stats.gumbel_r(1, 2)),
        (
            "truncated_normal",
            {"mu": 1, "sigma": 2, "lower": -1, "upper": 7},
            stats.truncnorm(-1, 3, 1, 2),
        ),
        ("truncated_normal", {"mu": 0, "sigma": 1, "lower": 9}, stats.truncnorm(9, np.inf)),
    ],
)
def test_a_law_agrees_with_scipy(family, parameters, twin):
    law = load_law(family, parameters)
    x = np.concatenate([twin.ppf(LEVELS[2:]), twin.isf(LEVELS[2:])])
    for name in ("pdf", "cdf", "sf"):
        assert getattr(law, name)(x) == pytest.approx(getattr(twin, name)(x), rel=1e-6, abs=0)
    assert np.concatenate([law.ppf(LEVELS[2:]), law.isf(LEVELS[2:])]) == pytest.approx(x, rel=1e-7)
    assert (law.mean(), law.std()) == pytest.approx((twin.mean(), twin.std()), rel=1e-7)
    assert law.support() == pytest.approx(twin.support())
    assert stats.kstest(law.rvs(2000, random_state=1), twin.cdf).pvalue > 0.001


def test_the_gamma_law_of_a_tightly_controlled_quantity_has_an_exact_lower_tail():
    law = law_from_moments("gamma", 1020.0, 0.102)
    x = 1020 - 5 * 0.102
    assert law.cdf(x) == pytest.approx(integrate.quad(law.pdf, x - 1, x, epsabs=0)[0], rel=1e-7)
    assert_is_a_law(law)


def test_a_mixture_of_far_modes_and_a_half_normal_law_are_laws():
    mixture = load_law("mixture", {"weights": [0.3, 0.7], "means": [0, 50], "stds": [1, 0.01]})
    assert mixture.ppf([0.15, 0.65]) == pytest.approx([0, 50], abs=1e-9)
    assert mixture.cdf(mixture.ppf(LEVELS)) == pytest.approx(LEVELS, rel=1e-8, abs=0)
    half = load_law("truncated_normal", {"mu": 0, "sigma": 1, "lower": 0})
    assert half.ppf(1e-12) == pytest.approx(1e-12 * math.sqrt(math.pi / 2), rel=1e-10, abs=0)
    assert_is_a_law(half)


def test_gram_charlier_exists_only_where_it_is_a_density():
    def law(skewness, kurtosis):
        shape = {"skewness": skewness, "excess_kurtosis": kurtosis}
        return load_law("gram_charlier", {"mean": 0, "std": 1, **shape})

    x = np.linspace(-12, 12, 4001)
    moments = [np.trapezoid(x**k * law(0.7, 2.0).pdf(x), x) for k in (3, 4)]
    assert moments == pytest.approx([0.7, 5.0])
    for skewness, kurtosis in ((0, 4.01), (0, -0.01), (1.06, 2.45), (0.1, 0)):
        with pytest.raises(InputError, match="no density"):
            law(skewness, kurtosis)


@pytest.mark.parametrize("family", FAMILY_NAMES[:6])
@pytest.mark.parametrize("variation", [1e-4, 0.1, 1.0, 4.0])
def test_a_law_from_moments_has_them(family, variation):
    law = law_from_moments(family, 30.0, 30 * variation)
    assert (law.family, law.mean(), law.std()) == pytest.approx((family, 30, 30 * variation))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("lognormal", -30, 3), "positive values only"),
        (("gev", 1, 1), "give its parameters"),
        (("truncated_normal", 1, 1), "needs bounds"),
        (("kde", 1, 1), "comes from data"),
        (("constant", 1, 1), "no scatter"),
        (("normal", 1, -1), "0 or more"),
        (("normal", 1, 0, (2, 3)), "outside its bounds"),
        (("normal", 0, 1, (100, 200)), "no probability between"),
        (("Weibul", 1, 1), "Did you mean 'weibull'"),
    ],
)
def test_impossible_moments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        law_from_moments(*arguments)


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("normal", {"mean": 1, "std": 0}),
        ("gamma", {"shape": -1, "scale": 1}),
        ("gumbel", {"location": math.nan, "scale": 1}),
        ("mixture", {"weights": [0.5, 0.6], "means": [0, 1], "stds": [1, 1]}),
    ],
)
def test_impossible_parameters_are_refused(family, parameters):
    with pytest.raises(InputError):
        load_law(family, parameters)
