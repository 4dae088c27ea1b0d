"""Timing and reporting, shared by the benchmarks."""

import operator
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

FIELD_DATA = Path(__file__).parents[2] / "shared" / "field-data"

_RELATIONS = {"<=": operator.le, ">=": operator.ge}


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of `work` over `repeats` calls, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def show(label: str, value: float, *targets: tuple[str, float]) -> None:
    """Print a figure, and whether it meets each target, such as `("<=", 3)`."""
    goal = " and ".join(f"{relation} {limit:g}" for relation, limit in targets)
    met = all(_RELATIONS[relation](value, limit) for relation, limit in targets)
    verdict = f"  target {goal}: {'met' if met else 'MISSED'}" if targets else ""
    print(f"{label:<72}{value:>11.4g}{verdict}", flush=True)


def command_cost(arguments: list[str], folder: Path) -> tuple[float, float]:
    """The seconds and the peak memory, in GB, of one pipefit command."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "pipefit", *arguments]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / 1e6
