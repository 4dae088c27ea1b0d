"""What happens to the readings as files come, change and go."""

import shutil
import threading
import time

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from projects import (
    holds,
    new_project,
    results,
    set_settings,
    simulated_log,
    simulated_yields,
    stored_log,
    write_log,
    write_raw,
    write_yields,
)

from pipefit import InputError, open_database, refresh
from pipefit.analysis.logs import pressure
from pipefit.pipeline.direct import forget

LOG = simulated_log(300)


def counts(outcome):
    return outcome.files_read, outcome.files_refused, outcome.series_fitted


def test_an_empty_project_has_nothing_to_commit(project):
    assert refresh(project.root).snapshot is None
    with pytest.raises(InputError, match="pipefit refresh"):
        open_database(project.root)


def test_an_unchanged_file_is_not_read_again(project):
    path = write_log(project, "a.csv", LOG)
    first = refresh(project.root)
    path.write_bytes(path.read_bytes())
    again = refresh(project.root)
    assert (counts(first), counts(again)) == ((1, 0, 1), (0, 0, 0))
    assert again.snapshot == first.snapshot
    assert len(list((project.processed / "snapshots").iterdir())) == 1


def test_only_the_touched_series_is_refitted(project):
    write_log(project, "a.csv", LOG[:200])
    write_log(project, "b.csv", LOG, tag="PT-2")
    refresh(project.root)
    write_log(project, "a.csv", LOG)
    outcome = refresh(project.root)
    assert [series["series_id"] for series in outcome.fitted] == ["pressure/PT-1"]
    assert outcome.files_read == 1
    assert holds(project, LOG)


def test_a_setting_refits_only_the_series_that_it_names(project):
    write_log(project, "a.csv", LOG)
    write_yields(project, "t.csv", simulated_yields())
    refresh(project.root)
    set_settings(project, '[[series]]\nmatch = "tensile/*"\nfamily = "weibull"')
    assert counts(refresh(project.root)) == (0, 0, 1)
    assert open_database(project.root).law("tensile/yield_strength/overall").family == "weibull"


def test_a_new_method_refits_without_reading(project, monkeypatch):
    write_log(project, "a.csv", LOG)
    refresh(project.root)
    for module in ("steps.plan", "steps.register"):
        monkeypatch.setattr(f"pipefit.pipeline.{module}.METHOD_VERSION", 1000)
    assert counts(refresh(project.root)) == (0, 0, 1)


def test_overlapping_exports_count_each_instant_once(project):
    write_log(project, "a.csv", LOG[:200])
    write_log(project, "b.csv", LOG[100:])
    outcome = refresh(project.root)
    assert holds(project, LOG)
    assert any("100 readings stand in more than one file" in text for text in outcome.warnings)


def test_sections_are_separate_series(project):
    write_log(project, "north/a.csv", LOG[:100])
    write_log(project, "south/a.csv", LOG[100:])
    refresh(project.root)
    assert holds(project, LOG[:100], "pressure/north/PT-1")
    assert holds(project, LOG[100:], "pressure/south/PT-1")


@pytest.mark.parametrize("order", [("a.csv", "b.csv"), ("b.csv", "a.csv")])
def test_a_conflict_goes_to_the_file_that_reaches_latest(project, order):
    logs = {"a.csv": LOG[100:], "b.csv": LOG[:110] + np.r_[np.zeros(100), np.full(10, 0.125)]}
    for name in order:
        write_log(project, name, logs[name])
        outcome = refresh(project.root)
    assert holds(project, LOG)
    assert any("conflict at 10 instants" in text for text in outcome.warnings)


def test_a_corrected_file_replaces_its_span_and_keeps_the_rest(project):
    write_log(project, "a.csv", LOG[:200])
    refresh(project.root)
    corrected = simulated_log(300, seed=1)[100:].drop(LOG.index[150])
    write_log(project, "a.csv", corrected)
    refresh(project.root)
    assert holds(project, pd.concat([LOG[:100], corrected]))


def test_a_corrected_table_replaces_all_its_specimens(project):
    write_yields(project, "t.csv", simulated_yields(30))
    refresh(project.root)
    write_yields(project, "t.csv", corrected := simulated_yields(20, seed=1))
    refresh(project.root)
    stored = open_database(project.root).readings("tensile/yield_strength")
    assert sorted(stored["value"]) == sorted(corrected)


def test_a_second_export_of_the_same_specimens_counts_once(project):
    values = simulated_yields(40)
    write_yields(project, "t.csv", values[:30])
    shutil.copy(project.raw / "tensile/t.csv", project.raw / "tensile/t - copy.csv")
    write_yields(project, "u.csv", values[20:], first=21)
    refresh(project.root)
    stored = open_database(project.root).readings("tensile/yield_strength")
    assert sorted(stored["value"]) == sorted(values)


def test_laboratories_may_reuse_specimen_names(project):
    write_yields(project, "t.csv", simulated_yields(30))
    write_yields(project, "u.csv", simulated_yields(30, seed=1))
    refresh(project.root)
    assert open_database(project.root).row("tensile/yield_strength/overall")["n"] == 60


def test_a_renamed_file_is_neither_read_nor_doubled(project):
    paths = write_log(project, "a.csv", LOG), write_yields(project, "t.csv", simulated_yields())
    refresh(project.root)
    before = results(project.root)
    for path in paths:
        path.rename(path.with_stem("renamed"))
    assert counts(refresh(project.root)) == (0, 0, 0)
    assert results(project.root) == before
    files = open_database(project.root).table("sources")["file"]
    assert list(files) == ["pressure/renamed.csv", "tensile/renamed.csv"]


def test_a_file_moved_to_a_section_takes_its_readings_along(project):
    path = write_log(project, "a.csv", LOG)
    refresh(project.root)
    (path.parent / "north").mkdir()
    path.rename(path.parent / "north" / path.name)
    refresh(project.root)
    assert list(open_database(project.root).table("series")["series_id"]) == ["pressure/north/PT-1"]


def test_readings_outlive_their_file(project):
    path = write_log(project, "a.csv", LOG[:150])
    first = refresh(project.root)
    path.unlink()
    assert refresh(project.root).snapshot == first.snapshot
    write_log(project, "b.csv", LOG[150:])
    refresh(project.root)
    assert holds(project, LOG)


def test_a_logger_may_rotate_its_file_and_start_anew(project):
    path = write_log(project, "a.csv", LOG[:100])
    refresh(project.root)
    write_log(project, "a.csv", LOG[:150]).rename(path.with_suffix(".1"))
    write_log(project, "a.csv", LOG[150:])
    refresh(project.root)
    assert holds(project, LOG)


def test_a_copy_that_stalled_within_a_number_gives_no_wrong_reading(project):
    path = write_log(project, "a.csv", LOG + 10)
    whole = path.read_bytes()
    path.write_bytes(whole[: whole.index(b",", len(whole) // 2) + 2])
    refresh(project.root)
    assert min(stored_log(project)[0].values()) > 14
    path.write_bytes(whole)
    refresh(project.root)
    assert holds(project, LOG + 10)


def test_a_table_that_is_being_copied_waits_for_the_next_refresh(project):
    project.settings_file.write_text('[refresh]\nsettle = "1s"')
    path = write_yields(project, "t.csv", values := simulated_yields(2000))
    whole, stop = path.read_bytes(), threading.Event()
    path.write_bytes(whole[:300])

    def copy():
        for start in range(300, len(whole), 3):
            with path.open("ab") as file:
                file.write(whole[start : start + 3])
            time.sleep(0 if stop.is_set() else 0.05)

    copier = threading.Thread(target=copy)
    copier.start()
    outcome = refresh(project.root)
    stop.set()
    copier.join()
    assert outcome.snapshot is None
    assert "still being written" in outcome.warnings[0]
    refresh(project.root)
    assert open_database(project.root).row("tensile/yield_strength/overall")["n"] == len(values)


def test_a_refused_file_is_tried_again_once_the_settings_change(project):
    write_log(project, "a.csv", LOG, unit="")
    write_yields(project, "t.csv", simulated_yields())
    first = refresh(project.root)
    assert counts(first) == (1, 1, 1)
    assert first.refused[0]["message"].startswith("pressure/a.csv")
    assert "unit" in first.refused[0]["message"]
    idle = refresh(project.root)
    assert (idle.snapshot, counts(idle)) == (first.snapshot, (0, 1, 0))
    set_settings(project, '[[source]]\nmatch = "pressure/a.csv"\nunit = "MPa"')
    assert counts(refresh(project.root)) == (1, 0, 1)
    assert holds(project, LOG)


def test_a_file_that_turns_unreadable_keeps_its_readings(project):
    path = write_log(project, "a.csv", LOG)
    refresh(project.root)
    path.write_bytes(b"\0" * 100)
    assert counts(refresh(project.root)) == (0, 1, 0)
    assert holds(project, LOG)


def test_a_mended_time_zone_leaves_no_reading_behind(project):
    write_log(project, "a.csv", LOG)
    refresh(project.root)
    set_settings(project, '[[source]]\nmatch = "pressure/*"\ntimezone = "+02:00"')
    refresh(project.root)
    assert holds(project, LOG.shift(-2, "h"))


def test_misplaced_files_and_idle_entries_are_named(project):
    write_raw(project, "presure/a.csv", "x")
    write_raw(project, "pressure/README.txt", "notes")
    set_settings(project, '[[source]]\nmatch = "soil/*.csv"\nunit = "MPa"')
    outcome = refresh(project.root)
    assert [("Did you mean 'pressure'" in r["message"]) for r in outcome.refused] == [True]
    assert "'soil/*.csv' matches no file" in outcome.warnings[0]


def test_forget_withdraws_a_file_until_it_changes(project):
    write_log(project, "a.csv", LOG[:150])
    write_log(project, "b.csv", LOG[150:])
    refresh(project.root)
    forget(project, ["b.csv"])
    assert counts(refresh(project.root)) == (0, 0, 0)
    assert holds(project, LOG[:150])
    assert open_database(project.root).row("pressure/PT-1/overall")["n"] == 150
    write_log(project, "b.csv", LOG[150:-1])
    refresh(project.root)
    assert holds(project, LOG[:-1])
    with pytest.raises(InputError, match="nothing from a file"):
        forget(project, ["c.csv"])


def test_a_failing_series_keeps_its_last_law_marked_stale(project, monkeypatch):
    write_log(project, "a.csv", LOG[:200])
    refresh(project.root)
    write_log(project, "a.csv", LOG)
    write_yields(project, "t.csv", simulated_yields())
    with monkeypatch.context() as patch:
        patch.setattr("pipefit.analysis.logs.pressure.analyse", lambda *_: 1 / 0)
        outcome = refresh(project.root)
    assert [series["series_id"] for series in outcome.failed] == ["pressure/PT-1"]
    assert outcome.series_fitted == 1
    law = open_database(project.root).row("pressure/PT-1/overall")
    assert (law["stale"], law["n"]) == (True, 200)
    assert "ZeroDivisionError" in law["warnings"][0]

    write_yields(project, "t.csv", simulated_yields(31))
    assert refresh(project.root).failed == []
    law = open_database(project.root).row("pressure/PT-1/overall")
    assert (law["stale"], law["n"]) == (False, 300)


@pytest.mark.parametrize(("mean", "drifts"), [(400, False), (440, True)])
def test_drift_is_a_shift_beyond_the_sampling_error(project, mean, drifts):
    write_yields(project, "t.csv", simulated_yields(60))
    refresh(project.root)
    write_yields(project, "u.csv", simulated_yields(60, mean, seed=1), first=100)
    assert any("has drifted" in text for text in refresh(project.root).warnings) == drifts


@settings(max_examples=6)
@given(
    st.lists(
        st.tuples(st.sampled_from("abc"), st.integers(0, 250), st.integers(20, 150)),
        min_size=2,
        max_size=4,
    )
)
def test_increments_equal_a_rebuild(tmp_path_factory, drops):
    grown, rebuilt = (new_project(tmp_path_factory.mktemp("project")) for _ in range(2))
    seen = set()
    for name, start, length in drops:
        write_log(grown, f"{name}.csv", LOG[start : start + length])
        refresh(grown.root)
        seen.update(LOG.index[start : start + length])
    write_log(rebuilt, "all.csv", LOG[sorted(seen)])
    refresh(rebuilt.root)
    assert holds(grown, LOG[sorted(seen)])
    assert results(grown.root) == results(rebuilt.root)


def test_a_new_quantity_refits(project):
    write_raw(
        project, "temperature/a.csv", (LOG + 20).rename("T1 [degC]").to_csv(index_label="time")
    )
    refresh(project.root)
    set_settings(project, '[[source]]\nmatch = "*"\nquantity = "temperature_difference"')
    refresh(project.root)
    assert set(open_database(project.root).distributions["quantity"]) == {"temperature_difference"}


def test_an_export_with_one_more_column_counts_once(project):
    write_yields(project, "t.csv", values := simulated_yields())
    rows = "".join(f"S{number},H7,{value}\n" for number, value in enumerate(values, 1))
    write_raw(project, "tensile/u.csv", "specimen,heat,yield strength [MPa]\n" + rows)
    refresh(project.root)
    assert open_database(project.root).row("tensile/yield_strength/overall")["n"] == 30


@pytest.mark.parametrize(
    ("change", "n", "note"),
    [
        (np.sort, 30, "count once"),
        (lambda values: np.r_[390.5, values], 31, "count once"),
        (lambda values: np.r_[values[:15], 390.5, values[16:]], 60, "looks like another export"),
    ],
)
def test_a_bare_list_that_repeats_another_is_noticed(project, change, n, note):
    for name, values in {"t": simulated_yields(), "u": change(simulated_yields())}.items():
        write_raw(project, f"tensile/{name}.csv", "YS [MPa]\n" + "".join(f"{v}\n" for v in values))
    assert any(note in text for text in refresh(project.root).warnings)
    assert open_database(project.root).row("tensile/yield_strength/overall")["n"] == n


def test_a_reset_clock_wipes_nothing(project):
    write_log(project, "live.csv", LOG[:150])
    refresh(project.root)
    write_log(project, "live.csv", pd.concat([LOG[150:], LOG[:1].shift(-8000, "D")]))
    refresh(project.root)
    assert set(LOG.index) <= set(stored_log(project)[0])


def test_readings_that_a_file_has_lost_are_reported(project):
    write_log(project, "a.csv", LOG)
    refresh(project.root)
    write_log(project, "a.csv", LOG, tag="PT-2")
    warnings = " ".join(refresh(project.root).warnings)
    assert "now lacks 300 readings" in warnings
    assert "pressure/PT-1 has no readings left" in warnings


def test_rotated_readings_belong_to_the_new_name_and_stay_forgotten(project):
    path = write_log(project, "live.csv", LOG[:150])
    refresh(project.root)
    rotated = path.rename(path.with_name("live.1.csv"))
    write_log(project, "live.csv", LOG[150:])
    refresh(project.root)
    assert holds(project, LOG)
    forget(project, ["live.1.csv"])
    rotated.rename(path.with_name("live.2.csv"))
    refresh(project.root)
    assert holds(project, LOG[150:])


def test_a_refused_file_that_is_deleted_is_refused_no_longer(project):
    path = write_log(project, "a.csv", LOG)
    refresh(project.root)
    path.write_text("")
    assert refresh(project.root).files_refused == 1
    path.unlink()
    assert refresh(project.root).files_refused == 0
    set_settings(project, '[[source]]\nmatch = "*"\ndate_format = "dmy"')
    assert "read under other hints" in refresh(project.root).warnings[0]
    assert holds(project, LOG)


def test_files_placed_on_different_lines_give_no_correlation(project):
    for name, east in {"a": 1000, "b": 9000}.items():
        moduli = simulated_log(30, seed=east).cumsum()
        rows = "".join(f"{east + 20 * k},500,{value:.3f}\n" for k, value in enumerate(moduli))
        write_raw(
            project, f"soil/{name}.csv", "easting,northing,deformation modulus (MPa)\n" + rows
        )
    assert any("different lines" in text for text in refresh(project.root).warnings)
    assert not open_database(project.root).table("correlations")["model"].any()


def test_a_growing_log_keeps_the_work_on_its_unchanged_regimes(tmp_path_factory, monkeypatch):
    values = np.repeat([5.0, 6.0, 5.5, 4.5], 60) + np.random.default_rng(0).normal(0, 0.03, 240)
    log = pd.Series(values.round(2), pd.date_range("2024-01-01", periods=240, freq="h"))
    examined, tests = [], pressure.stationarity_tests
    monkeypatch.setattr(pressure, "stationarity_tests", lambda x: examined.append(x) or tests(x))
    grown = new_project(tmp_path_factory.mktemp("grown"))

    def examine(log, settings=""):
        rebuilt = new_project(tmp_path_factory.mktemp("rebuilt"))
        for project in (rebuilt, grown):
            examined.clear()
            set_settings(project, settings)
            write_log(project, "a.csv", log)
            refresh(project.root)
        assert results(grown.root) == results(rebuilt.root)
        return [round(x.mean(), 1) for x in examined]

    assert examine(log[:220]) == [5.0, 6.0, 5.5, 4.5]
    assert examine(log) == [4.5]
    log.iloc[70:90] = log.iloc[70:90].to_numpy()[::-1]
    assert examine(log) == [6.0]
    assert len(examine(log, '[[series]]\nmatch = "*"\nfamily = "gamma"')) == 4
