"""The analysis of a log, as the tables that a refresh would store."""

import json

import pandas as pd

from pipefit.analysis.kinds import analyse_series
from pipefit.analysis.series_data import SeriesData
from pipefit.laws.registry import load_law
from pipefit.schemas.catalog import RESULT_TABLES
from pipefit.settings import RegimeSettings, SeriesSettings


class Analysed:
    """Each table is an attribute, and `laws` is `distributions` indexed by label."""

    def __init__(self, kind, series, censored=None, **settings):
        times = pd.to_datetime(series.index, utc=True).as_unit("us")
        frame = pd.DataFrame({"time": times, "value": series.to_numpy(float)})
        frame = frame if censored is None else frame.assign(censored=censored)
        wanted = SeriesSettings.model_construct(**settings)
        found = analyse_series(
            SeriesData("x", kind, "", "x", kind, frame, RegimeSettings(), wanted)
        )
        for table in RESULT_TABLES:
            setattr(self, table.name, table.from_rows(found.rows(table)).to_pandas())
        self.laws = self.distributions.set_index(self.distributions["law_id"].str[2:])

    def law(self, label):
        return load_law(self.laws["family"][label], json.loads(self.laws["parameters"][label]))

    def warnings(self, label):
        return " ".join(self.laws["warnings"][label])
