"""A historian's quality column: words, OPC codes or validity flags."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from pipefit.arrays import BoolArray
from pipefit.errors import InputError
from pipefit.readers.context import Account, listing
from pipefit.readers.parsing.text import distinct
from pipefit.readers.tables.table import Column
from pipefit.readers.tables.vocabulary import words
from pipefit.terms import Quality

_GOOD = re.compile(r"^(good|ok|okay|valid|normal|gut|g$|добр|хорош|норм|достов|дійсн|гарн)")
_BAD = re.compile(
    r"\b(bad|suspect|uncertain|questionable|doubtful|invalid|error|err|fault\w*|fail\w*|stale|"
    r"timeout|offline|out of service|missing|no data|not (good|ok|valid|connected)|поган\w+|"
    r"плох\w+|недост\w+|сумнів\w+|сомнит\w+|помилка|ошибка|відмова|отказ|обр[иы]в)\b"
)
_TRUTH = {"true": 1, "yes": 1, "так": 1, "да": 1, "false": 0, "no": 0, "ні": 0, "нет": 0}

# OPC DA's bad and uncertain codes, with no limit bits.
_OPC_DA_FAULTS = {*range(4, 33, 4), 64, 68, 80, 84, 88}
_IS_GOOD: dict[Quality, Callable[[int], bool]] = {
    # The low byte is QQSSSSLL, and the rest is the vendor's. Good is plain or "local override".
    "opc_da": lambda code: code & 0xFC in (0xC0, 0xD8) or 192 <= code <= 219,
    # The top two of 32 bits are the severity (OPC 10000-4, StatusCode).
    "opc_ua": lambda code: not code & 0xC0000000,
    "ignition": lambda code: 192 <= code <= 219,
}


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
            name = column.label.name
            raise InputError(
                f"it is not clear which of {listing(filter(None, texts))} in '{name}' mean good. "
                'Set `quality` to "opc_da", "opc_ua" or "ignition"; or look the good code up, and '
                f'name it in `where`, as where = {{ "{name}" = "..." }}.'
            )
        return None
    bad = [
        code not in good
        if code is not None
        else bool(_BAD.search(text) or (is_quality and text and not _GOOD.search(text)))
        for code, text in zip(codes, spelt, strict=True)
    ]
    if counts and "quality_zero" not in account.detected:
        by_ua = account.detected.get("quality") == "opc_ua"
        account.detected["quality_zero"] = "good" if by_ua or 0 in good else "bad"
    accepted = [text for text, is_bad in zip(texts, bad, strict=True) if text and not is_bad]
    account.note("good_quality", column.label.name, sorted(accepted)[:20])
    return np.array(bad, bool)[rows]


def _good_codes(name: str, counts: dict[int, int], account: Account) -> set[int] | None:
    """The codes that mean good, by the convention that the column follows; None if unclear."""
    is_status = bool(re.search("status|статус|flag|qc", name))
    if convention := account.hints.quality or _convention(name, counts):
        account.detected["quality"] = convention
        return set(filter(_IS_GOOD[convention], counts))
    if re.search("valid|good|достов", name):
        return {1}
    if "questionable" in name:
        return {0}
    if set(counts) == {0}:
        # Zero is "no fault" to PI, OPC UA and most loggers, and "bad" to OPC DA.
        account.detected["quality_zero"] = "likely_good" if is_status else "unclear"
        return {0} if is_status or account.in_series else None
    usual = max(counts, key=counts.__getitem__)
    if is_status:
        faults = all(code <= 0 for code in counts)
        if "qc" not in name and "flag" not in name and not faults:
            account.warn(
                f"The codes in '{name}' are not known, so no row is left out for them. If some "
                "mean a fault, set `quality`, or name the good ones in `where`."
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
    return None


def _convention(name: str, counts: dict[int, int]) -> Quality | None:
    """The convention that the codes themselves show."""
    faults = set(counts) - {0}
    if any(192 <= code <= 219 or (code < 2**20 and code & 0xFF == 192) for code in counts):
        return "ignition" if any(map(_is_ignitions_fault, faults)) else "opc_da"
    if any(code >= 2**16 or code < -(2**29) for code in faults):
        return "ignition" if all(map(_is_ignitions_fault, faults)) and 0 not in counts else "opc_ua"
    # A status or a flag that is mostly 0 has codes of its own.
    if not faults or re.search("flag|qc", name) or (0 in counts and "quality" not in name):
        return None
    if faults <= _OPC_DA_FAULTS:
        return "opc_da"
    return "ignition" if "quality" in name and all(map(_is_ignitions_fault, faults)) else None


def _is_ignitions_fault(code: int) -> bool:
    """Version 8 numbers them from 256, under OPC UA's two bits; version 7 from 300 to 1000."""
    return 256 <= code & 0xFFFF <= 1023 and code & 0xFF != 192 and code & 0x3FFF0000 == 0
