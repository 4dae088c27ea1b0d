"""A sample, with all that a fit must know about it: weights, rounding and dependence."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipefit.arrays import Array, IntArray
from pipefit.errors import InputError
from pipefit.series.sampling.dependence import correlation_time, weighted_size, without_bursts
from pipefit.series.sampling.resolution import find_resolution
from pipefit.series.sampling.time_index import times_of
from pipefit.series.sampling.weights import time_weights

Bounds = tuple[float | None, float | None] | None

OPEN = (-math.inf, math.inf)
_CHUNK = 1 << 16
# A log of two months, and of so many readings, shows the ways in which its line is run.
_LONG_RECORD, _MANY_READINGS = 60 * 86400.0, 200


@dataclass(frozen=True, eq=False)
class Sample:
    """Finite `values` in the order they were read, with positive `weights` (None: all equal).

    `std` has the divisor n - 1, and `correlation_time` is in readings. A histogram has `edges`;
    its `values` are then the midpoints of all its bins, its `weights` their counts (some may be
    0) and its `resolution` the usual width of a bin. `edges` are finite; `stated_ends` are the
    outer two as they were given. A `representative` log has run for long enough, or has repeated
    itself often enough, to show where its values lie, however few independent ones it is worth.
    `censored` is -1 or 1 where the true value lies below or above the one given, and else 0.
    """

    values: Array = field(repr=False)
    weights: Array | None = field(repr=False)
    n: int
    n_effective: float
    mean: float
    std: float
    min: float
    max: float
    resolution: float = 0.0
    dependent: bool = False
    correlation_time: float = 1.0
    edges: Array | None = field(default=None, repr=False)
    stated_ends: tuple[float, float] = field(default=OPEN, repr=False)
    warnings: tuple[str, ...] = ()
    representative: bool = False
    censored: IntArray | None = field(default=None, repr=False)


def make_sample(
    values: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    resolution: float | None = None,
    dependent: bool = False,
    duration: float = 0.0,
    censored: IntArray | None = None,
) -> Sample:
    """Check and describe `values`. Missing values, and those of weight 0, are left out.

    A Series indexed by time is a log: it is dependent, and unless `weights` are given, each
    reading counts for as long as it was held. `resolution` is the rounding step, in the values'
    unit: None finds it, and 0 says that there is none. `duration` is a log's valid time, in s.
    """
    x = as_numbers(values, "values")
    w = None if weights is None else _weights(weights, x)
    sides = censored if censored is not None and censored.any() else None
    if censored is not None and len(censored) != len(x):
        raise InputError(f"`censored` has {len(censored)} entries for {len(x)} values.")
    warnings = []
    if (seconds := _seconds(values)) is not None:
        dependent = True
        if (np.diff(seconds) < 0).any():
            order = np.argsort(seconds, kind="stable")
            seconds, x, w = seconds[order], x[order], None if w is None else w[order]
            sides = None if sides is None else sides[order]
        duration = seconds[-1]
        if w is None:
            w = _holds(seconds, x)
            if shared := np.count_nonzero(np.diff(seconds) == 0):
                warnings.append(
                    f"{shared:,} of {len(x):,} values share their time with the next one, and so "
                    "its weight. If they are no log of one sensor, drop the index."
                )
    step = None if resolution is None else _step(resolution)

    low, high = float(x.min(initial=math.inf)), float(x.max(initial=-math.inf))
    if math.isnan(low) or (w is not None and not w.all()):
        kept = ~np.isnan(x)
        if missing := len(x) - np.count_nonzero(kept):
            warnings.append(f"{missing} of {len(x)} values are missing and were left out.")
        if w is not None:
            kept &= w > 0
        x, w = x[kept], None if w is None else w[kept]
        sides = sides[kept] if sides is not None and sides[kept].any() else None
        low, high = float(x.min(initial=math.inf)), float(x.max(initial=-math.inf))
    if not len(x):
        return Sample(
            x, None, 0, 0.0, math.nan, math.nan, math.nan, math.nan, warnings=(*warnings,)
        )
    if max(-low, high) > 1e100:
        raise InputError(
            f"values hold {high if high > -low else low:g}, which is no reading: "
            "remove it, or mark it as missing with NaN."
        )
    if w is not None and w.max() - w.min() <= 1e-9 * w.max():
        w = None

    paced, held = without_bursts(x, w) if dependent and w is not None else (x, w)
    time = correlation_time(paced) if dependent else 1.0
    mean, std = (low, 0.0) if low == high else _moments(x, w, len(x))
    return Sample(
        values=x,
        weights=w,
        n=len(x),
        n_effective=len(x) / time if held is None else weighted_size(held / held.max(), time),
        mean=mean,
        std=std,
        min=low,
        max=high,
        resolution=find_resolution(x if sides is None else x[sides == 0]) if step is None else step,
        censored=sides,
        dependent=dependent,
        correlation_time=time,
        warnings=tuple(warnings),
        representative=bool(duration >= _LONG_RECORD and len(x) >= _MANY_READINGS),
    )


def sides_of(censored: Any) -> IntArray | None:
    """The words "below" and "above" as -1 and 1, and whatever is empty as 0."""
    if censored is None:
        return None
    import pandas as pd

    codes, words = pd.factorize(
        pd.Series(np.atleast_1d(censored) if isinstance(censored, str) else censored)
    )
    known = {"below": -1, "above": 1, "": 0}
    for word in words:
        if word not in known:
            raise InputError(f'`censored` holds {word!r}; use "below", "above" or None for each.')
    return np.array([*map(known.get, words), 0], np.int8)[codes]


def binned_sample(edges: ArrayLike, counts: ArrayLike) -> Sample:
    """A histogram of independent values. The first and last of `edges` may be infinite."""
    edges, counts = as_numbers(edges, "edges").copy(), as_numbers(counts, "counts")
    if not len(counts) or len(edges) != len(counts) + 1:
        raise InputError(
            f"there are {len(edges)} edges for {len(counts)} counts: give one edge more than "
            "there are bins, from the lower edge of the first to the upper edge of the last."
        )
    if not (edges[1:] > edges[:-1]).all() or np.isfinite(edges).sum() < 2:
        raise InputError("edges must rise strictly, and at least two must be finite.")
    usable = np.isfinite(counts).all() and counts.min() >= 0
    if not usable or abs(counts - counts.round()).max() > 1e-6:
        raise InputError(
            "counts must be whole numbers, none negative: "
            "shares do not say how many values there were, so multiply them by that number."
        )
    stated_ends = float(edges[0]), float(edges[-1])
    # An open bin has no midpoint; it takes the width of its neighbour.
    for end, inner, next_inner in ((0, 1, 2), (-1, -2, -3)):
        if np.isinf(edges[end]):
            edges[end] = 2 * edges[inner] - edges[next_inner]
    middles, n = (edges[1:] + edges[:-1]) / 2, round(counts.sum())
    if not n:
        return Sample(middles, counts, 0, 0.0, math.nan, math.nan, math.nan, math.nan, edges=edges)
    used = np.flatnonzero(counts)
    mean, std = _moments(middles, counts, n)
    return Sample(
        values=middles,
        weights=counts,
        n=n,
        n_effective=float(n),
        mean=mean,
        std=std,
        min=float(edges[used[0]]),
        max=float(edges[used[-1] + 1]),
        resolution=float(np.median(np.diff(edges))),
        edges=edges,
        stated_ends=stated_ends,
    )


def check_bounds(bounds: Any, sample: Sample | None = None) -> tuple[float, float]:
    """`bounds` as two floats that enclose `sample`. None, or None at an end, leaves it open."""
    try:
        lower, upper = (None, None) if bounds is None else bounds
        lower = -math.inf if lower is None else float(lower)
        upper = math.inf if upper is None else float(upper)
    except (TypeError, ValueError):
        raise InputError(f"bounds must be two numbers, such as (0, inf), not {bounds!r}.") from None
    if not lower < upper:
        raise InputError(f"bounds must give the lower end first, not ({lower:g}, {upper:g}).")
    if sample is None or not sample.n:
        return lower, upper
    if sample.edges is None:
        # A change of unit may put a value a rounding error beyond a bound that it lies on.
        slack = 1e-12 * max(-sample.min, sample.max)
        outside = sample.min < lower - slack or sample.max > upper + slack
    else:
        beyond = (sample.edges[1:] <= lower) | (sample.edges[:-1] >= upper)
        outside = bool(np.any(sample.weights, where=beyond))
    if outside:
        raise InputError(
            f"the values run from {sample.min:g} to {sample.max:g}, beyond the bounds "
            f"({lower:g}, {upper:g}): widen the bounds, or remove the values outside them."
        )
    return lower, upper


def _moments(x: Array, weights: Array | None, n: int) -> tuple[float, float]:
    """Two passes, so that a large offset costs no digits."""
    shares = None if weights is None else weights / weights.sum()
    mean = float(x.mean() if shares is None else shares @ x)
    square = 0.0
    for part in chunks(len(x)):
        centred = x[part] - mean
        weighted = centred if shares is None else shares[part] * centred
        square += float(weighted @ centred)
    return mean, math.sqrt(square * (1 if shares is None else n) / max(n - 1, 1))


def chunks(count: int) -> list[slice]:
    """Parts of a long array whose temporaries stay in the processor's cache."""
    return [slice(start, start + _CHUNK) for start in range(0, count, _CHUNK)]


def as_numbers(values: Any, name: str) -> Array:
    """One column of floats, with NaN for what is missing; `name` is for the message."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        if np.asarray(values).dtype.kind in "cmM":
            raise TypeError
        if hasattr(values, "to_numpy") and hasattr(values, "isna"):
            values = values.to_numpy(dtype=float, na_value=np.nan)
        x = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be real numbers, in a list, an array or a Series; "
            "pipefit.read turns a file's text into numbers."
        ) from None
    if x.ndim == 2 and x.shape[1] == 1:
        x = x[:, 0]
    if x.ndim != 1:
        raise InputError(f"{name} must be one column of numbers, not of shape {x.shape}.")
    return x


def _holds(seconds: Array, x: Array) -> Array:
    """Time weights, shared equally among the valid readings of each instant."""
    opens = np.diff(seconds, prepend=-math.inf) > 0
    if opens.all():
        return time_weights(seconds, x)
    firsts, instant, valid = np.flatnonzero(opens), np.cumsum(opens) - 1, ~np.isnan(x)
    holds = time_weights(seconds[firsts], np.fmax.reduceat(x, firsts))
    return valid * (holds / np.maximum(np.bincount(instant, valid), 1))[instant]


def _weights(weights: ArrayLike, x: Array) -> Array:
    w = as_numbers(weights, "weights")
    if len(w) != len(x):
        raise InputError(f"there are {len(w)} weights for {len(x)} values: give one for each.")
    # A row that lacks its value often lacks its weight too.
    w = np.where(np.isnan(x), 0.0, w) if np.isnan(w).any() else w
    if not (np.isfinite(w) & (w >= 0)).all():
        raise InputError("weights must be finite and not negative; 0 leaves a value out.")
    return w


def _step(resolution: Any) -> float:
    try:
        step = float(resolution)
    except (TypeError, ValueError):
        step = math.nan
    if not 0 <= step < math.inf:
        raise InputError(
            f"resolution is the rounding step, a number that is 0 or more, not {resolution!r}."
        )
    return step


def _seconds(values: Any) -> Array | None:
    """The times of a Series that is indexed by them; None for anything else."""
    if (index := times_of(values)) is None or not len(index):
        return None
    return np.asarray((index - index.min()) / np.timedelta64(1, "s"))
