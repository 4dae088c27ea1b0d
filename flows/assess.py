"""The flow of one reliability run."""

from pathlib import Path
from typing import Any

from prefect import flow

from pipefit.tasks.steps import assess
from pipefit.tasks.summary import summarise_run


@flow(name="pipefit-assess", persist_result=False)
def assess_flow(case: str | Path, project: str | Path | None = None) -> dict[str, Any]:
    """Run one case file, save the run, and return what `pipefit assess --json` prints.

    Parameters
    ----------
    case, project : as for `pipefit.assess`.
    """
    run = assess(str(case), None if project is None else str(project))
    summarise_run(run)
    return run
