"""The textbook tests of stationarity. They are stored as evidence and decide nothing."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pipefit.arrays import Array
from pipefit.series.sampling.dependence import block_means

_FEWEST, _MOST = 12, 2000
# MacKinnon's polynomials for the normal score of the ADF statistic, with a constant: each holds
# up to a statistic. Below the first bound the p-value is 0, and above the last it is 1.
_LEAST_ADF = -18.83
_ADF_SCORES = ((-1.61, (2.1659, 1.4412, 0.038269)), (2.74, (1.7339, 0.93202, -0.12745, -0.010368)))
_KPSS_CRITICAL, _KPSS_LEVELS = (0.347, 0.463, 0.574, 0.739), (0.1, 0.05, 0.025, 0.01)


@dataclass(frozen=True)
class Evidence:
    """ADF's null hypothesis is a random walk; KPSS's is a constant level."""

    adf_statistic: float = np.nan
    adf_p_value: float = np.nan
    kpss_statistic: float = np.nan
    kpss_p_value: float = np.nan


def stationarity_tests(values: Array) -> Evidence:
    """Both tests, on the means of blocks where there are over 2,000 `values`."""
    points = block_means(values, max(-(-len(values) // _MOST), 1))
    if len(points) < _FEWEST or points.min() == points.max():
        return Evidence()
    points = points - points.mean()
    points /= math.sqrt(points @ points / len(points))
    try:
        return Evidence(*dickey_fuller(points), *kpss(points))
    except (ArithmeticError, np.linalg.LinAlgError):  # values that repeat exactly
        return Evidence()


def dickey_fuller(points: Array) -> tuple[float, float]:
    """The augmented Dickey-Fuller statistic, with a constant, and its p-value.

    The lags follow Schwert's shorter rule; a search would cost twenty regressions a regime.

    Parameters
    ----------
    points : 12 or more values at even steps.

    References
    ----------
    Said and Dickey (1984), Biometrika 71; MacKinnon (1994), J. Bus. Econ. Stat. 12.
    """
    lags = int(4 * (len(points) / 100) ** 0.25)
    count = len(points) - lags - 1
    steps = sliding_window_view(points[1:] - points[:-1], count)
    columns = np.vstack([np.ones(count), steps[:-1], points[lags:-1], steps[-1]])
    # In the Cholesky factor of the normal equations, the last row holds the level's coefficient
    # over its unscaled error, and the root of the residual sum of squares.
    *_, scaled, residual = np.linalg.cholesky(columns @ columns.T)[-1].tolist()
    if residual < 1e-6:
        raise ZeroDivisionError
    statistic = scaled / residual * math.sqrt(count - lags - 2)
    for most, terms in _ADF_SCORES:
        if _LEAST_ADF <= statistic <= most:
            score = sum(term * statistic**power for power, term in enumerate(terms))
            return statistic, math.erfc(-score / math.sqrt(2)) / 2
    return statistic, float(statistic > 0)


def kpss(centred: Array) -> tuple[float, float]:
    """The KPSS statistic for a constant level, and its p-value, which is kept from 0.01 to 0.1.

    Parameters
    ----------
    centred : values at even steps, less their mean.

    References
    ----------
    Kwiatkowski, Phillips, Schmidt and Shin (1992), J. Econometrics 54, table 1; the lags by
    Hobijn, Franses and Ooms (2004), Statistica Neerlandica 58.
    """
    n = len(centred)

    def products(lags: int) -> Array:
        return np.correlate(np.append(centred, np.zeros(lags)), centred)

    pilot = products(int(n ** (2 / 9)))
    reach = float(2 * np.arange(len(pilot)) @ pilot) / float(2 * pilot.sum() - pilot[0])
    lags = min(int(1.1447 * (reach**2 * n) ** (1 / 3)), n - 1)
    sums = products(lags)
    long_run = float(2 * (1 - np.arange(lags + 1) / (lags + 1)) @ sums - sums[0])
    running = np.cumsum(centred)
    statistic = float(running @ running) / n / long_run
    return statistic, float(np.interp(statistic, _KPSS_CRITICAL, _KPSS_LEVELS))
