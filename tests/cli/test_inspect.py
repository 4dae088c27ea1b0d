import json

import pytest
import typer
from typer.testing import CliRunner

from pipefit.cli.inspect import inspect
from pipefit.readers.hints import Hints

LOG = (
    "Time;[red]K7;K8;Flow (m3/h)\n01.02.2024 12:00;54;1;9\n01.02.2024 13:00;Bad;1;9\n"
    "01.02.2024 14:00;56;1;9\n"
)
FLAGS = [
    "--kind=pressure",
    "--column=[red]K7",
    "--unit=bar",
    "--date-format=dmy",
    "--timezone=+02:00",
]


@pytest.fixture
def run():
    app = typer.Typer(rich_markup_mode=None)
    app.command()(inspect)
    return lambda *words: (
        CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout
    )


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path / "log.csv"


def test_json(run, log):
    shown = json.loads(run(log, *FLAGS, "--json"))
    assert shown["series"] == [
        {
            **{"name": "[red]K7", "quantity": "pressure", "unit": "MPa", "depth": None},
            **{"n": 2, "mean": 5.5, "min": 5.4, "max": 5.6},
            **{"first": "2024-02-01T10:00:00+00:00", "last": "2024-02-01T12:00:00+00:00"},
        }
    ]
    assert (shown["rejected"], shown["warnings"]) == ({"not a number: Bad": 1}, [])


def test_text_shows_what_was_detected_and_left_out(run, log):
    shown = run(log, *FLAGS)
    for text in ("delimiter: semicolon", "[red]K7", "line 3", "'K8', 'Flow'"):
        assert text in shown


def test_a_histogram_counts_its_readings(run, published):
    shown = json.loads(run(published / "diameter-histogram.csv", "--kind=geometry", "--json"))
    assert (shown["series"][0]["n"], round(shown["series"][0]["mean"], 3)) == (3000, 816.019)


def test_every_hint_has_a_flag(run):
    flags = run("--help")
    for name in Hints.model_fields:
        assert f"--{name.replace('_', '-').removesuffix('s')}" in flags
