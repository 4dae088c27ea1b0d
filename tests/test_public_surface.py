"""A program that was written against a release keeps working."""

import runpy
import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

TESTS = Path(__file__).parent


def test_nothing_that_was_released_is_lost(example_project, tmp_path):
    script = runpy.run_path(str(TESTS.parent / "scripts" / "public_surface.py"))
    promised = set((TESTS / "public-surface.txt").read_text(encoding="utf-8").splitlines())
    assert "fit takes family at 1 = 'auto'" in promised
    now = script["surface"](shutil.copytree(example_project, tmp_path / "example"))
    assert sorted(promised - now) == []
