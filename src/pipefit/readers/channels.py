"""The series in a log: the columns of a wide table or the tags of a long one, and which to take."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from pipefit.arrays import IntArray
from pipefit.errors import InputError
from pipefit.quantities import QUANTITIES
from pipefit.readers import limits
from pipefit.readers.account import Account, listing
from pipefit.readers.cells import distinct, is_amount, is_number, is_row_count, is_value, share
from pipefit.readers.labels import Label, depth_in, parse_label
from pipefit.readers.positions import lengths
from pipefit.readers.quality import is_verdict
from pipefit.readers.table import Column, Table, find_called
from pipefit.readers.timing import Timeline
from pipefit.readers.values import default_unit, hinted_unit, measure, missing_unit
from pipefit.readers.vocabulary import words
from pipefit.units import find_unit, parse_quantity

_NOT_READINGS = {
    "time": "another time",
    "counter": "a row number",
    "unit": "units",
    "zone": "the time zone",
    "quality": "quality marks",
    "depth": "depths",
}


@dataclass(frozen=True, eq=False)
class Channel:
    """One series: the `rows` of a column. In a wide table those are all its rows."""

    label: Label
    column: Column
    rows: IntArray | slice
    depth: float | None = None


def with_evident_roles(table: Table) -> Table:
    """Give roles by their cells to columns of quality words, and to a long table with no header."""
    roles: dict[Column, str] = {}
    numbers = [c for c in table.columns if share(c.sample[:50], is_number) > 0.5]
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
    keys = _keys(table, rest, timelines[0], account)
    columns = []
    for column in rest:
        why = None if column in keys else _why_no_readings(column, account)
        if why and (column.label.text or column.sample):
            account.skipped[column.label.name] = why
        elif not why and column not in keys:
            columns.append(column)
    columns = [column for column in columns if column.label.role == "value" and keys] or columns
    if not keys:
        return _told_apart([_whole(column, table, len(columns), account) for column in columns])
    account.detected["tag_column"] = " + ".join(key.label.name for key in keys)
    channels = []
    for name, depth, rows in _groups(table, keys, account):
        tag = parse_label(name, account.kind)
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
    if not column.sample:
        return "it is empty"
    if not column.label.text and is_row_count(column.sample):
        return _NOT_READINGS["counter"]
    measured = column.label.unit_text or column.label.role in ("value", *QUANTITIES[account.kind])
    if not measured and not any(is_number(text) or is_amount(text) for text in column.sample):
        return "it holds no numbers"
    return None


def _keys(table: Table, rest: list[Column], timeline: Timeline, account: Account) -> list[Column]:
    """The columns that say which series a row belongs to."""
    head = timeline.stamps.micros[:2000]
    repeats = len(np.unique(head)) < 0.75 * len(head)
    generic = any(column.label.role == "value" for column in rest)
    keys, unnamed = [], []
    for column in rest:
        kinds, role = len(set(column.sample)), column.label.role
        if not kinds or (
            role != "depth" and share(column.sample, re.compile(r"-?\d+[.,]\d+$").match)
        ):
            continue
        few = 1 < kinds <= 0.5 * len(column.sample) or (kinds > 1 and repeats)
        wordy = share(column.sample, lambda text: is_number(text) or is_amount(text)) == 0
        if (
            (role == "tag" and len(rest) > 1 and (wordy or few or generic))
            or (role == "place" and (few or (generic and wordy)))
            or (role == "depth" and account.kind == "temperature" and (kinds == 1 or repeats))
        ):
            keys.append(column)
        elif role is None and wordy and few and not column.label.unit_text:
            tags = share(
                column.sample, lambda text: parse_label(text, account.kind).role == account.kind
            )
            if repeats or (tags > 0.2 and generic):
                unnamed.append(column)
    for column in unnamed if not keys else ():
        # With no telling name, a column is the tag if it tells repeated times apart.
        pairs = set(zip(head.tolist(), column.cells[: len(head)].to_pylist(), strict=True))
        if len(pairs) > 0.9 * len(head):
            return [column]
    varied = [key for key in keys if len(set(key.sample)) > 1 or key.label.role != "place"]
    named = [key for key in varied if key.label.role == "tag" and not key.sample[0].isdecimal()]
    # A tag's number or second name adds nothing to its name.
    spare = [k for k in varied if named and k is not named[0] and _follows(k, named[0])]
    return [key for key in varied if key not in spare] or keys[:1]


def _follows(column: Column, tag: Column) -> bool:
    if column.label.role == "depth":
        return False
    (names, tags), (others, codes) = distinct(tag.cells), distinct(column.cells)
    return len(np.unique(tags.astype(np.int64) * len(others) + codes)) == len(names)


def _groups(
    table: Table, keys: list[Column], account: Account
) -> list[tuple[str, float | None, IntArray]]:
    """The name, the depth and the rows of each series in a long table."""
    parts, group = [], np.zeros(len(table.lines), np.int64)
    for key in keys:
        names, codes = distinct(key.cells)
        depths = None
        if key.label.role == "depth":
            depths = lengths(key, table, account)
            if depths is not None:
                levels, codes = np.unique(depths, return_inverse=True)
                names = ["" if np.isnan(level) else f"{level:g} m" for level in levels]
        limits.check(len(names), limits.COLUMNS, f"tags in '{key.label.name}'")
        parts.append((names, codes, depths))
        group = (
            codes
            if len(parts) == 1
            else np.unique(group.astype(np.int64) * len(names) + codes, return_inverse=True)[1]
        )
    sizes = np.bincount(group)
    limits.check(len(sizes), limits.COLUMNS, "tags")
    order = np.argsort(group.astype(np.uint16), kind="stable")
    found = []
    for rows in np.split(order, np.cumsum(sizes)[:-1]):
        texts = [names[codes[rows[0]]] for names, codes, _ in parts]
        depth = next((abs(float(d[rows[0]])) for _, _, d in parts if d is not None), None)
        if not all(texts) or re.fullmatch(r"\$RT_\w+\$", texts[0]):
            reason = "a message of the historian" if all(texts) else "no tag"
            account.reject(table.lines[rows], reason, text=" ".join(texts))
        else:
            found.append((" ".join(texts), depth, rows))
    return found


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


def _told_apart(channels: list[Channel]) -> list[Channel]:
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


def choose(channels: list[Channel], table: Table, account: Account) -> list[Channel]:
    """The channels that hold this kind of data. The others are noted in `account.skipped`."""
    labels = [channel.label for channel in channels]
    if account.hints.columns:
        wanted = {i for name in account.hints.columns for i in _called(labels, name, account)}
        verdicts = ["" if i in wanted else "not among `columns`" for i in range(len(channels))]
    else:
        verdicts = _verdicts(channels, table, account)
    chosen = [channel for channel, why in zip(channels, verdicts, strict=True) if not why]
    taken = {channel.column for channel in chosen}
    covered = np.zeros(len(table.lines), bool)
    for channel in chosen:
        covered[channel.rows] = True
    for channel, why in zip(channels, verdicts, strict=True):
        if why:
            long = not isinstance(channel.rows, slice)
            is_tag = long and (channel.column in taken or channel.column.label.role == "value")
            account.skipped[
                (channel.column.label if long and not is_tag else channel.label).name
            ] = why
            if long and not covered[channel.rows].any():
                account.reject(table.lines[channel.rows], "another tag", channel.label.name)
                covered[channel.rows] = True
    if not chosen:
        found = [f"{name}: {why}" for name, why in account.skipped.items()]
        raise InputError(
            f"it has no {account.kind} readings ({'; '.join(found[:6]) or 'only times'}). If a "
            "column or tag does hold them, name it in `columns` and give its `unit`."
        )
    if len(taken) > 1 and not isinstance(chosen[0].rows, slice):
        chosen = [_with_column_name(channel) for channel in chosen]
    return _told_apart(chosen) if isinstance(chosen[0].rows, slice) else chosen


def _with_column_name(channel: Channel) -> Channel:
    if channel.column.label.role == "value":
        return channel
    name = f"{channel.label.name} {channel.column.label.name}"
    return replace(channel, label=replace(channel.label, name=name))


def _called(labels: list[Label], name: str, account: Account) -> list[int]:
    """One entry may serve files with different tags, so one name that is found is enough."""
    try:
        return find_called(labels, name, "columns")
    except InputError:
        if not any(
            label.is_called(other) for label in labels for other in account.hints.columns or ()
        ):
            raise
    account.warn(f"`columns` names '{name}', which has no readings in this file.")
    return []


def _verdicts(channels: list[Channel], table: Table, account: Account) -> list[str]:
    """Why each channel is passed over; "" for one that is taken."""
    kind = account.kind
    with_units = {c.column: None for c in channels if not c.column.label.unit_text}
    written = {
        column: measure(column, table, account.draft())
        for column in with_units
        if table.with_role("unit") or any(map(is_amount, column.sample))
    }
    verdicts = []
    for channel in channels:
        label = channel.label
        beside = written[channel.column].units_at(channel.rows) if channel.column in written else []
        texts = [hinted_unit(label, account)] if hinted_unit(label, account) else beside
        texts = texts or list(filter(None, [label.unit_text]))
        fits = any((unit := find_unit(text)) and unit.dimension == kind for text in texts)
        named = label.role in QUANTITIES[kind] or (
            label.role is None and kind == "temperature" and _names_depth(channel, account)
        )
        if label.role == "derived" or "Std" in label.notes:
            verdicts.append(f"a set point, a difference or a statistic, not a plain {kind}")
        elif fits and not re.match(r"(batt?(ery)? ?v|resist|volt|ohm)", words(label.name)):
            verdicts.append("")
        elif texts and not fits:
            verdicts.append(f"its unit is {texts[0]}")
        elif named:
            verdicts.append("no unit is given")
        else:
            verdicts.append("?" if label.role in (None, "value") else f"its name is not a {kind}'s")
    return _without_units(channels, verdicts, table, account)


def _without_units(
    channels: list[Channel], verdicts: list[str], table: Table, account: Account
) -> list[str]:
    """Settle the channels with no unit: those named as this kind, and those named as nothing."""
    kind = account.kind
    named, opaque = (
        [c.label.name for c, why in zip(channels, verdicts, strict=True) if why == mark]
        for mark in ("no unit is given", "?")
    )
    settled = {"?": "neither its name nor a unit says what it is"}
    if default_unit(kind, table, account):
        settled["no unit is given"] = ""
        if not named and "" not in verdicts:
            settled["?"] = ""
            if len(opaque) > 1:
                account.warn(
                    f"Nothing says what {listing(opaque)} measure; all are read as {kind}. "
                    "If some are not, name the right ones in `columns`."
                )
        elif opaque:
            account.warn(
                f"Nothing says that {listing(opaque)} measure {kind}, so they are passed over. "
                "To read them, list every wanted name in `columns`."
            )
    elif "" not in verdicts and (named or opaque):
        raise missing_unit(named or opaque, kind)
    elif named:
        account.warn(f"No unit is given for {listing(named)}. Set `unit` to read them too.")
    return [settled.get(why, why) for why in verdicts]


def _names_depth(channel: Channel, account: Account) -> bool:
    return depth_of(channel, account) is not None or is_number(channel.label.name)


def depth_of(channel: Channel, account: Account) -> float | None:
    """A sensor's depth in m: from the settings, a column of depths, or its name."""
    label = channel.label
    for name, depth in (account.hints.depths or {}).items():
        if label.is_called(name):
            return parse_quantity(depth, "m")
    found = (channel.depth, *map(depth_in, (label.name, *label.aliases, *label.notes)))
    return next((depth for depth in found if depth is not None), None)
