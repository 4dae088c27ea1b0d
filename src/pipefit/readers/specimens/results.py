"""Tables of results, one row a specimen or a place: tensile tests, soil moduli and surveys."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.errors import InputError
from pipefit.quantities import QUANTITIES
from pipefit.readers.context import Account, hinted_unit, listing
from pipefit.readers.parsing.chainage import coordinate_columns, find_positions, lengths
from pipefit.readers.parsing.missing_values import MISSING, coded_missing, why_no_number
from pipefit.readers.parsing.text import as_text, encode, filled, is_number, matching, share
from pipefit.readers.parsing.unit_conversion import (
    censoring,
    choose_unit,
    measure,
    measure_with_limits,
    missing_unit,
    stored_unit,
    to_stored,
)
from pipefit.readers.specimens.attributes import read_attributes
from pipefit.readers.specimens.look_alikes import without_look_alikes
from pipefit.readers.tables.table import COMPUTED, Column, Table
from pipefit.readers.tables.vocabulary import SUMMARY, words
from pipefit.units import find_unit

# Of several columns for one quantity, those that match an earlier pattern are preferred.
_PREFERRED = (
    r"actual|measured|факт",
    *(r"\b0 ?2\b", r"\bre ?h\b|upper|верх", r"\b0 ?5\b", r"fracture|break|^[aа]\b(?! t)"),
    *(r"deform|деформ", r"modul|модул"),
)
_OTHER_OFFSET = r"(?:\brp|\bat|offset) (?:1|1 0|0 1|0 0\d)\b(?! \d)"  # never the specified yield
_LOWER_YIELD = r"\bre ?l\b|lower|ниж"
# A specification's upper limit, a weld's strength or a mean yields to a plain column, and is never
# read in its blanks.
_NO_STAND_IN = rf"{_OTHER_OFFSET}|\bweld|\bшв[ау]\b|\bmean\b|\bmax\w*\b(?! (?:load|force|stress))"
_DERIVED = r"\b(mean|av\w+|min\w*|max\w*|с\w*редн\w+|м[иі]н\w*|макс\w*)\b"
_NOMINAL = re.compile(r"\b(?:nom(?:inal)?|specified|smys|smts|design|ном[иі]нал\w*)\b")
_STATISTICS = {"x", "s", "ν", "v", "n"}


def result_columns(table: Table, account: Account) -> dict[str, list[Column]]:
    """The columns that hold each quantity of this kind, by their names or by the hints."""
    quantities, hints = QUANTITIES[account.kind], account.hints
    found: dict[str, list[Column]] = {}
    if hints.columns:
        named = [column for name in hints.columns for column in table.called(name, "columns")]
        for column in dict.fromkeys(named):
            quantity = hints.quantity or column.label.role
            if quantity not in quantities:
                raise InputError(
                    f"the name '{column.label.name}' does not say what it holds. Set `quantity` "
                    f"to one of {', '.join(quantities)}."
                )
            found.setdefault(str(quantity), []).append(column)
        return found
    placing = coordinate_columns(table)
    for column in table.with_role(*quantities):
        if (
            column not in placing
            and not _is_area(column, table)
            and _unit_fits(column, str(column.label.role), account)
        ):
            found.setdefault(str(column.label.role), []).append(column)
    if hints.quantity is None or hints.quantity in found:
        return {q: columns for q, columns in found.items() if hints.quantity in (None, q)}
    loose = [
        column
        for column in table.columns
        if (
            column.label.role is None
            or re.fullmatch("(soil )?modul\\w*|e", words(column.label.name))
        )
        and share(column.sample, is_number) > 0.5
        and _unit_fits(column, hints.quantity, account)
    ]
    loose = [column for column in loose if column.label.unit_text] or loose
    return {hints.quantity: loose} if len(loose) == 1 else {}


def _is_area(column: Column, table: Table) -> bool:
    """Su and Fu are also a broken specimen's area and a force. With no unit they prove nothing."""
    symbol = (
        re.fullmatch("[sf] ?[uy]|[aа]", words(column.label.name)) and not column.label.unit_text
    )
    return bool(symbol and table.with_role("area", "greatest_force", "diameter", "width"))


def _unit_fits(column: Column, quantity: str, account: Account) -> bool:
    unit = column.label.unit
    if unit is None or hinted_unit(column.label, account):
        return True
    inverse = quantity == "oedometer_modulus" and unit.dimension == "compressibility"
    return inverse or unit.dimension == stored_unit(quantity).dimension


def read_results(table: Table, account: Account) -> pd.DataFrame:
    if chosen := result_columns(table, account):
        chosen = without_look_alikes(_with_units(chosen, table, account), table, account)
    if not chosen:
        raise _no_results(table, account)
    results = [column for columns in chosen.values() for column in columns]
    summary = _summary_rows(table, results, account)
    if summary.any():
        names = table.columns[0].text_at(np.flatnonzero(summary))
        account.reject(table.lines[summary], "a summary row", text=names)
        places = {q: [table.columns.index(c) for c in columns] for q, columns in chosen.items()}
        table = table.keep(~summary)
        chosen = {q: [table.columns[place] for place in places[q]] for q in chosen}
    shared, used = read_attributes(table, account)
    if account.kind != "tensile":
        positions, placing = find_positions(table, account)
        depth = table.with_role("depth")[:1] if account.kind == "soil" else []
        depths = lengths(depth[0], table, account) if depth else None
        shared |= {n: v for n, v in (("position", positions), ("depth", depths)) if v is not None}
        used += placing + (depth if depths is not None else [])
    frames = []
    for quantity, columns in chosen.items():
        for column, rows in _rows_by_column(columns, account):
            values, sides, usable = _values(column, rows, quantity, table, account)
            own: dict[str, object] = {
                "quantity": quantity,
                "value": values,
                "line": table.lines_of(column),
            }
            own["censored"] = censoring(sides, len(values))
            if any(COMPUTED in each.label.notes for each in table.columns):
                own["computed"] = COMPUTED in column.label.notes
            frames.append(pd.DataFrame({**own, **shared, "row": table.lines})[usable])
            account.note("columns", column.label.name, quantity)
            used.append(column)
    for column in table.columns:
        if column not in used and (column.label.text or column.sample):
            account.skipped.setdefault(column.label.name, _why_unused(column, account))
    return pd.concat(frames, ignore_index=True)


def _no_results(table: Table, account: Account) -> InputError:
    names = listing(column.label.text or column.label.name for column in table.columns)
    wanted = " or ".join(QUANTITIES[account.kind][:4]).replace("_", " ")
    for column in table.columns:
        if column.label.role in QUANTITIES[account.kind] and not column.sample:
            return InputError(f"its column '{column.label.text}' is empty. Export it again.")
    nominal = [c.label.name for c in table.columns if _NOMINAL.search(words(c.label.name))]
    advice = [
        *account.warnings,
        *[f"{listing(nominal)} is nominal, not measured; write it in the case."] * bool(nominal),
        *(f"'{name}' is {why}." for name, why in account.skipped.items()),
    ]
    return InputError(
        f"none of its columns ({names}) is known as {wanted}. {''.join(f'{t} ' for t in advice)}"
        "If another truly holds it, name that in `columns`, with its `quantity` and `unit`."
    )


def _why_unused(column: Column, account: Account) -> str:
    if not column.sample:
        return "it is empty"
    if column.label.role in ("area", "diameter", "width", "thickness", "gauge_length"):
        return "a size of the specimen, and no result"
    if column.label.role in QUANTITIES[account.kind]:
        fits = _unit_fits(column, str(column.label.role), account)
        return "another column is preferred" if fits else f"its unit is {column.label.unit_text}"
    return f"not a {account.kind} result or attribute"


def _with_units(
    chosen: dict[str, list[Column]], table: Table, account: Account
) -> dict[str, list[Column]]:
    """`chosen` without the columns that lack a unit, unless all do or they were asked for."""
    kept: dict[str, list[Column]] = {}
    bare: dict[str, str] = {}
    for quantity, columns in chosen.items():
        dimension = stored_unit(quantity).dimension
        for column in columns:
            written = measure_with_limits(column, table, account.draft()).units_at(slice(None))
            fitting = [t for t in written if (u := find_unit(t)) and u.dimension == dimension]
            stated = column.label.unit_text or "".join(fitting[:1])
            if account.hints.columns or choose_unit(
                column.label, stated, dimension, table, account
            ):
                kept.setdefault(quantity, []).append(column)
            else:
                bare[column.label.name] = quantity
    if not kept:
        raise missing_unit(list(bare), next(iter(bare.values())))
    account.skipped.update(dict.fromkeys(bare, "no unit is given"))
    if bare:
        account.warn(
            f"No unit is given for {listing(bare)}. To read them too, set `unit` by column, "
            f'such as unit = {{ "{next(iter(bare))}" = "..." }}.'
        )
    return kept


def _summary_rows(table: Table, results: list[Column], account: Account) -> BoolArray:
    """Rows of means, totals or limits: those labelled so, and a last row of bare means or sums."""
    summary = np.zeros(len(table.lines), bool)
    others = [column for column in table.columns if column not in results and column.sample]
    first = [c for c in others if table.columns.index(c) < table.columns.index(results[0])]
    for column in dict.fromkeys([*first[:3], *others[:1], *others[-1:], *results]):
        texts, codes = encode(column.cells)
        wordy = np.flatnonzero(matching(texts, r"\PN.*"))
        spelt = [words(text) for text in texts.take(wordy).to_pylist()]
        symbols = _STATISTICS if {"x", "s"} <= set(spelt) and "y" not in spelt else ()
        named = [bool(SUMMARY.match(text)) or text in symbols for text in spelt]
        marked = np.isin(codes, wordy[named])
        if others and column is not others[0]:
            # Further right, "average density" describes a sample that has a name of its own.
            terse = wordy[[" " not in text and column in first for text in spelt]]
            marked &= ~filled(others[0].cells) | np.isin(codes, terse)
        # Summaries are few or come last; a column of "min" and "max" throughout is a label.
        if not marked[:1].all() or marked.mean() < 0.3:
            summary |= marked
    body = np.flatnonzero(~summary)
    if len(body) > 3 and results[0].line is None:
        last, above = body[-1], body[:-1]
        keys = [rows for column in others if (rows := filled(column.cells))[above].all()]
        if keys and not any(rows[last] for rows in keys):
            numbers = measure(results[0], table, account.draft()).numbers
            known = numbers[above][np.abs(numbers[above]) < 1e30]
            totals = [known.mean(), known.sum()] if len(known) else []
            summary[last] = any(abs(numbers[last] - t) <= 0.005 * abs(t) for t in totals)
    return summary


def _rows_by_column(columns: list[Column], account: Account) -> list[tuple[Column, BoolArray]]:
    """Which rows each column serves. Only a survey reads one quantity several times a row."""
    every = np.ones(len(columns[0].cells), bool)
    if account.kind == "geometry" or account.hints.columns:
        plain = [c for c in columns if not re.search(_DERIVED, words(c.label.name))]
        units: dict[str, str] = {}  # the same name in another unit is the same measurement
        kept = [
            column
            for column in (columns if account.hints.columns else plain or columns)
            if units.setdefault(column.label.name, column.label.unit_text) == column.label.unit_text
        ]
        if len(kept) > 1:
            account.warn(
                f"{listing(c.label.name for c in kept)} are pooled as one quantity. "
                "`columns` can pick among them."
            )
        return [(column, every) for column in kept]

    best, *rest = sorted(columns, key=_rank)
    rest = [column for column in rest if not re.search(_OTHER_OFFSET, words(column.label.name))]
    stand_ins = [column for column in rest if not re.search(_NO_STAND_IN, words(column.label.name))]
    served, open_rows = [], ~_has_digits(best)
    for column in stand_ins if account.kind == "tensile" else ():
        rows = open_rows & _has_digits(column)
        if rows.any():
            served.append((column, rows))
            open_rows &= ~rows
            every &= ~rows
    if rest:
        fillers = listing(column.label.text for column, _ in served)
        filling = f", and {fillers} where it is blank" if served else ""
        account.warn(
            f"Of {listing(c.label.text for c in columns)}, '{best.label.text}' is read{filling}. "
            "`columns` can choose otherwise."
        )
    return [(best, every), *served]


def _rank(column: Column) -> list[bool]:
    name = words(column.label.name)
    last = [bool(re.search(pattern, name)) for pattern in (_NO_STAND_IN, _LOWER_YIELD)]
    return [*last, not column.label.unit_text, *(not re.search(p, name) for p in _PREFERRED)]


def _has_digits(column: Column) -> BoolArray:
    return matching(as_text(column.cells), r"(?s).*\d.*")


def _values(
    column: Column, rows: BoolArray, quantity: str, table: Table, account: Account
) -> tuple[Array, IntArray | None, BoolArray]:
    """A column's values in the stored unit, the sides of its limits, and the usable `rows`."""
    measured = measure_with_limits(column, table, account)
    label = replace(column.label, role=quantity)
    values = to_stored(measured, slice(None), label, quantity, table, account)
    usable = rows.copy()
    # A brittle specimen may show no elongation; nothing else here can be zero.
    too_low = values < 0 if stored_unit(quantity).dimension == "ratio" else values <= 0
    # A strength of 999 MPa is real wherever it stands alone, as in one specimen's file.
    coded = coded_missing(measured.numbers, account)
    if quantity.endswith("strength") and "999" not in (account.hints.missing or ()):
        coded &= measured.numbers != 999
    for bad, reason in (
        (np.isnan(measured.numbers), None),
        (coded, MISSING),
        (np.isnan(values), "no usable unit"),
        (too_low, "not above zero"),
    ):
        found = np.flatnonzero(bad & usable)
        if len(found):
            text = column.text_at(found)
            why = reason or why_no_number(text, account)
            account.reject(table.lines_of(column)[found], why, quantity, text)
            usable[found] = False
    unit = find_unit(account.detected.get("units", {}).get(label.name, ""))
    # A low compressibility is a high modulus.
    flipped = unit is not None and unit.dimension == "compressibility"
    return (
        values,
        -measured.sides if flipped and measured.sides is not None else measured.sides,
        usable,
    )
