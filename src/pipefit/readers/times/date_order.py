"""Calendar dates in text, and which of day, month and year comes first."""

from __future__ import annotations

import re
from datetime import date

import numpy as np

from pipefit.arrays import Array, IntArray
from pipefit.errors import InputError
from pipefit.readers.hints import DATE_ORDERS
from pipefit.readers.tables.vocabulary import SUMMARY

DAY = 86_400_000_000  # microseconds

_MONTHS = (
    "jan янв січ",
    "feb fév фев лют",
    "mar mär mrz мар бер",
    "apr avr апр кві",
    "may mai май мая тра",
    "jun juin июн чер",
    "jul juil июл лип",
    "aug aoû авг сер",
    "sep сен вер",
    "oct okt окт жов",
    "nov ноя лис",
    "dec dez déc дек гру",
)
_EPOCH = date(1970, 1, 1).toordinal()
_FEW_DAYS = 4  # so few fall in order, or close together, by chance
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def _fields(text: str) -> tuple[list[str], int | None]:
    """The three numbers of a date, and the place of the month where it is spelt out."""
    numbers, named = [], None
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", text[:60].casefold())
    if tokens and tokens[0].isalpha() and SUMMARY.match(tokens[0]):  # "Mean for 13.03.2024"
        return [], None
    for token in tokens:
        month = [n for n, names in enumerate(_MONTHS, 1) if token.startswith(tuple(names.split()))]
        if token.isascii() and token.isdigit():
            numbers.append(token)
        elif month:
            named = len(numbers)
            numbers.append(str(month[0]))
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    return numbers, named


def _day(numbers: list[str], named: int | None, order: str) -> float:
    """Days since 1970 when read in `order`, unless the date can be read in one order only."""
    if len(numbers) != 3 or max(map(len, numbers)) > 4:
        return np.nan
    if len(numbers[0]) == 4:
        order = "ymd"
    elif named is not None:
        order = "mdy" if named == 0 else "ymd" if order == "ymd" and len(numbers[2]) < 4 else "dmy"
    field = dict(zip(order, numbers, strict=True))
    year = int(field["y"])
    if len(field["y"]) == 2:
        year += 2000 if year < 69 else 1900
    try:
        day = date(year, int(field["m"]), int(field["d"]))
    except ValueError:
        return np.nan
    return day.toordinal() - _EPOCH if 1901 <= year <= 2200 else np.nan


def read_days(
    texts: list[str], codes: IntArray, clock: IntArray, order: str | None, witness: Array | None
) -> tuple[Array, str]:
    """Days since 1970 for each of the distinct `texts`, and the order they were read in.

    Row i has the date `texts[codes[i]]` and the time of day `clock[i]`. A `witness` is another
    column's idea of each row's day.
    """
    fields = [_fields(text) for text in texts]
    readings = {
        name: np.array([_day(numbers, named, name) for numbers, named in fields])
        for name in ([order] if order else DATE_ORDERS)
    }
    valid = {name: np.isfinite(days) for name, days in readings.items()}
    best = max(valid, key=lambda name: valid[name].sum())
    lost = np.any(list(valid.values()), axis=0) & ~valid[best]
    if lost.sum() > max(1, 0.05 * valid[best].sum()):
        raise InputError(
            f"the dates are in more than one order, as '{texts[int(lost.argmax())]}' shows. "
            "Export the file again, or set `date_format` to read those of one order."
        )
    left: dict[str, Array] = {}
    for name, days in readings.items():
        is_new = not any(np.array_equal(days, other, equal_nan=True) for other in left.values())
        if valid[name].sum() == valid[best].sum() and is_new:
            left[name] = days
    if len(left) > 1:
        rows = np.flatnonzero(np.all([valid[name] for name in left], axis=0)[codes])
        spelt = any(named is not None for _, named in fields)
        said = None if witness is None else witness[rows]
        names = _settle(left, codes[rows], clock[rows], said) if len(rows) else list(left)
        if len(names) > 1 and not spelt:  # "01-Oct-03" has its day first by custom
            differs = np.nan_to_num(left[names[0]] - left[names[1]]) != 0
            raise InputError(
                f"'{texts[int(differs.argmax())]}' may be "
                f"{' or '.join(_ORDER_NAMES[name] for name in names)}, and the other dates do not "
                f"settle it. Set `date_format` to {' or '.join(names)}."
            )
        best = names[0]
    fixed = np.array([len(numbers) == 3 and len(numbers[0]) == 4 for numbers, _ in fields])
    if order is None:
        _refuse_swapped(readings[best], fixed & valid[best], ~fixed & valid[best])
    return readings[best], "ymd" if fixed[valid[best]].all() else best


def _settle(
    readings: dict[str, Array], codes: IntArray, clock: IntArray, witness: Array | None
) -> list[str]:
    """The orders that remain once evenness and sequence have had their say."""
    names = list(readings)
    if witness is not None:
        agreed = [n for n in names if np.mean(np.abs(readings[n][codes] - witness) < 1.5) > 0.9]
        if len(agreed) == 1:
            return agreed
    sequence = codes[np.r_[True, codes[1:] != codes[:-1]]]
    present = np.unique(sequence)
    earliest, latest = np.full(present[-1] + 1, DAY), np.zeros(present[-1] + 1, np.int64)
    np.minimum.at(earliest, codes, clock)
    np.maximum.at(latest, codes, clock)
    within_days = bool((latest > earliest)[present].any())

    def evenness(name: str) -> float:
        by_day = present[np.argsort(readings[name][present])]
        steps = np.diff(readings[name][by_day])
        if within_days and len(steps):
            # Few days prove little unless the log runs on through the night.
            night = DAY + earliest[by_day[1:]] - latest[by_day[:-1]]
            return float(np.mean((steps == 1) & ((night <= DAY // 2) | (len(steps) > 2))))
        if len(steps) < 2:
            return 0.0
        # Months differ in length. Nobody logs once a year, so such steps are days taken for years.
        usual = np.median(steps)
        slack = 0.12 * usual if len(steps) > 3 or 28 <= usual <= 31 else 0
        return float(np.mean(np.abs(steps - usual) <= slack)) if usual < 200 else 0.0

    def disorder(name: str) -> int:
        steps = np.diff(readings[name][sequence])
        return int(min((steps < 0).sum(), (steps > 0).sum()))

    even = {name: evenness(name) for name in names}
    names = [name for name in names if even[name] == 1] or names
    least = min(map(disorder, names))
    if len(sequence) > _FEW_DAYS:
        names = [name for name in names if disorder(name) <= 2 * least]
    if len(present) <= _FEW_DAYS:
        return names
    top = max(even[name] for name in names)
    names = [name for name in names if top < 0.5 or even[name] > top - 0.3]
    # Days taken for years scatter a short log over decades.
    span = {name: np.ptp(readings[name][present]) for name in names}
    scattered = [n for n in names if span[n] > 1000 and span[n] > 10 * min(span.values())]
    return [name for name in names if name not in scattered or even[name] == 1]


def _refuse_swapped(days: Array, converted: np.ndarray, left_as_text: np.ndarray) -> None:
    """A spreadsheet in another locale swaps day and month where it can, and leaves the rest."""
    if not converted.any() or not left_as_text.any():
        return
    dates = [date.fromordinal(int(day) + _EPOCH) for day in days[converted]]
    if all(day.day <= 12 for day in dates):
        swapped = [date(day.year, day.day, day.month).toordinal() - _EPOCH for day in dates]
        stretches = [
            np.count_nonzero(np.diff(np.unique(np.r_[part, days[left_as_text]])) > 1)
            for part in (swapped, days[converted])
        ]
        if stretches[0] < stretches[1]:
            raise InputError(
                "a spreadsheet seems to have swapped day and month in the dates up to the 12th, "
                "and left the others as text. Use the original export."
            )
