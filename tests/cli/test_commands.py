import json
import sys

import pytest
from projects import simulated_log, simulated_yields, write_log, write_raw, write_yields

from pipefit.cli.app import app, main

YIELD = "tensile/yield_strength/overall"


@pytest.fixture
def pipefit(project, monkeypatch, capsys):
    """Run a command in the project, and return what it printed, parsed if it is JSON."""
    monkeypatch.chdir(project.root)
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def call(*words, status=0):
        monkeypatch.setattr(sys, "argv", ["pipefit", *map(str, words)])
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capsys.readouterr()
        assert (end.value.code or 0) == status, out + err
        return json.loads(out) if "--json" in words and out else out + err

    return call


@pytest.mark.parametrize("command", [command.name for command in app.registered_commands])
def test_every_command_has_help(pipefit, command):
    assert f"Usage: pipefit {command}" in pipefit(command, "--help")


def test_refresh_reports_what_was_read_refused_and_fitted(pipefit, project):
    write_yields(project, "t.csv", simulated_yields())
    write_raw(project, "pressure/empty.csv", "")
    text = pipefit("refresh", "--direct", status=3)
    for part in ("tensile/t.csv", "tensile/yield_strength", "Refused: pressure/empty.csv"):
        assert part in text
    outcome = pipefit("refresh", "--json", status=3)
    counts = [outcome[key] for key in ("snapshot", "files_read", "files_refused", "series_fitted")]
    assert counts == ["000001", 0, 1, 0]


def test_list_and_show(pipefit, example_project):
    where = ("--project", example_project)
    laws = pipefit("list", "--json", "--kind", "pressure", "--scope", "regime", *where)
    assert len(laws) == 11
    assert "soil/deformation_modulus/overall" in pipefit("list", *where)
    for law in pipefit("list", "--json", *where)[::5]:
        assert law["reason"] in pipefit("show", law["law_id"], *where)
    soil = pipefit("show", "soil/deformation_modulus/overall", "--json", *where)
    assert (soil["n"], soil["sources"][0]["file"]) == (51, "soil/soil-rings.csv")
    assert "chi_square" in {test["test"] for test in soil["tests"]}
    assert f"Did you mean '{YIELD}'" in pipefit("show", "yield_strength", *where, status=2)


def test_history_diff_forget_and_verify(pipefit, project):
    old, new = simulated_yields(40), simulated_yields(40, 450, seed=1)
    write_yields(project, "t.csv", old)
    pipefit("refresh", "--direct")
    write_yields(project, "u.csv", new, first=100)
    pipefit("refresh", "--direct")
    [change] = pipefit("diff", 1, 2, "--json")["changes"]
    means = change["before"]["mean"], change["after"]["mean"]
    assert means == pytest.approx((old.mean(), (old.mean() + new.mean()) / 2))
    assert "Drift: " in pipefit("diff", 1)
    pipefit("forget", "data/raw/tensile/u.csv")
    assert pipefit("diff", 1, 3, "--json")["changes"] == []
    actions = [entry["action"] for entry in pipefit("history", "--json")]
    assert actions == ["refresh", "refresh", "forget"]
    assert "000003" in pipefit("history")
    assert pipefit("verify", "--json")["ok"]
    (project.processed / "snapshots/000002/tests.parquet").write_text("x")
    assert "000002/tests.parquet" in pipefit("verify", status=1).replace("\\", "/")


def test_fit_needs_no_project_and_leaves_nothing(pipefit, project, tmp_path, monkeypatch):
    path = write_log(project, "a.csv", simulated_log(level=50), unit="")
    monkeypatch.chdir(empty := tmp_path / "project" / "cases")
    assert str(path) in pipefit("fit", path, "--kind", "pressure", status=2)
    found = pipefit("fit", path, "--kind", "pressure", "--unit", "bar", "--json")
    overall = next(law for law in found["laws"] if law["scope"] == "overall")
    assert overall["sample_mean"] == pytest.approx(5, abs=0.002)
    assert "pressure/PT-1/overall" in pipefit("fit", path, "--kind", "pressure", "--unit", "bar")
    assert list(empty.iterdir()) == []


def test_a_tag_stays_text(pipefit, project):
    tag = "[bold]Т-1[/red] :smile:"
    write_log(project, "a\x1b[2J.csv", simulated_log(), tag=f"Тиск {tag}")
    text = pipefit("refresh", "--direct") + pipefit("list")
    assert tag.replace("/", "%2F") in text
    assert "\x1b" not in text


def test_init_overwrites_nothing(pipefit, tmp_path):
    pipefit("init", demo := tmp_path / "demo", "--example")
    assert (demo / "cases/example.toml").exists()
    (demo / "pipefit.toml").write_text("# mine")
    pipefit("init", demo)
    assert "already there" in pipefit("init", demo, "--example", status=2)
    assert (demo / "pipefit.toml").read_text() == "# mine"


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (("refresh", "--project", "cases"), "pipefit init"),
        (("refresh", "--direct", "--dask", "tcp://127.0.0.1:1"), "leave out"),
        (("list",), "pipefit refresh"),
        (("verify",), "pipefit refresh"),
        (("forget", "a.csv"), "nothing from a file"),
        (("fit", "absent.csv", "--kind", "soil"), "does not exist"),
        (("fit", "pipefit.toml", "--kind", "presure"), "Did you mean 'pressure'"),
        (("serve",), "--every 1h"),
        (("serve", "--every", "5"), "length of time"),
    ],
)
def test_a_mistake_gets_its_remedy(pipefit, words, remedy):
    assert remedy in pipefit(*words, status=2)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[regimes]\nmin_sample = 3", "Did you mean 'min_samples'"),
        ("[regimes]\nmin_samples = -3", "regimes.min_samples"),
        ('[regimes]\nmin_duration = "soon"', "regimes.min_duration"),
        ('[[source]]\nmatch = "*"\ntimezone = "Europe/Kyv"', "Europe/Kyiv"),
        ('[[source]]\nunit = "MPa"', "source[1].match"),
        ('[[series]]\nmatch = "*"\nfamily = "weibul"', "Did you mean 'weibull'"),
        ('[[series]]\nmatch = "*"\nminimum_yield = "3 m"', "series[1].minimum_yield"),
        ("[regimes", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_named(pipefit, project, text, named):
    project.settings_file.write_text(text)
    message = pipefit("refresh", status=2)
    assert "pipefit.toml" in message
    assert named in message
