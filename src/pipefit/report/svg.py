"""A figure as SVG, made quickly and small: the same picture, to a tenth of a point."""

from __future__ import annotations

import re
from functools import lru_cache, partial

import numpy as np
from matplotlib.axis import Axis, XAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.textpath import text_to_path

from pipefit.plotting.canvas import encode

_FONTS = "'DejaVu Sans', Verdana, sans-serif"
# Text cannot match any of these, since it has its angle brackets escaped.
_TAG = re.compile(r"<[^>]+>")
_BARE_GROUP = re.compile(r"<g>(<path [^>]*/>|<text [^>]*>[^<]*</text>)</g>")
_MARKERS = re.compile(
    r'<use (xlink:href="#\w+") x="[^"]*" y="[^"]*"( style="[^"]*")/>'
    r'(?:<use \1 x="[^"]*" y="[^"]*"\2/>){5,}'
)
_GEOMETRY = re.compile(r' (d|x|y)="([^"]*)"')
_NEEDLESS = re.compile(r' transform="rotate\(-0 [^"]*"|; font-family: [^;"]*')


# Matplotlib measures each text anew for each figure, and most labels are in many.
_measured = lru_cache(4096)(text_to_path.get_text_width_height_descent)


def svg_of(figure: Figure) -> str:
    """The figure is used up."""

    def draw(renderer: RendererBase) -> None:
        vars(renderer)["get_text_width_height_descent"] = _measured
        Figure.draw(figure, renderer)

    vars(figure)["draw"] = draw
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            vars(axis)["draw"] = partial(_draw_axis, axis)
    return compact(encode(figure, "svg", live_text=True).decode())


def _draw_axis(axis: Axis, renderer: RendererBase) -> None:
    """Move one tick along the axis. Matplotlib makes five artists for each, and lays them out
    thrice, which is a third of a figure's time."""
    places = np.asarray(axis.get_majorticklocs())
    texts = axis.get_major_formatter().format_ticks(list(places))
    [tick], scale = axis.get_major_ticks(1), axis.get_transform()
    low, high = sorted(scale.transform(axis.get_view_interval()))
    across, slack = int(isinstance(axis, XAxis)), 1e-10 * (high - low)
    edge = axis.axes.bbox.min[across]
    for place, at, text in zip(places, scale.transform(places), texts, strict=True):
        if low - slack <= at <= high + slack:
            tick.update_position(place)
            tick.label1.set_text(text)
            tick.gridline.draw(renderer)
            tick.label1.draw(renderer)
            if text and tick.label1.get_visible():
                edge = min(edge, tick.label1.get_window_extent(renderer).min[across])
    (axis.label.set_y if across else axis.label.set_x)(edge - axis.labelpad)
    axis.label.draw(renderer)


def compact(svg: str) -> str:
    body = re.sub(r">\s*\n\s*<", "><", svg[svg.index("<svg") :])
    body = _TAG.sub(lambda tag: _GEOMETRY.sub(_rounded, _trimmed(tag[0])), body)
    body = _BARE_GROUP.sub(r"\1", body.replace("<g/>", ""))
    return _MARKERS.sub(_polyline, body).replace("<svg ", f'<svg font-family="{_FONTS}" ', 1)


def _trimmed(tag: str) -> str:
    if tag.startswith("<g id="):
        tag = "<g" + tag.split('"', 2)[2]
    return _NEEDLESS.sub("", tag).replace(": ", ":").replace("; ", ";")


def _rounded(attribute: re.Match[str]) -> str:
    words = [
        word if word.isalpha() else f"{float(word):.1f}".removesuffix(".0")
        for word in attribute[2].split()
    ]
    value = " ".join(words)
    for command in "MLCQz":
        value = value.replace(f" {command}", command).replace(f"{command} ", command)
    return f' {attribute[1]}="{value}"'


def _polyline(run: re.Match[str]) -> str:
    """A run of like markers as the corners of one invisible line."""
    points = " ".join(map(",".join, re.findall(r' x="([^"]*)" y="([^"]*)"', run[0])))
    name = f"k{run.start()}"
    return (
        f'<marker id="{name}" markerUnits="userSpaceOnUse" overflow="visible">'
        f"<use {run[1]}{run[2]}/></marker>"
        f'<polyline points="{points}" style="fill:none;marker:url(#{name})"/>'
    )
