"""What every probability law can do."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.expectation import expectation, log_mass_beyond

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))

# Below this, a probability is about to lose its digits, and its logarithm comes from the density.
_TINY = 1e-290
# The trapezoid rule in normal scores converges exponentially on a smooth quantile function.
_SCORES = np.linspace(-10, 10, 401)
_SCORE_MASSES = np.exp(-0.5 * _SCORES**2) / np.exp(-0.5 * _SCORES**2).sum()


class Law(ABC):
    """A probability law. It behaves as a frozen scipy distribution.

    A subclass writes `_logpdf`, `_cdf`, `_sf` and `support`. The underscored methods get float
    arrays of any shape and run with numpy's warnings off. Quantiles and moments are found
    numerically unless the subclass knows better.
    """

    @property
    @abstractmethod
    def family(self) -> str:
        """The family's name, such as "normal"."""

    @property
    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """Plain JSON, from which `from_parameters` rebuilds the law exactly."""

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any]) -> Self:
        """The law that has these parameters.

        Parameters
        ----------
        parameters : as the attribute of that name gives them.
        """
        return cls(**parameters)

    @abstractmethod
    def affine(self, scale: float, shift: float) -> Law:
        """The law of `scale * x + shift`, as for a change of unit.

        Parameters
        ----------
        scale : a positive factor.
        shift : in the new unit.
        """

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The ends of the range that holds all the probability."""

    @abstractmethod
    def _logpdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _sf(self, x: Array) -> Array: ...

    def _ppf(self, q: Array) -> Array:
        return self._solve(lambda x: self._cdf(x) >= q, q, *self.support())

    def _isf(self, q: Array) -> Array:
        return self._solve(lambda x: self._sf(x) <= q, q, *self.support()[::-1])

    def _from_score(self, u: Array) -> Array:
        tail = ndtr(-np.abs(u))
        x = np.empty(u.shape)
        low = u <= 0
        x[low], x[~low] = self._ppf(tail[low]), self._isf(tail[~low])
        return x

    def _to_score(self, x: Array) -> Array:
        below = self._cdf(x)
        return np.where(below <= 0.5, ndtri(below), -ndtri(self._sf(x)))

    def _log_tail(self, x: Array, side: int) -> Array:
        """ln of the probability below `x` for a `side` of -1, and above it for 1."""
        own, other = (self._cdf(x), self._sf(x))[::-side]
        logs = np.where(own < 0.5, np.log(own), np.log1p(-other))
        end = self.support()[side > 0]
        if (far := (own < _TINY) & (side * x < side * end)).any():
            logs[far] = log_mass_beyond(self._logpdf, x[far], end)
        return logs

    def _atoms(self) -> dict[float, float]:
        """The values that hold a probability of their own."""
        return {}

    def _corners(self) -> Array:
        """Values between which the density is smooth, beside its quantiles."""
        return np.empty(0)

    def _highest_moment(self) -> float:
        """Moments of this order and above are infinite."""
        return math.inf

    def pdf(self, x: ArrayLike) -> Any:
        """The density.

        Parameters
        ----------
        x : values, in the law's unit.
        """
        return _apply(lambda x: np.exp(self._logpdf(x)), x)

    def logpdf(self, x: ArrayLike) -> Any:
        """The logarithm of the density.

        Parameters
        ----------
        x : values, in the law's unit.
        """
        return _apply(self._logpdf, x)

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value at or below `x`.

        Parameters
        ----------
        x : values, in the law's unit.
        """
        return _apply(self._cdf, x)

    def sf(self, x: ArrayLike) -> Any:
        """The probability of a value above `x`, exact far into the upper tail.

        Parameters
        ----------
        x : values, in the law's unit.
        """
        return _apply(self._sf, x)

    def logcdf(self, x: ArrayLike) -> Any:
        """The logarithm of `cdf`, also where that is too small for a float.

        Parameters
        ----------
        x : values, in the law's unit.
        """
        return _apply(lambda x: self._log_tail(x.ravel(), -1).reshape(x.shape), x)

    def logsf(self, x: ArrayLike) -> Any:
        """The logarithm of `sf`, also where that is too small for a float.

        Parameters
        ----------
        x : values, in the law's unit.
        """
        return _apply(lambda x: self._log_tail(x.ravel(), 1).reshape(x.shape), x)

    def ppf(self, q: ArrayLike) -> Any:
        """The value with probability `q` below it.

        Parameters
        ----------
        q : probabilities, from 0 to 1.
        """
        return _apply(self._ppf, _probability(q))

    def isf(self, q: ArrayLike) -> Any:
        """The value with probability `q` above it.

        Parameters
        ----------
        q : probabilities, from 0 to 1.
        """
        return _apply(self._isf, _probability(q))

    def from_score(self, u: ArrayLike) -> Any:
        """The value as far into this law as `u` is into the standard normal law.

        Parameters
        ----------
        u : standard normal scores.
        """
        return _apply(self._from_score, u)

    def to_score(self, x: ArrayLike) -> Any:
        """The inverse of `from_score`.

        Parameters
        ----------
        x : values, in the law's unit.
        """
        return _apply(self._to_score, x)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random draws.

        Parameters
        ----------
        size : their number or shape; by default one number.
        random_state : a seed, or a numpy generator.
        """
        if not isinstance(random_state, np.random.RandomState):
            random_state = np.random.default_rng(random_state)
        return self.from_score(random_state.standard_normal(size))

    def mean(self) -> float:
        """The expected value."""
        return float(_SCORE_MASSES @ self._at_scores)

    def std(self) -> float:
        """The standard deviation."""
        return float(np.sqrt(_SCORE_MASSES @ (self._at_scores - self.mean()) ** 2))

    @cached_property
    def _at_scores(self) -> Array:
        return self.from_score(_SCORES)

    def var(self) -> float:
        """The variance."""
        return self.std() ** 2

    def stats(self, moments: str = "mv") -> Any:
        """Moments: one alone, or a tuple in the order below. One that diverges is inf or NaN.

        Parameters
        ----------
        moments : any of "m" (mean), "v" (variance), "s" (skewness) and "k" (excess kurtosis).
        """
        if set(moments) - set("mvsk"):
            raise InputError(f"moments takes the letters m, v, s and k, not {moments!r}.")

        def standardised(order: int) -> float:
            mean, std = self.mean(), self.std()
            if order >= self._highest_moment() or not 0 < std < math.inf:
                return math.nan
            return self._expect(lambda x: ((x - mean) / std) ** order)

        figures = (self.mean, self.var, lambda: standardised(3), lambda: standardised(4) - 3)
        found = tuple(f() for letter, f in zip("mvsk", figures, strict=True) if letter in moments)
        return found[0] if len(found) == 1 else found

    def moment(self, order: int) -> float:
        """The expected value of a power of x.

        Parameters
        ----------
        order : the power, a whole number from 0.
        """
        if order < 0 or order != int(order):
            raise InputError(f"the order of a moment is a whole number from 0, not {order}.")
        if order >= self._highest_moment():
            return math.inf
        if order <= 2:
            return (1.0, self.mean(), self.var() + self.mean() ** 2)[int(order)]
        return self._expect(lambda x: x**order)

    def expect(
        self,
        func: Callable[[float], float] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options: Any,
    ) -> float:
        """The expected value of a function, by adaptive quadrature.

        Parameters
        ----------
        func : takes one value; by default the value itself.
        lb, ub : the range to integrate over; by default all.
        conditional : whether to divide by the probability of that range.
        options : those of scipy's `quad` are accepted, and not needed.
        """
        each = np.vectorize(func, otypes=[float]) if func else np.asarray
        return self._expect(each, lb, ub, conditional)

    def _expect(
        self,
        function: Callable[[Array], Array],
        lower: float | None = None,
        upper: float | None = None,
        conditional: bool = False,
    ) -> float:
        with np.errstate(all="ignore"):
            return expectation(self, function, lower, upper, conditional)

    def entropy(self) -> float:
        """The differential entropy, in nats; -inf if one value holds a probability of its own."""
        return -math.inf if self._atoms() else -self._expect(self._logpdf)

    def median(self) -> float:
        """The value with half the probability on either side."""
        return float(self.ppf(0.5))

    def interval(self, confidence: float) -> tuple[float, float]:
        """The central range that holds a share of the probability.

        Parameters
        ----------
        confidence : that share, from 0 to 1.
        """
        tail = (1 - confidence) / 2
        return float(self.ppf(tail)), float(self.isf(tail))

    def __repr__(self) -> str:
        shown = (
            f"{name}={_brief(value)}"
            for name, value in self.parameters.items()
            if value is not None
        )
        return f"{self.family}({', '.join(shown)})"

    def _solve(self, reached: Callable[[Array], Any], q: Array, first: float, last: float) -> Array:
        """The least x at which `reached` holds; `first` and `last` answer a `q` of 0 and 1.

        Bisection on the floats' bit patterns needs no bracket and no scale, and ends on the
        nearest float in 64 steps.
        """
        low = np.full(q.shape, _ordered(np.array(min(first, last)).view(np.int64)))
        high = np.full(q.shape, _ordered(np.array(max(first, last)).view(np.int64)))
        for _ in range(64):
            middle = (low >> 1) + (high >> 1) + (low & high & 1)
            done = reached(_ordered(middle).view(np.float64))
            low, high = np.where(done, low, middle), np.where(done, middle, high)
        return np.where(q == 0, first, np.where(q == 1, last, _ordered(high).view(np.float64)))


def _ordered(bits: Any) -> Any:
    """Swap between a float's bits and an integer that sorts as the float does."""
    return np.asarray(bits ^ ((bits >> 63) & np.int64(2**63 - 1)))


def _apply(function: Callable[[Array], Array], x: ArrayLike) -> Any:
    """Call `function` as scipy would: a number for a number, NaN for NaN, and no warnings."""
    x = np.asarray(x, dtype=float)
    with np.errstate(all="ignore"):
        result = np.asarray(function(x))
    missing = np.isnan(x)
    return (np.where(missing, np.nan, result) if missing.any() else result)[()]


def _probability(q: ArrayLike) -> Array:
    q = np.asarray(q, dtype=float)
    return np.where((q >= 0) & (q <= 1), q, np.nan)


def _brief(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list | tuple | dict):
        short = len(value) <= 6 and not isinstance(value, dict)
        return f"[{', '.join(map(_brief, value))}]" if short else f"<{len(value)} values>"
    return repr(value)


class _ScipyLaw(Law):
    """`scale * x + shift`, where x follows a frozen scipy distribution."""

    def __init__(self, frozen: Any, scale: float = 1.0, shift: float = 0.0) -> None:
        self._frozen, self._scale, self._shift = frozen, scale, shift

    @property
    def family(self) -> str:
        return str(getattr(getattr(self._frozen, "dist", None), "name", "scipy"))

    @property
    def parameters(self) -> dict[str, Any]:
        moments = {"mean": self.mean(), "std": self.std()}
        return {name: value if np.isfinite(value) else None for name, value in moments.items()}

    def affine(self, scale: float, shift: float) -> Law:
        return _ScipyLaw(self._frozen, self._scale * scale, self._shift * scale + shift)

    def support(self) -> tuple[float, float]:
        low, high = (float(end) * self._scale + self._shift for end in self._frozen.support())
        return low, high

    def _logpdf(self, x: Array) -> Array:
        return self._frozen.logpdf((x - self._shift) / self._scale) - np.log(self._scale)

    def _cdf(self, x: Array) -> Array:
        return self._frozen.cdf((x - self._shift) / self._scale)

    def _sf(self, x: Array) -> Array:
        return self._frozen.sf((x - self._shift) / self._scale)

    def _ppf(self, q: Array) -> Array:
        return self._frozen.ppf(q) * self._scale + self._shift

    def _isf(self, q: Array) -> Array:
        return self._frozen.isf(q) * self._scale + self._shift

    def mean(self) -> float:
        return float(self._frozen.mean()) * self._scale + self._shift

    def std(self) -> float:
        return float(self._frozen.std()) * self._scale


class ByScores(Law):
    """A law that is defined by `_to_score` and `_from_score`."""

    def _cdf(self, x: Array) -> Array:
        return ndtr(self._to_score(x))

    def _sf(self, x: Array) -> Array:
        return ndtr(-self._to_score(x))

    def _ppf(self, q: Array) -> Array:
        return self._from_score(ndtri(q))

    def _isf(self, q: Array) -> Array:
        return self._from_score(-ndtri(q))


def as_law(law: Any) -> Law:
    """`law` itself, or a frozen continuous scipy distribution as a `Law`."""
    if isinstance(law, Law):
        return law
    needed = ("logpdf", "cdf", "sf", "ppf", "isf", "mean", "std", "support")
    if not all(callable(getattr(law, name, None)) for name in needed):
        raise InputError(
            f"a {type(law).__name__} is not a law: pass a pipefit Law, such as the .law of a fit,"
            " or a frozen continuous scipy distribution, such as scipy.stats.norm(5, 0.3)."
        )
    wrapped = _ScipyLaw(law)
    try:
        valid = np.isfinite(wrapped.median())
    except TypeError:
        valid = False
    if not valid:
        raise InputError(
            f"the scipy distribution '{wrapped.family}' has missing or invalid parameters:"
            " give one number for each, with a positive scale."
        )
    return wrapped
