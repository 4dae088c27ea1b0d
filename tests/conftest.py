import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    MPLBACKEND="Agg",
)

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
