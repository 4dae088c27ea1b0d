import shutil
from pathlib import Path

import pytest

from pipefit.settings import read_toml

CASES = Path(__file__).parents[2] / "cases"


@pytest.fixture(autouse=True)
def _outside_any_project(tmp_path, monkeypatch):
    """Runs are saved in the current folder's project, which must not be the checkout."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def case():
    """Load a file of `cases/` without its studies, then change its variables and settings."""

    def load(name, variables=None, *, whole=False, **settings):
        content = read_toml(CASES / f"{name}.toml")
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
