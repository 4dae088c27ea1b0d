"""Kills, full disks, flaky disks and rival writers."""

import errno
import itertools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest
from projects import (
    PIPEFIT,
    holds,
    results,
    run,
    run_json,
    set_settings,
    simulated_log,
    simulated_yields,
    wait_for,
    wait_until_gone,
    with_environment,
    write_log,
    write_yields,
)

from pipefit import open_database, refresh
from pipefit.pipeline.steps import ingest
from pipefit.project import Project
from pipefit.store import parts
from pipefit.store.verifying import verify_database

pytestmark = pytest.mark.slow

LOG = simulated_log(60)
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


@pytest.fixture
def pending(project):
    """A project about to take a rolled-on log and compact it, with its results either side."""
    set_settings(project, '[[series]]\nmatch = "*"\nfamily = "normal"', "keep_snapshots = 1")
    write_log(project, "a.csv", LOG[:40])
    for k in range(parts._MOST_SMALL_GROUPS - 1):
        write_log(project, f"repeat-{k}.csv", LOG[k % 30 : k % 30 + 3 + k // 30])
    refresh(project.root)
    write_log(project, "a.csv", LOG[20:])
    finished = shutil.copytree(project.root, project.root.with_name("finished"))
    refresh(finished)
    assert len(list(finished.glob("data/processed/readings/*"))) == 1
    return project, results(project.root), results(finished)


def check_recovery(project, before, after):
    state = results(project.root)
    assert state in (before, after)
    assert holds(project, LOG if state == after else LOG[:40])
    top = pd.read_parquet(project.processed / "distributions.parquet")
    assert set(top["snapshot"]) == {open_database(project.root).snapshot}
    assert refresh(project.root).snapshot == "000002"
    assert holds(project, LOG)
    assert results(project.root) == after
    assert verify_database(project.root).problems == []
    assert not [*project.processed.rglob("*.tmp"), *project.processed.glob(".work")]
    return state == after


@posix
def test_a_kill_at_any_step_loses_and_doubles_nothing(pending):
    project, before, after = pending
    script = Path(__file__).with_name("killed_refreshes.py")
    copies = run(project.root, command=(sys.executable, script)).stdout.splitlines()
    committed = [check_recovery(Project(Path(copy)), before, after) for copy in copies]
    assert committed.count(False) > 20
    assert committed.count(True) > 1


def test_a_full_disk_at_any_write_leaves_the_last_snapshot_whole(pending, monkeypatch):
    project, before, after = pending
    sync = os.fsync
    # Each table of a snapshot is written alike, so every third write stands for the rest.
    for step in itertools.count(step=3):
        copy = Project(shutil.copytree(project.root, project.root.with_name(f"full-{step}")))
        calls = itertools.count()

        def fill(handle, calls=calls, step=step):
            if next(calls) >= step:
                raise OSError(errno.ENOSPC, "No space left on device")
            sync(handle)

        try:
            with monkeypatch.context() as patch:
                patch.setattr(os, "fsync", fill)
                refresh(copy.root)
        except OSError:
            check_recovery(copy, before, after)
        else:
            break
    assert step > 15


@posix
def test_a_write_that_the_system_refuses_is_a_plain_error(pending):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    project, before, after = pending
    # Python would write its bytecode cut short, and every later import would fail on it.
    plain = with_environment(PYTHONDONTWRITEBYTECODE="1")
    done = run("refresh", "--direct", cwd=project.root, status=1, preexec_fn=limit, env=plain)
    assert "File too large" in done.stderr
    assert not check_recovery(project, before, after)


@pytest.mark.parametrize(("faults", "read"), [(2, 2), (99, 1)])
def test_a_flaky_disk_is_tried_again(project, monkeypatch, faults, read):
    write_log(project, "a.csv", LOG)
    write_yields(project, "t.csv", simulated_yields())
    reader, tries = ingest.read, itertools.count()

    def flaky(path, kind):
        if kind == "pressure" and next(tries) < faults:
            raise OSError(errno.EIO, "Input/output error")
        return reader(path, kind)

    with monkeypatch.context() as patch:
        patch.setattr(ingest, "read", flaky)
        patch.setattr("pipefit.pipeline.retries.RETRY_DELAYS", (0, 0))
        assert refresh(project.root).files_read == read
    refresh(project.root)
    assert holds(project, LOG)


def test_two_refreshes_at_once_do_the_work_once(pending):
    project, _, after = pending
    command = [*PIPEFIT, "refresh", "--direct", "--json"]
    rivals = [subprocess.Popen(command, cwd=project.root, stdout=subprocess.PIPE) for _ in range(2)]
    outcomes = [json.loads(rival.communicate(timeout=300)[0]) for rival in rivals]
    assert sorted(outcome["files_read"] for outcome in outcomes) == [0, 1]
    assert {outcome["snapshot"] for outcome in outcomes} == {"000002"}
    assert results(project.root) == after


def test_an_open_database_outlives_the_pruning_of_its_snapshot(pending):
    project, _, _ = pending
    database = open_database(project.root)
    refresh(project.root)
    assert database.row("pressure/PT-1/overall")["n"] == 40
    assert open_database(project.root).row("pressure/PT-1/overall")["n"] == 60


@posix
def test_workers_die_with_their_parent_and_match_a_serial_run(pending):
    project, _, _ = pending
    write_log(project, "b.csv", LOG, tag="PT-2")
    serial = shutil.copytree(project.root, project.root.with_name("serial"))
    refresh(serial, workers=1)
    arguments = ("refresh", "--direct", "--workers", "2", "--project", project.root)
    with subprocess.Popen([*PIPEFIT, *arguments], stderr=subprocess.DEVNULL) as parent:
        family = psutil.Process(parent.pid).children
        wait_for(lambda: len(family()) >= 2, "a worker")
        workers = family()
        parent.kill()
    wait_until_gone(workers)
    assert run_json(*arguments)["series_fitted"] == 2
    assert results(project.root) == results(serial)
