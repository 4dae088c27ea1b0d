"""Logs of pressure and temperature: from a table to one track a series."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.errors import InputError
from pipefit.quantities import QUANTITIES, STORED_UNIT
from pipefit.readers.context import Account, listing
from pipefit.readers.logs.channel_selection import choose
from pipefit.readers.logs.channels import Channel, depth_of, find_channels, with_evident_roles
from pipefit.readers.logs.quality_codes import bad_rows, is_verdict
from pipefit.readers.logs.tracks import Track
from pipefit.readers.parsing.missing_values import EMPTY, MISSING, coded_missing, why_no_number
from pipefit.readers.parsing.text import filled, is_number
from pipefit.readers.parsing.unit_conversion import (
    Measured,
    default_unit,
    measure_with_limits,
    to_stored,
)
from pipefit.readers.tables.column_names import is_unit
from pipefit.readers.tables.table import Column, Table, find_called
from pipefit.readers.tables.vocabulary import words
from pipefit.readers.times.time_columns import Timeline, find_timelines
from pipefit.readers.times.timezones import NO_TIME, refuse_clock_change, to_utc
from pipefit.schemas.provenance import PieceRow

# The lowest possible, the highest usual and the highest possible value, in stored units. Gauge
# pressure may fall a little below a vacuum by the sensor's drift.
_POSSIBLE = {
    "pressure": (-0.2, 50, 500),
    "temperature": (-100, 200, 1000),
    "temperature_difference": (-1000, 200, 1000),
}
_OF_EVERY_READING = ("", "data", "opc", "quality", "status", "value", "tag", "qc", "is", "sensor")
BAD_QUALITY = "bad quality"
_POWER_ON = 85.0  # degC: what a DS18B20 sensor reports until its first conversion


def read_log(table: Table, account: Account) -> list[Track]:
    table = with_evident_roles(table)
    timelines = find_timelines(table, account)
    found = find_channels(table, timelines, account)
    for name in account.hints.depths or ():
        try:
            find_called([channel.label for channel in found], name, "depths")
        except InputError as error:
            account.warn(str(error))
    channels = choose(found, table, account)
    account.detected["layout"] = "wide" if isinstance(channels[0].rows, slice) else "long"
    if len(timelines) == 1:
        untimed = np.flatnonzero(timelines[0].stamps.micros == NO_TIME)
        if isinstance(channels[0].rows, slice) and len(untimed):
            text = timelines[0].columns[0].text_at(untimed)
            account.reject(table.lines[untimed], "no readable time", text=text)
    columns = dict.fromkeys(channel.column for channel in channels)
    measured = {column: measure_with_limits(column, table, account) for column in columns}
    marks = _quality_marks(table, list(dict.fromkeys(c.column for c in found)), account)
    tracks = []
    for channel in channels:
        place = table.columns.index(channel.column)
        before = [t for t in timelines if table.columns.index(t.columns[0]) < place]
        log = _Log(table, (before or timelines)[-1], len(timelines) > 1, account)
        tracks.append(log.track(channel, measured[channel.column], marks[channel.column]))
    bare = [track.name for track in tracks if track.depth is None and is_number(track.name)]
    if bare and account.kind == "temperature":
        account.warn(
            f"{listing(bare, 4)} may be depths, but state no unit, so none is kept. Set `depths`, "
            f'such as depths = {{ "{bare[0]}" = "{bare[0].replace(",", ".")} m" }}.'
        )
    return tracks


def _quality_marks(
    table: Table, values: list[Column], account: Account
) -> dict[Column, list[tuple[Column, BoolArray]]]:
    """For each column of values, the quality columns that judge it, with their bad rows."""
    marks: dict[Column, list[tuple[Column, BoolArray]]] = {column: [] for column in values}
    qualities = table.with_role("quality")
    for quality in qualities:
        if any(map(quality.label.is_called, account.hints.where or ())) or quality in values:
            continue
        stem = words(quality.label.name).rpartition(" ")[0].removesuffix(" quality")
        own = [c for c in values if stem and f"{words(c.label.name)} ".startswith(f"{stem} ")]
        if not own and stem not in _OF_EVERY_READING and not any(map(is_verdict, quality.sample)):
            continue  # "pump status" judges no reading
        if not own and len(qualities) > 1 and len(values) > 1:
            place = table.columns.index(quality)
            own = [c for c in values if table.columns.index(c) < place][-1:]
        bad = bad_rows(quality, account)
        if bad is not None:
            account.skipped.pop(quality.label.name, None)
            for column in own or values:
                marks[column].append((quality, bad))
    return marks


@dataclass(frozen=True)
class _Log:
    table: Table
    timeline: Timeline
    own_times: bool
    account: Account

    def track(
        self, channel: Channel, measured: Measured, marks: list[tuple[Column, BoolArray]]
    ) -> Track:
        account, label = self.account, channel.label
        quantity = account.hints.quantity or (
            label.role if label.role in QUANTITIES[account.kind] else account.kind
        )
        assert quantity is not None
        rows = self._timed_rows(channel)
        numbers, lines = measured.numbers[rows], self.table.lines[rows]
        values = to_stored(measured, rows, label, quantity, self.table, account)
        times = self._instants(rows, numbers, lines)
        keep = np.ones(len(lines), bool)

        def drop(bad: BoolArray, reason: str | None, source: Column, fault: bool = True) -> None:
            found = np.flatnonzero(bad & keep)
            if len(found):
                text = source.text_at(found if isinstance(rows, slice) else rows[found])
                why = reason or why_no_number(text, account)
                account.reject(lines[found], why, label.name, text, times[found] if fault else None)
                keep[found] = False

        column = channel.column
        drop(times == NO_TIME, "a time that the clocks skipped", self.timeline.columns[0], False)
        unread = np.isnan(numbers)
        if isinstance(channel.rows, slice) and unread.any():
            # A blank in a wide table only means that another column was logged at that instant.
            drop(~filled(column.cells)[rows], EMPTY, column, False)
        for quality, bad in marks:
            drop(bad[rows], BAD_QUALITY, quality)
        drop(unread, None, column)
        drop(coded_missing(numbers, account), MISSING, column)
        drop(np.isnan(values), "no usable unit", column)
        impossible = _impossible(values, keep, quantity, label.name, account)
        drop(impossible, f"impossible as {account.kind}", column)
        if quantity == "temperature":
            drop(_power_on_values(values, keep), "the sensor's power-on value, 85 degC", column)
        if not keep.any():
            account.skipped[label.name] = "none of its readings is usable"
        depth = depth_of(channel, account) if account.kind == "temperature" else None
        kept = slice(None) if keep.all() else keep
        sides: np.ndarray = (
            np.zeros(len(lines), np.int8) if measured.sides is None else measured.sides[rows]
        )
        units = measured.units_at(rows)
        origin = PieceRow(
            until_us=int(times.max(initial=NO_TIME)),
            unit=account.detected.get("units", {}).get(label.name) if len(units) < 2 else None,
            unit_stated=bool(
                units
                or is_unit(label.unit_text)
                or default_unit(account.kind, self.table, account.draft(unit=None))
            ),
            zone_stated=self.timeline.stated,
        )
        return Track(
            label.name, quantity, depth, times[kept], values[kept], lines[kept], sides[kept], origin
        )

    def _timed_rows(self, channel: Channel) -> IntArray | slice:
        """The channel's rows that have a time. A wide table's others are rejected as whole rows."""
        timed = self.timeline.stamps.micros[channel.rows] != NO_TIME
        if timed.all():
            return channel.rows
        rows = np.arange(len(self.table.lines))[channel.rows]
        if self.own_times or not isinstance(channel.rows, slice):
            lost = (
                rows[~timed & filled(channel.column.cells)[rows]]
                if self.own_times
                else rows[~timed]
            )
            text = self.timeline.columns[0].text_at(lost)
            self.account.reject(
                self.table.lines[lost], "no readable time", channel.label.name, text
            )
        return rows[timed]

    def _instants(self, rows: IntArray | slice, numbers: Array, lines: IntArray) -> IntArray:
        stamps, zone = self.timeline.stamps, self.timeline.zone
        times = stamps.micros[rows]
        if zone is None:
            if not (times[1:] > times[:-1]).all():
                refuse_clock_change(times, numbers, lines)
            return times
        if isinstance(stamps.in_utc, bool):
            return times if stamps.in_utc else to_utc(times, zone, lines, self.account)
        return np.where(stamps.in_utc[rows], times, to_utc(times, zone, lines, self.account))


def _impossible(
    values: Array, usable: BoolArray, quantity: str, name: str, account: Account
) -> BoolArray:
    low, unusual, high = _POSSIBLE[quantity]
    impossible = (values < low) | (values > high)
    most = np.count_nonzero(usable) / 2
    # A dead sensor sticks at one number; readings in a wrong unit keep moving, and none is right.
    if np.count_nonzero(impossible & usable) > most and np.ptp(values[impossible & usable]) > 0:
        account.warn(f"Most of '{name}' is impossible as {account.kind}; check `unit`.")
        return usable.copy()
    if np.count_nonzero((values > unusual) & usable & ~impossible) > most:
        account.warn(
            f"Most of '{name}' lies above {unusual} {STORED_UNIT[quantity]}; check `unit`."
        )
    return impossible


def _power_on_values(values: Array, usable: BoolArray) -> BoolArray:
    """Exactly 85 degC, where the readings on both sides are far from it."""
    suspect = np.abs(values - _POWER_ON) < 1e-9
    if not suspect.any():
        return suspect
    real = np.flatnonzero(usable & ~suspect)
    if len(real):
        rows = np.flatnonzero(suspect)
        after = np.searchsorted(real, rows)
        sides = values[real[np.clip([after - 1, after], 0, len(real) - 1)]]
        suspect[rows] = (np.abs(sides - _POWER_ON) > 15).all(axis=0)
    return suspect
