"""The tables that lead from a law back to its readings, files and settings."""

from datetime import datetime
from typing import Annotated, Any, TypedDict

from pipefit.quantities import Attributes, Kind
from pipefit.schemas.table import SeriesId, Table, picked
from pipefit.terms import (
    Action,
    Null,
    SourceStatus,
    ZeroMeans,
)

RawFile = Annotated[str, "The raw file's path below `data/raw`."]


class Identity(TypedDict, total=False):
    """What names a series."""

    series_id: SeriesId
    kind: Annotated[Kind, "The kind of data."]
    section: Annotated[str, "The folder below the kind's; empty for none."]
    series: Annotated[str, "The series' name."]
    quantity: Annotated[str, "What was measured."]


def series_id_of(kind: str, section: str, name: str) -> str:
    """A readable id. A slash within a tag is escaped, so that it cannot pass for a section."""
    return "/".join(filter(None, (kind, section, name.replace("%2F", "%252F").replace("/", "%2F"))))


def identity_of(row: Identity) -> Identity:
    return picked(row, *Identity.__annotations__)


class SourceRow(TypedDict, total=False):
    """One raw file a row, as last seen. A row stays when its file is rotated away."""

    file: RawFile
    kind: Annotated[Kind | Null, "The kind of data; null for a file outside the kinds' folders."]
    section: Annotated[str | Null, "The folder below the kind's; empty for none."]
    sha256: Annotated[str | Null, "The hash of its content; null when it could not be opened."]
    hints: Annotated[str, "The reading hints in force, as JSON."]
    reader_version: Annotated[int, "The revision of the readers that read it."]
    status: Annotated[SourceStatus, "read, refused or forgotten."]
    message: Annotated[str | Null, "Why it was refused, and the remedy."]
    accepted: Annotated[int | Null, "The number of readings accepted."]
    rejected: Annotated[str | Null, "The number of readings rejected, by reason, as JSON."]
    rejected_lines: Annotated[str | Null, "The first few line numbers for each reason, as JSON."]
    detected: Annotated[str | Null, "The format, units and time zone that were found, as JSON."]
    skipped: Annotated[str | Null, "The columns passed over, and why, as JSON."]
    warnings: Annotated[list[str] | Null, "What the reader had to say."]


class PieceRow(Identity, total=False):
    """Where the readings lie: a row for each series of each file's version that still counts."""

    file: RawFile
    sha256: Annotated[str, "The hash of that version of the file."]
    hints: Annotated[str, "The hints that it was read with, as JSON."]
    part: Annotated[str, "The file in `readings/` that holds them."]
    row_group: Annotated[int, "Their row group in that file."]
    first_row: Annotated[int | Null, "Where they start in it, if they share it with other pieces."]
    digest: Annotated[str, "A hash of the readings."]
    n: Annotated[int, "The number of rows."]
    binned: Annotated[bool, "Whether the rows are a histogram's bins."]
    first_us: Annotated[int | Null, "The first instant, in microseconds since 1970, UTC."]
    last_us: Annotated[int | Null, "The last instant, likewise."]
    until_us: Annotated[int | Null, "The time of the file's last row, whatever that held."]
    unit: Annotated[str | Null, "A log's unit in the file, if it has only one."]
    unit_stated: Annotated[bool | Null, "Whether the file stated a unit."]
    zone_stated: Annotated[bool | Null, "Whether the file stated its time zone."]
    tag: Annotated[str | Null, "The series' name in the file, where `aliases` gave it another."]
    quality_zero: Annotated[
        ZeroMeans | Null,
        "What the file shows quality code 0 to mean: good, bad, likely_good or unclear.",
    ]


class SeriesRow(Identity, total=False):
    """One series a row: what its laws were fitted from."""

    n: Annotated[int | Null, "The number of readings, once the files are merged."]
    files: Annotated[list[str] | Null, "The raw files behind it."]
    source_hashes: Annotated[list[str] | Null, "Their hashes, in the same order."]
    settings: Annotated[str | Null, "The settings in force, as JSON, in stored units and seconds."]
    pipefit_version: Annotated[str | Null, "The release that analysed it."]
    method_version: Annotated[int | Null, "The revision of the methods."]
    inputs: Annotated[str | Null, "A hash of its pieces, settings and methods."]
    fitted_from: Annotated[str | Null, "A hash of the merged readings, settings and methods."]
    conflicts: Annotated[int | Null, "The number of readings on which files disagreed."]
    notes: Annotated[list[str] | Null, "What merging the files found: repeats and conflicts."]
    warnings: Annotated[list[str] | Null, "What the analysis had to say."]
    error: Annotated[str | Null, "Why the last refit failed; null when it did not."]
    baseline: Annotated[str | Null, "What new data are judged against for drift, as JSON."]
    last_reading_us: Annotated[int | Null, "A log's last good reading, in microseconds since 1970."]
    last_row_us: Annotated[int | Null, "The last row of any file that holds it, likewise."]
    hold_s: Annotated[float | Null, "How long its latest readings may lie apart."]
    companions: Annotated[list[str] | Null, "The series that share its latest file."]


class LogRow(TypedDict, total=False):
    """One row: how the snapshot came about."""

    snapshot: Annotated[str, "The snapshot."]
    created: Annotated[datetime, "When it was committed."]
    action: Annotated[Action, "refresh, ingest, forget or accept."]
    files_read: Annotated[int, "The files parsed for it."]
    files_refused: Annotated[int, "The files that stood refused."]
    series_fitted: Annotated[int, "The series fitted for it."]
    laws: Annotated[int, "The rows of `distributions`."]
    pipefit_version: Annotated[str, "The release that wrote it."]


class _Reading(TypedDict, total=False):
    series_id: SeriesId
    time: Annotated[datetime | Null, "The instant."]
    position: Annotated[float | Null, "The position along the route, in m."]
    depth: Annotated[float | Null, "The depth, in m."]
    value: Annotated[float | Null, "The reading in the stored unit; null marks a rejected instant."]
    lower: Annotated[float | Null, "Histogram: the bin's lower edge."]
    upper: Annotated[float | Null, "Histogram: the bin's upper edge."]
    count: Annotated[float | Null, "Histogram: the bin's count."]
    line: Annotated[int | Null, "The line of the raw file."]
    specimen: Annotated[str | Null, "The specimen's name."]


class ReadingRow(_Reading, Attributes, total=False):
    """The readings of a raw file, or of many small ones; a row group holds one series.

    Unused columns are left out.
    """

    censored: Annotated[str | Null, "below or above, where the value is only a limit."]
    computed: Annotated[bool | Null, "Whether pipefit worked it out, from a curve or a force."]
    flag: Annotated[str | Null, "Why the reading is doubtful."]
    wall: Annotated[float | Null, "Metal loss: the nominal wall there, in mm."]
    length: Annotated[float | Null, "Metal loss: the feature's length, in mm."]
    side: Annotated[str | Null, "Metal loss: internal or external."]
    member: Annotated[bool | Null, "Metal loss: whether a cluster stands for it."]
    inspected: Annotated[float | Null, "Metal loss: the year that its listing states."]
    surveyed_from: Annotated[float | Null, "Metal loss: where its listing begins, in m."]
    surveyed_to: Annotated[float | Null, "Metal loss: where its listing ends, in m."]


SOURCES = Table("sources", SourceRow)
PIECES = Table("pieces", PieceRow)
SERIES = Table("series", SeriesRow)
LOG = Table("log", LogRow)
READINGS = Table("readings", ReadingRow)

TABLES: tuple[Table[Any], ...] = (SOURCES, PIECES, SERIES, LOG)
