"""Surges: rises above the running level that die away within hours."""

from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array
from pipefit.series.log import Log
from pipefit.series.spikes import running_median

# Readings are gathered in cells of this many seconds or more, so that their pace does not matter.
_CELL = 600.0
# The level is the running median over this many seconds, and at least this many cells.
_WINDOW, _FEWEST_CELLS = 6 * 3600.0, 9
# In sd of the noise, which reaches about 4.3 in a year of cells: a surge is this high, or else it
# comes this suddenly and has the least height.
_HIGH, _SUDDEN, _LEAST = 6.0, 5.0, 2.5
# A level that steps by this share shows a pump. A like rise, to no more than that level, is then
# the pump running briefly, and could not come on top of its own pressure.
_PUMP_STEP = 0.1


@dataclass(frozen=True, eq=False)
class Surges:
    """Each surge's `heights` above its running `levels`, all over `least`.

    `calm` is the log's values with the level in place of each surge. `usual` is the level that is
    passed for 30 % of the time.
    """

    heights: Array
    levels: Array
    least: float
    usual: float
    calm: Array


def find_surges(log: Log) -> Surges:
    from scipy.ndimage import minimum_filter1d

    cell = max(log.step, _CELL)
    firsts = np.flatnonzero(np.diff(np.floor(log.seconds / cell + 1e-6), prepend=-1))
    held = np.add.reduceat(log.weights, firsts)
    means = np.add.reduceat(log.weights * log.values, firsts) / held
    # A value that is held for long fills as many cells, as it would in a log kept by the clock.
    repeats = np.maximum(np.rint(held / cell), 1).astype(int)
    window = max(int(_WINDOW / cell), _FEWEST_CELLS) | 1
    running = running_median(np.repeat(means, repeats), window, "reflect")
    places = np.cumsum(repeats) - repeats
    levels = running[places]
    highs = np.maximum.reduceat(log.values, firsts)
    rises, leaps = highs - levels, highs - np.append(means[0], means[:-1])
    floor = max(log.resolution / 2, 1e-9 * np.abs(levels).max(), 1e-300)
    middle, noise = _spread(rises, floor)
    least = middle + _LEAST * noise
    usual_leap, roughness = _spread(leaps, floor)
    # Beside a step the median lies low, so a surge is judged against the level on each side.
    before, after = (
        running[np.clip(places + k, 0, len(running) - 1)] for k in (-window // 2, window // 2)
    )
    clear = highs - np.maximum(before, after) > least
    clear &= 2 * rises > levels - minimum_filter1d(means, window)
    sudden = leaps > usual_leap + _SUDDEN * roughness
    # A slight leap is a change of level if it stays, or if it is taken back in one step later on.
    for start in np.flatnonzero(sudden):
        later = np.diff(means[start + 2 : start + window // 2]).min(initial=0)
        sudden[start] = max(after[start] - before[start], -later) < leaps[start] / 2

    # A surge lasts for as long as the pressure stays clear of the noise.
    raised = rises > middle + noise
    episodes = np.cumsum(np.diff(raised, prepend=False) & raised) * raised
    found = np.unique(
        episodes[clear & (rises > least) & (sudden | (rises > middle + _HIGH * noise))]
    )
    cells = np.flatnonzero(np.isin(episodes, found))
    cells = cells[np.argsort(-rises[cells], kind="stable")]
    tops = cells[np.unique(episodes[cells], return_index=True)[1]]
    highest, widest_step = levels.max(), np.abs(after - before).max()
    if widest_step > _PUMP_STEP * abs(highest):
        like_a_start = (rises > _PUMP_STEP / 2 * abs(highest)) & (
            rises < widest_step + _HIGH * noise
        )
        tops = tops[~(like_a_start & (highs < highest + least + rises / 4))[tops]]
    surging = np.isin(episodes, episodes[tops])
    sizes = np.diff(firsts, append=len(log.values))
    calm = np.where(np.repeat(surging, sizes), np.repeat(levels, sizes), log.values)
    return Surges(rises[tops], levels[tops], least, float(np.quantile(running, 0.7)), calm)


def _spread(values: Array, floor: float) -> tuple[float, float]:
    """The median, and the sd of the normal noise that would reach as far above it."""
    middle, high = np.quantile(values, [0.5, 0.99])
    return float(middle), max(float(high - middle) / 2.326, floor)
