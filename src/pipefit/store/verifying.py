"""Checking a database from end to end."""

from __future__ import annotations

import filecmp
import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pipefit.errors import InputError
from pipefit.project import Project
from pipefit.schemas.laws import DISTRIBUTIONS, SCORES
from pipefit.schemas.provenance import PIECES, SERIES, PieceRow
from pipefit.schemas.runs import RUNS
from pipefit.store.database import stored_law
from pipefit.store.files import DamagedError, read_rows, reading
from pipefit.store.lock import write_lock
from pipefit.store.parts import digest, read_piece
from pipefit.store.runs import run_files
from pipefit.store.snapshots import (
    CURRENT,
    SET_ASIDE,
    Snapshot,
    current_snapshot,
    snapshots_on_disk,
)

# Every eighth stored quantile is enough to tell a law from another.
_PROBES = slice(40, -40, 8)

_PLACED = ("file", "part", "row_group", "first_row", "n", "digest")

log = logging.getLogger(__name__)


@dataclass
class Verification:
    """What was checked, and what is wrong. `laws` counts those of the current snapshot."""

    snapshot: str | None = None
    snapshots: int = 0
    laws: int = 0
    runs: int = 0
    problems: list[str] = field(default_factory=list)

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except DamagedError as error:
            self.problems.append(str(error))


def verify_database(project: str | os.PathLike[str]) -> Verification:
    processed = Project(Path(project).resolve()).processed
    if not snapshots_on_disk(processed) and not (processed / CURRENT).exists():
        raise InputError(f"{processed} holds no database. Run `pipefit refresh` in the project.")
    found = Verification()
    with ExitStack() as stack:
        with suppress(OSError):  # a copy that cannot be written has no writer to wait for
            stack.enter_context(write_lock(processed))
        with found.noting():
            found.snapshot = _check_current(processed)
        names = snapshots_on_disk(processed)
        pieces: dict[tuple[str, int, int], PieceRow] = {}
        for name in names:
            found.snapshots += 1
            log.info("Checking snapshots: %d of %d", found.snapshots, len(names))
            with found.noting():
                snapshot = Snapshot(processed, name)
                snapshot.check()
                pieces |= {
                    (p["part"], p["row_group"], p["first_row"] or 0): p
                    for p in snapshot.rows(PIECES, columns=_PLACED)
                }
                if name == found.snapshot:
                    _check_laws(snapshot, found)
        log.info("Checking readings")
        for _, piece in sorted(pieces.items()):
            with found.noting():
                if digest(read_piece(processed, piece)) != piece["digest"]:
                    raise DamagedError(
                        f"readings/{piece['part']} no longer holds what was read from "
                        f"{piece['file']}. Restore it from a backup; or if that file is in "
                        "data/raw, run `pipefit refresh --force`."
                    )
        for path in run_files(processed).values():
            found.runs += 1
            with found.noting():
                for name in {run["snapshot"] for run in read_rows(path, RUNS)} - {None, *names}:
                    if (processed / "snapshots" / (SET_ASIDE + name)).exists():
                        continue
                    raise DamagedError(f"{path} cannot be repeated: snapshot {name} is missing.")
    found.problems = list(dict.fromkeys(found.problems))
    return found


def _check_current(processed: Path) -> str:
    name = current_snapshot(processed)
    if name is None:
        raise DamagedError(f"{processed / CURRENT} is missing. `pipefit refresh` restores it.")
    original = processed / "snapshots" / name / CURRENT
    with reading(original):
        if not filecmp.cmp(processed / CURRENT, original, shallow=False):
            raise DamagedError(
                f"{processed / CURRENT} differs from {original}. Run `pipefit refresh --force`."
            )
    return name


def _check_laws(snapshot: Snapshot, found: Verification) -> None:
    """Each law must rebuild from its parameters to the quantiles that were stored with it."""
    scores = np.array(SCORES)[_PROBES]
    for series in snapshot.rows(SERIES, columns=["series_id"]):
        for row in snapshot.rows(DISTRIBUTIONS, series["series_id"]):
            found.laws += 1
            if row["parameters"] is None:
                continue
            stored = np.array(row["quantiles"])[_PROBES]
            try:
                rebuilt = stored_law(row).from_score(scores)
            except (ValueError, TypeError, KeyError):
                rebuilt = np.nan
            if not np.allclose(rebuilt, stored, rtol=1e-6, atol=1e-6 * np.ptp(stored)):
                found.problems.append(
                    f"{row['law_id']}: its parameters and quantiles disagree. "
                    "Run `pipefit refresh --force`."
                )
