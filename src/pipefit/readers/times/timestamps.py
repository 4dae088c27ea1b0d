"""Time stamps, as text or as counts, to microseconds since 1970."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.readers.parsing.text import (
    Cells,
    encode,
    in_parallel,
    map_chunks,
    matching,
    new_array,
    sample,
    share,
)
from pipefit.readers.times.date_order import DAY, read_days
from pipefit.readers.times.timezones import NO_TIME, offset_of

EXCEL_EPOCH = 25_569  # the serial day of 1 January 1970

# Microseconds in a count, and the counts that are taken for it: roughly 1980 to 2100.
_COUNTS = {
    "excel": (DAY, 25_569, 73_000),
    "unix": (1e6, 3e8, 4.2e9),
    "unix_ms": (1e3, 3e11, 4.2e12),
    "unix_us": (1.0, 3e14, 4.2e15),
    "unix_ns": (1e-3, 3e17, 4.2e18),
}
_ZONE = r"Z|(?:UTC|GMT)? ?[-+]\d\d?(?::?\d\d)?|[A-Z]{3,4}"
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?)(?:[.,:](?P<fraction>\d{1,9}))?)?"
    rf" ?(?P<half>[AaPp]\.?[Mm]\.?)? ?(?P<zone>{_ZONE})?(?:\[.*\])?"
)
_PARTS = (
    r"^(?P<before>.*?)(?:^|[\sT,_@:-]+)(?P<clock>\d\d?:\d\d?(?:[:.,]\d+)*"
    rf"(?: ?[AaPp]\.?[Mm]\b\.?)?(?: ?(?:{_ZONE})\b)?(?:\[.*\])?)(?P<after>\s.*|,.*)?$"
)
_INTERVAL = r"([ T]\d\d?:\d\d) ?[-–] ?(\d\d?:\d\d)$"
_PLAIN_DATE = r"\d{1,4}[-./]\w{1,3}[-./]\d{1,4}"
# Spellings that are rewritten with colons first: 20240131T1200, "31.01.2024 12.30", "3 PM".
_RESPELLINGS = (
    (r"^(\d{8})[T _]?(\d\d):?(\d\d):?(\d\d)", r"\1 \2:\3:\4"),
    (r"^(\d{8})[T _]?(\d\d)(\d\d)(Z?)$", r"\1 \2:\3\4"),
    (r"^(\d{8})[T _]?(\d\d)$", r"\1 \2:00"),
    (r"^(\S{6,10})[T _](\d\d?)[.-](\d\d)[.-](\d\d)", r"\1 \2:\3:\4"),
    (r"^(\S{6,10})[T _](\d\d?)[.h-]?(\d\d)$", r"\1 \2:\3"),
    (r"^(\d\S{5,9})[T ](\d\d?)( ?[AP]M)?$", r"\1 \2:00\3"),
    (r"^(\S{6,10})[:-](\d\d:\d\d:\d\d)", r"\1 \2"),
    (r"[\x{a0}\x{202f}]", " "),
)


@dataclass(frozen=True)
class Stamps:
    """`micros` is `NO_TIME` where a cell is no time.

    Where `in_utc` holds, the cell stated its zone; elsewhere `micros` is what a clock showed.
    `unknown_zone` is an abbreviation that was met and has no one meaning.
    """

    micros: IntArray
    in_utc: BoolArray | bool
    spelling: str
    unknown_zone: str = ""


def from_typed(cells: Cells) -> Stamps:
    micros = cells.cast(pa.int64()).fill_null(NO_TIME).to_numpy()
    return Stamps(micros, cells.type.tz is not None, "timestamp")


def from_counts(counts: Array, name: str | None) -> Stamps | None:
    """Spreadsheet serial days or Unix time; None when the numbers are in the range of neither."""
    usual = np.nanmedian(counts) if np.isfinite(counts).any() else 0
    name = name or next((n for n, (_, low, high) in _COUNTS.items() if low <= usual <= high), None)
    if name is None:
        return None
    scale, low, high = _COUNTS[name]
    valid = (counts > (low if low <= usual else 0)) & (counts <= high)
    micros = (np.where(valid, counts, low) - (EXCEL_EPOCH if name == "excel" else 0)) * scale
    if name == "excel":
        # Serial days are written with too few digits to hit the second exactly.
        seconds = np.round(micros, -6)
        apart = np.count_nonzero(np.diff(seconds)) == np.count_nonzero(np.diff(micros))
        micros = seconds if apart else np.round(micros, -3)
    return Stamps(
        np.where(valid, np.round(micros).astype(np.int64), NO_TIME), name != "excel", name
    )


def is_compact(text: str) -> bool:
    """Whether digits spell a date such as 20031001, perhaps with its time of day."""
    date = r"(19[5-9]|20\d)\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
    return re.fullmatch(date + r"(([01]\d|2[0-4])([0-5]\d){0,2})?", text) is not None


def from_pattern(cells: Cells, pattern: str) -> Stamps:
    """Times that fit a `strptime` pattern."""
    texts, codes = encode(cells)
    epoch = datetime(1970, 1, 1, tzinfo=UTC)

    def parse(text: str) -> int:
        try:
            moment = datetime.strptime(text, pattern)
        except ValueError:
            return NO_TIME
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - epoch) // timedelta(microseconds=1)

    micros = np.array([parse(text) for text in texts.to_pylist()], np.int64)
    return Stamps(micros[codes], "%z" in pattern, pattern)


def from_text(cells: Cells, order: str | None = None, witness: Array | None = None) -> Stamps:
    """Times in any usual spelling. The `order` of day, month and year is found if not given."""
    texts = sample(cells)
    # "07:00-08:00" is an hour's interval and no offset from UTC, if its end moves on.
    if len({found[2] for text in texts if (found := re.search(_INTERVAL, text))}) > 2:
        cells = pc.replace_substring_regex(cells, _INTERVAL, r"\1")
        texts = sample(cells)
    if share(texts, re.compile(r"(19|20)\d\d-\d\d-\d\d").match) == 1:
        zoned = re.search(r":\d\d.*(Z|[-+]\d\d:?\d\d)$", texts[0]) is not None
        try:
            kind = pa.timestamp("us", "UTC" if zoned else None)
            micros = map_chunks(lambda part: part.cast(kind).view(pa.int64()), cells, np.int64)
            if micros.min() > -25_000 * DAY and micros.max() < 84_000 * DAY:  # 1901 to 2200
                return Stamps(micros, zoned, "ymd")
        except pa.ArrowInvalid:
            pass
    for pattern, plain in _RESPELLINGS:
        if texts and pc.any(pc.match_substring_regex(pa.array(texts), pattern)).as_py():
            cells = pc.replace_substring_regex(cells, pattern, plain)
            texts = sample(cells)
    halves = in_parallel(_split, cells.chunks)
    (dates, date_codes), (clocks, clock_codes) = (
        encode(pa.chunked_array([half[side] for half in halves], pa.string())) for side in (0, 1)
    )
    clock, offset, unknown = _read_clocks(clocks)
    of_day = _by_row(clock, clock_codes)
    days, order = read_days(dates.to_pylist(), date_codes, of_day, order, witness)
    micros = np.add(_by_row(days * DAY, date_codes), of_day, out=new_array(len(cells), np.int64))
    zoned_clocks = np.isfinite(offset)
    if zoned_clocks.any():
        micros -= _by_row(offset, clock_codes)
    for part, codes in ((days, date_codes), (clock, clock_codes)):
        if np.isnan(part).any():
            micros[np.isnan(part)[codes]] = NO_TIME
    return Stamps(micros, bool(zoned_clocks.any()) and zoned_clocks[clock_codes], order, unknown)


def _by_row(micros: Array, codes: IntArray) -> IntArray:
    """`micros[codes]` as whole numbers, with 0 for NaN."""
    return pa.array(np.nan_to_num(micros).astype(np.int64)).take(codes).to_numpy()


def _split(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    """The date and the time of day of each cell. Each has few distinct values to work on."""
    for gap in " T":
        parts = pc.split_pattern(cells, gap, max_splits=1)
        if len(parts.values) == 2 * len(cells) > 0:
            dates = pc.list_element(parts, 0)
            if matching(pc.unique(dates), _PLAIN_DATE).all():
                return dates, pc.list_element(parts, 1)
    found = pc.extract_regex(cells, _PARTS)
    before, clock, after = found.flatten()
    return pc.coalesce(pc.binary_join_element_wise(before, after, " "), cells), clock.fill_null("")


def _read_clocks(texts: pa.Array) -> tuple[Array, Array, str]:
    """Microseconds since midnight, and ahead of UTC, for each text; and any unknown zone."""
    found = pc.extract_regex(texts, rf"^[\s,-]*(?:{_CLOCK})?$")
    hour, minute, second, fraction, half, zone = (part.fill_null("") for part in found.flatten())
    hours, minutes, seconds, nanos = (
        np.array(pc.utf8_lpad(digits, 1, "0").cast(pa.float64()))
        for digits in (hour, minute, second, pc.utf8_rpad(fraction, 9, "0"))
    )
    morning, evening = matching(half, "[Aa].*"), matching(half, "[Pp].*")
    valid = np.asarray(found.is_valid()) & (minutes < 60) & (seconds <= 60)
    valid &= ~morning | (hours <= 12)
    hours = np.where(morning | evening, hours % 12 + 12 * evening, hours)
    clock = ((hours * 60 + minutes) * 60 + seconds) * 1e6 + nanos // 1000
    zones, codes = encode(pa.chunked_array([zone]))
    offsets = {name: offset_of(name) for name in zones.to_pylist()}
    unknown = next((name for name, offset in offsets.items() if name and offset is None), "")
    offset = np.array(list(offsets.values()), dtype=float)[codes]
    return np.where(valid & (clock <= DAY), clock, np.nan), offset, unknown
