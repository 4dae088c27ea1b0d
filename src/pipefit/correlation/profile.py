"""Values along a line, put in order."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.sample import as_numbers
from pipefit.series.sampling.dependence import correlation_time

# A gap within this share of a whole number of steps still counts as even.
_JITTER = 0.02


@dataclass(frozen=True, eq=False)
class Profile:
    """One value at each of two or more rising `places`, counted in spacings from the first.

    Where the spacing is `even`, holes allowed, the places are whole numbers.
    """

    places: Array
    values: Array
    spacing: float
    even: bool

    @property
    def span(self) -> float:
        return float(self.places[-1])

    def covered(self, reach: float) -> float:
        """The length that the values speak for, if each does so over `reach`."""
        gaps = np.diff(self.places)
        return float(np.minimum(gaps, reach, out=gaps).sum())

    @cached_property
    def memory(self) -> float:
        """A rough scale of fluctuation that needs no model, in values."""
        return correlation_time(self.values)

    @cached_property
    def skewness(self) -> float:
        centred = self.values - self.values.mean()
        centred /= np.sqrt(centred @ centred / len(centred))
        return float(np.einsum("i,i,i", centred, centred, centred)) / len(centred)


def ordered(positions: ArrayLike, values: ArrayLike) -> tuple[Array, Array, int]:
    """The complete pairs by rising position, and the number left out. Times become seconds."""
    if (kind := getattr(getattr(positions, "dtype", None), "kind", None)) in ("M", "m"):
        times = np.asarray(positions, dtype=f"{kind}8[us]")
        positions = (times - np.zeros((), times.dtype)) / np.timedelta64(1, "s")
    x, y = as_numbers(positions, "positions"), as_numbers(values, "values")
    if len(x) != len(y):
        raise InputError(f"there are {len(x)} positions for {len(y)} values: give one for each.")
    given = len(x)
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        if np.isinf(x).any() or np.isinf(y).any():
            raise InputError("positions and values must be finite; mark a missing one with NaN.")
        complete = ~np.isnan(x + y)
        x, y = x[complete], y[complete]
    if (x[1:] < x[:-1]).any():
        order = np.argsort(x, kind="stable")
        x, y = x[order], y[order]
    return x, y, given - len(x)


def averaged(x: Array, y: Array) -> tuple[Array, Array]:
    """The distinct ones of rising positions `x`, and the mean of `y` at each."""
    apart = np.diff(x) > 8 * np.finfo(float).eps * np.abs(x[[0, -1]]).max() if len(x) else x > 0
    if apart.all():
        return x, y
    firsts = np.flatnonzero(np.append(True, apart))
    return x[firsts], np.add.reduceat(y, firsts) / np.diff(firsts, append=len(y))


def make_profile(x: Array, y: Array) -> Profile:
    """The profile of `y` at distinct, rising positions `x`."""
    gaps = np.diff(x)
    spacing = float(np.quantile(gaps[:: len(gaps) // 20_000 | 1], 0.5, method="lower"))
    gaps /= spacing
    steps = np.rint(gaps)
    # A logger that restarts comes back out of phase, and its record is even all the same.
    gaps -= steps
    odd = (np.abs(gaps, out=gaps) > _JITTER) | (steps == 0)
    del gaps
    if np.count_nonzero(odd) > 0.01 * len(odd):
        return Profile((x - x[0]) / spacing, y, spacing, False)
    places = np.zeros(len(x))
    np.cumsum(np.maximum(steps, 1, out=steps), out=places[1:])
    return Profile(places, y, spacing, True)
