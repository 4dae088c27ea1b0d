"""Making matplotlib's SVG small: the same picture, to a tenth of a point."""

from __future__ import annotations

import re

_FONTS = "'DejaVu Sans', Verdana, sans-serif"
# Text cannot match any of these, since it has its angle brackets escaped.
_TAG = re.compile(r"<[^>]+>")
_BARE_GROUP = re.compile(r"<g>(<path [^>]*/>|<text [^>]*>[^<]*</text>)</g>")
_MARKERS = re.compile(
    r'<use (xlink:href="#\w+") x="[^"]*" y="[^"]*"( style="[^"]*")/>'
    r'(?:<use \1 x="[^"]*" y="[^"]*"\2/>){5,}'
)
_GEOMETRY = re.compile(r' (d|x|y)="([^"]*)"')
_NEEDLESS = re.compile(
    r'(?<=^<g) id="[^"]*"| transform="rotate\(-0 [^"]*"|; font-family: [^;"]*|(?<=[:;]) '
)


def compact(svg: str) -> str:
    body = re.sub(r">\s*\n\s*<", "><", svg[svg.index("<svg") :])
    body = _TAG.sub(lambda tag: _GEOMETRY.sub(_rounded, _NEEDLESS.sub("", tag[0])), body)
    body = _BARE_GROUP.sub(r"\1", body.replace("<g/>", ""))
    return _MARKERS.sub(_polyline, body).replace("<svg ", f'<svg font-family="{_FONTS}" ', 1)


def _rounded(attribute: re.Match[str]) -> str:
    value = re.sub(r"-?\d+\.\d+", lambda figure: f"{round(float(figure[0]), 1):g}", attribute[2])
    value = re.sub(r"\s*([MLCQz])\s*", r"\1", value)
    return f' {attribute[1]}="{value.strip()}"'


def _polyline(run: re.Match[str]) -> str:
    """A run of like markers as the corners of one invisible line."""
    points = " ".join(map(",".join, re.findall(r' x="([^"]*)" y="([^"]*)"', run[0])))
    name = f"k{run.start()}"
    return (
        f'<marker id="{name}" markerUnits="userSpaceOnUse" overflow="visible">'
        f"<use {run[1]}{run[2]}/></marker>"
        f'<polyline points="{points}" style="fill:none;marker:url(#{name})"/>'
    )
