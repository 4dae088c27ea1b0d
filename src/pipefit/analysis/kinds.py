"""The analysis that a series gets."""

import json
from importlib import import_module

from pipefit.analysis.drift import Batch, of_log, of_specimens
from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.schemas.laws import DISTRIBUTIONS, DRIFT, DriftRow

# Each is imported when a series of its kind turns up, since some take seconds to load.
_MODULES = {
    "pressure": "logs.pressure",
    "temperature": "logs.temperature",
    "tensile": "specimens.tensile",
    "soil": "specimens.soil",
    "geometry": "specimens.geometry",
}


def analyse_series(data: SeriesData) -> Findings:
    """Run the module of the series' kind on it."""
    findings = Findings(data)
    module = "histogram" if "count" in data.frame else _MODULES[data.kind]
    import_module(f"pipefit.analysis.{module}").analyse(data, findings)
    for row in findings.rows(DISTRIBUTIONS):
        if row["law_id"] == f"{data.series_id}/overall":
            row["warnings"] = list(dict.fromkeys([*row["warnings"], *findings.warnings]))
    return findings


def judge_drift(
    data: SeriesData, findings: Findings, stored: str | None, snapshot: str
) -> str | None:
    """Record any drift from the `stored` baseline. Returns the baseline that `snapshot` keeps."""
    law_id = f"{data.series_id}/overall"
    [law] = (row for row in findings.rows(DISTRIBUTIONS) if row["law_id"] == law_id)
    if not law["n"]:
        return stored
    baseline = json.loads(stored) if stored else None
    if findings.log is not None:
        baseline, moved = of_log(baseline, findings.log, data.kind == "temperature", law["unit"])
    else:
        whole = Batch(law["n"], law["sample_mean"], law["sample_std"] ** 2 * (law["n"] - 1))
        alike = law["n"] / law["n_effective"]
        baseline, moved = of_specimens(baseline, whole, alike, law["resolution"], law["unit"])
    since = baseline.setdefault("since", snapshot)
    if moved:
        findings.add(DRIFT, DriftRow(law_id=law_id, since=since, message=moved))
    return json.dumps(baseline)
