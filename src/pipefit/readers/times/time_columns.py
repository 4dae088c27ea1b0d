"""Which columns of a table give the time, and in what zone."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.readers.context import Account, listing
from pipefit.readers.hints import DATE_COUNTS, DATE_ORDERS, parse_zone
from pipefit.readers.parsing.numbers import parse_numbers
from pipefit.readers.parsing.text import Cells, as_text, cells_of, is_date, is_number, share
from pipefit.readers.tables.table import Column, Table
from pipefit.readers.tables.vocabulary import words
from pipefit.readers.times import timestamps
from pipefit.readers.times.time_of_day import (
    clock_beside,
    clock_text,
    day_text,
    half_day_after,
    holds_clocks,
    with_clock,
)
from pipefit.readers.times.timestamps import Stamps
from pipefit.readers.times.timezones import NO_TIME, refuse_half_days, zone_in

_FIELDS = {
    "year": r"year|yyyy|yr|рік|год",
    "month": r"month|mo|mon|місяць|месяц",
    "day": r"day|dd|dy|день|число",
    "doy": r"doy|day of (?:the )?year|julian(?: day)?|j ?day|yday",
    "hour": r"hours?|hh|hr|година|час",
    "minute": r"minutes?|min|mi|mn|хвилина|минута",
    "second": r"seconds?|sec|ss|секунда",
}
_TO_1904 = 1462 * 86_400_000_000
# Abbreviations that stand for several zones, or for one whose clocks may change.
_UNCLEAR_ZONE = re.compile(r"(?<![A-Za-z])(?:[CIAGS]ST|ADT|[CEM]T)(?![A-Za-z])")
# Windows names a zone by its winter offset, "(UTC+02:00) Helsinki, Kyiv", though its clocks change.
_WINDOWS_ZONE = re.compile(r"\((UTC|GMT)[-+]\d\d:\d\d\) \w")


@dataclass(frozen=True)
class Timeline:
    """The times of a table's rows. `zone` is None when neither the file nor a hint gives one."""

    columns: list[Column]
    stamps: Stamps
    zone: tzinfo | None
    stated: bool


def find_timelines(table: Table, account: Account) -> list[Timeline]:
    """One timeline; or one for each time column, where every series has its own."""
    dated = [column for column in table.columns if _holds_dates(column)]
    if account.hints.time_column:
        dated = _hinted(table, account.hints.time_column, dated)
    elif not dated:
        counted = [c for c in table.with_role("time") if share(c.sample, is_number) > 0.5]
        bare = [column for column in table.columns if not column.label.unit_text]
        hinted = table.with_role("time")[:1] if account.hints.date_format else []
        dated = counted[:1] or hinted or [column for column in bare if _counts_time(column)][:1]
    fields = _field_columns(table)
    complete = set(fields) >= {"year", "month", "day"} or set(fields) >= {"year", "doy"}
    in_fields = complete and not account.hints.time_column
    if in_fields and not any(map(_holds_dates, dated)):
        return [_from_fields(table, fields, account)]
    if not dated:
        _refuse_undated(table)
    places = [table.columns.index(column) for column in dated]
    ends = [*places[1:], len(table.columns)]
    own_values = [
        any(share(c.sample, is_number) > 0 for c in table.columns[start + 1 : end])
        for start, end in zip(places, ends, strict=True)
    ]
    stems = {re.sub(r"\d", "", words(column.label.name)).strip().split(" ")[-1] for column in dated}
    if not (all(own_values) and len(stems) == 1):
        dated = [max(dated, key=_fitness)]
    return [_timeline(table, column, fields, account) for column in dated]


def _holds_dates(column: Column) -> bool:
    if pa.types.is_timestamp(column.cells.type):
        return bool(column.sample)
    some = column.sample[:: 1 + len(column.sample) // 100]
    return share(some, is_date) > (0.3 if column.label.role == "time" else 0.6)


def _counts_time(column: Column) -> bool:
    """Whether cells are Unix times of this century, or dates such as 20031001, and move on."""
    unix = re.compile(r"1\d{9}(\d{3}){0,3}(\.\d+)?").fullmatch
    fitting = share(column.sample, lambda text: unix(text) or timestamps.is_compact(text))
    return fitting > 0.9 and len(set(column.sample)) > 1


def _fitness(column: Column) -> tuple[bool, bool, bool]:
    varies = len(set(column.sample)) > 1
    return varies, any(":" in text for text in column.sample[:9]), bool(zone_in(column.label.text))


def _hinted(table: Table, name: str, dated: list[Column]) -> list[Column]:
    column = table.called(name, "time_column")[0]
    return dated[:1] if dated and column not in dated and holds_clocks(column) else [column]


def _field_columns(table: Table) -> dict[str, Column]:
    return {
        field: column
        for column in table.columns[::-1]
        for field, pattern in _FIELDS.items()
        if re.fullmatch(pattern, words(column.label.name)) and share(column.sample, str.isdecimal)
    }


def _from_fields(table: Table, fields: dict[str, Column], account: Account) -> Timeline:
    year, month, day, doy, *clock = (
        as_text(fields[name].cells) if name in fields else "0" for name in _FIELDS
    )
    join, columns = pc.binary_join_element_wise, list(fields.values())
    if "month" in fields and "day" in fields:
        dates = join(year, month, day, "-")
    else:
        days = pd.to_datetime(join(year, doy, "-").to_pandas(), format="%Y-%j", errors="coerce")
        dates = cells_of(days.dt.strftime("%Y-%m-%d").fillna("").tolist())
    beside = [c for c in table.columns if holds_clocks(c)] if "hour" not in fields else []
    if "minute" not in fields and "hour" in fields and max(map(len, fields["hour"].sample)) > 2:
        beside = [fields["hour"]]  # 1230, as loggers write it
    times = clock_text(beside[0]) if beside else join(*clock, ":")
    stamps = timestamps.from_text(join(dates, times, " "), "ymd")
    return _checked(table, list(dict.fromkeys([*columns, *beside[:1]])), stamps, account)


def _refuse_undated(table: Table) -> NoReturn:
    for column in table.columns:
        cut = [text for text in column.sample if re.fullmatch(r"\d\d?:\d\d[.,]\d", text)]
        if cut:
            raise InputError(
                f"the times in '{column.label.name}', such as '{cut[0]}', are only minutes and "
                "seconds: a spreadsheet cut off the date and the hour when it saved the file. Use "
                "the original export, or format the column as date and time and save it again."
            )
        if holds_clocks(column):
            raise InputError(
                f"'{column.label.name}' has times of day, such as '{column.sample[0]}', but no "
                "column has dates. Export it with dates, or name their column in `time_column`."
            )
    if not len(table.lines):
        raise InputError("it has no whole rows of readings. Export it again.")
    names = listing(column.label.name for column in table.columns)
    raise InputError(
        f"none of its columns ({names}) holds dates and times. Name the column in `time_column`, "
        "with `date_format` if its spelling is unusual."
    )


def _timeline(
    table: Table, column: Column, fields: dict[str, Column], account: Account
) -> Timeline:
    wanted = account.hints.date_format
    clock = clock_beside(table, column, fields)
    columns = [column] if clock is None else [column, clock]
    if clock is not None and clock is fields.get("hour") and "minute" in fields:
        parts = [fields[name] for name in ("hour", "minute", "second") if name in fields]
        columns = [column, *parts]
        texts = (pc.utf8_lpad(as_text(part.cells), 2, "0") for part in parts)
        clock = replace(clock, cells=pc.binary_join_element_wise(*texts, ":"))
    numeric = share(column.sample, lambda text: is_number(text) and not is_date(text)) > 0.5
    compact = share(column.sample, timestamps.is_compact) > 0.9
    found: Stamps | None
    if pa.types.is_timestamp(column.cells.type) and clock is None:
        found = timestamps.from_typed(column.cells)
    elif wanted in DATE_COUNTS or (numeric and not compact and not wanted):
        found = timestamps.from_counts(parse_numbers(column, table, account.draft()), wanted)
        elapsed = column.label.unit_text and found and found.spelling == "excel" and not wanted
        if found is None or (
            elapsed and column.label.unit_text.lower() in ("s", "sec", "ms", "min")
        ):
            raise InputError(
                f"'{column.label.name}' holds numbers such as {column.sample[0]}, which are not "
                "dates; elapsed time is not enough. Export it with dates, or set `time_column` "
                f"or `date_format` ({', '.join(DATE_COUNTS)})."
            )
        if account.from_1904 and found.spelling == "excel":
            shifted = np.where(found.micros == NO_TIME, NO_TIME, found.micros + _TO_1904)
            found = replace(found, micros=shifted, spelling="excel, from 1904")
        if clock is not None:
            found = with_clock(found, clock_text(clock))
    else:
        cells = as_text(column.cells)
        if clock is not None:
            cells = pc.binary_join_element_wise(day_text(cells), clock_text(clock), " ")
        if half := half_day_after(table, columns[-1]):
            columns.append(half)
            cells = pc.binary_join_element_wise(cells, as_text(half.cells), " ")
        found = _from_text(cells, wanted, _witness(table, account))
    return _checked(table, columns, found, account)


def _from_text(cells: Cells, wanted: str | None, witness: Array | None) -> Stamps:
    if wanted is None or wanted in DATE_ORDERS:
        return timestamps.from_text(cells, wanted, witness)
    # A pattern is first taken for its order alone: that is far quicker, and it also reads the
    # rows that leave out seconds or midnight.
    fields = "".join(re.findall(r"%-?([dmbByY])", wanted)).lower().replace("b", "m")
    head = cells.slice(0, 200)
    if fields in DATE_ORDERS:
        exact, loose = timestamps.from_pattern(head, wanted), timestamps.from_text(head, fields)
        fits = exact.micros != NO_TIME
        if (loose.micros != NO_TIME).any() and (exact.micros == loose.micros)[fits].all():
            return timestamps.from_text(cells, fields)
    return timestamps.from_pattern(cells, wanted)


def _witness(table: Table, account: Account) -> Array | None:
    """WinCC writes each time again, in millionths of a serial day."""
    for column in table.columns:
        if column.label.text.lower() == "time_ms":
            return (
                parse_numbers(column, table, account.draft()) / 1e6 - timestamps.EXCEL_EPOCH - 0.5
            )
    return None


def _checked(table: Table, columns: list[Column], found: Stamps, account: Account) -> Timeline:
    label = columns[0].label
    unread = np.flatnonzero(found.micros == NO_TIME)
    if 2 * len(unread) > len(found.micros):
        texts = columns[0].text_at(unread)
        written = np.flatnonzero(np.asarray(pc.not_equal(texts, ""), dtype=bool))
        if len(written) > len(found.micros) - len(unread):
            raise InputError(
                f"line {table.lines[unread[written[0]]]}: '{str(texts[written[0]])[:60]}' in "
                f"'{label.name}' cannot be read as a date and time. Set `date_format`, such as "
                '"%d.%m.%Y %H:%M", or name another `time_column`.'
            )
    refuse_half_days(found.micros, table.lines)
    zone, in_file = _zone(table, columns, found, account)
    account.detected["time_column"] = " + ".join(column.label.name for column in columns)
    account.detected["date_format"] = found.spelling
    stated = "in the values" if np.any(found.in_utc) else "none given; taken as UTC"
    account.detected["timezone"] = str(zone) if zone and not np.all(found.in_utc) else stated
    return Timeline(columns, found, zone, in_file or bool(np.any(found.in_utc)))


def _zone(
    table: Table, columns: list[Column], found: Stamps, account: Account
) -> tuple[tzinfo | None, bool]:
    """The zone, and whether the file states it."""
    texts = [text for column in columns for text in (column.label.text, *column.label.notes)]
    beside = {text for column in table.with_role("zone") for text in column.sample}
    texts += [table.fact("zone"), *(beside if len(beside) == 1 else ())]
    texts += [
        fact.label.text
        for fact in table.facts
        if re.search(r"(?i)\btime(s|stamps)? (are |is )?(in )?\(?(UTC|GMT)", fact.label.text)
    ]
    hinted = parse_zone(account.hints.timezone) if account.hints.timezone else None
    texts = [text for text in texts if not (hinted and _WINDOWS_ZONE.search(text))]
    stated = next(filter(None, map(zone_in, texts)), None)
    if stated and hinted and stated != hinted:
        account.warn(f"The file gives its zone as {stated}, so `timezone` ({hinted}) is not used.")
    zone = stated or hinted
    unclear = next(filter(None, map(_UNCLEAR_ZONE.search, texts)), [""])[0]
    doubt = found.unknown_zone or unclear or (listing(sorted(beside)) if len(beside) > 1 else "")
    mixed = np.any(found.in_utc) and not np.all(found.in_utc | (found.micros == NO_TIME))
    if zone is None and (doubt or mixed):
        cause = f"the zone {doubt} is not clear" if doubt else "only some of the times state a zone"
        raise InputError(f'{cause}. Set `timezone`, such as "Europe/Kyiv" or "+02:00".')
    return zone or (UTC if np.any(found.in_utc) else None), stated is not None
