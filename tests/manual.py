"""The blocks of the manual's pages, and a reader who follows the tutorial."""

import re
import shlex
from pathlib import Path

from projects import run

ROOT = Path(__file__).parents[1]


def blocks(page, languages="sh|python|toml"):
    pattern = rf"^```({languages})\n(.*?)^```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.M | re.S)


def follow_tutorial(command, folder):
    """Type its commands, save and edit its case, and compare what it quotes of the output."""
    for language, code in blocks(ROOT / "docs/tutorial.md", r"\w+"):
        lines = code.splitlines()
        if language == "sh":
            for program, *words in map(shlex.split, lines):
                if program == "cd":
                    folder /= words[0]
                else:
                    assert program == "pipefit"
                    printed = " ".join(run(*words, command=command, cwd=folder).stdout.split())
        elif language == "toml":
            (case := folder / lines[0].removeprefix("# ")).write_text(code, encoding="utf-8")
        elif language == "diff":
            case.write_text(case.read_text().replace(*(line[1:] for line in lines)))
        else:
            assert [line for line in lines if line not in printed] == [], printed
    return folder
