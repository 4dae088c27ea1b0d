"""Pairs of a stress and a strength law, built to have a given probability of interference."""

import math

import numpy as np
from scipy import stats
from scipy.special import ndtri


def normals(pf, ratio):
    return stats.norm(300, 20), stats.norm(300 - ndtri(pf) * math.hypot(20, 20 * ratio), 20 * ratio)


def lognormals(pf, ratio):
    gap = -ndtri(pf) * math.hypot(0.1, 0.1 * ratio)
    return stats.lognorm(0.1, scale=300), stats.lognorm(0.1 * ratio, scale=300 * math.exp(gap))


def weibulls(pf, shape):
    return stats.weibull_min(shape), stats.weibull_min(shape, scale=(1 / pf - 1) ** (1 / shape))


def gumbels(pf, scale):
    return stats.gumbel_r(0, scale), stats.gumbel_r(scale * math.log(1 / pf - 1), scale)


def uniforms(pf, width):
    return stats.uniform(-1, 1), stats.uniform(-math.sqrt(2 * pf * width), width)


PROBABILITIES = 10.0 ** -np.arange(2, 16)
PAIRS = [
    (normals, 1),
    (normals, 0.001),
    (normals, 300),
    (lognormals, 2),
    (weibulls, 1),
    (weibulls, 12),
    (gumbels, 5),
    (uniforms, 2),
]
