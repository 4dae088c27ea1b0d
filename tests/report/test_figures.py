import re
from datetime import UTC, datetime, timedelta

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from report.pages import HOSTILE
from scipy.stats import norm

import pipefit
from pipefit.plotting import canvas
from pipefit.plotting.specimen_figures import profile_figure
from pipefit.plotting.traces import days, thin
from pipefit.report.law_plot import save_law_plot
from pipefit.report.svg import compact, svg_of

pytestmark = pytest.mark.xdist_group("report")

START = datetime(2024, 1, 1, tzinfo=UTC)
RANDOM = np.random.default_rng(0).normal(5, 0.1, 2000)


def trace(hours, values):
    times = [START + timedelta(hours=int(hour)) for hour in hours]
    return {"time": times, "low": values, "mean": values, "high": values}


def line(axes, label):
    [found] = (line for line in axes.lines if line.get_label() == label)
    return found.get_data()


def test_thinning_keeps_a_lone_peak_and_a_lone_dip():
    values = RANDOM.copy()
    values[[777, 1999]] = 9, 1
    thinned = thin(trace(range(2000), values))
    assert len(thinned.time) < 700
    assert (np.nanmin(thinned.low), np.nanmax(thinned.high)) == (1, 9)
    when = thinned.time[np.nanargmax(thinned.high)] - days([START])[0]
    assert 24 * when == pytest.approx(777, abs=4)


def test_no_line_crosses_a_gap_but_one_follows_a_held_value():
    row = trace([*range(100), *range(200, 300)], RANDOM[:200])
    gap = np.flatnonzero(np.isnan(thin(row).mean[:-1]))
    assert 24 * np.diff(thin(row).time[[gap[0] - 1, gap[0] + 1]]) == pytest.approx(100, abs=1.5)
    assert not np.isnan(thin(row, longest_hold_s=120 * 3600).mean[:-1]).any()


def test_a_few_stiff_specimens_do_not_crush_a_profile():
    readings = pd.DataFrame({"position": np.arange(5.0), "value": [0.3, 2, 4, 5, 140]})
    law = {"sample_mean": 30.0, "sample_std": 61.0, "quantity": "oedometer_modulus", "unit": "MPa"}
    assert profile_figure(readings, [law]).axes[0].get_yscale() == "log"


def test_a_long_profile_keeps_its_extremes():
    readings = pd.DataFrame({"position": np.arange(2000.0), "value": RANDOM})
    law = {"sample_mean": 5.0, "sample_std": 0.1, "quantity": "wall_thickness", "unit": "mm"}
    _, values = line(profile_figure(readings, [law]).axes[0], "values")
    assert len(values) <= 1000
    assert (values.min(), values.max()) == (RANDOM.min(), RANDOM.max())


def test_a_fit_is_drawn_where_scipy_puts_it():
    fit = pipefit.fit(RANDOM, "normal")
    histogram, probability = fit.plot().axes
    truth = norm(fit.law.mean(), fit.law.std())
    x, density = line(histogram, "normal (chosen)")
    assert density == pytest.approx(truth.pdf(x))
    x, scores = line(probability, "normal (chosen)")
    assert norm.cdf(scores) == pytest.approx(truth.cdf(x))
    ticks = {label.get_text(): label.get_position()[1] for label in probability.get_yticklabels()}
    assert norm.cdf([ticks["10⁻⁶"], ticks["0.99"], -ticks["1−10⁻⁴"]]) == pytest.approx(
        [1e-6, 0.99, 1e-4]
    )
    assert probability.get_xlim()[1] > truth.isf(1e-6)


@pytest.mark.parametrize(
    "values", [[5.4] * 100, [1.0], [1.0, 2.0, 4.0], [5.4] * 80 + [5.5] * 20, 1e7 + RANDOM[:50]]
)
def test_any_fit_can_be_drawn(values):
    assert pipefit.fit(values).plot()._repr_png_().startswith(b"\x89PNG")


def test_a_notebook_figure_is_not_also_shown_by_pyplot():
    before = dict(matplotlib.rcParams)
    pipefit.fit_binned([0, 1, 2, 3, 4], [5, 20, 30, 6]).plot()
    assert not pyplot.get_fignums()
    assert dict(matplotlib.rcParams) == before


def test_a_correlation_is_drawn_with_its_model_and_spectrum(published):
    _, positions, values = pd.read_csv(published / "soil-rings.csv").to_numpy().T
    correlation = pipefit.fit_correlation(positions, values, "damped_cosine")
    left, right = correlation.plot().axes
    assert line(left, "estimate")[1][1] == pytest.approx(0.4808, abs=1e-4)
    rates, density = right.lines[0].get_data()
    assert 0.8 < np.trapezoid(density, rates) < 1


def test_a_correlation_with_no_model_says_so():
    figure = pipefit.fit_correlation([0, 10, 20], [1, 3, 2]).plot()
    assert "not estimable" in figure.axes[1].texts[0].get_text()


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_a_stored_law_is_saved_whatever_its_name(awkward_project, tmp_path, suffix, start):
    path = tmp_path / "new" / f"law.{suffix}"
    save_law_plot(pipefit.open_database(awkward_project), f"pressure/{HOSTILE}/overall", path)
    assert path.read_bytes().startswith(start)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("law", "name", "message"),
    [
        ("pressure/pinned/overall", "law.jpg", r"\.pdf, \.png, \.svg"),
        ("pressure/pinned/overall", "file/law.png", "cannot be written"),
        ("pressure/single/maximum/year", "law.png", "no values to draw"),
        ("pressure/pined/overall", "law.png", "Did you mean"),
    ],
)
def test_a_plot_that_cannot_be_made_is_refused(awkward_project, tmp_path, law, name, message):
    (tmp_path / "file").touch()
    with pytest.raises(pipefit.InputError, match=message):
        save_law_plot(pipefit.open_database(awkward_project), law, tmp_path / name)


def test_compacting_keeps_every_marker_and_all_text():
    text = 'x="1.23456" d="M 1.55 2" a: b; c \\$ $1$ <g/> \x07'
    figure, [axes] = canvas.panels()
    axes.plot(range(40), RANDOM[:40], "o")
    axes.set_title(canvas.literal(text))
    svg = compact(canvas.encode(figure, "svg", live_text=True).decode())
    assert 'x="1.23456" d="M 1.55 2" a: b; c \\$ $1$ &lt;g/&gt; \\x07' in svg
    points = svg.partition('<polyline points="')[2].partition('"')[0]
    drawn = np.array([point.split(",") for point in points.split()], float)
    true = axes.transData.transform(np.column_stack((range(40), RANDOM[:40]))) * 72 / figure.dpi
    assert drawn[:, 0] == pytest.approx(true[:, 0], abs=0.051)
    assert 72 * figure.get_figheight() - drawn[:, 1] == pytest.approx(true[:, 1], abs=0.051)


def test_the_quick_axes_put_each_label_where_matplotlib_does():
    def made():
        figure, (upper, lower) = canvas.stacked([1, 2])
        upper.semilogy([3, 40, 500], [1e-7, 1e-3, 2])
        canvas.mark_decades(upper.yaxis)
        lower.set(ylim=(12_000, -300), xlabel="Across", ylabel="Down")
        return figure

    def marks(svg):
        return sorted(re.findall(r"<text .*?</text>|<path .*?>", re.sub(r"#p\w+", "", svg)))

    plain = compact(canvas.encode(made(), "svg", live_text=True).decode())
    assert marks(svg_of(made())) == marks(plain)
    assert len(marks(plain)) > 30
