"""Integrals over a law's density: expected values, and tails too small for a float."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import logsumexp

from pipefit.arrays import Array

if TYPE_CHECKING:
    from pipefit.laws.base import Law

# Lobatto's rule has a node at each end, so that a step of the function cannot hide next to one.
_LEGENDRE = np.polynomial.Legendre.basis(10)
_NODES = np.concatenate([[-1 + 1e-13], _LEGENDRE.deriv().roots(), [1 - 1e-13]])
_WEIGHTS = 2 / (110 * _LEGENDRE(np.clip(_NODES * (1 + 2e-13), -1, 1)) ** 2)
_TOLERANCE, _MOST_HALVINGS, _MOST_PANELS = 1e-13, 60, 20_000
_SCORES = np.arange(-37, 37.1, 0.5)
_DOUBLINGS = 2.0 ** np.arange(-60, 12)


def expectation(
    law: Law,
    function: Callable[[Array], Array],
    lower: float | None,
    upper: float | None,
    conditional: bool,
) -> float:
    """The integral of `function` over `law`, with the arguments of `Law.expect`."""
    lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
    if lower > upper:
        return expectation(law, function, upper, lower, conditional) * (1 if conditional else -1)
    atoms = {x: mass for x, mass in law._atoms().items() if lower <= x <= upper}
    first, last = np.clip([lower, upper], *law.support())
    # Far in a tail, the density is scaled up so that it does not vanish.
    scale = min(law.logsf(np.nextafter(first, -np.inf)), law.logcdf(last))
    values, masses = np.array(list(atoms)), np.exp(np.log(list(atoms.values())) - scale)
    total, mass = (masses @ function(values), masses.sum()) if atoms else (0.0, 0.0)
    if first < last:
        edges = _edges(law, first, last, scale)
        smooth = _integrals(lambda x: law._logpdf(x) - scale, function, edges)
        total, mass = total + smooth[0], mass + smooth[1]
        # Against a bound, what lies within the last floats counts at the bound.
        for edge, end, tail in ((edges[0], first, law.logcdf), (edges[-1], last, law.logsf)):
            if edge != end and math.isfinite(end) and end in law.support() and end not in atoms:
                sliver = math.exp(tail(edge) - scale)
                total, mass = total + sliver * function(np.array([edge]))[0], mass + sliver
    return float(np.divide(total, mass) if conditional else total * math.exp(scale))


def _edges(law: Law, first: float, last: float, scale: float) -> Array:
    edges = [law._from_score(_SCORES), law._corners(), np.array([first, last])]
    if scale < -500:  # beyond the quantiles
        start, end = (first, last) if law.cdf(first) > 0.5 else (last, first)
        edges.append(_outwards(law._logpdf, np.array([start]), end)[0])
    inside = np.unique(np.clip(np.concatenate(edges), first, last))
    inside = inside[np.isfinite(inside)]
    # A density may be infinite at its bound, where floats then lie too far apart to follow it.
    for end in law.support():
        if math.isfinite(end):
            grain = max(1e7 * np.spacing(abs(end)), 1e-290)
            near = end + grain * (1 if end == law.support()[0] else -1)
            steep = law.logpdf(near) > law.logpdf(end + 16 * (near - end)) + 1e-3
            if steep and first < near < last:
                inside = np.sort(np.append(inside[np.abs(inside - end) > grain], near))
    return inside


def _integrals(
    log_density: Callable[[Array], Array], function: Callable[[Array], Array], edges: Array
) -> Array:
    """Of `function` times the density, and of the density. Panels are halved until they agree."""

    def rule(low: Array, high: Array) -> Array:
        half = (high - low)[:, None] / 2
        x = low[:, None] + half * (1 + _NODES)
        masses = np.exp(log_density(x) + np.log(half)) * _WEIGHTS
        held = (masses > 0) & np.isfinite(masses)
        masses[~held], values = 0.0, np.zeros(x.shape)
        values[held] = function(x[held]) if held.any() else 0.0
        products = masses * values
        # A power overflows only where the density has long since outweighed it.
        products[~np.isfinite(products) & (masses < 1e-100)] = 0.0
        return np.array([products.sum(axis=1), masses.sum(axis=1)])

    low, high = edges[:-1], edges[1:]
    whole, total, size = rule(low, high), np.zeros(2), np.zeros((2, 1))
    for _ in range(_MOST_HALVINGS):
        middle = (low + high) / 2
        left, right = rule(low, middle), rule(middle, high)
        size = np.maximum(size, np.abs(left + right).sum(axis=1, keepdims=True))
        rough = (np.abs(left + right - whole) > _TOLERANCE * size).any(axis=0)
        rough &= rough.sum() < _MOST_PANELS
        total += (left + right)[:, ~rough].sum(axis=1)
        low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
        whole = np.hstack([left[:, rough], right[:, rough]])
        if not rough.any():
            break
    return np.asarray(total + whole.sum(axis=1))


def _outwards(log_density: Callable[[Array], Array], x: Array, end: float) -> Array:
    """For each `x`, points towards `end` that span the fall of the density there."""
    sign, top = np.sign(end - x)[:, None], log_density(x)[:, None]
    room = np.abs(end - x)[:, None]
    steps = np.minimum(np.maximum(np.abs(x), 1e-300)[:, None] * _DOUBLINGS, room)
    fallen = ~(log_density(x[:, None] + sign * steps) > top - 1)
    fallen[:, -1] = True
    length = np.take_along_axis(steps, fallen.argmax(axis=1)[:, None], axis=1)
    reach = np.append(0.0, 2.0 ** np.arange(-2, 30, 0.5))
    return np.asarray(x[:, None] + sign * np.minimum(length * reach, room))


def log_mass_beyond(log_density: Callable[[Array], Array], x: Array, end: float) -> Array:
    """ln of the probability from each `x` to `end`, for a density that falls all that way."""
    edges = _outwards(log_density, x, end)
    half = np.diff(edges)[..., None] / 2
    logs = log_density(edges[:, :-1, None] + half * (1 + _NODES)) + np.log(np.abs(half) * _WEIGHTS)
    return np.asarray(logsumexp(np.where(np.isnan(logs), -np.inf, logs), axis=(1, 2)))
