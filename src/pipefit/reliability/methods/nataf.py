"""A reliability problem, seen from the space of independent standard normal scores."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from pipefit.arrays import Array
from pipefit.errors import InputError, nearest
from pipefit.laws.base import Law, as_law
from pipefit.laws.families.normal import Normal

Margin = Callable[..., Any]
Correlations = Mapping[tuple[str, str], float]

# Beyond this score a tail probability is no longer a double.
MAX_SCORE = 37.0


@dataclass(frozen=True)
class Problem:
    """A margin that fails below zero, its random variables and its constants.

    Points are columns: an array of scores has one row for each of `laws`, in their order.
    """

    margin: Margin
    laws: dict[str, Law]
    constants: dict[str, float]
    correlations: Correlations
    # Lower Cholesky factor of the Nataf correlation; None for independent variables.
    mixing: Array | None

    @property
    def size(self) -> int:
        return len(self.laws)

    def values(self, scores: Array, names: Container[str] | None = None) -> dict[str, Array]:
        """The values at independent `scores`: of a variable for each row, or of some `names`."""
        count = len(scores)
        mixed = scores if self.mixing is None else self.mixing[:count, :count] @ scores
        return {
            name: law.from_score(row)
            for (name, law), row in zip(self.laws.items(), mixed, strict=False)
            if names is None or name in names
        }

    def margin_of(self, values: Mapping[str, Array], count: int) -> Array:
        """The margin at `count` points, given by the random variables' own values."""
        constants = {name: np.full(count, value) for name, value in self.constants.items()}
        try:
            margins = np.asarray(self.margin(**values, **constants))
        except (TypeError, ValueError) as error:
            if "array" not in str(error):
                raise
            raise InputError(
                f"The limit state must work on arrays ({error}); write it with numpy's functions, "
                "such as np.sqrt, np.minimum and np.where."
            ) from error
        if margins.dtype.kind not in "fiu" or margins.size != count:
            raise InputError(
                "The limit state must return one number for each point, negative where it fails; "
                f"for {count} points it returned {margins.dtype} of shape {margins.shape}."
            )
        return margins.astype(float, copy=False).ravel()

    def at(self, scores: Array) -> Array:
        """The margin at each column of `scores`."""
        return self.margin_of(self.values(scores), scores.shape[1])

    def shares(self, effects: Array) -> dict[str, float]:
        """Each variable's share of the margin's variance, from the `effects` of one sd of each."""
        squares = effects**2 / (effects @ effects)
        shares = dict(zip(self.laws, squares.tolist(), strict=True))
        return shares | dict.fromkeys(self.constants, 0.0)

    def mirrored(self) -> Problem:
        """The problem whose failure is this one's survival."""
        return replace(self, margin=lambda **values: -np.asarray(self.margin(**values)))


def make_problem(
    margin: Margin, variables: Mapping[str, Any], correlations: Correlations | None = None
) -> Problem:
    """Sort the variables into laws and constants, and join the laws by Nataf's model.

    Parameters
    ----------
    margin, variables, correlations : as `g`, `variables` and `correlation` of
        `failure_probability`.

    References
    ----------
    Liu and Der Kiureghian (1986), Probab. Eng. Mech. 1.
    """
    laws, constants = {}, {}
    for name, variable in variables.items():
        settled = law_or_constant(name, variable)
        if isinstance(settled, float):
            constants[name] = settled
        else:
            laws[name] = settled
    pairs = _checked(correlations or {}, list(variables))
    pairs = {pair: rho for pair, rho in pairs.items() if rho and set(pair) <= set(laws)}
    return Problem(margin, laws, constants, pairs, _nataf_factor(laws, pairs) if pairs else None)


def law_or_constant(name: str, variable: Any) -> Law | float:
    """`variable` as a law, or as a number when it has no scatter."""
    if isinstance(variable, Real):
        if not math.isfinite(variable):
            raise InputError(f"{name}: a constant must be finite, not {variable}.")
        return float(variable)
    if hasattr(variable, "dist") and hasattr(variable, "kwds"):
        placed = dict(zip(("loc", "scale"), variable.args[variable.dist.numargs :], strict=False))
        placed = {"loc": 0.0, "scale": 1.0} | placed | variable.kwds
        loc, scale = placed["loc"], placed["scale"]
        if (
            isinstance(loc, Real)
            and isinstance(scale, Real)
            and math.isfinite(loc)
            and math.isfinite(scale)
        ):
            if scale == 0:  # which scipy holds to be invalid, but plainly means a constant
                return float(loc)
            if variable.dist.name == "norm" and float(scale) > 0:
                # scipy's checks of its arguments would cost more than the whole search.
                return Normal(float(loc), float(scale))
    try:
        law = as_law(variable)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return float(law.mean()) if law.family == "constant" else law


def unbounded(law: Law) -> Law:
    """The normal law with the mean and the sd of `law`, which must be finite."""
    return Normal(float(law.mean()), float(law.std()))


def _checked(correlations: Correlations, names: list[str]) -> dict[tuple[str, str], float]:
    if not isinstance(correlations, Mapping):
        raise InputError('Give correlations by pairs of names: {("a", "b"): 0.5}.')
    seen = set()
    for pair, rho in correlations.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f"A correlation joins two different variables, not {pair!r}.")
        for name in pair:
            if name not in names:
                raise InputError(
                    f"'{name}' is correlated but is no variable.{nearest(name, names)}"
                )
        if not -1 < rho < 1:
            raise InputError(f"The correlation of {pair} must lie between -1 and 1, not {rho}.")
        if frozenset(pair) in seen:
            raise InputError(f"The correlation of {pair} is given twice; keep one.")
        seen.add(frozenset(pair))
    return dict(correlations)


def correlation_matrix(names: list[str], pairs: Correlations) -> Array:
    """The full matrix of the correlations `pairs`, in the order of `names`."""
    matrix = np.eye(len(names))
    for (first, second), rho in pairs.items():
        i, j = names.index(first), names.index(second)
        matrix[i, j] = matrix[j, i] = rho
    return matrix


def _nataf_factor(laws: dict[str, Law], pairs: Correlations) -> Array:
    of_scores = {pair: _score_correlation(pair, laws, rho) for pair, rho in pairs.items()}
    try:
        return np.linalg.cholesky(correlation_matrix(list(laws), of_scores)).astype(float)
    except np.linalg.LinAlgError:
        raise InputError(
            "The correlations contradict one another: no variables can have them all at once. "
            "Weaken them, or give the missing pairs."
        ) from None


def _score_correlation(pair: tuple[str, str], laws: dict[str, Law], rho: float) -> float:
    """The correlation of two laws' scores that gives their values the correlation `rho`."""
    first, second = laws[pair[0]], laws[pair[1]]
    if first.family == second.family == "normal":
        return rho
    from scipy.optimize import brentq

    nodes, weights = np.polynomial.hermite_e.hermegauss(48)
    weights = weights / weights.sum()

    def standardised(law: Law, scores: Array) -> Array:
        own = law.from_score(nodes)
        mean = weights @ own
        values = law.from_score(scores.ravel()).reshape(scores.shape)
        return (values - mean) / math.sqrt(weights @ (own - mean) ** 2)

    left = weights * standardised(first, nodes)

    def excess(r: float) -> float:
        grid = r * nodes[:, None] + math.sqrt(1 - r * r) * nodes
        return float(left @ standardised(second, grid) @ weights) - rho

    lowest, highest = excess(-1.0), excess(1.0)
    if not lowest < 0 < highest:
        raise InputError(
            f"The laws of {pair[0]} and {pair[1]} allow a correlation between "
            f"{lowest + rho:.3f} and {highest + rho:.3f}, not {rho}."
        )
    return float(brentq(excess, -1.0, 1.0, xtol=1e-10))
