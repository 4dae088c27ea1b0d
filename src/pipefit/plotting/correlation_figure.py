"""A correlation function: the estimate, its band and its model, and the model's spectrum."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from pipefit.plotting import canvas
from pipefit.plotting.canvas import BLUE, GREY, INK, ORANGE, PALE
from pipefit.plotting.words import extent, name, time_unit
from pipefit.schemas.correlations import CorrelationRow

# Beyond this many lags the markers would merge into a line anyway.
_MOST_MARKERS = 60


class Model(Protocol):
    def rho(self, lag: ArrayLike) -> Any: ...
    def spectrum(self, wavenumber: ArrayLike) -> Any: ...


@canvas.styled()
def correlation_figure(row: CorrelationRow, model: Model) -> Figure:
    figure, (left, right) = canvas.panels((1, 1))
    unit, size = row["position_unit"] or "unit of position", 1.0
    if unit == "s" and len(row["lags"]):
        unit, size = time_unit(row["lags"][-1] / 2)
    if len(row["lags"]):
        _correlogram(left, row, model, size)
        left.set(title="Correlation", xlabel=f"Lag ({unit})", ylabel="Correlation")
    else:
        canvas.note(left, f"No correlation: it is {row['verdict']}.")
    if row["model"]:
        _spectrum(right, row, model, size)
        unit = unit.removesuffix("s") or unit
        rate = "Angular frequency" if row["position_unit"] == "s" else "Wavenumber"
        right.set(
            title="Spectrum of the model",
            xlabel=f"{rate} (rad per {unit})",
            ylabel=f"Spectral density ({unit})",
        )
    else:
        canvas.note(right, f"No model, so no spectrum:\nthe correlation is {row['verdict']}.")
    canvas.add_legend(figure)
    return figure


def _correlogram(axes: Axes, row: CorrelationRow, model: Model, size: float) -> None:
    lags, estimate, band = np.array([row["lags"], row["estimate"], row["band"]], float)
    lags /= size
    axes.fill_between(lags, estimate - band, estimate + band, color=PALE, lw=0, label="95 % band")
    axes.axhline(0, color=GREY, lw=0.6)
    form = "o" if len(lags) <= _MOST_MARKERS else "-"
    axes.plot(lags, estimate, form, ms=3.2, mew=0, lw=1, color=INK, zorder=4, label="estimate")
    if row["model"]:
        x = np.linspace(0, lags[-1], 300)
        # The estimate includes the nugget, which `rho` leaves out.
        nugget = float(np.nan_to_num(row["nugget"]))
        label = f"{name(row['model'])} model" + f", nugget {nugget:.2f}" * (nugget >= 0.005)
        axes.plot(x, (1 - nugget) * model.rho(x * size), color=BLUE, lw=2, label=label)
    axes.set_ylim(max(axes.get_ylim()[0], -1.05), 1.05)


def _spectrum(axes: Axes, row: CorrelationRow, model: Model, size: float) -> None:
    alpha, omega = row["alpha"], row["omega"] or 0.0
    top = max(omega + 5 * alpha, 1.5 * omega)
    # A sharp peak must not fall between the points.
    near = np.clip(omega + alpha * np.linspace(-5, 5, 101), 0, top)
    rates = np.union1d(np.linspace(0, top, 200), near)
    density = model.spectrum(rates) / size
    axes.fill_between(rates * size, density, color=BLUE, alpha=0.1, lw=0)
    axes.plot(rates * size, density, color=BLUE, lw=2)
    if omega:
        label = f"the model's period, {extent(2 * np.pi / omega, row['position_unit'])}"
        axes.axvline(omega * size, color=ORANGE, ls="--", lw=1, label=label)
    axes.set(xlim=(0, top * size), ylim=(0, None))
