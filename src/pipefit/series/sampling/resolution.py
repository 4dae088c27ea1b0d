"""The step to which values were rounded."""

import numpy as np

from pipefit.arrays import Array

_ENOUGH = 20_000
# The closest two values of a sparse sample may lie this many steps apart.
_MOST_STEPS = 1000


def find_resolution(values: Array) -> float:
    """The rounding step of `values`, in their unit; 0.0 when they show none.

    The step need be no power of ten and the grid need not pass through zero, so it is found
    after a change of unit too, and for a converter whose levels were printed to a few digits.
    """
    values = np.asarray(values, dtype=float)
    values = values[:: len(values) // _ENOUGH | 1]
    values = values[np.isfinite(values)]
    if len(values) < 3:
        return 0.0
    ordered = np.sort(values)
    size = max(-ordered[0], ordered[-1])
    rounding_error = 8 * np.finfo(float).eps * size
    firsts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > 100 * rounding_error)
    levels, counts = ordered[firsts], np.diff(firsts, append=len(ordered))
    if len(levels) == 1:
        return 0.0
    if len(levels) == 2:
        # Two values far apart, met one after the other, are two states and not a flicker.
        gap = float(levels[1] - levels[0])
        flickers = np.count_nonzero(np.diff(values)) > 2
        return gap if flickers or gap <= 0.05 * size else 0.0
    step = _converter_step(levels, counts) or _common_step(np.diff(levels), rounding_error)
    # The last digits are noise, which would change as a log grows.
    return float(f"{step:.10g}")


def _converter_step(levels: Array, counts: Array) -> float:
    """The spacing of much-repeated levels that are nearly, but perhaps not exactly, even."""
    repeated = counts >= max(2, counts.max() // 100)
    gaps = np.diff(levels[repeated])
    if len(gaps) < 3 or counts[repeated].sum() < 0.9 * counts.sum():
        return 0.0
    step = np.quantile(gaps, 0.5, method="lower")
    single = np.abs(gaps / step - 1) <= 0.15
    if single.sum() < max(3, 0.7 * len(gaps)) or np.mean(gaps < 0.85 * step) > 0.1:
        return 0.0
    return float(gaps[single].mean())


def _common_step(gaps: Array, rounding_error: float) -> float:
    """The largest step of which every gap is a whole multiple."""
    gaps = np.sort(gaps)
    for most in (1, _MOST_STEPS):
        steps = gaps[0] / np.arange(1, most + 1)
        for some in (gaps[1:3], gaps[3:20], gaps[20:]):
            multiples = some / steps[:, None]
            slack = np.minimum(rounding_error * (1 + some / gaps[0]) / steps[:, None] + 1e-7, 0.01)
            steps = steps[(np.abs(multiples - np.rint(multiples)) <= slack).all(axis=1)]
        if len(steps):
            return float(gaps.sum() / np.rint(gaps / steps[0]).sum())
    return 0.0
