"""Showing the library's log as progress, on standard error."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rich.status import Status
from rich.text import Text

from pipefit.cli.output import errors, plain

_QUIET_SECONDS = 5.0


class _Progress(logging.Handler):
    """A spinner on a terminal; elsewhere a line for each new step, and now and then after."""

    def __init__(self, status: Status | None) -> None:
        super().__init__()
        self._status = status
        self._step, self._shown = "", 0.0

    def emit(self, record: logging.LogRecord) -> None:
        text = plain(record.getMessage())
        step = text.partition(":")[0]
        due = step != self._step or time.monotonic() - self._shown > _QUIET_SECONDS
        if record.levelno < logging.WARNING and self._status:
            self._status.update(Text(text))
        elif record.levelno >= logging.WARNING or due:
            errors.print(Text(text), soft_wrap=True)
            self._step, self._shown = step, time.monotonic()


@contextmanager
def progress(first: str) -> Iterator[None]:
    """Show what pipefit is doing for the length of the block, starting with the words `first`."""
    status = Status(Text(first), console=errors) if errors.is_terminal else None
    log, handler = logging.getLogger("pipefit"), _Progress(status)
    log.setLevel(logging.INFO)
    log.propagate = False
    log.addHandler(handler)
    try:
        with status or nullcontext():
            yield
    finally:
        log.removeHandler(handler)
        log.propagate = True
