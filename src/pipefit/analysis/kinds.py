"""The analysis that a series gets."""

from importlib import import_module

from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.schemas.laws import DISTRIBUTIONS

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
