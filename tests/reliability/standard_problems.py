"""Reliability problems whose Pf is known from a closed form or a one-dimensional integral."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import integrate, stats
from scipy.special import ndtr

import pipefit
from pipefit.laws.registry import load_law

UNIT = stats.norm()
PAIR = {"a": UNIT, "b": UNIT}


@dataclass(frozen=True)
class Known:
    g: Callable
    variables: dict
    pf: float
    correlation: dict = field(default_factory=dict)

    def solve(self, method="importance_sampling", seed=0):
        return pipefit.failure_probability(
            self.g, self.variables, method, seed, correlation=self.correlation
        )


def difference(r, s):
    return r - s


def _mean_over_normal(chance):
    """The mean of `chance(u)` for a standard normal u."""
    return integrate.quad(
        lambda u: UNIT.pdf(u) * chance(u), -12, 12, points=range(-8, 9), epsabs=0, limit=200
    )[0]


def _against_normal_stress(strength, mean, std):
    values = np.linspace(mean - 10 * std, mean + 12 * std, 20_001)
    stress = stats.norm(mean, std)
    pf = np.trapezoid(stress.pdf(values) * strength.cdf(values), values)
    return Known(difference, {"r": strength, "s": stress}, pf)


def _kernel_strength():
    return _against_normal_stress(
        pipefit.kde(np.random.default_rng(1).lognormal(np.log(420), 0.05, 150)), 290, 18
    )


def _kernel_strength_with_a_weak_heat():
    rng = np.random.default_rng(2)
    values = np.concatenate([rng.normal(450, 12, 290), rng.normal(370, 6, 10)])
    return _against_normal_stress(pipefit.kde(values), 290, 20)


def _two_mode_load():
    weights, means, stds = np.array([0.999, 0.001]), np.array([200, 300]), np.array([25, 8])
    load = load_law(
        "mixture", {"weights": weights.tolist(), "means": means.tolist(), "stds": stds.tolist()}
    )
    pf = weights @ ndtr((means - 370) / np.hypot(stds, 25))
    return Known(difference, {"r": stats.norm(370, 25), "s": load}, pf)


def _four_branches():
    def g(a, b):
        along, across = (a + b) / np.sqrt(2), (a - b) / np.sqrt(2)
        return np.minimum(3 + 0.2 * across**2 - np.abs(along), 3.5 - np.abs(across))

    inside = integrate.quad(lambda v: UNIT.pdf(v) * 2 * ndtr(-3 - 0.2 * v**2), -3.5, 3.5)[0]
    return Known(g, PAIR, inside + 2 * ndtr(-3.5))


def _correlated_lognormals():
    of_logs = np.log1p(0.5 * np.sqrt(np.expm1(0.1**2) * np.expm1(0.3**2)))
    beta = np.log(3) / np.sqrt(0.1**2 + 0.3**2 - 2 * of_logs)
    variables = {"r": stats.lognorm(0.1, scale=3), "s": stats.lognorm(0.3)}
    return Known(difference, variables, ndtr(-beta), {("r", "s"): 0.5})


def _sum_of(count, law):
    return {f"x{i}": law for i in range(count)}


PROBLEMS = {
    "plane": lambda: Known(difference, {"r": stats.norm(25, 3), "s": stats.norm(0, 4)}, ndtr(-5)),
    "convex parabola": lambda: Known(
        lambda a, b: 4 - a + b**2, PAIR, _mean_over_normal(lambda b: ndtr(-4 - b**2))
    ),
    "two design points": lambda: Known(
        lambda a, b: 5 - b - 0.5 * (a - 0.1) ** 2,
        PAIR,
        _mean_over_normal(lambda a: ndtr(0.5 * (a - 0.1) ** 2 - 5)),
    ),
    "two opposite planes": lambda: Known(
        lambda a, b: np.minimum(4.5 - a, 10 * (4.6 + a)), PAIR, ndtr(-4.5) + ndtr(-4.6)
    ),
    "four branches": _four_branches,
    "corner": lambda: Known(lambda a, b: np.maximum(3 - a, 3 - b), PAIR, ndtr(-3) ** 2),
    "sphere": lambda: Known(
        lambda a, b, c: 25 - a**2 - b**2 - c**2, PAIR | {"c": UNIT}, stats.chi2.sf(25, 3)
    ),
    "sum of ten exponentials": lambda: Known(
        lambda **x: 30 - sum(x.values()), _sum_of(10, stats.expon()), stats.gamma.sf(30, 10)
    ),
    "correlated lognormals": _correlated_lognormals,
    "uniform laws that barely overlap": lambda: Known(
        difference, {"r": stats.uniform(0.99, 1), "s": stats.uniform(0, 1)}, 0.01**2 / 2
    ),
    "failure is the likelier": lambda: Known(lambda a, b: a + b - 2, PAIR, ndtr(np.sqrt(2))),
    "small failing region round the origin": lambda: Known(
        lambda a, b: a**2 + b**2 - 0.02, PAIR, stats.chi2.cdf(0.02, 2)
    ),
    "two-mode load": _two_mode_load,
    "kernel-estimate strength": _kernel_strength,
    "kernel-estimate strength with a weak heat": _kernel_strength_with_a_weak_heat,
}


def coverage(problem, seeds):
    """The share of `seeds` whose importance-sampling interval holds the true Pf."""
    intervals = [problem.solve(seed=seed).interval for seed in seeds]
    return np.mean([low <= problem.pf <= high for low, high in intervals])
