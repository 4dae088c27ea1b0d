"""One series, as an analysis receives it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from pipefit.schemas.table import Table
from pipefit.settings import RegimeSettings, SeriesSettings
from pipefit.store.snapshots import Row


@dataclass(frozen=True)
class SeriesData:
    """The merged readings of one series, and the settings that apply to it.

    `frame` has `value`, in the stored unit, and whichever other columns of `pipefit.read` the
    series fills. A time series is sorted by `time`, with each instant once; there a NaN value
    marks a rejected reading, which ends the hold of the value before it. Other series also
    have `file` and `line`. A histogram has `lower`, `upper` and `count`.

    `earlier` gives a table's rows from the last analysis, if its settings and methods were these.
    """

    series_id: str
    kind: str
    section: str
    name: str
    quantity: str
    frame: pd.DataFrame
    regimes: RegimeSettings
    settings: SeriesSettings
    earlier: Callable[[Table], list[Row]] = lambda _: []

    @classmethod
    def of(
        cls,
        identity: Mapping[str, str],
        frame: pd.DataFrame,
        regimes: RegimeSettings,
        settings: SeriesSettings,
    ) -> SeriesData:
        """The series that a row of the `series` or `pieces` table names."""
        names = (identity[key] for key in ("series_id", "kind", "section", "series", "quantity"))
        series_id, kind, section, name, quantity = names
        return cls(series_id, kind, section, name, quantity, frame, regimes, settings)
