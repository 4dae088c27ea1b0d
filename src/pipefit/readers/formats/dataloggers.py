"""What is particular to the exports of Campbell, HOBO and GeoPrecision loggers.

HOBO and GeoPrecision give every logger's channels the same names, so the serial number joins the
name: two loggers in one folder must not become one series.
"""

from __future__ import annotations

import re
from dataclasses import replace

from pipefit.readers.context import Account
from pipefit.readers.tables.column_names import Label, parse_label
from pipefit.readers.tables.table import Table

_HOBO_DETAILS = re.compile(r"\s*\((?:LGR S/N|SEN S/N|LBL)[^)]*\)")


def relabel(table: Table, account: Account) -> Table:
    """`table` with its columns named as its logger means them."""
    texts = [column.label.text for column in table.columns]
    if any(fact.label.text == "TOA5" for fact in table.facts):
        account.detected["logger"] = "Campbell TOA5"
        return table
    if any(map(_HOBO_DETAILS.search, texts)):
        account.detected["logger"] = "HOBO"
        labels = [_hobo(column.label, account.kind) for column in table.columns]
    elif any(re.fullmatch(r"#\d+(:\S+|\(\S+\))", text) for text in texts):
        account.detected["logger"] = "GeoPrecision"
        serial = re.match(r"[#$](\w+)", table.fact("place"))
        labels = [_geoprecision(c.label, serial[1] if serial else "") for c in table.columns]
    else:
        return table
    columns = [replace(c, label=label) for c, label in zip(table.columns, labels, strict=True)]
    return replace(table, columns=columns)


def _hobo(label: Label, kind: str) -> Label:
    details = dict(re.findall(r"(SEN S/N|LGR S/N|LBL): ?([^,)]+)", label.text))
    if not details:
        return label
    short = parse_label(_HOBO_DETAILS.sub("", label.text), kind)
    own = (short.name, details.get("SEN S/N") or details.get("LGR S/N"), details.get("LBL"))
    aliases = (short.name, short.text, *filter(None, own[2:]))
    return replace(short, text=label.text, name=" ".join(filter(None, own)), aliases=aliases)


def _geoprecision(label: Label, serial: str) -> Label:
    if re.match(r"#?HK", label.text):
        return replace(label, role="housekeeping")
    if not re.match(r"#\d", label.text):
        return label
    aliases = (label.name, label.name.removeprefix("#"))
    return replace(label, name=f"{label.name} {serial}".strip(), role=None, aliases=aliases)
