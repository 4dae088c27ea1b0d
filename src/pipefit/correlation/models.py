"""The correlation models: each is a formula, a spectrum and a scale.

`alpha`, `omega` and wavenumbers are per unit of position; lags are not negative. A spectrum is
one-sided and has unit area. The scale of fluctuation is twice the area under the correlation.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array


@dataclass(frozen=True)
class Model:
    """The three functions take the parameters last, in the order of `parameters`.

    References
    ----------
    Vanmarcke (1977), J. Geotech. Eng. Div. 103, for the scale of fluctuation.
    """

    name: str
    parameters: tuple[str, ...]
    rho: Callable[..., Array]
    spectrum: Callable[..., Array]
    scale: Callable[..., float]


def _lorentzian(wavenumber: Array, alpha: float) -> Array:
    return alpha / (math.pi * (alpha**2 + wavenumber**2))


MODELS = {
    model.name: model
    for model in (
        Model(
            "exponential",
            ("alpha",),
            rho=lambda lag, alpha: np.exp(-alpha * lag),
            spectrum=lambda w, alpha: 2 * _lorentzian(w, alpha),
            scale=lambda alpha: 2 / alpha,
        ),
        Model(
            "gaussian",
            ("alpha",),
            rho=lambda lag, alpha: np.exp(-((alpha * lag) ** 2)),
            spectrum=lambda w, alpha: np.exp(-((w / alpha) ** 2) / 4) / (alpha * math.pi**0.5),
            scale=lambda alpha: math.pi**0.5 / alpha,
        ),
        Model(
            "second_order",
            ("alpha",),
            rho=lambda lag, alpha: (1 + alpha * lag) * np.exp(-alpha * lag),
            spectrum=lambda w, alpha: 4 * alpha**3 / (math.pi * (alpha**2 + w**2) ** 2),
            scale=lambda alpha: 4 / alpha,
        ),
        Model(
            "damped_cosine",
            ("alpha", "omega"),
            rho=lambda lag, alpha, omega: np.exp(-alpha * lag) * np.cos(omega * lag),
            spectrum=lambda w, alpha, omega: (
                _lorentzian(w - omega, alpha) + _lorentzian(w + omega, alpha)
            ),
            scale=lambda alpha, omega: 2 * alpha / (alpha**2 + omega**2),
        ),
    )
}
