"""What the page shows of the cases: the latest run of each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.figure import Figure

from pipefit.plotting.case_figures import comparison_figure, drivers_figure, methods_figure
from pipefit.plotting.line_figures import metal_loss_figure, route_figure, years_figure
from pipefit.reliability.cases.summary import standing
from pipefit.report.embedding import Gallery, Picture
from pipefit.schemas.runs import RunRow


@dataclass(frozen=True)
class CaseSection:
    """`outdated` says that the run took its laws from another snapshot than the report's."""

    run: RunRow
    outdated: bool
    pictures: list[Picture]

    @property
    def standing(self) -> str | None:
        return standing(self.run)


def case_section(run: RunRow, snapshot: str, gallery: Gallery) -> CaseSection:
    figures: dict[str, Callable[[RunRow], Figure]] = {}
    if run["segments"]:
        figures["along the route"] = route_figure
    else:
        figures["Pf against the target"] = methods_figure
    if run["by_year"]:
        figures["Pf by year"] = years_figure
    if run["dig_list"]:
        figures["metal loss along the route"] = metal_loss_figure
    figures["stress and shares"] = drivers_figure
    if run["comparison"]:
        figures["Pf under other laws"] = comparison_figure
    pictures = [gallery.draw(f"{run['case']}: {what}", make, run) for what, make in figures.items()]
    return CaseSection(run, run["snapshot"] not in (None, snapshot), pictures)
