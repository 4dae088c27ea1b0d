"""What the page shows of the cases: the latest run of each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

from pipefit.errors import InputError
from pipefit.plotting.case_figures import comparison_figure, drivers_figure, methods_figure
from pipefit.plotting.line_figures import metal_loss_figure, route_figure, years_figure
from pipefit.reliability.cases.summary import standing
from pipefit.report.embedding import Gallery, Picture
from pipefit.schemas.runs import RunRow
from pipefit.store.runs import read_run, run_files


@dataclass(frozen=True)
class CaseSection:
    """`outdated` says that the run took its laws from another snapshot than the report's."""

    run: RunRow
    outdated: bool
    pictures: list[Picture]

    @property
    def standing(self) -> str | None:
        return standing(self.run)


def latest_runs(processed: Path) -> tuple[list[RunRow], list[str]]:
    """The latest run of each case, by name, and what is wrong with any that cannot be read."""
    latest: dict[str, RunRow] = {}
    faults = []
    for path in run_files(processed).values():
        try:
            run = read_run(path)
        except InputError as error:
            faults.append(str(error))
            continue
        if run["created"] >= latest.get(run["case"], run)["created"]:
            latest[run["case"]] = run
    return [latest[case] for case in sorted(latest)], faults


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
