"""A unit beside a number is that number's alone, and a row of units holds until the next."""

from pathlib import Path

import pytest

import pipefit
from pipefit import InputError

FAULTS = Path(__file__).parents[1] / "faults" / "reading"


def log(header, cells):
    rows = (f"2024-03-15 00:00:00.{i:06d},{cell}" for i, cell in enumerate(cells))
    return "\n".join([f"Time,{header}", *rows])


@pytest.mark.parametrize(
    ("name", "kind", "count", "mean"),
    [
        ("one-cell-in-bar", "pressure", 12, 5.4),
        ("one-cell-beside-unit-column", "pressure", 12, 5.4),
        ("second-units-row", "pressure", 12, 5.4),
        ("one-cell-in-ksi", "tensile", 6, 424.263),
    ],
)
def test_files_with_a_stray_unit(name, kind, count, mean):
    values = pipefit.read(FAULTS / f"{name}.csv", kind).frame["value"]
    assert (len(values), values.mean()) == (count, pytest.approx(mean, abs=1e-3))


@pytest.mark.parametrize(
    ("kind", "header", "usual", "stray", "value"),
    [
        ("pressure", "PT-1 (MPa)", "5.4", "54 bar", 5.4),
        ("temperature", "T (degC)", "10", "50 degF", 10),
        ("tensile", "Yield strength (MPa)", "420", "0.42\u00a0GPa", 420),
        ("soil", "Deformation modulus (MPa)", "8", "8000 kPa", 8),
        ("geometry", "Wall thickness (mm)", "12.7", "0.5 in", 12.7),
    ],
)
@pytest.mark.parametrize("place", [0, 300, 1999])
def test_one_cell_in_any_kind_and_place(read_text, kind, header, usual, stray, value, place):
    cells = [usual] * 2000
    cells[place] = stray
    values = read_text(log(header, cells), kind).frame["value"]
    assert values.tolist() == pytest.approx([value] * 2000)


@pytest.mark.parametrize("unit", ["MPa", {"PT-1": "MPa"}])
def test_bare_numbers_take_the_setting(values_of, unit):
    assert values_of(log("PT-1", ["54 bar", "5.4", "5.4"]), unit=unit) == {"PT-1": [5.4] * 3}


def test_one_cell_does_not_give_a_column_its_unit(read_text):
    with pytest.raises(InputError, match="no unit is given for 'PT-1'"):
        read_text(log("PT-1", ["54 bar", "5.4", "5.4"]))


def test_a_unit_that_most_cells_or_the_first_row_state_serves_the_rest(values_of):
    assert values_of(log("PT-1", ["54", "54 bar", "54 bar"])) == {"PT-1": [5.4] * 3}
    assert values_of(log("PT-1,Unit", ["54,bar", "54,", "54,"])) == {"PT-1": [5.4] * 3}


def test_a_column_of_units_that_gainsays_the_header_is_named(read_text):
    readings = read_text(log("PT-1 (MPa),Unit", ["5.4,MPa", "54,bar", "5.4,MPa"]))
    assert "'Unit' says bar at line 3" in " ".join(readings.warnings)


def test_units_change_column_by_column_and_back(values_of, read_text):
    content = (
        "Time,A (bar),B (bar)\n2024-03-15 00:00,54,60\n2024-03-15 01:00,54,60\n"
        "Unit,[MPa],\n2024-03-15 02:00,5.4,60\n,,kPa\n2024-03-15 03:00,5.4,6000\n"
        ",bar,bar\n2024-03-15 04:00,54,60\n"
    )
    assert values_of(content) == {"A": [5.4] * 5, "B": [6.0] * 5}
    assert "'A' is in MPa from line 4 on" in read_text(content).warnings[0]


@pytest.mark.parametrize(
    ("kind", "content", "value"),
    [
        ("tensile", "Specimen,Yield strength\n,MPa\nA,420\nB,420\n,GPa\nC,0.42\nD,0.42", 420),
        ("soil", "Deformation modulus,Sample\nMPa,\n8,1\n8,2\nkPa,\n8000,3\n8000,4", 8),
        ("geometry", "Wall thickness (mm)\n12.7\n12.7\nin\n0.5\n0.5", 12.7),
        (
            "temperature",
            "Time,T\n,C\n2024-01-01,10\n2024-01-02,10\n,F\n2024-01-03,50\n2024-01-04,50",
            10,
        ),
    ],
)
def test_a_second_row_of_units_in_any_kind(read_text, kind, content, value):
    assert read_text(content, kind).frame["value"].tolist() == pytest.approx([value] * 4)


def test_a_specimen_with_no_result_is_no_row_of_units(read_text):
    content = "Specimen,Yield strength (MPa)\n1,420\n2,420\nK,\n4,420"
    readings = read_text(content, "tensile")
    assert (readings.frame["value"].tolist(), readings.warnings) == ([420] * 3, [])
