"""Figures as images inside the page: small, within a budget, and never the page's undoing."""

from __future__ import annotations

import base64
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from pipefit.report.svg import svg_of

log = logging.getLogger(__name__)

# With the tables of a hundred long logs, this many bytes of figures keep a page under 25 MB.
BUDGET = 16_000_000


@dataclass
class Picture:
    """An image's `source`, or else the reason why it is `missing`, once its gallery is finished."""

    caption: str
    source: str | None = None
    missing: str | None = None


class Gallery:
    """Draws the figures of one page, and keeps count of their size and of their failures."""

    def __init__(self) -> None:
        self.failures: list[str] = []
        self.left_out = 0
        self._wanted: list[tuple[Picture, Callable[[], Figure]]] = []

    def draw(self, caption: str, make: Callable[..., Figure], *arguments: Any) -> Picture:
        self._wanted.append((picture := Picture(caption), partial(make, *arguments)))
        return picture

    def finish(self, helpers: Executor | None = None) -> None:
        """Fill the pictures, in order while there is room. `helpers` take a share of the work."""
        size, sources = 0, _in_order([make for _, make in self._wanted], helpers)
        for picture, _ in self._wanted:
            if size >= BUDGET:
                self.left_out += 1
                picture.missing = "This figure is left out, to keep the page small."
                continue
            picture.source, fault = next(sources)
            size += len(picture.source or "")
            if fault:
                self.failures.append(f"{picture.caption}: {fault}")
                picture.missing = f"This figure could not be drawn: {fault}."


def _in_order(
    makers: list[Callable[[], Figure]], helpers: Executor | None
) -> Iterator[tuple[str | None, str | None]]:
    """While it waits for a helper, this process draws what none has begun. So too if one dies."""
    try:
        futures = [helpers.submit(_source, make) if helpers else Future() for make in makers]
    except RuntimeError:
        futures = [Future() for _ in makers]
    own, free = {}, (k for k, future in enumerate(futures) if future.cancel())
    for k, future in enumerate(futures):
        while not future.done() and (taken := next(free, None)) is not None:
            own[taken] = _source(makers[taken])
        if k in own:
            yield own.pop(k)
        else:
            yield _source(makers[k]) if future.exception() else future.result()


def _source(make: Callable[[], Figure]) -> tuple[str | None, str | None]:
    """The image as an address, or else the fault."""
    try:
        svg = svg_of(make())
    except Exception as error:
        log.debug("a figure failed", exc_info=True)
        return None, repr(error)
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode(), None
