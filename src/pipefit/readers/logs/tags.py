"""Long tables: which columns say what series a row belongs to, and the rows of each series."""

from __future__ import annotations

import re

import numpy as np

from pipefit.arrays import IntArray
from pipefit.readers import limits
from pipefit.readers.context import Account
from pipefit.readers.parsing.chainage import lengths
from pipefit.readers.parsing.text import distinct, is_amount, is_value
from pipefit.readers.tables.table import Column, Table

_FRACTION = re.compile(r"-?\d+[.,]\d+")


def find_keys(table: Table, rest: list[Column], times: IntArray, account: Account) -> list[Column]:
    """Among `rest`, the columns that tell series apart; none in a wide table."""
    head = times[:2000]
    repeats = len(np.unique(head)) < 0.75 * len(head)
    generic = any(column.label.role == "value" for column in rest)
    keys, unnamed = [], []
    for column in rest:
        kinds, role = len(set(column.sample)), column.label.role
        if role == "depth" and account.kind == "temperature" and kinds:
            keys += [column] * (kinds == 1 or repeats or _parts_series(column, times))
        if role not in ("tag", "place", None) or not kinds or column.label.unit_text:
            continue
        if any(map(_FRACTION.fullmatch, column.sample)):
            continue
        few = 1 < kinds <= 0.5 * len(column.sample) or (kinds > 1 and repeats)
        wordy = not any(is_value(text) or is_amount(text) for text in column.sample)
        if role is None:
            unnamed += [column] * (wordy and few)
        elif few or (generic and wordy) or (role == "tag" and len(rest) > 1 and (wordy or generic)):
            keys.append(column)
    keys = keys or [column for column in unnamed if _parts_series(column, times)][:1]
    varied = [key for key in keys if len(set(key.sample)) > 1 or key.label.role != "place"]
    named = [key for key in varied if key.label.role == "tag" and not key.sample[0].isdecimal()]
    # A tag's number or second name adds nothing to its name.
    spare = [key for key in varied if named and key is not named[0] and _follows(key, named[0])]
    return [key for key in varied if key not in spare] or keys[:1]


def _parts_series(column: Column, times: IntArray) -> bool:
    """Whether a column acts as tags do: they take turns, or each starts the time afresh.

    A state such as "running" does neither.
    """
    texts, codes = distinct(column.cells)
    if ("" in texts and np.mean(codes == texts.index("")) > 0.1) or len(texts) > len(codes) / 2:
        return False
    changes = codes[1:] != codes[:-1]
    forward = np.count_nonzero(times[1:] > times[:-1]) >= np.count_nonzero(times[1:] < times[:-1])
    afresh = times[1:] <= times[:-1] if forward else times[1:] >= times[:-1]
    taking_turns = changes.mean() > 0.3 and any(re.search(r"[\d_.-]", text) for text in texts)
    return bool(changes.any() and (taking_turns or afresh[changes].mean() > 0.4))


def _follows(column: Column, tag: Column) -> bool:
    if column.label.role == "depth":
        return False
    (names, tags), (others, codes) = distinct(tag.cells), distinct(column.cells)
    return len(np.unique(tags.astype(np.int64) * len(others) + codes)) == len(names)


def tagged_rows(
    table: Table, keys: list[Column], account: Account
) -> list[tuple[str, float | None, IntArray]]:
    """The name, the depth and the rows of each series in a long table."""
    parts, group = [], np.zeros(len(table.lines), np.int64)
    for key in keys:
        names, codes = distinct(key.cells)
        depths = None
        if key.label.role == "depth":
            depths = lengths(key, table, account)
            if depths is not None:
                levels, codes = np.unique(depths, return_inverse=True)
                names = ["" if np.isnan(level) else f"{level:g} m" for level in levels]
        limits.check(len(names), limits.COLUMNS, f"tags in '{key.label.name}'")
        parts.append((names, codes, depths))
        group = (
            codes
            if len(parts) == 1
            else np.unique(group.astype(np.int64) * len(names) + codes, return_inverse=True)[1]
        )
    sizes = np.bincount(group)
    limits.check(len(sizes), limits.COLUMNS, "tags")
    order = np.argsort(group.astype(np.uint16), kind="stable")
    found = []
    for rows in np.split(order, np.cumsum(sizes)[:-1]):
        texts = [names[codes[rows[0]]] for names, codes, _ in parts]
        depth = next((abs(float(d[rows[0]])) for _, _, d in parts if d is not None), None)
        if not all(texts) or re.fullmatch(r"\$RT_\w+\$", texts[0]):
            reason = "a message of the historian" if all(texts) else "no tag"
            account.reject(table.lines[rows], reason, text=" ".join(texts))
        else:
            found.append((" ".join(texts), depth, rows))
    return found
