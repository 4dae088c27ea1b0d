"""The `where` hint: rows are kept only if their cells hold the wanted values."""

from __future__ import annotations

from fnmatch import fnmatchcase

import numpy as np

from pipefit.errors import InputError
from pipefit.readers.context import Account, listing
from pipefit.readers.parsing.text import distinct
from pipefit.readers.tables.table import Table


def _same(text: str, wanted: str) -> bool:
    text, wanted = text.casefold(), " ".join(wanted.casefold().split())
    try:
        return text == wanted or float(text.replace(",", ".")) == float(wanted.replace(",", "."))
    except ValueError:
        return "*" in wanted and fnmatchcase(text, wanted)


def apply_where(table: Table, account: Account) -> Table:
    """`table` with the wanted rows only. A column is named by its header or by its attribute."""
    for name, wanted in (account.hints.where or {}).items():
        named = any(column.label.is_called(name) for column in table.columns)
        column = ((not named and table.with_role(name)) or table.called(name, "where"))[0]
        texts, codes = distinct(column.cells)
        keep = np.array([any(_same(text, value) for value in wanted) for text in texts], bool)[
            codes
        ]
        if not keep.any():
            raise InputError(
                f"`where` keeps no row: '{name}' is never {listing(wanted)}, only {listing(texts)}."
            )
        left = np.flatnonzero(~keep)
        account.reject(table.lines[left], "left out by `where`", text=column.text_at(left))
        table = table.keep(keep)
    return table
