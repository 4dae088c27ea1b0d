"""AGS4 ground investigations: one oedometer modulus a specimen from CONS, placed by LOCA."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.readers.context import Account, listing, own_unit
from pipefit.readers.formats.delimited import records
from pipefit.readers.parsing.chainage import find_positions, lengths
from pipefit.readers.parsing.numbers import parse_numbers
from pipefit.readers.parsing.text import cells_of
from pipefit.readers.tables.column_names import Label
from pipefit.readers.tables.row_filter import apply_where
from pipefit.readers.tables.table import Column, Row, Table
from pipefit.units import convert, find_unit, parse_quantity

SIGNATURE = re.compile(rb'\s*(?:"?GROUP"?,"?[A-Z]{4}\b|"\*\*[A-Z]{4}")')

_DEFAULT_STRESS = "100 kPa"
_QUANTITY = "oedometer_modulus"
_SPECIMEN = ("LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID", "SPEC_REF", "SPEC_DPTH")
_PLACINGS = (
    {"LOCA_CNGE": "position"},
    {"LOCA_NATE": "east", "LOCA_NATN": "north"},
    {"LOCA_LOCX": "east", "LOCA_LOCY": "north"},
    {"LOCA_LON": "longitude", "LOCA_LAT": "latitude"},
)
# A specimen whose loading stops short of the chosen stress, or starts above it, still counts
# within this factor.
_REACH = 2.0


def read_ags(data: bytes, account: Account) -> pd.DataFrame:
    if data.lstrip().startswith(b'"**'):
        raise InputError("it is AGS 3. Convert it to AGS4.")
    if account.kind != "soil":
        raise InputError(
            f"it is an AGS4 ground investigation. Read it as soil, not {account.kind}."
        )
    groups = _groups(data.decode().split("\n"), account)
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
    account.skipped.update(
        {name: "another group" for name in groups if name not in ("CONS", "LOCA")}
    )
    keys = [columns[name].cells.to_pylist() for name in _SPECIMEN if name in columns]
    specimens: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*keys, strict=True)):
        specimens.setdefault(key, []).append(row)
    mv = _amounts(columns["CONS_INMV"], "m2/MN", steps, account)
    chosen = _chosen_steps(specimens, mv, columns, steps, account)
    depth = next(
        (columns[n] for n in ("SPEC_DPTH", "SAMP_TOP") if n in columns and columns[n].sample), None
    )
    depths = None if depth is None else lengths(depth, steps, account, "m")
    places = _places(groups.get("LOCA"), {key[0] for key in chosen}, account)
    rows = list(chosen.values())
    return pd.DataFrame(
        {
            "quantity": _QUANTITY,
            "value": 1 / mv[rows],
            "line": steps.lines[rows],
            "row": steps.lines[rows],
            "position": np.array([places.get(key[0], np.nan) for key in chosen], float),
            "depth": np.nan if depths is None else depths[rows],
            "specimen": [" ".join(filter(None, key[:-1] or key)) for key in chosen],
        }
    )


def _groups(lines: list[str], account: Account) -> dict[str, Table]:
    found: dict[str, list[tuple[int, Row]]] = {}
    rows: list[tuple[int, Row]] = []
    for index, row in records(lines, ","):
        if row[0] == "GROUP" and len(row) > 1:
            rows = found.setdefault(row[1], [])
        elif any(row):
            rows.append((index + 1, row))
    nothing = Table([], np.zeros(0, np.int64))
    return {
        n: _table(rows, account) if n in ("CONS", "LOCA") else nothing for n, rows in found.items()
    }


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


def _chosen_steps(
    specimens: dict[tuple[str, ...], list[int]],
    mv: Array,
    columns: dict[str, Column],
    steps: Table,
    account: Account,
) -> dict[tuple[str, ...], int]:
    """For each specimen, the row of its first-loading step that spans the chosen stress."""
    wanted = parse_quantity(account.hints.oedometer_stress or _DEFAULT_STRESS, "kPa")
    account.detected["oedometer_stress_kPa"] = wanted
    stress = _amounts(columns["CONS_INCF"], "kPa", steps, account)
    order = parse_numbers(columns["CONS_INCN"], steps, account) if "CONS_INCN" in columns else None
    reasons = np.full(len(mv), "a loading step at another stress", object)
    chosen, stretched = {}, 0
    for key, rows in specimens.items():
        if order is not None and np.isfinite(order[rows]).all():
            rows = sorted(rows, key=order.__getitem__)
        misses: dict[int, tuple[float, bool]] = {}
        before = highest = 0.0
        for row in rows:
            end = stress[row]
            if not end >= 0:
                reasons[row] = "no stress"
                continue
            if end <= before:
                reasons[row] = "an unloading step"
            elif end <= highest or before < highest / _REACH:
                reasons[row] = "a reloading step"
            elif not mv[row] > 1e-9:
                reasons[row] = "no positive mv"
            else:
                misses[row] = (
                    max(wanted / end, before / wanted, 1),
                    end < wanted or before >= wanted,
                )
            before, highest = end, max(highest, end)
        best = min(misses, key=misses.__getitem__, default=None)
        if best is not None and misses[best][0] <= _REACH:
            chosen[key] = best
            stretched += misses[best][1]
    left = np.setdiff1d(np.arange(len(mv)), list(chosen.values()))
    account.reject(steps.lines[left], reasons[left], _QUANTITY, columns["CONS_INMV"].text_at(left))
    if stretched or len(chosen) < len(specimens):
        account.warn(
            f"Of {len(specimens)} specimens, {stretched} have no loading step that spans "
            f"{wanted:g} kPa and give their nearest, and {len(specimens) - len(chosen)} have none "
            f"within a factor of {_REACH:g}. `oedometer_stress` sets the stress."
        )
    return chosen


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
