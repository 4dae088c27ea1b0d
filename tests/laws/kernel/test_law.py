import json
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

from pipefit import InputError
from pipefit.laws.kernel.kernels import KERNELS
from pipefit.laws.kernel.law import KernelLaw
from pipefit.laws.registry import load_law

CENTRES, WEIGHTS, WIDTHS = [0.2, 0.5, 1.4, 9.0], [0.4, 0.3, 0.2, 0.1], [0.3, 0.2, 0.5, 0.4]
TWINS = {
    "gaussian": stats.norm(),
    "epanechnikov": stats.beta(2, 2, -(5**0.5), 2 * 5**0.5),
    "triangular": stats.triang(0.5, -(6**0.5), 2 * 6**0.5),
    "uniform": stats.uniform(-(3**0.5), 2 * 3**0.5),
    "biweight": stats.beta(3, 3, -(7**0.5), 2 * 7**0.5),
    "logistic": stats.logistic(0, 3**0.5 / np.pi),
}

every_kernel = pytest.mark.parametrize("kernel", KERNELS)
any_bounds = pytest.mark.parametrize("bounds", [(None, None), (0.0, None), (0.0, 9.2)])


def make(kernel, bounds=(None, None)):
    return KernelLaw(kernel, 0.3, CENTRES, WEIGHTS, WIDTHS, True, *bounds, {kernel: -1.0})


@every_kernel
def test_it_is_the_sum_of_scipys_laws_far_into_both_tails(kernel):
    law, twin, x = make(kernel), TWINS[kernel], np.linspace(-8, 18, 261) + 0.013
    u = (x[:, None] - CENTRES) / WIDTHS
    assert twin.var() == pytest.approx(1)
    np.testing.assert_allclose(law.pdf(x), (twin.pdf(u) / WIDTHS) @ WEIGHTS, rtol=1e-9)
    np.testing.assert_allclose(law.cdf(x), twin.cdf(u) @ WEIGHTS, rtol=1e-9)
    np.testing.assert_allclose(law.sf(x), twin.sf(u) @ WEIGHTS, rtol=1e-9)


def test_the_log_density_outlasts_the_density():
    expected = np.log(0.2) + stats.norm.logpdf(-100, 1.4, 0.5)
    assert make("gaussian").logpdf(-100) == pytest.approx(expected)


@every_kernel
@any_bounds
def test_mass_and_moments_are_those_of_the_density(kernel, bounds):
    law = make(kernel, bounds)
    x = np.linspace(*np.clip(law.support(), -8, 16), 200_001)
    density = law.pdf(x)
    assert integrate.trapezoid(density, x) == pytest.approx(1, abs=2e-4)
    assert law.mean() == pytest.approx(integrate.trapezoid(x * density, x), abs=5e-4)
    variance = integrate.trapezoid((x - law.mean()) ** 2 * density, x)
    assert law.var() == pytest.approx(variance, rel=5e-4)


def test_a_bound_reflects():
    law = KernelLaw("gaussian", 1, [0.7], [1], [1], lower=0)
    x = np.array([-1, 0, 1e-3, 0.5, 3, 7])
    np.testing.assert_allclose(law.pdf(x), stats.foldnorm.pdf(x, 0.7))
    np.testing.assert_allclose(law.cdf(x), stats.foldnorm.cdf(x, 0.7))
    assert law.cdf(1e-14) == pytest.approx(1e-14 * stats.foldnorm.pdf(0, 0.7), rel=1e-9, abs=0)


@every_kernel
@any_bounds
def test_quantiles_invert_the_tails(kernel, bounds):
    law, q = make(kernel, bounds), np.append(np.geomspace(1e-12, 0.5, 25), [0.7, 0.9, 0.95])
    for tail, inverse in ((law.cdf, law.ppf), (law.sf, law.isf)):
        x = inverse(q)
        # Where the density does not fall to zero, the next float is already a step away.
        step = 4 * np.spacing(np.abs(x) + 1e-300) * law.pdf(x) + (kernel == "uniform") * 1e-15
        assert (np.abs(tail(x) - q) <= 1e-8 * q + step).all()
    assert tuple(law.ppf([0, 1])) == law.support() == tuple(law.isf([1, 0]))
    assert tuple(law.cdf([-np.inf, np.inf])) == (0, 1) == tuple(law.sf([np.inf, -np.inf]))
    assert np.isnan(law.ppf([np.nan, 1.5])).all()


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
@any_bounds
def test_many_scores_at_once_give_the_same_values(kernel, bounds):
    law, scores = make(kernel, bounds), np.linspace(-9, 9, 12_001)
    many = law.from_score(scores.reshape(-1, 1))[:, 0]
    np.testing.assert_allclose(many[::7], law.from_score(scores[::7]), atol=1e-7)
    assert (np.diff(many) >= -1e-7).all()


@every_kernel
def test_it_survives_storage_and_a_change_of_unit(kernel):
    law, x = make(kernel, (0.0, None)), np.linspace(-1, 12, 40)
    stored = load_law("kde", json.loads(json.dumps(law.parameters, allow_nan=False)))
    for copy in (stored, pickle.loads(pickle.dumps(law))):
        assert copy.parameters == law.parameters
        np.testing.assert_array_equal(copy.sf(x), law.sf(x))
    np.testing.assert_allclose(law.affine(1000, -5).cdf(1000 * x - 5), law.cdf(x), atol=1e-12)


@pytest.mark.parametrize(
    "change",
    [{"kernel": "gauss"}, {"widths": [1, 1, 0, 1]}, {"weights": [1]}, {"lower": 1, "upper": 0}],
)
def test_bad_parameters_are_refused(change):
    with pytest.raises(InputError):
        KernelLaw(**make("gaussian").parameters | change)
