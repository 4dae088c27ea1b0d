"""Which of several inspections counts: the latest, wherever it has been."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

# Two runs over one stretch differ by their odometers, by up to this share of its length.
_DRIFT = 0.01


def year_in(text: str) -> float | None:
    """The last year that `text` names, with its month and day as a fraction if it has them."""
    found = re.findall(
        r"(?<!\d)((?:19[6-9]|20\d)\d)(?:[-_.]?([01]\d)[-_.]?([0-3]\d)|-([01]\d))?(?!\d)", text
    )
    if not found:
        return None
    year, month, day, lone_month = (int(part or 0) for part in found[-1])
    return year + (31 * (month or lone_month) + day) / 500


def latest(listings: Mapping[str, pd.DataFrame]) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """What counts of each named listing, and a note on each that has given way.

    A listing is dated by its own word, or else by its name. Of two alike, the fuller counts.
    """

    def rank(name: str) -> tuple[float, int, str]:
        stated = listings[name].get("inspected", pd.Series([np.nan])).max()
        return (year_in(name) or 0.0) if np.isnan(stated) else stated, len(listings[name]), name

    kept: dict[str, pd.DataFrame] = {}
    notes, later = [], list[str]()
    for name in sorted(listings, key=rank, reverse=True):
        frame = listings[name]
        for other in later:
            if (covered := _covered(frame, listings[other])).any():
                dated = rank(other)[0] > rank(name)[0] > 0
                advice = "" if dated else " If it is not the later one, put its year in each name."
                notes.append(
                    f"Inspections are never pooled: {other} counts, in place of {name} "
                    f"{'where they overlap' if not covered.all() else 'as a whole'}.{advice}"
                )
                frame = frame[~covered]
        later.append(name)
        if len(frame):
            kept[name] = frame
    return kept, notes


def _covered(frame: pd.DataFrame, later: pd.DataFrame) -> pd.Series:
    if any(
        "surveyed_from" not in each or each["surveyed_from"].isna().all() for each in (frame, later)
    ):
        return pd.Series(True, frame.index)
    start, end = later["surveyed_from"].min(), later["surveyed_to"].max()
    first, last = frame["surveyed_from"].min(), frame["surveyed_to"].max()
    shared, own = min(end, last) - max(start, first), last - first
    if shared < _DRIFT * min(own, end - start) or shared < 0:
        return pd.Series(False, frame.index)
    slack = _DRIFT * (end - start)
    return frame["position"].isna() | frame["position"].between(start - slack, end + slack)
