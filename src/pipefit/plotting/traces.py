"""A time series against time, thinned so that every peak and every gap stays."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, num2date

from pipefit.arrays import Array
from pipefit.schemas.timeseries import TraceRow
from pipefit.series.log import DAY

# About one for each point of a figure's width.
_SPANS = 600
# For ticks a year, a month, a day, an hour, a minute and a second apart; and for the round ones.
_FORMATS = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
_ROUND_FORMATS = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"]


def days(times: Iterable[datetime]) -> Array:
    """Instants as matplotlib counts them; several times quicker than `date2num`."""
    return (np.array([time.timestamp() for time in times]) - num2date(0, UTC).timestamp()) / DAY


@dataclass(frozen=True, eq=False)
class Trace:
    """The least, mean and greatest value from each `time`, in days. NaN marks a gap."""

    time: Array
    low: Array
    mean: Array
    high: Array


def thin(row: TraceRow, longest_hold_s: float | None = None) -> Trace:
    """A row of `traces` in fewer spans. A longer silence than `longest_hold_s` is a gap."""
    time = days(row["time"])
    low, mean, high = np.array([row["low"], row["mean"], row["high"]], float)
    if len(time) < 2:
        return Trace(time, low, mean, high)
    steps, width = np.diff(time), np.ptp(time) / _SPANS
    hold = 5 * np.median(steps) if longest_hold_s is None else longest_hold_s / DAY
    after_gap = np.append(False, steps > hold + width)
    span = (time - time[0]) // width
    firsts = np.flatnonzero(np.append(True, np.diff(span) > 0) | after_gap)
    columns = (
        time[firsts],
        np.minimum.reduceat(low, firsts),
        np.add.reduceat(mean, firsts) / np.diff(firsts, append=len(time)),
        np.maximum.reduceat(high, firsts),
    )
    # Each stretch gets a closing point, so that its last span has a width, and then a break.
    ends = np.append(np.flatnonzero(after_gap[firsts]), len(firsts))
    closing = [column[ends - 1] for column in columns]
    closing[0] = closing[0] + width
    return Trace(
        *(
            np.insert(column, np.repeat(ends, 2), np.column_stack((last, last * np.nan)).ravel())
            for column, last in zip(columns, closing, strict=True)
        )
    )


def draw_trace(axes: Axes, trace: Trace, colour: str) -> None:
    # Where spans lie far apart the log was written on change, and its values were held.
    span = (np.nanmax(trace.time) - trace.time[0]) / _SPANS
    held = np.any(np.diff(trace.time) > 3 * span)
    if np.any(trace.high > trace.low):
        axes.fill_between(
            trace.time,
            trace.low,
            trace.high,
            step="post" if held else None,
            color=colour,
            alpha=0.4,
            lw=0.4,
            zorder=3,
            label="range of readings",
        )
    axes.plot(
        trace.time,
        trace.mean,
        color=colour,
        lw=0.6,
        marker="o" if len(trace.time) == 1 else "",
        drawstyle="steps-post" if held else "default",
        zorder=3,
        label="readings",
    )
    axes.margins(x=0)
    mark_dates(axes, 11)


def mark_dates(axes: Axes, most: int) -> None:
    if not axes.dataLim.width:  # matplotlib would spread a single instant over four years
        axes.set_xlim(axes.dataLim.x0 - 1, axes.dataLim.x0 + 1)
    locator = AutoDateLocator(UTC, minticks=most // 3 + 1, maxticks=most)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        ConciseDateFormatter(locator, UTC, _FORMATS, zero_formats=_ROUND_FORMATS, show_offset=False)
    )
    # Ticks that are hours or days alone would leave the date or the year unsaid.
    first = num2date(axes.dataLim.x0, UTC)
    axes.set_xlabel(f"Time (UTC), from {first:%Y-%m-%d}")
