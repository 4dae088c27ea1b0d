"""Time zones, and clocks that show an hour twice."""

from __future__ import annotations

import re
from datetime import timezone, tzinfo

import numpy as np
import pandas as pd

from pipefit.arrays import Array, IntArray
from pipefit.errors import InputError
from pipefit.readers.context import Account, at_lines
from pipefit.readers.hints import parse_zone
from pipefit.readers.times.date_order import DAY

NO_TIME = int(np.iinfo(np.int64).min)
_HOUR = DAY // 24
_ROWS_JUDGED = 20_000

# Abbreviations with one common meaning. CST and IST have several.
_HOURS_AHEAD = {
    **{"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2},
    **{"EEST": 3, "MSK": 3, "МСК": 3, "JST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AKST": -9, "AKDT": -8},
}
# A header that gives both of a zone's abbreviations means clocks that change.
_CHANGING = {
    **{"WET/WEST": "Europe/Lisbon", "GMT/BST": "Europe/London", "CET/CEST": "Europe/Berlin"},
    **{"EET/EEST": "Europe/Athens", "EST/EDT": "America/New_York", "CST/CDT": "America/Chicago"},
    **{"MST/MDT": "America/Denver", "PST/PDT": "America/Los_Angeles"},
    **{"AKST/AKDT": "America/Anchorage"},
}
_STATED = re.compile(
    r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US)/[A-Za-z_/-]+"
    r"|(?<![A-Za-z])(?i:UTC|GMT)(?![A-Za-z])(?: ?[-+−] ?\d\d?(?::?\d\d)?)?|[-+]\d\d:\d\d"
    rf"|(?<![A-Za-z])(?:{'|'.join(_HOURS_AHEAD)})(?![A-Za-z])"
)


def _zone(name: str) -> tzinfo | None:
    try:
        return parse_zone(f"{_HOURS_AHEAD[name]:+d}" if name in _HOURS_AHEAD else name)
    except InputError:
        return None


def offset_of(name: str) -> float | None:
    """Microseconds ahead of UTC for "Z", "+02:00" or "CEST"; None for anything else."""
    zone = _zone(name) if name else None
    return zone.utcoffset(None).total_seconds() * 1e6 if isinstance(zone, timezone) else None


def zone_in(text: str) -> tzinfo | None:
    """The zone that a header such as "Date Time, GMT+02:00" states."""
    for pair, name in _CHANGING.items():
        if pair in text or "/".join(pair.split("/")[::-1]) in text:
            return parse_zone(name)
    found = _STATED.search(text)
    return _zone(found[0]) if found else None


def to_utc(local: IntArray, zone: tzinfo, lines: IntArray, account: Account) -> IntArray:
    """The instants of one series' clock times, in file order; `NO_TIME` for a skipped hour."""
    if isinstance(zone, timezone):
        shift = round(zone.utcoffset(None).total_seconds() * 1e6)
        return local - shift if shift else local

    def localise(times: IntArray, summer: object) -> IntArray:
        index = pd.DatetimeIndex(times.view("datetime64[us]"))
        return np.array(index.tz_localize(zone, ambiguous=summer, nonexistent="NaT").asi8)

    instants = localise(local, "NaT")
    unsure = np.flatnonzero(instants == NO_TIME)
    early, late = (localise(local[unsure], np.full(len(unsure), flag)) for flag in (True, False))
    early, late = np.minimum(early, late), np.maximum(early, late)
    nights = np.where(early == NO_TIME, NO_TIME, (local[unsure] + DAY // 2) // DAY)
    steps = np.diff(local)
    direction = -1 if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0) else 1
    for night in np.unique(nights[nights != NO_TIME]):
        rows = np.flatnonzero(nights == night)[::direction]
        times = local[unsure[rows]]
        back = np.flatnonzero(np.diff(times) < 0)
        if len(back) == 1:
            second = np.arange(len(rows)) > back[0]
        else:
            second = pd.Series(times).groupby(times).cumcount().to_numpy() % 2 == 1
            if len(back) or not second.any():
                account.warn(
                    f"The hour at {at_lines(lines[unsure[rows]], 3)} came twice as the clocks went "
                    "back, and the rows do not show which is meant. A time's first mention is "
                    "taken as the earlier."
                )
        instants[unsure[rows]] = np.where(second, late[rows], early[rows])
    return instants


def refuse_clock_change(local: IntArray, values: Array, lines: IntArray) -> None:
    """Refuse times with no zone that run through an hour twice on a night when clocks go back."""
    steps = np.diff(local)
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        local, values, lines, steps = local[::-1], values[::-1], lines[::-1], -steps[::-1]
    in_order = np.count_nonzero(steps < 0) <= 1 + len(steps) // 100
    if not in_order:
        order = np.argsort(local, kind="stable")
        local, values, lines = local[order], values[order], lines[order]
        steps = np.diff(local)
    rows = np.flatnonzero((steps <= 0) & (steps >= -_HOUR))
    rows = rows[(steps[rows] < 0) | (np.abs(values[rows] - values[rows + 1]) > 0)] + 1
    when = pd.DatetimeIndex(local[rows].view("datetime64[us]"))
    day = when.month * 100 + when.day
    season = ((day >= 1022) & (day <= 1107)) | ((day >= 401) & (day <= 407))
    suspect = season & (when.day_of_week == 6) & (when.hour >= 1) & (when.hour <= 3)
    if suspect.any() and suspect.mean() > 0.2:
        raise InputError(
            f"line {lines[rows[suspect][0]]}: the hour around {when[suspect][0]:%Y-%m-%d %H:%M} "
            "comes twice, as on the night when the clocks go back for daylight saving. Set "
            '`timezone` to the place\'s zone, such as "Europe/Kyiv", or to "UTC" if the clock '
            "never changes."
        )


def refuse_half_days(local: IntArray, lines: IntArray) -> None:
    """Refuse a 12-hour clock that lost its AM and PM: one o'clock follows twelve on one date."""
    days, hours = np.divmod(local[:_ROWS_JUDGED] // _HOUR, 24)
    timed = local[:_ROWS_JUDGED] != NO_TIME
    if ((hours >= 1) & (hours <= 12))[timed].all():
        back = -11 if (np.diff(days) > 0).sum() >= (np.diff(days) < 0).sum() else 11
        wraps = np.flatnonzero((np.diff(hours) == back) & (np.diff(days) == 0)) + 1
        if len(np.unique(days[wraps])) > 1:
            raise InputError(
                f"line {lines[wraps[0]]}: the times are on a 12-hour clock with no AM or PM. "
                "Export them again on a 24-hour clock."
            )
