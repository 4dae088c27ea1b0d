"""How long each reading of a log stands for."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pipefit.arrays import Array, BoolArray, IntArray

# Historians that write on change still force a row, commonly every 8 h to a day.
HOLD_ON_CHANGE = 2 * 86400.0

# A pace counts as the logger's own once it is kept for this many steps; outages come singly.
_SUSTAINED = 5
# The multiple of that pace beyond which a step is a silence, in an even and in an uneven log.
_EVEN_SLACK, _UNEVEN_SLACK = 5.0, 20.0
# Steps before a silence that show what the logger was doing.
_LEAD_IN = 8


def time_weights(seconds: Array, values: Array, max_hold: float | None = None) -> Array:
    """The seconds for which each reading was held: until the next one, and 0 for NaN.

    `seconds` rises. A stated `max_hold` (s) cuts longer holds to that length. Without one,
    `longest_hold` says what is a gap; the reading before a gap then counts for the usual step,
    as the last reading always does.
    """
    if len(seconds) < 2:
        return np.isfinite(values).astype(float)
    weights = np.empty(len(seconds))
    steps = np.subtract(seconds[1:], seconds[:-1], out=weights[:-1])
    weights[-1] = usual = usual_step(steps)
    if max_hold is None:
        steps[steps > longest_hold(steps, values)] = usual
    else:
        np.minimum(weights, max_hold, out=weights)
    weights[~np.isfinite(values)] = 0.0
    return weights


def usual_step(steps: Array) -> float:
    """The median of the positive `steps` between readings; 1 when there is none."""
    some = _some(steps)
    some = some[some > 0]
    return float(np.sort(some)[(len(some) - 1) // 2]) if len(some) else 1.0


def longest_hold(steps: Array, values: Array) -> float:
    """The longest time, in s, for which this log's values are taken to hold.

    `steps` are the seconds between the readings. A log written by the clock holds a value for a
    few of its steps. One that spends a fifth of its time in silences that do not look like
    outages is written on change, and holds a value for `HOLD_ON_CHANGE`.
    """
    usual = usual_step(steps)
    even = np.mean(_near(_some(steps), usual)) >= 0.5 if len(steps) else True
    hold = (_EVEN_SLACK if even else _UNEVEN_SLACK) * _slowest_pace(steps, usual)
    silences = np.flatnonzero((steps > hold) & (steps <= HOLD_ON_CHANGE))
    if len(silences):
        held = steps[silences[~_interrupts(silences, steps, values)]].sum()
        if held >= 0.2 * steps.sum(where=steps <= HOLD_ON_CHANGE):
            return HOLD_ON_CHANGE
    return hold


def _some(steps: Array) -> Array:
    """Enough of the steps for a median. The odd stride avoids keeping time with paired rows."""
    return steps[:: len(steps) // 20_000 | 1]


def _near(steps: Array, step: Array | float) -> BoolArray:
    return np.abs(steps - step) <= 0.25 * step


def _slowest_pace(steps: Array, usual: float) -> float:
    """The longest step that the logger kept up for `_SUSTAINED` steps in a row."""
    slow = np.flatnonzero(steps > usual)
    if len(slow) < _SUSTAINED:
        return usual
    firsts = slow[: 1 - _SUSTAINED][slow[_SUSTAINED - 1 :] - slow[: 1 - _SUSTAINED] < _SUSTAINED]
    return float(sliding_window_view(steps, _SUSTAINED)[firsts].min(axis=1).max(initial=usual))


def _interrupts(silences: IntArray, steps: Array, values: Array) -> BoolArray:
    """Whether each silence cuts into noise that was being logged by the clock.

    A log written on change falls silent after a jump or a ramp, or after uneven steps.
    """
    lead_in = np.maximum(silences[:, None] + np.arange(-_LEAD_IN, 0), 0)
    before = steps[lead_in]
    clocked = _near(before, np.median(before, axis=1, keepdims=True)).mean(axis=1) > 0.5
    changes = np.nan_to_num(values[lead_in + 1] - values[lead_in])
    ramp = (changes > 0).all(axis=1) | (changes < 0).all(axis=1)
    jump = np.abs(changes[:, -1]) > 5 * np.abs(changes[:, :-1]).max(axis=1)
    return (silences >= _LEAD_IN) & clocked & ~ramp & ~jump
