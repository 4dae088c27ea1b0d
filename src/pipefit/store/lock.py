"""One writer at a time."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

_PATIENCE = 6 * 3600.0

log = logging.getLogger(__name__)


@contextmanager
def write_lock(processed: Path) -> Iterator[None]:
    """Wait for, and hold, the database's lock. A thread that holds it may take it again.

    The operating system frees it when its holder dies, so none is ever left behind.
    """
    processed.mkdir(parents=True, exist_ok=True)
    lock = FileLock(processed / ".lock", is_singleton=True)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        log.warning("Another process is writing to %s; waiting for it to finish.", processed)
        try:
            lock.acquire(timeout=_PATIENCE, poll_interval=0.2)
        except Timeout:
            raise TimeoutError(
                f"Another process has been writing to {processed} for {_PATIENCE / 3600:g} h. "
                "Stop it, and try again."
            ) from None
    try:
        yield
    finally:
        lock.release()
