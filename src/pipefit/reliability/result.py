"""What a solver returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal

from scipy.special import log_ndtr, ndtr, ndtri_exp


@dataclass(frozen=True, repr=False)
class Reliability:
    """A failure probability by one method.

    Attributes
    ----------
    pf, beta : None if the method gives no answer. Where sampling meets no failure, `pf` is the
        upper end of `interval`, a bound.
    converged, reason : whether there is an answer, and if not, why.
    interval : the 95 % interval of the numerical error; None for fosm, form and sorm, whose error
        is unknown.
    design_point : the likeliest failing values, in the variables' own units.
    shares : the importance factors: each random variable's share of the margin's variance.
    out_of_reach : "failure" or "survival" when the laws allow none of it, as bounded laws that do
        not overlap do.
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
    """The reliability index of a failure probability.

    Parameters
    ----------
    log_pf : its natural logarithm.
    """
    return -float(ndtri_exp(log_pf))
