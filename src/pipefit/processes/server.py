"""Finding or starting the Prefect server that the command line uses.

Prefect's own embedded server is orphaned when its parent is killed, so pipefit starts the same
application as a child that it owns.
"""

from __future__ import annotations

import logging
import os
import secrets
import socket
import subprocess
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

import pipefit.processes.analytics  # noqa: F401
from pipefit.errors import InputError
from pipefit.processes.children import child
from pipefit.project import Project

PASSWORD_FILE = "password"
_PASSWORD_SETTINGS = ("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING")
_HOST = "127.0.0.1"
_USUAL_PORT = 4200
_START_SECONDS = 300
_HANDOVER_SECONDS = 5

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Server:
    """`process` is None for a server that someone else runs."""

    api: str
    process: subprocess.Popen[bytes] | None = None
    log_file: Path | None = None

    @property
    def ui(self) -> str:
        return os.environ.get("PREFECT_UI_URL") or self.api.rstrip("/").removesuffix("/api")

    def check_alive(self) -> None:
        if self.process and self.process.poll() is not None:
            raise ChildProcessError(
                f"The Prefect server stopped; its log is {self.log_file}. "
                "`pipefit refresh --direct` needs no server."
            )


def answers(api: str) -> bool:
    """Whether a Prefect server answers at `api`. One that asks for a key counts."""
    try:
        local = urlsplit(api).hostname in (_HOST, "localhost")
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({} if local else None))
        with opener.open(f"{api.rstrip('/')}/health", timeout=10) as reply:
            return bool(reply.read(5).strip() == b"true")
    except urllib.error.HTTPError as error:
        return error.code in (401, 403)
    except (OSError, ValueError, HTTPException) as error:
        # Whether to trust a private certificate is for Prefect's settings to say.
        return hasattr(getattr(error, "reason", None), "verify_code")


@contextmanager
def server_for_run(project: Project, meanwhile: Callable[[], object]) -> Iterator[Server]:
    """Point Prefect at the user's server, else at `pipefit serve`'s, else at one for this run.

    `meanwhile` is called once Prefect may be imported, while a new server is still starting.
    """
    users = _users_server(project)
    if not users:
        _use_password(project)
    if known := users or _scheduling_server(project):
        _point_at(known)
        meanwhile()
        yield Server(known)
    else:
        with _own_server(_free_port(0), {"PREFECT__SERVER_EPHEMERAL": "1"}, meanwhile) as server:
            yield server


@contextmanager
def server_for_schedule(project: Project, port: int | None) -> Iterator[Server]:
    """The user's server, or a whole one with a scheduler and a UI. One schedule a project."""
    users = _users_server(project)
    address = project.prefect_home / "address"
    with ExitStack() as stack:
        try:
            stack.enter_context(_schedule_lock(project).acquire(timeout=_HANDOVER_SECONDS))
        except Timeout:
            raise InputError(f"`pipefit serve` already runs for {project.root}.") from None
        address.unlink(missing_ok=True)
        if users:
            _point_at(users)
            yield Server(users)
            return
        _use_password(project)
        port = _chosen_port(port)
        settings = {
            "PREFECT_UI_STATIC_DIRECTORY": str(project.prefect_home / "ui"),
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
        }
        server = stack.enter_context(_own_server(port, settings, lambda: None))
        address.write_text(server.api)
        stack.callback(address.unlink, missing_ok=True)
        yield server


def use_private_home(project: Project) -> None:
    """Keep Prefect's files in the project, unless the user has named a place for them."""
    project.prefect_home.mkdir(0o700, exist_ok=True)
    os.environ.setdefault("PREFECT_HOME", str(project.prefect_home))


def _use_password(project: Project) -> None:
    """Give our own server, and its clients, a password that only the project's owner can read.

    Whoever can call the server can have it run code. A password in the environment is preferred.
    """
    path = project.prefect_home / PASSWORD_FILE
    stated = next(filter(None, map(os.environ.get, _PASSWORD_SETTINGS)), None)
    project.prefect_home.chmod(0o700)
    with FileLock(path.with_suffix(".lock")):
        known = path.read_text().strip() if path.exists() else None
        password = stated or known or f"pipefit:{secrets.token_urlsafe(24)}"
        path.touch(0o600)
        path.chmod(0o600)
        if password != known:
            path.write_text(password)
    os.environ.update(dict.fromkeys(_PASSWORD_SETTINGS, password))


def _users_server(project: Project) -> str | None:
    use_private_home(project)
    api = os.environ.get("PREFECT_API_URL")
    if api and not answers(api):
        raise ConnectionError(
            f"No Prefect server answers at {api}, which PREFECT_API_URL names. Start it, or unset "
            "the variable, or use `pipefit refresh --direct`."
        )
    return api


def _schedule_lock(project: Project) -> FileLock:
    return FileLock(project.prefect_home / "serve.lock")


def _scheduling_server(project: Project) -> str | None:
    try:
        with _schedule_lock(project).acquire(timeout=0):
            return None
    except Timeout:
        address = project.prefect_home / "address"
        api = address.read_text() if address.exists() else None
        return api if api and answers(api) else None


def _point_at(api: str) -> None:
    os.environ["PREFECT_API_URL"] = api
    if urlsplit(api).hostname == _HOST:  # a company's proxy cannot reach this machine's loopback
        exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
        for name in ("no_proxy", "NO_PROXY"):
            os.environ[name] = f"{exempt},{_HOST}" if exempt else _HOST


@contextmanager
def _own_server(
    port: int, settings: dict[str, str], meanwhile: Callable[[], object]
) -> Iterator[Server]:
    home = Path(os.environ["PREFECT_HOME"]).expanduser()
    home.mkdir(parents=True, exist_ok=True)
    origin = f"http://{_HOST}:{port}"
    _point_at(f"{origin}/api")
    settings = {
        **settings,
        "PREFECT__SERVER_FINAL": "1",
        "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
        # By default any page open in the user's browser could call the server.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"{origin},http://localhost:{port}",
    }
    arguments = ["--factory", "prefect.server.api.server:create_app", "--app-dir", str(home)]
    arguments += ["--host", _HOST, "--port", str(port), "--log-level", "warning"]
    log_file = home / ("run.log" if "PREFECT__SERVER_EPHEMERAL" in settings else "serve.log")
    log.info("Starting a Prefect server on %s", origin)
    with ExitStack() as stack:
        # Two servers that set up one SQLite file at once would break it.
        with FileLock(home / "start.lock"), log_file.open("wb") as output:
            process = stack.enter_context(
                child("uvicorn", arguments, environment=settings | dict(os.environ), log=output)
            )
            server = Server(f"{origin}/api", process, log_file)
            meanwhile()
            deadline = time.monotonic() + _START_SECONDS
            while not answers(server.api):
                server.check_alive()
                if time.monotonic() > deadline:
                    raise TimeoutError(f"The Prefect server did not start; its log is {log_file}.")
                time.sleep(0.2)
        yield server


def _free_port(port: int) -> int:
    """`port`, if it can be bound; for 0, one that can."""
    with socket.create_server((_HOST, port)) as probe:
        return int(probe.getsockname()[1])


def _chosen_port(asked: int | None) -> int:
    # The server of a schedule that was just killed may take a moment to let go.
    deadline = time.monotonic() + (_HANDOVER_SECONDS if asked else 0)
    while True:
        try:
            return _free_port(_USUAL_PORT if asked is None else asked)
        except OSError as error:
            if asked is None:
                return _free_port(0)
            if time.monotonic() > deadline:
                cause = os.strerror(error.errno or 0)
                raise InputError(f"Port {asked}: {cause}. Name another with --port.") from None
            time.sleep(0.2)
