"""The last step: write the new snapshot, with the laws of untouched series carried over."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any

import pyarrow as pa

from pipefit.errors import InputError
from pipefit.pipeline.outcome import Outcome, describe_outcome
from pipefit.pipeline.records import ANALYSED, PLAN, REGISTERED, results_file
from pipefit.pipeline.workspace import Workspace
from pipefit.project import Project
from pipefit.schemas.catalog import RESULT_TABLES
from pipefit.schemas.laws import DISTRIBUTIONS
from pipefit.schemas.provenance import (
    LOG,
    PIECES,
    SERIES,
    SOURCES,
    LogRow,
    SeriesRow,
)
from pipefit.schemas.table import Table
from pipefit.settings import load_settings
from pipefit.store.commit import commit_snapshot, next_snapshot, prune, recover
from pipefit.store.runs import thin_runs
from pipefit.store.snapshots import Snapshot, current_snapshot, snapshots_on_disk
from pipefit.version import VERSION

_STALE = "Stale: the readings or settings have changed since this law was fitted. "

log = logging.getLogger(__name__)


def commit_run(work: str, analysed: bool) -> Outcome:
    """Commit what the earlier steps left. Unless `analysed`, the changed series stay due."""
    space = Workspace(work)
    plan, register = space.get(PLAN), space.get(REGISTERED)
    processed = space.project.processed
    base = Snapshot(processed, plan["base"]) if plan["base"] else None
    before = {row["series_id"]: row for row in base.rows(SERIES)} if base else {}
    series = {key: before.get(key, SeriesRow(**named)) for key, named in register["series"].items()}
    fitted = []
    for series_id in register["due"]:
        if analysed:
            result = space.get(ANALYSED.of(series_id))
            series[series_id] = result["row"]
            fitted += [series_id] * result["fitted"]
        else:
            series[series_id]["inputs"] = None
    sources = space.get_table(SOURCES.name)
    pieces = [space.get_table(results_file(PIECES.name, key)) for key in series]
    rows = [SERIES.from_rows([row]) for row in series.values()]

    name = next_snapshot(plan["base"])
    tables: dict[str, Iterable[pa.Table]] = {
        SOURCES.name: [sources],
        SERIES.name: rows,
        PIECES.name: pieces,
    }
    # Nothing is new when the files due were still being written, or a series failed as before.
    provenance: dict[Table[Any], pa.Table] = {
        SOURCES: sources,
        SERIES: pa.concat_tables([SERIES.arrow.empty_table(), *rows]),
        PIECES: pa.concat_tables([PIECES.arrow.empty_table(), *pieces]),
    }
    same = all(t.equals(base.read(key)) if base else not len(t) for key, t in provenance.items())
    if same and not (base and fitted and plan["force"]):
        return describe_outcome(work, register["read"], notes=register["notes"])

    def results(table: Table) -> Iterator[pa.Table]:
        for series_id, row in series.items():
            rows = table.arrow.empty_table()
            path = space.path(results_file(table.name, series_id))
            if series_id in fitted and path.exists():
                rows = space.get_table(path.name)
            elif series_id not in fitted and base:
                rows = base.of_series(table, series_id)
            if table is DISTRIBUTIONS:
                entry["laws"] += len(rows)
                rows = _stamped(rows, name, row)
            yield rows

    entry: LogRow = {
        "snapshot": name,
        "created": datetime.now(UTC),
        "action": plan["action"] if analysed else "ingest",
        "files_read": len(register["read"]),
        "files_refused": sources["status"].to_pylist().count("refused"),
        "series_fitted": len(fitted),
        "laws": 0,
        "pipefit_version": VERSION,
    }
    tables |= {table.name: results(table) for table in RESULT_TABLES}
    tables[LOG.name] = (LOG.from_rows([row]) for row in [entry])  # late, once the laws are counted
    recover(processed)  # a retry may find its snapshot already written
    if current_snapshot(processed) != name:
        commit_snapshot(processed, name, tables)
    tidy_up(space.project)
    return describe_outcome(work, register["read"], sorted(fitted), register["notes"])


def _stamped(laws: pa.Table, snapshot: str, series: SeriesRow) -> pa.Table:
    """The laws under the new snapshot's name, marked stale while their series' fit is behind."""
    cause = series.get("error") or ("Run `pipefit refresh`." if series["inputs"] is None else None)
    mark = [_STALE + cause] if cause else []
    warnings = [
        mark + [text for text in texts if not text.startswith(_STALE)]
        for texts in laws["warnings"].to_pylist()
    ]
    stamps = {"snapshot": [snapshot] * len(laws), "stale": [bool(cause)] * len(laws)}
    for name, cells in {**stamps, "warnings": warnings}.items():
        field = laws.schema.field(name)
        laws = laws.set_column(
            laws.schema.get_field_index(name), field, pa.array(cells, field.type)
        )
    return laws


def tidy_up(project: Project) -> None:
    """Thin the automatic runs, and drop the snapshots and readings that nothing needs."""
    try:
        keep = load_settings(project.settings_file).refresh.keep_snapshots
        newest = snapshots_on_disk(project.processed)[-keep:]
        prune(project.processed, keep, thin_runs(project.processed, keep, newest))
    except (InputError, OSError) as error:  # the commit stands; in doubt, nothing is deleted
        log.warning("Old snapshots were not pruned: %s", error)
