"""What a result says of a target, and which of several results decides."""

from __future__ import annotations

from collections.abc import Iterable

from pipefit.reliability.result import Reliability
from pipefit.terms import Verdict

_SOUNDEST_FIRST = (
    "interference",
    "crossings",
    "importance_sampling",
    "monte_carlo",
    "sorm",
    "form",
    "absolute_maxima",
    "fosm",
)


def verdict(result: Reliability, target_pf: float | None) -> Verdict | None:
    """met, missed, or undecided when the result's interval holds the target or there is none.

    Bounded laws that allow no failure decide nothing: they would pass any pipe.
    """
    if target_pf is None:
        return None
    if result.pf is None or result.out_of_reach == "failure":
        return "undecided"
    low, high = result.interval or (result.pf, result.pf)
    return "met" if high <= target_pf else "missed" if low > target_pf else "undecided"


def checked_verdict(
    result: Reliability, integral: Reliability, target_pf: float | None
) -> Verdict | None:
    """The verdict of `result`, unless it passes a pipe that the `integral` fails."""
    own = verdict(result, target_pf)
    return "undecided" if own == "met" and verdict(integral, target_pf) == "missed" else own


def deciding(results: Iterable[Reliability]) -> Reliability:
    """The soundest of `results` that has an answer, be it only that there can be none."""

    def rank(result: Reliability) -> tuple[bool, bool, int]:
        settled = result.converged or result.out_of_reach is not None
        return not settled, result.pf is None and not settled, _SOUNDEST_FIRST.index(result.method)

    return min(results, key=rank)
