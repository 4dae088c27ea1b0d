"""Figures as images inside the page: small, within a budget, and never the page's undoing."""

from __future__ import annotations

import base64
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from pipefit.plotting.canvas import encode
from pipefit.report.svg import compact

log = logging.getLogger(__name__)

# With the tables of a hundred long logs, this many bytes of figures keep a page under 25 MB.
BUDGET = 16_000_000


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
            svg = compact(encode(make(*arguments), "svg", live_text=True).decode())
        except Exception as error:
            log.debug("the figure '%s' failed", caption, exc_info=True)
            self.failures.append(f"{caption}: {error!r}")
            return Picture(caption, missing=f"This figure could not be drawn: {error!r}.")
        source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
        self.size += len(source)
        return Picture(caption, source)
