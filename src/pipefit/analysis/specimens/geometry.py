"""Diameters and walls, by stretch and by group, with their 5 % values; and metal loss."""

import pandas as pd

from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.analysis.specimens.characteristic_value import add_characteristic
from pipefit.analysis.specimens.groups import fit_positive, trusted, warn_of_far_values
from pipefit.analysis.specimens.route import add_route
from pipefit.quantities import METAL_LOSS
from pipefit.schemas.laws import LawRow


def analyse(data: SeriesData, findings: Findings) -> None:
    frame = trusted(data.frame, findings)
    if data.quantity in METAL_LOSS:
        _add_metal_loss(frame, data, findings)
        return
    warn_of_far_values(frame, findings)
    for law_id, fit in add_route(frame, findings, data.settings).items():
        add_characteristic(findings, law_id, fit)


def _add_metal_loss(frame: pd.DataFrame, data: SeriesData, findings: Findings) -> None:
    places = frame.get("position", pd.Series(dtype=float))
    threshold = (
        "A tool reports nothing below its threshold, so this is the law of the reported features "
        f"alone, the least of which is {frame['value'].min():g}."
    )
    columns = LawRow(start_position=places.min(), end_position=places.max(), warnings=[threshold])
    findings.add_law("overall", fit_positive(frame, findings, data.settings), "overall", columns)
