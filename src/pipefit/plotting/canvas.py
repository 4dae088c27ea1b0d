"""The look that all figures share, and how one becomes a file."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, Literal

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from pipefit.arrays import Array
from pipefit.plotting.words import number, power_of_ten, printable

INK, GREY, PALE = "#1c2733", "#66727f", "#ccd5de"
# After Okabe and Ito, so that the colours stay apart for the colour-blind.
BLUE, ORANGE, GREEN, PURPLE, SKY = "#0b5fa5", "#e08a00", "#009e73", "#b5609a", "#56b4e9"
RED = "#c23a1d"
CYCLE = (BLUE, GREEN, ORANGE, PURPLE, SKY, "#8a6d3b")

# In inches. Fixed margins draw twice as fast as a layout engine, and line the figures up.
_WIDTH, _LEFT, _RIGHT, _BOTTOM, _TOP, _LEGEND_ROW = 9.0, 0.8, 0.2, 0.5, 0.3, 0.2
_LEGEND_COLUMNS = 5

_STYLE: dict[str, Any] = {
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans"],
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    "axes.grid": True,
    "grid.color": "#e7ebef",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "svg.hashsalt": "pipefit",
    "pdf.fonttype": 42,
}
_UNDATED: dict[str, dict[str, None]] = {
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": {"CreationDate": None},
    "png": {},
}
FORMATS = tuple(sorted(_UNDATED))


@contextmanager
def styled(settings: dict[str, Any] | None = None) -> Iterator[None]:
    """Draw in pipefit's style, whatever the user's own settings are. Also a decorator."""
    with (
        matplotlib.style.context(["default", _STYLE | (settings or {})]),
        warnings.catch_warnings(),
    ):
        # The page's text is set by the browser, which has fonts for more scripts.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


class Sheet(Figure):
    """A figure that pyplot does not track, so a notebook shows it once, as a cell's value."""

    def _repr_png_(self) -> bytes:
        return encode(self, "png", dpi=110)


def panels(
    widths: Sequence[float] = (1,),
    height: float = 2.3,
    *,
    legend_rows: int = 1,
    left: float = _LEFT,
    gap: float = 0.95,
) -> tuple[Sheet, list[Axes]]:
    """A row of axes of these relative `widths`, with room for a legend below.

    `height`, the `left` margin and the `gap` between the axes are in inches.
    """
    bottom = _BOTTOM + _LEGEND_ROW * legend_rows + 0.06 * bool(legend_rows)
    tall = bottom + height + _TOP
    figure = Sheet(figsize=(_WIDTH, tall))
    unit = (_WIDTH - left - _RIGHT - gap * (len(widths) - 1)) / sum(widths)
    row = []
    for width in widths:
        axes = figure.add_axes((left / _WIDTH, bottom / tall, width * unit / _WIDTH, height / tall))
        axes.tick_params(length=0, pad=4, labelsize=8, labelcolor=GREY)
        axes.xaxis.set_major_locator(MaxNLocator(round(1.6 * width * unit), steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        row.append(axes)
        left += width * unit + gap
    return figure, row


def stacked(heights: Sequence[float], gap: float = 0.2) -> tuple[Sheet, list[Axes]]:
    """Axes of these `heights` in inches, from the top down, on one horizontal scale."""
    total = sum(heights) + gap * (len(heights) - 1)
    figure, [lowest] = panels(height=total)
    x, y, wide, tall = lowest.get_position().bounds
    inch, column = tall / total, [lowest]
    lowest.set_position((x, y, wide, heights[-1] * inch))
    for below, height in pairwise(reversed(heights)):
        y += (below + gap) * inch
        axes = figure.add_axes((x, y, wide, height * inch), sharex=lowest)
        axes.tick_params(length=0, pad=4, labelsize=8, labelcolor=GREY, labelbottom=False)
        axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        column.insert(0, axes)
    return figure, column


def legend_rows(entries: int) -> int:
    return -(-entries // _LEGEND_COLUMNS)


def add_legend(figure: Figure) -> None:
    """One legend for all the axes, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= {k: v for k, v in zip(labels, handles, strict=True) if k not in entries}
    if entries:
        figure.legend(
            entries.values(),
            entries.keys(),
            loc="lower center",
            ncols=-(-len(entries) // legend_rows(len(entries))),
            borderaxespad=0.1,
            columnspacing=1.6,
            handletextpad=0.6,
        )


def add_heading(figure: Figure, text: str) -> None:
    """Name a figure that stands alone. It grows upwards to make room."""
    width, height = figure.get_size_inches()
    shrink = height / (height + _TOP)
    figure.set_size_inches(width, height + _TOP)
    for axes in figure.axes:
        x, y, wide, tall = axes.get_position().bounds
        axes.set_position((x, y * shrink, wide, tall * shrink))
    with styled():
        figure.suptitle(literal(text), x=_LEFT / _WIDTH, y=0.975, ha="left", size=11)


def literal(text: object, longest: int = 80) -> str:
    """A user's text as a label: never mathtext, and cut short in the middle when too long."""
    shown = printable(text)
    if len(shown) > longest:
        shown = f"{shown[: longest // 2]}…{shown[1 - longest // 2 :]}"
    return shown.replace("$", r"\$")


def note(axes: Axes, text: str) -> None:
    """Say why a panel is empty."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, color=GREY, ha="center", va="center", transform=axes.transAxes)


def mark_decades(axis: Axis) -> None:
    """Label a logarithmic axis in plain text, which is far quicker to set than mathtext."""
    axis.set_major_locator(LogLocator(numticks=7))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_decade))


def log_if_skewed(axes: Axes, along: Literal["x", "y"], values: Array) -> bool:
    """Make an axis logarithmic if a few large `values` would crush the rest; say if it did."""
    if not (values.size and values.min() > 0 and values.max() > 10 * np.median(values)):
        return False
    axes.set(**{f"{along}scale": "log"})
    mark_decades(axes.xaxis if along == "x" else axes.yaxis)
    return True


def _decade(value: float, _: int) -> str:
    exponent = int(f"{value:e}".split("e")[1])
    return number(value) if -2 <= exponent <= 3 else power_of_ten(exponent)


def encode(figure: Figure, form: str, dpi: int = 160, live_text: bool = False) -> bytes:
    """The figure as a file of one of `FORMATS`. `live_text` leaves an SVG's text to its viewer."""
    stream = io.BytesIO()
    with styled({"svg.fonttype": "none" if live_text else "path"}):
        figure.savefig(stream, format=form, dpi=dpi, metadata=_UNDATED[form])
    return stream.getvalue()
