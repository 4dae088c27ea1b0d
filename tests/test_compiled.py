"""Compiled loops, where nothing may be written."""

import os
import sys

import pytest
from projects import run, with_environment

LOOP = "from pipefit.compiled import compiled\n@compiled\ndef twice(x):\n    return 2 * x\n"


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/null as a folder that cannot be")
@pytest.mark.parametrize("shared", [False, True])
def test_a_read_only_install_with_no_home(tmp_path, shared):
    (tmp_path / "loop.py").write_text(LOOP)
    (tmp_path / "__pycache__").write_text("a file in the folder's place stops even root")
    private = tmp_path / f"pipefit-compiled-{os.getuid()}"
    if shared:
        private.mkdir()
        private.chmod(0o777)
    homeless = with_environment(HOME="/dev/null", XDG_CACHE_HOME="/dev/null", TMPDIR=str(tmp_path))
    homeless.pop("NUMBA_CACHE_DIR", None)
    done = run("-c", "import loop; print(loop.twice(21))", command=[sys.executable], env=homeless)
    assert done.stdout.strip() == "42"
    assert any(private.rglob("*.nbi")) != shared
