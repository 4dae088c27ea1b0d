"""Specimens: groups side by side, and values along the route."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri

from pipefit.plotting import canvas
from pipefit.plotting.canvas import BLUE, GREY, INK, ORANGE, PALE, RED
from pipefit.plotting.words import axis_label, number
from pipefit.schemas.laws import LawRow, OutlineRow
from pipefit.schemas.specimens import CharacteristicValueRow

_MOST_POINTS = 1000
# Fewer values than this have no quartiles worth a box.
_BOXED = 5


@canvas.styled()
def groups_figure(
    title: str,
    groups: Sequence[tuple[str, LawRow]],
    outlines: Mapping[str, OutlineRow],
    characteristic: Mapping[str, CharacteristicValueRow],
) -> Figure:
    """One line for each named law of `groups`. The mappings are by law id."""
    minima = {row["minimum"] for row in characteristic.values() if row["minimum"]}
    height, rows = 0.25 + 0.27 * len(groups), canvas.legend_rows(5 + len(minima))
    figure, [axes] = canvas.panels(height=height, left=2.7, legend_rows=rows)
    for line, (_, law) in enumerate(groups):
        values, scores = outlines[law["law_id"]]["values"], outlines[law["law_id"]]["scores"]
        if law["n"] >= _BOXED:
            first, third = np.interp(ndtri([0.25, 0.75]), scores, values)
            axes.barh(line, third - first, 0.6, first, color=PALE, label="middle half")
        axes.plot(values, [line] * len(values), "|", ms=5, mew=0.6, color=GREY, label="values")
        axes.plot(law["sample_mean"], line, "o", ms=5.5, color=BLUE, mec="white", label="mean")
        low = characteristic.get(law["law_id"], {})
        for value, label, marker, colour in (
            (low.get("value"), "5 % value", "D", ORANGE),
            (low.get("lower_bound"), "its lower bound (95 % confidence)", "<", INK),
        ):
            if value is not None:
                axes.plot(value, line, marker, ms=4.5, mew=0, color=colour, label=label)
    law = groups[0][1]
    for minimum in minima:
        label = f"stated minimum, {number(minimum)} {law['unit']}"
        axes.axvline(minimum, color=RED, ls="--", lw=1, label=label)
    # Capitals are wider, so fewer of them fit.
    labels = [
        f"{canvas.literal(label, 18 if label.isupper() else 28)} (n = {law['n']:,})"
        for label, law in groups
    ]
    axes.set_yticks(range(len(groups)), labels, color=INK)
    axes.use_sticky_edges = False
    axes.set(
        ylim=(len(groups) - 0.4, -0.6),
        title=title,
        xlabel=axis_label(law["quantity"], law["unit"]),
    )
    canvas.add_legend(figure)
    return figure


@canvas.styled()
def profile_figure(readings: pd.DataFrame, laws: Sequence[LawRow]) -> Figure:
    """The values along the route. `laws` has the overall law first, then those of its stretches."""
    overall, *stretches = laws
    readings = readings.dropna(subset="position").sort_values("position", ignore_index=True)
    figure, [axes] = canvas.panels(height=2.0)
    form = "o-" if readings["position"].is_unique else "o"
    if len(readings) > _MOST_POINTS:
        runs = readings["value"].groupby(readings.index * (_MOST_POINTS // 2) // len(readings))
        readings, form = readings.loc[np.union1d(runs.idxmin(), runs.idxmax())], "-"
    position, value = readings["position"].to_numpy(), readings["value"].to_numpy()
    axes.plot(position, value, form, ms=3.5, mew=0, lw=0.6, color=INK, zorder=4, label="values")
    mean, std = overall["sample_mean"], overall["sample_std"] or 0.0
    axes.axhline(mean, color=BLUE, label="mean")
    if not canvas.log_if_skewed(axes, "y", value):
        axes.axhspan(mean - std, mean + std, color=BLUE, alpha=0.1, lw=0, label="mean ± sd")
    for law in stretches:
        ends = [law["start_position"], law["end_position"]]
        axes.plot(
            ends, [law["sample_mean"]] * 2, color=ORANGE, lw=2, zorder=5, label="mean of a stretch"
        )
    axes.margins(x=0.02)
    axes.set(
        title="Profile",
        xlabel="Position along the route (m)",
        ylabel=axis_label(overall["quantity"], overall["unit"]),
    )
    canvas.add_legend(figure)
    return figure
