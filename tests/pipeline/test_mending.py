"""Mistakes can be mended, and the disk stays bounded."""

import shutil
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from projects import (
    holds,
    results,
    set_settings,
    simulated_log,
    simulated_yields,
    write_log,
    write_raw,
    write_yields,
)

from pipefit import assess, open_database, refresh
from pipefit.store.runs import read_run, run_files, save_run, thin_runs
from pipefit.store.verifying import verify_database

LOG = simulated_log(300)


def hinted(project, hints):
    set_settings(project, f'[[source]]\nmatch = "pressure"\n{hints}')
    return refresh(project.root)


@pytest.mark.parametrize("gone", [False, True])
@pytest.mark.parametrize("unit", ['"{}"', '{{ PT-1 = "{}" }}'])
def test_a_corrected_hint_mends_what_was_overwritten(project, unit, gone):
    local = LOG.tz_convert("Europe/Kyiv")
    for start in (0, 100, 200):
        path = write_log(project, "today.csv", local[start : start + 100], unit="")
        hinted(project, f"unit = {unit.format('bar')}")
    if gone:
        path.unlink()
    outcome = hinted(project, f'unit = {unit.format("MPa")}\ntimezone = "Europe/Kyiv"')
    assert holds(project, LOG)
    assert not outcome.alerts and not [text for text in outcome.warnings if "hints" in text]
    assert not refresh(project.root).committed


def test_a_unit_that_the_file_stated_is_not_mended(project):
    write_log(project, "today.csv", LOG[:100])
    hinted(project, 'unit = "bar"')
    write_log(project, "today.csv", LOG[100:], unit="")
    refresh(project.root)
    hinted(project, 'unit = "MPa"')
    assert holds(project, LOG)


def test_what_cannot_be_mended_is_named(project):
    for start in (0, 100):
        write_log(project, "today.csv", LOG[start : start + 100])
        refresh(project.root)
    [text] = (text for text in hinted(project, "missing = [5.0]").warnings if "mended" in text)
    assert "100 readings from 2024-01-13 00:00:00 to 2024-01-13 16:30:00" in text
    assert "exclude" in text


@pytest.mark.parametrize("late", ["10min", "700D", "-19000D"])
def test_a_bad_last_row_that_is_deleted_leaves(project, late):
    bad = pd.Series([9.9], [LOG.index[199] + pd.Timedelta(late)])
    write_log(project, "a.csv", pd.concat([LOG[:200], bad]))
    refresh(project.root)
    write_log(project, "a.csv", LOG[:200])
    refresh(project.root)
    assert holds(project, LOG[:200])


@pytest.mark.parametrize("order", [1, -1])
def test_a_rolling_or_truncated_log_loses_nothing(project, order):
    for start, stop in ((0, 100), (10, 110), (109, 200), (200, 300), (200, 210)):
        write_log(project, "a.csv", LOG[start:stop][::order])
        refresh(project.root)
    assert holds(project, LOG)


@pytest.mark.parametrize("damaged", [None, "distributions", "regimes", "sources", "pieces", "*"])
@pytest.mark.parametrize("refreshes", [1, 2])
def test_force_rebuilds_and_keeps_readings_whose_files_are_gone(project, damaged, refreshes):
    write_yields(project, "t.csv", simulated_yields())
    write_log(project, "b.csv", LOG[100:])
    if refreshes == 2:
        refresh(project.root)
    old = write_log(project, "a.csv", LOG[:100])
    snapshot = refresh(project.root).snapshot
    old.unlink()
    before = results(project.root)
    for path in (project.processed / "snapshots" / snapshot).glob(f"{damaged}.parquet"):
        path.write_bytes(path.read_bytes()[:-40])
    if damaged:
        assert "refresh --force" in " ".join(verify_database(project.root).problems)
    outcome = refresh(project.root, force=True)
    assert (outcome.files_read, outcome.series_fitted, outcome.alerts) == (2, 2, [])
    assert holds(project, LOG)
    assert results(project.root) == before
    assert verify_database(project.root).problems == []
    assert not refresh(project.root).committed


def test_force_finds_the_readings_when_every_snapshot_is_lost(project):
    old = write_log(project, "a.csv", LOG)
    refresh(project.root)
    old.unlink()
    shutil.rmtree(project.processed / "snapshots")
    refresh(project.root, force=True)
    assert holds(project, LOG)


def test_litter_is_passed_over_and_settings_handle_the_rest(project):
    write_log(project, "2024/01/a.csv", LOG[:100])
    write_log(project, "2024/02/b.csv", LOG[100:])
    for name in ("a.csv.md5", "a.csv.sha256", "SHA256SUMS", "a.done", "_SUCCESS", "notes.txt"):
        write_raw(project, f"pressure/{name}", "x")
    assert [file["file"] for file in refresh(project.root).refused] == ["pressure/notes.txt"]
    (project.raw / "pressure/2024/01/a.csv").unlink()
    outcome = hinted(project, 'section = "north"\n[[source]]\nmatch = "*.txt"\nignore = true')
    assert not outcome.alerts and not [text for text in outcome.warnings if "matches no" in text]
    assert holds(project, LOG, "pressure/north/PT-1")
    assert len(open_database(project.root).table("series")) == 1


CASE = """
limit_state = "hoop_stress"
[variables]
outer_diameter = "1020 mm"
wall_thickness = "9 mm"
pressure = "6 MPa"
strength = { law = "tensile/yield_strength/overall" }
"""


def test_automatic_runs_are_thinned_and_asked_ones_kept(project):
    set_settings(project, "", "assess = true\nkeep_snapshots = 2")
    (case := project.cases / "a.toml").write_text(CASE)
    for count in range(30, 37):
        write_yields(project, "t.csv", simulated_yields(count))
        refresh(project.root)
        if count == 30:
            asked = assess(case)
    assert len(run_files(project.processed)) == 3
    assert len(list((project.processed / "snapshots").iterdir())) == 3
    assert assess(asked.run_id, project.root).pf == asked.pf

    run = read_run(asked.path) | {"automatic": True, "case": "old"}
    for day in range(0, 1000, 5):
        created = datetime(2020, 1, 1, tzinfo=UTC) + timedelta(days=day)
        save_run(project.processed, run | {"run_id": f"{created:%Y%m%d}", "created": created})
    thin_runs(project.processed, 2, ())
    kept = [name for name in run_files(project.processed) if len(name) == 8]
    assert (len(kept), kept[0][:6], kept[-1]) == (13, "202012", "20220922")
