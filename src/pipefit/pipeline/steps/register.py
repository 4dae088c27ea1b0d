"""The step between ingest and analysis: which readings now count, and which series they touch."""

from __future__ import annotations

import hashlib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from pipefit.pipeline.records import (
    INGESTED,
    JOB,
    PLAN,
    REGISTERED,
    Ingested,
    Registered,
    SeriesJob,
)
from pipefit.pipeline.steps.plan import series_settings
from pipefit.pipeline.workspace import Workspace
from pipefit.readers.parsing.route_projection import OWN_LINE
from pipefit.schemas.provenance import (
    PIECES,
    SERIES,
    PieceRow,
    SeriesRow,
    SourceRow,
    identity_of,
    series_id_of,
)
from pipefit.settings import Settings, load_settings
from pipefit.store.merging import by_rank
from pipefit.store.parts import outside
from pipefit.store.snapshots import Snapshot
from pipefit.version import METHOD_VERSION


def register_readings(work: str) -> list[str]:
    """Fold the ingested files into the last snapshot's. Returns the series to analyse."""
    space = Workspace(work)
    plan, processed = space.get(PLAN), space.project.processed
    base = Snapshot(processed, plan["base"]) if plan["base"] else None
    sources = plan["sources"]
    of_file: dict[str, list[PieceRow]] = defaultdict(list)
    for piece in base.rows(PIECES) if base else []:
        file = plan["renamed"].get(piece["file"], piece["file"])
        if file not in plan["forgotten"]:
            of_file[file].append({**_as_tagged(piece), "file": file})

    results = [r for batch in range(plan["batches"]) for r in space.get(INGESTED.of(batch))]
    notes = [result["waiting"] for result in results if "waiting" in result]
    sources |= {r["source"]["file"]: r["source"] for r in results if "source" in r}
    read = {result["source"]["file"]: result for result in results if "pieces" in result}
    for file, result in read.items():
        if moved := result["moved_from"]:
            sha256 = result["source"]["sha256"]
            of_file[moved] = [piece for piece in of_file[moved] if piece["sha256"] != sha256]
            if not of_file[moved] and moved not in plan["present"]:
                del sources[moved]
            notes.append(f"{moved} was moved to {file}, with its readings.")
    for file, result in read.items():
        pieces = _surviving(processed, of_file[file], result) + result["pieces"]
        if result["spans"] and (lost := _shortfall(of_file[file], pieces)):
            notes.append(
                f"{file} now lacks {lost:,} readings that it held within its span. They are "
                f"withdrawn; snapshot {plan['base']} has them."
            )
        of_file[file] = pieces

    of_series: dict[str, list[PieceRow]] = defaultdict(list)
    settings = load_settings(space.project.settings_file)
    for pieces in of_file.values():
        for piece in pieces:
            joined = _joined(piece, settings)
            of_series[joined["series_id"]].append(joined)
    notes += _near_twins(of_series, set(read))
    earlier = {row["series_id"]: row for row in base.rows(SERIES)} if base else {}
    notes += [
        f"{name} has no readings left, and so no laws." for name in earlier if name not in of_series
    ]
    due = []
    for series_id, pieces in of_series.items():
        pieces[:] = by_rank(pieces)
        row = _series_row(pieces, series_settings(settings, series_id))
        last = earlier.get(series_id)
        if last is None or last["inputs"] != row["inputs"] or last["error"]:
            differ = _routes_differ(pieces, sources)
            job = SeriesJob(
                row=row, pieces=pieces, last=last, base=plan["base"], routes_differ=differ
            )
            space.put(JOB.of(series_id), job)
            due.append(series_id)
    # The longest go first, so that no worker is left with one at the end.
    due.sort(key=lambda series_id: (-sum(p["n"] for p in of_series[series_id]), series_id))
    space.put(
        REGISTERED,
        Registered(
            sources=sources,
            pieces=of_series,
            series={key: row for key, row in earlier.items() if key in of_series},
            due=due,
            read=list(read),
            notes=notes,
        ),
    )
    return due


def _as_tagged(piece: PieceRow) -> PieceRow:
    """The piece under the name that its file gave it."""
    if (tag := piece["tag"]) is None:
        return piece
    own = series_id_of(piece["kind"], piece["section"], tag)
    return {**piece, "series_id": own, "series": tag, "tag": None}


def _joined(piece: PieceRow, settings: Settings) -> PieceRow:
    series_id = settings.joined_id(piece["series_id"])
    if series_id == piece["series_id"]:
        return piece
    name = series_id.rpartition("/")[2].replace("%2F", "/")
    return {**piece, "series_id": series_id, "series": name, "tag": piece["series"]}


def _near_twins(of_series: dict[str, list[PieceRow]], read: set[str]) -> Iterator[str]:
    """A warning on tags that differ only in case, marks or leading zeros, and share no file."""
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for series_id, (piece, *_) in sorted(of_series.items()):
        spelt = re.findall(r"[^\W\d_]+|\d+", piece["series"].casefold())
        key = " ".join(word.lstrip("0") or "0" for word in spelt)
        alike[series_id.rpartition("/")[0], key].append(series_id)
    for first, *others in alike.values():
        for other in others:
            own, theirs = ({piece["file"] for piece in of_series[k]} for k in (first, other))
            if not own & theirs and (own | theirs) & read:
                yield (
                    f"{first} and {other} are two series. If they are one sensor, set aliases = "
                    f'["{of_series[other][0]["series"]}"] in a [[series]] entry for {first}.'
                )


def _surviving(processed: Path, earlier: list[PieceRow], result: Ingested) -> list[PieceRow]:
    """What stays of a file's earlier readings: those of a time series outside its new span."""
    if not result["spans"]:
        return []
    pieces = [
        piece
        for piece in earlier
        if piece["sha256"] != result["source"]["sha256"] and not piece["binned"]
    ]
    for first, last in result["spans"]:
        pieces = outside(processed, pieces, first, last)
    return pieces


def _shortfall(before: list[PieceRow], after: list[PieceRow]) -> int:
    """How many rows the series of one file have lost."""
    rows: Counter[str] = Counter()
    for pieces, sign in ((before, 1), (after, -1)):
        for piece in pieces:
            rows[piece["series_id"]] += sign * piece["n"]
    return (+rows).total()


def _routes_differ(pieces: list[PieceRow], sources: dict[str, SourceRow]) -> bool:
    """Whether several files are joined, of which one was placed on a line of its own."""
    found = (json.loads(sources[piece["file"]].get("detected") or "{}") for piece in pieces)
    several = len({piece["sha256"] for piece in pieces}) > 1
    return several and any(detected.get("route") == OWN_LINE for detected in found)


def _series_row(pieces: list[PieceRow], settings: str) -> SeriesRow:
    origins = sorted({(piece["file"], piece["sha256"]) for piece in pieces})
    inputs = repr(
        (
            [
                (p["file"], p["sha256"], p["digest"], p["quantity"], p.get("quality_zero"))
                for p in pieces
            ],
            settings,
            METHOD_VERSION,
        )
    )
    return {
        **identity_of(pieces[-1]),
        "files": [file for file, _ in origins],
        "source_hashes": [sha256 for _, sha256 in origins],
        "settings": settings,
        "method_version": METHOD_VERSION,
        "inputs": hashlib.sha256(inputs.encode()).hexdigest(),
    }
