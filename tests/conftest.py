import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    MPLBACKEND="Agg",
    OMP_NUM_THREADS="1",
    OPENBLAS_NUM_THREADS="1",
)
# The tests start their own servers, and must never reach a developer's.
for name in ("PREFECT_API_URL", "PREFECT_API_KEY", "PREFECT_HOME", "PREFECT_PROFILE"):
    os.environ.pop(name, None)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def published():
    """Tables from the source papers."""
    return ROOT / "tests" / "published"


@pytest.fixture(scope="session")
def field_data():
    """Real files from other people, which may not be copied into the repository."""
    folder = ROOT.parent / "shared" / "field-data"
    if not folder.is_dir():
        pytest.skip("../shared/field-data is absent")
    return folder


@pytest.fixture
def project(tmp_path):
    """An empty project."""
    from projects import new_project

    return new_project(tmp_path / "project")


@pytest.fixture(scope="session")
def example_project(tmp_path_factory):
    """The folder of the refreshed example project. Copy it before changing it."""
    from filelock import FileLock

    from pipefit import refresh
    from pipefit.project import create_project

    shared = tmp_path_factory.getbasetemp()
    folder = (shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared) / "example"
    with FileLock(folder.with_suffix(".lock")):
        refresh(create_project(folder, example=True).root)
    return folder


@pytest.fixture(scope="session")
def assessed_example(example_project):
    """A copy of the example project with a run of each case."""
    from filelock import FileLock

    from pipefit import assess

    folder = example_project.with_name("assessed")
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            for case in shutil.copytree(example_project, folder).glob("cases/*.toml"):
                assess(case)
    return folder


@pytest.fixture(autouse=True)
def _outside_any_project(tmp_path, monkeypatch):
    """Runs are saved in the current folder's project, which must not be the checkout."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def case():
    """Load a file of `cases/` without its studies, then change its variables and settings."""

    from pipefit.settings import read_toml

    def load(name, variables=None, *, whole=False, **settings):
        content = read_toml(ROOT / "cases" / f"{name}.toml")
        for key in () if whole else ("design", "sweep", "variants"):
            content.pop(key, None)
        merged = content["variables"] | (variables or {})
        content["variables"] = {name: value for name, value in merged.items() if value is not None}
        return content | settings

    return load


@pytest.fixture(scope="session")
def example(example_project, tmp_path_factory):
    """A copy of the refreshed example project, for runs to be saved in."""
    return shutil.copytree(example_project, tmp_path_factory.mktemp("runs") / "example")
