"""Weighted draws that follow the ways to fail, from the likely out to the most remote.

One set of them serves every load, every year and every kilometre.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr

from pipefit.arrays import Array
from pipefit.laws.families.parametric import normal_logpdf
from pipefit.reliability.methods.monte_carlo import EvenNormals

# The stretch of a ray that is covered evenly, in standard scores.
_NEAREST, _FARTHEST = -4.5, 11.5
# A direction is that of the likeliest failure at this safety index.
_RADIUS = 4.5
_SAME_RAY = 0.995


class Draws(NamedTuple):
    """Standard normal `scores` as columns, and `weights` that sum to 1."""

    scores: Array
    weights: Array


def steepest(margin: Callable[[Array], Array], free: Array) -> Array:
    """The unit direction in which `margin` falls furthest, among the variables that are `free`."""
    steps, direction = 1e-3 * np.eye(len(free)), np.zeros(len(free))
    for _ in range(5):
        at = _RADIUS * direction[:, None]
        down, up = margin(np.hstack([at - steps, at + steps])).reshape(2, -1)
        slope = np.nan_to_num(down - up) * free
        if not slope.any():
            break
        direction = direction + 2 * slope / np.linalg.norm(slope)
        direction /= np.linalg.norm(direction)
    return direction


def along(directions: Sequence[Array], size: int, count: int, seed: int) -> Draws:
    """`count` draws on each distinct direction: even along it, and standard normal across it."""
    if not size:
        return Draws(np.zeros((0, 1)), np.ones(1))
    rays: list[Array] = []
    for ray in directions:
        if ray.any() and all(ray @ other < _SAME_RAY for other in rays):
            rays.append(ray)
    rays = rays or [np.eye(size)[0]]
    generator, parts = np.random.default_rng(seed), []
    for ray in rays:
        normals = EvenNormals(size, generator).draw(count)
        cells = np.floor(ndtr(normals[0]) * count) + 0.5
        normals[0] = _NEAREST + (_FARTHEST - _NEAREST) * cells / count
        basis = np.linalg.qr(np.column_stack([ray, np.eye(size)]))[0]
        parts.append(basis * math.copysign(1, basis[:, 0] @ ray) @ normals)
    scores = np.hstack(parts)
    reach = np.array(rays) @ scores
    covered = (reach >= _NEAREST) & (reach <= _FARTHEST)
    weights = np.exp(-logsumexp(np.where(covered, -normal_logpdf(reach), -np.inf), axis=0))
    return Draws(scores, weights / weights.sum())
