"""Whether new data differ from a series' baseline, which stands until the user accepts another.

benchmarks/drift.py measures what the limits below give.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple, TypedDict

import numpy as np

from pipefit.analysis.logs.log_samples import spoken
from pipefit.arrays import Array
from pipefit.series.log import DAY, YEAR, Log
from pipefit.series.sampling.dependence import correlation_time

# A baseline grows with the data until it holds this many specimens, or this much of a log.
_ENOUGH_SPECIMENS, _ENOUGH_TIME = 20, 28 * DAY
_FEWEST, _SHORTEST = 5, DAY / 2
# In standard errors, for all that is new; and for a late run, before allowing for its many rivals.
_LIMIT, _LATE_LIMIT = 3.1, 3.2
# The weight of the rivals' logarithm. At 2, false alerts would add up without end.
_RIVALS = 3.3
# A smaller shift, in sd, or a smaller ratio of sds, is not worth anyone's night.
_LEAST_SHIFT, _LEAST_RATIO, _LEAST_RATIO_OF_A_LOG = 0.5, 1.6, 2.5
# A log that is worth fewer independent readings shows too little of its scatter and its memory.
_FEW_SWINGS = 16
_MOST_BATCHES, _INSTANTS = 60, 4000


class Baseline(TypedDict, total=False):
    """Specimens have `batches`: the moments of the baseline, then of each later arrival.

    A log has the `quantiles` at 16, 50 and 84 % of its readings `until` an instant, which cover
    `seconds` and are worth `size` independent ones.
    """

    since: str
    batches: list[tuple[float, float, float]]
    quantiles: list[float]
    until: float
    seconds: float
    size: float


class Batch(NamedTuple):
    n: float
    mean: float
    squares: float

    def joined(self, other: Batch, sign: int = 1) -> Batch:
        """With the values of `other`, or for a `sign` of -1 without them."""
        n, shift = self.n + sign * other.n, other.mean - self.mean
        squares = self.squares + sign * (other.squares + shift**2 * self.n * other.n / n)
        return Batch(n, self.mean + sign * shift * other.n / n, squares)

    @property
    def std(self) -> float:
        return math.sqrt(max(self.squares, 0.0) / max(self.n - 1, 1))


def of_specimens(
    baseline: Baseline | None, whole: Batch, alike: float, step: float, unit: str
) -> tuple[Baseline, str | None]:
    """The baseline brought up to date, and what has moved, for a sample that is now `whole`.

    So many values are `alike` that they count as one, and `step` is their rounding.
    """
    if not baseline or "batches" not in baseline:
        return {"batches": [whole]}, None
    first, *later = (Batch(*batch) for batch in baseline["batches"])
    later = _arrivals(first, later, whole)
    moved = next(_moves(first, later, alike, step, unit), None) if first.n >= _FEWEST else None
    if first.n < _ENOUGH_SPECIMENS and not moved:
        return {"batches": [whole]}, None
    return baseline | {"batches": [first, *later]}, moved


def _arrivals(first: Batch, later: list[Batch], whole: Batch) -> list[Batch]:
    known = first
    for batch in later:
        known = known.joined(batch)
    slack = 1e-7 * (whole.squares + 1e-9 * whole.mean**2)
    if known.n == whole.n and math.isclose(known.mean, whole.mean, rel_tol=1e-12):
        return later
    # Where values were corrected or withdrawn, the order of arrival is lost.
    for before, kept in ((known, later), (first, [])):
        if whole.n > before.n and (new := whole.joined(before, -1)).squares > -slack:
            batches = [*kept, new]
            if len(batches) > _MOST_BATCHES:
                ages = np.cumsum([batch.n for batch in batches[::-1]])[::-1]
                k = int(np.argmin((ages[:-2] - ages[2:]) / ages[2:]))
                batches[k : k + 2] = [batches[k].joined(batches[k + 1])]
            return batches
    return [whole]


def _moves(first: Batch, later: list[Batch], alike: float, step: float, unit: str) -> Iterator[str]:
    """All that is new against the baseline, then each latest run against all before it."""
    befores, afters = [first], later[-1:]
    for earlier, last in zip(later, later[-2::-1], strict=False):
        befores.append(befores[-1].joined(earlier))
        afters.insert(0, afters[0].joined(last))
    for before, after in zip(befores, afters, strict=False):
        late = math.sqrt(_LATE_LIMIT**2 + _RIVALS * math.log(afters[0].n / after.n * 2))
        limit, freedom = _LIMIT if before is first else late, before.n + after.n - 2
        spread = max(
            math.sqrt(max(before.squares + after.squares, 0) / freedom), step / 12**0.5, 1e-9
        )
        error, shift = (
            math.sqrt(alike / before.n + alike / after.n),
            (after.mean - before.mean) / spread,
        )
        said = f"in the latest {after.n:,.0f} values"
        if abs(shift) > max(limit * error * (1 + limit**2 / 4 / freedom), _LEAST_SHIFT):
            yield f"The mean moved from {before.mean:.4g} to {after.mean:.4g} {unit} {said}."
        ratio = max(after.std, step / 2) / max(before.std, step / 2, 1e-9)
        if after.n >= _FEWEST and ratio > max(_LEAST_RATIO, math.exp(late * error)):
            yield f"The standard deviation rose from {before.std:.3g} to {after.std:.3g} {unit}."


def of_log(
    baseline: Baseline | None, log: Log, seasonal: bool, unit: str
) -> tuple[Baseline, str | None]:
    """As `of_specimens`. A `seasonal` log is judged by whole years.

    Quantiles judge, so that a shutdown or a surge is no drift.
    """
    start, held = log.origin.timestamp(), np.cumsum(log.weights)

    def during(seconds: float) -> Array:
        """The values at even instants of the last `seconds` of valid time."""
        count = int(min(len(held) - np.searchsorted(held, held[-1] - seconds), _INSTANTS))
        return log.values[np.searchsorted(held, held[-1] - np.linspace(seconds, 0, count + 1)[1:])]

    moved = None
    if (
        baseline
        and "until" in baseline
        and baseline["seconds"] >= (YEAR if seasonal else DAY) - log.step
    ):
        new = float(log.weights[log.seconds > baseline["until"] - start + 1e-3].sum())
        spans = (YEAR,) if seasonal else (7 * DAY, 28 * DAY, new)
        windows = [s for s in spans if _SHORTEST <= s <= new] if new else [float(held[-1])]
        moves = (_moved(baseline, during(span), span, log.resolution, unit) for span in windows)
        moved = next(filter(None, moves), None)
        if moved or baseline["seconds"] >= _ENOUGH_TIME or new < _SHORTEST:
            return baseline, moved
    values = during(float(held[-1]))
    return {
        "quantiles": np.quantile(values, [0.16, 0.5, 0.84]).tolist(),
        "until": start + float(log.seconds[-1]),
        "seconds": float(held[-1]),
        "size": len(values) / correlation_time(values),
    }, None


def _moved(baseline: Baseline, values: Array, seconds: float, step: float, unit: str) -> str | None:
    (low, middle, high), own = baseline["quantiles"], np.quantile(values, [0.16, 0.5, 0.84])
    spread, own_spread = max((high - low) / 2, step, 1e-9), (own[2] - own[0]) / 2
    size = min(baseline["size"] * seconds / baseline["seconds"], len(values))
    error = math.sqrt(1 / baseline["size"] + 1 / size) * (1 + (_FEW_SWINGS / baseline["size"]) ** 2)
    said = f"in the last {spoken(seconds)}"
    if max(low - own[1], own[1] - high) > _LIMIT * error * spread + step:
        return f"The median moved from {middle:.4g} to {own[1]:.4g} {unit} {said}."
    wider = own_spread / spread / _LEAST_RATIO_OF_A_LOG
    if seconds >= _ENOUGH_TIME and wider > 1 and math.log(wider) > _LIMIT * error:
        return f"The scatter rose from {spread:.3g} to {own_spread:.3g} {unit} {said}."
    return None
