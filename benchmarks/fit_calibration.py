"""How often the verdict rejects a true law, and how often the 95 % intervals hold the truth.

All samples are simulated, from scipy's laws.
"""

from itertools import product

import numpy as np
import pandas as pd
from harness import show
from scipy import signal, special, stats

import pipefit

LAWS = {
    "normal": (stats.norm(5, 0.3), {"mean": 5, "std": 0.3}),
    "gamma": (stats.gamma(4), {"shape": 4, "scale": 1}),
    "weibull": (stats.weibull_min(2.5, scale=3), {"shape": 2.5, "scale": 3}),
}
# The lag-1 correlation, and the rounding step in standard deviations.
CONDITIONS = {
    "independent": (0.0, 0.0),
    "rounded": (0.0, 0.5),
    "AR(1) 0.9": (0.9, 0.0),
    "AR(1) 0.9, rounded": (0.9, 0.5),
}
SAMPLES = 1000


def simulate(law, n, correlation, step, count, rng):
    """`count` samples of `n` values: a normal process seen through `law`, as logs if correlated."""
    noise = rng.standard_normal((count, n))
    noise[:, 1:] *= np.sqrt(1 - correlation**2)
    rows = law.ppf(special.ndtr(signal.lfilter([1], [1, -correlation], noise)))
    if step:
        rows = np.round(rows / (step * law.std())) * step * law.std()
    times = pd.date_range("2024-01-01", periods=n, freq="min")
    return [pd.Series(row, times) if correlation else row for row in rows]


def size_and_coverage(family, condition, n, rng):
    law, parameters = LAWS[family]
    quantiles = {f"q{level}": law.ppf(level) for level in (0.001, 0.01, 0.05, 0.95, 0.99, 0.999)}
    truth = parameters | quantiles | {"mean": law.mean(), "std": law.std()}
    samples = simulate(law, n, *CONDITIONS[condition], SAMPLES, rng)
    fits = [pipefit.fit(sample, family) for sample in samples]
    label = f"{family}, {condition}, n {n}"
    rejected = 100 * np.mean([fit.verdict == "rejected" for fit in fits])
    show(f"{label}: rejected, %", rejected, (">=", 2.5), ("<=", 7.5))
    covered = [
        np.mean([fit.intervals[name][1] <= value <= fit.intervals[name][2] for fit in fits])
        for name, value in truth.items()
    ]
    show(f"{label}: worst interval covers, %", 100 * min(covered), (">=", 90))
    if family == "normal" and n == 500:
        rejected = 100 * np.mean([stats.shapiro(sample).pvalue < 0.05 for sample in samples])
        show(f"{label}: rejected by Shapiro-Wilk, %", rejected)


def main():
    rng = np.random.default_rng(0)
    for family, condition in product(LAWS, CONDITIONS):
        size_and_coverage(family, condition, 500, rng)
    for n, condition in product((100, 2000), CONDITIONS):
        size_and_coverage("normal", condition, n, rng)
    samples = simulate(stats.lognorm(0.5), 2000, 0.9, 0.0, 300, rng)
    power = 100 * np.mean([pipefit.fit(x, "normal").verdict == "rejected" for x in samples])
    show("lognormal, AR(1) 0.9, n 2000: rejected as normal, %", power, (">=", 90))


if __name__ == "__main__":
    main()
