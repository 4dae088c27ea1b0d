"""Integrated squared error of `kde` and its peers on Marron and Wand's densities 1 to 10."""

import numpy as np
import openturns as ot
from harness import show
from KDEpy import FFTKDE
from scipy import stats
from statsmodels.nonparametric.kde import KDEUnivariate

from pipefit import kde

GRID = np.linspace(-6, 6, 2401)
# Sample size: the samples a density, and the most that the error may be of OpenTURNS'.
SIZES = {200: (40, 0.95), 2000: (15, 0.75)}

# The weight, mean and standard deviation of each normal component.
DENSITIES = {
    "Gaussian": [(1, 0, 1)],
    "skewed": [(0.2, 0, 1), (0.2, 1 / 2, 2 / 3), (0.6, 13 / 12, 5 / 9)],
    "strongly skewed": [(1 / 8, 3 * ((2 / 3) ** k - 1), (2 / 3) ** k) for k in range(8)],
    "kurtotic": [(2 / 3, 0, 1), (1 / 3, 0, 0.1)],
    "outlier": [(0.1, 0, 1), (0.9, 0, 0.1)],
    "bimodal": [(0.5, -1, 2 / 3), (0.5, 1, 2 / 3)],
    "separated bimodal": [(0.5, -1.5, 0.5), (0.5, 1.5, 0.5)],
    "skewed bimodal": [(0.75, 0, 1), (0.25, 1.5, 1 / 3)],
    "trimodal": [(0.45, -1.2, 0.6), (0.45, 1.2, 0.6), (0.1, 0, 0.25)],
    "claw": [(0.5, 0, 1), *((0.1, k / 2 - 1, 0.1) for k in range(5))],
}


def with_openturns(x):
    law = ot.KernelSmoothing().build(ot.Sample(x[:, None]))
    return np.ravel(law.computePDF(ot.Sample(GRID[:, None])))


def with_statsmodels(x):
    estimate = KDEUnivariate(x).fit(gridsize=2048)
    return np.interp(GRID, estimate.support, estimate.density, left=0, right=0)


ESTIMATORS = {
    "OpenTURNS": with_openturns,
    "pipefit": lambda x: kde(x).pdf(GRID),
    "KDEpy (ISJ)": lambda x: np.interp(GRID, *FFTKDE(bw="ISJ").fit(x)(2048), left=0, right=0),
    "statsmodels (default)": with_statsmodels,
    "scipy (default)": lambda x: stats.gaussian_kde(x)(GRID),
}


def mean_errors(components, size, samples, rng):
    """Each estimator's mean integrated squared error, on the same samples."""
    weights, means, stds = np.transpose(components)
    truth = stats.norm.pdf(GRID[:, None], means, stds) @ weights
    errors = []
    for _ in range(samples):
        picks = rng.choice(len(weights), size, p=weights)
        x = rng.normal(means[picks], stds[picks])
        errors.append([np.trapezoid((f(x) - truth) ** 2, GRID) for f in ESTIMATORS.values()])
    return np.mean(errors, axis=0)


def main():
    rng = np.random.default_rng(2024)
    for size, (samples, target) in SIZES.items():
        errors = np.array([mean_errors(c, size, samples, rng) for c in DENSITIES.values()])
        ratios = dict(zip(ESTIMATORS, (errors / errors[:, :1]).T, strict=True))
        for name, ratio in zip(DENSITIES, ratios["pipefit"], strict=True):
            show(f"n = {size}, {name}: pipefit's error over OpenTURNS'", ratio)
        for name in list(ESTIMATORS)[1:]:
            targets = [("<=", target)] if name == "pipefit" else []
            label = f"n = {size}, geometric mean: {name} over OpenTURNS"
            show(label, stats.gmean(ratios[name]), *targets)


if __name__ == "__main__":
    main()
