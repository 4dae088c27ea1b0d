"""Telling whoever listens to the log how far a long step has come."""

import logging
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")

log = logging.getLogger(__name__)


def counted(label: str, results: Iterable[T], total: int) -> list[T]:
    """Collect `results`, which are computed as they are drawn."""
    if total:
        log.info("%s: 0 of %d done", label, total)
    done = []
    for result in results:
        done.append(result)
        log.info("%s: %d of %d done", label, len(done), total)
    return done
