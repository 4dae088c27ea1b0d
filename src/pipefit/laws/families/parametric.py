"""What the laws with a few fitted parameters share."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.base import LOG_ROOT_TWO_PI, ByScores, Law


class Parametric(Law):
    """A law that can be moved within its family.

    Fits, tests and intervals need nothing else of a family than `estimate` and `moved`.
    """

    name: ClassVar[str]
    # The family lives on positive values.
    positive: ClassVar[bool] = False
    # `estimate` is the maximum of the likelihood, and not just a start for the search.
    solved: ClassVar[bool] = True
    # The number of fitted parameters.
    free: int = 2

    @property
    def family(self) -> str:
        return self.name

    @classmethod
    def estimate(cls, x: Array, shares: Array) -> Self:
        """The law for the rising values `x`, whose `shares` sum to 1."""
        return cls.from_moments(*moments(x, shares))

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        """The law with this mean and this positive standard deviation."""
        raise InputError(
            f"a mean and a standard deviation do not fix a {cls.name} law: give its parameters."
        )

    @abstractmethod
    def moved(self, step: Sequence[float]) -> Self:
        """The law one `step` of `free` numbers away; InputError if that leaves the family.

        Steps have no unit, which makes every result independent of the data's. The first moves
        the position by about that many standard deviations; the second is added to the
        logarithm of the scatter.
        """

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def runaway(self, size: float, step: float) -> str:
        """Why this law is no sound fit to `size` values rounded to `step`; "" when it is."""
        return ""

    def _check(self, scatter: float, *others: float) -> None:
        if not (scatter > 1e-200 and math.isfinite(scatter + sum(others))):
            raise InputError(
                f"{self!r} is no law: its parameters must be finite, and its scatter positive."
            )


class _FromScores(Parametric):
    def _ppf(self, q: Array) -> Array:
        return self._from_score(ndtri(q))

    def _isf(self, q: Array) -> Array:
        return self._from_score(-ndtri(q))


class ScoredLaw(ByScores, Parametric):
    """A family whose scores have a formula, which gives its far tails too."""

    def _log_tail(self, x: Array, side: int) -> Array:
        return log_ndtr(-side * self._to_score(x))


class TabulatedLaw(_FromScores):
    """A law whose quantiles have no formula: they start from a table and end by Newton's method."""

    @abstractmethod
    def _nodes(self) -> Array:
        """Rising values that follow the law's shape, far into both tails."""

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        nodes = self._nodes()
        return self._to_score(nodes), nodes

    def _from_score(self, u: Array) -> Array:
        scores = u.ravel()
        x = np.interp(scores, *self._table)
        for _ in range(4):
            reached = self._to_score(x)
            error = reached - scores
            x -= error * np.exp(normal_logpdf(reached) - self._logpdf(x))
        # Newton's method fails beyond the table, and between modes that lie far apart.
        for side, solve in ((scores <= 0, Law._ppf), (scores > 0, Law._isf)):
            lost = side & ~((np.abs(error) < 1e-7) & np.isfinite(x))
            if lost.any():
                x[lost] = solve(self, ndtr(-np.abs(scores[lost])))
        return x.reshape(u.shape)


def normal_logpdf(z: Array) -> Array:
    return -0.5 * z * z - LOG_ROOT_TWO_PI


def moments(x: Array, shares: Array) -> tuple[float, float]:
    """The mean, and the standard deviation with the divisor n."""
    mean = float(shares @ x)
    return mean, math.sqrt(shares @ (x - mean) ** 2)


def variation(family: str, mean: float, std: float) -> float:
    """The coefficient of variation, for a family of positive values."""
    if not mean > 0:
        raise InputError(
            f"a {family} law holds positive values only, so its mean cannot be {mean:g}; "
            "take a normal or a Gumbel law."
        )
    return std / mean


def shifted(shift: float, **parameters: Any) -> dict[str, Any]:
    """The parameters of a law of positive values, with its `shift` only if it has one."""
    return parameters | {"shift": shift} if shift else parameters


def between(law: Law, lower: Any, upper: Any) -> Array:
    """The probability from `lower` to `upper`, taken from the nearer tail to keep its digits."""
    below = law._cdf(lower)
    return np.where(below < 0.5, law._cdf(upper) - below, law._sf(lower) - law._sf(upper))
