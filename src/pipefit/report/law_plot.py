"""One stored law's figure, as a file."""

from __future__ import annotations

from pathlib import Path

from pipefit.errors import InputError
from pipefit.plotting import canvas
from pipefit.plotting.law_figure import LawView, law_figure
from pipefit.report.saving import destination
from pipefit.store.database import Database


def save_law_plot(database: Database, law_id: str, path: Path) -> None:
    """Draw a law beside its sample. The suffix of `path` says whether as PNG, SVG or PDF."""
    form = path.suffix.lower().removeprefix(".")
    if form not in canvas.FORMATS:
        suffixes = ", ".join(f".{known}" for known in canvas.FORMATS)
        raise InputError(f"{path}: a plot's name must end in one of {suffixes}.")
    law = database.row(law_id)
    outlines, candidates = (
        [row for row in database.rows(table, law["series_id"]) if row["law_id"] == law_id]
        for table in ("outlines", "candidates")
    )
    if not outlines:
        raise InputError(f"{law_id} has no values to draw. {law['reason']}")
    with destination(path) as scratch:
        figure = law_figure(LawView.stored(law, outlines[0], candidates))
        canvas.add_heading(figure, law_id + " (stale)" * bool(law["stale"]))
        scratch.write_bytes(canvas.encode(figure, form))
