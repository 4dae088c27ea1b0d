"""The step between ingest and analysis: which readings now count, and which series they touch."""

from __future__ import annotations

import hashlib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import pyarrow as pa

from pipefit.pipeline.records import (
    INGESTED,
    JOB,
    PLAN,
    REGISTERED,
    Ingested,
    Registered,
    SeriesJob,
    results_file,
)
from pipefit.pipeline.steps.mend import under_hints, unmended_text, without_deleted_end
from pipefit.pipeline.steps.plan import series_settings
from pipefit.pipeline.steps.salvage import RECOVERED
from pipefit.pipeline.workspace import Workspace
from pipefit.readers.parsing.route_projection import OWN_LINE
from pipefit.schemas.provenance import (
    PIECES,
    SERIES,
    SOURCES,
    PieceRow,
    SeriesRow,
    SourceRow,
    identity_of,
    series_id_of,
)
from pipefit.settings import load_settings
from pipefit.store.merging import by_rank
from pipefit.store.parts import compacted, outside
from pipefit.store.snapshots import Snapshot
from pipefit.version import METHOD_VERSION

_SOURCE_COLUMNS = ["file", "section", "sha256", "detected"]


def register_readings(work: str) -> list[str]:
    """Fold the ingested files into the last snapshot's. Returns the series to analyse."""
    space = Workspace(work)
    plan, processed = space.get(PLAN), space.project.processed
    base = Snapshot(processed, plan["base"]) if plan["base"] else None
    stored = base.read(SOURCES) if base else SOURCES.arrow.empty_table()
    known = {row["file"]: row for row in SOURCES.to_rows(stored.select(_SOURCE_COLUMNS))}
    sources = {file: row for file, row in (known | plan["sources"]).items() if row}
    of_file: dict[str, list[PieceRow]] = defaultdict(list)
    for piece in base.rows(PIECES) if base else []:
        file = plan["renamed"].get(piece["file"], piece["file"])
        if file not in plan["forgotten"]:
            piece["file"] = file
            of_file[file].append(_as_tagged(piece))

    results = [r for batch in range(plan["batches"]) for r in space.get(INGESTED.of(batch))]
    notes = [result["waiting"] for result in results if "waiting" in result]
    versions = {file: row["sha256"] for file, row in sources.items()}
    sources |= {r["source"]["file"]: r["source"] for r in results if "source" in r}
    read = {result["source"]["file"]: result for result in results if "pieces" in result}
    for file, result in read.items():
        if moved := result["moved_from"]:
            sha256 = result["source"]["sha256"]
            of_file[moved] = [piece for piece in of_file[moved] if piece["sha256"] != sha256]
            if not of_file[moved] and moved not in plan["present"]:
                del sources[moved]
            notes.append(f"{moved} was moved to {file}, with its readings.")
    rebased = set(plan["accepted"])
    for file, hints in (
        plan["to_mend"] | {f: r["source"]["hints"] for f, r in read.items()}
    ).items():
        if misread := [piece for piece in of_file[file] if piece["hints"] != hints]:
            rebased.update(piece["series_id"] for piece in misread)
            of_file[file] = _mended(processed, of_file[file], hints, read.get(file))
    for file, result in read.items():
        earlier = _surviving(processed, of_file[file], result, versions.get(file))
        pieces = earlier + result["pieces"]
        if misread := [piece for piece in earlier if piece["hints"] != result["source"]["hints"]]:
            notes += [unmended_text(file, misread)] * (misread[0]["series_id"] in rebased)
        if result["spans"] and (lost := _shortfall(of_file[file], pieces)):
            notes.append(
                f"{file} now lacks {lost:,} readings that it held. They are "
                f"withdrawn; snapshot {plan['base']} has them."
            )
        of_file[file] = pieces

    for file, hints in plan["to_mend"].items():
        if misread := [p for p in of_file[file] if p["hints"] != hints]:
            plain = (
                f"{file}: read under other hints, and gone. Put it back, or `pipefit forget` it."
            )
            notes.append(plain if misread[0]["first_us"] is None else unmended_text(file, misread))
    _drop_recovered_twins(of_file, read, sources)
    of_series: dict[str, list[PieceRow]] = defaultdict(list)
    settings = load_settings(space.project.settings_file)
    joined_id = cache(settings.joined_id)
    for pieces in of_file.values():
        for piece in pieces:
            joined = _joined(_in_section(piece, sources[piece["file"]]["section"]), joined_id)
            of_series[joined["series_id"]].append(joined)
    notes += _near_twins(of_series, set(read))
    before = {row["series_id"]: row for row in base.rows(SERIES)} if base else {}
    notes += [
        f"{name} has no readings left, and so no laws." for name in before if name not in of_series
    ]
    due = []
    for series_id, pieces in of_series.items():
        pieces[:] = by_rank(pieces)
        row = _series_row(pieces, series_settings(settings, series_id))
        last, anew = before.get(series_id), plan["force"] or series_id in plan["accepted"]
        if last is None or anew or last["inputs"] != row["inputs"] or last["error"]:
            differ = pieces[0]["first_us"] is None and _routes_differ(pieces, sources)
            row |= _company(pieces, of_file, joined_id)
            pieces[:] = compacted(processed, pieces)
            job = SeriesJob(
                row=row,
                last=last,
                base=plan["base"],
                routes_differ=differ,
                afresh=anew,
                rebased=series_id in rebased,
            )
            space.put(JOB.of(series_id), job)
            due.append(series_id)
        space.put_table(results_file(PIECES.name, series_id), PIECES.from_rows(pieces))
    kept = pa.array([sources.get(file) is row for file, row in known.items()], pa.bool_())
    new = SOURCES.from_rows(row for file, row in sources.items() if known.get(file) is not row)
    space.put_table(SOURCES.name, pa.concat_tables([stored.filter(kept), new]).sort_by("file"))
    # The longest go first, so that no worker is left with one at the end.
    due.sort(key=lambda series_id: (-sum(p["n"] for p in of_series[series_id]), series_id))
    space.put(
        REGISTERED,
        Registered(
            series={key: identity_of(of_series[key][0]) for key in sorted(of_series)},
            due=due,
            read=list(read),
            notes=notes,
        ),
    )
    return due


def _as_tagged(piece: PieceRow) -> PieceRow:
    """The piece under the name that its file gave it."""
    if (tag := piece.get("tag")) is None:
        return piece
    own = series_id_of(piece["kind"], piece["section"], tag)
    return {**piece, "series_id": own, "series": tag, "tag": None}


def _joined(piece: PieceRow, joined_id: Callable[[str], str]) -> PieceRow:
    series_id = joined_id(piece["series_id"])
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


def _in_section(piece: PieceRow, section: str) -> PieceRow:
    if piece["section"] == section:
        return piece
    own = series_id_of(piece["kind"], section, piece["series"])
    return {**piece, "section": section, "series_id": own}


def _company(
    pieces: list[PieceRow], of_file: dict[str, list[PieceRow]], joined_id: Callable[[str], str]
) -> SeriesRow:
    """What shows whether the file of a log's last readings goes on without it."""
    last = pieces[-1]
    if last["last_us"] is None:
        return {}
    beside = (p for p in of_file[last["file"]] if p["sha256"] == last["sha256"])
    ids = {_joined(_in_section(p, last["section"]), joined_id)["series_id"] for p in beside}
    return {
        "last_row_us": max(piece.get("until_us") or piece["last_us"] for piece in pieces),
        "companions": sorted(ids - {last["series_id"]}),
    }


def _drop_recovered_twins(
    of_file: dict[str, list[PieceRow]], read: dict[str, Ingested], sources: dict[str, SourceRow]
) -> None:
    """Readings that were salvaged without their file's name give way to that file."""
    for result in read.values():
        for piece in result["pieces"][:1]:
            folder = "/".join(filter(None, (piece["kind"], piece["section"])))
            twin = f"{folder}/{RECOVERED}{piece['part'].removesuffix('.parquet')}"
            if of_file.pop(twin, None):
                del sources[twin]


def _mended(
    processed: Path, pieces: list[PieceRow], hints: str, result: Ingested | None
) -> list[PieceRow]:
    """A file's `pieces` under its new `hints`, as far as that can be done without the file."""
    fresh, version = (result["pieces"], result["source"]["sha256"]) if result else ([], None)
    return [
        piece
        if piece["hints"] == hints or piece["sha256"] == version
        else under_hints(processed, piece, hints, fresh) or piece
        for piece in pieces
    ]


def _surviving(
    processed: Path, earlier: list[PieceRow], result: Ingested, version: str | None
) -> list[PieceRow]:
    """What stays of a file's earlier readings: those of a time series outside its new span.

    `version` is the hash of the file as it was last read.
    """
    if not result["spans"]:
        return []
    pieces = [
        piece
        for piece in earlier
        if piece["sha256"] != result["source"]["sha256"] and not piece["binned"]
    ]
    misread = [piece for piece in pieces if piece["hints"] != result["source"]["hints"]]
    sound = [piece for piece in pieces if piece["hints"] == result["source"]["hints"]]
    for first, last in result["earlier_spans"]:
        misread = outside(processed, misread, first, last)
    latest = without_deleted_end(
        processed, [p for p in sound if p["sha256"] == version], result["spans"]
    )
    pieces = [*misread, *(piece for piece in sound if piece["sha256"] != version), *latest]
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
                (
                    p["file"],
                    p["sha256"],
                    p["digest"],
                    p["quantity"],
                    p.get("quality_zero"),
                    p.get("until_us"),
                )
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
