"""A histogram of any kind: one law, by the grouped likelihood."""

import numpy as np

from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.laws.sample import binned_sample
from pipefit.quantities import TIME_SERIES_KINDS


def analyse(data: SeriesData, findings: Findings) -> None:
    lower, upper = data.frame["lower"].to_numpy(), data.frame["upper"].to_numpy()
    # Bins left out of the table are empty ones.
    edges = np.union1d(lower, upper)
    counts = np.bincount(np.searchsorted(edges, lower), data.frame["count"], len(edges) - 1)
    in_time = data.kind in TIME_SERIES_KINDS
    if in_time:
        findings.warn(
            "A histogram keeps no order, so its counts are taken as independent readings. "
            "If they come from a log, the tests and intervals are too strict."
        )
    findings.add_law(
        "overall",
        findings.fit(binned_sample(edges, counts)),
        "overall",
        {"reference_period": "point_in_time" if in_time else None},
    )
