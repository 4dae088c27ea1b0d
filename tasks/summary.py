"""The summary that a flow leaves in Prefect."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from prefect import get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from pipefit.pipeline.outcome import Outcome

_MOST_ROWS = 200


@task(cache_policy=NO_CACHE, persist_result=False)
def summarise(outcome: Outcome) -> None:
    logger = get_run_logger()
    for alert in outcome.alerts:
        logger.error("Alert, %s: %s. %s", alert["kind"], alert["subject"], alert["message"])
    for text in outcome.warnings:
        logger.warning("%s", text)
    logger.info("%s", outcome.headline)
    sections: dict[str, Sequence[Mapping[str, Any]]] = {
        "Alerts": outcome.alerts,
        "Warnings": [{"warning": text} for text in outcome.warnings],
        "Read": outcome.read,
        "Fitted": outcome.fitted,
        "Cases": outcome.cases,
    }
    tables = (f"## {title}\n\n{_table(rows)}" for title, rows in sections.items() if rows)
    create_markdown_artifact("\n\n".join([outcome.headline, *tables]), key="pipefit-refresh")


@task(cache_policy=NO_CACHE, persist_result=False)
def summarise_run(run: dict[str, Any]) -> None:
    keys = ("method", "beta", "pf", "converged")
    results = _table([{key: result[key] for key in keys} for result in run["results"]])
    warnings = "".join(f"\n- {_text(warning)}" for warning in run["doubts"] + run["warnings"])
    create_markdown_artifact(f"{results}\n{warnings}", key="pipefit-assess")


def flush_records() -> None:
    """Send the logs and task states that Prefect still holds, while its server is there."""
    APILogWorker.drain_all(timeout=5)
    EventsWorker.drain_all(timeout=5)


def _table(rows: Iterable[Mapping[str, Any]]) -> str:
    rows = list(rows)
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [map(_text, columns), ["---"] * len(columns)]
    lines += [[_text(row.get(key)) for key in columns] for row in rows[:_MOST_ROWS]]
    more = f"\n\nAnd {len(rows) - _MOST_ROWS} more." if len(rows) > _MOST_ROWS else ""
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + more


def _text(value: Any) -> str:
    """A cell in which a tag or a file's name cannot act as Markdown."""
    text = "" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)
    return re.sub(r"([\\`*_\[\]<>|&~])", r"\\\1", " ".join(text.split()))
