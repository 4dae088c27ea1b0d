"""Which series of a log hold the wanted kind of data, by their units, names and the hints."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from pipefit.errors import InputError
from pipefit.quantities import QUANTITIES
from pipefit.readers.context import Account, general_unit, hinted_unit, listing
from pipefit.readers.logs.channels import Channel, depth_of, told_apart
from pipefit.readers.parsing.text import is_amount, is_number
from pipefit.readers.parsing.unit_conversion import default_unit, measure, missing_unit
from pipefit.readers.tables.column_names import Label, is_unit
from pipefit.readers.tables.table import Table, find_called
from pipefit.readers.tables.vocabulary import words
from pipefit.units import find_unit

_LOGGERS_OWN = re.compile(
    r"^[pr] ?temp\b|\b(?:panel|pnl|logger|board|pcb|cpu|enclosure|cabinet|housing|electronics|cjc|"
    r"cold junction|batt\w*|chip|mux)\b.*\bt(?:emp\w*)?\b|\btemp\w* (?:of )?(?:panel|logger|board)$"
)
_OWN = "the logger's own temperature"


def choose(channels: list[Channel], table: Table, account: Account) -> list[Channel]:
    """The channels that hold this kind of data. The others are noted in `account.skipped`."""
    labels = [channel.label for channel in channels]
    if account.hints.columns:
        wanted = {i for name in account.hints.columns for i in _called(labels, name, account)}
        verdicts = ["" if i in wanted else "not among `columns`" for i in range(len(channels))]
        # A tag's name picks its rows, and does not make a reading of each of their columns.
        named = {
            c.column for c in channels if any(map(c.column.label.is_called, account.hints.columns))
        }
        by_tag = [i for i in sorted(wanted) if channels[i].column not in named]
        if len({channels[i].column for i in by_tag}) > 1:
            own = _verdicts([channels[i] for i in by_tag], table, account)
            verdicts = [
                dict(zip(by_tag, own, strict=True)).get(i, v) for i, v in enumerate(verdicts)
            ]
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
    return told_apart(chosen) if isinstance(chosen[0].rows, slice) else chosen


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
        if label.role in QUANTITIES[kind]:  # "Temp" or "raw" in a row of units is no unit
            texts = list(filter(is_unit, texts))
        fits = any((unit := find_unit(text)) and unit.dimension == kind for text in texts)
        named = label.role in QUANTITIES[kind] or (
            label.role is None and kind == "temperature" and _names_depth(channel, account)
        )
        if label.role == "derived" or "Std" in label.notes:
            verdicts.append(f"a setting, a difference or a statistic, not a plain {kind}")
        elif fits and not re.match(r"(batt?(ery)? ?v|resist|volt|ohm)", words(label.name)):
            verdicts.append("")
        elif texts and not fits:
            verdicts.append(f"its unit is {texts[0]}")
        elif named:
            verdicts.append("no unit is given")
        else:
            verdicts.append("?" if label.role in (None, "value") else f"its name is not a {kind}'s")
    own = [kind == "temperature" and _LOGGERS_OWN.search(words(c.label.name)) for c in channels]
    usable = [why in ("", "no unit is given", "?") for why in verdicts]
    if any(use and not mine for use, mine in zip(usable, own, strict=True)):
        verdicts = [_OWN if mine else why for why, mine in zip(verdicts, own, strict=True)]
    elif names := [c.label.name for c, use in zip(channels, usable, strict=True) if use]:
        account.warn(said := f"{listing(names)} is {_OWN}, not the ground's or the pipe's.")
        if "" not in verdicts and not default_unit(kind, table, account):
            raise InputError(f"{said} It has no other. If that one is truly wanted, set `unit`.")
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
        hinted = find_unit(general_unit(account))
        if kind == "pressure" and hinted and hinted.dimension == "length":
            raise InputError('`unit` is a length. For a head of water in metres, set it to "mH2O".')
        raise missing_unit(named or opaque, kind)
    elif named:
        account.warn(f"No unit is given for {listing(named)}. Set `unit` to read them too.")
    return [settled.get(why, why) for why in verdicts]


def _names_depth(channel: Channel, account: Account) -> bool:
    return depth_of(channel, account) is not None or is_number(channel.label.name)
