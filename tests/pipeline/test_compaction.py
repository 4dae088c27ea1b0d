"""A log that comes in many small files is stored in few, and behaves as before."""

import hashlib
import os
import shutil

import pandas as pd
import pytest
from projects import holds, new_project, results, simulated_log, write_log

from pipefit import open_database, refresh
from pipefit.pipeline.direct import forget
from pipefit.pipeline.steps import scan
from pipefit.store.verifying import verify_database

LOG = simulated_log(606)


def groups(project):
    pieces = open_database(project.root).rows("pieces")
    return len({(piece["part"], piece["row_group"]) for piece in pieces})


@pytest.fixture
def hourly(project):
    """A hundred files, each of which repeats the first reading of the next."""
    for hours in (range(40), range(40, 60), range(60, 100)):
        for hour in hours:
            write_log(project, f"{hour:03}.csv", LOG[6 * hour : 6 * hour + 7])
        refresh(project.root)
    assert groups(project) < 49
    return project


def test_the_laws_are_those_of_one_file_and_old_snapshots_stay(hourly, tmp_path):
    whole = new_project(tmp_path / "whole")
    write_log(whole, "all.csv", LOG[:601])
    refresh(whole.root)
    assert holds(hourly, LOG[:601])
    assert results(hourly.root)["distributions"] == results(whole.root)["distributions"]
    assert len(open_database(hourly.root).at(1).readings("pressure/PT-1")) == 241
    assert verify_database(hourly.root).problems == []


def test_a_joined_file_can_be_corrected_or_forgotten(hourly):
    expected = LOG[:601].copy()
    expected.iloc[63] = 5.5
    write_log(hourly, "010.csv", expected[60:67])
    refresh(hourly.root)
    forget(hourly, ["pressure/020.csv"])
    assert holds(hourly, pd.concat([expected[:121], expected[126:]]))


def test_an_excursion_is_traced_to_its_own_file(project):
    log = simulated_log(6000)
    log.iloc[1003] = 9.0
    for first in range(0, 6000, 100):
        write_log(project, f"{first:04}.csv", log[first : first + 100])
    refresh(project.root)
    assert groups(project) == 1
    warnings = open_database(project.root).row("pressure/PT-1/overall")["warnings"]
    assert any("1000.csv" in text and "line 5" in text for text in warnings)


def test_a_lost_snapshot_is_rebuilt_from_joined_readings(hourly):
    shutil.rmtree(hourly.raw / "pressure")
    for table in hourly.processed.glob("snapshots/*/pieces.parquet"):
        table.write_text("damaged")
    refresh(hourly.root, force=True)
    assert holds(hourly, LOG[:601])


def test_an_idle_refresh_hashes_nothing_yet_sees_a_change_in_place(project, monkeypatch):
    monkeypatch.setattr(scan, "_CLOCK_TICK", 0.0)
    path = write_log(project, "a.csv", LOG)
    refresh(project.root)
    with monkeypatch.context() as patch:
        patch.delattr(hashlib, "file_digest")
        assert not refresh(project.root).committed
    before = path.stat()
    path.write_text(path.read_text().replace(",5.", ",6.", 1))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert refresh(project.root).files_read == 1
