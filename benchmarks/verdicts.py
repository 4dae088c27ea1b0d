"""From files to verdicts, against known truths, and on the years of a real gas station."""

import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import verdict_trials as trials
from harness import FIELD_DATA, best_time, show
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

import pipefit
from pipefit.project import create_project

SAMPLES, YEARS, PAIRS = 100, 100, 10


def strengths(pool: ProcessPoolExecutor) -> None:
    for laws, most in ((trials.STRENGTHS, 2), (trials.OTHER_STRENGTHS, 3)):
        rows = [(name, size) for name in laws for size in (30, 100, 500)]
        for (name, size), shares in zip(rows, pool.map(_strength, rows), strict=True):
            label = f"{name} strength, n = {size}"
            show(f"{label}: false passes, %", 100 * shares["false pass"], ("<=", most))
            show(f"{label}: top above the truth, %", 100 * shares["covered"], (">=", 85))
            if name == "normal" and size > 30:
                least = 65 if size == 100 else 90
                show(f"{label}: safe pipes assured, %", 100 * shares["assured"], (">=", least))


def _strength(row: tuple[str, int]) -> pd.Series:
    law = (trials.STRENGTHS | trials.OTHER_STRENGTHS)[row[0]]
    return trials.strength_trials(law, row[1], SAMPLES, seed=1000 + row[1])


def pressures(pool: ProcessPoolExecutor) -> None:
    rows = [(surges, shape, 1e-5, False) for shape in (0, 0.15) for surges in (3, 12, 20)]
    rows += [(3, 0, 1e-5, True), (0, 0, 1e-5, False), (0, 0, 1e-7, False)]
    for (surges, shape, truth, poisson), shares in zip(rows, pool.map(_year, rows), strict=True):
        label = f"{surges} surges{' on average' * poisson}, shape {shape}, Pf {truth:g}"
        show(f"{label}: top above the truth, %", 100 * shares["covered"], (">=", 85))
        if surges:
            show(f"{label}: false passes, %", 100 * shares["false pass"], ("<=", 5))
        else:
            show(f"{label}: safe pipes assured, %", 100 * shares["assured"], (">=", 80))
        if surges >= 10:
            show(f"{label}: years above q0.99, %", 100 * shares["years above"], ("<=", 4))


def _year(row: tuple[int, float, float, bool]) -> pd.Series:
    return trials.pressure_trials(row[0], row[1], YEARS, 1000 + row[0], *row[2:])


def two_loads() -> None:
    for name, loads in trials.TWO_LOADS.items():
        for years in (1, 3):
            ratios = trials.two_load_ratios(loads, years, PAIRS, seed=1000 + years)
            label = f"Two logs of {years} years, {name}: Pf over the truth"
            show(f"{label}, median", np.median(ratios), (">=", 0.4), ("<=", 2.5))
            show(f"{label}, least", ratios.min(), (">=", 0.4))
            show(f"{label}, greatest", ratios.max())


def real_years() -> None:
    """Each record sizes the weakest pipe whose interval meets 1e-5; the next year then loads it."""
    path = FIELD_DATA / "pressure" / "gas_Turkan.csv"
    read = pipefit.read(path, "pressure", columns=["TƏZYİQ"], date_format="%d-%m-%Y %H:%M").frame
    log = read.set_index("time")["value"].rename("P (MPa)").rename_axis("Time").tz_localize(None)
    year = pd.Timedelta(days=365)
    for days in (365, 90):
        length = pd.Timedelta(days=days)
        starts = pd.date_range(log.index[0].floor("D"), log.index[-1] - length - year, freq=length)
        files = {
            f"pressure/{k}/p.csv": log[s : s + length].to_frame() for k, s in enumerate(starts)
        }
        rows = []
        with trials.refreshed(files) as root:
            for k, start in enumerate(starts):
                law_id = f"pressure/{k}/P/maximum/year"
                factor, run = _boldest(root, law_id)
                highest = log[start + length : start + length + year].max()
                pf = ndtr((50 * factor * highest - 420) / 25)
                above = highest > pipefit.open_database(root).law(law_id).ppf(0.99)
                rows.append((run.assured, run.assured and pf > 1e-5, pf > 1e-5, above))
        labels = ("assured", "assured, and next year's Pf missed the target")
        labels += ("missed, were doubts ignored", "next year above q0.99")
        for label, count in zip(labels, np.sum(rows, axis=0), strict=True):
            show(f"{len(rows)} real records of {days} days: {label}", count)


def _boldest(root: Path, law_id: str) -> tuple[float, pipefit.Assessment]:
    def run(factor: float) -> pipefit.Assessment:
        pressure = {"law": law_id}
        return trials.run(
            root, 1e-5, strength=trials.STEEL, pressure=pressure, pressure_factor=factor
        )

    low, high = 0.1, 12.0
    for _ in range(10):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if run(middle).sample_interval[1] <= 1e-5 else (low, middle)
    return low, run(low)


def time_of_example() -> None:
    with tempfile.TemporaryDirectory() as folder:
        pipefit.refresh(root := create_project(Path(folder), example=True).root)

        def seconds(*arguments: str) -> float:
            command = [sys.executable, *arguments]
            return best_time(
                lambda: subprocess.run(command, cwd=root, capture_output=True, check=True)
            )

        whole = seconds("-m", "pipefit", "assess", "cases/example.toml")
        imports = seconds("-c", "import pandas, pyarrow.parquet, scipy.stats")
        show("`assess` on the example, over importing pandas, pyarrow and scipy", whole / imports)


if __name__ == "__main__":
    time_of_example()
    with ProcessPoolExecutor(2, initializer=threadpool_limits, initargs=(1,)) as workers:
        strengths(workers)
        pressures(workers)
    two_loads()
    if FIELD_DATA.is_dir():
        real_years()
