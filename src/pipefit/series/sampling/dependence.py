"""How much readings in a row repeat each other."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from pipefit.arrays import Array

# Longer series are averaged in blocks first, which keeps the variance of their mean.
_MOST_BLOCKS = 8192
# Readings that come this many times faster than a log's usual pace are a burst.
_BURST = 4
# One transform of a longer series would leave the processor's cache, and take 70 bytes a reading.
_LONG = 100_000


def block_means(values: Array, length: int) -> Array:
    """The means of whole blocks of `length` readings; a shorter remainder is left out."""
    if length == 1:
        return values
    return values[: len(values) // length * length].reshape(-1, length).mean(axis=1)


def lagged_products(x: Array) -> Array:
    """The sum of x[i] * x[i + lag], for lags up to half the length."""
    most = len(x) // 2
    if len(x) > _LONG:
        return _products_by_parts(x)[: most + 1]
    # Few distinct lengths, so that the transform's plans are reused: 4 to 7 times a power of two.
    grain = 1 << max((len(x) + most).bit_length() - 3, 0)
    length = ((len(x) + most) // grain + 1) * grain
    spectrum = rfft(x, length)
    return np.asarray(irfft(spectrum * spectrum.conj(), length, overwrite_x=True)[: most + 1])


def _products_by_parts(x: Array) -> Array:
    """The same from the transforms of 16 parts, in a third of the memory."""
    part = next_fast_len(-(-len(x) // 16), real=True)
    spectra = [rfft(x[first : first + part], 2 * part) for first in range(0, len(x), part)]
    steps = len(x) // 2 // part + 1
    products = np.zeros((steps + 2, part))
    for step in range(steps + 1):
        cross = np.zeros(part + 1, complex)
        for early, late in zip(spectra, spectra[step:], strict=False):
            cross += late * early.conj()
        # Parts that lie `step` apart hold lags from one part less than that to one part more.
        products[step : step + 2] += irfft(cross).reshape(2, part)[::-1]
    return products[1:].ravel()


def correlation_time(values: Array, products: Array | None = None) -> float:
    """The integrated correlation time of finite `values`, in readings; at least 1.

    So many readings in a row say as much about the mean as one independent reading.

    Parameters
    ----------
    values : readings in the order of time.
    products : their `lagged_products` about the mean, if the caller has them already.

    References
    ----------
    Geyer (1992), Statistical Science 7, for the initial monotone sequence that cuts the sum of
    the autocorrelations; Wolff (2004), Comput. Phys. Commun. 156, for the bias.
    """
    values = np.asarray(values, dtype=float)
    if len(values) < 4 or values.min() == values.max():
        return 1.0
    length = -(-len(values) // _MOST_BLOCKS)
    means = block_means(values, length)
    count = len(means)
    if products is None or length > 1:
        products = lagged_products(means - means.sum() / count)
    covariance = products[: count // 4 * 2] / count
    pairs = np.maximum(np.minimum.accumulate(covariance[::2] + covariance[1::2]), 0.0)
    # Taking out the mean lowers every covariance; this is Wolff's first-order correction.
    lags = max(4 * int(np.count_nonzero(pairs)) - 3, 1)
    long_run = (2 * pairs.sum() - covariance[0]) * (1 + lags / count)
    variance = covariance[0] if length == 1 else values.var()
    return float(min(max(length * long_run / variance, 1.0), len(values)))


def without_bursts(values: Array, weights: Array) -> tuple[Array, Array]:
    """A log with its bursts of fast readings thinned, since dependence is counted in readings.

    Each reading that is left takes the weight of those that follow it.
    """
    usual = float(np.sqrt(weights @ weights / len(weights)))
    if np.count_nonzero(weights < usual / _BURST) < 0.05 * len(weights):
        return values, weights
    before = np.cumsum(weights) - weights
    firsts = np.flatnonzero(np.diff(np.floor(before * _BURST / usual), prepend=-1))
    return values[firsts], np.add.reduceat(weights, firsts)


def effective_size(values: Array, weights: Array | None = None, dependent: bool = True) -> float:
    """The number of independent, equally weighted readings that would fix the mean as well.

    Parameters
    ----------
    values : in order of time.
    weights : one for each, in any unit; by default equal.
    dependent : whether neighbours may be correlated.
    """
    time = correlation_time(values) if dependent else 1.0
    return len(values) / time if weights is None else weighted_size(weights, time)


def weighted_size(weights: Array, time: float) -> float:
    """Kish's effective size of the weights, pooled over each correlation time.

    Parameters
    ----------
    weights : in order of time, in any unit.
    time : the correlation time, in readings.

    References
    ----------
    Kish (1965), Survey Sampling.
    """
    count = len(weights)
    if time > 1:
        blocks = max(round(count / time), 1)
        edges = np.linspace(0, count, blocks + 1)
        whole = np.minimum(edges.astype(np.int64), count - 1)
        held = np.cumsum(weights)[whole] - (whole + 1 - edges) * weights[whole]
        weights = np.diff(held)
    squares = float(weights @ weights)
    if squares == 0:
        return 0.0
    return max(float(weights.sum()) ** 2 / squares * count / time / len(weights), 1.0)
