"""The manual's commands and snippets run, in a copy of the example project."""

import inspect
import re
import runpy
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import pytest
from manual import ROOT, blocks
from projects import run
from typer.testing import CliRunner

from pipefit import assess, kde
from pipefit.cli.app import app
from pipefit.settings import Settings

# Groups are handed out first, so these slow tests do not leave one worker running alone at the end.
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("newcomer")]

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
# The test of the install follows the tutorial.
WITH_SNIPPETS = [page for page in PAGES if blocks(page) and page.stem != "tutorial"]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_commands(code):
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith("pipefit "):
            command, _, target = line.partition(" > ")
            words = shlex.split(command, comments=True)[1:]
            if words[0] == "refresh":  # the tests of processes cover the server
                words.append("--direct")
            result = CliRunner().invoke(app, words, catch_exceptions=False)
            assert result.exit_code == 0, f"{line}\n{result.output}"
            if target:
                Path(target.split()[0]).write_text(result.stdout, encoding="utf-8")


def check_toml(code):
    content = tomllib.loads(code)
    if "limit_state" in content:
        Path("snippet.toml").write_text(code, encoding="utf-8")
        assert assess("snippet.toml").results
    else:
        Settings.model_validate(content)


@pytest.mark.parametrize("page", WITH_SNIPPETS, ids=lambda page: page.name)
def test_snippets_run(page, example_project, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(example_project, tmp_path / "example"))
    names = {}
    for language, code in blocks(page):
        if language == "sh":
            run_commands(code)
        elif language == "toml":
            check_toml(code)
        else:
            exec(compile(code, page.name, "exec"), names)


@each_page
def test_links_lead_somewhere(page):
    for file, part in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if part:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert part in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in readme] == []


@pytest.mark.parametrize("page", ["tables", "api"])
def test_a_generated_page_is_current(page):
    made = run(ROOT / f"scripts/document_{page}.py", command=[sys.executable]).stdout
    assert made == (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")


def test_every_public_name_is_described_with_all_its_parameters():
    api = runpy.run_path(str(ROOT / "scripts/document_api.py"))
    for name, thing in api["public"]():
        parts = api["sections"](thing)
        assert parts[""], name
        if inspect.isfunction(thing):
            told = [n for names, _ in api["entries"](parts.get("Parameters", "")) for n in names]
            assert sorted(told) == sorted(p.name for p in api["arguments"](thing)), name


def test_the_attributes_that_a_docstring_lists_exist():
    api = runpy.run_path(str(ROOT / "scripts/document_api.py"))
    for name, thing in api["public"]():
        if listed := api["sections"](thing).get("Attributes"):
            own = set(dir(kde([1, 2, 4]) if name == "KernelLaw" else thing))
            own |= set(inspect.get_annotations(thing))
            assert {n for names, _ in api["entries"](listed) for n in names} <= own, name
