"""Soil moduli: their law, their correlation along the route and the bed that they give a pipe."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.analysis.specimens.groups import trusted
from pipefit.analysis.specimens.route import add_route
from pipefit.errors import InputError
from pipefit.mechanics.subgrade import subgrade_modulus, unconfined_share
from pipefit.schemas.correlations import CorrelationRow

_MM_PER_M = 1000.0
# A trench is seldom half as deep, in m.
_BELOW_ANY_PIPE = 6.0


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
    frame = _at_the_pipe(trusted(data.frame, findings), data.settings.depth_range, findings)
    add_route(frame, findings, data.settings, bed)


def _at_the_pipe(
    frame: pd.DataFrame, wanted: tuple[float, float] | None, findings: Findings
) -> pd.DataFrame:
    """The specimens that count, by their depth."""
    depths = frame.get("depth", pd.Series(np.nan, frame.index)).abs()
    if wanted is None:
        if depths.min() > _BELOW_ANY_PIPE and depths.notna().all():
            findings.warn(
                f"All specimens are from a depth of {depths.min():g} m or more, far below a pipe "
                "in a trench. Test the pipe's own layer, or state its `depth_range`."
            )
        return frame
    kept = depths.round(6).between(*wanted)
    span = f"depth_range, {wanted[0]:g} to {wanted[1]:g} m"
    if not kept.any():
        found = f"{depths.min():g} to {depths.max():g} m" if depths.count() else "no stated depth"
        raise InputError(
            f"no specimen lies within {span}; they are from {found}. Widen it in pipefit.toml, or "
            "name the file's `depth_column`."
        )
    if unknown := depths.isna().sum():
        findings.warn(f"{unknown:,} specimens state no depth, and are left out by {span}.")
    return frame[kept]
