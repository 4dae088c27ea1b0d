"""Readings keep their meaning. The files are invented, and each stands for a kind of fault."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from pipefit import InputError, read

FAULTS = Path(__file__).parents[1] / "faults" / "reading"


def said(readings):
    return " ".join(readings.warnings)


@pytest.fixture
def text(tmp_path):
    def read_text(content, kind, **hints):
        (tmp_path / "file.csv").write_text(content, encoding="utf-8")
        return read(tmp_path / "file.csv", kind, **hints)

    return read_text


@pytest.mark.parametrize(
    ("file", "kind", "hints", "series", "count", "mean"),
    [
        ("two-blocks-yield.csv", "tensile", {}, "yield_strength", 6, 440),
        ("diameter-and-depth.csv", "geometry", {}, "outer_diameter", 4, 559),
        (
            "codes-differ-by-case.csv",
            "tensile",
            {"where": "Alloy code=QxA"},
            "yield_strength",
            5,
            440,
        ),
        (
            "id-columns.csv",
            "pressure",
            {"unit": "mH2O", "columns": "North inlet"},
            "North inlet mean",
            4,
            0.505042,
        ),
        ("day-of-year.csv", "temperature", {}, "T_100cm", 4, 5.5),
        ("suffix-f.csv", "temperature", {}, "Avg_W1_LineTp", 4, 27.5),
    ],
)
def test_counts_and_means(file, kind, hints, series, count, mean):
    frame = read(FAULTS / file, kind, **hints).frame
    values = frame.loc[frame["series"] == series, "value"]
    assert (len(values), values.mean()) == (count, pytest.approx(mean, rel=1e-5))
    assert not frame["series"].str.contains("id$").any()


@pytest.mark.parametrize(
    ("file", "kind", "side", "limit", "exact"),
    [
        ("censored-yield.csv", "tensile", "below", 390, 8),
        ("censored-pressure.csv", "pressure", "above", 6, 10),
    ],
)
def test_censored_values_stay_with_their_limit(file, kind, side, limit, exact):
    frame = read(FAULTS / file, kind).frame
    assert frame.loc[frame["censored"] == side, "value"].tolist() == [limit] * 2
    assert frame["censored"].isna().sum() == exact


@pytest.mark.parametrize(
    "content",
    [
        "Specimen;Rp0,2 (MPa)\nA;< 390,5\nB;420\nC;≥500\n",
        "Specimen,Yield strength\nA,<=390.5 MPa\nB,420 MPa\nC,>500 MPa\n",
        "Specimen,Sign,Yield strength (MPa)\nA,<,390.5\nB,,420\nC,>,500\n",
    ],
)
def test_the_spellings_of_a_limit(text, content):
    frame = text(content, "tensile").frame
    assert frame["value"].tolist() == [390.5, 420, 500]
    assert frame["censored"].cat.codes.tolist() == [0, -1, 1]


def test_a_low_compressibility_is_a_high_modulus(text):
    frame = text("Chainage (m),mv (m2/MN)\n0,<0.05\n10,0.2\n", "soil").frame
    assert (frame["value"][0], frame["censored"][0]) == (20, "above")


def test_a_histogram_may_have_open_bins(text):
    frame = read(FAULTS / "open-bins.csv", "tensile").frame
    assert (len(frame), frame["count"].sum()) == (5, 60)
    assert (frame["lower"][0], frame["upper"][4]) == (-np.inf, np.inf)
    columns = "Yield from (MPa),Yield to (MPa),count\n,380,4\n380,400,12\n400,,5\n"
    assert text(columns, "tensile").frame["upper"].tolist() == [380, 400, np.inf]


def coded(name, codes):
    rows = (f"2024-03-15 {k:02}:00,5.{k},{code}\n" for k, code in enumerate(codes))
    return f"Time,PT-1 (MPa),{name}\n" + "".join(rows)


@pytest.mark.parametrize("name", ["Quality", "Status"])
@pytest.mark.parametrize(
    ("codes", "hints", "kept"),
    [
        ([192, 500, 1000, 192], {}, [0, 3]),
        ([192, -2147483132, 1073742081, 203], {}, [0, 3]),
        ([192, 0, 24, 216, 64, 0x1C0], {}, [0, 3, 5]),
        (["0x00000000", "0x00960000", "0x80000000", "0x408F0000"], {}, [0, 1]),
        ([9830400, 2156658688, 9830400], {}, [0, 2]),
        ([24, 24, 24], {}, []),
        ([0, 0, 0], {"quality": "opc_da"}, []),
        ([0, 0, 1024], {"quality": "opc_ua"}, [0, 1, 2]),
    ],
)
def test_quality_codes(text, name, codes, hints, kept):
    readings = text(coded(name, codes), "pressure", **hints)
    assert readings.frame["value"].tolist() == [5 + k / 10 for k in kept]
    assert len(readings.rejected) == len(codes) - len(kept)


def test_zeros_alone_do_not_say_whether_they_are_good(text):
    with pytest.raises(InputError, match="`quality`"):
        text(coded("Quality", [0, 0, 0]), "pressure")


def test_a_merged_condition_holds_for_each_row():
    frame = read(FAULTS / "merged-test-temperature.xlsx", "tensile").frame
    assert frame.groupby("test_temperature")["value"].agg(["size", "mean"]).to_numpy().tolist() == [
        [6, 425],
        [6, 305],
    ]
    assert frame["heat"].notna().all()


def test_hidden_rows_are_read_and_named():
    readings = read(FAULTS / "hidden-rows.xlsx", "tensile")
    assert len(readings.frame) == 5
    assert "rows 3, 5" in said(readings)


def test_the_calendar_of_1904(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = MAC_EPOCH
    book.active.append(["Time", "PT-1 (MPa)"])
    for time in pd.date_range("2024-03-15", periods=4, freq="h"):
        book.active.append([time.to_pydatetime(), 5.4])
    book.save(tmp_path / "dated.xlsx")
    for path in (FAULTS / "serials-1904.xlsx", tmp_path / "dated.xlsx"):
        assert read(path, "pressure").frame["time"][0] == pd.Timestamp("2024-03-15", tz="UTC")


def test_the_true_cause_of_a_blank_column(text):
    with pytest.raises(InputError, match="formulas with no saved results"):
        read(FAULTS / "formulas-never-calculated.xlsx", "tensile")
    with pytest.raises(InputError, match="is empty"):
        text("Specimen,Mass (kg),Yield strength (MPa)\nA,1,\nB,2,\n", "tensile")


def test_blocks_side_by_side_keep_their_own_positions(text):
    content = "Chainage (m),E (MPa),,Chainage (m),E (MPa)\n0,5,,30,8\n10,6,,40,9\n20,7,,,\n"
    readings = text(content, "soil")
    assert readings.frame["position"].tolist() == [0, 10, 20, 30, 40]
    assert readings.rejected.empty


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("OD (mm),Dent depth (mm)", ["508,6", "509,7", "508,9", "507,5"]),
        ("OD (mm),D", ["508,12", "509,24", "508,36", "507,48"]),
        ("OD (mm),Wheel diameter (mm)", ["508,480", "509,480", "508,481", "507,480"]),
        ("OD (mm),Flange diameter (mm)", ["508,560", "509,560", "508,561", "507,560"]),
    ],
)
def test_a_look_alike_is_no_diameter(text, header, rows):
    frame = text("\n".join([header, *rows]), "geometry", unit="mm").frame
    assert frame["value"].tolist() == [508, 509, 508, 507]


def test_a_dent_is_no_diameter_and_an_area_no_strength(text):
    frame = read(FAULTS / "dent-as-diameter.csv", "geometry").frame
    assert "outer_diameter" not in set(frame["quantity"])
    frame = text("Specimen,S0,Su,Re\nA,78.5,31,420\nB,78.4,33,430\n", "tensile", unit="MPa").frame
    assert frame["value"].tolist() == [420, 430]


def test_a_loggers_own_temperature_and_a_differential_are_passed_over(text):
    content = "Time,Panel_Temp,Logger_ID,T_50cm\n2024-03-15 00:00,20,7,4\n2024-03-15 01:00,21,7,5\n"
    assert set(text(content, "temperature", unit="degC").frame["series"]) == {"T_50cm"}
    content = (
        "Time,Druck (bar),Differenzdruck (mbar)\n2024-03-15 00:00,54,7\n2024-03-15 01:00,55,8\n"
    )
    assert set(text(content, "pressure").frame["series"]) == {"Druck"}


def test_positions_and_depths_are_kept_or_asked_for(text):
    assert read(FAULTS / "wheel-count.csv", "geometry").frame["position"].max() == 170.688
    readings = read(FAULTS / "bare-depths.csv", "temperature", unit="degC")
    assert readings.frame["depth"].dropna().unique().tolist() == [0.762]
    assert "`depths`" in said(readings)
    hints = {"position_column": "Lage", "depth_column": "Teufe"}
    frame = text("Lage (km),Teufe (m),E (MPa)\n1.5,2,5\n2.5,3,6\n", "soil", **hints).frame
    assert frame[["position", "depth"]].to_numpy().tolist() == [[1500, 2], [2500, 3]]


def test_a_merge_by_case_is_said():
    assert "letter case" in said(read(FAULTS / "codes-differ-by-case.csv", "tensile"))


def test_a_day_of_the_year_an_unclear_zone_and_a_head(text):
    frame = read(FAULTS / "day-of-year.csv", "temperature").frame
    assert frame["time"][0] == pd.Timestamp("2024-03-15 12:00", tz="UTC")
    content = "Year,Julian Day,Hour,T_1m (degC)\n2024,75,930,4\n2024,75,1030,5\n"
    assert text(content, "temperature").frame["time"][0] == pd.Timestamp("2024-03-15 09:30Z")
    with pytest.raises(InputError, match="CST is not clear"):
        read(FAULTS / "zone-cst-in-header.csv", "pressure")
    with pytest.raises(InputError, match="mH2O"):
        read(FAULTS / "id-columns.csv", "pressure", unit="m")


@pytest.mark.parametrize(
    ("file", "hints", "count"),
    [
        ("pressure/water_bristol_01.csv", {"unit": "mH2O"}, 3 * 36),
        ("pressure/gas_Turkan.csv", {}, 1),
    ],
)
def test_real_logs_give_pressures_alone(field_data, file, hints, count):
    frame = read(field_data / file, "pressure", **hints).frame
    assert frame["series"].nunique() == count
    assert frame["value"].max() < 1
