"""A whole refresh of simulated one-minute logs, beside a plain script and the bare parse."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv
from harness import best_time, command_cost, show
from scipy.signal import lfilter

from pipefit import open_database

YEAR, DAY = 525_600, 1440
REPEATS = 3
CORES = min(os.cpu_count() or 1, 4)
PYTHON = sys.executable
PARSE = "import sys, pyarrow.csv as c\nfor name in sys.argv[1:]: c.read_csv(name)"


def write_tag(path: Path, tag: int, n: int) -> None:
    """About 250 levels a year, with rounded AR(1) noise."""
    random = np.random.default_rng(tag)
    lengths = random.integers(1100, 3100, 400 * -(-n // (YEAR + 30 * DAY)))
    levels = [5.0]
    for step in random.uniform(0.08, 0.3, len(lengths) - 1):
        levels.append(levels[-1] + step * np.sign(random.normal(5.0 - levels[-1], 0.3)))
    noise = lfilter([0.04 * np.sqrt(1 - 0.9**2)], [1, -0.9], random.standard_normal(n))
    times = np.datetime64("2023-01-01", "s") + 60 * np.arange(n)
    values = np.round(np.repeat(levels, lengths)[:n] + noise, 3)
    pyarrow.csv.write_csv(pa.table({"time": times, f"PT-{tag} [MPa]": values}), path)


def make_project(folder: Path, tags: int) -> list[Path]:
    (raw := folder / "data/raw/pressure").mkdir(parents=True)
    (folder / "pipefit.toml").write_text('[refresh]\nsettle = "0s"\n')
    for tag in range(tags):
        write_tag(raw / f"PT-{tag}.csv", tag, YEAR)
    return sorted(raw.iterdir())


def measure(*command: object) -> tuple[float, float, str]:
    """Wall time in s, the peak memory of the process and its children together in GB, output."""
    with tempfile.TemporaryFile("w+") as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            try:
                family = (process, *process.children(recursive=True))
                peak = max(peak, sum(member.memory_info().rss for member in family))
                process.wait(0.1)
            except (psutil.NoSuchProcess, psutil.TimeoutExpired):
                pass
        seconds = time.perf_counter() - start
        output.seek(0)
        return seconds, peak / 1e9, output.read()


def refresh(folder: Path, fitted: int) -> tuple[float, float]:
    command = (PYTHON, "-m", "pipefit", "refresh", "--direct", "--json", "--project", folder)
    seconds, memory, output = measure(*command)
    assert json.loads(output)["series_fitted"] == fitted
    return seconds, memory


def rebuild(folder: Path, tags: int) -> tuple[float, float]:
    shutil.rmtree(folder / "data/processed", ignore_errors=True)
    return refresh(folder, tags)


def add_days(file: Path, folder: Path, days: int) -> float:
    write_tag(file, 0, YEAR + days * DAY)
    return refresh(folder, 1)[0]


def quickest(*command: object) -> float:
    words = list(map(str, command))
    return best_time(lambda: subprocess.run(words, check=True, capture_output=True), 5)


def peak_of_one_tag(folder: Path, years: int) -> float:
    make_project(folder, 0)
    write_tag(folder / "data/raw/pressure/a.csv", 0, years * YEAR)
    return command_cost(["refresh", "--direct"], folder)[1] * 1e9


def main(folder: Path) -> None:
    make_project(folder / "warm", 1)
    refresh(folder / "warm", 1)  # compiles the kernels, once for each installation

    files = make_project(ten := folder / "ten", 10)
    times, peaks = zip(*(rebuild(ten, 10) for _ in range(REPEATS)), strict=True)
    full, memory = min(times), max(peaks)
    show("10 tags: stationary regimes", open_database(ten).table("regimes")["stationary"].sum())
    show("10 tags: refresh --direct, s", full)
    show("10 tags: peak memory, GB", memory, ("<=", 1.1))
    parse = quickest(PYTHON, "-c", PARSE, *files)
    show("10 tags: multiple of the bare pyarrow parse", full / parse, ("<=", 20))
    short, long = (peak_of_one_tag(folder / f"long-{years}", years) for years in (1, 12))
    show("1 tag: peak memory for each more reading, bytes", (long - short) / 11 / YEAR, ("<=", 100))

    idle = quickest(PYTHON, "-m", "pipefit", "refresh", "--project", ten)
    show("idle refresh, s", idle)
    show("idle refresh / import pandas", idle / quickest(PYTHON, "-c", "import pandas"), ("<=", 2))
    day = min(add_days(files[0], ten, days + 1) for days in range(REPEATS))
    show("adding a day to one tag / the full run", day / full, ("<=", 1 / 3))

    script = Path(__file__).with_name("plain_script.py")
    for style in () if "--no-peer" in sys.argv else ("plain", "tuned"):
        seconds, _, regimes = min(measure(PYTHON, script, style, CORES, *files) for _ in range(2))
        show(f"{style} script, which finds {int(regimes)} regimes, s", seconds)
        show(f"10 tags: times faster than the {style} script", seconds / full, (">=", 15))

    if "--no-hundred" not in sys.argv:
        make_project(folder / "hundred", 100)
        large, large_memory = refresh(folder / "hundred", 100)
        show("100 tags / 10 tags: time", large / full, ("<=", 12))
        show("100 tags / 10 tags: peak memory", large_memory / memory, ("<=", 1.5))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
