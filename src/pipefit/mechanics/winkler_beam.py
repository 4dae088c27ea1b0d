"""A pipe as a beam on a Winkler bed whose stiffness varies at random along the route.

Lengths are in m and forces in kN.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import erf, log_ndtr, ndtri_exp

from pipefit.arrays import Array
from pipefit.correlation.models import MODELS
from pipefit.laws.base import LOG_ROOT_TWO_PI, Law
from pipefit.mechanics.stresses import Number

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)

# The derivative of the settlement that each response is proportional to.
SETTLEMENT, MOMENT = 0, 2


@dataclass(frozen=True)
class SoilCorrelation:
    """A correlation model along the route. Its parameters are per metre."""

    model: str
    alpha: float
    omega: float | None = None

    @property
    def _parameters(self) -> list[float]:
        return [getattr(self, name) for name in MODELS[self.model].parameters]

    @property
    def scale_of_fluctuation(self) -> float:
        return MODELS[self.model].scale(*self._parameters)

    def spectrum(self, wavenumber: Array) -> Array:
        return MODELS[self.model].spectrum(wavenumber, *self._parameters)

    def stretched(self, factor: float) -> SoilCorrelation:
        """The same shape, with every length `factor` times as long."""
        return SoilCorrelation(self.model, self.alpha / factor, self.omega and self.omega / factor)


def spectral_moments(soil: SoilCorrelation, cutoff: Number, orders: list[int]) -> Array:
    """Moments of the settlement's spectrum, for a free settlement of sd 1: a row for each order.

    The beam's filter falls as the eighth power, so every order up to 8 is finite for any model.

    Parameters
    ----------
    soil : the correlation of the bed's stiffness.
    cutoff : the wavenumber (c / EI)^(1/4), per m, above which the beam bridges the soil's changes.
    orders : the powers of the wavenumber.

    References
    ----------
    Calculation of the reliability level of the buried pipelines linear part (Poltava, 2014).
    """
    cutoffs = np.atleast_1d(cutoff)
    peak = soil.omega or 0.0
    scales = [soil.alpha, cutoffs.min(), cutoffs.max(), peak or soil.alpha]
    # A weakly damped cosine has a narrow peak, which needs panels of its own.
    round_peak = peak + soil.alpha * np.outer([-1, 1], np.geomspace(0.1, 1e4, 20)).ravel()
    spread = np.geomspace(min(scales) / 100, max(scales) * 1e8, 120)
    edges = np.unique(np.concatenate([[0.0], spread, round_peak[round_peak > 0]]))
    half = np.diff(edges)[:, None] / 2
    wavenumber = (edges[:-1, None] + half * (1 + _NODES)).ravel()
    density = (half * _WEIGHTS).ravel() * soil.spectrum(wavenumber)
    filtered = density[:, None] / (1 + (wavenumber[:, None] / cutoffs) ** 4) ** 2
    return np.power.outer(wavenumber, orders).T @ filtered


@dataclass(frozen=True)
class Response:
    """The settlement or its curvature along the pipe, for a free settlement of sd 1 m."""

    soil: SoilCorrelation
    derivative: int
    cutoff: float
    effective_frequency: float
    bandwidth_factor: float
    _log_std: np.polynomial.Chebyshev

    @classmethod
    def of(cls, soil: SoilCorrelation, cutoff: float, derivative: int) -> Response:
        first = 2 * derivative
        low, middle, high = spectral_moments(soil, cutoff, [first, first + 2, first + 4])[:, 0]
        log_std = np.polynomial.Chebyshev.interpolate(
            lambda log2: np.log(spectral_moments(soil, cutoff * 2**log2, [first])[0]) / 2, 10
        )
        frequency, bandwidth = math.sqrt(middle / low), math.sqrt(low * high) / middle
        return cls(soil, derivative, cutoff, frequency, bandwidth, log_std)

    def std(self, cutoff: Number) -> Number:
        """The response's sd for a pipe whose stiffness, being random, gives another `cutoff`."""
        return np.exp(self._log_std(np.clip(np.log2(cutoff / self.cutoff), -1, 1)))

    def crossings(self, length: float) -> float:
        """How often the response crosses its mean, either way.

        Parameters
        ----------
        length : of the pipe, m.

        References
        ----------
        Rice (1945), Bell Syst. Tech. J. 24.
        """
        return self.effective_frequency * length / math.pi

    def characteristic_maximum(self, length: float) -> float | None:
        """The level, in sd, of one absolute maximum; None for too short a pipe.

        Parameters
        ----------
        length : of the pipe, m.

        References
        ----------
        Calculation of the reliability level of the buried pipelines linear part (Poltava, 2014).
        """
        count = self.crossings(length) / self.bandwidth_factor
        return math.sqrt(2 * math.log(count)) if count > 1 else None


def log_pf_by_absolute_maxima(characteristic_maximum: float, section_beta: float) -> float:
    """ln Pf of a length of pipe whose whole margin is taken as a Gaussian field along it.

    Parameters
    ----------
    characteristic_maximum : the level of one absolute maximum in that length, in sd.
    section_beta : the reliability index of one cross-section.

    References
    ----------
    Calculation of the reliability level of the buried pipelines linear part (Poltava, 2014), eq.
    11.
    """
    return (characteristic_maximum**2 - section_beta**2) / 2


class PeakLaw(Law):
    """The greatest size of a Gaussian field with sd `scale`, which has `crossings` of its mean.

    It stays within u sd if it starts there and never crosses out, and crossings of a high level
    are rare and independent: F(u) = (2 Phi(u) - 1) exp(-crossings exp(-u^2 / 2)).
    """

    def __init__(self, crossings: float, scale: float = 1.0) -> None:
        self._crossings, self._scale = crossings, scale

    @property
    def family(self) -> str:
        return "peak"

    @property
    def parameters(self) -> dict[str, Any]:
        return {"crossings": self._crossings, "scale": self._scale}

    def affine(self, scale: float, shift: float) -> Law:
        if shift:
            raise ValueError("the peak of a centred field cannot be shifted")
        return PeakLaw(self._crossings, self._scale * scale)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _log_cdf(self, u: Array) -> Array:
        inside = np.where(u < 1, np.log(erf(u / math.sqrt(2))), np.log1p(-2 * np.exp(log_ndtr(-u))))
        return inside - self._crossings * np.exp(-(u**2) / 2)

    def _level(self, x: Array) -> Array:
        return np.maximum(x / self._scale, 0.0)

    def _logpdf(self, x: Array) -> Array:
        u = self._level(x)
        rate = 2 * math.exp(-LOG_ROOT_TWO_PI) + self._crossings * u * erf(u / math.sqrt(2))
        log = np.log(rate / self._scale) - u**2 / 2 - self._crossings * np.exp(-(u**2) / 2)
        return np.where((x >= 0) & np.isfinite(x), log, -np.inf)

    def _cdf(self, x: Array) -> Array:
        return np.exp(self._log_cdf(self._level(x)))

    def _sf(self, x: Array) -> Array:
        return -np.expm1(self._log_cdf(self._level(x)))

    def _to_score(self, x: Array) -> Array:
        u = self._level(x)
        far = np.logaddexp(math.log(2) + log_ndtr(-u), math.log(self._crossings) - u**2 / 2)
        return np.where(u < 20, ndtri_exp(self._log_cdf(u)), -ndtri_exp(far))

    @cached_property
    def _log_level(self) -> Any:
        """The logarithm of the level against the score, by cubics through exact slopes."""
        from scipy.interpolate import CubicHermiteSpline

        levels = np.concatenate([np.geomspace(1e-30, 0.5, 140), np.arange(0.55, 60, 0.05)])
        x = levels * self._scale
        scores = self._to_score(x)
        slopes = np.exp(-self._logpdf(x) - scores**2 / 2 - LOG_ROOT_TWO_PI) / x
        return CubicHermiteSpline(scores, np.log(levels), slopes)

    def _from_score(self, u: Array) -> Array:
        curve = self._log_level
        return np.exp(curve(np.clip(u, curve.x[0], curve.x[-1]))) * self._scale
