"""The textbook tests of stationarity. They are stored as evidence and decide nothing."""

import warnings
from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array
from pipefit.series.sampling.dependence import block_means

_FEWEST, _MOST = 12, 2000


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
    from statsmodels.tsa.stattools import adfuller, kpss

    points = (points - points.mean()) / points.std()
    # Schwert's shorter rule; a search over lags would cost twenty regressions a regime.
    lags = int(4 * (len(points) / 100) ** 0.25)
    with warnings.catch_warnings():
        # KPSS warns whenever its p-value lies beyond the ends of its table.
        warnings.simplefilter("ignore")
        try:
            adf = adfuller(points, maxlag=lags, autolag=None)
            level = kpss(points)
        except (OverflowError, ValueError):
            # Values that repeat exactly leave KPSS no variance to choose its lags from.
            return Evidence()
    return Evidence(float(adf[0]), float(adf[1]), float(level[0]), float(level[1]))
