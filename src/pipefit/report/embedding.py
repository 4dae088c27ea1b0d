"""Figures as images inside the page: small, within a budget, and never the page's undoing."""

from __future__ import annotations

import base64
import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from pipefit.report.canvas import encode

log = logging.getLogger(__name__)

# With the tables of a hundred long logs, this many bytes of figures keep a page under 25 MB.
BUDGET = 16_000_000

_TAG = re.compile(r"<[^>]+>")
_GEOMETRY = re.compile(r' (?:d|x|y|width|height)="[^"]*"')
_FINE_DIGITS = re.compile(r"(?<=\.\d)\d+")
_FONTS = "'DejaVu Sans', Verdana, sans-serif"


@dataclass(frozen=True)
class Picture:
    """An image's `source`, or else the reason why it is `missing`."""

    caption: str
    source: str | None = None
    missing: str | None = None


class Gallery:
    """Draws the figures of one page, and keeps count of their size and of their failures."""

    def __init__(self) -> None:
        self.size = 0
        self.failures: list[str] = []
        self.left_out = 0

    def draw(self, caption: str, make: Callable[..., Figure], *arguments: Any) -> Picture:
        if self.size >= BUDGET:
            self.left_out += 1
            return Picture(caption, missing="This figure is left out, to keep the page small.")
        try:
            svg = _compact(encode(make(*arguments), "svg", live_text=True).decode())
        except Exception as error:
            log.debug("the figure '%s' failed", caption, exc_info=True)
            self.failures.append(f"{caption}: {error!r}")
            return Picture(caption, missing=f"This figure could not be drawn: {error!r}.")
        source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
        self.size += len(source)
        return Picture(caption, source)


def _compact(svg: str) -> str:
    """The same picture to a tenth of a point, in under half the bytes. Text is left alone."""

    def geometry(found: re.Match[str]) -> str:
        rounded = " ".join(_FINE_DIGITS.sub("", found[0]).split())
        return " " + re.sub(r" ?([MLCz]) ?", r"\1", rounded)

    def tag(found: re.Match[str]) -> str:
        text = _GEOMETRY.sub(geometry, found[0])
        text = re.sub(r'^<g id="[^"]*"| transform="rotate\(-0 [^"]*"', _opening, text)
        return re.sub(r"(; )?font-family: [^;\"]*", "", text).replace(": ", ":").replace("; ", ";")

    body = re.sub(r">\s*\n\s*<", "><", svg[svg.index("<svg") :])
    return _TAG.sub(tag, body).replace("<svg ", f'<svg font-family="{_FONTS}" ', 1)


def _opening(found: re.Match[str]) -> str:
    return "<g" if found[0].startswith("<g") else ""
