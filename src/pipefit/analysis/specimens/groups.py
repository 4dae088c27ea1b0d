"""What the analyses of specimens share: doubtful values, groups and their pooling."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from pipefit.analysis.findings import Findings
from pipefit.analysis.specimens.pooling import compare_groups
from pipefit.laws.fitting import Fit
from pipefit.laws.sample import make_sample, sides_of
from pipefit.quantities import ATTRIBUTES, NUMBER_ATTRIBUTES
from pipefit.schemas.laws import LawRow
from pipefit.schemas.specimens import POOLING, PoolingRow
from pipefit.settings import SeriesSettings

_MOST_NAMED = 10
# A value this many robust standard deviations from the median is worth a second look.
_FAR = 8
# An attribute with more groups than this gets no law for those below the second figure.
_MANY_GROUPS, _SMALL_GROUP = 12, 5
_BAND_YEARS, _FEW_DEPTHS = 10, 6
# A probability below zero that no reliability target would notice.
_NEGLIGIBLE = 1e-8
# Together these name one product.
_PRODUCT = ("manufacturer", "grade", "specification")


@dataclass(frozen=True)
class Group:
    """Specimens that get a law of their own."""

    label: str
    frame: pd.DataFrame


def trusted(frame: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The rows that no reader flagged. Each flag becomes a warning that names its lines."""
    frame = frame[frame["value"].notna()]
    if "computed" in frame and (count := frame["computed"].eq(True).sum()):
        findings.warn(f"{count:,} of the {len(frame):,} values were computed by pipefit.")
    if "flag" not in frame:
        return frame
    flagged = frame["flag"].fillna("") != ""
    for flag, rows in frame[flagged].groupby("flag", observed=True):
        findings.warn(f"Left out of the laws ({str(flag).rstrip('.')}): {_places(rows)}.")
    return frame[~flagged]


def warn_of_far_values(frame: pd.DataFrame, findings: Findings) -> None:
    """Name values far from all the rest. They stay in, since a weak specimen may be real."""
    values = frame["value"]
    low, middle, high = values.quantile([0.16, 0.5, 0.84])
    far = (values - middle).abs() > _FAR * (high - low) / 2
    if high > low and far.any():
        findings.warn(
            f"Far from the median of {middle:.4g}, yet kept in the laws: {_places(frame[far])}. "
            "Check for a typing error."
        )


def fit_positive(
    frame: pd.DataFrame, findings: Findings, settings: SeriesSettings, dependent: bool = False
) -> Fit:
    """Fit a quantity that cannot be negative. The bound is imposed only where it matters."""
    sides = sides_of(frame.get("censored"))
    sample = make_sample(frame["value"].to_numpy(float), dependent=dependent, censored=sides)
    fit = findings.fit(sample)
    pinned = settings.family not in ("auto", "kde") or settings.bounds is not None
    if pinned or fit.law is None or sample.min < 0 or fit.law.cdf(0.0) < _NEGLIGIBLE:
        return fit
    return findings.fit(sample, bounds=(0.0, None))


def shared_attributes(frame: pd.DataFrame) -> LawRow:
    """The attributes in which all the rows agree."""
    shared = {
        name: frame[name].iloc[0]
        for name in ATTRIBUTES
        if name in frame and frame[name].notna().all() and frame[name].nunique() == 1
    }
    return cast("LawRow", shared)


def groups(frame: pd.DataFrame, findings: Findings) -> Iterator[Group]:
    """The groups by each attribute that varies. The test of pooling is recorded on the way."""
    for attribute, labels in _groupings(frame):
        parts = {str(label): part for label, part in frame.groupby(labels, observed=True)}
        if len(parts) > 1:
            _test_pooling(attribute, list(parts.values()), findings)
        small = {label for label, part in parts.items() if len(part) < _SMALL_GROUP}
        if small and len(parts) > _MANY_GROUPS:
            findings.warn(
                f"{len(small)} of the {len(parts)} groups by {attribute} have fewer than "
                f"{_SMALL_GROUP} values, and no row of their own."
            )
            parts = {label: part for label, part in parts.items() if label not in small}
        yield from (Group(f"group/{label}", part) for label, part in parts.items())


def _groupings(frame: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    """Each way to group the rows: its name, and a label for each row that has one."""
    labels = {
        name: frame[name].astype(object).map(lambda v, n=name: _label(n, v), na_action="ignore")
        for name in ATTRIBUTES
        if name in frame and name != "test_temperature" and frame[name].nunique(dropna=False) > 1
    }
    if "depth" in frame and (layers := _layers(frame["depth"])).nunique() > 1:
        yield "depth", layers
    for name, label in labels.items():
        yield name, label
        if name in NUMBER_ATTRIBUTES and label.nunique() > _MANY_GROUPS:
            starts = np.floor(frame[name] / _BAND_YEARS) * _BAND_YEARS
            bands = {s: f"{name}={s:g} to {s + _BAND_YEARS - 1:g}" for s in starts.dropna()}
            yield f"{name} in decades", starts.map(bands)
    product = [name for name in _PRODUCT if name in labels]
    if len(product) > 1:
        joint = labels[product[0]].str.cat([labels[name] for name in product[1:]], sep="/")
        if joint.nunique() > max(labels[name].nunique() for name in product):
            yield " and ".join(product), joint


def _layers(depths: pd.Series) -> pd.Series:
    """Each depth on its own if there are few, and else in bands that double."""
    if depths.nunique() <= min(_FEW_DEPTHS, depths.count() / 3):
        return depths.map(lambda depth: f"depth={depth:g}", na_action="ignore")
    ends = 2 ** np.ceil(np.log2(depths.abs().clip(lower=2)))
    return ends.map(lambda end: f"depth={end / 2 * (end > 2):g} to {end:g}", na_action="ignore")


def _label(name: str, value: Any) -> str:
    text = f"{value:.12g}" if name in NUMBER_ATTRIBUTES else str(value)
    # A slash within a name is escaped, so that it cannot pass for the next part of the id.
    return f"{name}={text.replace('%2F', '%252F').replace('/', '%2F')}"


def _test_pooling(attribute: str, parts: list[pd.DataFrame], findings: Findings) -> None:
    result = compare_groups([part["value"].to_numpy(float) for part in parts])
    findings.add(POOLING, result | PoolingRow(attribute=attribute))
    if result.get("poolable") is False:
        findings.warn(
            f"The groups by {attribute} differ (p = {result['p_value']:.2g}). The overall law "
            "describes only this mix of them; for one group, use its own law."
        )


def _places(rows: pd.DataFrame) -> str:
    named = []
    for row in rows.head(_MOST_NAMED).to_dict("records"):
        place = [str(row["file"])] if pd.notna(row.get("file")) else []
        place += [f"line {row['line']:.0f}"] if pd.notna(row.get("line")) else []
        named.append(f"{row['value']:g}" + (f" in {', '.join(place)}" if place else ""))
    more = len(rows) - len(named)
    return "; ".join(named) + (f"; and {more} more" if more else "")
