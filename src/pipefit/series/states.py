"""What each stretch of a log is: a regime, a drift, a shutdown, and so on."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.series.log import Log

# A line that moves by 1.5 sd widens the pooled scatter by 9 %.
DRIFT_TOLERANCE = 1.5

# A shutdown stays below this share of the running level.
_IDLE = 0.05
# Noise swings across its mean again and again. A stretch that needs over `_SLOW_SWING`
# readings for a swing, and makes fewer than `_FEW_SWINGS`, has shown no steady scatter.
_SLOW_SWING, _FEW_SWINGS = 60, 8
# Slow swings whose lengths vary by less than this share are a cycle, not noise.
_REGULAR = 0.15


@dataclass(frozen=True)
class Rules:
    """What a stationary regime must be. `min_duration` is in seconds."""

    min_samples: int
    min_duration: float
    drift_tolerance: float


@dataclass(frozen=True)
class Stretches:
    """One entry a stretch. Moments are time-weighted, and `drift` is a line's change across it."""

    edges: IntArray
    held: Array
    mean: Array
    std: Array
    drift: Array
    drift_ratio: Array
    swings: Array
    swing_spread: Array

    @property
    def n(self) -> IntArray:
        return np.diff(self.edges)


def measure(log: Log, edges: IntArray, spikes: IntArray) -> Stretches:
    """The stretches between `edges`, without the readings in `spikes`."""
    weights = log.weights
    if len(spikes):
        weights = weights.copy()
        weights[spikes] = 0.0
    table = np.zeros((6, len(edges) - 1))
    _measure(log.seconds, log.values, weights, edges, table)
    mean, variance, drift, residual, swings, spread = table
    # Rounding hides any scatter finer than its own.
    scatter = np.sqrt(np.maximum(residual, np.maximum(log.resolution**2 / 12, 1e-12 * variance)))
    ratio = np.divide(np.abs(drift), scatter, out=np.zeros_like(drift), where=scatter > 0)
    held = np.add.reduceat(log.weights, edges[:-1])
    return Stretches(edges, held, mean, np.sqrt(variance), drift, ratio, swings, spread)


@njit(cache=True, nogil=True)
def _measure(seconds: Array, values: Array, weights: Array, edges: IntArray, table: Array) -> None:
    for k in range(len(edges) - 1):
        start, stop = edges[k], edges[k + 1]
        count, total, level, middle, first = 0, 0.0, 0.0, 0.0, values[start]
        for i in range(start, stop):
            if weights[i] > 0:
                # Sums about a reading of the stretch give a constant exactly no scatter.
                first = values[i] if count == 0 else first
                count, total = count + 1, total + weights[i]
                level += weights[i] * (values[i] - first)
                middle += weights[i] * (seconds[i] - seconds[start])
        table[0, k] = mean = first + level / total if count else first
        if count < 2:
            continue
        middle = seconds[start] + middle / total
        squares = products = spans = 0.0
        for i in range(start, stop):
            value, time = values[i] - mean, seconds[i] - middle
            squares += weights[i] * value * value
            products += weights[i] * value * time
            spans += weights[i] * time * time
        table[1, k] = squares / total * count / (count - 1)
        table[2, k] = products / spans * (seconds[stop - 1] - seconds[start])
        table[3, k] = (squares - products**2 / spans) / total * count / max(count - 2, 1)
        band = 0.6 * np.sqrt(table[1, k])
        low, swings, risen, lengths, squares = False, 0, 0.0, 0.0, 0.0
        for i in range(start, stop):
            if weights[i] > 0 and values[i] < mean - band:
                low = True
            elif weights[i] > 0 and low and values[i] > mean + band:
                if swings:
                    lengths += seconds[i] - risen
                    squares += (seconds[i] - risen) ** 2
                low, swings, risen = False, swings + 1, seconds[i]
        table[4, k] = swings
        table[5, k] = np.sqrt(max(squares * (swings - 1) / lengths**2 - 1, 0.0)) if lengths else 1.0


def name_states(log: Log, stretches: Stretches, seconds: Array, rules: Rules) -> np.ndarray:
    """The state of each stretch; `seconds` are their lengths by the clock."""
    n = stretches.n
    lasting = seconds >= rules.min_duration
    drifts = stretches.drift_ratio > rules.drift_tolerance
    pace = n / (stretches.swings + 1)
    few = (stretches.swings < _FEW_SWINGS) & (pace > _SLOW_SWING)
    swings = few | ((stretches.swing_spread < _REGULAR) & (pace > _SLOW_SWING / 3))
    constant = stretches.std == 0
    steady = ~drifts & ~swings
    enough = n >= rules.min_samples
    some = n >= max(rules.min_samples / 2, 4)
    ordered = {
        "shutdown": _idle(log, stretches) & (some | lasting),
        "frozen": constant & (enough | (lasting & (seconds >= rules.min_samples * log.step))),
        "stationary": steady & enough & lasting,
        "short": steady & ((some & (stretches.swings >= n**0.5 / 3)) | lasting | (len(n) == 1)),
        "drift": drifts & ((lasting & some) | (len(n) == 1)) & (stretches.swings < 2 + ~few * n),
        "oscillation": (lasting & some) | (stretches.swings >= 4) & swings,
    }
    return np.select(list(ordered.values()), list(ordered), "transient")


def _idle(log: Log, stretches: Stretches) -> BoolArray:
    """Whether each stretch lies at zero, on a line that at other times runs well above it."""
    weighty = stretches.held >= 0.01 * stretches.held.max()
    running = stretches.mean[weighty].max()
    if stretches.mean[weighty].min() < -_IDLE * running:
        return np.zeros(len(weighty), bool)
    return np.abs(stretches.mean) + 2 * stretches.std < _IDLE * running


def joins(stretches: Stretches, states: np.ndarray, rules: Rules) -> BoolArray:
    """Whether each stretch after the first only carries on the one before it."""
    before, after = states[:-1], states[1:]
    same = before == after
    alike = same & np.isin(after, ("transient", "oscillation", "shutdown"))
    way = np.sign(stretches.drift)
    onward = (way[:-1] == way[1:]) & (np.sign(np.diff(stretches.mean)) == way[1:])
    return alike | (same & (after == "drift") & onward)
