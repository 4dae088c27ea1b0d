"""The burst models, against the standard's examples, a vendor's figures and full-scale tests."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pipefit import InputError, burst_pressure
from pipefit.mechanics.burst import MODEL_ERRORS

PSI, INCH = 0.006894757, 25.4


def test_dnv_matches_another_implementation():
    assert burst_pressure("dnv", 812.8, 19.1, 13.4, 203.2, tensile_strength=530.9) == approx(
        15.8663, abs=1e-4
    )


@pytest.mark.filterwarnings("ignore:.*holds to a depth")
def test_the_twelve_examples_of_b31g(field_data):
    rows = pd.read_csv(field_data / "burst" / "b31g_1991_examples.csv")
    sizes = (INCH * rows[name] for name in ("D_in", "t_in", "d_in", "L_in"))
    burst = burst_pressure("b31g", *sizes, yield_strength=PSI * rows["smys_psi"]) / PSI
    safe = np.minimum(rows["F"] * burst, rows["design_psi"])
    assert len(rows) == 12 and safe.tolist() == approx(rows["safe_psi"].tolist(), abs=1)


@pytest.mark.parametrize(("model", "name"), [("b31g", "B31G"), ("modified_b31g", "Mod B31G")])
def test_a_vendors_burst_pressures(field_data, model, name):
    column = f"{name} Pburst [PSI]"
    rows = pd.read_csv(field_data / "geometry" / "ili_2015.csv").dropna(subset=column)
    rows = rows[rows["Depth [%]"] <= 80]
    wall, length = INCH * rows["Wt [in]"], INCH * rows["Length [in]"]
    depth, steel = wall * rows["Depth [%]"] / 100, PSI * rows["SMYS [PSI]"]
    burst = burst_pressure(model, 24 * INCH, wall, depth, length, yield_strength=steel) / PSI
    assert len(rows) > 400 and burst == approx(rows[column].to_numpy(), rel=0.005)


@pytest.mark.parametrize("model", MODEL_ERRORS)
def test_the_stated_model_errors_are_those_of_the_burst_tests(field_data, model):
    rows = pd.read_csv(field_data / "burst" / "burst_tests_cai2022.csv").query(
        "defect == 'natural'"
    )
    sizes = (rows[name] for name in ("D_mm", "t_mm", "d_mm", "L_mm"))
    steel = {"yield_strength": rows["yield_MPa"], "tensile_strength": rows["uts_MPa"]}
    ratios = rows["burst_MPa"] / burst_pressure(model, *sizes, **steel)
    assert (ratios.mean(), ratios.std() / ratios.mean()) == approx(MODEL_ERRORS[model], abs=0.006)


@pytest.mark.parametrize(("model", "deepest"), [("b31g", 8), ("modified_b31g", 8), ("dnv", 8.5)])
def test_a_model_says_where_it_ends(model, deepest):
    steel = {"yield_strength": 400, "tensile_strength": 500}
    with pytest.warns(UserWarning, match="2 of 4 defects are deeper"):
        sound, deep, beyond, through = burst_pressure(
            model, 720, 10, [0, deepest, deepest + 0.1, 11], 100, **steel
        )
    assert sound > deep > beyond > 0 and np.isnan(through)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("dnv", 720, 10, 2, 50), "dnv needs tensile_strength"),
        (("B31G", 720, 10, 2, 50), "Did you mean 'b31g'"),
        (("b31g", 720, 10, 2, -50), "a length of -50"),
        (("b31g", 10, 720, 2, 50), "leaves no bore"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        burst_pressure(*arguments, yield_strength=400)
