"""A tensile test's curve, with its offset line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipefit.plotting import canvas
from pipefit.plotting.canvas import BLUE, GREEN, GREY, ORANGE, RED
from pipefit.series.tensile_curve import OFFSET, Curve


@canvas.styled()
def curve_figure(curves: Sequence[Curve]) -> Figure:
    """The whole of each curve, and beside it the first one's yield, enlarged."""
    first = curves[0]
    figure, [whole, *near] = canvas.panels((1, 1) if first.slope else (1,), legend_rows=2)
    for curve in curves:
        x = np.arange(len(curve.stress)) if curve.strain is None else 100 * curve.strain
        whole.plot(x, curve.stress, color=BLUE, lw=1.2)
        label = f"Rm, {curve.rm:.1f} MPa" if curve is first else None
        whole.plot(x[curve.stress.argmax()], curve.rm, "o", ms=5, color=RED, label=label)
    if first.reh:
        whole.axhline(first.reh, color=GREEN, ls=":", lw=1, label=f"ReH, {first.reh:.1f} MPa")
    along = "Reading" if first.strain is None else "Strain (%)"
    whole.set(title="The test", xlabel=along, ylabel="Stress (MPa)", ylim=(0, None))
    for axes in near:
        _yield(axes, first)
    canvas.add_legend(figure)
    return figure


def _yield(axes: Axes, curve: Curve) -> None:
    assert curve.slope is not None and curve.strain is not None
    top = 1.2 * (curve.rp02 or curve.rm)
    line = 100 * (curve.origin + np.array([0, top]) / curve.slope)
    axes.plot(100 * curve.strain, curve.stress, color=BLUE, lw=1.2)
    axes.plot(line, [0, top], color=GREY, lw=0.8, label=f"slope, {curve.slope / 1000:.0f} GPa")
    axes.plot(line + 100 * OFFSET, [0, top], color=ORANGE, ls="--", lw=1, label="0.2 % offset")
    if curve.rp02:
        strain = 100 * (curve.origin + OFFSET + curve.rp02 / curve.slope)
        axes.plot(strain, curve.rp02, "o", ms=5, color=ORANGE, label=f"Rp0.2, {curve.rp02:.1f} MPa")
    limits = line[0] - 0.05, line[1] + 0.5
    axes.set(
        title="Its yield", xlabel="Strain (%)", ylabel="Stress (MPa)", xlim=limits, ylim=(0, top)
    )
