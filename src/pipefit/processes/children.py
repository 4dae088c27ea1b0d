"""A child process that ends, with all that it started, when its parent does.

The child waits on a pipe of its own from the parent, or on Windows on the parent's handle. It must
not wait on standard input: there a pending read blocks whatever else touches that stream, which
loading numpy's libraries does, and so does the start of any Python that inherits it
(numpy/numpy 24290, python/cpython 78961).
"""

from __future__ import annotations

import os
import runpy
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import IO

from pipefit.processes.tuning import tune_process


@contextmanager
def child(
    module: str,
    arguments: Sequence[str],
    *,
    environment: Mapping[str, str] | None = None,
    log: IO[bytes] | None = None,
    grace: float = 5.0,
) -> Iterator[subprocess.Popen[bytes]]:
    """Run `python -m module` for the length of the block. It gets `grace` seconds to stop."""
    watched, held = os.pipe()
    link = os.getpid() if sys.platform == "win32" else watched
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(link), module, *arguments],
        stdin=subprocess.DEVNULL,
        pass_fds=() if sys.platform == "win32" else (watched,),
        stdout=log,
        stderr=log,
        env={**os.environ, **(environment or {})},
        start_new_session=True,
    )
    try:
        yield process
    finally:
        try:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(grace)
        finally:
            _kill_group(process.pid)
            process.wait()
            os.close(watched)
            os.close(held)


def _kill_group(leader: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def _watch_parent(link: int) -> None:
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):  # it has already gone
            parent = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, link)
            _winapi.WaitForSingleObject(parent, _winapi.INFINITE)
    else:
        os.set_inheritable(link, False)
        os.read(link, 1)
    _kill_group(os.getpid())


if __name__ == "__main__":
    tune_process()
    threading.Thread(target=_watch_parent, args=[int(sys.argv[1])], daemon=True).start()
    sys.argv = sys.argv[2:]
    runpy.run_module(sys.argv[0], run_name="__main__")
