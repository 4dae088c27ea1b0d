"""The largest input that is read, so that a wrong file cannot exhaust the memory."""

from pipefit.errors import InputError

MIB = 2**20
FILE_BYTES = 2048 * MIB
UNPACKED_BYTES = 2048 * MIB
# Logs pack by 5 to 50 times. Small files may pack by any ratio, since they can do no harm.
PACKING_RATIO = 250
ANY_RATIO_BYTES = 64 * MIB
LINE_BYTES = MIB
COLUMNS = 10_000
ROWS = 100_000_000
CELLS = 400_000_000
WORKBOOK_CELLS = 30_000_000
TABLES = 10_000


def check(amount: int, limit: int, what: str) -> None:
    """Refuse an `amount` of `what` that is past its limit."""
    if amount > limit:
        raise InputError(
            f"it has more than the limit of {limit:,} {what}. Split it into smaller files."
        )


def check_shape(rows: int, columns: int, cells: int | None = None) -> None:
    check(columns, COLUMNS, "columns")
    check(rows, ROWS, "rows")
    check(rows * columns, cells or CELLS, "cells (rows times columns)")


def check_unpacked(size: int, packed: int) -> None:
    check(size, UNPACKED_BYTES, "bytes when unpacked")
    if size > max(ANY_RATIO_BYTES, PACKING_RATIO * packed):
        raise InputError(
            f"it unpacks to more than the limit of {PACKING_RATIO} times its size. If it really "
            "holds readings, unpack it or save it as CSV."
        )


def long_line(line: int) -> InputError:
    return InputError(
        f"line {line} is longer than the limit of {LINE_BYTES:,} bytes. "
        "Export the table with one row a line."
    )
