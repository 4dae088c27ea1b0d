"""AGS ground investigations: one oedometer modulus a specimen from CONS, placed by LOCA."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.readers.context import Account, listing, own_unit
from pipefit.readers.formats.ags3 import as_ags4
from pipefit.readers.formats.delimited import records
from pipefit.readers.laboratory.oedometer import QUANTITY, first_loading
from pipefit.readers.parsing.chainage import find_positions, lengths
from pipefit.readers.parsing.numbers import parse_numbers
from pipefit.readers.parsing.text import cells_of
from pipefit.readers.tables.column_names import Label
from pipefit.readers.tables.row_filter import apply_where
from pipefit.readers.tables.table import Column, Row, Table
from pipefit.units import convert, find_unit

SIGNATURE = re.compile(rb'\s*(?:"?GROUP"?,"?[A-Z]{4}\b|"\*\*[A-Z]{4}")')

_SPECIMEN = ("LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID", "SPEC_REF", "SPEC_DPTH")
_PLACINGS = (
    {"LOCA_CNGE": "position"},
    {"LOCA_NATE": "east", "LOCA_NATN": "north"},
    {"LOCA_LOCX": "east", "LOCA_LOCY": "north"},
    {"LOCA_LON": "longitude", "LOCA_LAT": "latitude"},
)
_SOIL = re.compile(r"MADE GROUND|\b(?:CLAY|SILT|SAND|GRAVEL|PEAT|CHALK|MARL|COBBLES|[A-Z]+STONE)\b")
_USED = ("CONS", "LOCA", "GEOL")


def read_ags(data: bytes, account: Account) -> pd.DataFrame:
    old, lines = data.lstrip().startswith(b'"**'), data.decode().split("\n")
    account.detected["format"] = "AGS 3" if old else "AGS4"
    if account.kind != "soil":
        raise InputError(f"it is an AGS ground investigation. Read it as soil, not {account.kind}.")
    groups = _groups(as_ags4(lines) if old else records(lines, ","), account)
    if "CONS" not in groups:
        raise InputError(
            f"it has no oedometer results (group CONS), only {listing(groups, 12)}. Give other "
            "moduli as a table of chainage and modulus."
        )
    steps = apply_where(groups["CONS"], account)
    columns = {column.label.name: column for column in steps.columns}
    for name in ("LOCA_ID", "CONS_INCF", "CONS_INMV"):
        if name not in columns:
            raise InputError(f"line {steps.header_line}: CONS has no heading {name}. Ask for it.")
    account.skipped.update({name: "another group" for name in groups if name not in _USED})
    keys = [columns[name].cells.to_pylist() for name in _SPECIMEN if name in columns]
    specimens: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*keys, strict=True)):
        specimens.setdefault(key, []).append(row)
    mv = _amounts(columns["CONS_INMV"], "m2/MN", steps, account)
    if "CONS_INCN" in columns:
        order = parse_numbers(columns["CONS_INCN"], steps, account)
        for own in specimens.values():
            own.sort(key=order.__getitem__ if np.isfinite(order[own]).all() else None)
    stress = _amounts(columns["CONS_INCF"], "kPa", steps, account)
    moduli = 1 / np.where(mv > 0, mv, np.nan)
    named = {" ".join(filter(None, key)): own for key, own in specimens.items()}
    rows = list(
        first_loading(
            named, stress, moduli, steps.lines, columns["CONS_INMV"].cells, account
        ).values()
    )
    chosen = [tuple(key[row] for key in keys) for row in rows]
    depth = next(
        (columns[n] for n in ("SPEC_DPTH", "SAMP_TOP") if n in columns and columns[n].sample), None
    )
    depths = None if depth is None else lengths(depth, steps, account, "m")
    places = _places(groups.get("LOCA"), {key[0] for key in chosen}, account)
    depths = np.full(len(mv), np.nan) if depths is None else depths
    holes = [key[0] for key in chosen]
    return pd.DataFrame(
        {
            "quantity": QUANTITY,
            "value": moduli[rows],
            "soil_type": _soil_types(groups.get("GEOL"), holes, depths[rows], account),
            "line": steps.lines[rows],
            "row": steps.lines[rows],
            "position": np.array([places.get(key[0], np.nan) for key in chosen], float),
            "depth": depths[rows],
            "specimen": [" ".join(filter(None, key[:-1] or key)) for key in chosen],
        }
    )


def _soil_types(
    strata: Table | None, holes: list[str], depths: Array, account: Account
) -> list[str | None]:
    """The principal soil of the stratum at each depth, which a log writes in capitals."""
    columns = {column.label.name: column for column in strata.columns} if strata else {}
    if strata is None or not {"LOCA_ID", "GEOL_TOP", "GEOL_BASE", "GEOL_DESC"} <= set(columns):
        return [None] * len(holes)
    top, base = (parse_numbers(columns[n], strata, account) for n in ("GEOL_TOP", "GEOL_BASE"))
    names, texts = (np.array(columns[n].cells.to_pylist()) for n in ("LOCA_ID", "GEOL_DESC"))
    found = (
        _SOIL.search(" ".join(texts[(names == hole) & (top <= depth) & (depth < base)]))
        for hole, depth in zip(holes, depths, strict=True)
    )
    return [match[0].lower() if match else None for match in found]


def _groups(records: Iterable[tuple[int, Row]], account: Account) -> dict[str, Table]:
    found: dict[str, list[tuple[int, Row]]] = {}
    rows: list[tuple[int, Row]] = []
    for index, row in records:
        if row[0] == "GROUP" and len(row) > 1:
            # AGS 3 carries a wide group on in a second one, whose further headings are not needed.
            wide = account.detected["format"] == "AGS 3" and row[1] in found and row[1] != "CONS"
            rows = [] if wide else found.setdefault(row[1], [])
        elif any(row):
            rows.append((index + 1, row))
    nothing = Table([], np.zeros(0, np.int64))
    return {n: _table(rows, account) if n in _USED else nothing for n, rows in found.items()}


def _table(rows: list[tuple[int, Row]], account: Account) -> Table:
    heads = {row[0]: (line, row) for line, row in rows[::-1] if row[0] != "DATA"}
    header_line, names = heads.get("HEADING", (None, ["HEADING"]))
    units = [*heads.get("UNIT", (None, []))[1], *[""] * len(names)]
    data = []
    for line, row in rows:
        if row[0] == "DATA" and len(row) >= len(names) and not any(row[len(names) :]):
            data.append((line, row))
        elif row[0] == "HEADING" and row != names:
            raise InputError(
                f"line {line}: a group comes again with other headings. Split the file."
            )
        elif row[0] not in ("HEADING", "UNIT", "TYPE"):
            account.reject([line], "its cells do not match the headings", text=",".join(row)[:100])
    columns = [
        Column(Label(name, name, None, units[i]), cells_of([row[i] for _, row in data]))
        for i, name in enumerate(names)
    ]
    return Table(columns[1:], np.array([line for line, _ in data], np.int64), (), ",", header_line)


def _amounts(column: Column, target: str, table: Table, account: Account) -> Array:
    label = column.label
    unit = own_unit(label, account)
    if find_unit(unit) is None:
        raise InputError(
            f"{label.name} has no known unit ('{unit}'). Set `unit`, such as "
            f'unit = {{ {label.name} = "{target}" }}.'
        )
    account.note("units", label.name, unit)
    numbers = parse_numbers(column, table, account)
    return convert(np.where(np.abs(numbers) < 1e30, numbers, np.nan), unit, target)


def _places(table: Table | None, wanted: set[str], account: Account) -> dict[str, float]:
    """The position of each borehole, by the first way of placing that most of them have."""
    columns = {column.label.name: column for column in table.columns} if table else {}
    found: dict[str, float] = {}
    if table is not None and "LOCA_ID" in columns:
        table = table.keep(np.isin(columns["LOCA_ID"].cells.to_pylist(), sorted(wanted)))
        texts = {column.label.name: column.cells.to_pylist() for column in table.columns}
        ways = [way for way in _PLACINGS if set(way) <= set(texts)]
        ways.sort(key=lambda way: bool(account.hints.route) and "LOCA_CNGE" in way)
        way = max(ways, key=lambda way: sum(map(bool, texts[next(iter(way))])), default={})
        placing = [
            Column(
                Label(
                    name, name, role, columns[name].label.unit_text or "m" * (role != "position")
                ),
                cells_of(texts[name]),
            )
            for name, role in way.items()
        ]
        positions, _ = find_positions(Table(placing, table.lines, (), ","), account)
        if positions is not None:
            found = dict(zip(texts["LOCA_ID"], positions.tolist(), strict=True))
    if wanted - set(found):
        account.warn(f"LOCA gives no position for {listing(sorted(wanted - set(found)))}.")
    return found
