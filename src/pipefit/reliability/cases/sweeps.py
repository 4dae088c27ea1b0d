"""The case again, at every combination of the inputs that it sweeps."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from pipefit.errors import InputError, nearest
from pipefit.reliability.cases.schema import Case
from pipefit.reliability.cases.variables import DatabaseOpener, Inputs, naming, resolve, used_names
from pipefit.reliability.limit_states import VARIABLES
from pipefit.terms import FAMILY_NAMES

MAX_POINTS = 2000


@dataclass(frozen=True)
class SweepPoint:
    """`labels` give each swept input as the case writes it."""

    labels: dict[str, str]
    inputs: Inputs


def sweep_points(case: Case, database: DatabaseOpener) -> tuple[list[SweepPoint], list[str]]:
    """Every variant at every combination of `[sweep]`; and the warnings on what was left out."""
    warnings: list[str] = []
    variants = {name: case.changed(changes) for name, changes in case.variants.items()}
    used = {name for each in (case, *variants.values()) for name in used_names(each)}
    axes = {}
    for name, written in case.sweep.items():
        with naming(f"sweep.{name}"):
            if name not in used:
                raise InputError(f"{case.limit_state} has no such variable.{nearest(name, used)}")
            entries = written if isinstance(written, list) else [written]
            axes[name] = [each for entry in entries for each in _expand(entry, database, warnings)]
            if not axes[name]:
                raise InputError("there is nothing to sweep; list its values.")
    if not axes and not case.variants:
        return [], warnings
    count = math.prod(map(len, axes.values())) * max(len(case.variants), 1)
    if count > MAX_POINTS:
        raise InputError(
            f"the sweep has {count:,} points; the most is {MAX_POINTS:,}. Thin it out."
        )
    points = []
    known: dict[str, Any] = {}
    for variant, base in (variants or {"": case}).items():
        with naming(f"variants.{variant}" if variants else "sweep"):
            for combination in itertools.product(*axes.values()):
                swept = dict(zip(axes, combination, strict=True))
                labels = {"variant": variant} if variants else {}
                labels |= {name: _label(entry) for name, entry in swept.items()}
                points.append(SweepPoint(labels, _inputs_at(base, swept, database, known)))
    return points, warnings


def _expand(entry: Any, database: DatabaseOpener, warnings: list[str]) -> Iterator[Any]:
    """`entry`, or one like it for each stored law that the * in its id matches."""
    pattern = entry.get("law") if isinstance(entry, Mapping) else None
    if not isinstance(pattern, str) or "*" not in pattern:
        yield entry
        return
    # Brackets and question marks occur in tags, so only the star is a wildcard.
    literal = pattern.replace("[", "[[]").replace("?", "[?]")
    known = database().distributions["law_id"]
    matching = [law_id for law_id in known if fnmatchcase(law_id, literal)]
    if not matching:
        raise InputError(f"no stored law matches '{pattern}'.{nearest(pattern, known)}")
    family = entry.get("family")
    for law_id in matching:
        if not database().row(law_id)["family"]:
            warnings.append(f"The sweep leaves out {law_id}, which has too little data for a law.")
        elif family in FAMILY_NAMES and database().candidate(law_id, family) is None:
            warnings.append(f"The sweep leaves out {law_id}, which has no {family} law.")
        else:
            yield {**entry, "law": law_id}


def _inputs_at(
    case: Case, swept: Mapping[str, Any], database: DatabaseOpener, known: dict[str, Any]
) -> Inputs:
    """A plain value swept over a random variable moves its mean, and does not make it constant."""
    means = {
        name: entry
        for name, entry in swept.items()
        if name in VARIABLES and name in case.variables and not isinstance(entry, Mapping)
    }
    replaced = {name: entry for name, entry in swept.items() if name not in means}
    return resolve(case.changed(replaced), database, known, means)


def _label(entry: Any) -> str:
    if not isinstance(entry, Mapping):
        return str(entry)
    return ", ".join(
        str(value) if key in ("law", "id", "family", "model", "unit") else f"{key} {value}"
        for key, value in entry.items()
    )
