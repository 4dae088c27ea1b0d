import hashlib
import pickle
import shutil

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from projects import (
    holds,
    set_settings,
    simulated_log,
    simulated_yields,
    write_log,
    write_raw,
    write_yields,
)

import pipefit
from pipefit import InputError, open_database, refresh
from pipefit.schemas.table import FORMAT_KEY
from pipefit.store.snapshots import committed_snapshots
from pipefit.store.verifying import verify_database

YIELD = "tensile/yield_strength/overall"
CASE = f"""
limit_state = "hoop_stress"
methods = ["form"]
[variables]
outer_diameter = "1020 mm"
wall_thickness = "12 mm"
pressure = "8 MPa"
strength = {{ law = "{YIELD}" }}
"""


@pytest.fixture
def filled(project):
    write_yields(project, "t.csv", simulated_yields())
    write_log(project, "a.csv", simulated_log())
    refresh(project.root)
    return project


def test_pandas_alone_reads_the_laws(example_project):
    laws = pd.read_parquet(example_project / "data/processed/distributions.parquet")
    assert laws["law_id"].is_unique
    assert set(laws["kind"]) == {"pressure", "temperature", "tensile", "soil", "geometry"}
    scopes = {"overall", "regime", "mode", "season", "group", "maximum", "minimum"}
    assert set(laws["scope"]) == scopes
    quantiles = np.stack(laws["quantiles"].dropna())
    assert quantiles.shape[1] == 321
    assert np.isfinite(quantiles).all()
    assert (np.diff(quantiles) >= 0).all()
    assert verify_database(example_project).problems == []


def test_a_stored_law_is_the_one_that_was_fitted(filled):
    stored = open_database(filled.root).law(YIELD)
    fitted = pipefit.fit(np.sort(simulated_yields())).law
    assert stored.family == fitted.family
    assert stored.ppf([1e-9, 0.5]) == pytest.approx(fitted.ppf([1e-9, 0.5]), rel=1e-9)


def test_a_law_leads_back_to_its_files_and_release(filled):
    database = open_database(filled.processed)
    [series] = database.rows("series", database.row(YIELD)["series_id"])
    content = (filled.raw / series["files"][0]).read_bytes()
    assert series["source_hashes"] == [hashlib.sha256(content).hexdigest()]
    assert series["pipefit_version"] == pipefit.__version__


def test_too_little_data_gives_a_row_that_says_so(project):
    write_yields(project, "t.csv", [400, 410])
    refresh(project.root)
    database = open_database(project.root)
    assert database.row(YIELD)["verdict"] == "too_few"
    with pytest.raises(InputError, match="has no law"):
        database.law(YIELD)


def test_a_histogram_gives_the_grouped_fit(project, published):
    write_raw(project, "geometry/diameter.csv", (published / "diameter-histogram.csv").read_text())
    refresh(project.root)
    law = open_database(project.root).law("geometry/diameter/overall")
    assert (law.mean(), law.std()) == pytest.approx((816.019, 0.8129), abs=5e-4)


def test_a_mistyped_id_gets_the_nearest(filled):
    with pytest.raises(InputError, match=f"Did you mean '{YIELD}'"):
        open_database(filled.root).law("tensile/yeild_strength/overall")


def test_the_limit_on_snapshots_spares_those_of_saved_runs(project):
    set_settings(project, "", "keep_snapshots = 2")
    (project.cases / "hoop.toml").write_text(CASE)
    for n in range(30, 35):
        write_yields(project, "t.csv", simulated_yields(n))
        refresh(project.root)
        if n == 31:
            pipefit.assess(project.cases / "hoop.toml", project.root)
    assert committed_snapshots(project.processed) == ["000002", "000004", "000005"]
    assert len(list((project.processed / "readings").iterdir())) == 3
    database = open_database(project.root)
    assert len(database.at(2).readings("tensile/yield_strength")) == 31
    with pytest.raises(InputError, match="no snapshot '3'"):
        database.at(3)


def test_cases_are_rerun_when_they_or_the_laws_change(filled):
    set_settings(filled, "", "assess = true")
    (filled.cases / "hoop.toml").write_text(CASE)
    (filled.cases / "broken.toml").write_text("limit_state = 3")
    broken, first = refresh(filled.root).cases
    assert "broken.toml" in broken["error"]
    assert refresh(filled.root).cases == []
    write_yields(filled, "t.csv", simulated_yields(mean=380))
    assert refresh(filled.root).cases[1]["pf"] > first["pf"]


def test_a_newer_format_is_refused_and_left_alone(filled):
    top = filled.processed / "distributions.parquet"
    table = pq.read_table(top)
    pq.write_table(table.replace_schema_metadata({FORMAT_KEY: "99"}), top)
    content = top.read_bytes()
    for action in (open_database, refresh, verify_database):
        with pytest.raises(InputError, match=r"format version 99.*Upgrade"):
            action(filled.root)
    assert top.read_bytes() == content


@pytest.mark.parametrize(
    "pattern", ["distributions.parquet", "snapshots/*/candidates.parquet", "readings/*"]
)
@pytest.mark.parametrize("harm", ["delete", "truncate", "flip"])
def test_verify_names_a_harmed_file(filled, pattern, harm):
    path = next(filled.processed.glob(pattern))
    content = bytearray(path.read_bytes())
    column = pq.ParquetFile(path).metadata.row_group(0).column(1)
    content[column.data_page_offset + 1] ^= 0xFF
    path.write_bytes(content if harm == "flip" else content[:-20])
    if harm == "delete":
        path.unlink()
    assert any(path.name in problem for problem in verify_database(filled.root).problems)


def test_refresh_restores_what_it_can(filled):
    before = open_database(filled.root).row(YIELD)["parameters"]
    (filled.processed / "distributions.parquet").write_text("not Parquet")
    shutil.rmtree(filled.processed / "readings")
    refresh(filled.root)
    assert verify_database(filled.root).problems == []
    assert open_database(filled.root).row(YIELD)["parameters"] == before
    assert holds(filled, simulated_log())


def test_a_pickled_database_stays_on_its_snapshot(project):
    write_yields(project, "a.csv", simulated_yields())
    refresh(project.root)
    database, law_id = open_database(project.root), "tensile/yield_strength/overall"
    before, pickled = database.law(law_id).mean(), pickle.dumps(database)
    write_yields(project, "a.csv", simulated_yields(mean=450))
    refresh(project.root)
    assert pickle.loads(pickled).law(law_id).mean() == before
