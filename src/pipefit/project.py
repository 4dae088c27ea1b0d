"""Where things lie in a project folder."""

from __future__ import annotations

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from pipefit.errors import InputError
from pipefit.quantities import KINDS

_SETTINGS_TEMPLATE = """\
# Every setting is optional: dropping a file into data/raw/<kind>/ is enough.

# [regimes]
# min_samples = 20
# min_duration = "12h"

# [[source]]                      # only for what a file does not say itself
# match = "pressure/north/*.csv"  # relative to data/raw
# unit = "kgf/cm2"
# timezone = "Europe/Kyiv"

# [[series]]                      # matched against the ids that `pipefit list` shows
# match = "temperature/*"
# tie_in_temperature = "5 degC"
"""


@dataclass(frozen=True)
class Project:
    root: Path

    @classmethod
    def at(cls, folder: str | os.PathLike[str]) -> Project:
        """The project in `folder`, which must be one."""
        project = cls(Path(folder).resolve())
        if not project.raw.is_dir():
            raise InputError(
                f"{project.root} is not a project: it has no data/raw folder. "
                "Name one with --project, or make one with `pipefit init`."
            )
        return project

    @property
    def raw(self) -> Path:
        return self.root / "data" / "raw"

    @property
    def processed(self) -> Path:
        return self.root / "data" / "processed"

    @property
    def case_files(self) -> list[Path]:
        return sorted(case for case in self.cases.glob("[!.]*.toml") if case.is_file())

    @property
    def cases(self) -> Path:
        return self.root / "cases"

    @property
    def settings_file(self) -> Path:
        return self.root / "pipefit.toml"

    @property
    def prefect_home(self) -> Path:
        return self.root / ".prefect"


def create_project(folder: Path, example: bool = False) -> Project:
    """Lay out a project in `folder`. No file that is already there is overwritten."""
    project = Project(folder.resolve())
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder for the project.")
    files = _example_files() if example else {}
    for name, origin in files.items():
        target = project.root / name
        if target.exists() and target.read_bytes() != origin.read_bytes():
            raise InputError(f"{target} is already there; put the example in a new folder.")
    for place in (*(project.raw / kind for kind in KINDS), project.processed, project.cases):
        place.mkdir(parents=True, exist_ok=True)
    for name, origin in files.items():
        target = project.root / name
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(origin, target)
    if not project.settings_file.exists():
        project.settings_file.write_text(_SETTINGS_TEMPLATE, encoding="utf-8")
    return project


def _example_files() -> dict[Path, Path]:
    packaged = Path(__file__).parent / "example"
    # An editable install has no packaged copy: there the checkout is the example.
    example = Project(packaged if packaged.is_dir() else Path(__file__).parents[2])
    files = (example.settings_file, *example.cases.glob("*.toml"), *example.raw.rglob("*"))
    return {file.relative_to(example.root): file for file in files if file.is_file()}
