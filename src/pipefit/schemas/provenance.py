"""The tables that lead from a law back to its readings, files and settings."""

from pipefit.schemas.laws import ATTRIBUTE_COLUMNS
from pipefit.schemas.table import (
    BOOL,
    FLOAT,
    INT,
    SERIES_ID,
    TEXT,
    TEXTS,
    TIME,
    Column,
    Table,
)

FILE = Column("file", TEXT, "The raw file's path below `data/raw`.", required=True)
_IDENTITY = (
    SERIES_ID,
    Column("kind", TEXT, "The kind of data.", required=True),
    Column("section", TEXT, "The folder below the kind's; empty for none.", required=True),
    Column("series", TEXT, "The series' name.", required=True),
    Column("quantity", TEXT, "What was measured.", required=True),
)
IDENTITY = tuple(column.name for column in _IDENTITY)

SOURCES = Table(
    "sources",
    "One raw file a row, as last seen. A row stays when its file is rotated away.",
    (
        FILE,
        Column("kind", TEXT, "The kind of data; null for a file outside the kinds' folders."),
        Column("section", TEXT, "The folder below the kind's; empty for none."),
        Column("sha256", TEXT, "The hash of its content; null when it could not be opened."),
        Column("hints", TEXT, "The reading hints in force, as JSON.", required=True),
        Column("reader_version", INT, "The revision of the readers that read it.", required=True),
        Column("status", TEXT, "read, refused or forgotten.", required=True),
        Column("message", TEXT, "Why it was refused, and the remedy."),
        Column("accepted", INT, "The number of readings accepted."),
        Column("rejected", TEXT, "The number of readings rejected, by reason, as JSON."),
        Column("rejected_lines", TEXT, "The first few line numbers for each reason, as JSON."),
        Column("detected", TEXT, "The format, units and time zone that were found, as JSON."),
        Column("skipped", TEXT, "The columns passed over, and why, as JSON."),
        Column("warnings", TEXTS, "What the reader had to say."),
    ),
)

PIECES = Table(
    "pieces",
    "Where the readings lie: one row for each series of each version of a file that still counts.",
    (
        *_IDENTITY,
        FILE,
        Column("sha256", TEXT, "The hash of that version of the file.", required=True),
        Column("hints", TEXT, "The hints that it was read with, as JSON.", required=True),
        Column("part", TEXT, "The file in `readings/` that holds them.", required=True),
        Column("row_group", INT, "Their row group in that file.", required=True),
        Column("digest", TEXT, "A hash of the readings.", required=True),
        Column("n", INT, "The number of rows.", required=True),
        Column("binned", BOOL, "Whether the rows are a histogram's bins.", required=True),
        Column("first_us", INT, "The first instant, in microseconds since 1970, UTC."),
        Column("last_us", INT, "The last instant, likewise."),
    ),
)

SERIES = Table(
    "series",
    "One series a row: what its laws were fitted from.",
    (
        *_IDENTITY,
        Column("n", INT, "The number of readings, once the files are merged."),
        Column("files", TEXTS, "The raw files behind it."),
        Column("source_hashes", TEXTS, "Their hashes, in the same order."),
        Column("settings", TEXT, "The settings in force, as JSON, in stored units and seconds."),
        Column("pipefit_version", TEXT, "The release that analysed it."),
        Column("method_version", INT, "The revision of the methods."),
        Column("inputs", TEXT, "A hash of its pieces, settings and methods."),
        Column("fitted_from", TEXT, "A hash of the merged readings, settings and methods."),
        Column("conflicts", INT, "The number of readings on which files disagreed."),
        Column("notes", TEXTS, "What merging the files found: repeats and conflicts."),
        Column("warnings", TEXTS, "What the analysis had to say."),
        Column("error", TEXT, "Why the last refit failed; null when it did not."),
    ),
)

LOG = Table(
    "log",
    "One row: how the snapshot came about.",
    (
        Column("snapshot", TEXT, "The snapshot.", required=True),
        Column("created", TIME, "When it was committed.", required=True),
        Column("action", TEXT, "refresh, ingest or forget.", required=True),
        Column("files_read", INT, "The files parsed for it.", required=True),
        Column("files_refused", INT, "The files that stood refused.", required=True),
        Column("series_fitted", INT, "The series fitted for it.", required=True),
        Column("laws", INT, "The rows of `distributions`.", required=True),
        Column("pipefit_version", TEXT, "The release that wrote it.", required=True),
    ),
)

READINGS = Table(
    "readings",
    "The readings of one raw file, one row group a series. Columns that do not apply are left out.",
    (
        SERIES_ID,
        Column("time", TIME, "The instant."),
        Column("position", FLOAT, "The position along the route, in m."),
        Column("depth", FLOAT, "The depth, in m."),
        Column("value", FLOAT, "The reading in the stored unit; null marks a rejected instant."),
        Column("lower", FLOAT, "Histogram: the bin's lower edge."),
        Column("upper", FLOAT, "Histogram: the bin's upper edge."),
        Column("count", FLOAT, "Histogram: the bin's count."),
        Column("line", INT, "The line of the raw file; not kept for time series."),
        Column("specimen", TEXT, "The specimen's name."),
        *ATTRIBUTE_COLUMNS,
        Column("flag", TEXT, "Why the reading is doubtful."),
    ),
)

TABLES = (SOURCES, PIECES, SERIES, LOG)
