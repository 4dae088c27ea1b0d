"""The series in a log: the columns of a wide table or the tags of a long one."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace

from pipefit.arrays import IntArray
from pipefit.quantities import QUANTITIES
from pipefit.readers.context import Account
from pipefit.readers.logs.quality_codes import are_opc_codes, is_verdict
from pipefit.readers.logs.tags import find_keys, tagged_rows
from pipefit.readers.parsing.text import (
    is_amount,
    is_date,
    is_number,
    is_row_count,
    is_value,
    share,
)
from pipefit.readers.tables.column_names import Label, depth_in, parse_label
from pipefit.readers.tables.table import Column, Table
from pipefit.readers.tables.vocabulary import words
from pipefit.readers.times.time_columns import Timeline
from pipefit.units import parse_quantity

_NOT_READINGS = {
    "time": "another time",
    "counter": "a row number",
    "unit": "units",
    "zone": "the time zone",
    "quality": "quality marks",
    "depth": "depths",
    "housekeeping": "the logger's own state",
}
_NAMES_A_THING = re.compile(
    r"\b(?:id|ids|uid|guid|no|nr|num|number|code|serial|key|year|month|doy|julian(?: day)?|"
    r"day of year|odometer|chainage|номер|код)$"
)


@dataclass(frozen=True, eq=False)
class Channel:
    """One series: the `rows` of a column. In a wide table those are all its rows."""

    label: Label
    column: Column
    rows: IntArray | slice
    depth: float | None = None


def with_evident_roles(table: Table) -> Table:
    """Give roles by their cells to columns of quality marks, and to a long table with no header."""
    roles: dict[Column, str] = {}
    numbers = [c for c in table.columns if share(c.sample[:50], is_number) > 0.5]
    for column in numbers[1:]:
        label = column.label
        unnamed = label.role is None or words(label.name).endswith(" q")
        if unnamed and not label.unit_text and are_opc_codes(column.sample):
            roles[column] = "quality"
            numbers.remove(column)
    for column in table.columns:
        if column.label.role not in (None, "other") or column in numbers or not column.sample:
            continue
        if share(column.sample[:50], is_verdict) > 0.6:
            roles[column] = "quality"
        elif table.header_line is None and not column.label.text and len(numbers) == 1:
            before = table.columns.index(column) < table.columns.index(numbers[0])
            if before and not any(map(is_value, column.sample)):
                roles |= {column: "tag", numbers[0]: "value"}
    columns = [
        replace(column, label=replace(column.label, role=roles[column]))
        if column in roles
        else column
        for column in table.columns
    ]
    return replace(table, columns=columns)


def find_channels(table: Table, timelines: list[Timeline], account: Account) -> list[Channel]:
    """Every series of `table`, of whatever quantity."""
    timing = [column for timeline in timelines for column in timeline.columns]
    rest = [column for column in table.columns if column not in timing]
    keys = find_keys(table, rest, timelines[0].stamps.micros, account)
    columns = []
    for column in rest:
        why = None if column in keys else _why_no_readings(column, account)
        if why and (column.label.text or column.sample):
            account.skipped[column.label.name] = why
        elif not why and column not in keys:
            columns.append(column)
    columns = [column for column in columns if column.label.role == "value" and keys] or columns
    if not keys:
        return told_apart([_whole(column, table, len(columns), account) for column in columns])
    account.detected["tag_column"] = " + ".join(key.label.name for key in keys)
    channels = []
    for name, depth, rows in tagged_rows(table, keys, account):
        tag = parse_label(name, account.kind)
        for described in table.with_role("description")[:1] if tag.role is None else ():
            tag = replace(tag, role=parse_label(str(described.cells[rows[0]]), account.kind).role)
        for column in columns:
            own = column.label
            if own.role == "value":
                role = tag.role if tag.role not in ("tag", "place", "value", "counter") else None
                # A unit over a column of mixed tags is not that of a flow or a temperature.
                fits = role is None or role in QUANTITIES[account.kind] or depth is not None
                unit = tag.unit_text or (own.unit_text if fits else "")
                label = replace(tag, role=role, unit_text=unit)
            else:
                label = replace(own, text=name, name=name, role=own.role or tag.role)
            aliases = (name, own.text, own.name, re.split(r"[/\\]", name)[-1])
            channels.append(Channel(replace(label, aliases=aliases), column, rows, depth))
    return channels


def _why_no_readings(column: Column, account: Account) -> str | None:
    if any(map(column.label.is_called, account.hints.columns or ())) and column.sample:
        return None
    if column.label.role in _NOT_READINGS:
        return _NOT_READINGS[column.label.role]
    if _NAMES_A_THING.search(words(column.label.name)) and not column.label.unit_text:
        return "an id, a date's part or a distance"
    if not column.sample:
        return "it is empty"
    if not column.label.text and is_row_count(column.sample):
        return _NOT_READINGS["counter"]
    if all(map(is_date, column.sample)):  # such as the time of a maximum
        return _NOT_READINGS["time"]
    measured = column.label.unit_text or column.label.role in ("value", *QUANTITIES[account.kind])
    if not measured and not any(is_number(text) or is_amount(text) for text in column.sample):
        return "it holds no numbers"
    return None


def _whole(column: Column, table: Table, columns: int, account: Account) -> Channel:
    label = column.label
    tag = table.fact("tag") or (table.fact("place") if label.role == "value" else "")
    if tag and columns == 1:
        role = parse_label(tag, account.kind).role if label.role == "value" else label.role
        label = replace(label, name=tag, role=role, aliases=(label.name,))
    elif stem := re.fullmatch(r"(.+?)[ _.]Value ?Y?", label.name):  # WinCC's trend export
        named = parse_label(stem[1], account.kind)
        label = replace(named, text=label.text, unit_text=label.unit_text or named.unit_text)
    return Channel(label, column, slice(None))


def told_apart(channels: list[Channel]) -> list[Channel]:
    """Columns of one name are still separate sensors."""
    seen: Counter[str] = Counter()
    apart = []
    for channel in channels:
        name = channel.label.name
        seen[name] += 1
        if seen[name] > 1:
            channel = replace(channel, label=replace(channel.label, name=f"{name} ({seen[name]})"))
        apart.append(channel)
    return apart


def depth_of(channel: Channel, account: Account) -> float | None:
    """A sensor's depth in m: from the settings, a column of depths, or its name."""
    label = channel.label
    for name, depth in (account.hints.depths or {}).items():
        if label.is_called(name):
            return parse_quantity(depth, "m")
    found = (channel.depth, *map(depth_in, (label.name, *label.aliases, *label.notes)))
    return next((depth for depth in found if depth is not None), None)
