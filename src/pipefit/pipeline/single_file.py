"""Analysing one file with no project: it gets a project of its own, for a moment."""

from __future__ import annotations

import json
import shutil
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pipefit.errors import InputError, invalid
from pipefit.pipeline.direct import refresh
from pipefit.pipeline.outcome import Outcome, faults
from pipefit.pipeline.steps.scan import is_data_file
from pipefit.project import create_project
from pipefit.quantities import check_kind
from pipefit.settings import Settings
from pipefit.store.database import Database, open_database


@contextmanager
def analysed(
    file: Path,
    kind: str,
    hints: Mapping[str, Any],
    series: Mapping[str, Any],
    regimes: Mapping[str, Any],
) -> Iterator[tuple[Database, Outcome]]:
    """The database of `file` alone. The last three hold the settings of their sections."""
    check_kind(kind)
    if not file.is_file():
        cause = "is a folder, which needs a project" if file.is_dir() else "does not exist"
        raise InputError(f"{file} {cause}. Name one file.")
    settings = {
        "refresh": {"settle": "0s"},
        "regimes": regimes,
        "source": [{"match": "*", **hints}],
        "series": [{"match": "*", **series}],
    }
    text = "".join(f"{key} = {_toml(value)}\n" for key, value in settings.items())
    try:
        Settings.model_validate(tomllib.loads(text))
    except ValidationError as error:
        raise invalid(error, str(file)) from None
    with tempfile.TemporaryDirectory(prefix="pipefit-", ignore_cleanup_errors=True) as folder:
        project = create_project(Path(folder))
        project.settings_file.write_text(text, encoding="utf-8")
        name = file.name if is_data_file(file.name) else f"_{file.name}.data"
        shutil.copyfile(file, project.raw / kind / name)
        outcome = refresh(project.root)
        for fault in faults(outcome):
            raise InputError(fault.replace(f"{kind}/{name}", str(file)))
        yield open_database(project.root), outcome


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_toml(key)} = {_toml(item)}" for key, item in value.items() if item is not None)
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
