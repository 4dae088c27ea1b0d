"""Soil moduli: their law, their correlation along the route and the bed that they give a pipe."""

from __future__ import annotations

from typing import Any

import pandas as pd

from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.analysis.specimens.groups import trusted
from pipefit.analysis.specimens.route import add_route
from pipefit.mechanics.subgrade import bed_coefficient

_MM_PER_M = 1000.0


def analyse(data: SeriesData, findings: Findings) -> None:
    diameter, poisson_ratio = data.settings.pipe_diameter, data.settings.soil_poisson_ratio
    # An oedometer holds the soil at the sides, so it measures a stiffer response than the
    # deformation modulus that the bed formula takes. Elasticity relates the two.
    confined = data.quantity == "oedometer_modulus"
    factor = 1 - 2 * poisson_ratio**2 / (1 - poisson_ratio) if confined else 1.0

    def bed(rows: pd.DataFrame) -> dict[str, Any]:
        if diameter is None:
            return {}
        modulus = factor * rows["value"].mean()
        return {
            "pipe_diameter_mm": diameter,
            "bed_coefficient_kn_m3": bed_coefficient(modulus, diameter / _MM_PER_M, poisson_ratio),
        }

    if confined and diameter is not None:
        findings.warn(
            f"The bed coefficient takes the deformation modulus as {factor:.3g} of the oedometer "
            f"modulus, which follows from a Poisson's ratio of {poisson_ratio:g}."
        )
    add_route(trusted(data.frame, findings), findings, data.settings, bed)
