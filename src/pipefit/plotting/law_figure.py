"""A sample beside its law and the law's rivals: a histogram and a probability plot."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator
from numpy.typing import ArrayLike
from scipy.special import ndtri

from pipefit.plotting import canvas
from pipefit.plotting.canvas import BLUE, GREEN, GREY, INK, ORANGE, PALE, PURPLE, RED
from pipefit.plotting.words import axis_label, name, percent, power_of_ten
from pipefit.schemas.laws import OutlineRow

# A little beyond a probability of 1e-6, the usual target.
_REACH = 5.0
_TAILS = {1e-6: power_of_ten(-6), 1e-4: power_of_ten(-4), 1e-2: "0.01", 0.1: "0.1"}
_BEYOND: dict[str, Any] = {"color": GREY, "alpha": 0.09, "lw": 0, "label": "beyond the data"}
_RIVAL_STYLES = ((ORANGE, "-"), (PURPLE, "-."), (canvas.SKY, "-"))


class Curve(Protocol):
    """What a figure asks of a law."""

    def pdf(self, x: ArrayLike) -> Any: ...
    def from_score(self, u: ArrayLike) -> Any: ...
    def to_score(self, x: ArrayLike) -> Any: ...


@dataclass(frozen=True)
class LawView:
    """What is drawn of one fit. `laws` holds each candidate by family, the closest first."""

    sample: OutlineRow
    laws: Mapping[str, Curve]
    family: str | None
    verdict: str
    quantity: str = "value"
    unit: str | None = None
    extrapolated: bool = False


@canvas.styled()
def law_figure(view: LawView) -> Figure:
    styles = _styles(view)
    labels = {style["label"] for style in styles.values()}
    figure, (left, right) = canvas.panels((1, 1), legend_rows=canvas.legend_rows(len(labels) + 2))
    (_density if view.extrapolated else _histogram)(left, view, styles)
    left.set_ylabel(f"Density (per {name(view.unit)})" if view.unit else "Density")
    _probability_plot(right, view, styles)
    for axes in (left, right):
        axes.set_xlabel(axis_label(view.quantity, view.unit))
    canvas.add_legend(figure)
    return figure


def _styles(view: LawView) -> dict[str, dict[str, Any]]:
    """How each law is drawn. The normal law is the yardstick, so it is always named."""
    families = [family for family in view.laws if family != "constant"]
    styles: dict[str, dict[str, Any]] = {}
    if view.family in families:
        rejected = view.verdict == "rejected"
        label = f"{name(view.family)} ({'rejected' if rejected else 'chosen'})"
        styles[view.family] = {"c": RED if rejected else BLUE, "lw": 2, "zorder": 4, "label": label}
    if "kde" in families and "kde" not in styles:
        styles["kde"] = {"c": GREEN, "ls": "--", "zorder": 5, "label": name("kde")}
    rivals = sorted((f for f in families if f not in styles), key=lambda f: f != "normal")
    for family, (colour, dashes) in zip(rivals, _RIVAL_STYLES, strict=False):
        styles[family] = {"c": colour, "ls": dashes, "lw": 1, "zorder": 3, "label": name(family)}
    for family in rivals[len(_RIVAL_STYLES) :]:
        styles[family] = {"c": "#a3adb8", "lw": 0.5, "zorder": 2, "label": "other candidates"}
    return styles


def _histogram(axes: Axes, view: LawView, styles: Mapping[str, dict[str, Any]]) -> None:
    edges, shares = np.array(view.sample["edges"]), np.array(view.sample["shares"])
    heights = shares / np.diff(edges)
    axes.stairs(heights, edges, fill=True, color=PALE, label="sample")
    margin = np.ptp(edges) * (2 if len(shares) == 1 else 0.12)
    x = np.linspace(edges[0] - margin, edges[-1] + margin, 400)
    top = heights.max()
    for family, style in styles.items():
        density = view.laws[family].pdf(x)
        axes.plot(x, density, **style)
        if family in (view.family, "kde"):
            top = np.clip(np.nanmax(density), top, 2 * heights.max())
    outside = 1 - shares.sum()
    axes.set(
        xlim=(x[0], x[-1]),
        ylim=(0, 1.1 * top),
        title="Histogram" + (f" ({percent(outside)} lies outside)" if outside > 1e-9 else ""),
    )


def _density(axes: Axes, view: LawView, styles: Mapping[str, dict[str, Any]]) -> None:
    """A histogram of daily maxima would pass for a bad fit of the yearly law, so they are ticks."""
    values = np.array(view.sample["values"])
    for family, style in styles.items():
        law = view.laws[family]
        low, high = law.from_score(ndtri([0.001, 0.999]))
        x = np.linspace(min(low, values[0]), max(high, values[-1]), 200)
        axes.plot(x, law.pdf(x), **style)
    axes.plot(values, 0 * values, "|", ms=12, color=INK, label="highest daily maxima")
    axes.set(ylim=(0, None), title="Yearly maximum, extrapolated")


def _probability_plot(axes: Axes, view: LawView, styles: Mapping[str, dict[str, Any]]) -> None:
    values, scores = np.array(view.sample["values"]), np.array(view.sample["scores"])
    reach = max(_REACH, np.abs(scores).max(initial=0) + 0.2)
    low, high = view.sample["edges"][0], view.sample["edges"][-1]
    low, high = values.min(initial=low), values.max(initial=high)
    span = high - low
    if view.family and view.family in styles:
        # Room for the chosen law's tails, unless they would crush the sample.
        first, last = view.laws[view.family].from_score([-reach, reach])
        room = np.inf if view.extrapolated else 1.5 * span
        low, high = np.clip(first, low - room, low), np.clip(last, high, high + room)
    if canvas.log_if_skewed(axes, "x", values):
        x = np.geomspace(values[0] / 3, 1.3 * high, 300)
    else:
        x = np.linspace(low - 0.04 * (high - low), high + 0.04 * (high - low), 300)
    low, high = x[[0, -1]]
    for family, style in styles.items():
        axes.plot(x, np.clip(view.laws[family].to_score(x), -40, 40), **style)
    if view.extrapolated:
        axes.axvspan(values[-1], high, **_BEYOND)
    elif len(scores):
        axes.plot(values, scores, "o", ms=2.6, mew=0, color=INK, zorder=6)
        # Ties hold one end's last point back, so the other end shows how far the sample sees.
        seen = np.abs(scores).max()
        axes.axhspan(-reach, -seen, **_BEYOND)
        axes.axhspan(seen, reach, **_BEYOND)
    lower = {float(ndtri(tail)): label for tail, label in _TAILS.items()}
    upper = {
        -score: f"{1 - float(label):g}" if label.startswith("0") else f"1−{label}"
        for score, label in lower.items()
    }
    ticks = {**lower, 0.0: "0.5", **upper}
    axes.yaxis.set_major_locator(FixedLocator(list(ticks)))
    axes.yaxis.set_major_formatter(FixedFormatter(list(ticks.values())))
    axes.set(
        xlim=(low, high), ylim=(-reach, reach), ylabel="Probability below", title="Probability plot"
    )
