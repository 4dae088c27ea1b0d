"""A pressure log: its regimes, and its modes, maxima and cycles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from pipefit.plotting import canvas
from pipefit.plotting.canvas import BLUE, CYCLE, GREY, INK, ORANGE, RED
from pipefit.plotting.traces import days, draw_trace, mark_dates, thin
from pipefit.plotting.words import number
from pipefit.schemas.timeseries import CycleRow, ExtremeRow, OperationRow, RegimeRow, TraceRow

_PRESSURE = "Pressure (MPa)"
_OUTAGES = {"shutdown": "#6b5b4b", "frozen": "#d8c400", "gap": "#9aa5b1"}
_MOST_PEAKS = 400


def _mode_colour(mode: int) -> str:
    return CYCLE[(mode - 1) % len(CYCLE)]


@canvas.styled()
def regimes_figure(
    trace: TraceRow, regimes: Sequence[RegimeRow], operation: OperationRow
) -> Figure:
    """Stationary regimes are shaded by their mode; what is not stationary is left white."""
    shaded: dict[tuple[int, str, str], list[RegimeRow]] = defaultdict(list)
    modes = max((row["mode"] or 0 for row in regimes), default=0)
    for row in regimes:
        if mode := row["mode"]:
            label = "regime, coloured by mode" if modes > len(CYCLE) else f"regime in mode {mode}"
            shaded[0, label, _mode_colour(mode)].append(row)
        elif row["state"] in _OUTAGES:
            shaded[1, row["state"], _OUTAGES[row["state"]]].append(row)
    entries = len({label for _, label, _ in shaded}) + 3
    figure, [axes] = canvas.panels(height=2.5, legend_rows=canvas.legend_rows(entries))
    draw_trace(axes, thin(trace, operation["max_hold_s"]), INK)
    for (outage, label, colour), rows in sorted(shaded.items()):
        _shade(axes, rows, label, colour, hatched=bool(outage))
    _limit(axes, operation)
    axes.grid(False, axis="x")
    axes.set(
        ylabel=_PRESSURE,
        title="Readings and regimes" if modes else "Readings: no stationary regime",
    )
    canvas.add_legend(figure)
    return figure


def _shade(axes: Axes, rows: Sequence[RegimeRow], label: str, colour: str, hatched: bool) -> None:
    """One path for all the stretches, which takes a tenth of the bytes of a patch for each."""
    starts, ends = days(row["start"] for row in rows), days(row["end"] for row in rows)
    x = np.column_stack((starts, ends, ends, starts))
    corners = np.dstack((x, np.broadcast_to([0, 0, 1, 1], x.shape)))
    axes.add_artist(
        PathPatch(
            Path.make_compound_path_from_polys(corners),
            transform=axes.get_xaxis_transform(),
            facecolor=(colour, 0.4 if hatched else 0.22),
            edgecolor="white",
            lw=0.4,
            hatch="////" if hatched else None,
            label=label,
        )
    )


def _limit(axes: Axes, operation: OperationRow) -> None:
    if (limit := operation["max_operating_pressure"]) is not None:
        axes.axhline(limit, color=RED, ls="--", lw=1, label=f"operating limit, {number(limit)} MPa")


@canvas.styled()
def loads_figure(
    regimes: Sequence[RegimeRow],
    extremes: Sequence[ExtremeRow],
    cycles: Sequence[CycleRow],
    operation: OperationRow,
) -> Figure:
    """A panel for each of modes, maxima and cycles that the log has; it must have one."""
    steady = [row for row in regimes if row["mode"]]
    filled = [
        *([partial(_modes, regimes=steady)] if steady else []),
        *([partial(_maxima, extremes=extremes, operation=operation)] if extremes else []),
        *([partial(_cycles, cycles=cycles)] if cycles else []),
    ]
    widths, legend_rows = [1] * len(filled), int(bool(extremes))
    figure, row = canvas.panels(widths, height=1.9, gap=0.75, legend_rows=legend_rows)
    for axes, draw in zip(row, filled, strict=True):
        draw(axes)
    canvas.add_legend(figure)
    return figure


def _modes(axes: Axes, regimes: Sequence[RegimeRow]) -> None:
    for mode in sorted({row["mode"] for row in regimes}):
        means, stds = np.array([(r["mean"], r["std"]) for r in regimes if r["mode"] == mode]).T
        axes.plot(means, stds, "o", ms=4, mew=0, color=_mode_colour(mode))
        axes.annotate(
            str(mode),
            (np.median(means), stds.max()),
            (0, 5),
            textcoords="offset points",
            ha="center",
        )
    axes.margins(x=0.12)
    axes.set(
        title="Modes",
        xlabel="Mean of a regime (MPa)",
        ylabel="Its sd (MPa)",
        ylim=(0, 1.25 * max(row["std"] for row in regimes) or None),
    )


def _maxima(axes: Axes, extremes: Sequence[ExtremeRow], operation: OperationRow) -> None:
    for period, label, colour, size in (
        ("day", "daily", GREY, 2.2 if len(extremes) > 40 else 4),
        ("month", "monthly", BLUE, 4),
        ("year", "yearly", ORANGE, 5.5),
    ):
        rows = [row for row in extremes if row["law_id"].endswith(f"/{period}")]
        if len(rows) > _MOST_PEAKS:
            run = -(-len(rows) // _MOST_PEAKS)
            starts = range(0, len(rows), run)
            rows = [max(rows[k : k + run], key=lambda row: row["value"]) for k in starts]
            label = f"{run}-{period}"
        if rows:
            time, values = days(row["time"] for row in rows), [row["value"] for row in rows]
            axes.plot(time, values, "o", ms=size, mew=0, color=colour, label=f"{label} maximum")
    _limit(axes, operation)
    mark_dates(axes, 5)
    axes.set(title="Maxima", ylabel=_PRESSURE)


def _cycles(axes: Axes, cycles: Sequence[CycleRow]) -> None:
    cycles = sorted(cycles, key=lambda row: row["range_low"])
    # The count is known at each class's lower edge alone; steps would show ranges never reached.
    ranges = [row["range_low"] for row in cycles]
    exceeding = np.cumsum([row["count"] for row in reversed(cycles)])[::-1]
    axes.set_yscale("log")
    canvas.mark_decades(axes.yaxis)
    axes.fill_between(ranges, exceeding, 0.1, color=BLUE, alpha=0.15, lw=0)
    axes.plot(ranges, exceeding, "o-", ms=3, mew=0, lw=1, color=BLUE, clip_on=False)
    axes.set(
        title="Rainflow cycles",
        xlabel="Range (MPa)",
        ylabel="Cycles of this range or more",
        xlim=(0, None),
        ylim=(0.3, max(2 * exceeding[0], 12)),
    )
