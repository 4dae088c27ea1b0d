"""Which faults a step is tried again for, and when."""

import errno

RETRY_DELAYS = (1.0, 4.0)

_LASTING = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOSPC, errno.EFBIG)


def may_pass(error: object) -> bool:
    """Whether `error` is a fault of a disk or a network share that waiting may cure."""
    if not isinstance(error, OSError) or isinstance(error, ChildProcessError):
        return False
    # Windows reports a file that another program holds open as a matter of permission.
    return error.errno not in _LASTING or hasattr(error, "winerror")
