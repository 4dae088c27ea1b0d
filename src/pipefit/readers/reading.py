"""`read`: the one path from a file to tidy readings.

bytes (unpacking, decoding) -> a grid of cells (delimited, workbook) -> tables (layout, parquet)
-> readings (logs, results, histogram, ags). Every step writes to one `Account`.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pydantic import ValidationError

from pipefit.errors import InputError, invalid
from pipefit.quantities import QUANTITIES, TIME_SERIES_KINDS, check_kind
from pipefit.readers.context import Account, at_lines, general_unit, listing
from pipefit.readers.formats import ags, excel, parquet
from pipefit.readers.formats.compression import load
from pipefit.readers.formats.dataloggers import relabel
from pipefit.readers.formats.delimited import read_delimited
from pipefit.readers.formats.encoding import decode
from pipefit.readers.formats.workbook_parts import counts_from_1904
from pipefit.readers.hints import Hints
from pipefit.readers.histogram import find_histogram, read_histogram
from pipefit.readers.laboratory.oedometer import one_row_a_specimen
from pipefit.readers.laboratory.stated_results import is_turned, stated_above, stated_results
from pipefit.readers.laboratory.testing_machine import is_curve, with_curve, with_strengths
from pipefit.readers.logs.log_table import BAD_QUALITY, read_log
from pipefit.readers.logs.tracks import Track, log_frame, origins_of
from pipefit.readers.parsing.unit_conversion import censoring
from pipefit.readers.specimens.inspection_listing import find_listing, read_listing
from pipefit.readers.specimens.inspections import latest, year_in
from pipefit.readers.specimens.plausibility import flag_doubts
from pipefit.readers.specimens.results import read_results, result_columns
from pipefit.readers.tables.blocks import side_by_side
from pipefit.readers.tables.detection import find_tables
from pipefit.readers.tables.row_filter import apply_where, with_hinted_roles
from pipefit.readers.tables.table import Grid, Table
from pipefit.schemas.provenance import PieceRow
from pipefit.series.tensile_curve import Curve

_Part: TypeAlias = Track | pd.DataFrame

_FIRST_COLUMNS = ["series", "quantity", "time", "position", "value", "line"]


@dataclass(frozen=True, repr=False, eq=False)
class Readings:
    """What one file holds.

    Attributes
    ----------
    frame : one row a reading, in the stored unit.
    rejected : the line and the reason of each cell or row that was left out.
    warnings : what was assumed, or looks wrong.
    detected : how the file was understood.
    skipped : why each other column or tag was passed over.
    curves : its load curves.
    origins : what a refresh keeps of how each log was read.
    """

    frame: pd.DataFrame
    rejected: pd.DataFrame
    warnings: list[str]
    detected: dict[str, Any]
    skipped: dict[str, str]
    curves: tuple[Curve, ...] = ()
    origins: dict[str, PieceRow] = field(default_factory=dict)

    def __repr__(self) -> str:
        return (
            f"<Readings: {len(self.frame):,} of {listing(self.frame['series'].unique(), 4)}; "
            f"{len(self.rejected):,} rejected; {len(self.warnings)} warnings>"
        )


def read(path: str | os.PathLike[str], kind: str, **hints: Any) -> Readings:
    """Read a field file.

    One that cannot be read rightly raises `InputError`, which names the cause and the hint that
    would mend it.

    Parameters
    ----------
    path : the file. Its content decides the format, not its suffix.
    kind : pressure, temperature, tensile, soil or geometry.
    hints : what the file does not say, as in an entry of `pipefit.toml`: `columns`, `quantity`,
        `unit`, `sheet`, `encoding`, `time_column`, `date_format`, `timezone`, `missing`, `where`,
        `group_by`, `decimal`, `depths`, `route`, `oedometer_stress`, `position_column`,
        `depth_column` and `quality`.
    """
    return _read(path, kind, hints, in_series=False)


def read_in_series(path: Path, kind: str, **hints: Any) -> Readings:
    """As `read`, but what this file cannot show is left to the other files of its series."""
    return _read(path, kind, hints, in_series=True)


def _read(
    path: str | os.PathLike[str], kind: str, hints: dict[str, Any], in_series: bool
) -> Readings:
    try:
        account = Account(check_kind(kind), Hints.model_validate(hints), in_series)
    except ValidationError as error:
        raise invalid(error, str(path), Hints.model_fields) from None
    try:
        if account.hints.quantity not in (None, *QUANTITIES[kind]):
            raise InputError(
                f"`quantity` is {account.hints.quantity}, but {kind} data has only "
                f"{', '.join(QUANTITIES[kind])}."
            )
        parts = _parts(load(Path(path), account), account)
        frame = _frame(parts, account)
    except InputError as error:
        gap = ", " if str(error).startswith(("line", "sheet")) else ": "
        raise InputError(f"{path}{gap}{error}") from error.__cause__
    said = account.warnings, account.detected, account.skipped
    return Readings(
        frame,
        account.rejected(),
        *said,
        tuple(account.curves),
        origins_of([p for p in parts if isinstance(p, Track)]),
    )


def _parts(data: bytes, account: Account) -> list[_Part]:
    if data.startswith(parquet.SIGNATURE):
        account.detected["format"] = "Parquet"
        return _from_table(parquet.read_parquet(data, account), account)
    if data.startswith(excel.SIGNATURES):
        account.detected["format"] = "workbook"
        sheets = excel.sheets(data, account)
        return _from_sheets(sheets, replace(account, from_1904=counts_from_1904(data)))
    account.detected["format"] = "text"
    data = decode(data, account)
    if ags.SIGNATURE.match(data):
        return [ags.read_ags(data, account)]
    grid = read_delimited(data, account)
    del data  # the grid holds its text again
    return _from_grid(grid, account)


def _from_sheets(sheets: dict[str, Callable[[Account], Grid]], account: Account) -> list[_Part]:
    """The readings of the first sheet that has any, or of all sheets if so asked."""
    parts: list[_Part] = []
    read_from, unread, faults = list[str](), [], []
    listings: dict[str, tuple[pd.DataFrame, Account]] = {}
    for name, grid_of in sheets.items():
        draft = account.draft()
        size = 0
        try:
            grid = grid_of(draft)
            size = len(grid.lines) * len(grid.columns)
            found = _from_grid(grid, draft)
        except InputError as error:
            unsaved = draft.detected.get("unsaved_formulas")
            faults.append((size, name, InputError(unsaved) if unsaved else error))
            account.skipped[f"sheet {name}"] = str(error).split(". ")[0]
            continue
        if frames := [p for p in found if isinstance(p, pd.DataFrame) and "member" in p and len(p)]:
            listings[name] = pd.concat(frames, ignore_index=True), draft
            continue
        if parts and account.hints.sheet != excel.ALL_SHEETS:
            unread.append(name)
            account.skipped[f"sheet {name}"] = "an earlier sheet was read"
            continue
        parts += found
        read_from.append(name)
        account.adopt(draft)
    if listings:
        # Beside a listing, a tally of joints has only nominal walls.
        account.skipped.update({f"sheet {n}": "a listing is read" for n in (*read_from, *unread)})
        kept, notes = latest({name: frame for name, (frame, _) in listings.items()})
        parts, read_from, unread = [], list(kept), []
        for name, frame in kept.items():
            parts.append(frame.fillna({"inspected": year_in(name) or np.nan}))
            account.adopt(listings[name][1])
        for note in notes:
            account.warn(note)
    if not parts:
        _, name, fault = max(faults, key=lambda fault: fault[0])  # that of the largest sheet
        raise InputError(f"sheet '{name}': {fault}")
    account.detected["sheet"] = ", ".join(read_from)
    for _, name, fault in faults:
        if _lacks_a_hint(fault):
            account.warn(f"Sheet '{name}' is not read: {fault}")
    if unread:
        account.warn(
            f"Only sheet '{read_from[0]}' is read, though there are readings in {listing(unread)} "
            f'too. Set `sheet` to another name, or to "{excel.ALL_SHEETS}" for all.'
        )
    return parts


def _lacks_a_hint(fault: InputError) -> bool:
    """Whether a sheet holds readings that a hint would unlock, and not notes or other data."""
    return ("`" in str(fault) or "formulas" in str(fault)) and not str(fault).startswith(
        ("none of its columns", "it has no ")
    )


def _from_grid(grid: Grid, account: Account) -> list[_Part]:
    if not len(grid.lines):
        raise InputError("it is empty. Export it again.")
    layout = account.draft()
    tables = [block for t in find_tables(grid, layout) for block in side_by_side(t, account.kind)]
    curves = [table for table in tables if is_curve(table, account)]
    tables = [table for table in tables if table not in curves]
    curves = [curve for curve in curves if len(curve.lines)]
    for curve in curves:
        account.skipped[f"lines {curve.lines[0]} to {curve.lines[-1]}"] = "a load curve"
    if account.kind not in TIME_SERIES_KINDS and not any(_is_tabled(t, account) for t in tables):
        stated = stated_results(grid, account)
        if curves and (not stated or [len(table.lines) for table in stated] == [1] * len(curves)):
            account.detected["layout"] = "one result a line" if stated else "load curve"
            stated = [
                with_curve(_beside(own, stated_above(curve, account)), curve, account)
                for own, curve in zip_longest(stated, curves)
            ]
        elif stated:
            account.detected["layout"] = "one result a line"
            stated = [with_strengths(table, account) for table in stated]
        if stated:
            return [read_results(apply_where(table, account), account) for table in stated]
    if not tables:
        raise InputError("it has no rows of numbers. Export it again, with its data.")
    account.adopt(layout)
    parts: list[_Part] = []
    faults = []
    for table in tables:
        draft = account.draft()
        try:
            draft.detected["header_line"] = table.header_line
            parts += _from_table(table, draft)
            account.adopt(draft)
        except InputError as error:
            faults.append((table, error))

    if not parts:
        raise faults[0][1]
    for table, fault in faults:
        account.reject(table.lines, "in another table, which cannot be read")
        account.warn(f"The table at line {table.header_line} is not read: {fault}")
    return parts


def _beside(results: Table | None, above: Table) -> Table:
    """The stated `results`, or failing those what stands `above` the curve; with its sizes."""
    if results is None:
        return above
    sizes = above.with_role("area", "diameter", "width", "thickness", "gauge_length")
    lines = {column.line for column in sizes}
    return replace(results, columns=[*(c for c in results.columns if c.line not in lines), *sizes])


def _is_tabled(table: Table, account: Account) -> bool:
    """Whether `table` has its results in columns."""
    try:
        found = (
            find_histogram(table, account)
            or find_listing(table, account)
            or result_columns(table, account)
            or table.with_role("greatest_force", "yield_force", "void_ratio")
            or any(
                c.label.unit and c.label.role in QUANTITIES[account.kind] and not c.sample
                for c in table.columns
            )
        )
    except InputError:
        return False
    return bool(found) and not is_turned(table, account)


def _from_table(table: Table, account: Account) -> list[_Part]:
    if not len(table.lines):
        raise InputError("it has no whole rows of readings. Export it again.")
    table = apply_where(with_hinted_roles(table, account), account)
    histogram = find_histogram(table, account)
    if histogram is not None:
        return [read_histogram(table, histogram, account)]
    if columns := find_listing(table, account):
        return [read_listing(table, columns, account)]
    if account.kind in TIME_SERIES_KINDS:
        return list(read_log(relabel(table, account), account))
    steps = one_row_a_specimen(table, account)
    if steps is table:
        return [read_results(with_strengths(table, account), account)]
    if not len(steps.lines):
        return []
    own = account.draft(columns=None, unit=None if general_unit(account) else account.hints.unit)
    frame = read_results(steps, own)
    account.adopt(own)
    return [frame]


def _frame(parts: list[_Part], account: Account) -> pd.DataFrame:
    tracks = [part for part in parts if isinstance(part, Track) and len(part.times)]
    frames = [part for part in parts if isinstance(part, pd.DataFrame) and len(part)]
    if not tracks and not frames:
        # A day on which the sensor was down is no fault of the file.
        if not parts or set(account.rejected()["reason"]) - {"another tag"} != {BAD_QUALITY}:
            raise _nothing_accepted(account)
        account.warn("Every reading is of bad quality, and none is kept.")
        tracks = [part for part in parts if isinstance(part, Track)]
    binned = [frame["quantity"][0] for frame in frames if "count" in frame]
    if binned and len(set(binned)) < len(frames) + len(tracks):
        raise InputError("it holds a histogram and more readings. Keep one histogram a file.")
    if tracks:
        return log_frame(tracks, account)
    frame = pd.concat(frames, ignore_index=True)
    if not binned:
        tables = np.repeat(np.arange(len(frames)), [len(part) for part in frames])
        frame["flag"] = flag_doubts(frame, frame.pop("row") * len(frames) + tables, account)
    frame["censored"] = frame.get("censored", censoring(None, len(frame)))
    frame["series"] = frame["quantity"]
    frame["time"] = pd.Series(pd.NaT, frame.index, "datetime64[us, UTC]")
    frame["position"] = frame.get("position", np.nan)
    others = sorted(frame.columns.drop(_FIRST_COLUMNS), key=("censored", "computed").__contains__)
    return frame[_FIRST_COLUMNS + others]


def _nothing_accepted(account: Account) -> InputError:
    reasons = [
        f"{reason} at {at_lines(rows['line'].to_numpy(), 3)}"
        for reason, rows in account.rejected().groupby("reason", sort=False)
    ]
    advice = " ".join(account.warnings) or "Check the export, `columns` and `unit`."
    return InputError(f"none of its readings is usable ({'; '.join(reasons[:4])}). {advice}")
