"""Where in the raw files a reading of a log stood."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from pipefit.schemas.provenance import PieceRow
from pipefit.store.merging import by_rank
from pipefit.store.parts import read_piece

Place = tuple[str | None, int | None]


def place_of(processed: Path, pieces: Sequence[PieceRow], time: datetime) -> Place:
    """The file and the line of the reading at `time`. Format 1 began without lines."""
    instant = pa.scalar(time, pa.timestamp("us", "UTC"))
    micros, found = instant.value, (pc.field("time") == instant) & pc.field("value").is_valid()
    for piece in reversed(by_rank([p for p in pieces if p["first_us"] <= micros <= p["last_us"]])):
        for row in read_piece(processed, piece).filter(found).to_pylist():
            return piece["file"], row.get("line")
    return None, None
