"""The first step: compare `data/raw` and the settings with the current snapshot.

An idle refresh ends here, so this module keeps clear of pandas and scipy.
"""

from __future__ import annotations

import json
import os
from collections import defaultdict
from functools import cache
from operator import itemgetter

from pipefit.errors import nearest
from pipefit.pipeline.records import BATCH, PLAN, FileJob, Plan, Planned
from pipefit.pipeline.steps.scan import RawFile, scan
from pipefit.pipeline.workspace import Workspace
from pipefit.readers.hints import Hints
from pipefit.schemas.provenance import PIECES, SERIES, SOURCES, PieceRow, SourceRow
from pipefit.settings import Settings, load_settings, matches
from pipefit.store.snapshots import Snapshot
from pipefit.version import METHOD_VERSION, READER_VERSION

# A task has a cost of its own, so small files travel together.
_BATCH_BYTES = 8_000_000
_BATCH_FILES = 100
# As the readings are stored.
_BYTES_A_READING = 5
_PIECE_COLUMNS = ["file", "sha256", "hints", "part", "n", "binned", "last_us"]


def series_settings(settings: Settings, series_id: str) -> str:
    """All the settings that bear on the laws of one series, as JSON."""
    values = json.loads(settings.for_series(series_id).model_dump_json())
    if series_id.startswith("pressure/"):
        values["regimes"] = settings.regimes.model_dump()
    elif series_id.startswith("temperature/"):
        values["regimes"] = settings.regimes.model_dump(include={"max_hold"})
    return json.dumps(values, sort_keys=True)


def plan_refresh(work: str, force: bool = False) -> Plan:
    """Decide which files to read, and note the renamed, the misplaced and the mended."""
    space = Workspace(work)
    project = space.project
    settings = load_settings(project.settings_file)
    base = Snapshot.current(project.processed)
    before = {row["file"]: row for row in base.rows(SOURCES)} if base else {}
    readings = project.processed / "readings"
    parts = set(os.listdir(readings)) if readings.is_dir() else set()  # noqa: PTH208
    held: dict[str, list[PieceRow]] = defaultdict(list)
    for piece in base.rows(PIECES, columns=_PIECE_COLUMNS) if base else []:
        held[piece["file"]].append(piece)

    pieces = (piece for own in held.values() for piece in own)
    broken = {piece["file"] for piece in pieces if piece["part"] not in parts}
    describe = _Described(settings)

    every = scan(project, afresh=force)
    found = [raw for raw in every if not describe.ignored(raw.file)]
    present = {raw.file: raw.sha256 for raw in found}
    sources = {
        file: row if file in present else _rotated_away(row, held[file], describe.section(file))
        for file, row in before.items()
        if file in present or file in held
    }
    # Content that has left its name may turn up under another.
    left = {
        row["sha256"]: row
        for file, row in before.items()
        if row["status"] != "refused" and present.get(file) != row["sha256"]
    }
    to_read: list[FileJob] = []
    renamed = {}
    for raw in found:
        row = describe.source_row(raw)
        known = sources.get(raw.file)
        if raw.fault:
            if not (known and known["status"] == "forgotten"):
                sources[raw.file] = {**row, "status": "refused", "message": raw.fault}
            continue
        forced = force and not (known and known["status"] == "forgotten")
        if known and _up_to_date(known, row) and raw.file not in broken and not forced:
            continue
        earlier = left.pop(raw.sha256, None)
        old = earlier["file"] if earlier and earlier["file"] in held else None
        if earlier and earlier["status"] == "forgotten" and raw.file not in held:
            sources[raw.file] = {**row, "status": "forgotten"}
        elif (
            earlier
            and old
            and not (known or old in present or old in broken or force)
            # A histogram's series is named after its file, so a new name means a new series.
            and not held[old][0]["binned"]
            and _agree(earlier, row, "kind", "section", "hints", "reader_version")
        ):
            renamed[old] = raw.file
            sources[raw.file] = {**sources.pop(old), "file": raw.file}
        else:
            to_read.append(
                {
                    "source": row,
                    "signature": raw.signature,
                    "settle": settings.refresh.settle,
                    "moved_from": old,
                    "earlier_hints": _latest(held[raw.file])["hints"] if raw.file in held else None,
                }
            )

    notes = [f"{old} was renamed to {new}." for old, new in renamed.items()]
    gone = {file: describe.hints(file) for file in sources if file not in present}
    # Each new set of hints is tried once on the stored readings; the source's row then has it.
    to_mend = {file: hints for file, hints in gone.items() if sources[file]["hints"] != hints}
    sources |= {file: {**sources[file], "hints": hints} for file, hints in to_mend.items()}
    tried = (file for file in gone if file not in to_mend and file in held)
    if unmended := [file for file in tried if _latest(held[file])["hints"] != gone[file]]:
        notes.append(
            f"{unmended[0]}{f' and {len(unmended) - 1} more' * (len(unmended) > 1)}: read under "
            "other hints than those now set, and no longer in data/raw. If the old hints were "
            "wrong, put the files back, or `pipefit forget` them."
        )
    changed: dict[str, SourceRow | None] = dict.fromkeys(before.keys() - sources.keys())
    for file, row in sources.items():
        known = before.get(file)
        if row is not known and not (known and _agree(known, row, *row)):
            changed[file] = row
    batches = _batches(to_read)
    for number, batch in enumerate(batches):
        space.put(BATCH.of(number), batch)
    space.put(
        PLAN,
        Planned(
            action="refresh",
            base=base.name if base else None,
            sources=changed,
            present=sorted(raw.file for raw in every),
            force=force,
            to_mend=to_mend,
            accepted=[],
            batches=len(batches),
            renamed=renamed,
            forgotten=[],
            notes=notes,
        ),
    )
    if not (changed or to_read or (base and (force or _laws_outdated(base, settings)))):
        return Plan(idle=True)
    size = sum(job["signature"][0] for job in to_read)
    size += _BYTES_A_READING * sum(piece["n"] for own in held.values() for piece in own)
    return Plan(False, list(range(len(batches))), size)


class _Described:
    """What the settings say of each file. It is worked out once for files that they treat alike."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._alike: dict[tuple[object, ...], tuple[bool, str, str]] = {}
        self._of = cache(self._look_up)

    def _look_up(self, file: str) -> tuple[bool, str, str]:
        settings = self._settings
        key = (file.rpartition("/")[0], *(matches(entry.match, file) for entry in settings.source))
        if key not in self._alike:
            hints = Hints(**settings.hints_for(file)).model_dump(exclude_none=True)
            text = json.dumps(hints, sort_keys=True, ensure_ascii=False)
            self._alike[key] = settings.ignores(file), settings.section_of(file), text
        return self._alike[key]

    def ignored(self, file: str) -> bool:
        return self._of(file)[0]

    def section(self, file: str) -> str:
        return self._of(file)[1]

    def hints(self, file: str) -> str:
        return self._of(file)[2]

    def source_row(self, raw: RawFile) -> SourceRow:
        _, section, hints = self._of(raw.file)
        return {
            "file": raw.file,
            "kind": raw.kind,
            "section": section if raw.kind else "",
            "sha256": raw.sha256,
            "hints": hints,
            "reader_version": READER_VERSION,
        }


def _latest(pieces: list[PieceRow]) -> PieceRow:
    return max(pieces, key=lambda piece: piece["last_us"] or 0)


def _rotated_away(row: SourceRow, pieces: list[PieceRow], section: str) -> SourceRow:
    """The row of a file that is gone. One that was refused at the last stands as it was read."""
    row = row if row["section"] == section else {**row, "section": section}
    if row["status"] != "refused":
        return row
    return {
        **row,
        "sha256": _latest(pieces)["sha256"],
        "hints": _latest(pieces)["hints"],
        "rejected": "{}",
        "rejected_lines": "{}",
        "detected": "{}",
        "skipped": "{}",
        "status": "read",
        "message": None,
        "accepted": sum(piece["n"] for piece in pieces),
        "warnings": ["Its last version was refused, and is gone. Its earlier readings stay."],
    }


def _agree(one: SourceRow, other: SourceRow, *keys: str) -> bool:
    return bool(itemgetter(*keys)(one) == itemgetter(*keys)(other))


def _up_to_date(known: SourceRow, row: SourceRow) -> bool:
    if known["status"] == "forgotten":
        return _agree(known, row, "sha256")
    return _agree(known, row, "sha256", "hints", "reader_version", "section")


def _laws_outdated(base: Snapshot, settings: Settings) -> bool:
    return any(
        row["inputs"] is None
        or row["method_version"] != METHOD_VERSION
        or settings.joined_id(row["series_id"]) != row["series_id"]
        or row["settings"] != series_settings(settings, row["series_id"])
        for row in base.rows(SERIES, columns=["series_id", "inputs", "method_version", "settings"])
    )


def _batches(jobs: list[FileJob]) -> list[list[FileJob]]:
    batches: list[list[FileJob]] = []
    size = 0
    for job in jobs:
        size += job["signature"][0]
        if not batches or size > _BATCH_BYTES or len(batches[-1]) == _BATCH_FILES:
            batches.append([])
            size = job["signature"][0]
        batches[-1].append(job)
    return batches


def unmatched_entries(settings: Settings, files: list[str], series: list[str]) -> list[str]:
    """A warning for each `[[source]]` and `[[series]]` entry that matches nothing."""
    return [
        f"pipefit.toml: [[{table}]] match = '{entry.match}' matches no {what}."
        + nearest(entry.match, names)
        for table, entries, names, what in (
            ("source", settings.source, files, "file below data/raw"),
            ("series", settings.series, series, "series"),
        )
        for entry in entries
        if not any(matches(entry.match, name) for name in names)
    ]
