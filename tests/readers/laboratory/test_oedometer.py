"""Soil rings, as they are measured."""

from pathlib import Path

import pytest

from pipefit import InputError, read

FAULTS = Path(__file__).parents[2] / "faults" / "reading"


@pytest.mark.parametrize(
    ("file", "hints", "moduli"),
    [
        ("load-steps.csv", {}, [3.6]),
        ("load-steps.csv", {"oedometer_stress": "300 kPa"}, [7.6]),
        ("void-ratios.csv", {}, [3.55]),
        ("first-step-from-zero.ags", {}, [4]),
        ("ags3.ags", {}, [4, 8]),
    ],
)
def test_one_modulus_a_specimen(file, hints, moduli):
    assert read(FAULTS / file, "soil", **hints).frame["value"].tolist() == pytest.approx(moduli)


def test_what_is_left_out_is_named_and_boreholes_are_placed():
    assert "B2" in " ".join(read(FAULTS / "first-step-from-zero.ags", "soil").warnings)
    assert read(FAULTS / "ags3.ags", "soil").frame["position"].diff().abs()[1] == pytest.approx(50)


@pytest.mark.parametrize(
    ("above", "header", "measured"),
    [
        ("Initial height,20,mm\n", "Settlement (mm)", [0.2, 0.5, 0.9, 0.8, 0.1, 0.2, 0.4]),
        ("", "Height (mm)", [19.8, 19.5, 19.1, 19.2, 19.9, 19.8, 19.6]),
        ("", "Strain (%)", [1, 2.5, 4.5, 4, 0.5, 1, 2]),
    ],
)
def test_several_specimens_by_their_settlement(tmp_path, above, header, measured):
    starts = ["A,1.5,clay", *[",,"] * 3, "B,3,sand", *[",,"] * 2]
    rows = zip(starts, [0.05, 0.1, 0.2, 0.05, 0.05, 0.1, 0.2], measured, strict=True)
    lines = [f"{above}Sample,Depth (m),Soil type,Pressure (MPa),{header}"]
    (tmp_path / "a.csv").write_text("\n".join([*lines, *(f"{a},{b},{c}" for a, b, c in rows)]))
    frame = read(tmp_path / "a.csv", "soil").frame
    assert frame["value"].tolist() == pytest.approx([0.05 * 19.8 / 0.3, 0.05 * 19.9 / 0.1])
    assert frame[["depth", "soil_type"]].to_numpy().tolist() == [[1.5, "clay"], [3, "sand"]]


def test_a_stress_beside_each_specimen_is_no_load_step(tmp_path):
    (tmp_path / "a.csv").write_text("Sample,Stress (kPa),Eoed (MPa)\nA,50,3\nB,100,4\nC,200,5\n")
    assert read(tmp_path / "a.csv", "soil").frame["value"].tolist() == [3, 4, 5]


@pytest.mark.parametrize(
    ("file", "hints", "count", "mean"),
    [
        ("ags3_A1047.ags", {}, 8, 5.324023),
        ("edometr_wyniki.csv", {"unit": "kPa"}, 1, 4.215757),
        ("edometr_wyniki.csv", {"unit": {"sigma_v": "kPa"}}, 1, 4.215757),
        ("pysigmap_testData.csv", {"unit": "kPa"}, 1, 5.907935),
    ],
)
def test_real_files(field_data, file, hints, count, mean):
    frame = read(field_data / "soil" / file, "soil", **hints).frame
    assert (len(frame), frame["value"].mean()) == (count, pytest.approx(mean, abs=1e-6))
    if hints:
        with pytest.raises(InputError, match="no unit is given for their stress"):
            read(field_data / "soil" / file, "soil")
    else:
        assert frame[["position", "depth", "soil_type"]].notna().all(axis=None)
