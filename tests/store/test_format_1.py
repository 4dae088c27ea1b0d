"""A database as format version 1 wrote it, which every release must open. Never rewrite it.

It holds the published soil rings and diameter histogram; its other readings are simulated.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from projects import holds, simulated_log, write_log

from pipefit import assess, open_database, refresh
from pipefit.report.page import write_report
from pipefit.store.runs import read_run, run_files
from pipefit.store.verifying import verify_database


@pytest.fixture
def old(project):
    shutil.copytree(Path(__file__).with_name("format-1"), project.processed, dirs_exist_ok=True)
    return project


def test_it_opens_whole(old, tmp_path):
    found = verify_database(old.root)
    assert (found.problems, found.snapshots, found.runs) == ([], 2, 1)
    database = open_database(old.root)
    for law in database.distributions.dropna(subset="family").itertuples():
        assert database.law(law.law_id).ppf(0.5) == pytest.approx(law.quantiles[160])
    assert [database.at(n).row("tensile/yield_strength/overall")["n"] for n in (1, 2)] == [30, 40]
    soil = database.readings("soil/deformation_modulus")
    assert (len(soil), np.mean(soil["value"])) == (51, pytest.approx(10.118, abs=1e-3))
    assert database.correlation("soil/deformation_modulus/overall").rho(0) == 1
    write_report(database, tmp_path / "report.html")
    assert "pressure/empty.csv" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_its_run_can_be_repeated(old):
    [(run_id, path)] = run_files(old.processed).items()
    assert assess(run_id, old.root).beta == pytest.approx(read_run(path)["beta"])


def test_a_refresh_builds_on_it(old):
    log = simulated_log(300)
    write_log(old, "later.csv", log[200:])
    assert refresh(old.root).snapshot == "000003"
    assert holds(old, log)
    assert verify_database(old.root).problems == []
