"""A step in a log that looks like a change of its unit."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from pipefit.arrays import Array

_FACTORS = {
    "MPa and bar or kgf/cm2": 10.0,
    "psi and kPa": 6.895,
    "bar and psi": 14.5,
    "bar and kPa": 100.0,
    "MPa and psi": 145.04,
    "MPa and kPa": 1e3,
    "bar and Pa": 1e5,
    "MPa and Pa": 1e6,
}
_SCALES = {"degC and degF": (1.8, 32.0), "degC and K": (1.0, 273.15)}
# The readings on each side that must bear the step out, and how closely it must match.
_SIDE, _FEWEST, _MATCH, _MATCH_IN_DEGREES = 12, 3, 0.03, 1.0
_MOST_TRIED, _NEAR, _LEAST_DEGREES = 200, 100, 15.0


@dataclass(frozen=True)
class UnitChange:
    """`reading` is the first in the new unit."""

    reading: int
    before: float
    after: float
    units: str

    def text(self, name: str, time: datetime) -> str:
        return (
            f"At {time:%Y-%m-%d %H:%M:%S} UTC, {name} steps from {self.before:.4g} to "
            f"{self.after:.4g}: a likely change of unit, as between {self.units}. If so, give "
            "each part its own file and `unit`, or `exclude` one."
        )


def find_unit_change(values: Array, temperature: bool) -> UnitChange | None:
    """The first step of finite `values` that takes one unit into another, and lasts."""
    if len(values) < 2 * _FEWEST:
        return None
    if temperature:
        # The sun on a bare sensor makes such a step every day, and a change of unit only once.
        sizes = np.abs(np.diff(values))
        steps = sizes > _LEAST_DEGREES
        for k in np.flatnonzero(steps)[:_MOST_TRIED]:
            steps[k] = np.count_nonzero(sizes[max(k - _NEAR, 0) : k + _NEAR] > sizes[k] / 3) == 1
    elif values.max() < 5 * values.min():
        return None
    else:
        low, high = np.minimum(values[1:], values[:-1]), np.maximum(values[1:], values[:-1])
        steps = (high > 5 * low) & (low > 0)
    found = np.flatnonzero(steps) + 1
    # A pump that starts and stops makes such steps all the time.
    for k in found if len(found) <= _MOST_TRIED else ():
        sides = values[max(k - _SIDE, 0) : k], values[k : k + _SIDE]
        before, after = (float(np.median(side)) for side in sides)
        lower, upper = sorted(sides, key=np.median)
        if min(map(len, sides)) < _FEWEST or (units := _units(lower, upper, temperature)) is None:
            continue
        return UnitChange(int(k), before, after, units)
    return None


def _units(lower: Array, upper: Array, temperature: bool) -> str | None:
    """The units that make one signal of the two sides."""
    scales = _SCALES if temperature else {name: (k, 0.0) for name, k in _FACTORS.items()}
    for name, (factor, zero) in scales.items():
        converted = (upper - zero) / factor
        level = float(np.median(lower))
        slack = _MATCH_IN_DEGREES if temperature else _MATCH * abs(level)
        steady = max(lower.std(), converted.std()) < 4 * slack
        if steady and abs(np.median(converted) - level) < slack + lower.std() / 2:
            return name
    return None
