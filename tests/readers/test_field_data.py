"""Real files, against the counts and means that SOURCES.tsv gives for them."""

import pandas as pd
import pytest

from pipefit import InputError, read

WELL = "pressure/3w_WELL-00014_20170917190000.parquet"
TUNDRA = "temperature/toa5_lter_MAT06_BLK3_Soil.dat"
GLACIER = "temperature/toa5_bowdoin_Th-2_Therm.dat"
OEDOMETER = "soil/ags4_portadown_oedometer.ags"


@pytest.fixture(scope="module")
def sources(field_data):
    return pd.read_csv(field_data / "SOURCES.tsv", sep="\t", index_col="file")


@pytest.mark.parametrize(
    ("file", "hints", "series", "per_stored_unit", "hours_ahead"),
    [
        (WELL, {"unit": "Pa"}, "P-TPT", 1e6, None),
        ("pressure/cognite_suct_pressure_barg.csv", {}, "Compressor suction pressure", 10, 0),
        (GLACIER, {"unit": "degC"}, "PTemp", 1, 0),
        ("temperature/hobo_20024354_comma.csv", {}, "Temp 20024354", 1, 2),
        ("tensile/subsized_specimens.xlsx", {}, "yield_strength", 1, None),
        ("changepoints/skab_valve1_0.csv", {"unit": "bar"}, "Pressure", 10, 0),
    ],
)
def test_counts_and_means(field_data, sources, file, hints, series, per_stored_unit, hours_ahead):
    kind = file.split("/")[0].replace("changepoints", "pressure")
    readings, known = read(field_data / file, kind, **hints), sources.loc[file]
    frame = readings.frame[readings.frame["series"] == series]
    values = frame["value"] * per_stored_unit
    assert len(values) == known["valid_count"]
    assert len(values) + (readings.rejected["series"] == series).sum() == known["row_count"]
    for name in ("mean", "min", "max"):
        assert values.agg(name) == pytest.approx(known[name], rel=1e-9)
    if hours_ahead is not None:
        first = pd.Timestamp(known["first_timestamp"], tz="UTC") - pd.Timedelta(hours=hours_ahead)
        assert frame["time"].iloc[0] == first


def test_overlapping_downloads_in_the_tundra(field_data):
    readings = read(field_data / TUNDRA, "temperature")
    series = dict(iter(readings.frame.groupby("series")))
    sensor = series["CT1_20cm_AVG_Avg"]
    assert (len(sensor), sensor["depth"].iloc[0]) == (10_680, 0.2)
    assert sensor["value"].mean() == pytest.approx(-1.7431074906367)
    assert str(sensor["time"].iloc[0]) == "2022-12-17 15:00:00+00:00"
    assert set(readings.skipped) == {
        "RECORD",
        "RTempC_Avg",
        "VW_CT_Avg",
        "VW_GH_Avg",
        "PA_uS_CT_Avg",
        "PA_uS_GH_Avg",
    }
    assert len(readings.frame) + len(readings.rejected) == 11_550 * len(series)


def test_resistances_are_not_temperatures(field_data):
    frame = read(field_data / GLACIER, "temperature", unit="degC").frame
    assert set(frame["series"]) == {"PTemp"}


def test_one_file_a_specimen(field_data):
    files = sorted((field_data / "tensile" / "42CrMoS4").iterdir())
    frame = pd.concat(read(file, "tensile").frame for file in files)
    assert frame.groupby("quantity")["specimen"].nunique().tolist() == [40] * 4
    proof = frame[frame["quantity"] == "yield_strength"]
    assert proof["value"].mean() == pytest.approx(1107.194, abs=1e-3)
    by_batch = proof.groupby("batch")["value"].mean().tolist()
    assert by_batch == pytest.approx([1131.803, 1102.706, 1086.432], abs=1e-3)
    assert frame["value"][:3].tolist() == pytest.approx([1132.3285, 1198.7320, 14.6023], abs=1e-4)


def test_oedometer_steps(field_data, sources):
    readings = read(field_data / OEDOMETER, "soil")
    frame, rejected = readings.frame, readings.rejected
    assert (len(frame), (rejected["reason"] == "an unloading step").sum()) == (18, 20)
    every_mv = pd.concat([1 / frame["value"], rejected["text"].astype(float)])
    assert len(every_mv) == sources.loc[OEDOMETER, "valid_count"]
    assert every_mv.mean() == pytest.approx(sources.loc[OEDOMETER, "mean"])
    assert frame["position"].notna().all()


@pytest.mark.parametrize(
    ("file", "hints", "cause"),
    [
        ("pressure/whut_1bengzc.csv", {"unit": "MPa"}, r"14:11\.6.*spreadsheet"),
        (WELL, {}, "`unit`"),
        (GLACIER, {}, "`unit`"),
    ],
)
def test_refusals(field_data, file, hints, cause):
    with pytest.raises(InputError, match=cause):
        read(field_data / file, file.split("/")[0], **hints)
