"""One series, as an analysis receives it."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from pipefit.settings import RegimeSettings, SeriesSettings


@dataclass(frozen=True)
class SeriesData:
    """The merged readings of one series, and the settings that apply to it.

    `frame` has `value`, in the stored unit, and whichever other columns of `pipefit.read` the
    series fills. A time series is sorted by `time`, with each instant once; there a NaN value
    marks a rejected reading, which ends the hold of the value before it. Other series also
    have `file` and `line`. A histogram has `lower`, `upper` and `count`.
    """

    series_id: str
    kind: str
    section: str
    name: str
    quantity: str
    frame: pd.DataFrame
    regimes: RegimeSettings
    settings: SeriesSettings
