"""Hidden periods: lines in the periodogram that stand out from the spectrum around them."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from pipefit.correlation.estimate import in_slots
from pipefit.correlation.profile import Profile

_MOST_SLOTS, _MOST_PERIODS = 1 << 15, 3
# The chance of a false period in a whole record.
_LEVEL = 0.005
# The frequencies whose median is the background, and the cycles that a record must hold.
_WINDOW, _FEWEST_CYCLES = 41, 3
_OVERSAMPLING = 4


def hidden_periods(profile: Profile) -> list[float]:
    """The significant periods, in spacings, the clearest first."""
    step = math.ceil(profile.span / _MOST_SLOTS - 1e-6)
    sums, _, count = in_slots(profile, profile.values - profile.values.mean(), step)
    size = fft.next_fast_len(_OVERSAMPLING * count, real=True)
    frequencies = np.arange(size // 2 + 1) / size
    power = np.abs(fft.rfft(sums * _taper(count), size)) ** 2
    # Dividing out a first-order spectrum levels the slope, so that a median can follow the rest.
    lag_one = min(sums[1:] @ sums[:-1] / (sums @ sums + 1e-300), 0.999)
    power *= 1 + lag_one**2 - 2 * lag_one * np.cos(2 * math.pi * frequencies)

    apart = power[1::_OVERSAMPLING]
    window = min(_WINDOW, len(apart))
    firsts = np.linspace(0, len(apart) - window, 2 * len(apart) // window).astype(np.int64)
    medians = np.median(apart[firsts[:, None] + np.arange(window)], axis=1) / math.log(2)
    middles = frequencies[1::_OVERSAMPLING][firsts + window // 2]
    ratio = power / (np.interp(frequencies, middles, medians) + 1e-12 * power.max() + 1e-300)
    # The median is itself uncertain, which makes the ratio's tail that of Fisher's F.
    worth = window * math.log(2) ** 2
    threshold = worth * ((3 * len(apart) / _LEVEL) ** (1 / worth) - 1)

    ratio[frequencies < _FEWEST_CYCLES / count] = 0
    periods = []
    for _ in range(_MOST_PERIODS):
        peak = int(ratio.argmax())
        if ratio[peak] <= threshold:
            break
        periods.append(step / float(frequencies[peak]))
        # A strong line has side lobes, which fall off with the distance from it.
        distance = np.maximum(np.abs(frequencies - frequencies[peak]) * count / 3, 1e-3)
        ratio[ratio <= ratio[peak] / distance**2] = 0
    return periods


def _taper(count: int) -> np.ndarray:
    """Ramps over a tenth at each end, lest the jump between the ends leak into every frequency."""
    ends = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    return np.sin(np.minimum(ends / (0.1 * count), 1) * math.pi / 2) ** 2
