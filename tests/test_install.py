"""pipefit installed outside the checkout. Its dependencies are borrowed from this environment."""

import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from manual import ROOT, follow_tutorial
from projects import results, run

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("newcomer")]

PIP = (sys.executable, "-m", "pip", "--quiet")
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A git repository of the working tree as it stands."""
    if not shutil.which("git"):
        pytest.skip("git is absent")
    folder = tmp_path_factory.mktemp("source") / "pipefit"
    ignored = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "processed")
    shutil.copytree(ROOT, folder, ignore=ignored)
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.org")
    for step in (("init",), ("add", "."), ("commit", "--no-gpg-sign", "--message", "test")):
        run(*step, command=git, cwd=folder)
    return folder


def install(folder, requirement):
    """Install into a new environment, and return its `pipefit` command."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
    run(
        "--python",
        folder,
        "install",
        "--quiet",
        "--no-deps",
        "--no-index",
        requirement,
        command=PIP,
    )
    # A folder named in a .pth file is searched, but its own editable installs are not.
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return [Path(paths["scripts"], "pipefit")]


def build(folder, requirement):
    run("wheel", *OFFLINE, "--wheel-dir", folder, requirement, command=PIP)
    [wheel] = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        files = {n: archive.read(n) for n in archive.namelist() if ".dist-info/" not in n}
    return wheel, files


def test_the_wheel_and_a_git_url_give_the_same_working_program(tmp_path, source, example_project):
    _, from_git = build(tmp_path / "from-git", f"git+{source.as_uri()}")
    wheel, files = build(tmp_path / "from-tree", source)
    assert files == from_git
    assert {name.partition("/")[0] for name in files} == {"pipefit"}
    assert not [n for n in files if n.startswith("pipefit/example/") and n.endswith(".py")]

    options = {"command": install(tmp_path / "environment", wheel), "cwd": tmp_path}
    project = follow_tutorial(options["command"], tmp_path)
    assert results(project) == results(example_project)
    assert {"north.xlsx", "report.html"} <= {path.name for path in project.iterdir()}
    run(
        "fit",
        "north/data/raw/soil/soil-rings.csv",
        "--kind",
        "soil",
        "--report",
        "r.html",
        **options,
    )
    assert "deformation_modulus" in (tmp_path / "r.html").read_text(encoding="utf-8")
