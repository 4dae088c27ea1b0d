"""What the steps of a refresh hand to each other, and to their caller."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from typing import Generic, TypedDict, TypeVar

from pipefit.schemas.laws import LawRow
from pipefit.schemas.provenance import Identity, PieceRow, SeriesRow, SourceRow
from pipefit.terms import Action, Null, Verdict

T = TypeVar("T")


@dataclass(frozen=True)
class Plan:
    """What a run has to do: `batches` are the ids of its ingest steps, `size` is in bytes."""

    idle: bool
    batches: list[int] = field(default_factory=list)
    size: int = 0


class Planned(TypedDict):
    """The plan in full. `base` is the snapshot to build on, and `present` the files in data/raw.

    `sources` has only the rows that differ from the base's, and None for one that goes. `to_mend`
    has the new hints of files that are gone, and `accepted` the series to get a new baseline.
    With `force`, every series is fitted anew.
    """

    action: Action
    base: str | None
    sources: dict[str, SourceRow | None]
    present: list[str]
    batches: int
    renamed: dict[str, str]
    forgotten: list[str]
    accepted: list[str]
    to_mend: dict[str, str]
    force: bool
    notes: list[str]


class FileJob(TypedDict):
    """A file to read. `signature` is its size and times when it was hashed."""

    source: SourceRow
    signature: list[int]
    settle: float
    moved_from: str | None
    earlier_hints: str | None


class Ingested(TypedDict, total=False):
    """A file that is `waiting`, or its `source`; and unless that was refused, its readings.

    `spans` are the stretches of time that it covers, in microseconds, and `earlier_spans` those
    that it would cover under its earlier hints.
    """

    waiting: str
    source: SourceRow
    pieces: list[PieceRow]
    spans: list[list[int]]
    earlier_spans: list[list[int]]
    moved_from: str | None


class Registered(TypedDict):
    """What names each series that now counts, and which are `due`.

    The workspace holds the new table of sources, and the pieces of each series.
    """

    series: dict[str, Identity]
    due: list[str]
    read: list[str]
    notes: list[str]


class SeriesJob(TypedDict):
    """A series to analyse. `last` is its row in the snapshot `base`.

    With `afresh` nothing is taken over from that, and with `rebased` not its baseline.
    """

    row: SeriesRow
    last: SeriesRow | None
    base: str | None
    routes_differ: bool
    afresh: bool
    rebased: bool


class Analysed(TypedDict):
    row: SeriesRow
    fitted: bool


@dataclass(frozen=True)
class Slot(Generic[T]):
    """The place of one record in a workspace."""

    name: str

    def of(self, key: str | int) -> Slot[T]:
        """The slot for one batch, or for one series, whose id is a user's text."""
        return Slot(f"{self.name}-{hashlib.sha256(str(key).encode()).hexdigest()[:24]}")


PLAN = Slot[Planned]("plan")
BATCH = Slot[list[FileJob]]("batch")
INGESTED = Slot[list[Ingested]]("ingested")
REGISTERED = Slot[Registered]("registered")
JOB = Slot[SeriesJob]("job")
ANALYSED = Slot[Analysed]("analysed")


def results_file(table: str, series_id: str) -> str:
    """The name under which a workspace holds one series' rows of a table."""
    return Slot[bytes](table).of(series_id).name


class FileRead(TypedDict):
    file: str
    accepted: int
    rejected: dict[str, int]


class FileRefused(TypedDict):
    file: str
    message: str


class SeriesFitted(LawRow):
    """The headline columns of a series' overall law, and the number of its `laws`."""

    laws: int


class SeriesFailed(TypedDict):
    series_id: str
    message: str


class CaseHeadline(TypedDict, total=False):
    """The answer of one run, or the `error` that left its case without one."""

    case: str
    run_id: str
    pf: float | Null
    beta: float | Null
    verdict: Verdict | Null
    assured: bool | Null
    error: str | Null
