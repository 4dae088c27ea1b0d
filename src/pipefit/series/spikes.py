"""Readings that leap away from their neighbours and come straight back."""

from typing import Literal

import numpy as np
from scipy.special import ndtri

from pipefit.arrays import Array, IntArray

_CHUNK = 128
# In standard deviations of the step between readings. A leap is five of white noise's own.
_LEAP, _SUDDEN = 3.5, 6.0


def running_median(values: Array, window: int, ends: Literal["reflect", "symmetric"]) -> Array:
    """The median of an odd `window` about each value, with the `ends` padded as numpy does."""
    from scipy.ndimage import median_filter

    # scipy's own padding misreads, and in 1.15.0 corrupts memory, under a window past both ends.
    half = window // 2
    return np.asarray(median_filter(np.pad(values, half, ends), window)[half : half + len(values)])


def local_roughness(values: Array, chunk: int, quantile: float) -> Array:
    """The standard deviation of the step between neighbours, for each `chunk` of 2+ values.

    It is read from one `quantile` of the steps' sizes, so a few leaps do not move it.
    """
    sizes = np.abs(np.diff(values), dtype=np.float32)
    width = min(chunk, len(sizes))
    rank = int(quantile * (width - 1))
    last = np.partition(sizes[-width:], rank)[rank]
    whole = sizes[: (len(values) - 1) // chunk * chunk].reshape(-1, width)
    whole.sort(axis=1)
    return np.append(whole[:, rank], last).astype(float) / ndtri(0.5 + (rank + 1) / (width + 1) / 2)


def _limits(values: Array, resolution: float, deviations: float) -> Array:
    """For each chunk, the step that is so many standard deviations large."""
    roughness = np.pad(local_roughness(values, _CHUNK, 0.9), 1, mode="edge")
    # Where the scatter changes, the rougher side sets the limit.
    roughness = np.maximum(roughness[1:-1], np.maximum(roughness[:-2], roughness[2:]))
    return np.maximum(deviations * roughness, 2.5 * resolution)


def _steps_beyond(values: Array, limits: Array) -> IntArray:
    sizes = np.zeros((len(limits), _CHUNK))
    np.subtract(values[1:], values[:-1], out=sizes.ravel()[: len(values) - 1])
    return np.flatnonzero(np.abs(sizes, out=sizes) > limits[:, None])


def sudden_steps(values: Array, resolution: float) -> IntArray:
    """The readings, among two or more, that lie far from the one before."""
    return _steps_beyond(values, _limits(values, resolution, _SUDDEN)) + 1


def find_spikes(values: Array, resolution: float, longest: int = 3) -> tuple[IntArray, Array]:
    """Where spikes of up to `longest` readings lie, and the medians that can stand in for them."""
    if len(values) <= 2 * longest:
        return np.empty(0, np.int64), np.empty(0)
    limit = _limits(values, resolution, _LEAP)
    leaps = _steps_beyond(values, limit / 1.1)
    near = np.unique(
        np.clip(leaps[:, None] + np.arange(1 - longest, longest + 1), 0, len(values) - 1)
    )
    # Mirrored at the ends, so that the first readings of a ramp are not taken for a spike.
    window = np.abs(near[:, None] + np.arange(-longest, longest + 1))
    window = np.minimum(window, 2 * (len(values) - 1) - window)
    medians = np.median(values[window], axis=1)
    far = np.abs(values[near] - medians) > limit[near // _CHUNK]
    return near[far], medians[far]
