"""Hidden periods: lines in the periodogram that stand out from the spectrum around them."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from pipefit.arrays import Array
from pipefit.correlation.estimate import in_slots
from pipefit.correlation.profile import Profile

_MOST_SLOTS, _MOST_PERIODS = 1 << 14, 3
# The chance of a false period in a whole record.
_LEVEL = 0.01
# The frequencies whose median is the background, and the cycles that a record must hold.
_WINDOW, _FEWEST_CYCLES = 61, 2.5
_OVERSAMPLING = 4


def hidden_periods(profile: Profile, background: Callable[[Array], Array]) -> list[float]:
    """The significant periods, in spacings, the clearest first.

    `background` gives the correlation at positive lags, were there no period.
    """
    step = math.ceil(profile.span / _MOST_SLOTS - 1e-6)
    sums, filled, count = in_slots(profile, step)
    size = fft.next_fast_len(_OVERSAMPLING * count, real=True)
    frequencies = np.arange(size // 2 + 1) / size
    taper = _taper(count)
    power = np.abs(fft.rfft(sums * taper, size)) ** 2
    # What the periodogram would be on average, at these very positions.
    pairs = fft.irfft(np.abs(fft.rfft(filled * taper, size)) ** 2, size)[:count]
    pairs[1:] *= 2 * background(step * np.arange(1.0, count))
    expected = fft.rfft(pairs, size).real
    ratio = power / np.maximum(expected, 1e-9 * expected.max())

    # A running median makes up for a background that is only roughly right.
    apart = ratio[1::_OVERSAMPLING]
    window = min(_WINDOW, len(apart))
    firsts = np.linspace(0, len(apart) - window, 2 * len(apart) // window).astype(np.int64)
    medians = np.median(apart[firsts[:, None] + np.arange(window)], axis=1) / math.log(2)
    middles = frequencies[1::_OVERSAMPLING][firsts + window // 2]
    ratio /= np.interp(frequencies, middles, medians) + 1e-12 * ratio.max() + 1e-300
    # The median is itself uncertain, which makes the ratio's tail that of Fisher's F.
    worth = window * math.log(2) ** 2
    threshold = worth * ((2 * len(apart) / _LEVEL) ** (1 / worth) - 1)

    ratio[frequencies < _FEWEST_CYCLES / count] = 0
    periods: list[float] = []
    while len(periods) < _MOST_PERIODS and ratio[peak := int(ratio.argmax())] > threshold:
        period = step / float(frequencies[peak])
        # Across a long hole in the record, no cycle was seen.
        if profile.covered(period / 2) >= (_FEWEST_CYCLES - 0.5) * period:
            periods.append(period)
        # A strong line has side lobes, which fall off with the distance from it.
        distance = np.maximum(np.abs(frequencies - frequencies[peak]) * count / 3, 1e-3)
        ratio[power <= power[peak] / distance**2] = 0
    return periods


def _taper(count: int) -> Array:
    """Ramps over a tenth at each end, lest the jump between the ends leak into every frequency."""
    ends = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    return np.sin(np.minimum(ends / (0.1 * count), 1) * math.pi / 2) ** 2
