"""Soil moduli: their law, their correlation along the route and the bed that they give a pipe."""

from __future__ import annotations

import pandas as pd

from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.analysis.specimens.groups import trusted
from pipefit.analysis.specimens.route import add_route
from pipefit.mechanics.subgrade import subgrade_modulus, unconfined_share
from pipefit.schemas.correlations import CorrelationRow

_MM_PER_M = 1000.0


def analyse(data: SeriesData, findings: Findings) -> None:
    diameter, poisson_ratio = data.settings.pipe_diameter, data.settings.soil_poisson_ratio
    confined = data.quantity == "oedometer_modulus"

    def bed(rows: pd.DataFrame) -> CorrelationRow:
        if diameter is None:
            return {}
        coefficient = subgrade_modulus(
            rows["value"].mean(), diameter / _MM_PER_M, poisson_ratio, oedometer=confined
        )
        return {"pipe_diameter_mm": diameter, "bed_coefficient_kn_m3": coefficient}

    if confined and diameter is not None:
        factor = unconfined_share(poisson_ratio)
        findings.warn(
            f"The bed coefficient takes the deformation modulus as {factor:.3g} of the oedometer "
            f"modulus, which follows from a Poisson's ratio of {poisson_ratio:g}."
        )
    add_route(trusted(data.frame, findings), findings, data.settings, bed)
