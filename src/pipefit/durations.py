"""Lengths of time as people write them: "12h", "90 min", "1d 6h"."""

import re
from datetime import timedelta

from pipefit.errors import InputError

_SECONDS = {
    **dict.fromkeys(("ms",), 0.001),
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "D", "day", "days"), 86400.0),
    **dict.fromkeys(("w", "W", "week", "weeks"), 604800.0),
}
_PART = r"(\d{1,9}(?:\.\d+)?)\s*([A-Za-z]+)\s*"


def seconds(duration: str | timedelta) -> float:
    """The length of `duration` in seconds. A bare number is refused, since it names no unit."""
    if isinstance(duration, timedelta) and duration >= timedelta(0):
        return duration.total_seconds()
    if isinstance(duration, str) and re.fullmatch(rf"\s*(?:{_PART})+", duration):
        parts = re.findall(_PART, duration)
        if all(unit in _SECONDS for _, unit in parts):
            return sum(float(number) * _SECONDS[unit] for number, unit in parts)
    raise InputError(f'{duration!r} is not a length of time; write it as "30min", "12h" or "2d".')
