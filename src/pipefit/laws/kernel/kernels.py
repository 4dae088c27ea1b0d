"""The kernels. Each is symmetric with unit variance, so a bandwidth is its standard deviation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr

from pipefit.arrays import Array
from pipefit.laws.base import LOG_ROOT_TWO_PI

_LOGISTIC_RATE = math.pi / math.sqrt(3)


@dataclass(frozen=True)
class Kernel:
    """`cdf` keeps its relative accuracy to the far left; the right follows by symmetry.

    A compact kernel ends at `reach`. Any other has less than 1e-16 of its mass beyond.
    """

    name: str
    reach: float
    compact: bool
    logpdf: Callable[[Array], Array]
    cdf: Callable[[Array], Array]


def _compact(
    name: str, reach: float, pdf: Callable[[Array], Array], tail: Callable[[Array], Array]
) -> Kernel:
    """A kernel from its density and its tail's mass at a depth t, from 0 (end) to 1 (centre)."""

    def depth(u: Array) -> Array:
        return np.maximum(1 - np.abs(u) / reach, 0.0)

    def logpdf(u: Array) -> Array:
        return np.where(np.abs(u) <= reach, np.log(pdf(depth(u)) / reach), -np.inf)

    def cdf(u: Array) -> Array:
        beyond = tail(depth(u))
        return np.where(u < 0, beyond, 1 - beyond)

    return Kernel(name, reach, True, logpdf, cdf)


def _logistic_logpdf(u: Array) -> Array:
    decay = -_LOGISTIC_RATE * np.abs(u)
    return math.log(_LOGISTIC_RATE) + decay - 2 * np.log1p(np.exp(decay))


KERNELS = {
    kernel.name: kernel
    for kernel in (
        Kernel("gaussian", 8.5, False, lambda u: -0.5 * u * u - LOG_ROOT_TWO_PI, ndtr),
        _compact(
            "epanechnikov", 5**0.5, lambda t: 0.75 * t * (2 - t), lambda t: t * t * (3 - t) / 4
        ),
        _compact("triangular", 6**0.5, lambda t: t, lambda t: t * t / 2),
        _compact("uniform", 3**0.5, lambda t: np.full_like(t, 0.5), lambda t: t / 2),
        _compact(
            "biweight",
            7**0.5,
            lambda t: 15 / 16 * (t * (2 - t)) ** 2,
            lambda t: t * t * t * (20 + t * (3 * t - 15)) / 16,
        ),
        Kernel("logistic", 21.0, False, _logistic_logpdf, lambda u: expit(_LOGISTIC_RATE * u)),
    )
}
