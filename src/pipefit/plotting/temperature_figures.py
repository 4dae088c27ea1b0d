"""Temperature: a log with its seasonal model, and a section's envelope by depth."""

from __future__ import annotations

from calendar import month_abbr
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipefit.plotting import canvas
from pipefit.plotting.canvas import BLUE, GREEN, GREY, ORANGE, RED
from pipefit.plotting.traces import days, draw_trace, thin
from pipefit.plotting.words import axis_label, number
from pipefit.schemas.laws import LawRow
from pipefit.schemas.timeseries import SeasonalModelRow, TraceRow
from pipefit.series.log import DAY, YEAR
from pipefit.series.seasons import SeasonalModel

_TEMPERATURE = axis_label("temperature", "degC")
_NAMED_DEPTHS = 7


def mid_level(model: SeasonalModelRow, law: LawRow) -> float:
    """The model's yearly mean half way through the record of `law`."""
    middle = law["start"] + (law["end"] - law["start"]) / 2
    years = (middle - model["origin"]).total_seconds() / YEAR
    return float(model["level"] + (model["trend"] or 0.0) * years)


def _model(row: SeasonalModelRow) -> SeasonalModel:
    return SeasonalModel(
        row["origin"],
        row["level"],
        row["trend"],
        row["trend_error"],
        *np.array([row["cosines"], row["sines"]], float),
    )


@canvas.styled()
def seasons_figure(trace: TraceRow, model: SeasonalModelRow, quantity: str) -> Figure:
    figure, [axes] = canvas.panels()
    thinned = thin(trace)
    draw_trace(axes, thinned, GREY)
    if model["cosines"]:
        time = np.linspace(thinned.time[0], np.nanmax(thinned.time), 800)
        fitted = _model(model).at((time - days([model["origin"]])) * DAY / YEAR)
        axes.plot(time, fitted, color=BLUE, lw=1.6, zorder=4, label="seasonal model")
    if (tie_in := model["tie_in_temperature"]) is not None:
        axes.axhline(tie_in, color=ORANGE, ls="--", lw=1, label=f"tie-in, {number(tie_in)} °C")
    title = "Readings and seasonal model" if model["cosines"] else "Readings"
    axes.set(ylabel=axis_label(quantity, "degC"), title=title)
    canvas.add_legend(figure)
    return figure


@canvas.styled()
def envelope_figure(laws: Sequence[LawRow], models: Sequence[SeasonalModelRow]) -> Figure:
    """`laws` are the overall laws of sensors at known depths, and `models` their seasonal ones."""
    depths = sorted({law["depth"] for law in laws})
    rows = canvas.legend_rows(3 + min(len(depths), _NAMED_DEPTHS))
    figure, (left, right) = canvas.panels((1, 1.3), height=2.5, legend_rows=rows)
    placed = np.array([law["depth"] for law in laws])
    lines = []
    for values, label, colour, over in (
        ([law["sample_min"] for law in laws], "lowest reading", BLUE, np.min),
        ([law["sample_mean"] for law in laws], "mean", GREEN, np.mean),
        ([law["sample_max"] for law in laws], "highest reading", RED, np.max),
    ):
        lines.append([over(np.array(values)[placed == depth]) for depth in depths])
        left.plot(lines[-1], depths, color=colour, label=label)
        left.plot(values, placed, "o", ms=3.5, mew=0, color=colour)
    left.fill_betweenx(depths, lines[0], lines[-1], color=GREY, alpha=0.09, lw=0)
    left.invert_yaxis()
    left.set(title="Envelope", xlabel=_TEMPERATURE, ylabel="Depth (m)")
    law_of = {law["series_id"]: law for law in laws}
    _waves(right, [(law_of[m["series_id"]], m) for m in models if m["cosines"]], depths)
    canvas.add_legend(figure)
    return figure


def _waves(
    axes: Axes, models: Sequence[tuple[LawRow, SeasonalModelRow]], depths: Sequence[float]
) -> None:
    if not models:
        canvas.note(axes, "The records are too short for a seasonal model.")
        return
    years = np.linspace(0, 1, 120)
    named = np.linspace(0, len(depths) - 1, _NAMED_DEPTHS).round()
    for law, row in sorted(models, key=lambda pair: pair[0]["depth"]):
        rank = depths.index(law["depth"])
        axes.plot(
            12 * years,
            mid_level(row, law) + _model(row).wave(years),
            color=colormaps["copper_r"](0.05 + 0.9 * rank / (len(depths) - 1)),
            label=f"{number(law['depth'])} m" if rank in named else None,
        )
    axes.set_xticks(np.arange(12) + 0.5, month_abbr[1:])
    axes.set(
        title="Seasonal model at each depth", xlabel="Month", ylabel=_TEMPERATURE, xlim=(0, 12)
    )
