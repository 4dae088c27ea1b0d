"""A reliability run: find the case and its project, study the case, save the run."""

from __future__ import annotations

import json
import os
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pipefit.errors import InputError, nearest
from pipefit.project import Project
from pipefit.reliability.cases.run import study
from pipefit.reliability.cases.schema import parse_case
from pipefit.reliability.cases.summary import other_warnings
from pipefit.reliability.cases.variables import naming
from pipefit.reliability.line.run import study_line
from pipefit.reliability.result import Reliability
from pipefit.schemas.runs import RUNS, DigRow, RunRow, SegmentRow, YearRow
from pipefit.settings import read_toml
from pipefit.store.database import Database, open_database
from pipefit.store.runs import read_run, run_files, save_run
from pipefit.store.snapshots import CURRENT
from pipefit.terms import Verdict
from pipefit.version import VERSION

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, repr=False)
class Assessment:
    """A reliability run. `pf`, `beta` and `verdict` are those of its soundest method.

    Attributes
    ----------
    results : one entry a method.
    row : the run as the table `runs` holds it.
    path : its file, or None when there was no project to save it in.
    """

    results: tuple[Reliability, ...]
    row: RunRow
    path: Path | None

    @property
    def run_id(self) -> str:
        """The id under which `assess` repeats the run."""
        return str(self.row["run_id"])

    @property
    def pf(self) -> float | None:
        """The failure probability; None if no method has an answer."""
        return self.row["pf"]

    @property
    def beta(self) -> float | None:
        """The reliability index: the standard normal score that is passed with probability `pf`."""
        return self.row["beta"]

    @property
    def verdict(self) -> Verdict | None:
        """How `pf` stands to the target: met, missed or undecided. See also `assured`."""
        return self.row["verdict"]

    @property
    def sample_interval(self) -> tuple[float, float] | None:
        """The central 90 % of Pf that the data allow; None if no data stand behind the case."""
        ends = self.row["sample_interval"]
        return (ends[0], ends[1]) if ends else None

    @property
    def doubts(self) -> list[str]:
        """What could turn `met` into `missed`, gravest first, each with what would settle it."""
        return list(self.row["doubts"])

    @property
    def assured(self) -> bool | None:
        """Whether the target is met, also at the top of the interval, and no doubt stands."""
        return self.row["assured"]

    @property
    def by_year(self) -> list[YearRow] | None:
        """With `years`: each one's `pf`, given survival until then, and `cumulative_pf`."""
        return self.row["by_year"]

    @property
    def segments(self) -> list[SegmentRow] | None:
        """For a line: each kilometre's `pf`, `pf_per_km` and `verdict`, in year 1."""
        return self.row["segments"]

    @property
    def dig_list(self) -> list[DigRow] | None:
        """For a line with metal loss: its features, the most urgent first."""
        return self.row["dig_list"]

    @property
    def warnings(self) -> list[str]:
        """All that limits the result, whether or not it could change the verdict."""
        return list(self.row["warnings"])

    def to_dict(self) -> dict[str, Any]:
        """The run as plain JSON values, without the curves that only a plot needs."""
        plain = {
            name: cell for name, cell in self.row.items() if name not in ("stress", "strength")
        }
        saved = None if self.path is None else str(self.path)
        return plain | {"created": self.row["created"].isoformat(), "saved": saved}

    def __repr__(self) -> str:
        title = self.row["case"] + (f": target {self.verdict}" if self.verdict else "")
        title += {True: ", assured", False: ", not assured", None: ""}[self.assured]
        doubts = (f"Doubt: {text}" for text in self.doubts)
        warnings = (f"Warning: {text}" for text in other_warnings(self.row))
        return "\n  ".join([title, *map(repr, self.results), *doubts, *warnings])


def assess(
    case: PathLike | Mapping[str, Any],
    project: PathLike | None = None,
    *,
    snapshot: str | int | None = None,
    seed: int | None = None,
) -> Assessment:
    """Run a case, and save the run when there is a project.

    Parameters
    ----------
    case : a TOML file, or its content as a dict. A saved run, by its id or its file, is repeated
        with its own seed and snapshot.
    project : the project's folder; by default the one that holds the case, or else the current one.
    snapshot : an earlier state of the database to take the laws from.
    seed : replaces the case's own.
    """
    return run_case(case, project, snapshot, seed)


def run_case(
    case: PathLike | Mapping[str, Any],
    project: PathLike | None,
    snapshot: str | int | None = None,
    seed: int | None = None,
    automatic: bool = False,
) -> Assessment:
    home = _project(project, None if isinstance(case, Mapping) else Path(case))
    source = _source(case, home)
    content = dict(source.content) if seed is None else {**source.content, "seed": seed}
    remarks = embed_profile(content, source.origin, home)
    parsed = parse_case(content, source.origin)
    database = _LazyDatabase(home, source.snapshot if snapshot is None else snapshot)
    with naming(source.origin):
        if parsed.line:
            results, columns = study_line(parsed, parsed.line, database)
        else:
            results, columns = study(parsed, database)
    columns["warnings"] += remarks
    created = datetime.now(UTC)
    row: RunRow = columns | {
        # The random tail keeps apart runs that start at one instant.
        "run_id": f"{created:%Y%m%d-%H%M%S%f}"[:-3] + f"-{uuid.uuid4().hex[:4]}",
        "case": source.name,
        "created": created,
        "automatic": automatic,
        "definition": json.dumps(content, default=float),
        "snapshot": database.opened.snapshot if database.opened else None,
        "pipefit_version": VERSION,
    }
    if source.version != VERSION:
        row["warnings"].append(
            f"The run was made by pipefit {source.version}, so this repeat by {VERSION} may differ."
        )
    path = None
    if _is_project(home):
        try:
            path = save_run(home.processed, row)
        except OSError as error:
            row["warnings"].append(f"The run could not be saved in {home.processed}: {error}.")
    # Through the schema, so that the row is just what a reader of the file gets.
    return Assessment(results, RUNS.to_rows(RUNS.from_rows([row]))[0], path)


@dataclass(frozen=True)
class _Source:
    name: str
    origin: str
    content: Mapping[str, Any]
    snapshot: str | None = None
    version: str = VERSION


def _source(case: PathLike | Mapping[str, Any], project: Project) -> _Source:
    if isinstance(case, Mapping):
        return _Source("case", "case", case)
    path = Path(case)
    if not path.is_file():
        known = run_files(project.processed) | {
            name: file
            for file in project.cases.glob("*.toml")
            for name in (file.stem, file.name, f"cases/{file.name}")
        }
        if path.as_posix() not in known:
            hint = nearest(path.as_posix(), known)
            raise InputError(f"{case}: there is no such case file or saved run.{hint}")
        path = known[path.as_posix()]
    if path.suffix != ".parquet":
        return _Source(path.stem, str(path), read_toml(path))
    run = read_run(path)
    content = json.loads(run["definition"])
    return _Source(run["case"], str(path), content, run["snapshot"], run["pipefit_version"])


def embed_profile(content: dict[str, Any], origin: str, project: Project) -> list[str]:
    """Put a profile's points in the place of its path, so that the saved run holds them."""
    line = content.get("line")
    if not isinstance(line, Mapping) or not isinstance(line.get("elevation"), str | os.PathLike):
        return []
    from pipefit.readers.elevation import read_elevation

    places = [folder / line["elevation"] for folder in (Path(origin).parent, project.root)]
    with naming(f"{origin}: line.elevation"):
        points, warnings = read_elevation(next(filter(Path.is_file, places), places[0]))
    content["line"] = {**line, "elevation": [[f"{at!r} m", f"{z!r} m"] for at, z in points]}
    return warnings


def _is_project(project: Project) -> bool:
    # A copy of the database alone, without its raw files, will do.
    return project.raw.is_dir() or project.processed.is_dir()


def _project(folder: PathLike | None, case: Path | None) -> Project:
    if folder is not None:
        if not Path(folder).is_dir():
            raise InputError(f"{folder} is not a folder; name the project's folder.")
        return Project(Path(folder).resolve())
    above = case.resolve().parents if case else ()
    holders = [project for project in map(Project, above) if _is_project(project)]
    here = Project(Path.cwd())
    return min([*holders[:1], here], key=lambda project: not _has_database(project))


def _has_database(project: Project) -> bool:
    return (project.processed / CURRENT).exists()


class _LazyDatabase:
    """Opens the database when a case first names a stored law, and then holds that snapshot."""

    def __init__(self, project: Project, snapshot: str | int | None) -> None:
        self._project, self._snapshot = project, snapshot
        self.opened: Database | None = None

    def __call__(self) -> Database:
        if self.opened is None:
            current = open_database(self._project.root)
            self.opened = current if self._snapshot is None else current.at(self._snapshot)
        return self.opened
