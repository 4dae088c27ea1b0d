"""The flows on real Prefect servers and a real Dask cluster."""

import base64
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import urllib.request
from contextlib import contextmanager

import pandas as pd
import psutil
import pytest
from projects import (
    PIPEFIT,
    holds,
    new_project,
    results,
    run,
    run_json,
    simulated_log,
    simulated_yields,
    wait_for,
    wait_until_gone,
    with_environment,
    write_log,
    write_yields,
)

from pipefit import open_database, refresh
from pipefit.project import create_project
from pipefit.store.snapshots import current_snapshot

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("prefect"),
    pytest.mark.skipif(os.name != "posix", reason="needs signals"),
]
LOG = simulated_log()
PASSWORDS = {}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def ask(api, route, **body):
    request = urllib.request.Request(
        f"{api}/{route}/filter", json.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    request.add_header("Authorization", f"Basic {base64.b64encode(PASSWORDS[api]).decode()}")
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
        return json.load(reply)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """One Prefect database for all these tests, since setting one up is slow."""
    return with_environment(PREFECT_HOME=str(tmp_path_factory.mktemp("prefect")))


@contextmanager
def serving(project, port, environment, *schedule):
    output = project.root / "serve.txt"
    command = [*PIPEFIT, "serve", *schedule, "--port", str(port)]
    with output.open("w") as log:
        process = subprocess.Popen(
            command, cwd=project.root, env=environment, stdout=log, stderr=log
        )

    def started():
        assert process.poll() is None, output.read_text()
        return f"Prefect's UI: http://127.0.0.1:{port}\n" in output.read_text()

    try:
        wait_for(started, "serve to start")
        PASSWORDS[f"http://127.0.0.1:{port}/api"] = (project.prefect_home / "password").read_bytes()
        yield process
    finally:
        process.kill()
        process.wait()


def stop(process, number):
    family = psutil.Process(process.pid).children(recursive=True)
    assert len(family) >= 2
    process.send_signal(number)
    status = process.wait(60)
    wait_until_gone(family)
    return status


def test_a_schedule_picks_up_a_dropped_file_and_resumes_after_a_kill(project, home):
    port = free_port()
    api = f"http://127.0.0.1:{port}/api"
    write_log(project, "a.csv", LOG[:100])
    with serving(project, port, home, "--every", "5s") as process:
        wait_for(lambda: current_snapshot(project.processed), "the first run")
        for member in psutil.Process(process.pid).children():
            listening = [c for c in member.net_connections() if c.status == psutil.CONN_LISTEN]
            assert {connection.laddr.ip for connection in listening} <= {"127.0.0.1"}
        write_log(project, "b.csv", LOG[100:150])
        wait_for(lambda: current_snapshot(project.processed) == "000002", "a scheduled run")
        assert holds(project, LOG[:150])
        running = {"state": {"type": {"any_": ["RUNNING"]}}}
        wait_for(lambda: ask(api, "flow_runs", flow_runs=running), "a run to cut short")
        stop(process, signal.SIGKILL)

    write_log(project, "c.csv", LOG[150:])
    with serving(project, port, home, "--cron", "0 0 29 2 *") as process:
        wait_for(lambda: current_snapshot(project.processed) == "000003", "the resumed run")
        wait_for(lambda: not ask(api, "flow_runs", flow_runs=running), "no run to stay running")
        assert stop(process, signal.SIGTERM) == 0
    assert holds(project, LOG)
    assert "Traceback" not in (project.root / "serve.txt").read_text()


def test_refresh_runs_on_real_files_with_no_settings(tmp_path, field_data, published, home):
    project = create_project(tmp_path / "real")
    project.settings_file.unlink()
    for name in (
        "pressure/cognite_suct_pressure_barg.csv",
        "temperature/toa5_lter_MAT06_BLK3_Soil.dat",
    ):
        shutil.copy(field_data / name, project.raw / name)
    for specimen in (field_data / "tensile/42CrMoS4").iterdir():
        shutil.copy(specimen, project.raw / "tensile")
    shutil.copy(published / "soil-rings.csv", project.raw / "soil")
    twin = shutil.copytree(project.root, tmp_path / "twin")

    outcome = run_json("refresh", cwd=project.root, env=home)
    assert (outcome["files_read"], outcome["files_refused"]) == (43, 0)
    database = open_database(project.root)
    laws = database.distributions
    overall = laws[laws["law_id"] == laws["series_id"] + "/overall"].set_index("series")

    [pressure] = overall[overall["kind"] == "pressure"].itertuples()
    assert (pressure.n, pressure.sample_max) == (4412, pytest.approx(0.510432, abs=1e-6))
    steady = database.table("regimes").query("stationary")
    since = steady["start"].clip(lower=pd.Timestamp(pressure.start.year, 8, 9, 14, tz="UTC"))
    assert (steady["end"] - since).max() >= pd.Timedelta("12h")

    assert overall.loc["CT1_20cm_AVG_Avg", "n"] == 10680
    assert overall[overall["kind"] == "temperature"].index.str.contains("VW|PA").sum() == 0

    assert overall.loc["yield_strength", "n"] == 40
    assert overall.loc["yield_strength", "sample_mean"] == pytest.approx(1107.194, abs=1e-3)
    batches = laws[(laws["series"] == "yield_strength") & (laws["scope"] == "group")]
    for mean in (1131.803, 1102.706, 1086.432):
        assert (batches["sample_mean"] - mean).abs().min() < 1e-3

    assert overall.loc["deformation_modulus", "n"] == 51
    assert overall.loc["deformation_modulus", "sample_mean"] == pytest.approx(10.118, abs=1e-3)

    refresh(twin)
    assert results(twin) == results(project.root)


@pytest.fixture(scope="module")
def server(tmp_path_factory, home):
    """A running `pipefit serve`: its project, and its server's address."""
    project, port = new_project(tmp_path_factory.mktemp("served")), free_port()
    with serving(project, port, home, "--every", "1w") as process:
        yield project, f"http://127.0.0.1:{port}/api"
        assert stop(process, signal.SIGINT) == 0


def test_refresh_uses_the_schedules_server_and_leaves_a_summary(server, home):
    project, api = server
    wait_for(lambda: any("Nothing to do" in a["data"] for a in ask(api, "artifacts")), "a run")
    write_log(project, "a.csv", LOG, tag="PT|<b>*1*")
    done = run("refresh", "--workers", "2", cwd=project.root, env=home)
    assert f"Running the flow on {api}" in done.stderr
    [summary] = ask(api, "artifacts", sort="CREATED_DESC", limit=1)
    assert r"PT\|\<b\>\*1\*" in summary["data"]
    ours = {"id": {"any_": [summary["flow_run_id"]]}}

    def tasks():
        return {
            task["name"].split()[0].split("-")[0] for task in ask(api, "task_runs", flow_runs=ours)
        }

    wait_for(lambda: tasks() >= {"plan", "ingest", "analyse", "commit"}, "the task runs")
    second = run("serve", "--every", "1h", cwd=project.root, env=home, status=2)
    assert "already runs" in second.stderr


def test_a_request_without_the_password_is_refused(server):
    project, api = server
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="401"):
        opener.open(f"{api}/deployments/filter", b"{}")
    assert opener.open(api.removesuffix("api")).status == 200
    assert (project.prefect_home / "password").stat().st_mode & 0o077 == 0
    assert PASSWORDS[api].decode() not in (project.root / "serve.txt").read_text()


FLOWS = """
import errno, sys
from pipefit import open_database
from pipefit.flows import assess_flow
from pipefit.flows import ingest_flow
from pipefit.flows import refresh_flow
from pipefit.pipeline.steps import ingest

project, case = sys.argv[1:]
read, faults = ingest.read, [OSError(errno.EIO, "Input/output error")]

def flaky(*arguments):
    if faults:
        raise faults.pop()
    return read(*arguments)

ingest.read = flaky
assert ingest_flow(project).files_read == 1 and not faults
assert open_database(project).distributions["stale"].all()
outcome = refresh_flow(project)
assert (outcome.files_read, outcome.series_fitted) == (0, 1)
assert not open_database(project).distributions["stale"].any()
print(assess_flow(case, project)["results"][1]["beta"])
"""
CASE = """
limit_state = "hoop_stress"
methods = ["fosm", "form"]
[variables]
outer_diameter = "1020 mm"
wall_thickness = "10 mm"
pressure = "6 MPa"
strength = { family = "normal", mean = 400, std = 20, unit = "MPa" }
"""


def test_a_program_can_call_the_flows(project, server, home):
    write_yields(project, "t.csv", simulated_yields(30))
    refresh(project.root)
    write_yields(project, "t.csv", simulated_yields(40))
    (case := project.cases / "hoop.toml").write_text(CASE)
    environment = {**home, "PREFECT_API_URL": server[1], "PREFECT_LOGGING_LEVEL": "CRITICAL"}
    environment["PREFECT_API_AUTH_STRING"] = PASSWORDS[server[1]].decode()
    done = run("-c", FLOWS, project.root, case, command=[sys.executable], env=environment)
    assert float(done.stdout) == pytest.approx((400 - 6 * 1000 / 20) / 20, abs=1e-4)


def test_dask_matches_a_serial_run_though_a_worker_is_killed(project, server, home):
    distributed = pytest.importorskip("distributed")
    for tag in range(4):
        write_log(project, f"{tag}.csv", simulated_log(seed=tag), tag=f"PT-{tag}")
    write_yields(project, "t.csv", simulated_yields())
    refresh(twin := shutil.copytree(project.root, project.root.with_name("twin")))
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        env={"PREFECT_HOME": home["PREFECT_HOME"]},
    ) as cluster:
        command = [*PIPEFIT, "refresh", "--dask", cluster.scheduler_address, "--json"]
        environment = {**home, "PREFECT_API_URL": server[1]}
        environment["PREFECT_API_AUTH_STRING"] = PASSWORDS[server[1]].decode()
        flow = subprocess.Popen(command, cwd=project.root, env=environment, stdout=subprocess.PIPE)

        def analysing():
            assert flow.poll() is None
            for worker in list(cluster.scheduler.workers.values()):
                if any(task.key.startswith("analyse") for task in list(worker.processing)):
                    return worker
            return None

        victim = wait_for(analysing, "a worker to start an analysis")
        os.kill(cluster.workers[victim.name].pid, signal.SIGKILL)
        assert json.loads(flow.communicate(timeout=300)[0])["series_fitted"] == 5
        assert victim.address not in cluster.scheduler.workers
    assert results(project.root) == results(twin)


def test_a_dead_server_is_a_plain_error(project):
    write_log(project, "a.csv", LOG)
    environment = with_environment(PREFECT_API_URL=f"http://127.0.0.1:{free_port()}/api")
    done = run("refresh", cwd=project.root, env=environment, status=1)
    assert "No Prefect server answers" in done.stderr


def test_a_taken_port_is_a_plain_error(project):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = run("serve", "--every", "1h", "--port", port, cwd=project.root, status=2)
    assert f"Port {port}" in done.stderr


def test_a_killed_refresh_leaves_no_server(project, home):
    write_log(project, "a.csv", LOG)
    with subprocess.Popen([*PIPEFIT, "refresh"], cwd=project.root, env=home) as process:
        family = wait_for(psutil.Process(process.pid).children, "the server")
        process.kill()
    wait_until_gone(family)
