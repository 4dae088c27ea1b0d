"""Log tails, moments, expected values and entropy, against scipy and closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from pipefit import InputError, fit, kde
from pipefit.laws.registry import load_law

TWINS = [
    ("normal", {"mean": 420, "std": 25}, stats.norm(420, 25)),
    ("lognormal", {"mu": 3, "sigma": 0.9}, stats.lognorm(0.9, scale=math.exp(3))),
    ("gamma", {"shape": 7, "scale": 2}, stats.gamma(7, scale=2)),
    ("gamma", {"shape": 0.4, "scale": 2}, stats.gamma(0.4, scale=2)),
    ("gamma", {"shape": 3e6, "scale": 1e-4}, stats.gamma(3e6, scale=1e-4)),
    ("weibull", {"shape": 9, "scale": 430}, stats.weibull_min(9, scale=430)),
    ("weibull", {"shape": 0.7, "scale": 3, "shift": 5}, stats.weibull_min(0.7, 5, 3)),
    ("gumbel", {"location": 5, "scale": 0.1}, stats.gumbel_r(5, 0.1)),
    ("gumbel_min", {"location": -5, "scale": 2}, stats.gumbel_l(-5, 2)),
    ("gev", {"location": 5, "scale": 0.1, "shape": 0.2}, stats.genextreme(-0.2, 5, 0.1)),
    ("gev", {"location": 5, "scale": 0.1, "shape": -0.3}, stats.genextreme(0.3, 5, 0.1)),
    (
        "truncated_normal",
        {"mu": 1, "sigma": 2, "lower": 0, "upper": 9},
        stats.truncnorm(-0.5, 4, 1, 2),
    ),
]


@pytest.mark.parametrize(("family", "parameters", "twin"), TWINS)
def test_a_law_gives_what_its_scipy_twin_does(family, parameters, twin):
    law = load_law(family, parameters)
    assert law.stats("mvsk") == pytest.approx(twin.stats("mvsk"), rel=1e-6, abs=1e-8)
    assert law.stats() == (law.stats("m"), law.stats(moments="v"))
    assert [law.moment(k) for k in range(5)] == pytest.approx([twin.moment(k) for k in range(5)])
    assert law.entropy() == pytest.approx(twin.entropy(), abs=1e-6)
    low, high = twin.ppf([0.2, 0.9])
    for conditional in (False, True):
        given = {"lb": low, "ub": high, "conditional": conditional}
        assert law.expect(math.atan, **given) == pytest.approx(twin.expect(math.atan, **given))
    assert law.expect(lambda x: x > high) == pytest.approx(0.1)
    x = twin.ppf([[1e-4, 0.3], [0.7, 1 - 1e-4]])
    assert law.logcdf(x) == pytest.approx(twin.logcdf(x))
    assert law.logsf(x) == pytest.approx(twin.logsf(x))
    assert (law.logcdf(-np.inf), law.logcdf(np.inf), law.logsf(np.inf)) == (-np.inf, 0, -np.inf)


def test_log_tails_hold_where_the_probability_is_too_small_for_a_float():
    gamma = load_law("gamma", {"shape": 3, "scale": 1})
    x = np.array([50, 700, 2000, 1e6])
    assert gamma.logsf(x) == pytest.approx(-x + np.log(1 + x + x * x / 2), rel=1e-12)
    assert gamma.logcdf(1e-200) == pytest.approx(3 * math.log(1e-200) - math.log(6), rel=1e-10)
    assert gamma.logcdf(50) == pytest.approx(-gamma.sf(50), rel=1e-9, abs=0)
    gumbel = load_law("gumbel", {"location": 0, "scale": 1})
    assert (gumbel.logsf(2000), gumbel.logcdf(-20)) == pytest.approx((-2000, -math.exp(20)))
    # Each of these is the standard normal law, far out.
    for law in (
        load_law("normal", {"mean": 0, "std": 1}),
        load_law("mixture", {"weights": [0.5, 0.5], "means": [0, 0], "stds": [1, 1]}),
        load_law("gram_charlier", {"mean": 0, "std": 1, "skewness": 0, "excess_kurtosis": 0}),
        load_law("normal", {"mean": 0, "std": 1, "lower": -1e4, "upper": 1e4}),
        load_law(
            "kde",
            {"kernel": "gaussian", "bandwidth": 1, "centres": [0], "weights": [1], "widths": [1]},
        ),
    ):
        z = np.array([-9, 3, 37, 45, 500.0])
        assert law.logsf(z) == pytest.approx(special.log_ndtr(-z), rel=1e-10, abs=0)
        assert law.logcdf(-z) == pytest.approx(special.log_ndtr(-z), rel=1e-10, abs=0)
        for bound in (8, 60):
            mills = math.sqrt(2 / math.pi) / special.erfcx(bound / math.sqrt(2))
            assert law.expect(lb=bound, conditional=True) == pytest.approx(mills, rel=1e-9)


def test_laws_with_no_twin_agree_with_plain_quadrature():
    rng = np.random.default_rng(0)
    values = np.append(rng.normal(10, 1, 150), rng.normal(30, 0.3, 50))
    laws = [kde(values), kde(rng.random(80), bounds=(0, 1)), fit(values, "mixture").law]
    laws += [load_law("kde", laws[0].parameters | {"kernel": k}) for k in ("uniform", "logistic")]
    for law in laws:
        x = np.linspace(law.ppf(1e-14), law.isf(1e-14), 200_001)
        density, z = law.pdf(x), (x - law.mean()) / law.std()
        naive = [integrate.trapezoid(f, x) for f in (density * z**3, special.entr(density))]
        assert (law.stats("s"), law.entropy()) == pytest.approx(naive, abs=2e-3)
        assert law.expect() == pytest.approx(law.mean(), rel=1e-9)


def test_values_with_a_probability_of_their_own_count():
    constant = load_law("constant", {"value": 5})
    assert (constant.moment(3), constant.expect(), constant.expect(lb=6)) == (125, 5, 0)
    assert (constant.logcdf(5), constant.logsf(5), constant.entropy()) == (0, -np.inf, -np.inf)
    capped = load_law("normal", {"mean": 0, "std": 1, "ceiling": 0})
    assert capped.stats() == pytest.approx((-1 / math.sqrt(2 * math.pi), 0.5 - 1 / (2 * math.pi)))
    assert (capped.expect(lambda x: x == 0), capped.moment(4)) == pytest.approx((0.5, 1.5))


def test_a_moment_that_diverges_is_not_given_as_a_number():
    heavy = load_law("gev", {"location": 0, "scale": 1, "shape": 0.3})
    assert math.isfinite(heavy.stats("s"))
    assert math.isnan(heavy.stats("k"))
    assert heavy.moment(4) == math.inf
    with pytest.raises(InputError, match="whole number"):
        heavy.moment(1.5)
