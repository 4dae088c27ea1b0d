"""Simulated logs with known changes, and the score of a split. The tests use them too."""

import json
import re

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def as_log(values, step="1min"):
    return pd.Series(values, pd.date_range("2024-01-01", periods=len(values), freq=step))


def noise(rng, n, *coefficients):
    """Stationary autoregressive noise of unit variance."""
    poles = [1.0, *(-c for c in coefficients)]
    gain = np.linalg.norm(lfilter([1.0], poles, np.eye(1, 5000)[0]))
    return lfilter([1 / gain], poles, rng.standard_normal(n + 5000))[5000:]


def levels(rng, n, ramp=1):
    """Steps of 1 to 4, every 1,000 to 3,000 readings, and the readings at which they come."""
    changes = np.cumsum(rng.integers(1000, 3001, n // 1000))
    changes = changes[changes <= n - 1000]
    steps = np.zeros(n)
    for change in changes:
        first = change - ramp // 2
        steps[first : first + ramp] = rng.uniform(1, 4) * rng.choice([-1, 1]) / ramp
    return 500 + np.cumsum(steps), changes


def stepped(kind, seed, n=100_000):
    """One of the kinds of log in `KINDS`, and its true changes.

    Held logs are polled every tenth reading. They and the ramps are rounded to half an sd.
    """
    rng = np.random.default_rng(seed)
    level, changes = levels(rng, n, ramp=100 if kind == "ramps, spikes" else 1)
    values = level + noise(rng, n, 0.0 if "white" in kind else 0.9)
    if "held" in kind:
        values = np.repeat(np.round(2 * values[::10]) / 2, 10)[:n]
    if kind == "ramps, spikes":
        spikes = rng.choice(n, n // 1000, replace=False)
        values[spikes] += rng.uniform(5, 20, len(spikes)) * rng.choice([-1, 1], len(spikes))
        values = np.round(2 * values) / 2
    return values, changes


# Each with the F1 that is asked of it.
KINDS = {
    "white noise": 0.97,
    "AR(1) 0.9": 0.97,
    "held white noise": 0.97,
    "held AR(1) 0.9": 0.97,
    "ramps, spikes": 0.95,
}
CHANGE_FREE = {
    "white noise": (0.0,),
    "AR(1) 0.9": (0.9,),
    "AR(1) 0.99": (0.99,),
    "AR(2) 1.6, -0.64": (1.6, -0.64),
    "AR(2) 1.9, -0.9025": (1.9, -0.9025),
    "AR(2) 1.8, -0.9": (1.8, -0.9),
}


def changes_of(rows):
    """The readings at which a split changes. A transient is one change, at its middle."""
    stops = rows["n"].cumsum().to_numpy()
    starts = stops - rows["n"].to_numpy()
    kept = (rows["state"] != "transient").to_numpy()
    return (stops[kept][:-1] + starts[kept][1:]) // 2


def matches(true, found, margin):
    """How many of the `true` changes have a `found` one of their own within `margin`."""
    free = list(found)
    for change in true:
        near = [place for place in free if abs(place - change) <= margin]
        if near:
            free.remove(min(near, key=lambda place: abs(place - change)))
    return len(found) - len(free)


def f1(true, found, margin=100):
    return 2 * matches(true, found, margin) / (len(true) + len(found))


def well_log_annotations(field_data):
    """The changes that each of the Turing Change Point Dataset's annotators marked."""
    sources = pd.read_csv(field_data / "SOURCES.tsv", sep="\t", index_col=0, dtype=str)
    notes = " ".join(sources.loc["changepoints/tcpd_well_log.json"].dropna())
    return list(json.loads(re.search(r"\{.*\}", notes)[0]).values())


def annotated_f1(annotations, found, margin=5):
    """That dataset's F1: precision against all annotators, recall against each, and 0 a change."""
    found, marked = [0, *found], [[0, *changes] for changes in annotations]
    precision = matches(sorted(set().union(*marked)), found, margin) / len(found)
    recall = np.mean([matches(changes, found, margin) / len(changes) for changes in marked])
    return 2 * precision * recall / (precision + recall)


def cyclic(shape, seed, days=28, step="15min", scatter=0.03, rho=0.7):
    """A log about 4 that swings by 0.4 each day or week: its cycle, its noise and its times."""
    rng = np.random.default_rng(seed)
    start = pd.Timestamp("2024-03-04") + pd.Timedelta(hours=int(rng.integers(24)))
    times = pd.date_range(start, start + pd.Timedelta(days=days), freq=step, inclusive="left")
    hour, weekend = (times.hour + times.minute / 60).to_numpy(), times.day_of_week >= 5
    late = rng.normal(0, 0.5, days + 2)[(times - start.floor("D")).days]
    wave = np.sin(2 * np.pi * hour / 24) / 2
    shapes = {
        "wave": wave,
        "two peaks": np.sin(4 * np.pi * hour / 24) / 3 + wave / 2,
        "set-back": 0.3 - ((hour < 5) | (hour >= 22)),
        "short set-back": 0.1 - ((hour >= 1) & (hour < 4)),
        "late pump": ((hour >= 6 + late) & (hour < 18 - late)) - 0.5,
        "weekend": 0.3 - weekend,
        "working week": np.where(weekend, -0.4, 0.1 + wave),
    }
    return 0.4 * shapes[shape], 4 + scatter * noise(rng, len(times), rho), times


DAILY = ("wave", "two peaks", "set-back", "short set-back", "late pump")
WEEKLY = ("weekend", "working week")
