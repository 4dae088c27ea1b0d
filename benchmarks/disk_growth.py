"""The size of the database after the same simulated readings, in few refreshes and in many."""

import tempfile
from pathlib import Path

import numpy as np
from harness import show
from regimes_cases import as_log, noise

from pipefit import refresh
from pipefit.project import create_project

CASE = """
limit_state = "hoop_stress"
[variables]
outer_diameter = "1020 mm"
wall_thickness = "9 mm"
strength = { mean = "420 MPa", cov = 0.05 }
pressure = { law = "pressure/PT-1/overall" }
"""


def megabytes(folder, refreshes):
    """One growing file, with `assess = true` and the default of 30 snapshots."""
    project = create_project(folder)
    project.settings_file.write_text('[refresh]\nsettle = "0s"\nassess = true\n')
    (project.cases / "hoop.toml").write_text(CASE)
    log = as_log((5 + 0.05 * noise(np.random.default_rng(0), 20_000, 0.9)).round(3))
    for stop in np.linspace(19_000, len(log), refreshes).astype(int):
        log[:stop].rename("PT-1 (MPa)").to_csv(project.raw / "pressure/a.csv", index_label="time")
        refresh(folder)
    return sum(path.stat().st_size for path in project.processed.rglob("*")) / 1e6


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        few, many = (megabytes(Path(scratch, str(count)), count) for count in (40, 160))
    show("After 40 refreshes, MB", few)
    show("After 160, over that", many / few, ("<=", 1.1))
