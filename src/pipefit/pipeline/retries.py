"""Which faults a step is tried again for, and when."""

import errno
import logging
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

log = logging.getLogger(__name__)

RETRY_DELAYS = (1.0, 4.0)

_LASTING = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOSPC, errno.EFBIG)


def may_pass(error: object) -> bool:
    """Whether `error` is a fault of a disk or a network share that waiting may cure."""
    if not isinstance(error, OSError) or isinstance(error, ChildProcessError):
        return False
    # Windows reports a file that another program holds open as a matter of permission.
    return error.errno not in _LASTING or hasattr(error, "winerror")


def retried(attempt: Callable[[bool], T]) -> T:
    """The result of `attempt`, which is told whether this try is the last."""
    for delay in RETRY_DELAYS:
        try:
            return attempt(False)
        except OSError as error:
            if not may_pass(error):
                raise
            log.warning("%s; trying again in %g s.", error, delay)
            time.sleep(delay)
    return attempt(True)
