"""A listing of 10,000 features over 30 years, against OpenTURNS on a sample of them."""

import time
from pathlib import Path

import numpy as np
import openturns as ot
import pandas as pd
import verdict_trials as trials
from harness import command_cost, show

import pipefit
from pipefit.settings import read_toml

YEARS, CHECKED = 30, 150
CASE = f"""
limit_state = "corrosion"
burst_model = "dnv"
target_pf = 1e-5
years = {YEARS}
[variables]
outer_diameter = "720 mm"
wall_thickness = {{ mean = "9 mm", std = "0.135 mm" }}
tensile_strength = {{ mean = "520 MPa", std = "15.6 MPa" }}
growth_rate = {{ family = "lognormal", mean = "0.06 mm/year", cov = 0.4 }}
model_error = {{ family = "lognormal", mean = 1.05, cov = 0.1 }}
depth_error = {{ mean = "0 %", std = "7.8 %" }}
length_error = {{ mean = "0 mm", std = "7.8 mm" }}
pressure = {{ family = "gumbel", mean = "7 MPa", cov = 0.02, reference_period = "year" }}
[line]
metal_loss = "geometry/metal_loss_depth"
section = [{{ from = "0 km", to = "100 km" }}]
"""


def listing(count: int) -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(count)
    sizes = {
        "Distance (m)": np.sort(rng.uniform(0, 1e5, count)).round(2),
        "Event": "Metal loss",
        "Depth (%)": np.minimum(10 + rng.exponential(12, count), 70).round(1),
        "Length (mm)": (30 + rng.lognormal(3.5, 0.8, count)).round(),
    }
    return {"geometry/ili.csv": pd.DataFrame(sizes)}


def peer(depth: float, length: float, year: int, cov: float) -> float:
    """The chance of a leak or a burst in one year, by FORM and importance sampling for each."""
    laws = [
        ot.Normal(9, 0.135),
        ot.Normal(520, 15.6),
        ot.LogNormalMuSigma(0.06, 0.024).getDistribution(),
        ot.LogNormalMuSigma(1.05, 0.105).getDistribution(),
        ot.Normal(0, 0.078),
        ot.Normal(length, 7.8),
        ot.GumbelMuSigma(7, 0.14).getDistribution(),
    ]
    share = f"(({depth} + g * {year}) / t + e)"
    held = f"min(max({share}, 0), 0.8)"
    folias = "sqrt(1 + 0.31 * l^2 / (720 * t))"
    burst = f"m * 2 * t * s / (720 - t) * (1 - {held}) / (1 - {held} / {folias})"
    joint, total = ot.JointDistribution(laws), 0.0
    # A defect that has leaked does not burst, so the two add up.
    for formula, counted in (
        (f"0.8 - {share}",) * 2,
        (f"{burst} - p", f"{share} < 0.8 ? {burst} - p : 1"),
    ):
        search, event = (
            ot.ThresholdEvent(
                ot.CompositeRandomVector(
                    ot.SymbolicFunction(list("tsgmelp"), [f]), ot.RandomVector(joint)
                ),
                ot.Less(),
                0,
            )
            for f in (formula, counted)
        )
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(joint.getMean())
        solver.setCheckStatus(False)
        form = ot.FORM(solver, search)
        try:
            form.run()
        except (RuntimeError, TypeError):
            return np.nan
        around = ot.Normal(form.getResult().getStandardSpaceDesignPoint(), [1.0] * len(laws))
        sampling = ot.ProbabilitySimulationAlgorithm(
            ot.StandardEvent(event), ot.ImportanceSamplingExperiment(around)
        )
        sampling.setBlockSize(200)
        sampling.setMaximumOuterSampling(int(1 / cov**2))
        sampling.setMaximumCoefficientOfVariation(cov)
        sampling.run()
        total += sampling.getResult().getProbabilityEstimate()
    return total


def cost(root: Path) -> tuple[float, float]:
    (root / "cases" / "line.toml").write_text(CASE)
    return command_cost(["assess", "cases/line.toml"], root)


if __name__ == "__main__":
    ot.Log.Show(ot.Log.NONE)
    with trials.refreshed(listing(1000)) as root:
        few, _ = cost(root)
    with trials.refreshed(listing(10_000)) as root:
        many, memory = cost(root)
        [saved] = (root / "data" / "processed" / "runs").iterdir()
        digs = pd.DataFrame(pd.read_parquet(saved)["dig_list"][0].tolist())
        # Each feature alone gets 16 times the draws.
        sample = digs.sample(CHECKED, random_state=0)
        case = read_toml(root / "cases" / "line.toml")
        del case["line"]
        alone = []
        for row in sample.itertuples():
            sizes = {
                "defect_depth": f"{0.09 * row.depth_percent} mm",
                "defect_length": f"{row.length_mm} mm",
            }
            alone.append(
                pipefit.assess(case | {"variables": case["variables"] | sizes}, root).by_year[-1][
                    "pf"
                ]
            )
    first = digs[digs["pf"] > 1e-6].sample(CHECKED, random_state=0)
    exact = [peer(0.09 * r.depth_percent, r.length_mm, 1, 0.01) for r in first.itertuples()]
    for label, errors in (
        ("year 1, against OpenTURNS", (first["pf"] / exact - 1).dropna()),
        (
            f"year {YEARS}, against the feature alone",
            (sample["last_pf"] / alone - 1)[np.array(alone) > 1e-6],
        ),
    ):
        show(f"Error of Pf in {label}, rms, %", 100 * np.sqrt(np.mean(errors**2)), ("<=", 10))
        show(f"Error of Pf in {label}, share within 10 %", np.mean(np.abs(errors) < 0.1))
    start = time.perf_counter()
    for k, row in enumerate(sample.itertuples()):
        peer(0.09 * row.depth_percent, row.length_mm, 1 + k % YEARS, 0.1)
    theirs = (time.perf_counter() - start) / CHECKED * 10_000 * YEARS
    show("10,000 features over 30 years, s", many)
    show("Times faster than OpenTURNS", theirs / many, (">=", 100))
    show("Ten times the features: time", many / few, ("<=", 12))
    show("Peak memory, GB", memory, ("<=", 1))
