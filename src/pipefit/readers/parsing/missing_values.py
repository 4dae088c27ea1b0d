"""Codes and words that stand for "no reading"."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipefit.arrays import Array, BoolArray
from pipefit.readers.context import Account
from pipefit.readers.parsing.text import Cells, as_text, encode, matching

EMPTY = "empty"
MISSING = "missing-value code"

_CODES = np.array(
    [
        *(sign * code for sign in (-1, 1) for code in (999, 6999, 7999, 8888, 9999, 99999, 999999)),
        *(sign * code for sign in (-1, 1) for code in (999.9, 999.99, 9999.9, 9999.99, 32767)),
        *(-99, -99.9, -99.99, -888.88, -888.9, -999.25, -32768, 65535, -(2**31), 2**31 - 1),
    ]
)
_NO_VALUE = r"(?i)nan|[-+]?inf|#?n/?a|null|none|nil|[-–—.?*]+|н/д|нет|немає"
_REASONS_SPELT = 20


def coded_missing(numbers: Array, account: Account) -> BoolArray:
    """Which numbers stand for "no reading". 7999 is one among 5.4s, but not among 7990s."""
    own = [text.replace(",", ".") for text in account.hints.missing or ()]
    own_codes = [
        float(text) for text in own if re.fullmatch(r"[-+]?\d+\.?\d*([eE][-+]?\d+)?", text)
    ]
    missing = np.isin(numbers, own_codes) if own_codes else np.zeros(len(numbers), bool)
    if not len(numbers) or not (np.fmin.reduce(numbers) <= -99 or np.fmax.reduce(numbers) >= 999):
        return missing
    missing |= np.abs(numbers) >= 1e30
    suspect = np.isin(numbers, _CODES)
    if suspect.any():
        real = numbers[~suspect & ~missing & np.isfinite(numbers)]
        for code in np.unique(numbers[suspect]):
            among = (
                min(np.count_nonzero(real < code), np.count_nonzero(real > code)) > len(real) / 100
            )
            if not among and not (np.abs(real - code) <= 0.15 * abs(code)).any():
                missing |= numbers == code
    return missing


def why_no_number(cells: Cells, account: Account) -> pa.Array:
    """The reason for each of `cells`, which hold no number. Status words are told apart."""
    texts, codes = encode(as_text(cells))
    reasons = np.full(len(texts), "not a number", object)
    for index in np.flatnonzero(matching(texts, r"\D{1,24}"))[:_REASONS_SPELT]:
        reasons[index] = f"not a number: {texts[index]}"
    own = np.asarray(pc.is_in(texts, pa.array(account.hints.missing or (), pa.string())))
    reasons[matching(texts, _NO_VALUE) | own] = MISSING
    reasons[matching(texts, "")] = EMPTY
    return pa.array(reasons, pa.string()).take(codes)
