"""Alerts stand until their cause is gone, and someone is told."""

import json
import logging
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest
from projects import (
    set_settings,
    simulated_log,
    simulated_yields,
    write_log,
    write_raw,
    write_yields,
)
from typer.testing import CliRunner

from pipefit import InputError, assess, refresh
from pipefit.cli.app import app

LOG = simulated_log(400)
CASE = """
limit_state = "hoop_stress"
target_pf = 1e-4
[variables]
outer_diameter = "1020 mm"
wall_thickness = "{wall} mm"
pressure = "6 MPa"
strength = {{ law = "tensile/yield_strength/overall" }}
"""


def command(project, *words):
    return CliRunner().invoke(app, [*words, "--project", str(project.root)], catch_exceptions=False)


def standing(project):
    """After a refresh. An idle one, and `status`, must say the same."""
    alerts = refresh(project.root).alerts
    status = command(project, "status", "--json")
    assert (
        json.loads(status.stdout) == {"alerts": alerts} == {"alerts": refresh(project.root).alerts}
    )
    assert status.exit_code == (4 if alerts else 0)
    return [(alert["kind"], alert["subject"]) for alert in alerts]


def test_a_refused_file_and_a_failed_series(project):
    write_log(project, "a.csv", LOG, unit="")
    assert standing(project) == [("refused", "pressure/a.csv")]
    write_log(project, "a.csv", LOG)
    set_settings(project, '[[series]]\nmatch = "*"\nbounds = [0, 1]')
    assert standing(project) == [("failed", "pressure/PT-1")]
    set_settings(project, "")
    assert standing(project) == []


def test_a_folder_that_has_vanished(project):
    write_log(project, "a.csv", LOG)
    refresh(project.root)
    shutil.rmtree(project.raw / "pressure")
    shutil.rmtree(project.raw / "soil")
    assert standing(project) == [("unreachable", "data/raw/pressure")]
    assert command(project, "refresh").exit_code == 0
    (project.raw / "pressure").mkdir()
    assert standing(project) == []


def write_two(project, name, rows, second):
    table = pd.DataFrame({"A [MPa]": LOG, "B [MPa]": second}).iloc[rows].dropna(axis=1, how="all")
    write_raw(project, f"pressure/{name}", table.to_csv(index_label="time"))


@pytest.mark.parametrize("filler", [np.nan, "Bad"])
def test_a_tag_is_silent_while_its_file_goes_on(project, filler):
    dying = LOG.astype(object).where(np.arange(400) < 200, filler)
    write_two(project, "a.csv", slice(203), dying)
    assert standing(project) == []
    write_two(project, "a.csv", slice(300), dying)
    assert standing(project) == [("silent", "pressure/B")]
    write_two(project, "b.csv", slice(300, 400), LOG)
    assert standing(project) == []


def test_a_tag_is_silent_when_later_files_lack_it(project):
    write_two(project, "a.csv", slice(200), LOG)
    write_two(project, "b.csv", slice(200, 400), np.nan)
    assert standing(project) == [("silent", "pressure/B")]
    set_settings(project, '[[series]]\nmatch = "*/B"\nmax_silence = "36500d"')
    assert standing(project) == []
    set_settings(project, '[[series]]\nmatch = "*/A"\nmax_silence = "1d"')
    assert standing(project) == [("silent", "pressure/A"), ("silent", "pressure/B")]


@pytest.mark.parametrize("automatic", [True, False])
def test_a_case_that_misses_or_does_not_load(project, automatic):
    set_settings(project, "", f"assess = {str(automatic).lower()}")
    write_yields(project, "t.csv", simulated_yields())
    case = project.cases / "north.toml"
    for wall, expected in ((7, [("missed", "north")]), (12, [])):
        case.write_text(CASE.format(wall=wall))
        if not automatic:
            refresh(project.root)
            assess(case)
        assert standing(project) == expected
    case.write_text(CASE.format(wall=12).replace("hoop_stress", "hoop"))
    assert standing(project) == [("case_error", "north")]
    case.unlink()
    assert standing(project) == []


def test_a_slow_fall_is_drift_until_it_is_accepted(project):
    write_yields(project, "0.csv", simulated_yields(60))
    refresh(project.root)
    for batch in range(1, 6):
        write_yields(project, f"{batch}.csv", simulated_yields(8, 385, seed=batch), 100 * batch)
        refresh(project.root)
    assert standing(project) == [("drift", "tensile/yield_strength")]
    assert command(project, "accept", "tensile/yield_strength").exit_code == 0
    write_yields(project, "6.csv", simulated_yields(8, 394, seed=6), 600)
    assert standing(project) == []


def test_a_log_drifts_when_it_moves_to_another_level(project):
    log = simulated_log(2000)
    log.iloc[1000:] += 0.3
    for stop, expected in ((500, []), (1000, []), (2000, [("drift", "pressure/PT-1")])):
        write_log(project, "a.csv", log[:stop])
        assert standing(project) == expected
    command(project, "accept")
    assert standing(project) == []


@pytest.fixture
def listener():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.heard += [body] * (server.status == 200)
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.heard, server.status = [], 200
        server.url = f"json://127.0.0.1:{server.server_port}/s3cret"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_each_alert_is_told_once_and_so_is_its_end(project, listener, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("ALERT_URL", listener.url)
    set_settings(project, '[notify]\nurls = ["${ALERT_URL}"]')
    write_log(project, "a.csv", LOG, unit="")
    listener.status = 500
    warnings = refresh(project.root).warnings
    assert any("tries again" in text for text in warnings)
    listener.status = 200
    standing(project)
    [raised] = listener.heard
    assert project.root.name in raised["title"]
    assert "pressure/a.csv" in raised["message"] and "Set `unit`" in raised["message"]
    write_log(project, "a.csv", LOG)
    standing(project)
    assert ["cleared" in told["title"] for told in listener.heard] == [False, True]
    stored = b"".join(path.read_bytes() for path in project.processed.rglob("*") if path.is_file())
    assert "s3cret" not in caplog.text + repr(warnings) + repr(stored)


def test_a_refresh_that_stops_is_told_too(project, listener):
    set_settings(project, f'[notify]\nurls = "{listener.url}"\n[regimes]\nmin_sample = 3')
    with pytest.raises(InputError):
        refresh(project.root)
    assert "min_sample" in listener.heard[0]["message"]
    assert command(project, "status").exit_code == 4
    set_settings(project, "")
    assert standing(project) == []
