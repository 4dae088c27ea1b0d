"""Cells of text, one at a time and by the column."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate
from typing import TypeAlias, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipefit.arrays import BoolArray, IntArray

Cells: TypeAlias = pa.ChunkedArray
Item = TypeVar("Item")
Result = TypeVar("Result")

PADDING = " \t\0\x1a"
CLOCK = re.compile(r"\d{1,2}:\d\d(?::\d\d)?(?:[.,:]\d+)?\s*(?:[ap]\.?m\.?)?", re.IGNORECASE)
DATE = re.compile(
    r"(?:[^\W\d]{2,9}\.?,? )?(?:\d\d?:\d\d\S* )?"
    r"(?:\d{1,4}([-./])\d\d?\1\d{1,4}|\d\d?[-./ ]?[^\W\d]{3,9}[-./, ]{0,2}\d{2,4}|"
    r"\d{4}[-./ ][^\W\d]{3,9}[-./ ]\d\d?|[^\W\d]{3,9}\.?[-/ ]+\d\d?(?:,? |[-/])\d{2,4}|"
    r"\d{4}年\d\d?月\d\d?日|\d{8}(?=[T _]\d))"
    r"(?:\.? ?[гр]\.?)?\.?(?:[T\s,_:-]+\d\d?(?:[:.h-]?\d\d?(?:[:.-]?\d\d?(?:[.,:]\d+)?)?)?"
    r"(?:\s?[a-z][a-z.]{0,4}){0,2}(?: ?[-+]\d[\d:]{0,4})?(?:\[.*\]| \d{4})?)?",
    re.IGNORECASE,
)
_NUMBER = re.compile(
    r"[-+−(]?(?:\d+(?:[.,]\d*)?|[.,]\d+|\d{1,3}([.,'\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?)"
    r"(?:[eE][-+]?\d+)?[-)]?"
)
_AMOUNT = re.compile(
    r"(?:[<>≤≥]=?)? ?-?\d[\d.,]*(?:\+\d[\d.,]*| ?[-–…] ?\d[\d.,]*| ?%| [^\W\d]\S{1,7})"
    r"|[<>≤≥]=? ?-?\d[\d.,]*"
)


def is_number(cell: str) -> bool:
    return len(cell) < 40 and _NUMBER.fullmatch(cell) is not None


def is_date(cell: str) -> bool:
    return len(cell) < 70 and DATE.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether `cell` is a number, a date or a time of day."""
    return is_number(cell) or is_date(cell) or CLOCK.fullmatch(cell) is not None


def is_row_count(texts: Sequence[str]) -> bool:
    """Whether a column begins 0, 1, 2 or 1, 2, 3."""
    return list(texts[:3]) in (["0", "1", "2"], ["1", "2", "3"], ["0", "1"], ["1", "2"])


def is_amount(cell: str) -> bool:
    """Whether `cell` is a number with more to it: "147+250", "8-12", "466 MPa"."""
    return len(cell) < 40 and _AMOUNT.fullmatch(cell) is not None


def in_parallel(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`work` on each item. Arrow's kernels release the interpreter, so threads help."""
    if len(items) < 4 or pa.cpu_count() == 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return list(pool.map(work, items))


def new_array(length: int, dtype: type) -> np.ndarray:
    """An unfilled array from Arrow's pool, which reuses memory where numpy would map it anew."""
    return np.frombuffer(pa.allocate_buffer(length * np.dtype(dtype).itemsize), dtype)


def map_chunks(work: Callable[[pa.Array], pa.Array], cells: Cells, dtype: type) -> np.ndarray:
    """`work` on each chunk of `cells`, gathered into one array."""
    result = new_array(len(cells), dtype)
    starts = accumulate(map(len, cells.chunks), initial=0)

    def fill(job: tuple[pa.Array, int]) -> None:
        chunk, start = job
        result[start : start + len(chunk)] = work(chunk).to_numpy(zero_copy_only=False)

    in_parallel(fill, list(zip(cells.chunks, starts, strict=False)))
    return result


def cells_of(texts: Sequence[str]) -> Cells:
    return pa.chunked_array([pa.array(texts, pa.string())])


def as_text(cells: Cells) -> Cells:
    """Typed cells, as Parquet has them, spelt out. Nulls become empty."""
    return cells.cast(pa.string()).fill_null("") if cells.type != pa.string() else cells


def filled(cells: Cells) -> BoolArray:
    typed = cells.type != pa.string()
    return np.asarray(cells.is_valid() if typed else pc.not_equal(cells, ""), dtype=bool)


def cannot_be_number(cells: pa.Array) -> pa.Array:
    """Which cells start as no plain number does. Letters sort after digits, so compare."""
    return pc.or_(pc.greater(cells, ":"), pc.less(cells, "+"))


def is_wordy(cells: Cells) -> BoolArray:
    return map_chunks(cannot_be_number, cells, bool)


def pick(cells: Cells, rows: IntArray) -> Cells:
    """The cells at the ascending `rows`. Arrow's `take` would first join all the chunks."""
    wanted = np.zeros(len(cells), bool)
    wanted[rows] = True
    return cells.filter(pa.array(wanted))


def sample(cells: Cells, size: int = 200) -> list[str]:
    """Filled cells from the start, the middle and the end of a column."""
    if len(cells) > 3 * size:
        starts = (0, (len(cells) - size) // 2, len(cells) - size)
        found = [text for start in starts for text in sample(cells.slice(start, size), size)]
        if found:
            return found
        cells = cells.filter(pa.array(filled(cells))).slice(0, size)
    return [text for text in as_text(cells).to_pylist() if text]


def share(texts: Sequence[str], test: Callable[[str], object]) -> float:
    """The share of `texts` that pass `test`; 0 when there are none."""
    return sum(1 for text in texts if test(text)) / max(len(texts), 1)


def encode(cells: Cells) -> tuple[pa.Array, IntArray]:
    """The distinct texts in order of appearance, and each cell's index among them."""
    chunks = pc.dictionary_encode(as_text(cells)).chunks
    if not chunks:
        return pa.array([], pa.string()), np.zeros(0, np.int64)
    return chunks[-1].dictionary, pa.concat_arrays([chunk.indices for chunk in chunks]).to_numpy()


def distinct(cells: Cells) -> tuple[list[str], IntArray]:
    """As `encode`, with the texts in Python, composed and with single spaces."""
    texts, codes = encode(cells)
    tidy = [" ".join(unicodedata.normalize("NFC", text).split()) for text in texts.to_pylist()]
    index = {text: code for code, text in enumerate(dict.fromkeys(tidy))}
    if len(index) < len(tidy):
        codes = np.array([index[text] for text in tidy])[codes]
    return list(index), codes


def matching(texts: pa.Array | Cells, pattern: str) -> BoolArray:
    """Which `texts` are matched whole by `pattern`, in RE2's syntax."""
    return np.asarray(pc.match_substring_regex(texts, f"^(?:{pattern})$"), dtype=bool)
