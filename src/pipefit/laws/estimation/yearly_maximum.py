"""The law of a yearly maximum from the peaks of a short record, and the laws that it could be.

Events come at a steady rate, so the year stays below x with the probability
exp(-rate x the share of events above x).

References
----------
Coles, An Introduction to Statistical Modeling of Extreme Values (2001), chapters 4 and 7.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import gammaincinv, log_ndtr

from pipefit.arrays import Array
from pipefit.laws.base import Law
from pipefit.laws.estimation.tails import picks
from pipefit.laws.families.extreme_value import Gumbel
from pipefit.laws.families.normal import Constant
from pipefit.laws.families.quantile_table import TABLE_SCORES
from pipefit.series.loads.peaks_over_threshold import Peaks, YearlyPeaks
from pipefit.terms import PeakKind

# The figures below were set on the simulations of benchmarks/verdicts.py.
# The mean height of a few surges is more often too low than too high, and a low one costs more.
# So the law takes the scale that the true one lies below with this probability.
_SURGE_CONFIDENCE = 0.75
# The generalised Pareto shape: 0 is exponential, and above it a heavy tail.
_SHAPES = np.linspace(-0.45, 0.45, 18)
_SHAPE_SD = 0.15
# Its likeliest value. The tail of ordinary running is lighter than exponential, as noise is.
_LIKELIEST_SHAPE: dict[PeakKind, float] = {"high_spells": -0.15, "surges": 0.05}
_LOG_SCALES = np.linspace(-3, 4, 141)
# Where the Gumbel law meets the law of high days and surges together: at these chances a year.
_MET_AT = np.array([0.5, 1e-5])


def yearly_law(peaks: YearlyPeaks) -> Law:
    """The Gumbel law of the yearly maximum. Excesses are taken as exponential.

    Parameters
    ----------
    peaks : a log's spells of high days, and its surges.

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values, chapter 7.
    """
    days, surges = peaks.days, peaks.surges
    parts = [(days, days.scale)]
    if surges:
        count = len(surges.excesses)
        parts.append((surges, surges.scale * count / gammaincinv(count, 1 - _SURGE_CONFIDENCE)))
    expected = -np.log1p(-_MET_AT)
    lines = [part.threshold + scale * np.log(part.rate / expected) for part, scale in parts]
    median, far = np.max(lines, axis=0)
    scale = (far - median) / math.log(expected[0] / expected[1])
    # The record's own maximum is to have at least even odds in a year, or in a longer record.
    median = max(median, peaks.highest[-1] - scale * math.log(max(days.years, 1)))
    if scale <= 1e-12 * abs(median):
        return Constant(float(median))
    return Gumbel(median + scale * math.log(expected[0]), scale)


def plausible_yearly_values(
    parts: Mapping[PeakKind, Peaks], count: int, generator: np.random.Generator, longer: float = 1.0
) -> Array:
    """`count` rows of values at `TABLE_SCORES`: laws that could have given these peaks.

    The rate, the scale and the shape of each kind of event are drawn from what its few events
    leave open. `longer` stands for a record that many times as long, which shows the same.
    """
    laws = [_plausible(p, _LIKELIEST_SHAPE[k], count, generator, longer) for k, p in parts.items()]
    return np.max(laws, axis=0)


def _plausible(
    peaks: Peaks, shape: float, count: int, generator: np.random.Generator, longer: float
) -> Array:
    # An excess of 0 is a tie with the threshold, which rounding has made.
    excesses = np.maximum(peaks.excesses, peaks.scale / 10)
    if not excesses.any():
        return np.full((count, len(TABLE_SCORES)), peaks.threshold)
    shapes, scales = (
        g.ravel() for g in np.meshgrid(_SHAPES, excesses.mean() * np.exp(_LOG_SCALES))
    )
    inside = 1 + np.outer(shapes / scales, excesses)
    with np.errstate(all="ignore"):
        likelihood = -len(excesses) * np.log(scales) - (1 + 1 / shapes) * np.log(inside).sum(axis=1)
    likelihood[(inside <= 0).any(axis=1)] = -np.inf
    drawn = picks(longer * likelihood - ((shapes - shape) / _SHAPE_SD) ** 2 / 2, count, generator)
    shapes, scales = shapes[drawn, None], scales[drawn, None]
    rates = generator.gamma(longer * len(excesses), 1 / (longer * peaks.years), (count, 1))
    variates = np.log(rates) - np.log(-log_ndtr(TABLE_SCORES))
    # Below the threshold the events say nothing, so the law runs on straight.
    bent = np.expm1(shapes * np.maximum(variates, 0)) / shapes + np.minimum(variates, 0)
    return np.asarray(peaks.threshold + scales * bent)
