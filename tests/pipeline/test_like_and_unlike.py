"""What only a whole series can show: its convention, its names, its depth and its layers."""

import shutil
from pathlib import Path

import pytest
from projects import holds, set_settings, simulated_log, write_log, write_raw

from pipefit import InputError, open_database, refresh

FAULTS = Path(__file__).parents[1] / "faults" / "reading"
LOG = simulated_log()


def laws_of(project, file, kind, settings=""):
    set_settings(project, settings)
    shutil.copy(FAULTS / file, project.raw / kind)
    assert not refresh(project.root).failed
    return open_database(project.root).distributions.set_index("law_id")


def write_day(project, day, name, codes):
    rows = "".join(f"2024-03-{day} {k:02}:00,5.{k},{code}\n" for k, code in enumerate(codes))
    write_raw(project, f"pressure/{day}.csv", f"Time,PT-1 (MPa),{name}\n{rows}")


@pytest.mark.parametrize("name", ["Status", "Quality"])
@pytest.mark.parametrize(
    ("other", "kept"), [([192, 192, 0, 192], 3), ([0, 0, 2**31, 0], 7), ([24, 24, 24, 24], 0)]
)
def test_the_convention_belongs_to_the_series(project, name, other, kept):
    write_day(project, 15, name, [0] * 4)
    first = refresh(project.root)
    assert ["`quality`" in fault["message"] for fault in first.failed] == [True] * (
        name == "Quality"
    )
    write_day(project, 16, name, other)
    outcome = refresh(project.root)
    assert not outcome.failed and not outcome.refused
    assert len(open_database(project.root).readings("pressure/PT-1")) == kept


def test_aliases_join_a_renamed_tag_and_can_be_undone(project):
    write_log(project, "a.csv", LOG[:100], tag="PT-101")
    write_log(project, "b.csv", LOG[100:], tag="pt-101")
    assert any("aliases" in text for text in refresh(project.root).warnings)
    set_settings(project, '[[series]]\nmatch = "pressure/PT-101"\naliases = ["pt-101"]')
    (project.raw / "pressure" / "b.csv").unlink()
    refresh(project.root)
    assert holds(project, LOG, "pressure/PT-101")
    assert not refresh(project.root).committed
    set_settings(project, "")
    refresh(project.root)
    assert holds(project, LOG[100:], "pressure/pt-101")


def test_one_channel_at_two_depths_is_not_pooled(project):
    entries = []
    for day, depth in ((15, "0.5 m"), (16, "2 m")):
        write_raw(project, f"temperature/{day}.csv", f"Time,Ch1 (degC)\n2024-03-{day} 00:00,4\n")
        entries.append(f'[[source]]\nmatch = "*/{day}.csv"\ndepths = {{ Ch1 = "{depth}" }}')
    set_settings(project, "\n".join(entries))
    [fault] = refresh(project.root).failed
    assert "0.5 m" in fault["message"] and "2 m" in fault["message"]


def test_censored_readings_reach_the_laws(project):
    limit = '[[series]]\nmatch = "pressure"\nmax_operating_pressure = "6 MPa"'
    laws_of(project, "censored-pressure.csv", "pressure", limit)
    laws_of(project, "open-bins.csv", "tensile", limit)
    laws = laws_of(project, "censored-yield.csv", "tensile", limit)
    database = open_database(project.root)
    assert database.table("operation")["time_above_s"].tolist() == [7200]
    assert laws["n"][["tensile/yield_strength/overall", "tensile/open-bins/overall"]].tolist() == [
        10,
        60,
    ]
    assert database.law("tensile/yield_strength/overall").cdf(390) == pytest.approx(0.18, abs=0.03)
    assert database.readings("tensile/yield_strength")["censored"].count() == 2


def test_nominal_walls_get_no_scatter(project):
    [law] = laws_of(project, "two-nominal-walls.csv", "geometry").itertuples()
    assert "nominal" in " ".join(law.warnings)
    assert min(law.quantiles) == 10
    assert open_database(project.root).table("correlations").empty


def test_layers_get_laws_of_their_own(project):
    laws, series = laws_of(project, "two-layers.csv", "soil"), "soil/deformation_modulus"
    for soft, stiff in (("depth=1.5", "depth=15"), ("soil_type=soft clay", "soil_type=dense sand")):
        means = laws["sample_mean"][[f"{series}/group/{soft}", f"{series}/group/{stiff}"]]
        assert means.tolist() == pytest.approx([3.82, 38.695])
    assert "by depth differ" in " ".join(laws["warnings"][f"{series}/overall"])
    set_settings(project, '[[series]]\nmatch = "soil"\ndepth_range = ["0 m", "4 m"]')
    [fitted] = refresh(project.root).fitted
    assert fitted["sample_mean"] == pytest.approx(3.82)


def test_specimens_far_below_any_pipe(project):
    write_raw(project, "soil/a.csv", "Depth (m),E (MPa)\n15,30\n18,35\n20,33\n")
    assert any("far below" in text for text in refresh(project.root).warnings)


def test_a_no_break_space_in_the_settings_is_named(project):
    project.settings_file.write_text('[refresh]\nsettle\u00a0= "0s"\n', encoding="utf-8")
    with pytest.raises(InputError, match="no-break space"):
        refresh(project.root)
