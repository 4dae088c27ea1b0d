"""One series, as an analysis receives it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

import pandas as pd

from pipefit.quantities import Kind
from pipefit.schemas.provenance import Identity
from pipefit.schemas.table import RowT, Table
from pipefit.settings import RegimeSettings, SeriesSettings
from pipefit.store.reading_places import Place


class EarlierRows(Protocol):
    def __call__(self, table: Table[RowT]) -> list[RowT]: ...


@dataclass(frozen=True)
class SeriesData:
    """The merged readings of one series, and the settings that apply to it.

    `frame` has `value`, in the stored unit, and whichever other columns of `pipefit.read` the
    series fills. A time series is sorted by `time`, with each instant once; there a NaN value
    marks a rejected reading, which ends the hold of the value before it. Other series also
    have `file` and `line`. A histogram has `lower`, `upper` and `count`.

    `earlier` gives a table's rows from the last analysis, if its settings and methods were these.
    `place` gives the file and the line of a log's reading.
    """

    series_id: str
    kind: Kind
    section: str
    name: str
    quantity: str
    frame: pd.DataFrame
    regimes: RegimeSettings
    settings: SeriesSettings
    earlier: EarlierRows = lambda table: []
    place: Callable[[datetime], Place] = lambda time: (None, None)

    @classmethod
    def of(
        cls,
        identity: Identity,
        frame: pd.DataFrame,
        regimes: RegimeSettings,
        settings: SeriesSettings,
    ) -> SeriesData:
        """The series that a row of the `series` or `pieces` table names."""
        names = identity["section"], identity["series"], identity["quantity"]
        return cls(identity["series_id"], identity["kind"], *names, frame, regimes, settings)
