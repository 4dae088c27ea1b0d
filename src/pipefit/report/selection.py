"""Which laws get a figure, so that a large project still makes a small page."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence

from pipefit.schemas.laws import LawRow

_MOST_FIGURES = 400
# However many tags there are, they must not crowd out a few groups of steel.
_LEAST_ROOM = 40


def is_main(law: LawRow) -> bool:
    """Whether it is a law that a reliability run would take: overall, or of a yearly extreme."""
    return bool(law["scope"] == "overall" or law["reference_period"] == "year")


def is_drawable(law: LawRow) -> bool:
    return law["family"] not in (None, "constant")


def laws_to_draw(laws: Sequence[LawRow], in_cases: Collection[str]) -> set[str]:
    """The main laws and those of the cases; then, while there is room, whole classes of others.

    A class is one scope of one kind, so that like series are shown alike. Regimes come last.
    """
    chosen = set()
    classes = defaultdict(set)
    for law in laws:
        if not is_drawable(law):
            continue
        if is_main(law) or law["law_id"] in in_cases:
            chosen.add(law["law_id"])
        else:
            classes[law["scope"], law["kind"]].add(law["law_id"])
    # A series has about two figures of its own.
    taken = len(chosen) + 2 * len({law["series_id"] for law in laws})
    room = max(_MOST_FIGURES - taken, _LEAST_ROOM)
    for key in sorted(classes, key=lambda key: (key[0] == "regime", len(classes[key]), key)):
        if len(classes[key]) <= room:
            chosen |= classes[key]
            room -= len(classes[key])
    return chosen
