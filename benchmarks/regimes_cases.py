"""Simulated logs with known changes, and the score of a split. The tests use them too."""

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
    """One of the four kinds of log in `KINDS`, and its true changes."""
    rng = np.random.default_rng(seed)
    level, changes = levels(rng, n, ramp=100 if kind == "ramps and spikes" else 1)
    values = level + noise(rng, n, 0.0 if kind == "white noise" else 0.9)
    if kind == "sample and hold":
        values = np.repeat(np.round(2 * values[::10]) / 2, 10)[:n]
    if kind == "ramps and spikes":
        spikes = rng.choice(n, n // 1000, replace=False)
        values[spikes] += rng.uniform(5, 20, len(spikes)) * rng.choice([-1, 1], len(spikes))
        values = np.round(2 * values) / 2
    return values, changes


KINDS = {"white noise": 0.97, "AR(1) 0.9": 0.97, "sample and hold": 0.97, "ramps and spikes": 0.95}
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
