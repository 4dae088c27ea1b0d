"""The tails that a sample leaves open.

A test of fit sees the bulk of a sample, and a failure probability rests on a tail far beyond it.
So the outer values alone are fitted, by each of several shapes, and the rest only counted.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit, log_ndtr, logsumexp, ndtr

from pipefit.arrays import Array, IntArray
from pipefit.laws.families.quantile_table import TABLE_SCORES

Side = Literal[-1, 1]


@dataclass(frozen=True)
class _Shape:
    """A standard lower tail: its distribution function, and its value at a normal score."""

    cdf: Callable[[Array], Array]
    at_score: Callable[[Array], Array]
    in_logs: bool = False


_NORMAL = _Shape(ndtr, lambda u: u)
_LOGNORMAL = _Shape(ndtr, lambda u: u, in_logs=True)
_GUMBEL = _Shape(lambda z: -np.expm1(-np.exp(z)), lambda u: np.log(-log_ndtr(-u)))
# The figures below were set on the simulations of benchmarks/verdicts.py.
# The tail holds this many times the root of the sample's size, and at most this share of it.
_TAIL_ROOTS, _MOST_SHARE = 4.0, 0.7
# How well a shape fits the outer values says little of what lies beyond them. At full strength
# that evidence ruled out the heavy shape for one sample in ten that had come from it.
_EVIDENCE = 0.2
# The grid of a shape's two parameters, in standard errors.
_ANCHORS, _SLOPES = np.linspace(-4, 4, 17), np.linspace(-4.5, 4.5, 37)


def _weighted_shapes(size: float, extremes: bool) -> dict[_Shape, float]:
    """The shapes that a tail may have, with their weights before the sample is seen.

    The heavy one is logistic near the data and a power law beyond, whose order rises with the
    sample's size, since a larger sample leaves less room for an unseen weak minority. With a tenth
    of the weight, its best fit about sets the top of a 90 % interval.
    """
    order = 8 * max(size / 30, 1) ** 0.15
    heavy = _Shape(
        lambda z: expit(order * np.arcsinh(z / order)),
        lambda u: order * np.sinh((log_ndtr(u) - log_ndtr(-u)) / order),
    )
    if extremes:
        return {_NORMAL: 0.3, _GUMBEL: 0.4, heavy: 0.3}
    return {_NORMAL: 0.6, _LOGNORMAL: 0.3, heavy: 0.1}


def plausible_tails(
    values: Array,
    scores: Array,
    size: float,
    side: Side,
    bodies: Array,
    generator: np.random.Generator,
    *,
    extremes: bool = False,
    readings: float | None = None,
) -> Array:
    """`bodies`, each with a tail that the sample could have come from.

    Parameters
    ----------
    values, scores : rising values of the sample, the outermost among them, and their normal scores.
    size : the number of independent values that the sample is worth.
    side : -1 for the lower tail, 1 for the upper.
    bodies : one law a row, as its values at `TABLE_SCORES`.
    extremes : whether the values are each the extreme of a period.
    readings : the number of values, where that is more than `size`.

    References
    ----------
    Cheng and Amin (1983), J. R. Stat. Soc. B 45, for the product of spacings as a likelihood.
    """
    if side == 1:
        mirrored = -values[::-1], -scores[::-1], size
        laws = plausible_tails(
            *mirrored, -1, -bodies[:, ::-1], generator, extremes=extremes, readings=readings
        )
        return -laws[:, ::-1]
    share = min(_TAIL_ROOTS / math.sqrt(size), _MOST_SHARE)
    count = max(int(np.searchsorted(ndtr(scores), share)), 3)
    values, scores = values[:count], scores[:count]
    if len(values) < 2:
        return bodies
    counts = size * np.diff(ndtr(scores), prepend=0, append=1)
    # The outermost value stands at half a step, and counts in full.
    counts[0] = max(counts[0], size / (readings or size))
    weights = _weighted_shapes(size, extremes)
    shapes = [shape for shape in weights if values[0] > 0 or not shape.in_logs]
    fits = [_posterior(shape, values, scores, counts) for shape in shapes]
    chances = [
        math.log(weights[shape]) + fit[2] - (1 - _EVIDENCE) * logsumexp(fit[2])
        for shape, fit in zip(shapes, fits, strict=True)
    ]
    which, cell = np.divmod(picks(np.concatenate(chances), len(bodies), generator), len(chances[0]))
    laws = np.empty_like(bodies)
    for index, (shape, (anchors, slopes, _)) in enumerate(zip(shapes, fits, strict=True)):
        rows, cells = which == index, cell[which == index]
        outer = shape.at_score(np.minimum(TABLE_SCORES, scores[-1]))
        reach = slopes[cells, None] * (outer - anchors[cells, None])
        laws[rows] = values[-1] * np.exp(reach) if shape.in_logs else values[-1] + reach
    # Inwards of the tail, each law goes on as its body does.
    joint = bodies[:, np.searchsorted(TABLE_SCORES, scores[-1]), None]
    laws += np.maximum(bodies - joint, 0)
    # The law that fits the whole sample may be right too. It takes a share of the lighter shapes'.
    own = np.flatnonzero(which < len(shapes) - 1)[::3]
    laws[own] = bodies[own]
    return laws


def _posterior(
    shape: _Shape, values: Array, scores: Array, counts: Array
) -> tuple[Array, Array, Array]:
    """A grid of the innermost value's standard variate and of the scale, and its log likelihood."""
    gaps = np.log(values / values[-1]) if shape.in_logs else values - values[-1]
    inner, size = float(scores[-1]), float(counts.sum())
    share = float(ndtr(inner))
    error = math.sqrt(2 * math.pi * share * (1 - share) / size) * math.exp(inner**2 / 2)
    variates = shape.at_score(scores)
    typical = (counts[:-1] @ gaps) / (counts[:-1] @ (variates - variates[-1]))
    anchors, slopes = np.meshgrid(
        shape.at_score(inner + min(error, 1.0) * _ANCHORS),
        typical * np.exp(_SLOPES / math.sqrt(max(counts[:-1].sum(), 1.0))),
    )
    anchors, slopes = anchors.ravel(), slopes.ravel()
    below = shape.cdf(anchors[:, None] + gaps / slopes[:, None])
    spacings = np.diff(below, axis=1, prepend=0, append=1)
    return anchors, slopes, np.log(np.maximum(spacings, 1e-300)) @ counts


def picks(log_weights: Array, count: int, generator: np.random.Generator) -> IntArray:
    """`count` indices in random order, spread evenly over the weights."""
    total = np.cumsum(np.exp(log_weights - log_weights.max()))
    return generator.permutation(
        np.searchsorted(total, total[-1] * (np.arange(count) + 0.5) / count)
    )
