"""The hints that shape a table: which rows count, and which columns place them."""

from __future__ import annotations

from dataclasses import replace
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


def with_hinted_roles(table: Table, account: Account) -> Table:
    """`table` with the columns that `position_column` and `depth_column` name in those roles."""
    hints, columns = account.hints, table.columns
    for role, name in (("position", hints.position_column), ("depth", hints.depth_column)):
        if name:
            place = table.columns.index(table.called(name, f"{role}_column")[0])
            rivals = (
                (role, "east", "north", "longitude", "latitude") if role == "position" else (role,)
            )
            columns = [
                replace(c, label=replace(c.label, role=role if k == place else "other"))
                if k == place or c.label.role in rivals
                else c
                for k, c in enumerate(columns)
            ]
    return replace(table, columns=columns)


def apply_where(table: Table, account: Account) -> Table:
    """`table` with the wanted rows only. A column is named by its header or by its attribute."""
    for name, wanted in (account.hints.where or {}).items():
        named = any(column.label.is_called(name) for column in table.columns)
        column = ((not named and table.with_role(name)) or table.called(name, "where"))[0]
        texts, codes = distinct(column.cells)
        kept: set[str] = set()
        for value in wanted:
            loose = {text for text in texts if _same(text, value)}
            # Codes may differ by their case alone, so the very spelling wins.
            cased = {text for text in loose if text.casefold() == value.casefold()}
            kept |= loose - cased | {value} if value in cased else loose
            if len(cased) > 1 and value not in cased:
                account.warn(f"`where` takes {listing(sorted(cased))} alike, whatever their case.")
            elif len(cased) > 1:
                account.warn(f"`where` keeps '{value}', and not {listing(cased - {value})}.")
        keep = np.array([text in kept for text in texts], bool)[codes]
        if not keep.any():
            raise InputError(
                f"`where` keeps no row: '{name}' is never {listing(wanted)}, only {listing(texts)}."
            )
        left = np.flatnonzero(~keep)
        account.reject(table.lines[left], "left out by `where`", text=column.text_at(left))
        table = table.keep(keep)
    return table
