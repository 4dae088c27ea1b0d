"""A historian's quality column: words, OPC codes or validity flags."""

from __future__ import annotations

import re

import numpy as np

from pipefit.arrays import BoolArray
from pipefit.errors import InputError
from pipefit.readers.context import Account, listing
from pipefit.readers.parsing.text import distinct
from pipefit.readers.tables.table import Column
from pipefit.readers.tables.vocabulary import words

_GOOD = re.compile(r"^(good|ok|okay|valid|normal|gut|g$|добр|хорош|норм|достов|дійсн|гарн)")
_BAD = re.compile(
    r"\b(bad|suspect|uncertain|questionable|doubtful|invalid|error|err|fault\w*|fail\w*|stale|"
    r"timeout|offline|out of service|missing|no data|not (good|ok|valid|connected)|поган\w+|"
    r"плох\w+|недост\w+|сумнів\w+|сомнит\w+|помилка|ошибка|відмова|отказ|обр[иы]в)\b"
)
_TRUTH = {"true": 1, "yes": 1, "так": 1, "да": 1, "false": 0, "no": 0, "ні": 0, "нет": 0}


def is_verdict(text: str) -> bool:
    """Whether `text` is one of the words that historians use for quality and for nothing else."""
    return re.match(r"(good|bad|suspect|uncertain)\b", words(text)) is not None


def are_opc_codes(texts: list[str]) -> bool:
    """Whether `texts` are mostly OPC's 192 for good. Its other usual codes are multiples of 4."""
    coded = all(text.isdecimal() and len(text) < 4 and int(text) % 4 == 0 for text in texts)
    return coded and texts.count("192") > 0.6 * len(texts)


def _code(text: str) -> int | None:
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", text):
        return int(text, 16)
    whole = re.fullmatch(r"(-?\d{1,10})([.,]0*)?", text)
    return int(whole[1]) if whole else _TRUTH.get(text.casefold())


def bad_rows(column: Column, account: Account) -> BoolArray | None:
    """The rows that `column` marks as bad; None when it turns out to be no quality column."""
    texts, rows = distinct(column.cells)
    name = words(column.label.name)
    # A status may also be a pump's state or an alarm, and high readings must not be lost to it.
    is_quality = "quality" in name or not re.search("status|статус|flag", name)
    codes = [_code(text) for text in texts]
    counts: dict[int, int] = {}
    for code, count in zip(codes, np.bincount(rows, minlength=len(texts)), strict=True):
        if code is not None:
            counts[code] = counts.get(code, 0) + int(count)
    spelt = [words(text) for text in texts]
    understood = any(_GOOD.search(text) or _BAD.search(text) for text in spelt)
    good = _good_codes(name, counts, account) if counts else set()
    if good is None or not (counts or understood):
        if is_quality and any(texts) and len(texts) < 50:  # more would be a measurement
            name, usual = column.label.name, texts[int(np.bincount(rows).argmax())]
            raise InputError(
                f"it is not clear which of {listing(filter(None, texts))} in '{name}' mean good. "
                f'Say so with `where`, such as where = {{ "{name}" = "{usual}" }}.'
            )
        return None
    bad = [
        code not in good
        if code is not None
        else bool(_BAD.search(text) or (is_quality and text and not _GOOD.search(text)))
        for code, text in zip(codes, spelt, strict=True)
    ]
    accepted = [text for text, is_bad in zip(texts, bad, strict=True) if text and not is_bad]
    account.note("good_quality", column.label.name, sorted(accepted)[:20])
    return np.array(bad, bool)[rows]


def _good_codes(name: str, counts: dict[int, int], account: Account) -> set[int] | None:
    """The codes that mean good, by the convention that the column follows; None if unclear."""
    opc = {code for code in counts if 0 < code < 2**16 and code & 0xC0 == 0xC0}
    if any(192 <= code <= 219 for code in counts):
        return opc
    if re.search("valid|good|достов", name):
        return {1}
    if "questionable" in name:
        return {0}
    usual = max(counts, key=counts.__getitem__)
    if re.search("status|статус|flag|qc", name):
        # Zero is "no fault" to PI, OPC UA and most loggers.
        faults = all(code <= 0 or code >= 2**30 for code in counts)
        if "qc" not in name and "flag" not in name and not faults:
            account.warn(
                f"The codes in '{name}' are not known, so no row is left out for them. If some "
                "mean a fault, name the good ones in `where`."
            )
            return None
        return {0} if usual == 0 or faults else {1} if usual == 1 and "qc" in name else None
    if 128 in counts:  # WinCC's "good, not cascaded"
        return {128}
    if usual == 100 or set(counts) == {0, 100}:  # Proficy's percent good
        return {100}
    if set(counts) <= {0, 1} and counts.get(1, 0) >= counts.get(0, 0):
        if 0 in counts:
            account.warn(
                f"In '{name}', 1 is taken as good and 0 as bad. `where` can say otherwise."
            )
        return {1}
    return {0} if 0 in counts and max(counts) >= 2**30 else None
