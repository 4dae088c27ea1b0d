"""One stored law's figure, for the page or as a file; and a load curve's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from pipefit.errors import InputError
from pipefit.plotting import canvas
from pipefit.plotting.curve_figure import curve_figure
from pipefit.plotting.law_figure import LawView, law_figure
from pipefit.report.saving import destination
from pipefit.schemas.laws import CANDIDATES, OUTLINES, CandidateRow, LawRow, OutlineRow
from pipefit.series.tensile_curve import Curve
from pipefit.store.database import Database, stored_law


def is_extrapolated(law: LawRow, candidates: Sequence[CandidateRow]) -> bool:
    """Whether `law` is that of a yearly maximum, while its sample holds daily ones."""
    return law["scope"] == "maximum" and law["verdict"] == "untested" and not candidates


def stored_law_figure(
    law: LawRow, outline: OutlineRow, candidates: Sequence[CandidateRow]
) -> Figure:
    ranked = sorted(candidates, key=lambda c: math.inf if c["misfit"] is None else c["misfit"])
    rows: list[LawRow | CandidateRow] = [*ranked, law]
    laws = {row["family"]: stored_law(row) for row in rows if row["parameters"]}
    described = law["family"], law["verdict"], law["quantity"], law["unit"]
    return law_figure(LawView(outline, laws, *described, is_extrapolated(law, candidates)))


def save_law_plot(database: Database, law_id: str, path: Path) -> None:
    """Draw a law beside its sample. The suffix of `path` says whether as PNG, SVG or PDF."""
    law = database.row(law_id)
    outlines = [r for r in database.rows(OUTLINES, law["series_id"]) if r["law_id"] == law_id]
    candidates = [r for r in database.rows(CANDIDATES, law["series_id"]) if r["law_id"] == law_id]
    if not outlines:
        raise InputError(f"{law_id} has no values to draw. {law['reason']}")
    heading = law_id + " (stale)" * bool(law["stale"])
    _save(stored_law_figure(law, outlines[0], candidates), heading, path)


def save_curve_plot(curves: Sequence[Curve], source: Path, path: Path) -> None:
    if not curves:
        raise InputError(f"{source} has no load curve to draw. For a law, use `pipefit fit`.")
    _save(curve_figure(curves), source.name, path)


def _save(figure: Figure, heading: str, path: Path) -> None:
    form = path.suffix.lower().removeprefix(".")
    if form not in canvas.FORMATS:
        suffixes = ", ".join(f".{known}" for known in canvas.FORMATS)
        raise InputError(f"{path}: a plot's name must end in one of {suffixes}.")
    with destination(path) as scratch:
        canvas.add_heading(figure, heading)
        scratch.write_bytes(canvas.encode(figure, form))
