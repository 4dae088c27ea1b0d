"""Notes that one refresh leaves for the next. A lost one costs work, or a repeated message."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

from pipefit.project import Project
from pipefit.store.files import replacing

CASES, FAILURE, NOTIFIED = ".cases.json", ".failure.json", ".notified.json"


def recall(project: Project, name: str) -> dict[str, Any]:
    try:
        return dict(json.loads((project.processed / name).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def remember(project: Project, name: str, content: dict[str, Any]) -> None:
    if content == recall(project, name):
        return
    with suppress(OSError):
        if not content:
            (project.processed / name).unlink()
            return
        with replacing(project.processed / name) as scratch:
            scratch.write_text(json.dumps(content))
