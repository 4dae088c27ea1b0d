"""The rows above the data: names over several rows, units, and statements such as "Heat: 4711"."""

from __future__ import annotations

import re
from dataclasses import replace

from pipefit.quantities import TIME_SERIES_KINDS
from pipefit.readers.context import Account
from pipefit.readers.parsing.text import is_date, is_number, is_value
from pipefit.readers.tables.column_names import (
    Label,
    drop_channel_letters,
    is_unit,
    parse_label,
    with_suffix_units,
)
from pipefit.readers.tables.table import Fact, Row
from pipefit.readers.tables.vocabulary import role_of, words
from pipefit.units import find_unit

_REQUIRED = re.compile(r"require|specified|spec$|nominal|design$|норм[аи]|не мен|вимог|требован")
_KEY_AND_VALUE = re.compile(r"([^\W\d][^:=]*?)\s*(?::\s+|=\s*|:(?=\D))(.+)")


def names_known(row: Row, account: Account) -> int:
    """How many cells of `row` are names that mean something here."""
    hints = account.hints
    wanted = [*(hints.columns or ()), *filter(None, [hints.time_column])]
    cells = [cell for cell in row[:200] if cell and not is_value(cell)]
    labels = [
        parse_label(cell, account.kind) for cell in cells if len(cell) == 1 or not is_unit(cell)
    ]
    return sum(
        bool(label.role or label.unit or any(map(label.is_called, wanted))) for label in labels
    )


def labels_of(rows: list[Row], at: int, data: list[Row], kind: str) -> tuple[list[Label], int]:
    """The labels that the header `rows[at]` and its neighbours give; and the row of units."""
    width = len(data[0])
    if at == len(rows):
        return [Label("", "")] * width, -1
    names = [rows[at][0].removeprefix("# "), *rows[at][1:]]
    below = [
        index
        for index in range(at + 1, len(rows))
        if any(rows[index][1:])
        or width == 1
        or (len(rows[index][0]) > 1 and is_unit(rows[index][0]))
    ]
    above = [index for index in range(max(at - 3, 0), at) if _is_band(rows[index], names)]
    units_row = next((i for i in below + above[::-1] if _is_units(rows[i], names, kind)), -1)
    bands = [_spread(rows[index]) for index in above[::-1] if index != units_row]
    others = [rows[index] for index in below if index != units_row]
    # "Depth (m),0.5,1.0", as the header or beside it.
    corners = [(row, parse_label(row[0], kind)) for row in rows[max(at - 3, 0) :]]
    depths = [(row, corner.unit_text) for row, corner in corners if corner.has("length")]
    labels: list[Label] = []
    for place, name in enumerate(names):
        unit = rows[units_row][place].strip("()[] ") if units_row >= 0 else ""
        unit = f"{unit})" if "(" in unit and ")" not in unit else unit
        under = next((row[place] for row in others if row[place]), "")
        if not name and any(row[place] for row in data):
            name = next((rows[index][place] for index in above[::-1] if index != units_row), "")
            if under and not name:
                # A name that is merged across columns is told apart by the row below it.
                merged = parse_label(_spread(names)[place], kind)
                name, unit = f"{merged.name} {under}".strip(), unit or merged.unit_text
        notes = tuple(row[place] for row in others + bands if row[place])
        notes += tuple(f"{row[place]} {unit}" for row, unit in depths if is_number(row[place]))
        labels.append(_label(name, unit, notes, kind))
    return drop_channel_letters(with_suffix_units(labels)), units_row


def _label(name: str, unit: str, notes: tuple[str, ...], kind: str) -> Label:
    label = parse_label(name, kind)
    if kind == "tensile" and is_unit(unit) and not label.unit_text:
        label = replace(label, role=parse_label(f"{name} ({unit})", kind).role)
    if role_of(unit, kind) == "unit" or not re.search(r"[^\W\d]|%", unit):
        unit = ""
    if unit and label.unit_text and find_unit(unit) and not re.search(r"[(\[,]", name):
        label = replace(label, name=label.text, unit_text="")  # "Temp_C" may be channel C
    noted = [parse_label(note, kind) for note in notes]
    if label.role == "time":
        return replace(label, unit_text=label.unit_text or unit, notes=(*notes, unit))
    if kind not in TIME_SERIES_KINDS and any(_is_limit(note, kind) for note in notes):
        label = replace(label, role="derived")
    # A band such as "Temperature (°C)" over "0.5 m" says what a name alone does not.
    band = next(
        (note for note in noted if note.unit_text and label.role in (None, note.role)), None
    )
    return replace(
        label,
        role=label.role or (band.role if band and name else None),
        unit_text=label.unit_text or unit or (band.unit_text if band and name else ""),
        notes=notes,
    )


def _is_limit(note: str, kind: str) -> bool:
    """Whether another header row says that a column holds what is required, not what was found."""
    spelt = words(note)
    extreme = kind == "tensile" and re.fullmatch("min|max|minimum|maximum", spelt)
    return bool(extreme or _REQUIRED.match(spelt))


def _is_band(row: Row, names: Row) -> bool:
    """Whether a row above the header belongs to it, and is no title or statement."""
    if any(map(is_value, row)) or not any(row[1:]) or row[0].endswith((":", "=")):
        return False
    return not row[0] or not names[0] or sum(map(bool, row)) > 2 or not row[1] or row[0] == names[0]


def _is_units(row: Row, names: Row, kind: str) -> bool:
    cells = [cell for cell, name in zip(row, names, strict=True) if cell and cell != name]
    if row[:2] == ["TS", "RN"] or (cells and role_of(cells[0], kind) == "unit"):
        return True
    return any(find_unit(cell) and (len(cell) > 1 or cell == "%") for cell in cells) or (
        2 * sum(map(is_unit, cells)) > len(cells)
    )


def restates_units(row: Row, data: list[Row]) -> bool:
    """Whether a row among the `data` of a table gives its columns their units anew."""
    numeric = [any(map(is_number, cells)) for cells in zip(*data, strict=True)]
    over_numbers = [cell for cell, number in zip(row, numeric, strict=True) if cell and number]
    # A lone letter in the first column names a specimen, and MM is a code for "missing".
    units = [cell for cell in over_numbers if find_unit(cell.strip("()[] ")) and cell != "MM"]
    return not any(map(is_value, row)) and any(len(cell) > 1 or cell != row[0] for cell in units)


def with_units(labels: list[Label], row: Row, line: int, account: Account) -> list[Label]:
    """`labels` under the units that `row` states. A column for which it has none keeps its own."""
    changed = []
    for label, cell in zip(labels, row, strict=True):
        text = cell.strip("()[] ")
        if find_unit(text) and find_unit(text) != label.unit and label.role != "time":
            account.warn(f"'{label.name}' is in {text} from line {line} on, as that line says.")
            label = replace(label, unit_text=text)
        changed.append(label)
    return changed


def _spread(row: Row) -> Row:
    """`row` with each cell carried to the right, over the blanks that merging leaves."""
    spread = row[:1]
    for cell in row[1:]:
        spread.append(cell or spread[-1])
    return spread


def facts_in(rows: list[Row], lines: list[int], kind: str) -> tuple[Fact, ...]:
    """What `rows` state, each as a name, perhaps a unit, and values."""
    facts = []
    for row, line in zip(rows, lines, strict=False):
        start = next(index for index, cell in enumerate(row) if cell)
        key, *values = row[start:]
        key = key[:500].lstrip("#/< ")
        if key.endswith("0") and values and re.match(r"\d+[^:=]*[:=]", values[0]):
            key = f"{key},{values.pop(0)}"  # "Rp0,2: 466"
        joined = None if is_date(key) else _KEY_AND_VALUE.fullmatch(key)
        if joined and any(values) and not re.search(r"\d$", joined[2]):
            key = joined[2] if any(map(is_number, values)) else key  # "Results : Rm",598
        elif joined:
            # A decimal comma may have been taken for a delimiter.
            key, values = joined[1], [",".join([joined[2], *filter(None, values)])]
        label = parse_label(key, kind)
        used = [value for value in values if value]
        unit = next((cell for cell in used[:1] + used[-1:] if is_unit(cell)), "")
        if unit and len(used) > 1 and (any(map(is_value, used)) or used[1:] == [unit]):
            label = replace(label, unit_text=unit.strip("[] "))
            values = [value for value in values if value != unit]
        while values and not values[-1]:
            values.pop()
        if sum(map(bool, values)) == 1:
            values = values[-1:]
        facts.append(Fact(label, tuple(values), line))
    return tuple(facts)
