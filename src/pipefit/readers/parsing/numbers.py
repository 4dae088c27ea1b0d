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
from pipefit.readers.context import Account, general_unit, own_unit
from pipefit.readers.parsing.text import Cells, cannot_be_number, encode, map_chunks, matching
from pipefit.readers.tables.column_names import Label
from pipefit.readers.tables.table import Column, Table
from pipefit.units import find_unit

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_SMALL_UNIT = 0.01  # MPa
_SWAP = bytes.maketrans(b".,", b",.")
_OTHER = {".": ",", ",": "."}
# "1,234" and "1.234": a fraction to some and a thousand to others.
_EITHER = {mark: rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}" for mark in ".,"}
_WRITTEN_WITH = {
    mark: rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
    + _EXPONENT
    for mark, other in _OTHER.items()
}


def parse_numbers(column: Column, table: Table, account: Account) -> Array:
    """The number in each cell of `column`; NaN where there is none, or it is not finite."""
    numbers = _parse(column, table, account)
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def _parse(column: Column, table: Table, account: Account) -> Array:
    if column.cells.type == pa.float64():
        return np.asarray(column.cells).copy()
    if column.cells.type != pa.string():
        return np.full(len(column.cells), np.nan)
    hinted, typed = account.hints.decimal, table.delimiter is None
    shown = [mark for mark in ".," if _shows_decimal(column.sample, mark)]
    usual = ["."] if table.delimiter == "," else []
    marks: list[str] = ["."] if typed else [hinted] if hinted else shown or usual
    if len(marks) == 1:
        mark = marks[0]
        with suppress(pa.ArrowInvalid):
            numbers = map_chunks(lambda part: _cast(part, mark), column.cells, float)
            worded = np.flatnonzero(np.isnan(numbers))
            if len(worded):
                texts, codes = encode(column.text_at(worded))
                numbers[worded] = _read_with(_respelt(texts), mark)[codes]
            if mark == ",":
                account.detected["decimal"] = mark
            return numbers
    return _parse_any(column, table, account)


def _cast(cells: pa.Array, mark: str) -> pa.Array:
    """Plain numbers with one decimal mark, and null for words. Anything else raises."""
    if mark == ",":
        # Swapping the bytes is quicker than replacing text, and a point then fails the cast.
        valid, offsets, text = cells.buffers()
        swapped = (text or pa.py_buffer(b"")).to_pybytes().translate(_SWAP)
        buffers = [valid, offsets, pa.py_buffer(swapped)]
        cells = pa.Array.from_buffers(cells.type, len(cells), buffers, offset=cells.offset)
    try:
        return cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return pc.if_else(cannot_be_number(cells), None, cells).cast(pa.float64())


def _parse_any(column: Column, table: Table, account: Account) -> Array:
    """Each distinct text on its own, so that the spellings may be mixed."""
    hinted, typed = account.hints.decimal, table.delimiter is None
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
            row = int(np.argmax(either[mark][codes]))
            decimal = _by_custom(mark, column, row, read_as[mark][codes[row]], table, account)
        values[either[mark]] = read_as[decimal][either[mark]]
    if ((values == read_as[","]) & (values != read_as["."])).any():
        account.detected["decimal"] = ","
    return values[codes]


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
    """The decimal mark, by the numbers in the rest of the table."""
    texts = _samples(table)
    if _shows_decimal(texts, mark) or (mark == "." and table.delimiter == ","):
        return mark
    return "." if table.delimiter == "," and _shows_decimal(texts, ".") else None


def _samples(table: Table) -> list[str]:
    return [text for column in table.columns[:50] for text in column.sample]


def _by_custom(
    mark: str, column: Column, row: int, fraction: float, table: Table, account: Account
) -> str:
    """The decimal mark that such files usually have, where no number settles that of `row`."""
    texts, names = _samples(table), " ".join(other.label.text for other in table.columns)
    continental = (
        table.delimiter == ";"
        or re.search("[а-я]", names)
        or any(re.match(r"\d\d?\.\d\d\.\d\d", text) for text in texts)
    )
    doubt = (
        f"{table.lines_of(column)[row]}: '{column.cells[row]}' in '{column.label.name}' may be "
        f"{fraction:g} or {1000 * fraction:g}"
    )
    # A point beside decimal commas, or the reverse, may come from another instrument.
    mixed = _shows_decimal(texts, _OTHER[mark])
    if mark == "," and not continental and re.search(r"(?i)\b(psi[ag]?|psf)\b", names):
        return "."
    if mixed or (mark == "," and not continental):
        raise InputError(f'line {doubt}. Set `decimal` to "," or ".".')
    if continental and _may_be_thousands(column.label, account):
        account.warn(
            f"Line {doubt}, and is read as the first. "
            f'For the second, set `decimal` to "{_OTHER[mark]}".'
        )
    return mark


def _may_be_thousands(label: Label, account: Account) -> bool:
    """Whether thousands are usual in such a column: of kPa or of m of route, not of MPa or km."""
    unit = find_unit(own_unit(label, account) or general_unit(account))
    if label.role in ("position", "east", "north"):
        return unit is not None and unit.dimension == "length" and unit.scale <= 1
    return unit is not None and unit.dimension == "pressure" and unit.scale < _SMALL_UNIT
