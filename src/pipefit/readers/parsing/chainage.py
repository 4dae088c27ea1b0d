"""Where along the route a row lies, from its chainage or its coordinates."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from pipefit.arrays import Array
from pipefit.readers.context import Account, at_lines, general_unit, own_unit
from pipefit.readers.parsing.missing_values import coded_missing
from pipefit.readers.parsing.route_projection import along_route
from pipefit.readers.parsing.text import as_text, cells_of, filled, share
from pipefit.readers.parsing.unit_conversion import measure
from pipefit.readers.tables.table import Column, Table
from pipefit.readers.tables.vocabulary import words
from pipefit.units import find_unit

_PLUS = re.compile(r"([^\W\d]*)\.? ?(-?)(\d{1,6}) ?\+ ?(\d{1,4})([.,]\d+)?")
_GRID = re.compile(r"\d{5}")
_PART = r"(\d{1,3}(?:\.\d+)?)"
_ANGLE = re.compile(rf"(-?){_PART}[°º:] ?(?:{_PART}['′:] ?)?(?:{_PART}(?:[\"″]|'')?)? ?([NSEW]?)")
# The metres in each part of a chainage that is spread over columns.
_CHAINAGE_PARTS = {"km|км": 1000, "пк|п[иі]кет": 100, r"m|м|\+|plus|плюс": 1}


def lengths(column: Column, table: Table, account: Account, assumed: str = "") -> Array | None:
    """A column of lengths in m; None, with a warning, when nothing gives its unit."""
    measured = measure(column, table, account)
    hint = general_unit(account) if account.kind != "geometry" else ""
    stated = own_unit(column.label, account) or assumed or hint
    units = [find_unit(text or stated) for text in measured.units or [""]]
    scales = np.array([float(u.scale) if u and u.dimension == "length" else np.nan for u in units])
    if np.isnan(scales).all():
        account.warn(
            f"'{column.label.name}' has no unit of length, so it is not used. Write the unit in "
            f'its header, or set unit = {{ "{column.label.name}" = "m" }}.'
        )
        return None
    scale = scales[0 if measured.codes is None else measured.codes]
    return np.round(_real_lengths(measured.numbers) * scale, 9)


def _real_lengths(numbers: Array) -> Array:
    """`numbers` with NaN for missing-value codes. 999 and 9999 may well be lengths."""
    return np.where(np.isin(numbers, (-999, -9999)) | (np.abs(numbers) > 1e9), np.nan, numbers)


def find_positions(table: Table, account: Account) -> tuple[Array | None, list[Column]]:
    """Each row's position in m, if the table gives one; and the columns that gave it."""
    positions, used = _positions(table, account)
    if positions is not None:
        account.detected["position"] = " + ".join(column.label.name for column in used)
        if np.isnan(positions).any():
            account.warn(
                f"No position can be read at {at_lines(table.lines[np.isnan(positions)])}."
            )
    return positions, used if positions is not None else []


def _positions(table: Table, account: Account) -> tuple[Array | None, list[Column]]:
    by_plus = [c for c in table.columns if c.sample and all(map(_PLUS.fullmatch, c.sample[:5]))]
    # "Position" and "station" are also the names of clock positions and of places.
    named = sorted(table.with_role("position"), key=lambda c: c.label.unit is None)
    for column in (c for c in [*named, *by_plus] if any(map(_PLUS.fullmatch, c.sample))):
        return _chainages(column, table, account), [column]
    if parts := _chainage_parts(table, account):
        return np.sum(list(parts.values()), axis=0), list(parts)
    pair = coordinate_columns(table)
    for column in named:
        if any(re.match(r"-?[\d.,]+( ?[^\W\d]+)?$|[\d ]+", text) for text in column.sample):
            picket = re.search(r"^(пк|п[иі]кет)$", words(column.label.name))
            if picket and not column.label.unit_text:
                found = lengths(column, table, account, "m")
                return None if found is None else 100 * found, [column]
            if column.label.unit_text or not pair:
                return lengths(column, table, account), [column]
    if pair and pair[0].label.role == "longitude":
        east, north = (_degrees(column, table, account) for column in pair)
        east[(np.abs(east) > 360) | coded_missing(east, account) & (east < -180)] = np.nan
        north[np.abs(north) > 90] = np.nan
        return along_route(np.column_stack([east, north]), account, degrees=True), pair
    if pair:
        return _from_grid(pair, table, account), pair
    lone = table.with_role("east")
    return (lengths(lone[0], table, account), lone[:1]) if lone else (None, [])


def _chainage_parts(table: Table, account: Account) -> dict[Column, Array]:
    """The metres in each of neighbouring columns such as km and m, or picket and plus."""
    parts: dict[Column, Array] = {}
    above = np.inf
    for column in table.columns:
        name = column.label.name.casefold()
        step = next((m for word, m in _CHAINAGE_PARTS.items() if re.fullmatch(word, name)), np.inf)
        if step < above and (column.label.unit is None or column.label.has("length")):
            metres = step * _real_lengths(measure(column, table, account.draft()).numbers)
            if not (metres > above).any():
                if step == 1:  # a picket with nothing to add is often left blank
                    metres[~filled(column.cells)] = 0
                parts[column] = metres
                above = 0 if (metres % step > 0).any() else step
                continue
        if parts:
            break
    return parts if len(parts) > 1 else {}


def coordinate_columns(table: Table) -> list[Column]:
    """Easting and northing, or longitude and latitude; none if the table has neither pair."""
    for roles in (("east", "north"), ("longitude", "latitude")):
        if all(table.with_role(role) for role in roles):
            return [table.with_role(role)[0] for role in roles]
    # E is also a modulus and N a count of blows, but not in m, and not with so many digits.
    letters = {
        words(c.label.name): c
        for c in table.columns
        if c.label.has("length") or (not c.label.unit_text and share(c.sample, _GRID.match) > 0.9)
    }
    return [letters["e"], letters["n"]] if {"e", "n"} <= set(letters) else []


def _degrees(column: Column, table: Table, account: Account) -> Array:
    """Decimal degrees, also from 49°10'05"N and from 49:10:05, as AGS writes them."""
    degrees = measure(column, table, account).numbers
    for row, text in enumerate(as_text(column.cells).to_pylist()):
        if np.isnan(degrees[row]) and (found := _ANGLE.fullmatch(text.replace(",", "."))):
            parts = (float(part or 0) / 60**n for n, part in enumerate(found.group(2, 3, 4)))
            degrees[row] = sum(parts) * (-1 if found[1] or found[5] in ("S", "W") else 1)
    return degrees


def _from_grid(pair: list[Column], table: Table, account: Account) -> Array | None:
    east, north = (lengths(column, table, account, "m") for column in pair)
    if east is None or north is None:
        return None
    points = np.column_stack([east, north])
    if not any(own_unit(c.label, account) for c in pair):
        if not (np.abs(points) > 180).any():
            account.warn(
                f"'{pair[0].label.name}' and '{pair[1].label.name}' may be degrees or lengths, so "
                "they are not used. Head them longitude and latitude, or give their `unit`."
            )
            return None
        account.warn("The coordinates state no unit and are taken as m. `unit` can say otherwise.")
    return along_route(points, account)


def _chainages(column: Column, table: Table, account: Account) -> Array:
    """147+250 is km and m. With two digits, 12+50 counts hundreds, as pickets and stations do."""
    texts = as_text(column.cells).to_pylist()
    found = [_PLUS.fullmatch(text) for text in texts]
    names = words(" ".join([column.label.text, *{match[1] for match in found if match}]))
    digits = max(len(match[4]) for match in found if match)
    in_km = digits > 2 or re.search(r"\b(km|км|kp)\b", names)
    step = 1000 if in_km and not re.search(r"\bпк\b", names) else 100
    unit = find_unit(own_unit(column.label, account))
    in_feet = unit is not None and unit == find_unit("ft")
    if step == 100 and not in_feet and unit is None and not re.search("пк|п[иі]кет", names):
        account.warn(
            f"Chainages such as '{next(filter(None, found))[0]}' are read as hundreds of m plus m. "
            f'For stations in feet, set unit = {{ "{column.label.name}" = "ft" }}.'
        )
    metres = np.full(len(texts), np.nan)
    for row, match in enumerate(found):
        if match:
            rest = float(match[4] + (match[5] or "").replace(",", "."))
            metres[row] = (-1 if match[2] else 1) * (int(match[3]) * step + rest)
    metres *= float(unit.scale) if unit and in_feet else 1
    if unit is not None and (filled(column.cells) & np.isnan(metres)).any():
        others = cells_of(["" if match else text for text, match in zip(texts, found, strict=True)])
        plain = lengths(replace(column, cells=others), table, account)
        metres = metres if plain is None else np.where(np.isnan(metres), plain, metres)
    return metres
