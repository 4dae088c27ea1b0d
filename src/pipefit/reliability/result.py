"""What a solver returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal

from scipy.special import log_ndtr, ndtr, ndtri_exp


@dataclass(frozen=True, repr=False)
class Reliability:
    """A failure probability by one method.

    A method that gives no answer has `converged` false, a `reason`, and None for `beta` and
    `pf`. Sampling that meets no failure is the exception: its `pf` is the upper end of
    `interval`, a bound. `interval` is the 95 % interval of the numerical error, and None for the
    approximations (fosm, form, sorm), whose error is unknown. `shares` of the margin's variance
    sum to 1, and a constant has none. `out_of_reach` is "failure" or "survival" when the laws
    allow none of it, as bounded laws that do not overlap do.
    """

    method: str
    pf: float | None = None
    beta: float | None = None
    interval: tuple[float, float] | None = None
    converged: bool = False
    reason: str | None = None
    design_point: dict[str, float] = field(default_factory=dict)
    shares: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    out_of_reach: Literal["failure", "survival"] | None = None

    @property
    def log_reliability(self) -> float | None:
        """-log10 of `pf`, which stays finite where `pf` underflows."""
        return None if self.beta is None else -float(log_ndtr(-self.beta)) / math.log(10) + 0.0

    def __repr__(self) -> str:
        if self.beta is None:
            return f"<{self.method}: {self.reason}>"
        text = f"{self.method}: Pf {self.pf:.3g}, beta {self.beta:.3f}"
        if self.interval:
            text += f", 95 % interval {self.interval[0]:.3g} to {self.interval[1]:.3g}"
        return f"<{text}>" if self.converged else f"<{text}; {self.reason}>"


def from_beta(method: str, beta: float) -> Reliability:
    """The converged result that has the safety index `beta`."""
    return Reliability(method, float(ndtr(-beta)), float(beta), converged=True)


def beta_of(log_pf: float) -> float:
    """The safety index of a failure probability, given by its natural logarithm."""
    return -float(ndtri_exp(log_pf))
