"""The tables can grow: a database opens whole although it lacks what was added since.

`format-1-example` is the example project as release 1.0.0 wrote it. Never rewrite it.
"""

import shutil
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from projects import simulated_yields, write_yields

from pipefit import InputError, assess, open_database, refresh
from pipefit.report.page import write_report
from pipefit.schemas.catalog import FIRST_TABLES
from pipefit.store.changes import compare
from pipefit.store.runs import read_run, run_files
from pipefit.store.snapshots import TABLES_KEY, snapshot_logs
from pipefit.store.verifying import verify_database

YIELD = "tensile/yield_strength/overall"


def copied(name, project):
    shutil.copytree(Path(__file__).with_name(name), project.processed, dirs_exist_ok=True)
    return project


def rewrite(path, change):
    """Apply `change` to each row group of a file."""
    with pq.ParquetFile(path) as file:
        groups = [change(file.read_row_group(k)) for k in range(file.num_row_groups)]
        schema = change(file.schema_arrow.empty_table()).schema
    with pq.ParquetWriter(path, schema) as writer:
        for group in groups:
            writer.write_table(group)


def narrowed(table, column, *fields):
    """`table` with only some `fields` in a column that lists records."""
    kept = pa.list_(pa.struct(map(table[column].type.value_type.field, fields)))
    return table.set_column(table.column_names.index(column), column, table[column].cast(kept))


@pytest.fixture
def older(project):
    """A database from before a column, a nested field and a table were added."""

    def shrink(laws):
        laws = narrowed(laws.drop_columns("misfit"), "intervals", "name", "low", "high")
        tables = " ".join(name for name in FIRST_TABLES if name != "pooling")
        return laws.replace_schema_metadata(laws.schema.metadata | {TABLES_KEY: tables})

    processed = copied("format-1", project).processed
    for path in processed.rglob("distributions.parquet"):
        rewrite(path, shrink)
    for path in processed.rglob("pooling.parquet"):
        path.unlink()
    for path in run_files(processed).values():
        rewrite(path, lambda run: run.drop_columns("title"))
    return project


def test_what_is_absent_reads_as_empty(older):
    database = open_database(older.root)
    law = database.row(YIELD)
    assert (law["misfit"], law["intervals"][0]["estimate"]) == (None, None)
    assert law["intervals"][0]["low"] > 0
    assert database.rows("distributions", columns=["misfit"])[0] == {"misfit": None}
    assert database.table("pooling").empty and "poolable" in database.table("pooling")
    assert database.rows("pooling", "tensile/yield_strength") == []
    assert [read_run(path)["title"] for path in run_files(older.processed).values()] == [None]


def test_it_is_verified_compared_reported_and_refreshed(older, tmp_path):
    assert verify_database(older.root).problems == []
    write_report(open_database(older.root), tmp_path / "report.html")
    assert "Faults in this report" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    write_yields(older, "new.csv", simulated_yields(20, seed=9), first=100)
    assert refresh(older.root).failed == []
    database = open_database(older.root)
    assert database.row(YIELD)["misfit"] > 0
    assert YIELD in [change["law_id"] for change in compare(database.at(2), database)]
    assert len(snapshot_logs(older.processed)) == 3
    assert verify_database(older.root).problems == []


def test_a_lost_table_or_required_column_is_still_damage(older):
    folder = older.processed / "snapshots"
    (folder / "000001" / "tests.parquet").unlink()
    rewrite(folder / "000002" / "regimes.parquet", lambda rows: rows.drop_columns("state"))
    lost, cut = verify_database(older.root).problems
    assert "tests.parquet is missing" in lost and "no column state" in cut
    with pytest.raises(InputError, match="no column state"):
        open_database(older.root).table("regimes")


@pytest.mark.slow
def test_the_released_example_opens_and_grows(project, tmp_path):
    old = open_database(copied("format-1-example", project).root)
    laws = old.distributions.dropna(subset="family")
    assert len(laws) == 55
    for law in laws.itertuples():
        assert old.law(law.law_id).from_score([-3, 3]) == pytest.approx(law.quantiles[[100, 220]])
    write_report(old, tmp_path / "report.html")
    assert "Faults in this report" not in (tmp_path / "report.html").read_text(encoding="utf-8")

    write_yields(project, "new.csv", simulated_yields(), first=1000)
    assert refresh(project.root).failed == []
    new = open_database(project.root)
    assert new.row(YIELD)["n"] == new.at(1).row(YIELD)["n"] + 30
    assert set(laws["series_id"]) <= set(new.distributions["series_id"])
    for run_id, path in run_files(project.processed).items():
        assert assess(run_id, project.root).beta == pytest.approx(read_run(path)["beta"])
    runs = pd.read_parquet(project.processed / "runs")
    assert runs["case"].tolist() == ["example", "linearisation"] * 2
    assert runs["beta"][2:].tolist() == pytest.approx(runs["beta"][:2].tolist())
    assert verify_database(project.root).problems == []
