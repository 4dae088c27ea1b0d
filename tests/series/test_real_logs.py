import json

import pandas as pd
import pytest

from pipefit import split_regimes


@pytest.mark.parametrize("skipped", [0, 7, 30])
def test_a_compressor_runs_stops_restarts_and_runs_again(field_data, skipped):
    path = field_data / "pressure" / "cognite_suct_pressure_barg.csv"
    rows = split_regimes(pd.read_csv(path, index_col=0, parse_dates=True).iloc[skipped:, 0])
    assert rows["state"].tolist() == ["short", "transient", "drift", "transient", "stationary"]
    stop, running = rows.iloc[2], rows.iloc[4]
    assert abs(stop["start"] - pd.Timestamp("2021-08-07 04:00")) < pd.Timedelta("10min")
    assert abs(stop["end"] - pd.Timestamp("2021-08-09 00:25")) < pd.Timedelta("10min")
    assert abs(running["start"] - pd.Timestamp("2021-08-09 14:00")) < pd.Timedelta("1h")


@pytest.mark.parametrize("min_duration", ["12h", "1h", "30min"])
def test_a_slugging_well_has_no_regime(field_data, min_duration):
    well = pd.read_parquet(field_data / "pressure" / "3w_WELL-00014_20170917190000.parquet")
    for tag in ("P-TPT", "P-PDG", "P-MON-CKP", "P-JUS-CKGL", "P-ANULAR"):
        assert not split_regimes(well[tag], min_duration=min_duration)["stationary"].any()


def test_the_well_log_is_cut_where_its_annotators_cut_it(field_data, sim):
    path = field_data / "changepoints" / "tcpd_well_log.json"
    values = json.loads(path.read_text())["series"][0]["raw"]
    rows = split_regimes(sim.as_log(values), min_samples=5, min_duration="0s")
    assert sim.annotated_f1(sim.well_log_annotations(field_data), sim.changes_of(rows)) > 0.85
