"""Spans of a log in which a day, or a week, repeats itself about one level.

The log is laid out with a row for each period. Runs of rows of like level and size are tested for
a common profile, and those that have one reach as far as the readings go on following it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import fdtrc

from pipefit.arrays import Array, IntArray
from pipefit.series.change_points.search import partition
from pipefit.series.log import DAY, Log
from pipefit.series.sampling.dependence import correlation_time
from pipefit.series.spikes import running_median

_WEEK = 7 * DAY
_FEWEST_ROWS, _FEWEST_SLOTS, _MOST_SLOTS_A_DAY = 3, 4, 96
# The share of the variance that a daily profile must explain, and that a weekly one must add.
_DAILY_SHARE, _WEEKLY_SHARE = 0.35, 0.04
# Smooth noise is tried at many places in a long log, so chance must be all but ruled out.
_CHANCE = 1e-6
# A smaller shift, in sd of the readings, or a smaller ratio of sds, is the same way of running.
_LEAST_SHIFT, _LEAST_RATIO = 0.45, 1.3
# A swing of minutes also repeats each day. A day's own has this share in its first harmonics.
_SLOW_SHARE, _SLOW_HARMONICS = 0.2, 3
# A slot this many sd off its profile speaks against the cycle; the second number caps its say.
_ASTRAY, _FAR_ASTRAY = 2.0, 3.5


@dataclass(frozen=True)
class Cycle:
    """From `start` to `end`, in the log's seconds, to within a `slot`.

    The profile runs from `low` to `high`, and the slots' means have the sd `scatter` about it.
    """

    start: float
    end: float
    period: float
    slot: float
    low: float
    high: float
    scatter: float


def find_cycles(log: Log) -> list[Cycle]:
    """In order, and with no overlap."""
    span = log.seconds[-1] + log.weights[-1] - log.seconds[0]
    if span < _FEWEST_ROWS * DAY - log.step or log.step > DAY:
        return []
    # A log written on change has few rows, yet knows its value at every instant.
    step = min(log.step, DAY / 24) if log.max_hold > 25 * log.step else log.step
    a_day = int(np.clip(round(DAY / step), 1, _MOST_SLOTS_A_DAY))
    if span / DAY * a_day > max(20 * len(log.values), 1e5):  # a few readings, years apart
        return []
    slots = _slot_means(log, DAY / a_day, round(span / DAY * a_day))
    cycles = list(_cycles(log, slots, 7 * a_day, _WEEK))
    if a_day >= _FEWEST_SLOTS:
        for week in cycles:
            ends = (round((at - log.seconds[0]) / week.slot) for at in (week.start, week.end))
            slots[slice(*ends)] = np.nan
        cycles += _cycles(log, slots, a_day, DAY)
    return sorted(cycles, key=lambda cycle: cycle.start)


def _slot_means(log: Log, slot: float, count: int) -> Array:
    """The time-weighted mean of each slot; NaN where under half of it was logged."""
    bounds = log.seconds[0] + slot * np.arange(count + 1)
    last = np.searchsorted(log.seconds, bounds, "right") - 1
    overhang = np.maximum(log.seconds[last] + log.weights[last] - bounds, 0.0)
    held = np.diff(np.cumsum(log.weights)[last] - overhang)
    areas = log.values - log.values[0]
    areas *= log.weights
    sums = np.diff(
        np.cumsum(areas, out=areas)[last] - overhang * (log.values[last] - log.values[0])
    )
    return log.values[0] + sums / np.where(held >= slot / 2, held, np.nan)


@dataclass(frozen=True, eq=False)
class _Run:
    """The slots from `start` to `stop`. `profile` and `spread` are by the slot of the period."""

    start: int
    stop: int
    profile: Array
    spread: Array

    def misfit(self, slots: Array, start: int, stop: int) -> Array:
        phase = np.arange(start, stop) % len(self.profile)
        scores = np.abs(slots[start:stop] - self.profile[phase]) / self.spread[phase]
        return np.minimum(np.nan_to_num(scores, nan=_ASTRAY + 0.01), _FAR_ASTRAY) ** 2


def _cycles(log: Log, slots: Array, width: int, period: float) -> Iterator[Cycle]:
    table = slots[: len(slots) // width * width].reshape(-1, width)
    places = np.flatnonzero(np.isnan(table).mean(axis=1) < 0.2)
    if len(places) < _FEWEST_ROWS or not (size := float(np.nanstd(table[places]))):
        return
    rows, least = table[places], max(log.resolution / 2, 1e-6 * size)
    runs: list[_Run] = []
    for first, stop in _alike(rows.astype(float), places, least):
        if stop - first >= _FEWEST_ROWS and _repeats(rows[first:stop], period, least):
            profile, spread = _profile(rows[first:stop], least)
            run = _Run(places[first] * width, (places[stop - 1] + 1) * width, profile, spread)
            runs.append(_stretched(run, slots))
            if len(runs) > 1 and runs[-2].stop >= runs[-1].start:
                runs[-2:] = _parted(runs[-2], runs[-1], slots)
    slot = period / width
    for run in runs:
        if run.stop - run.start >= 2 * width:
            start, end = log.seconds[0] + slot * np.array([run.start, run.stop])
            low, high, scatter = run.profile.min(), run.profile.max(), run.spread.min()
            yield Cycle(start, end, period, slot, float(low), float(high), float(scatter))


def _alike(rows: Array, places: IntArray, least: float) -> list[tuple[int, int]]:
    """Runs of rows that have one level, or lie on one line, and have one size."""
    levels, sizes = np.nanmean(rows, axis=1), np.maximum(np.nanstd(rows, axis=1), least)
    cuts = {0, len(rows), *(np.flatnonzero(np.diff(places) > _FEWEST_ROWS) + 1).tolist()}
    apart = set(cuts)
    for points, floor in ((levels, 0.08 * sizes), (np.log(sizes), 0.04)):
        steps = running_median(np.abs(np.diff(points, append=points[-2])), 15, "symmetric")
        cuts.update(partition(points, np.maximum(1.3 * steps, floor) ** -2.0, 16.0).tolist())
    edges = [0]
    for stop in sorted(cuts)[1:]:
        while len(edges) > 1 and edges[-1] not in apart:
            first, second = slice(*edges[-2:]), slice(edges[-1], stop)
            if _differ(levels[first], sizes[first], levels[second], sizes[second]):
                break
            edges.pop()
        edges.append(stop)
    return list(pairwise(edges))


def _differ(levels: Array, sizes: Array, other_levels: Array, other_sizes: Array) -> bool:
    size, other = sizes.sum() / len(sizes), other_sizes.sum() / len(other_sizes)
    if not 1 / _LEAST_RATIO < size / other < _LEAST_RATIO:
        return True
    shift = levels.sum() / len(levels) - other_levels.sum() / len(other_levels)
    if abs(shift) < _LEAST_SHIFT * min(size, other):
        return False
    if min(len(levels), len(other_levels)) < 2:
        return True
    both = np.concatenate((levels, other_levels))
    line = np.arange(len(both)) - (len(both) - 1) / 2
    by_step = shift**2 / (1 / len(levels) + 1 / len(other_levels))
    return bool(by_step > (line @ both) ** 2 / (line @ line))


def _repeats(rows: Array, period: float, least: float) -> bool:
    """Whether the rows share a profile, by an analysis of variance that allows for dependence."""
    count, known = len(rows), ~np.isnan(rows)
    if not known.any(axis=0).all():
        return False
    rows = np.where(known, rows, np.nanmean(rows, axis=0))
    time = np.linspace(-0.5, 0.5, rows.size, endpoint=False).reshape(rows.shape)
    middles = time.mean(axis=1) - time.mean()
    rows = rows - time * (middles @ rows.mean(axis=1)) / (middles @ middles)
    profile = rows.mean(axis=0) - rows.mean()
    residuals, total = rows - rows.mean(axis=0), float(rows.var())
    if period == _WEEK:
        profile, needed = profile - np.tile(profile.reshape(7, -1).mean(axis=0), 7), _WEEKLY_SHARE
    else:
        needed = _DAILY_SHARE
    noise = max(float(residuals.var()) * count / (count - 1), least**2 / 3)
    if profile.var() - noise / count < needed * total or total < least**2:
        return False
    power = np.abs(np.fft.rfft(profile)[1:]) ** 2
    slow = power[: _SLOW_HARMONICS * round(period / DAY)].sum() / power.sum()
    freedom = max(len(profile) / correlation_time(residuals.ravel()), 1.0)
    chance = fdtrc(freedom, freedom * (count - 1), count * profile.var() / noise)
    return bool(slow > _SLOW_SHARE and chance < _CHANCE)


def _profile(rows: Array, least: float) -> tuple[Array, Array]:
    profile = np.nanmedian(rows, axis=0)
    squares = np.nanmean((rows - profile) ** 2, axis=0) * len(rows) / (len(rows) - 1.5)
    # The times at which a pump starts vary, so the slots beside a rough one are rough too.
    beside = np.maximum(np.roll(squares, 1), np.roll(squares, -1))
    usual = max(float(np.median(squares)), least**2, 0.01 * float(profile.var()))
    return profile, np.sqrt(np.maximum(np.maximum(squares, beside / 2), usual))


def _stretched(run: _Run, slots: Array) -> _Run:
    """With each end moved to where the readings stop following the profile."""
    width = len(run.profile)
    low, high = max(run.start - 3 * width, 0), min(run.stop + 3 * width, len(slots))
    gains = np.append(0.0, np.cumsum(_ASTRAY**2 - run.misfit(slots, low, high)))
    start = low + int(gains[: run.start + width - low].argmin())
    stop = run.stop - width + int(gains[run.stop - width - low :].argmax())
    # Too little is left beyond these to show that it differs.
    return replace(
        run,
        start=0 if start < width / 8 else start,
        stop=len(slots) if len(slots) - stop < width / 8 else stop,
    )


def _parted(first: _Run, second: _Run, slots: Array) -> list[_Run]:
    """Two runs that meet: one if an odd day was all that lay between them, or else cut apart."""
    size, other = (np.sqrt(run.profile.var() + run.spread.min() ** 2) for run in (first, second))
    shift = first.profile.mean() - second.profile.mean()
    if not _differ(np.array([shift]), np.array([size]), np.zeros(1), np.array([other])):
        longer = max(first, second, key=lambda run: run.stop - run.start)
        return [replace(longer, start=first.start, stop=max(first.stop, second.stop))]
    low, high = max(second.start, first.start), min(first.stop, second.stop)
    phase = np.arange(low, high) % len(first.profile)
    costs = [
        run.misfit(slots, low, high) + 2 * np.log(run.spread[phase]) for run in (first, second)
    ]
    cut = low + int(np.append(0.0, np.cumsum(costs[0] - costs[1])).argmin())
    return [replace(first, stop=cut), replace(second, start=cut)]
