"""What each stretch of a log is: a regime, a drift, a shutdown, and so on."""

from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.compiled import compiled
from pipefit.series.log import Log

# A line that moves by 1.5 sd widens the pooled scatter by 9 %.
DRIFT_TOLERANCE = 1.5
# Among fewer readings than this, noise alone tilts a line so far, and the tolerance widens.
_SURE = 48

# Steady running that is shorter than this share of a regime is part of a transient.
_BRIEF = 1 / 8
_UNDIVIDED = ("transient", "oscillation", "shutdown")
# A shutdown stays below this share of the running level.
_IDLE = 0.05
# A stretch is smooth when, over a 16th of a swing, it loses less than this share of its
# correlation. A sine wave loses 0.08, and first-order autoregressive noise about 0.4.
_SMOOTH = 0.16
# Smooth swings pass for noise only when there are this many, and their lengths vary this much.
_FEW_SWINGS, _REGULAR = 8, 0.15
_PEAKED = 6.0
# Beyond this drift ratio, the line explains more than half of the variance.
_MOSTLY_LINE = 12**0.5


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
    roughness: Array
    kurtosis: Array

    @property
    def n(self) -> IntArray:
        return np.diff(self.edges)


def measure(log: Log, edges: IntArray, spikes: IntArray) -> Stretches:
    """The stretches between `edges`, without the readings in `spikes`."""
    weights = log.weights
    if len(spikes):
        weights = weights.copy()
        weights[spikes] = 0.0
    table = np.zeros((8, len(edges) - 1))
    table[6] = 1.0
    _measure(log.seconds, log.values, weights, edges, table)
    mean, variance, drift, residual, swings, spread, roughness, kurtosis = table
    # Rounding hides any scatter finer than its own.
    scatter = np.sqrt(np.maximum(residual, np.maximum(log.resolution**2 / 12, 1e-12 * variance)))
    ratio = np.divide(np.abs(drift), scatter, out=np.zeros_like(drift), where=scatter > 0)
    held = np.add.reduceat(log.weights, edges[:-1])
    return Stretches(
        edges, held, mean, np.sqrt(variance), drift, ratio, swings, spread, roughness, kurtosis
    )


@compiled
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
        squares = fourths = products = spans = 0.0
        for i in range(start, stop):
            value, time = values[i] - mean, seconds[i] - middle
            squares += weights[i] * value * value
            fourths += weights[i] * value**4
            products += weights[i] * value * time
            spans += weights[i] * time * time
        table[1, k] = squares / total * count / (count - 1)
        table[2, k] = products / spans * (seconds[stop - 1] - seconds[start])
        table[3, k] = (squares - products**2 / spans) / total * count / max(count - 2, 1)
        table[7, k] = fourths * total / squares**2 if squares else 0.0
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
        reach = max(count / (16 * (swings + 1)), 1.0)
        lag, squares = int(reach), 0.0
        for i in range(start + lag, stop):
            squares += (values[i] - values[i - lag]) ** 2 * (weights[i] * weights[i - lag] > 0)
        squares *= reach / lag  # what noise would lose over the part of a reading that is left
        table[6, k] = squares / (2 * (count - lag) * table[1, k]) if table[1, k] else 1.0


def name_states(
    log: Log, stretches: Stretches, seconds: Array, stirred: BoolArray, periods: Array, rules: Rules
) -> np.ndarray:
    """The state of each stretch. `seconds` are their lengths; a `stirred` one is never steady.

    `periods` are those of the daily or weekly cycles that they follow, or NaN.
    """
    n = stretches.n
    lasting = seconds >= rules.min_duration
    drifts = stretches.drift_ratio > rules.drift_tolerance * np.sqrt(np.maximum(_SURE / n, 1))
    cyclic = (stretches.swings < _FEW_SWINGS) | (stretches.swing_spread < _REGULAR)
    swings = (stretches.roughness < _SMOOTH) & cyclic
    # Scatter that comes from one or two events is no noise. A flicker of one step is.
    events = (stretches.kurtosis > _PEAKED) & (stretches.swings < np.minimum(_FEW_SWINGS, n / 50))
    # A line through less than two periods shows the cycle, and no drift.
    drifts &= ~(seconds < 2 * periods)
    swings, events = swings & np.isnan(periods), events & np.isnan(periods)
    steady = ~drifts & ~swings & ~stirred & ~(events & (stretches.std > log.resolution))
    enough = n >= rules.min_samples
    sizeable = (2 * n >= rules.min_samples) & (seconds >= _BRIEF * rules.min_duration)
    whole = len(n) == 1
    ordered = {
        "shutdown": _idle(log, stretches) & (enough | lasting),
        "frozen": (stretches.std == 0)
        & (enough | (lasting & (seconds >= rules.min_samples * log.step))),
        "stationary": steady & enough & lasting,
        "short": steady & (lasting | whole | sizeable),
        "drift": drifts & (lasting | whole) & (~swings | (stretches.drift_ratio > _MOSTLY_LINE)),
        "oscillation": swings & (lasting | whole),
    }
    return np.select(list(ordered.values()), list(ordered), "transient")


def _idle(log: Log, stretches: Stretches) -> BoolArray:
    """Whether each stretch lies at zero, on a line that at other times runs well above it."""
    weighty = stretches.held >= 0.01 * stretches.held.max()
    running = stretches.mean[weighty].max()
    if stretches.mean[weighty].min() < -_IDLE * running:
        return np.zeros(len(weighty), bool)
    return np.abs(stretches.mean) + 2 * stretches.std < _IDLE * running


def joins(log: Log, stretches: Stretches, states: np.ndarray) -> BoolArray:
    """Whether each stretch after the first only carries on the one before it."""
    alike = (states[:-1] == states[1:]) & np.isin(states[1:], _UNDIVIDED)
    running = states != "shutdown"
    return alike | (running[:-1] & running[1:] & (_onward(stretches) | _creeps(log, stretches)))


def _onward(stretches: Stretches) -> BoolArray:
    """Whether two neighbours slope the same way, alike, and meet with no step between them."""
    shift = np.diff(stretches.mean)
    first, second = np.sign(shift) * stretches.drift[:-1], np.sign(shift) * stretches.drift[1:]
    pace1, pace2 = first / stretches.held[:-1], second / stretches.held[1:]
    alike = 5 * np.minimum(pace1, pace2) > np.maximum(pace1, pace2)
    noise = np.maximum(stretches.std**2 - stretches.drift**2 / 12, 0)
    alike &= (
        np.maximum(noise[:-1], noise[1:])
        <= 100 * np.minimum(noise[:-1], noise[1:]) + 0.01 * shift**2
    )
    least = np.minimum(stretches.drift_ratio[:-1], stretches.drift_ratio[1:])
    return alike & (least > 0.7) & ((first + second) / 2 > 0.7 * np.abs(shift))


def _creeps(log: Log, stretches: Stretches) -> BoolArray:
    """Whether two neighbours are stairs that rounding cut into a drift with no noise to hide it."""
    step = log.resolution
    quiet = stretches.std**2 - stretches.drift**2 / 12 < (0.55 * step) ** 2
    quiet &= step < 0.02 * np.abs(stretches.mean)
    starts, ends = stretches.mean - stretches.drift / 2, stretches.mean + stretches.drift / 2
    stair = quiet[:-1] & quiet[1:] & (np.abs(starts[1:] - ends[:-1]) < 1.1 * step)
    opens = np.append(True, ~stair)
    firsts = np.flatnonzero(opens)
    rise = np.maximum.reduceat(stretches.mean, firsts) - np.minimum.reduceat(stretches.mean, firsts)
    return stair & (rise > 2.5 * step)[np.cumsum(opens)[1:] - 1]
