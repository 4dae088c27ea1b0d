"""Cases that take their laws from the example database."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.special import ndtri

import pipefit
from pipefit import InputError, assess, interference, open_database
from pipefit.reliability.cases.summary import conclusion
from pipefit.store.runs import read_run, saved_runs

YIELD = "tensile/yield_strength/overall"
MILLS = "tensile/yield_strength/group/manufacturer="
PRESSURE = "pressure/PT-101/overall"
SOIL = "soil/deformation_modulus/overall"


def hoop(settings=None, **variables):
    """A case whose stress is 80 times its pressure."""
    pipe = {"outer_diameter": "810 mm", "wall_thickness": "5 mm", "pressure": "4 MPa"}
    return {
        "limit_state": "hoop_stress",
        "variables": pipe | {"strength": {"law": YIELD}} | variables,
    } | (settings or {})


def has(run, text):
    return any(text in warning for warning in run.warnings)


@pytest.fixture(scope="module")
def example_run(example):
    return assess(example / "cases" / "example.toml")


def test_the_example_takes_all_four_kinds_from_the_database(example, example_run):
    row = example_run.row
    kinds = {v["law_id"].split("/")[0] for v in row["variables"] if v["law_id"]}
    assert kinds == {"pressure", "temperature", "tensile", "soil"}
    assert (row["reference_period"], row["length_m"]) == ("year", 1000)
    assert row["snapshot"] == open_database(example).snapshot
    form, sampled, crossings = example_run.results
    assert sampled.interval[0] < crossings.pf < sampled.interval[1]
    assert sum(form.shares.values()) == approx(1)
    assert row["sample_interval"][0] < row["pf"] < row["sample_interval"][1]
    assert example_run.warnings == []
    assert "beyond the data (strength" in " ".join(row["notes"])
    assert "20 m apart, cannot show" in " ".join(row["notes"])


def test_a_run_is_saved_for_any_reader_of_parquet(example, example_run):
    assert read_run(example_run.path) == example_run.row
    saved = pd.read_parquet(example / "data" / "processed" / "runs").set_index("run_id")
    assert saved.loc[example_run.run_id, "pf"] == example_run.pf
    assert example_run.run_id in set(saved_runs(example / "data" / "processed")["run_id"])


def test_a_run_repeats_exactly_after_the_laws_and_the_case_have_changed(example, tmp_path):
    project = shutil.copytree(example, tmp_path / "copy")
    first = assess(hoop({"methods": ["importance_sampling"]}), project, seed=7)
    rows = "".join(f"C-{i},Mill C,17G1S,{340 + i},500\n" for i in range(30))
    header = "Specimen,Manufacturer,Grade,Yield strength (MPa),Tensile strength (MPa)\n"
    (project / "data" / "raw" / "tensile" / "weak.csv").write_text(header + rows)
    pipefit.refresh(project)
    assert assess(hoop(), project).pf > 3 * first.pf
    assert assess(hoop(), project, snapshot=1).pf == approx(first.pf, rel=0.1)
    for again in (assess(first.run_id, project), assess(first.path)):
        assert again.run_id != first.run_id
        assert again.row | {"run_id": first.run_id, "created": first.row["created"]} == first.row


def test_laws_side_by_side_match_the_plain_interference_integral(example):
    database = open_database(example)
    run = assess(hoop(pressure={"law": PRESSURE}), example)
    chosen = {"strength": database.law(YIELD), "pressure": database.law(PRESSURE)}
    ids, seen = {"strength": YIELD, "pressure": PRESSURE}, set()
    for row in run.row["comparison"]:
        changed = ids if row["variable"] == "all" else [row["variable"]] * (not row["chosen"])
        laws = chosen | {name: database.candidate(ids[name], row["family"]) for name in changed}
        exact = interference(laws["pressure"].affine(80, 0), laws["strength"])
        assert (row["pf"] or 0) == approx(exact, rel=0.02, abs=0)
        seen.add((row["variable"], row["family"]))
    families = ("kde", "truncated_normal", "normal")
    assert seen >= {(name, family) for name in ids for family in families}
    assert ("all", "truncated_normal") in seen


def test_the_sample_interval_is_that_of_a_normal_sample(example):
    """For a normal strength and a fixed stress, the noncentral t law gives it exactly."""
    database, law_id = open_database(example), MILLS + "Mill B"
    law, n = database.candidate(law_id, "normal"), database.row(law_id)["n"]
    run = assess(hoop(strength={"law": law_id, "family": "normal"}), example)
    t = (law.mean() - 320) / law.std() * np.sqrt(n - 1)
    betas = -ndtri(run.row["sample_interval"])
    assert stats.nct.cdf(t, n - 1, betas * np.sqrt(n)) == approx([0.05, 0.95], abs=0.03)


def test_the_sample_interval_holds_pf_when_the_stored_law_hardly_matters(case, example):
    variables = {
        "temperature_difference": {"law": "temperature/T_150cm/difference/overall"},
        "thermal_expansion": 1e-7,
    }
    run = assess(case("combined-stress", variables), example)
    low, high = run.row["sample_interval"]
    assert 0.98 * run.pf < low <= run.pf <= high < 1.02 * run.pf


@pytest.mark.parametrize("shift", [-10, 10])
def test_the_sample_interval_holds_pf_when_every_drawn_law_misses_it(example, monkeypatch, shift):
    def shifted(law, size, count, seed):
        return [law.affine(1, shift)] * count

    monkeypatch.setattr("pipefit.reliability.assurance.plausible.plausible_laws", shifted)
    law = open_database(example).candidate(YIELD, "normal")
    run = assess(hoop(strength={"law": YIELD, "family": "normal"}), example)
    ends = sorted([law.cdf(320), law.cdf(320 - shift)])
    assert run.row["sample_interval"] == approx(ends, rel=0.05, abs=0)


def test_a_verdict_that_the_samples_cannot_bear_is_not_assured(example):
    pf = assess(hoop(), example).pf
    narrow = assess(hoop({"target_pf": 1.2 * pf}), example)
    assert "The data allow a Pf as high as" in narrow.doubts[0]
    assert "Mill B gives Pf" in narrow.doubts[1]
    assert "is met, but not assured" in conclusion(narrow.row)[-1]
    assert assess(hoop({"target_pf": 0.1}), example).assured


def test_a_design_point_within_the_data_draws_no_warning(example):
    assert not has(assess(hoop(pressure="4.8 MPa"), example), "design point")
    assert has(assess(hoop(pressure="3.5 MPa"), example), "beyond the data (strength 280 MPa")


def test_a_sweep_gives_pf_by_mill(example):
    run = assess(hoop({"sweep": {"strength": {"law": MILLS + "*"}}}), example)
    laws = [open_database(example).law(MILLS + mill) for mill in ("Mill A", "Mill B")]
    assert [p["pf"] for p in run.row["sweep"]] == approx([law.cdf(320) for law in laws], rel=2e-3)


def test_a_swept_soil_modulus_keeps_its_cov_and_its_correlation(case, example):
    soil = dict.fromkeys(["bed_stiffness", "heterogeneity", "soil_correlation"])
    content = case("soil-settlement", soil | {"soil_modulus": {"law": SOIL}})
    mean = open_database(example).law(SOIL).mean()
    run = assess(content | {"sweep": {"soil_modulus": [f"{mean} MPa", f"{mean / 2} MPa"]}}, example)
    same, softer = (point["beta"] for point in run.row["sweep"])
    assert softer < same == approx(run.beta, abs=0.01)


def test_the_two_mills_case_compares_three_laws_for_each(example):
    points = assess("two-mills", example).row["sweep"]
    assert len({point["pf"] for point in points}) == 6


def test_a_regime_is_not_taken_for_the_whole_load(example):
    laws = open_database(example).distributions
    regime = laws["law_id"][laws["scope"] == "regime"].iloc[0]
    assert has(assess(hoop(pressure={"law": regime}), example), "covers one regime")


def test_a_temperature_with_its_tie_in_is_the_stored_difference(case, example):
    def pf(**entry):
        return assess(case("linearisation", {"temperature_difference": entry}), example).pf

    assert pf(law="temperature/T_150cm/overall", tie_in="23 degF") == approx(
        pf(law="temperature/T_150cm/difference/overall"), rel=0.02
    )


def test_a_stored_correlation_is_used_in_its_own_unit(case, example):
    stored = open_database(example).correlation(SOIL)
    written = {name: f"{value * 1000} 1/km" for name, value in stored.params.items()}
    details = [
        assess(case("soil-settlement", {"soil_correlation": soil}), example).row["details"]
        for soil in ({"id": SOIL}, {"model": stored.model, **written})
    ]
    assert details[0] == approx(details[1])
    assert 22 < details[0]["settlement_std_mm"] < 27  # 7.4 if a step were taken for a metre


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"strength": {"law": PRESSURE}}, "law of pressure, the wrong quantity"),
        ({"strength": {"law": SOIL}}, "law of deformation_modulus, the wrong quantity"),
        ({"temperature_difference": {"law": "temperature/T_150cm/overall"}}, "add the tie-in"),
        ({"pressure": {"law": "PT-101"}}, f"Did you mean '{PRESSURE}'"),
        ({"pressure": {"law": PRESSURE, "unit": "bar"}}, "unit cannot go with law"),
        ({"pressure": {"law": PRESSURE, "family": "constant"}}, "no constant law was fitted"),
    ],
)
def test_a_stored_law_that_does_not_fit_its_place_is_refused(case, example, variables, message):
    with pytest.raises(InputError, match=message):
        assess(case("combined-stress", variables), example)


def test_a_correlation_in_time_is_refused_for_the_soil(case, example):
    table = open_database(example).table("correlations")
    in_time = table["correlation_id"][table["position_unit"] == "s"].iloc[0]
    with pytest.raises(InputError, match="a correlation in time"):
        assess(case("soil-settlement", {"soil_correlation": {"id": in_time}}), example)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cases/exampel.toml", "Did you mean 'cases/example.toml'"),
        ("data/processed/distributions.parquet", "is not a saved run"),
        ("pipefit.toml", "limit_state: this setting is required"),
    ],
)
def test_what_is_no_case_is_refused(example, monkeypatch, name, message):
    monkeypatch.chdir(example)
    with pytest.raises(InputError, match=message):
        assess(name)


def test_a_run_that_cannot_be_saved_is_still_returned(case, tmp_path):
    (tmp_path / "data" / "processed").mkdir(parents=True)
    (tmp_path / "data" / "processed" / "runs").touch()
    run = assess(case("hoop-stress"), tmp_path)
    assert run.path is None
    assert has(run, "could not be saved")
