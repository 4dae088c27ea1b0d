"""What the workbook holds of one snapshot and its runs."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from pipefit.errors import InputError
from pipefit.export.workbook import Sheet
from pipefit.quantities import STORED_UNIT
from pipefit.schemas.correlations import CORRELATIONS
from pipefit.schemas.laws import DISTRIBUTIONS, LawRow
from pipefit.schemas.provenance import LOG, SERIES, SOURCES
from pipefit.schemas.runs import RUNS, RunRow
from pipefit.schemas.table import Table
from pipefit.schemas.timeseries import REGIMES
from pipefit.store.database import Database, stored_law
from pipefit.store.runs import latest_runs, read_run, run_files
from pipefit.version import VERSION

_TAILS = np.array([1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1, 0.25, 0.5])
_SNAPSHOT = {"snapshot": "The snapshot that gave the laws."}
_OF_RUN = {"case": "The case.", "run_id": "Its latest run.", **_SNAPSHOT}
_PF = "The failure probability in year 1."
_NESTED = {
    "years": (
        "by_year",
        {
            "year": "The year, from 1.",
            "pf": "The failure probability in it, given survival until then.",
            "cumulative_pf": "That up to its end.",
            "cumulative_leak": "The part of that by leak.",
            "cumulative_burst": "The part by burst.",
            "worst_pf_per_km": "In a line, the year's Pf per km on the weakest kilometre.",
        },
    ),
    "segments": (
        "segments",
        {
            "section": "The section of the line.",
            "start_m": "Where the segment starts, in m.",
            "end_m": "Where it ends, in m.",
            "pf": _PF,
            "pf_per_km": "The same for 1 km of it.",
            "target_pf": "Its target, for 1 km and a year.",
            "verdict": "Its best estimate against that; `runs` says whether the run is assured.",
            "worst_m": "Its weakest place, in m.",
            "pressure_mpa": "The median pressure there, in MPa.",
            "elevation_m": "The elevation there, in m.",
        },
    ),
    "dig_list": (
        "dig_list",
        {
            "first_missed_year": "The first year in which the feature alone misses the target.",
            "section": "The section of the line.",
            "position_m": "Its place along the route, in m.",
            "depth_percent": "Its depth, in % of the wall.",
            "length_mm": "Its length, in mm.",
            "wall_mm": "The wall there, in mm.",
            "side": "internal or external.",
            "burst_pressure_mpa": "Its burst pressure, in MPa; empty if too deep for the model.",
            "burst_ratio": "That over the operating pressure.",
            "pf": _PF,
            "last_pf": "That in the last year.",
            "file": "The listing.",
            "line": "Its line there.",
        },
    ),
}


def law_sheets(database: Database, law_id: str) -> list[Sheet]:
    """One law, with its quantiles."""
    return _with_legend(database, list(_of_laws([database.row(law_id)])))


def all_sheets(database: Database) -> tuple[list[Sheet], list[str]]:
    """Every law and run, and what is wrong with the runs that had to be left out."""
    wanted = [name for name in DISTRIBUTIONS.arrow.names if name != "quantiles"]
    sheets = list(_of_laws(database.rows(DISTRIBUTIONS, columns=wanted)))
    units = {row["series_id"]: STORED_UNIT[row["quantity"]] for row in database.rows(SERIES)}
    for table in (REGIMES, CORRELATIONS):
        rows = [{**row, "unit": units[row["series_id"]]} for row in database.rows(table.name)]
        columns = _flat_columns(table, "series_id") | {"unit": "The unit of the series' values."}
        sheets.append(Sheet(table.name, columns, rows))
    runs, faults = [], []
    for path in run_files(database.path).values():
        try:
            runs.append(_run_row(read_run(path)))
        except InputError as error:
            faults.append(str(error))
    latest, _ = latest_runs(database.path)
    ids = {run["run_id"] for run in latest}
    columns = _flat_columns(RUNS, "case", "verdict", "assured", "pf", "target_pf") | {
        "pf_low": "The lower end of the central 90 % of Pf that the data allow.",
        "pf_high": "Its upper end.",
        "latest": "Whether it is its case's latest run.",
    }
    sheets.append(Sheet("runs", columns, [run | {"latest": run["run_id"] in ids} for run in runs]))
    sheets += [_nested(name, latest) for name in _NESTED]
    sheets.append(Sheet("sources", _flat_columns(SOURCES), database.rows(SOURCES.name)))
    return _with_legend(database, sheets, faults), faults


def _flat_columns(table: Table[Any], *first: str) -> dict[str, str]:
    """The columns that hold one value, or a list of texts."""
    meanings = {
        column.name: column.meaning
        for column in table.columns
        if not pa.types.is_nested(column.type) or column.type == pa.list_(pa.string())
    }
    return {name: meanings[name] for name in first} | meanings


def _run_row(run: RunRow) -> dict[str, Any]:
    low, high = run["sample_interval"] or (None, None)
    return {name: run.get(name) for name in _flat_columns(RUNS)} | {"pf_low": low, "pf_high": high}


def _nested(name: str, runs: Sequence[Any]) -> Sheet:
    key, columns = _NESTED[name]
    rows = [{k: run[k] for k in _OF_RUN} | row for run in runs for row in run[key] or ()]
    return Sheet(name, _OF_RUN | columns, rows)


def _of_laws(laws: Sequence[LawRow]) -> Iterator[Sheet]:
    rows, quantiles = [], []
    parameters: dict[str, str] = {}
    below = np.append(_TAILS, 1 - _TAILS[-2::-1]).tolist()
    for row in laws:
        own: dict[str, Any] = {}
        if row["parameters"]:
            law = stored_law(row)
            stored = json.loads(row["parameters"]).items()
            own = {f"parameter_{key}": value for key, value in stored if type(value) is float}
            parameters |= dict.fromkeys(own, "A parameter of the family, as in `parameters`.")
            own |= {"mean": law.mean(), "std": law.std()}
            values = np.append(law.ppf(_TAILS), law.isf(_TAILS[-2::-1])).tolist()
            quantiles += [
                {"law_id": row["law_id"], "unit": row["unit"], "probability": p, "value": value}
                for p, value in zip(below, values, strict=True)
            ]
        rows.append({**row, **own})
    stored_columns = _flat_columns(DISTRIBUTIONS, "law_id", "family", "verdict", "unit", "n")
    columns = {
        **dict(list(stored_columns.items())[:5]),
        "mean": "The law's mean, in `unit`.",
        "std": "Its standard deviation, in `unit`.",
        **stored_columns,
        **parameters,
    }
    yield Sheet("laws", columns, rows)
    columns = {
        "law_id": "The law.",
        "probability": "The probability of a value at or below `value`.",
        "value": "The quantile, in `unit`.",
        "unit": "The law's unit.",
    }
    yield Sheet("quantiles", columns, quantiles)


def _with_legend(
    database: Database, sheets: list[Sheet], faults: Sequence[str] = ()
) -> list[Sheet]:
    facts = [
        ("snapshot", database.snapshot),
        ("committed", database.rows(LOG)[0]["created"]),
        ("release", f"pipefit {VERSION}"),
        ("conventions", "Times are in UTC, and pressures are gauge."),
        *(("run left out", fault) for fault in faults),
    ]
    entries = [("", *fact) for fact in facts]
    entries += [(sheet.name, *column) for sheet in sheets for column in sheet.columns.items()]
    columns = dict.fromkeys(("sheet", "name", "meaning"), "")
    return [*sheets, Sheet("about", columns, [dict(zip(columns, e, strict=True)) for e in entries])]
