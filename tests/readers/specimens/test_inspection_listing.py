"""Listings as vendors write them. All values are invented, but for the real file."""

from pathlib import Path

import pandas as pd
import pytest
from projects import write_raw
from pytest import approx

from pipefit import InputError, open_database, read, refresh

DEPTH = "metal_loss_depth"


def features(readings):
    return readings.frame[readings.frame["quantity"] == DEPTH]


def test_a_real_listing(field_data):
    readings = read(field_data / "geometry" / "ili_2015.csv", "geometry")
    pits = features(readings)
    assert (len(pits), pits["value"].mean()) == (1768, approx(18.269796, abs=1e-6))
    assert set(readings.frame["quantity"]) == {DEPTH, "metal_loss_length"}
    assert readings.detected["not_assessed"] == {"dents": 6, "weld anomalies": 1}


def test_a_tally_gives_its_pits_and_no_wall():
    path = Path(__file__).parents[2] / "faults" / "reading" / "tally-with-metal-loss.csv"
    readings = read(path, "geometry")
    assert readings.frame["value"].tolist() == [20, 32, 44, 56, 68]
    assert readings.frame["position"].tolist() == [5, 53, 101, 149, 197]
    assert "The least wall left is 3.2 mm" in readings.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "Wheel Count [ft],Event,WT [in],Peak Depth [in],Axial Length [in],Joint length [ft],ID/OD\n"
        "0,Weld,0.5,,,40,\n100,Metal Loss,,0.1,2,,OD\n150,Dent,,0.3,9,,\n200,Corrosion,,0.2,4,,ID",
        "Absolute distance, m;Feature type;Feature identification;t, mm;Max depth, %;L, mm;Surface"
        "\n30,48;ANOM;CORR;12,7;20;50,8;EXT\n45;ANOM;DENT;12,7;3;90;\n60,96;ANOM;COCL;12,7;40;101,6;INT",
        "odometer_m,anomaly_type,nominal_wt_mm,depth_pct,length_mm,internal\n"
        "30.48,ML,12.7,20,50.8,N\n45,dent,12.7,,80,N\n60.96,ML,12.7,40,101.6,Y",
        "Chainage (km),Description,Wall thickness (mm),Remaining wall (mm),Length (mm)\n"
        "0.03048,External corrosion,12.7,10.16,50.8\n"
        "0.04,Dent,12.7,,\n0.06096,Internal corrosion,12.7,7.62,101.6",
        "Дистанция (м),Тип особенности,Толщина стенки (мм),Глубина (%),Длина (мм),Расположение\n"
        "30.48,Потеря металла,12.7,20%,50.8,Наружный\n"
        "40,Вмятина,12.7,2%,9,\n60.96,Коррозия,12.7,40%,101.6,Внутренний",
    ],
)
def test_vendors_forms_give_the_same_features(read_text, content):
    readings = read_text(content, "geometry")
    pits = features(readings)
    sizes = pits[["position", "value", "length", "wall"]].to_numpy().ravel()
    assert sizes == approx([30.48, 20, 50.8, 12.7, 60.96, 40, 101.6, 12.7])
    assert pits["side"].tolist() == ["external", "internal"]
    assert readings.detected["not_assessed"] == {"dents": 1}


HEADER = "Distance (m),Event,Depth (%),Length (mm)\n"


def test_impossible_features_are_named_and_the_rest_kept(read_text):
    rows = "1,Metal loss,120,5\n2,Metal loss,30,-5\n3,Metal loss,,5\n4,Metal loss,<10,5"
    readings = read_text(HEADER + rows, "geometry")
    assert features(readings)["value"].tolist() == [10]
    reasons = dict(zip(readings.rejected["line"], readings.rejected["reason"], strict=True))
    assert reasons == {2: "deeper than the wall", 3: "a negative length", 4: "empty"}
    assert readings.detected["not_assessed"] == {"metal loss with no usable size": 3}


def test_a_depth_with_no_unit_is_not_guessed(read_text):
    content = "Distance (m),Event,Depth,WT (mm)\n1,Metal loss,2,10\n2,Metal loss,3,10"
    with pytest.raises(InputError, match="no unit is given for 'Depth'"):
        read_text(content, "geometry")
    for unit, values in (("%", [2, 3]), ("mm", [20, 30])):
        assert (
            features(read_text(content, "geometry", unit={"Depth": unit}))["value"].tolist()
            == values
        )


def test_a_cluster_stands_for_its_members_but_not_for_a_deeper_neighbour(read_text):
    rows = "10,Cluster,30,200\n10.01,Metal loss,30,20\n10.1,Metal loss,50,20\n11,Metal loss,20,20"
    assert features(read_text(HEADER + rows, "geometry"))["member"].tolist() == [
        False,
        True,
        False,
        False,
    ]


def listing(depth, *places):
    return HEADER + "".join(f"{place},Metal loss,{depth},30\n" for place in places)


def test_the_latest_inspection_counts_where_it_has_been(project):
    write_raw(project, "geometry/z-run-2012.csv", listing(15, 100, 400, 500, 999, 1500))
    write_raw(
        project, "geometry/a.csv", "Inspection date: 12.05.2020\n" + listing(25, 0, 402, 1000)
    )
    write_raw(project, "geometry/part-two-2012.csv", listing(35, 2000, 3000))
    warnings = " ".join(refresh(project.root).warnings)
    assert "geometry/a.csv counts, in place of geometry/z-run-2012.csv" in warnings
    database = open_database(project.root)
    assert database.readings(f"geometry/{DEPTH}")["value"].tolist() == [25, 25, 25, 15, 35, 35]
    assert "threshold" in " ".join(database.row(f"geometry/{DEPTH}/overall")["warnings"])


def test_of_a_workbooks_inspections_the_latest_is_read(tmp_path):
    with pd.ExcelWriter(tmp_path / "ili.xlsx") as book:
        pd.DataFrame({"Chainage (m)": [0, 12], "WT (mm)": 10}).to_excel(book, sheet_name="Joints")
        for name, depth in (("2007", 10), ("2022", 30), ("2015", 20)):
            columns = {"Log dist. [m]": [5, 50], "Event": "metal loss", "Depth [%]": depth}
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    readings = read(tmp_path / "ili.xlsx", "geometry")
    assert readings.frame["value"].tolist() == [30, 30]
    assert "2022 counts, in place of 2015" in " ".join(readings.warnings)
