"""Strengths from forces and from load curves."""

import re
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from pipefit import InputError, read
from pipefit.cli.app import app

FAULTS = Path(__file__).parents[2] / "faults" / "reading"
STRAIN = np.concatenate([np.arange(0, 0.01, 5e-5), np.arange(0.01, 0.2, 1e-3)])
HARDENING = np.interp(STRAIN, [0, 0.002, 0.012, 0.15, 0.2], [0, 400, 420, 520, 450])
DROPPING = np.interp(STRAIN, [0, 0.0022, 0.0026, 0.02, 0.15, 0.2], [0, 440, 400, 400, 520, 450])


def strengths(path):
    frame = read(path, "tensile").frame
    return dict(zip(frame["quantity"], frame["value"], strict=True))


def written(path, above, columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    path.write_text("\n".join([*above, ",".join(columns), *rows]), encoding="utf-8")
    return path


def test_results_are_computed_and_marked():
    frame = read(FAULTS / "curve-with-area.csv", "tensile").frame
    assert sorted(frame["value"]) == pytest.approx([402.05, 500], abs=0.01)
    forces = read(FAULTS / "force-and-area.xlsx", "tensile").frame
    assert forces["value"].tolist() == [500, 520]
    assert frame["computed"].all() and forces["computed"].all()


@pytest.mark.parametrize(
    ("above", "columns"),
    [
        (["Diameter: 10 mm"], {"Force (kN)": HARDENING * np.pi / 40, "Strain (%)": 100 * STRAIN}),
        ([], {"Strain": STRAIN + 0.001, "Stress (ksi)": HARDENING / 6.894757}),
        (
            ["Width,10,mm", "Thickness,5,mm", "Gauge length,50,mm", "Final area,20,mm2"],
            {
                "Crosshead (mm)": 300 * STRAIN,
                "Load (N)": 50 * HARDENING,
                "Extension (mm)": 50 * STRAIN,
            },
        ),
    ],
)
def test_the_offset_line_on_a_known_curve(tmp_path, above, columns):
    readings = read(written(tmp_path / "a.csv", above, columns), "tensile")
    expected = {"Rm": 520, "Rp0.2": 400 + 2000 * 0.002 / 0.99, "Rt0.5": 406}
    assert readings.detected["computed"] == pytest.approx(expected, abs=0.02)


def test_a_yield_drop_gives_the_upper_yield_strength(tmp_path):
    strained = written(tmp_path / "a.csv", [], {"Stress (MPa)": DROPPING, "Strain (mm/mm)": STRAIN})
    assert read(strained, "tensile").detected["computed"]["ReH"] == pytest.approx(440)
    timed = written(tmp_path / "b.csv", [], {"Time (s)": 100 * STRAIN, "Stress (MPa)": DROPPING})
    assert strengths(timed)["yield_strength"] == pytest.approx(440)


def test_a_crossheads_strain_gives_no_total_extension(tmp_path):
    columns = {"Stress (MPa)": HARDENING, "Strain (mm/mm)": STRAIN + HARDENING / 40e3}
    found = read(written(tmp_path / "a.csv", [], columns), "tensile").detected["computed"]
    assert found == pytest.approx({"Rm": 520, "Rp0.2": 404.04}, abs=0.05)


@pytest.mark.parametrize(
    "strain", [np.minimum(STRAIN, 0.0015), 100 * STRAIN, np.sin(np.arange(len(STRAIN)))]
)
def test_a_yield_that_the_curve_cannot_support_is_refused(tmp_path, strain):
    path = written(tmp_path / "a.csv", [], {"Stress (MPa)": HARDENING, "Strain (mm/mm)": strain})
    assert strengths(path) == {"tensile_strength": pytest.approx(520)}
    assert "no yield strength" in " ".join(read(path, "tensile").warnings)


def test_the_machines_own_result_is_preferred(tmp_path):
    columns = {"Stress (MPa)": HARDENING, "Strain (mm/mm)": STRAIN}
    frame = read(written(tmp_path / "a.csv", ["Rm,523,MPa"], columns), "tensile").frame
    assert frame.set_index("quantity")["computed"].to_dict() == {
        "tensile_strength": False,
        "yield_strength": True,
    }
    assert frame["value"].max() == 523


def test_no_area_and_two_tests_are_refused(tmp_path):
    with pytest.raises(InputError, match="area"):
        strengths(written(tmp_path / "a.csv", [], {"Load (N)": HARDENING, "Strain (%)": STRAIN}))
    twice = {"Stress (MPa)": np.tile(HARDENING, 2), "Strain (mm/mm)": np.tile(STRAIN, 2)}
    with pytest.raises(InputError, match="more than once"):
        strengths(written(tmp_path / "b.csv", [], twice))


def test_inspect_draws_the_curve(tmp_path):
    words = ["inspect", str(FAULTS / "curve-with-area.csv"), "--kind", "tensile", "--plot", "c.png"]
    assert CliRunner().invoke(app, words).exit_code == 0
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("file", "rm", "proof"),
    [
        ("bluehill_1045CR.csv", 990.2, 771.8),
        ("bluehill_St1594.csv", 497.0, 326.1),
        ("traction_316.XLSX", 800.7, None),
    ],
)
def test_real_exports(field_data, file, rm, proof):
    found = strengths(field_data / "tensile" / file)
    assert found["tensile_strength"] == pytest.approx(rm, rel=0.001)
    assert found.get("yield_strength") == (proof and pytest.approx(proof, rel=0.03))


def test_real_curves_without_their_stated_results(field_data, tmp_path):
    errors = []
    for file in (field_data / "tensile" / "42CrMoS4").iterdir():
        bare = re.sub(r"(?m)^(Yield stress|Ultimate).*\n", "", file.read_text(encoding="utf-8"))
        (tmp_path / "bare.csv").write_text(bare, encoding="utf-8")
        own, stated = strengths(tmp_path / "bare.csv"), strengths(file)
        errors.append([abs(own[q] / stated[q] - 1) for q in ("tensile_strength", "yield_strength")])
    rm, proof = np.transpose(errors)
    print(rm.max(), np.median(proof), proof.max())
    assert rm.max() < 0.002
    assert np.median(proof) < 0.01
