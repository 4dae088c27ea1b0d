"""Values along a route: their law and correlation, as a whole and by homogeneous stretch."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from pipefit.analysis.correlations import add_correlation
from pipefit.analysis.findings import Findings
from pipefit.analysis.specimens.groups import fit_positive, groups, shared_attributes
from pipefit.correlation.result import ESTIMATED
from pipefit.laws.fitting import Fit
from pipefit.schemas.correlations import CorrelationRow
from pipefit.schemas.laws import LawRow
from pipefit.settings import SeriesSettings


def add_route(
    frame: pd.DataFrame,
    findings: Findings,
    settings: SeriesSettings,
    correlation_columns: Callable[[pd.DataFrame], CorrelationRow] | None = None,
) -> dict[str, Fit]:
    """Record the overall law, the stretches and the groups, and return the fits by law id.

    With `correlation_columns`, which gives further columns for a sample's row of `correlations`,
    that row is written even for values that have no positions.
    """
    located = "position" in frame and frame["position"].notna().any()
    frame = frame.sort_values("position", kind="stable") if located else frame
    frame = frame if located else frame.assign(position=np.nan)
    fits = {}

    def add_law(label: str, rows: pd.DataFrame, dependent: bool) -> None:
        fit = fit_positive(rows, findings, settings, dependent)
        law_id = findings.add_law(
            label,
            fit,
            "overall" if label == "overall" else "group",
            LawRow(start_position=rows["position"].min(), end_position=rows["position"].max()),
            shared_attributes(rows),
        )
        fits[law_id] = fit

    def add_stretch(label: str, rows: pd.DataFrame) -> tuple[tuple[float, ...], bool]:
        """Its breaks, and whether neighbouring values repeat each other."""
        columns = correlation_columns(rows) if correlation_columns else {}
        law_id, model = f"{findings.series_id}/{label}", settings.correlation_model
        found = add_correlation(
            findings,
            label,
            rows["position"],
            rows["value"],
            "m",
            model,
            {**columns, "law_id": law_id},
        )
        clustered = 0 < 2 * rows["position"].nunique() <= rows["position"].count()
        dependent = bool(found.verdict == ESTIMATED or found.ergodic is False or clustered)
        add_law(label, rows, dependent)
        if found.trend and label == "overall":
            findings.warn("The values trend along the route; the overall law includes the trend.")
        return found.breaks, dependent

    breaks: tuple[float, ...] = ()
    dependent = False
    if located or correlation_columns:
        breaks, dependent = add_stretch("overall", frame)
    else:
        add_law("overall", frame, dependent)
    if breaks:
        findings.warn(
            f"The route has {len(breaks) + 1} stretches that differ in level or scatter. The "
            "overall law mixes them; for one place, use the law of its stretch."
        )
        placed = frame[frame["position"].notna()]
        for _, rows in placed.groupby(np.searchsorted(breaks, placed["position"], side="right")):
            add_stretch(f"stretch/{rows['position'].iloc[0]:.12g}", rows)
    for group in groups(frame, findings):
        add_law(group.label, group.frame, dependent)
    return fits
