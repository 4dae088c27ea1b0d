import numpy as np
import pandas as pd
import pytest
from projects import (
    new_project,
    set_settings,
    simulated_log,
    simulated_yields,
    write_log,
    write_raw,
    write_yields,
)
from report.pages import HOSTILE, Page

from pipefit import assess, refresh

SETTINGS = """
[[series]]
match = "pressure/pinned"
family = "normal"
[[series]]
match = "tensile/impossible/*"
bounds = [0, 1]
"""
LATER = """
[[series]]
match = "tensile/stale/*"
bounds = [0, 1]
"""
CASE = """
title = '{title}'
limit_state = "hoop_stress"
methods = {methods}
target_pf = 1e-6
[variables]
outer_diameter = "1020 mm"
wall_thickness = "{wall} mm"
pressure = {pressure}
strength = {strength}
"""


def write_case(project, name, **changes):
    fields = {
        "title": name,
        "methods": ["form"],
        "wall": 12,
        "pressure": '{ mean = 5, std = 0.3, unit = "MPa" }',
        "strength": '{ mean = 400, std = 20, unit = "MPa" }',
    }
    path = project.cases / f"{name}.toml"
    path.write_text(CASE.format(**fields | changes), encoding="utf-8")
    assess(path, project.root)


@pytest.fixture(scope="session")
def awkward_project(tmp_path_factory):
    """Simulated series and cases in every state that the page has to show."""
    project = new_project(tmp_path_factory.mktemp("awkward"), SETTINGS)
    log = simulated_log()
    write_log(project, "hostile.csv", log, HOSTILE)
    write_log(project, "constant.csv", log * 0 + 5.4, "constant")
    write_log(project, "single.csv", log[:1], "single")
    write_log(project, "pinned.csv", log + np.arange(len(log)) % 2, "pinned")
    write_log(project, "<i>no unit.csv", log, "bare", unit="")
    cold = (log[:30] - 5).to_csv(header=["T_1m [degC]"], index_label="time")
    write_raw(project, "temperature/short.csv", cold)
    write_yields(project, "few/a.csv", [400, 410, 395])
    write_yields(project, "stale/a.csv", simulated_yields(seed=1))
    write_yields(project, "impossible/a.csv", simulated_yields(seed=2))
    write_yields(project, "drifting/a.csv", simulated_yields(seed=3))
    mills = {"manufacturer": [HOSTILE] * 20 + ["A/B"] * 9 + ["lone"]}
    mills["yield strength [MPa]"] = simulated_yields(seed=4)
    write_raw(project, "tensile/mills/a.csv", pd.DataFrame(mills).to_csv(index=False))
    write_raw(project, "soil/three.csv", "chainage (m),deformation modulus (MPa)\n0,8\n9,7\n40,9\n")
    bins = "".join(f"{810 + k},{811 + k},{n}\n" for k, n in enumerate([4, 25, 60, 31, 5]))
    write_raw(
        project,
        "geometry/bins.csv",
        f"outer diameter from (mm),outer diameter to (mm),count\n{bins}",
    )
    refresh(project.root)
    drifting = '{ law = "tensile/drifting/yield_strength/overall" }'
    write_case(project, "outdated", strength=drifting)

    write_yields(project, "drifting/a.csv", simulated_yields(mean=460, seed=3))
    set_settings(project, SETTINGS + LATER)
    refresh(project.root)
    write_case(project, "thin")
    write_case(project, "thin", wall=7, title=HOSTILE)
    write_case(project, "unsampled", methods=["monte_carlo"], wall=30)
    bounded = (
        '{ family = "truncated_normal", mean = 400, std = 20, bounds = [350, 450], unit = "MPa" }'
    )
    write_case(project, "bounded", pressure='"5 MPa"', strength=bounded)
    return project.root


@pytest.fixture(scope="session")
def awkward(awkward_project, tmp_path_factory):
    return Page.of(awkward_project, tmp_path_factory.mktemp("page"), HOSTILE)


@pytest.fixture(scope="session")
def example(example_project, tmp_path_factory):
    return Page.of(example_project, tmp_path_factory.mktemp("page"), "example")
