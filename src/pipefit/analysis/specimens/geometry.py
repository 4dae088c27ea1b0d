"""Diameters and wall thicknesses: laws overall, by stretch and by group, with their 5 % values."""

from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.analysis.specimens.characteristic_value import add_characteristic
from pipefit.analysis.specimens.groups import trusted, warn_of_far_values
from pipefit.analysis.specimens.route import add_route


def analyse(data: SeriesData, findings: Findings) -> None:
    frame = trusted(data.frame, findings)
    warn_of_far_values(frame, findings)
    for law_id, fit in add_route(frame, findings, data.settings).items():
        add_characteristic(findings, law_id, fit)
