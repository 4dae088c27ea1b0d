"""A last line with no line end: whole, as many programs leave it, or cut short in copying."""

from __future__ import annotations

import re

from pipefit.quantities import TIME_SERIES_KINDS
from pipefit.readers.context import Account
from pipefit.readers.formats.delimiters import split_line
from pipefit.readers.parsing.text import is_date, is_number

_NUMBER = re.compile(r"-?(\d+)([.,]\d*)?")
_ROWS_JUDGED = 50
_STEADY_ROWS = 8
# So many numbers in a row seldom have the same decimals unless the writer pads them with zeros.
_STEADY_BY_CHANCE = 19


def is_cut_short(data: bytes, delimiter: str, account: Account) -> bool:
    """Whether a last line with no line end stops before the lines above it do."""
    if data.endswith(b"\n"):
        return False
    *above, last = data[-100_000:].decode(errors="ignore").split("\n")[-_ROWS_JUDGED - 1 :]
    rows = [split_line(line, delimiter) for line in above[1:] if line]
    cells = split_line(last, delimiter)
    if len(rows) < 2 or not any(cells):
        return False
    if len(cells) < min(map(len, rows)) or (last.count('"') % 2 and not above[-1].count('"') % 2):
        return any(map(is_number, cells)) or cells[0][:1].isdigit()
    dates = {len(row[-1]) for row in rows if is_date(row[-1])}
    if len(dates) == 1 and is_date(rows[-1][-1]) and cells[-1][:1].isdigit():
        return len(cells[-1]) < min(dates) and not is_number(cells[-1])
    own = _NUMBER.fullmatch(cells[-1])
    ends = [found for row in rows if (found := _NUMBER.fullmatch(row[-1]))]
    if own is None or not ends:
        return False
    from_logger = account.kind in TIME_SERIES_KINDS
    decimals, fraction = [end[2] or "" for end in ends], own[2] or ""
    if len(fraction) == 1 and fraction not in decimals:
        return True
    # A number that lost a whole digit is a tenth of its like, where 99 after 100 is not.
    shrunk = not fraction and 0 < 5 * float(own[1]) < min(float(end[1]) for end in ends)
    if from_logger and len(ends) >= _STEADY_ROWS:
        return shrunk or _lost_decimals(fraction, decimals)
    if shrunk:
        account.warn(f"The file ends in '{own[0]}' with no line end; check that it is not cut off.")
    return False


def _lost_decimals(fraction: str, decimals: list[str]) -> bool:
    """Whether the numbers above have a fixed number of `decimals`, and `fraction` has fewer."""
    padded = len(decimals) >= _STEADY_BY_CHANCE or any(text.endswith("0") for text in decimals)
    return padded and len(set(map(len, decimals))) == 1 and len(fraction) < len(decimals[0])
