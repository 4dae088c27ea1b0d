from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def sim():
    """The benchmarks' simulated logs and scores."""
    return SimpleNamespace(**run_path(str(ROOT / "benchmarks" / "regimes_cases.py")))


@pytest.fixture(scope="session")
def example_log():
    """The example project's pressure log, and the regimes that went into it."""
    return run_path(str(ROOT / "scripts" / "simulate_example.py"))["pressure_log"]()
