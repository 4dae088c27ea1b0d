"""An in-line inspection's listing: its metal loss, from among the welds, fittings and dents."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pipefit.arrays import Array, BoolArray
from pipefit.errors import InputError
from pipefit.readers.context import Account, at_lines, own_unit
from pipefit.readers.parsing.chainage import find_positions, lengths
from pipefit.readers.parsing.missing_values import why_no_number
from pipefit.readers.parsing.text import as_text, distinct, filled, is_number, share
from pipefit.readers.parsing.unit_conversion import default_unit, measure, to_stored
from pipefit.readers.specimens.inspections import year_in
from pipefit.readers.tables.column_names import is_unit
from pipefit.readers.tables.table import Column, Table
from pipefit.readers.tables.vocabulary import words
from pipefit.units import find_unit

DEPTH, LENGTH = "metal_loss_depth", "metal_loss_length"

# Names of columns, as `words` spells them.
_DEPTH = re.compile(
    r"\b(?:depth|dpth|tiefe|глибина|глубина|(?:wall|metal) loss|ml|peak)\b|^d(?: t)?$"
)
_OF_LOSS = re.compile(r"loss|\b(?:pit|defect|corros\w*|anomaly|feature|ml)\b|дефект|корроз|короз")
_NO_DEPTH = re.compile(
    r"cover|buri|\b(?:dent|crack|water|od|tol\w*|eff\w*|av\w+|mean|error|rate|class|type)\b|залег|заляг"
)
_LENGTH = re.compile(r"\b(?:length|len|lgth|länge|довжина|длина)\b|^l$")
_NO_LENGTH = re.compile(
    r"\b(?:j|jt|joint|pipe|spool|section|eff\w*|tol\w*|circ\w*|труб\w|секц\w+)\b"
)
_WALL = re.compile(r"thick|^(?:\w+ )?wall$|\b[nw]?w ?t\b|товщин|толщин|wanddicke|^t(?: nom\w*)?$")
_REMAINING = re.compile(r"\b(?:rem\w*|rwt|residual|остаточн\w+|залишков\w+)\b")
_EVENT = re.compile(
    r"^(?:(?:event|feature|anomaly|defect|indication|item)"
    r"(?: (?:type|name|desc\w*|ident\w*|class\w*))?"
    r"|type|description|identification|(?:тип|вид|опис|описание)(?: \w+)?|особенность|особливість)$"
)
_SIDE = re.compile(
    r"\bid od\b|\bint\w* ext|\bext\w* int|surface|side|^internal$|wall pos|^location$|располож"
)
_DATE = re.compile(
    r"\b(?:inspect\w*|survey|run|ili)\b.*\b(?:date|year)\b|^date of (?:inspect|survey|run)"
)

# What the rows say that they are.
_LOSS = re.compile(
    r"metal ?loss|wall loss|corr|\b(?:pit\w*|ml|melo|cocl)\b|cluster|кор+оз|потеря|втрата"
)
_CLUSTER = re.compile(r"cluster|\bcocl\b|кластер")
_OTHERS = {
    "dents": r"\bden[tpk]|buckle|wrinkle|ripple|\boval|deformation|вмятин|вм ятин|гофр",
    "cracks": r"\bcrac|\bscc\b|трещин|тріщин",
    "gouges": r"\bgoug|риска|задир",
    "laminations": r"\blami|расслоен|розшарув",
    "weld anomalies": r"weld (?:anomal|defect)|seam anomal|\b[gls]wan\b",
}
_SIDES = {
    "external": r"^(?:ext|od|out|наруж|внеш|зовн)",
    "internal": r"^(?:int|id|in$|inner|внутр)",
}


@dataclass(frozen=True)
class ListingColumns:
    """`depth` is that of the loss, or else the wall that is left."""

    depth: Column
    remaining: bool
    events: list[Column]


def find_listing(table: Table, account: Account) -> ListingColumns | None:
    """The columns that make `table` a listing of metal loss, if it is one."""
    hints = account.hints
    if account.kind != "geometry" or hints.quantity not in (None, DEPTH, LENGTH):
        return None
    events = [c for c in _named(table, _EVENT) if share(c.sample, is_number) < 0.5]
    if hints.columns:
        named = table.called(hints.columns[0], "columns")[0]
        return ListingColumns(named, False, events) if hints.quantity == DEPTH else None
    tells = any(
        _LOSS.search(words(text)) for column in events for text in distinct(column.cells)[0]
    )
    depths = [
        column
        for column in _named(table, _DEPTH, _NO_DEPTH)
        if column not in events
        and any(re.search(r"\d", text) for text in column.sample)
        and (
            tells
            or hints.quantity
            or _OF_LOSS.search(words(column.label.name))
            or _in_percent(column, account)
        )
    ]
    if depths:
        best = max(depths, key=lambda c: (_in_percent(c, account), bool(c.label.unit_text)))
        return ListingColumns(best, False, events)
    left = [column for column in _named(table, _REMAINING) if column.label.has("length")]
    return ListingColumns(left[0], True, events) if tells and left else None


def _named(
    table: Table, wanted: re.Pattern[str], barred: re.Pattern[str] | None = None
) -> list[Column]:
    names = ((column, words(column.label.name)) for column in table.columns if column.sample)
    return [c for c, name in names if wanted.search(name) and not (barred and barred.search(name))]


def _in_percent(column: Column, account: Account) -> bool:
    if unit := find_unit(own_unit(column.label, account)):
        return unit.dimension == "ratio"
    spelt = re.search(r"%|\b(?:pct|percent)", column.label.text.replace("_", " ").lower())
    return bool(spelt) or share(column.sample, lambda text: text.endswith("%")) > 0.5


def read_listing(table: Table, found: ListingColumns, account: Account) -> pd.DataFrame:
    """A row of depth for each metal-loss feature, and one of length where it has one."""
    count, lines = len(table.lines), table.lines
    said = np.full(count, "", object)
    for column in found.events:
        texts, codes = distinct(column.cells)
        said = said + np.array([f" {words(text)}" for text in texts], object)[codes]
    kinds = {name: _matching(said, pattern) for name, pattern in _OTHERS.items()}
    is_loss, other = _matching(said, _LOSS.pattern), np.any(list(kinds.values()), axis=0)

    walls = [c for c in _named(table, _WALL, _DEPTH) if not _REMAINING.search(words(c.label.name))]
    # A listing may state the wall only where it changes, or at each weld.
    wall = pd.Series(_millimetres(walls, table, account)).where(lambda w: w > 0).ffill().to_numpy()
    long = _named(table, _LENGTH, _NO_LENGTH)
    # A joint is measured in m or ft, and a feature in mm or inches.
    long.sort(key=lambda c: float(c.label.unit.scale) if c.label.unit else 9.0)
    length = _millimetres(long, table, account)
    depth = _depths(found, wall, table, account)
    wanted = is_loss | (~other & filled(found.depth.cells) & (np.abs(depth) > 0))
    usable = wanted.copy()
    for bad, reason, column in (
        (np.isnan(depth), None, found.depth),
        (depth > 100, "deeper than the wall", found.depth),
        (depth < 0, "a negative depth", found.depth),
        *([(length < 0, "a negative length", long[0])] if long else []),
    ):
        if len(rows := np.flatnonzero(bad & usable)):
            text = column.text_at(rows)
            account.reject(lines[rows], reason or why_no_number(text, account), DEPTH, text)
            account.warn(
                f"The metal loss at {at_lines(lines[rows])} is left out: {reason or 'no depth'}."
            )
            usable[rows] = False
    account.reject(lines[~wanted], "not metal loss", text=said[~wanted].astype(str))
    unassessed = Counter({name: int(rows.sum()) for name, rows in kinds.items()})
    unassessed["metal loss with no usable size"] = int((wanted & ~usable).sum())
    _tell(+unassessed, (wall * (1 - depth / 100))[usable], account)

    positions, placing = find_positions(table, account)
    positions = np.full(count, np.nan) if positions is None else positions
    sides = _named(table, _SIDE)
    frame = pd.DataFrame(
        {
            "position": positions,
            "line": lines,
            "row": lines,
            "surveyed_from": np.fmin.reduce(positions),
            "surveyed_to": np.fmax.reduce(positions),
            "inspected": _year(table),
        }
    )
    features = frame.assign(
        quantity=DEPTH,
        value=depth,
        wall=wall,
        length=length,
        side=_sides(sides, said),
        member=_members(positions, depth, length, _matching(said, _CLUSTER.pattern) & usable),
    )
    account.detected["layout"] = "inspection listing"
    account.note("columns", found.depth.label.name, DEPTH)
    used = [found.depth, *found.events, *walls[:1], *long[:1], *sides[:1], *placing]
    for column in table.columns:
        if column not in used and column.label.text:
            account.skipped.setdefault(column.label.name, "not a feature's size or place")
    parts = {
        DEPTH: features[usable],
        LENGTH: frame.assign(quantity=LENGTH, value=length)[usable & (length > 0)],
    }
    return pd.concat(
        [p for q, p in parts.items() if account.hints.quantity in (None, q)], ignore_index=True
    )


def _matching(texts: np.ndarray, pattern: str) -> BoolArray:
    kinds, codes = np.unique(texts.astype(str), return_inverse=True)
    return np.array([bool(re.search(pattern, text)) for text in kinds])[codes]


def _millimetres(columns: list[Column], table: Table, account: Account) -> Array:
    """The first of `columns`; NaN if there is none, or it has no unit."""
    if not columns:
        return np.full(len(table.lines), np.nan)
    # "length_in" states its unit, though its name alone is no quantity.
    suffix = filter(is_unit, words(columns[0].label.name).split()[1:][-1:])
    assumed = next(suffix, "") or default_unit("length", table, account)
    metres = lengths(columns[0], table, account, assumed)
    return np.full(len(table.lines), np.nan) if metres is None else np.round(1000 * metres, 6)


def _depths(found: ListingColumns, wall: Array, table: Table, account: Account) -> Array:
    """In % of the wall. A depth below a tool's threshold, such as "<10", is taken at it."""
    column = found.depth
    column = replace(
        column, cells=pc.replace_substring_regex(as_text(column.cells), "^[<≤>≥] ?", "")
    )
    if _in_percent(column, account) or (
        not column.label.unit_text and default_unit("ratio", table, account)
    ):
        label = replace(column.label, role=DEPTH, unit_text=column.label.unit_text or "%")
        return to_stored(measure(column, table, account), slice(None), label, DEPTH, table, account)
    sizes = _millimetres([column], table, account.draft())
    if np.isnan(sizes).all():
        raise InputError(
            f"no unit is given for '{column.label.name}', and it is never guessed. Set "
            f'unit = {{ "{column.label.name}" = "%" }}, or a length such as "mm".'
        )
    if np.isnan(wall).all():
        raise InputError(
            f"'{column.label.name}' is a length, and no column gives the wall that it is a part "
            "of. Add the wall thickness, with its unit."
        )
    return np.round(100 * (1 - sizes / wall if found.remaining else sizes / wall), 9)


def _sides(columns: list[Column], said: np.ndarray) -> np.ndarray:
    side = np.full(len(said), None, object)
    for name in _SIDES:
        side[_matching(said, rf"\b{name[:3]}(?:ernal)?\b")] = name
    for column in columns[:1]:
        texts, codes = distinct(column.cells)
        spelt = np.array([words(text) for text in texts])[codes]
        asked = words(column.label.name) == "internal"
        for (name, pattern), answer in zip(_SIDES.items(), ("^no?$", "^y(?:es)?$"), strict=True):
            side[_matching(spelt, answer if asked else pattern)] = name
    return side


def _members(positions: Array, depths: Array, lengths_mm: Array, clusters: BoolArray) -> BoolArray:
    """The features that lie along a cluster and are no larger, so that it stands for them.

    A cluster's position may be its start or its middle.
    """
    member = np.zeros(len(positions), bool)
    for k in np.flatnonzero(clusters):
        beyond = (positions - positions[k]) * 1000 / lengths_mm[k] if lengths_mm[k] > 0 else np.nan
        smaller = (depths <= depths[k]) & (lengths_mm <= lengths_mm[k])
        member |= (beyond >= -0.5) & (beyond <= 1) & smaller
    return member & ~clusters


def _year(table: Table) -> float:
    """The year of the inspection, from a column or from the lines above the header."""
    stated = [text for column in _named(table, _DATE) for text in column.sample[:1]]
    for fact in table.facts:
        if re.search(r"inspect|survey|\b(?:run|ili)\b|^date$", words(fact.label.text)):
            stated.append(" ".join((fact.label.text, *fact.values)))
    return next(filter(None, map(year_in, stated)), np.nan)


def _tell(others: Counter[str], left: Array, account: Account) -> None:
    if others:
        account.detected["not_assessed"] = dict(others)
        counted = ", ".join(f"{kind} ({count:,})" for kind, count in others.items())
        account.warn(f"It has features that are not assessed: {counted}.")
    if np.isfinite(left).any():
        account.detected["least_wall_left"] = f"{np.nanmin(left):.4g} mm"
        account.warn(
            f"Its wall is nominal, and gets no law. The least wall left is "
            f"{np.nanmin(left):.4g} mm."
        )
