"""Small projects to test with, and ways to run and compare them."""

import json
import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import psutil

from pipefit import open_database
from pipefit.project import create_project
from pipefit.schemas.catalog import RESULT_TABLES

PIPEFIT = (sys.executable, "-m", "pipefit")


def new_project(folder, settings=""):
    project = create_project(folder)
    set_settings(project, settings)
    return project


def set_settings(project, text, refresh=""):
    project.settings_file.write_text(f'{text}\n[refresh]\nsettle = "0s"\n{refresh}\n')


def simulated_log(n=200, level=5.0, seed=0):
    """A steady pressure in MPa, read every ten minutes."""
    values = np.round(level + 0.05 * np.random.default_rng(seed).standard_normal(n), 4)
    times = pd.date_range("2024-01-13", periods=n, freq="10min", tz="UTC", unit="us")
    return pd.Series(values, times)


def write_log(project, name, log, tag="PT-1", unit=" [MPa]"):
    rows = "".join(f"{time:%Y-%m-%d %H:%M:%S},{value}\n" for time, value in log.items())
    return write_raw(project, f"pressure/{name}", f"time,{tag}{unit}\n{rows}")


def write_yields(project, name, values, first=1):
    rows = "".join(f"S{number},{value:.1f}\n" for number, value in enumerate(values, first))
    return write_raw(project, f"tensile/{name}", f"specimen,yield strength [MPa]\n{rows}")


def simulated_yields(n=30, mean=400.0, seed=0):
    return np.round(np.random.default_rng(seed).normal(mean, 12, n), 1)


def write_raw(project, name, text):
    path = project.raw / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def stored_log(project, series="pressure/PT-1"):
    readings = open_database(project.root).readings(series)
    return dict(zip(readings["time"], readings["value"], strict=True)), len(readings)


def holds(project, log, series="pressure/PT-1"):
    """Whether the database has exactly the readings of `log`, each once."""
    return stored_log(project, series) == (log.to_dict(), len(log))


def results(root):
    """Every table of results, less what depends on the order of refreshes."""
    database = open_database(root)
    tables = {t.name: database.rows(t.name) for t in RESULT_TABLES if t.name != "drift"}
    for row in tables["distributions"]:
        del row["snapshot"]
    return {name: list(map(repr, rows)) for name, rows in tables.items()}


def run(*arguments, status=0, command=PIPEFIT, **options):
    done = subprocess.run(
        [*command, *map(str, arguments)], capture_output=True, text=True, timeout=400, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def wait_for(condition, what, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return found


def wait_until_gone(processes):
    def gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(gone, processes)), f"{processes} to end", 30)


def with_environment(**variables):
    return {**os.environ, **variables}
