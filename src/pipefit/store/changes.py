"""How laws differ between two snapshots."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, Literal, TypedDict

import numpy as np

from pipefit.schemas.laws import DISTRIBUTIONS, SCORES, LawRow
from pipefit.schemas.provenance import SERIES
from pipefit.schemas.table import picked
from pipefit.store.database import Database

# Many laws are compared at once, so only a shift of this many standard errors is drift.
DRIFT_LIMIT = 3.0
# Regimes and modes are redrawn as a log grows; their moving says nothing about the pipeline.
_WATCHED = ("overall", "group", "season", "maximum", "minimum")
_COMPARED = ("family", "parameters", "n", "sample_mean", "sample_std", "verdict", "stale")
_SCORES = np.array(SCORES)
_TAILS = {"q0.05": -1.6448536269514722, "q0.95": 1.6448536269514722}


class Change(TypedDict):
    """How one law differs. `before` and `after` hold its family, verdict, moments and tails."""

    law_id: str
    change: Literal["changed", "added", "removed"]
    unit: str
    before: dict[str, Any] | None
    after: dict[str, Any] | None
    standard_errors: float | None
    drift: str | None


def standard_shifts(old: LawRow, new: LawRow) -> tuple[float, float] | None:
    """The change of the sample's mean and of its scatter, each in standard errors.

    The errors are those expected had nothing changed, so they rest on the old sample: a real
    shift would inflate the new one's scatter and correlation time, and so hide itself.
    """
    if old["quantiles"] is None or new["sample_mean"] is None or not old["n_effective"]:
        return None
    spread = max(old["sample_std"] or 0.0, (old["resolution"] or 0.0) / math.sqrt(12))
    change = new["sample_mean"] - old["sample_mean"]
    if not spread:
        return (math.copysign(math.inf, change) if abs(change) > 1e-9 else 0.0), 0.0
    root = math.sqrt((1 + old["n"] / new["n"]) / old["n_effective"])
    ratio = max(new["sample_std"] or 0.0, (old["resolution"] or 0.0) / math.sqrt(12)) / spread
    scatter_error = root * math.sqrt(_kurtosis(old["quantiles"]) - 1) / 2
    return change / (spread * root), math.log(max(ratio, 1e-9)) / scatter_error


def _kurtosis(quantiles: Iterable[float]) -> float:
    """That of the law within four standard scores, and no less than a normal law's."""
    inner = np.abs(_SCORES) <= 4
    values, weights = np.array(quantiles)[inner], np.exp(-(_SCORES[inner] ** 2) / 2)
    centred = values - np.average(values, weights=weights)
    second, fourth = (np.average(centred**power, weights=weights) for power in (2, 4))
    return max(3.0, float(fourth / second**2)) if second > 0 else 3.0


def drift_message(old: LawRow, new: LawRow) -> str | None:
    """What moved beyond its sampling error, if anything did."""
    shifts = standard_shifts(old, new) if new["scope"] in _WATCHED else None
    if shifts is None:
        return None
    moved = [
        f"The {what} moved from {was:.4g} to {now:.4g} {new['unit']}"
        + (f", by {abs(shift):.1f} standard errors." if math.isfinite(shift) else ".")
        for what, was, now, shift in (
            ("mean", old["sample_mean"], new["sample_mean"], shifts[0]),
            ("standard deviation", old["sample_std"], new["sample_std"], shifts[1]),
        )
        if abs(shift) > DRIFT_LIMIT
    ]
    return " ".join(moved) or None


def compare(before: Database, after: Database) -> list[Change]:
    """The laws that were added, removed or changed between two snapshots."""
    names = {row["series_id"] for side in (before, after) for row in side.rows(SERIES)}
    return [
        change
        for name in sorted(names)
        for change in _changes(*(side.rows(DISTRIBUTIONS, name) for side in (before, after)))
    ]


def _changes(before: Iterable[LawRow], after: Iterable[LawRow]) -> list[Change]:
    old, new = ({row["law_id"]: row for row in rows} for rows in (before, after))
    changes: list[Change] = []
    for law_id in old | new:
        was, now = old.get(law_id), new.get(law_id)
        if was and now and picked(was, *_COMPARED) == picked(now, *_COMPARED):
            continue
        shifts = standard_shifts(was, now) if was and now else None
        changes.append(
            {
                "law_id": law_id,
                "change": "changed" if was and now else "added" if now else "removed",
                "unit": (now or old[law_id])["unit"],
                "before": _figures(was) if was else None,
                "after": _figures(now) if now else None,
                "standard_errors": shifts[0] if shifts else None,
                "drift": drift_message(was, now) if was and now else None,
            }
        )
    return changes


def _figures(row: LawRow) -> dict[str, Any]:
    quantiles = row["quantiles"]
    return {
        **picked(row, "family", "verdict", "stale", "n"),
        "mean": row["sample_mean"],
        "std": row["sample_std"],
        **{
            name: None if quantiles is None else float(np.interp(score, _SCORES, quantiles))
            for name, score in _TAILS.items()
        },
    }
