"""Simulated files with a known true Pf, taken through a refresh to a verdict as a user would."""

import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, signal, stats
from scipy.special import ndtr

import pipefit
from pipefit.project import create_project

# Its hoop stress is 50 times its pressure.
PIPE = {"outer_diameter": "1020 mm", "wall_thickness": "10 mm"}
STEEL = {"mean": "420 MPa", "std": "25 MPa"}


def normals(*parts: tuple[float, float, float]) -> Any:
    """A mixture, from each part's weight, mean and sd."""
    laws = [stats.Normal(mu=mean, sigma=std) for _, mean, std in parts]
    return stats.Mixture(laws, weights=[weight for weight, _, _ in parts])


def _law(family: Any, loc: float = 0.0, scale: float = 1.0, **shape: float) -> Any:
    return stats.make_distribution(family)(**shape) * scale + loc


STRENGTHS = {
    "normal": stats.Normal(mu=420, sigma=25),
    "lognormal": _law(stats.lognorm, scale=420, s=0.06),
    "Weibull": _law(stats.weibull_min, scale=431, c=21),
    "a fifth weaker": normals((0.8, 440, 15), (0.2, 400, 25)),
}
# The weights of the tails were not tuned on these.
OTHER_STRENGTHS = {
    "gamma": _law(stats.gamma, scale=1.5, a=280),
    "skew-normal": _law(stats.skewnorm, loc=450, scale=35, a=-4),
    "log-logistic": _law(stats.fisk, scale=420, c=32),
    "two mills": normals((0.6, 445, 12), (0.4, 405, 24)),
    "a weak 7 %": normals((0.93, 435, 16), (0.07, 385, 22)),
}


@contextmanager
def refreshed(files: Mapping[str, pd.DataFrame], settings: str = "") -> Iterator[Path]:
    """A project that has read `files`, each a table under its path below data/raw."""
    with tempfile.TemporaryDirectory() as folder:
        project = create_project(Path(folder))
        project.settings_file.write_text(f'{settings}\n[refresh]\nsettle = "0s"\n')
        for name, table in files.items():
            (project.raw / name).parent.mkdir(exist_ok=True)
            table.to_csv(project.raw / name)
        outcome = pipefit.refresh(project.root)
        assert not outcome.refused and not outcome.failed, outcome
        yield project.root


def run(root: Path, target: float, state: str = "hoop_stress", **variables: Any) -> Any:
    case = {"limit_state": state, "target_pf": target, "variables": PIPE | variables}
    return pipefit.assess(case | {"methods": ["interference"]}, root)


def _judged(root: Path, truth: float, margin: float, **variables: Any) -> dict[str, bool]:
    """The runs against a tenth of the true Pf, and against `margin` times it."""
    safe = run(root, margin * truth, **variables)
    # A run whose interval reaches past a target is not assured, so that run can be spared.
    top = safe.sample_interval[1] if safe.sample_interval else 0.0
    passed = top <= truth / 10 and run(root, truth / 10, **variables).assured
    return {"false pass": passed, "covered": top >= truth, "assured": safe.assured}


def strength_trials(law: Any, size: int, count: int, seed: int) -> pd.Series:
    """Shares of `count` samples, rounded to 1 MPa, under a fixed stress whose true Pf is 1e-6."""
    samples = law.sample((count, size), rng=np.random.default_rng(seed)).round()
    files = {
        f"tensile/{k}/t.csv": pd.DataFrame({"Yield strength (MPa)": sample}).rename_axis("Specimen")
        for k, sample in enumerate(samples)
    }
    pressure = f"{float(law.icdf(1e-6)) / 50} MPa"
    with refreshed(files) as root:
        laws = ({"law": f"tensile/{k}/yield_strength/overall"} for k in range(count))
        rows = [_judged(root, 1e-6, 1000, pressure=pressure, strength=each) for each in laws]
    return pd.DataFrame(rows).mean()


def ar1(rng: np.random.Generator, size: int, memory: float, std: float) -> np.ndarray:
    return signal.lfilter([std * math.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(size))


def surging_year(rng: np.random.Generator, surges: int, shape: float = 0.0) -> np.ndarray:
    """Ten-minute readings at 5 MPa: noise on levels that last a week, and surges of an hour."""
    size = 52_560
    levels = rng.normal(5, 0.1, 400)[np.cumsum(rng.random(size) < 1 / 1008)]
    kicks = np.zeros(size)
    kicks[rng.choice(size, surges, replace=False)] = stats.genpareto.rvs(
        shape, 0, 0.3, surges, random_state=rng
    )
    return (levels + ar1(rng, size, 0.9, 0.05) + signal.lfilter([1], [1, -0.6], kicks)).round(2)


_GRID = np.linspace(4, 60, 20_001)


@cache
def _yearly_truth(surges: int, shape: float) -> np.ndarray:
    """The distribution function of the yearly maximum, on `_GRID`."""
    rng = np.random.default_rng(0)
    calm = np.sort([surging_year(rng, 0).max() for _ in range(300)])
    bases = stats.norm.ppf((np.arange(100) + 0.5) / 100, 5, math.hypot(0.1, 0.05))
    above = stats.genpareto.sf(_GRID[:, None] - bases, shape, 0, 0.3).mean(axis=1)
    return np.searchsorted(calm, _GRID, "right") / len(calm) * np.exp(-surges * above)


def log_table(values: np.ndarray, column: str, step: str, start: str = "2021") -> pd.DataFrame:
    return pd.DataFrame(
        {column: values}, pd.date_range(start, periods=len(values), freq=step, name="Time")
    )


def pressure_trials(
    surges: int, shape: float, count: int, seed: int, truth: float = 1e-5, poisson: bool = False
) -> pd.Series:
    """Shares of `count` years with so many `surges`, or with so many on average."""
    rng, below = np.random.default_rng(seed), _yearly_truth(surges, shape)
    masses = np.diff(below, prepend=0)
    factor = optimize.brentq(lambda f: masses @ ndtr((50 * f * _GRID - 420) / 25) - truth, 0.05, 2)
    numbers = rng.poisson(surges, count) if poisson else [surges] * count
    files = {
        f"pressure/{k}.csv": log_table(surging_year(rng, number, shape), f"P{k} (MPa)", "10min")
        for k, number in enumerate(numbers)
    }
    rows = []
    with refreshed(files) as root:
        database = pipefit.open_database(root)
        for law_id in (f"pressure/P{k}/maximum/year" for k in range(count)):
            variables = {"pressure": {"law": law_id}, "strength": STEEL, "pressure_factor": factor}
            passing = 1 - np.interp(database.law(law_id).ppf(0.99), _GRID, below)
            rows.append(_judged(root, truth, 100, **variables) | {"years above": passing})
    return pd.DataFrame(rows).mean()


Loads = Callable[[np.random.Generator, int], tuple[np.ndarray, np.ndarray]]


def pump(rng: np.random.Generator, hours: int) -> tuple[np.ndarray, np.ndarray]:
    """A pump adds 1 MPa and 25 degC, for 2 % of the time, in runs of about 8 h."""
    on = np.zeros(hours)
    for start in np.flatnonzero(rng.random(hours) < 0.02 / 8):
        on[start : start + 1 + rng.poisson(7)] = 1
    return 5 + on + ar1(rng, hours, 0.9, 0.08), 15 + 25 * on + ar1(rng, hours, 0.98, 2)


def _seasons(sign: int) -> Loads:
    def loads(rng: np.random.Generator, hours: int) -> tuple[np.ndarray, np.ndarray]:
        wave = np.sin(2 * np.pi * np.arange(hours) / 8766)
        pressure = 5.5 + 0.5 * wave + ar1(rng, hours, 0.9, 0.08)
        return pressure, 25 + sign * 15 * wave + ar1(rng, hours, 0.98, 2)

    return loads


TWO_LOADS = {"pump": pump, "seasons in phase": _seasons(1), "seasons opposed": _seasons(-1)}


def von_mises(pressure: np.ndarray, difference: np.ndarray) -> np.ndarray:
    hoop = 50 * pressure
    axial = 0.3 * hoop - 1.2e-5 * 206_000 * difference
    return np.sqrt(hoop**2 + axial**2 - hoop * axial)


def two_load_ratios(loads: Loads, years: int, count: int, seed: int) -> np.ndarray:
    """Pf from two logs over the true 1e-5. The temperature is logged half as often."""
    rng = np.random.default_rng(seed)
    maxima = von_mises(*loads(rng, 8766 * 300)).reshape(300, -1).max(axis=1)
    mean = optimize.brentq(lambda mean: ndtr((maxima - mean) / 25).mean() - 1e-5, 300, 900)
    files = {}
    for k in range(count):
        pressure, difference = loads(rng, 8766 * years)
        files[f"pressure/{k}.csv"] = log_table(pressure.round(2), f"P{k} (MPa)", "h")
        files[f"temperature/{k}.csv"] = log_table(
            5 + difference[::2].round(1), f"T{k} (degC)", "2h"
        )
    with refreshed(files) as root:
        runs = [
            run(
                root,
                1e-5,
                "combined_stress",
                strength={"mean": f"{mean} MPa", "std": "25 MPa"},
                youngs_modulus="206 GPa",
                pressure={"series": f"pressure/P{k}"},
                temperature_difference={"series": f"temperature/T{k}", "tie_in": "5 degC"},
            )
            for k in range(count)
        ]
    return np.array([each.pf for each in runs]) / 1e-5
