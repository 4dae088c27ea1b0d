"""Diameters and walls, by stretch and by group, with their 5 % values; and metal loss."""

import pandas as pd

from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.analysis.specimens.characteristic_value import add_characteristic
from pipefit.analysis.specimens.groups import fit_positive, trusted, warn_of_far_values
from pipefit.analysis.specimens.route import add_route
from pipefit.laws.families.normal import Constant
from pipefit.laws.result import Fit
from pipefit.laws.sample import make_sample
from pipefit.quantities import METAL_LOSS
from pipefit.readers.specimens.plausibility import nominal_text
from pipefit.schemas.laws import LawRow


def analyse(data: SeriesData, findings: Findings) -> None:
    frame = trusted(data.frame, findings)
    if data.quantity in METAL_LOSS:
        _add_metal_loss(frame, data, findings)
        return
    order = [name for name in ("position", "file", "line") if name in frame]
    if said := nominal_text(frame.sort_values(order)["value"].to_numpy(), data.quantity):
        _add_nominal(frame, said, data, findings)
        return
    warn_of_far_values(frame, findings)
    for law_id, fit in add_route(frame, findings, data.settings).items():
        add_characteristic(findings, law_id, fit)


def _add_nominal(frame: pd.DataFrame, said: str, data: SeriesData, findings: Findings) -> None:
    """The law is the size that gives the highest stress."""
    sample = make_sample(frame["value"].to_numpy(float), resolution=0.0)
    worst = sample.min if data.quantity == "wall_thickness" else sample.max
    reason = f"The values are nominal, so the law is the least favourable of them, {worst:g} mm."
    findings.warn(said)
    findings.add_law("overall", Fit(sample, Constant(worst), "constant", reason), "overall")


def _add_metal_loss(frame: pd.DataFrame, data: SeriesData, findings: Findings) -> None:
    places = frame.get("position", pd.Series(dtype=float))
    threshold = (
        "A tool reports nothing below its threshold, so this is the law of the reported features "
        f"alone, the least of which is {frame['value'].min():g}."
    )
    columns = LawRow(start_position=places.min(), end_position=places.max(), warnings=[threshold])
    findings.add_law("overall", fit_positive(frame, findings, data.settings), "overall", columns)
