"""A reliability run: stress against strength, the variables' shares, and Pf against the target."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipefit.plotting import canvas
from pipefit.plotting.canvas import BLUE, GREEN, GREY, INK, ORANGE, RED
from pipefit.plotting.words import axis_label, name, number, percent
from pipefit.schemas.runs import Answer, ComparisonRow, Density, RunRow

_COLOURS = {"met": GREEN, "missed": RED, "undecided": ORANGE, None: BLUE}
# Probabilities far below both the answer and the target would squeeze those into a corner.
_DECADES_BELOW = 8


class _Line(NamedTuple):
    label: str
    answer: Answer
    interval: Sequence[float] | None = None
    text: str | None = None


@canvas.styled()
def drivers_figure(run: RunRow) -> Figure:
    figure, (left, right) = canvas.panels((1.5, 1), gap=1.9)
    _densities(left, run["stress"], run["strength"])
    # The deciding method's shares, or else those of any method that has them.
    results = sorted(run["results"], key=lambda result: result["method"] != run["method"])
    if source := next((result for result in results if result["shares"]), None):
        _shares(right, source["shares"])
    else:
        canvas.note(right, "No method gave the variables' shares.")
    canvas.add_legend(figure)
    return figure


def _densities(axes: Axes, stress: Density | None, strength: Density | None) -> None:
    if not stress or not strength:
        canvas.note(axes, "The run holds no densities.")
        return
    for curve, colour in ((stress, ORANGE), (strength, BLUE)):
        if curve["density"]:
            axes.fill_between(curve["values"], curve["density"], color=colour, alpha=0.18, lw=0)
            axes.plot(curve["values"], curve["density"], color=colour, lw=1.6, label=curve["label"])
        else:
            axes.axvline(curve["values"][0], color=colour, lw=2, label=f"{curve['label']} (fixed)")
    what = next((w for w in ("settlement", "pressure") if w in strength["label"]), "stress")
    axes.set(
        title=f"{what.capitalize()} against {strength['label']}",
        xlabel=axis_label(what, stress["unit"]),
        ylabel=f"Density (per {stress['unit']})",
        ylim=(0, None),
    )


def _shares(axes: Axes, shares: dict[str, float]) -> None:
    ranked = sorted(((share, key) for key, share in shares.items() if share), reverse=True)
    lines = range(len(ranked))
    bars = axes.barh(lines, [100 * share for share, _ in ranked], 0.6, color=BLUE)
    axes.bar_label(bars, [percent(round(share, 3)) for share, _ in ranked], padding=3, size=8)
    axes.set_yticks(lines, [name(key) for _, key in ranked], color=INK)
    axes.grid(False, axis="y")
    axes.set_xticks(range(0, 101, 25))
    axes.set(
        title="What drives Pf",
        xlabel="Share of the margin's variance (%)",
        xlim=(0, 128),
        ylim=(max(len(ranked), 4) - 0.4, -0.6),
    )


def methods_figure(run: RunRow) -> Figure:
    lines = [
        _Line(
            name(r["method"]) + " (decides)" * (r["method"] == run["method"]),
            Answer(pf=r["pf"], beta=r["beta"], verdict=r["verdict"]),
            r["interval"],
        )
        for r in run["results"]
    ]
    if run["sample_interval"]:
        spread = Answer(pf=run["pf"], beta=run["beta"], verdict=None)
        text = f"up to {number(run['sample_interval'][1], 2)}"
        lines.append(_Line("as the data allow (90 %)", spread, run["sample_interval"], text))
    return _against_target("Pf by method", lines, run)


def comparison_figure(run: RunRow) -> Figure:
    lines = [
        _Line(
            f"{name(row['variable'])}: {name(row['family'])}"
            + " (in use)" * row["chosen"]
            + _aside(row),
            row,
        )
        for row in run["comparison"]
    ]
    return _against_target("Pf under other laws", lines, run)


def _aside(row: ComparisonRow) -> str:
    """The note of a row that has an answer says what else was changed."""
    return f"\n{row['note']}" if row["note"] and row["beta"] is not None else ""


@canvas.styled()
def _against_target(title: str, lines: Sequence[_Line], run: RunRow) -> Figure:
    target = run["target_pf"]
    height = 0.2 + 0.24 * len(lines)
    figure, [axes] = canvas.panels(height=height, left=3.2, legend_rows=int(bool(target)))
    marks = [p for line in lines for p in (line.answer["pf"], *(line.interval or ())) if p]
    marks += [target] if target else []
    high = np.ceil(np.log10(max(marks, default=1.0)) + 0.2)
    low = np.floor(np.log10(min(marks, default=1.0)) - 0.2)
    least_that_matters = min(filter(None, (target, run["pf"])), default=10**high)
    low = max(low, np.floor(np.log10(least_that_matters)) - _DECADES_BELOW, -300)
    # The room on the right is for the figures.
    floor, edge = 10**low, 10 ** (high + 0.25 * (high - low))
    axes.set_xscale("log")
    canvas.mark_decades(axes.xaxis)
    axes.set_xticks(10 ** np.arange(min(high, 0), low - 0.5, -np.ceil((high - low) / 8)))
    for line, (_, row, ends, text) in enumerate(lines):
        pf, colour = row["pf"], _COLOURS[row["verdict"]]
        bound = bool(pf) and pf < 1 and row["beta"] is None
        if pf:
            if ends:
                axes.plot(np.maximum(ends, floor), [line] * 2, color=colour, lw=1.6)
            marker = "<" if bound or pf < floor else "o"
            axes.plot(max(pf, floor), line, marker, ms=6, mew=0, color=colour, clip_on=False)
        text = text or ("< " * bound + number(pf, 3) if pf else "no answer")
        axes.text(edge, line, text, ha="right", va="center", color=INK if pf else GREY)
    if target:
        axes.axvline(target, color=RED, ls="--", lw=1, label=f"target, {number(target)}")
    for verdict, colour in _COLOURS.items():
        if verdict and any(row["verdict"] == verdict and row["pf"] for _, row, *_ in lines):
            axes.plot([], [], "o", mew=0, color=colour, label=verdict)
    axes.set_yticks(range(len(lines)), [line.label for line in lines], color=INK)
    axes.grid(False, axis="y")
    axes.set(
        title=title, xlabel="Failure probability", xlim=(floor, edge), ylim=(len(lines) - 0.4, -0.6)
    )
    canvas.add_legend(figure)
    return figure
