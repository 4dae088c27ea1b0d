"""Recovery of the scale of fluctuation from simulated, unevenly sampled fields, beside GSTools."""

import math
from functools import partial

import gstools
import numpy as np
from harness import best_time, show
from scipy import signal

from pipefit import fit_correlation

SCALE, LENGTH, COUNT, FIELDS = 50.0, 5000.0, 400, 50


def exponential(lag):
    return np.exp(-2 * lag / SCALE)


def second_order(lag):
    return (1 + 4 * lag / SCALE) * np.exp(-4 * lag / SCALE)


def gaussian(lag):
    return np.exp(-math.pi * (lag / SCALE) ** 2)


def damped_cosine(lag):
    """The shape of the published soil rings: omega is 4/3 of alpha."""
    return np.exp(-0.72 * lag / SCALE) * np.cos(0.96 * lag / SCALE)


# The true correlation, the share of measurement noise, and the model that GSTools is told.
CASES = {
    "exponential": (exponential, 0.0, gstools.Exponential),
    "second order": (second_order, 0.0, partial(gstools.Matern, nu=1.5)),
    "Gaussian": (gaussian, 0.0, gstools.Gaussian),
    "damped cosine": (damped_cosine, 0.0, None),
    "exponential, 20 % noise": (exponential, 0.2, gstools.Exponential),
}


def simulate(rho, noise, rng):
    """An exact draw of the field at uniformly random positions."""
    x = np.sort(rng.uniform(0, LENGTH, COUNT))
    covariance = (1 - noise) * rho(np.abs(x[:, None] - x)) + (noise + 1e-8) * np.eye(COUNT)
    return x, 10 + 3 * np.linalg.cholesky(covariance) @ rng.standard_normal(COUNT)


def with_gstools(x, y, make_model, noise):
    """GSTools is given the true family, and bins that suit the true scale."""
    lags, variogram = gstools.vario_estimate(x, y, np.linspace(0, 3 * SCALE, 21))
    model = make_model(dim=1)
    fixed = {"nu": False} if "nu" in model.opt_arg else {}
    model.fit_variogram(lags, variogram, nugget=bool(noise), **fixed)
    return 2 * model.integral_scale


def median_error(scales):
    """A field that gave no scale counts as the worst error."""
    return np.median(np.nan_to_num(np.abs(np.array(scales) / SCALE - 1), nan=np.inf))


def main():
    rng = np.random.default_rng(2024)
    covered, every = [], []
    for name, (rho, noise, make_model) in CASES.items():
        fields = [simulate(rho, noise, rng) for _ in range(FIELDS)]
        fits = [fit_correlation(x, y) for x, y in fields]
        scales = [fit.scale_of_fluctuation for fit in fits]
        every += scales
        covered += [fit.interval[0] <= SCALE <= fit.interval[1] for fit in fits]
        show(f"{name}: median scale over the true one", np.median(scales) / SCALE)
        show(f"{name}: median relative error, pipefit", median_error(scales), ("<=", 0.15))
        if make_model:
            peer = [with_gstools(x, y, make_model, noise) for x, y in fields]
            show(f"{name}: median relative error, GSTools", median_error(peer))
    show("all fields: median relative error, pipefit", median_error(every), ("<=", 0.15))
    show("share of 95 % intervals that cover the scale", np.mean(covered), (">=", 0.9))

    log = signal.lfilter([1], [1, -0.9], rng.standard_normal(500_000))
    seconds = 60.0 * np.arange(len(log))
    show("seconds for an even log of 500,000", best_time(lambda: fit_correlation(seconds, log)))


if __name__ == "__main__":
    main()
