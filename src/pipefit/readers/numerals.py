"""Numbers as people write them: decimal commas, grouped thousands, and other minus signs."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.readers.account import Account
from pipefit.readers.cells import Cells, encode, in_parallel, matching
from pipefit.readers.table import Column, Table

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_OTHER = {".": ",", ",": "."}
# "1,234" and "1.234": a fraction to some and a thousand to others.
_EITHER = {mark: rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}" for mark in ".,"}
_WRITTEN_WITH = {
    mark: rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
    + _EXPONENT
    for mark, other in _OTHER.items()
}


def parse_numbers(column: Column, table: Table, account: Account) -> Array:
    """The number in each cell of `column`; NaN where there is none."""
    if column.cells.type == pa.float64():
        return np.array(column.cells, dtype=float)
    if column.cells.type != pa.string():
        return np.full(len(column.cells), np.nan)
    hinted, typed = account.hints.decimal, table.delimiter is None
    if hinted == "." or typed or (hinted is None and _points_are_plain(column, table)):
        with suppress(pa.ArrowInvalid):
            parts = in_parallel(lambda part: part.cast(pa.float64()), column.cells.chunks)
            return np.concatenate([np.zeros(0), *(part.to_numpy() for part in parts)])
    texts, codes = encode(column.cells)
    texts = _respelt(texts)
    read_as = {mark: _read_with(texts, mark) for mark in ".,"}
    if hinted is not None and not typed:
        return read_as[hinted][codes]
    values = np.where(np.isnan(read_as["."]), read_as[","], read_as["."])
    either = {mark: matching(texts, _EITHER[mark]) for mark in ".,"}
    clear = np.isfinite(values) & ~either["."] & ~either[","]
    # A workbook's own numbers are spelt with points, so only text puts them in doubt.
    plain_points = typed and not matching(texts.filter(clear), ".*,\\d*").any()
    for mark in (mark for mark in ("," if plain_points else ".,") if either[mark].any()):
        fractions = read_as[mark][either[mark]]
        decimal = (
            hinted
            or _decimal_in(mark, texts.filter(clear), values[clear], fractions)
            or _decimal_around(mark, table)
        )
        if decimal is None:
            row = int(np.flatnonzero(either[mark][codes])[0])
            fraction = read_as[mark][codes[row]]
            raise InputError(
                f"line {table.lines_of(column)[row]}: '{column.cells[row]}' in "
                f"'{column.label.name}' may be {fraction:g} or {1000 * fraction:g}. "
                'Set `decimal` to "," or ".".'
            )
        values[either[mark]] = read_as[decimal][either[mark]]
    if ((values == read_as[","]) & (values != read_as["."])).any():
        account.detected["decimal"] = ","
    return values[codes]


def _points_are_plain(column: Column, table: Table) -> bool:
    return table.delimiter == "," or _shows_decimal(column.sample, ".")


def _shows_decimal(texts: list[str], mark: str) -> bool:
    """Whether some text is a number in which `mark` can only be the decimal mark."""
    return any(
        mark in text
        and re.fullmatch(_WRITTEN_WITH[mark], text)
        and not re.fullmatch(_EITHER[mark], text)
        for text in texts
    )


def _respelt(texts: pa.Array) -> pa.Array:
    """ASCII for full-width digits, odd spaces and dashes, "(5)", "5-" and Excel's ="5"."""
    odd = matching(texts, r".*\d.*[-)\"]|'.*|[-+] .*|.*[^\x00-\x7f].*")
    if not odd.any():
        return texts

    def plain(text: str) -> str:
        if re.search("[²³¹⁰-⁹¼-¾]", text):  # these would turn into plain digits
            return text
        text = unicodedata.normalize("NFKC", text).strip().replace("’", "'")
        text = re.sub(r"^[-−–] ?", "-", re.sub(r"""^(?:="(.*)"|'(.*))$""", r"\1\2", text))
        return re.sub(r"^(?:\((.*)\)|(.*\d)-)$", r"-\1\2", text)

    return pc.replace_with_mask(texts, odd, pa.array(map(plain, texts.filter(odd).to_pylist())))


def _read_with(texts: pa.Array, mark: str) -> Array:
    """The values of `texts` if `mark` is the decimal mark; NaN where it cannot be."""
    fits = matching(texts, _WRITTEN_WITH[mark])
    digits = texts.filter(fits)
    for grouping in (_OTHER[mark], " ", "'", *(["+"] if matching(digits, r"\+.*").any() else [])):
        digits = pc.replace_substring(digits, grouping, "")
    values = np.full(len(texts), np.nan)
    values[fits] = pc.replace_substring(digits, ",", ".").cast(pa.float64()).to_numpy()
    return values


def _decimal_in(mark: str, texts: Cells, values: Array, fractions: Array) -> str | None:
    """The decimal mark, by the cells of the same column that can be read in one way only."""
    sizes = np.abs(values[(values != 0) & ~matching(texts, r"-?[79]?9{3,}[.,]?[09]*")])
    has = {sign: matching(texts, rf".*[{sign}]\d*{_EXPONENT}") for sign in ".,"}
    grouped = matching(texts, rf".*[{mark}].*[.,].*")
    if (has[mark] & ~grouped).any() and not has[_OTHER[mark]].any():
        return mark
    if grouped.any() and not has[mark].any():
        return _OTHER[mark]
    if not len(sizes):
        return None
    # Among 987 and 995, "1.004" is a thousand; among 5 and 6, "5.125" is not.
    gap = np.log10(np.median(sizes) / np.median(np.abs(fractions)))
    if gap > 2 and (has[_OTHER[mark]].any() or (sizes < 1000).all()):
        return _OTHER[mark]
    return mark if abs(gap) < 1 or (has[mark] & ~grouped).any() else None


def _decimal_around(mark: str, table: Table) -> str | None:
    """The decimal mark, by the rest of the table."""
    texts = [text for column in table.columns[:50] for text in column.sample]
    own, other = _shows_decimal(texts, mark), _shows_decimal(texts, _OTHER[mark])
    if own or (mark == "." and (not other or table.delimiter == ",")):
        return mark
    if other:
        # Points beside decimal commas may come from another instrument, so they stay in doubt.
        return "." if mark == "," and table.delimiter == "," else None
    names = "".join(column.label.text for column in table.columns)
    continental = re.search("[а-я]", names) or any(re.match(r"\d\d?\.\d\d\.\d\d", t) for t in texts)
    return mark if table.delimiter == ";" or continental else None
