"""Delimited text to a grid.

The text is cut into blocks. Arrow parses each regular one; a block with ragged rows or with
line breaks in quotes is parsed here, line by line. Either way each row keeps its line number.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pipefit.arrays import IntArray
from pipefit.errors import InputError
from pipefit.readers import limits
from pipefit.readers.context import Account
from pipefit.readers.formats.delimiters import (
    NAMES,
    SPACES,
    find_delimiter,
    spaces_to_tabs,
    split_line,
)
from pipefit.readers.parsing.text import PADDING, in_parallel, is_value, new_array, share
from pipefit.readers.tables.last_line import is_cut_short
from pipefit.readers.tables.table import Grid, Row

_FIRST_BLOCK = 8192  # small, since a title or a preamble makes its block irregular
_BLOCK = 2 * limits.MIB
_QUOTED_LINES = 50
# GeoPrecision's FG2 writes its remarks in angle brackets too: "<LOGGER: $E50AA2>".
_MARKUP = re.compile(r'\s*(<(?!FG2|[A-Z_]+: )[?!a-zA-Z]|\{\s*("|$)|\[\s*([{\[]|$))')
_QUOTED_ROW = re.compile(r'"(?=.*[,;\t])(?:[^"]|"")*"')


@dataclass(frozen=True)
class Block:
    """Rows by the column, and the number of lines that they were read from.

    `lines` gives each row's line, from 0; it is None when every line is one row.
    """

    columns: list[pa.Array]
    lines: IntArray | None
    length: int

    def __len__(self) -> int:
        return self.length if self.lines is None else len(self.lines)


def read_delimited(data: bytes, account: Account) -> Grid:
    """The cells of UTF-8 text whose lines end with "\\n"."""
    head = data[: 2 * limits.LINE_BYTES if data.find(b"\n", 0, 20_000) < 0 else 200_000]
    lines = [line for line in head.decode(errors="ignore").split("\n", 600)[:600] if line.strip()]
    if not lines:
        raise InputError("it is empty. Export it again.")
    if _MARKUP.match(lines[0]):
        raise InputError("it is HTML, XML or JSON. Save the table as CSV or as an xlsx workbook.")
    limits.check(
        max(len(split_line(lines[-1], mark)) for mark in ",;\t"), limits.COLUMNS, "columns"
    )
    if (
        share(lines, _QUOTED_ROW.fullmatch) > 0.8
        and share(lines, lambda t: is_value(t[1:-1])) < 0.5
    ):
        # A spreadsheet that took each line for one cell has saved it in quotes.
        return read_delimited(re.sub(rb'(?m)^"|"$|(")"', rb"\1", data), account)
    delimiter = mark = find_delimiter(lines)
    account.detected["delimiter"] = NAMES[delimiter]
    damaged: dict[int, str] = {}
    if delimiter == SPACES:
        tabbed, damaged = spaces_to_tabs(data.decode().split("\n"))
        data, mark = "\n".join(tabbed).encode(), "\t"
    blocks = in_parallel(lambda span: _parse(data, *span, mark), list(_spans(data)))
    columns, numbers = join_blocks(blocks)
    if len(numbers) and is_cut_short(data, mark, account):
        damaged[int(numbers[-1])] = "the last line is cut short"
    return Grid(columns, numbers, delimiter, damaged)


def join_blocks(blocks: list[Block]) -> tuple[list[pa.ChunkedArray], IntArray]:
    """The columns of all `blocks`, padded to one width, and each row's line from 1."""
    width = max(len(block.columns) for block in blocks)
    sizes = list(map(len, blocks))
    limits.check_shape(sum(sizes), width)
    blank = pa.repeat("", max(sizes))
    columns = [
        pa.chunked_array([b.columns[i] if i < len(b.columns) else blank[: len(b)] for b in blocks])
        for i in range(width)
    ]
    lines, every = new_array(sum(sizes), np.int64), np.arange(max(sizes))
    row, line = 0, 1
    for block, size in zip(blocks, sizes, strict=True):
        own = every[:size] if block.lines is None else block.lines
        np.add(own, line, out=lines[row : row + size])
        row, line = row + size, line + block.length
    return columns, lines


def block_of(rows: list[Row], lines: list[int], length: int) -> Block:
    """The block of those `rows` that are not blank."""
    kept = [index for index, row in enumerate(rows) if any(row)]
    rows = [rows[index] for index in kept]
    width = max(map(len, rows), default=0)
    limits.check_shape(len(rows), width, limits.WORKBOOK_CELLS)
    columns = [
        pa.array([row[i] if i < len(row) else "" for row in rows], pa.string())
        for i in range(width)
    ]
    return Block(columns, np.array(lines, np.int64)[kept], length)


def _spans(data: bytes) -> Iterator[tuple[int, int]]:
    """Blocks that end at line ends, and not within quotes where that can be helped."""
    start = 0
    while start < len(data):
        stop = data.find(b"\n", start + (_BLOCK if start else _FIRST_BLOCK)) + 1 or len(data)
        if data.find(b'"', start, stop) >= 0:
            quotes = np.count_nonzero(np.frombuffer(data, np.uint8, stop - start, start) == 34)
            end = stop
            for _ in range(_QUOTED_LINES):
                if quotes % 2 == 0:
                    stop = end
                    break
                line_start, end = end, data.find(b"\n", end) + 1 or len(data)
                quotes += data.count(b'"', line_start, end)
        yield start, stop
        start = stop


def _parse(data: bytes, start: int, stop: int, delimiter: str) -> Block:
    view = memoryview(data)[start:stop]
    length = int(np.count_nonzero(np.frombuffer(view, np.uint8) == 10)) + (view[-1] != 10)
    first = data[start : data.find(b"\n", start, stop) + 1 or stop].decode().rstrip("\n")
    names = [str(index) for index in range(len(split_line(first, delimiter)))]
    limits.check_shape(length, len(names))
    # Arrow takes a quote after a space for text, and would then part the cell at its commas.
    if start and f'{delimiter} "' not in first:
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(view)),
                pyarrow.csv.ReadOptions(
                    use_threads=False, block_size=len(view) + 1, column_names=names
                ),
                pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False, column_types=dict.fromkeys(names, pa.string())
                ),
            )
            if len(table) == length:
                return _trimmed(table)
        except pa.ArrowInvalid:
            pass
    lines = str(view, "utf-8").split("\n")[:length]
    found = list(records(lines, delimiter))
    return block_of([row for _, row in found], [line for line, _ in found], length)


def _trimmed(table: pa.Table) -> Block:
    columns = [_without_padding(cells.chunk(0)) for cells in table.combine_chunks().columns]
    used = np.zeros(len(table), bool)
    for cells in columns:
        used |= np.diff(_offsets(cells)) > 0
        if used.all():
            return Block(columns, None, len(table))
    return Block([cells.filter(used) for cells in columns], np.flatnonzero(used), len(table))


def _offsets(cells: pa.Array) -> np.ndarray:
    return np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1)


def _without_padding(cells: pa.Array) -> pa.Array:
    """Trimming copies the column, so first look at each cell's first and last byte."""
    offsets = _offsets(cells)
    if offsets[-1] == 0:
        return cells
    text = np.frombuffer(cells.buffers()[2], np.uint8, offsets[-1])
    edges = (offsets[:-1], offsets[1:] - 1)
    padded = text.min() <= 32 and any(text.take(at, mode="clip").min() <= 32 for at in edges)
    return pc.ascii_trim(cells, PADDING) if padded else cells


def records(lines: list[str], delimiter: str) -> Iterator[tuple[int, Row]]:
    """Each row with the index of its first line. A stray quote swallows no other line."""
    index = 0
    while index < len(lines):
        line, count = lines[index], 1
        if line.count('"') % 2:
            count = _quoted_lines(lines[index : index + _QUOTED_LINES], delimiter)
            line = "\n".join(lines[index : index + count])
            if count == 1 and line.count('"') == 1:
                line = re.sub(f'(^|[{delimiter}])"', r"\1", line)
        if line:
            yield index, split_line(line, delimiter)
        index += count


def _quoted_lines(lines: list[str], delimiter: str) -> int:
    """The number of lines in a row whose first line leaves a quote open."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        row = next(reader)
    except csv.Error:
        return 1
    last = lines[reader.line_num - 1]
    # Two ditto marks, or two damaged rows, are each a whole row on their own.
    whole = min(lines[0].count(delimiter), last.count(delimiter)) >= max(len(row) - 1, 1)
    return 1 if whole else reader.line_num
