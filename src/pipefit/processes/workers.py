"""Running steps on this machine's cores."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any, TypeVar

from pipefit.errors import InputError
from pipefit.processes.tuning import tune_process

T = TypeVar("T")

# Below this many bytes of work, a worker's imports cost more than it saves.
_WORTH_WORKERS = 20_000_000
# Each worker holds a whole series in memory, so a large machine is not filled unasked.
_MOST_UNASKED = 4

_pool: ContextVar[ProcessPoolExecutor | None] = ContextVar("pool", default=None)


def count_workers(asked: int | None, size: int) -> int:
    """The workers asked for; with None, as many as pay for `size` bytes of work."""
    if asked is None:
        return _cores() if size > _WORTH_WORKERS else 1
    if asked < 1:
        raise InputError(f"workers must be 1 or more, not {asked}.")
    return asked


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_UNASKED)


@contextmanager
def helpers_with(module: str) -> Iterator[ProcessPoolExecutor | None]:
    """Processes for the cores that this one leaves idle. They load `module` while it does."""
    if not (count := _cores() - 1):
        yield None
        return
    with _processes(count) as pool:
        for _ in range(count):
            pool.submit(_load, module)
        yield pool


def _load(module: str) -> None:
    import_module(module)


@contextmanager
def worker_pool(workers: int) -> Iterator[None]:
    """Within this block, and in threads that copy its context, `on_worker` uses processes."""
    if workers == 1:
        yield
        return
    with _processes(workers) as pool:
        token = _pool.set(pool)
        try:
            yield
        finally:
            _pool.reset(token)


@contextmanager
def _processes(workers: int) -> Iterator[ProcessPoolExecutor]:
    others = set(multiprocessing.active_children())
    # Not fork: the parent has threads, and holds the database's lock.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def on_worker(step: Callable[..., T], *arguments: Any) -> T:
    """Call `step` on a worker of the enclosing pool and wait for it; with no pool, right here."""
    pool = _pool.get()
    if pool is None:
        return step(*arguments)
    try:
        return pool.submit(step, *arguments).result()
    except BrokenExecutor:
        raise ChildProcessError(
            "A worker process died, perhaps for lack of memory; try fewer workers. A script that "
            'asks for workers must call pipefit under `if __name__ == "__main__":`.'
        ) from None


def _follow_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    tune_process()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C for all
    threading.Thread(target=watch, daemon=True).start()
