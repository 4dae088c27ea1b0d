"""A line along its route, a pipe over its years, and the metal loss of an inspection."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pipefit.arrays import Array
from pipefit.plotting import canvas
from pipefit.plotting.canvas import BLUE, GREY, INK, ORANGE, PALE, RED
from pipefit.plotting.words import number
from pipefit.schemas.runs import DigRow, RunRow, SegmentRow

_DISTANCE = "Distance along the route (km)"
# Probabilities further below the target than this would flatten those that matter.
_DECADES_BELOW = 8
_MOST_NAMED_SECTIONS, _MOST_DOTS = 8, 3000


@canvas.styled()
def route_figure(run: RunRow) -> Figure:
    """The height, the pressure and Pf per km, one above the other."""
    rows = run["segments"]
    edges = np.array([*(row["start_m"] for row in rows), rows[-1]["end_m"]]) / 1000
    places = np.array([edges[0], *(row["worst_m"] / 1000 for row in rows), edges[-1]])
    profiled = rows[0]["elevation_m"] is not None
    figure, (*above, pressure, risk) = canvas.stacked([0.8] * (1 + profiled) + [1.7])
    for axes in above:
        heights = np.pad([row["elevation_m"] for row in rows], 1, "edge")
        axes.plot(places, heights, color=GREY)
        axes.fill_between(places, heights, axes.get_ylim()[0], color=PALE, lw=0)
        axes.set(ylabel="Elevation (m)", ymargin=0)
    pressure.stairs(
        [row["pressure_mpa"] for row in rows], edges, baseline=None, color=ORANGE, lw=1.4
    )
    pressure.set_ylabel("Pressure (MPa)")
    targets = np.array([row["target_pf"] for row in rows], float)
    pfs = _on_decades(risk, [row["pf_per_km"] for row in rows], targets[targets > 0])
    risk.stairs(pfs, edges, baseline=None, color=BLUE, lw=1.6, label="Pf per km, year 1")
    if (missed := pfs > targets).any():
        middles = (edges[:-1] + edges[1:]) / 2
        risk.plot(middles[missed], pfs[missed], "o", ms=4, mew=0, color=RED, label="missed")
    if (targets > 0).any():
        risk.stairs(targets, edges, baseline=None, color=RED, ls="--", lw=1, label="target")
    risk.set(xlabel=_DISTANCE, ylabel="Pf per km", xlim=edges[[0, -1]])
    _mark_sections([*above, pressure, risk], rows)
    canvas.add_legend(figure)
    return figure


def _mark_sections(panels: Sequence[Axes], rows: Sequence[SegmentRow]) -> None:
    sections = [(name, list(own)) for name, own in groupby(rows, lambda row: row["section"])]
    whole = rows[-1]["end_m"] - rows[0]["start_m"]
    for name, own in sections if len(sections) <= _MOST_NAMED_SECTIONS else ():
        start, end = own[0]["start_m"], own[-1]["end_m"]
        for axes in panels if own[0] is not rows[0] else ():
            axes.axvline(start / 1000, color=GREY, lw=0.6)
        label = canvas.literal(name, max(int(90 * (end - start) / whole), 4))
        top = panels[0].get_xaxis_transform()
        panels[0].text((start + end) / 2000, 1.06, label, transform=top, ha="center", color=INK)


def _on_decades(axes: Axes, pfs: Sequence[float], targets: Sequence[float] | Array) -> Array:
    """Give `axes` a logarithmic height for `pfs`, and return them raised to its floor."""
    marks = np.array([*pfs, *targets, 1e-300])
    matters = min([*targets, marks.max()])
    floor = max(marks[:-1].min(), matters / 10**_DECADES_BELOW, 1e-300)
    axes.set_yscale("log")
    canvas.mark_decades(axes.yaxis)
    axes.set_ylim(10 ** np.floor(np.log10(floor) - 0.1), 10 ** np.ceil(np.log10(marks.max()) + 0.1))
    return np.maximum(pfs, floor)


@canvas.styled()
def years_figure(run: RunRow) -> Figure:
    rows, whole = run["by_year"], "the line, " * bool(run["segments"])
    curves = [
        (f"{whole}in that year", BLUE, "-", [row["pf"] for row in rows]),
        (f"{whole}up to that year", GREY, "-", [row["cumulative_pf"] for row in rows]),
        ("of which leaks", GREY, ":", [row["cumulative_leak"] for row in rows]),
        ("the worst km, in that year", ORANGE, "-", [row["worst_pf_per_km"] for row in rows]),
    ]
    curves = [curve for curve in curves if curve[-1][0] is not None]
    figure, [axes] = canvas.panels(height=2.0, legend_rows=canvas.legend_rows(len(curves) + 2))
    target = run["target_pf"]
    shown = _on_decades(axes, [pf for *_, pfs in curves for pf in pfs], [target] if target else [])
    for (label, colour, dashes, _), pfs in zip(curves, np.split(shown, len(curves)), strict=True):
        marker = "o" if len(rows) < 3 else ""
        axes.plot(range(1, len(rows) + 1), pfs, dashes + marker, color=colour, lw=1.6, label=label)
    if target:
        label = f"target{' for a km' * bool(whole)}, {number(target)}"
        axes.axhline(target, color=RED, ls="--", lw=1, label=label)
    if year := run["first_missed_year"]:
        axes.axvline(year, color=RED, lw=0.8, label=f"first missed in year {year}")
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]))
    axes.set(title="Pf by year", xlabel="Year", ylabel="Failure probability")
    canvas.add_legend(figure)
    return figure


@canvas.styled()
def metal_loss_figure(run: RunRow) -> Figure:
    """Each feature's depth, coloured by when it misses the target."""
    figure, [axes] = canvas.panels(height=1.9)
    groups: dict[tuple[str, str], list[DigRow]] = {}
    for row in sorted(run["dig_list"], key=lambda row: -row["depth_percent"])[:_MOST_DOTS]:
        year = row["first_missed_year"]
        style = ("misses the target now", RED) if year == 1 else ("misses it later", ORANGE)
        groups.setdefault(style if year else ("metal loss", GREY), []).append(row)
    for (label, colour), rows in sorted(groups.items()):
        places, depths = np.array([(row["position_m"], row["depth_percent"]) for row in rows]).T
        axes.plot(places / 1000, depths, "o", ms=3.5, mew=0, color=colour, label=label)
    axes.axhline(80, color=RED, ls="--", lw=1, label="a leak")
    ends = run["segments"][0]["start_m"] / 1000, run["segments"][-1]["end_m"] / 1000
    more = f": the {_MOST_DOTS:,} deepest" * (len(run["dig_list"]) > _MOST_DOTS)
    axes.set(
        title=f"Metal loss{more}",
        xlabel=_DISTANCE,
        ylabel="Depth (% of the wall)",
        xlim=ends,
        ylim=(0, 100),
    )
    canvas.add_legend(figure)
    return figure
