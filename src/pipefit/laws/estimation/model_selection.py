"""Which law a sample gets: the simplest adequate family, or else the kernel estimate."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pipefit.laws.estimation.candidates import (
    FEWEST_TO_TEST,
    LEVEL,
    VALUES_PER_PARAMETER,
    Candidate,
    Evidence,
    try_family,
    try_kernel,
)
from pipefit.laws.estimation.grouped_data import cells_of
from pipefit.laws.estimation.record_quantiles import quantile_miss
from pipefit.laws.sample import OPEN
from pipefit.terms import in_prose

QUICK = ("normal", "lognormal", "gamma", "weibull", "gumbel")
THOROUGH = (*QUICK, "gumbel_min", "gev", "gram_charlier", "mixture")
# The families with more than two parameters, and the fewest that each has.
_RICH = {"gev": 3, "gram_charlier": 4, "mixture": 5}
# The first family gives way to a rival only when that has this much lower an AIC. Chance alone
# does so for about one sample in a hundred.
_CLEAR_LEAD = 6.0
# A test on fewer effective values than this accepts nearly anything.
_WEAK_TEST = 20
# The misfit that such a test may not excuse, in a whole record and in a steady stretch of one.
_GROSS, _GROSS_IN_A_STRETCH = 0.05, 0.2
# The misfit that no test of a log may excuse.
_PLAIN = 0.1


def choose(
    families: Sequence[str], evidence: Evidence
) -> tuple[dict[str, Candidate], Candidate, str]:
    """Every candidate tried, the chosen one, and the reason. The first family is the usual one."""
    if evidence.bounds != OPEN:
        families = ["truncated_normal" if name == "normal" else name for name in families]
    tried: dict[str, Candidate] = {}
    aic_to_beat = math.inf
    for name in (name for name in families if name not in _RICH):
        tried[name] = judged(name, evidence, aic_to_beat)
        # A log has thousands of stretches, and testing a rival that cannot win is half their cost.
        if name == families[0] and tried[name].adequate and not evidence.thorough:
            aic_to_beat = tried[name].aic - _CLEAR_LEAD
    usual = tried.get(families[0])
    if usual and usual.law and evidence.sample.n < FEWEST_TO_TEST:
        reason = f"The {in_prose(usual.family)} law is assumed: too few values to choose."
        return tried, usual, reason

    adequate = [candidate for candidate in tried.values() if candidate.adequate]
    if adequate:
        best = min(adequate, key=lambda candidate: (candidate.verdict != "accepted", candidate.aic))
        if usual and usual.adequate:
            if best.verdict != "accepted" or usual.aic - best.aic < _CLEAR_LEAD:
                return tried, usual, f"{_standing(usual)}, and no other fits clearly better."
            lead = f"its AIC is {usual.aic - best.aic:.1f} below the {in_prose(usual.family)} law's"
            return tried, best, f"{_standing(best)}, and {lead}."
        reason = f"{_standing(best)} and is the likeliest adequate family of two parameters."
        return tried, best, reason + (f" {_standing(usual)}." if usual else "")

    for name in sorted((name for name in families if name in _RICH), key=_RICH.__getitem__):
        needed = VALUES_PER_PARAMETER * _RICH[name]
        if evidence.known.shape_size < needed:
            objection = f"it needs {needed} independent values, or their worth"
            tried[name] = Candidate(name, objection=objection)
            continue
        rich = judged(name, evidence)
        if rich.adequate and _ends_without_cause(rich, tried.values(), evidence.bounds[1]):
            objection = "it gives the values an upper end, on too little evidence"
            rich = replace(rich, objection=objection)
        elif rich.adequate and rich.verdict == "untested":
            rich = replace(
                rich, objection="it has too many parameters to be tested on these values"
            )
        tried[name] = rich
        if rich.adequate:
            return tried, rich, f"{_standing(rich)}, and no simpler family is adequate."

    tested = [candidate for candidate in tried.values() if candidate.tests]
    tried["kde"] = try_kernel(evidence)
    reason = "No family is adequate, so the kernel estimate stands."
    if tested:
        reason += f" {_standing(nearest(tested))}, though it comes nearest."
    return tried, tried["kde"], reason


def nearest(candidates: Iterable[Candidate]) -> Candidate:
    """The one with the least misfit; one that was tested, if any was."""
    return min(candidates, key=lambda candidate: (math.isnan(candidate.p_value), candidate.misfit))


def judged(family: str, evidence: Evidence, aic_to_beat: float = math.inf) -> Candidate:
    """A long record of few slow swings cannot reject a law, however plainly it differs."""
    candidate, sample = try_family(family, evidence, aic_to_beat), evidence.sample
    if candidate.law is None or not candidate.adequate:
        return candidate
    if sample.representative and evidence.thorough:
        sample = evidence.censored.completed_by(candidate.law) if evidence.censored else sample
        cells = cells_of(sample) if evidence.censored else evidence.cells
        size = math.inf if evidence.follows_record else evidence.known.shape_size
        if objection := quantile_miss(candidate.law, sample, cells, size):
            return replace(candidate, objection=objection, verdict="rejected")
    # The second limit is Kolmogorov's, for as many independent values.
    weak = evidence.known.shape_size < _WEAK_TEST or candidate.verdict == "untested"
    gross = (_GROSS if weak else _PLAIN) if evidence.thorough else _GROSS_IN_A_STRETCH
    if (weak or sample.dependent) and candidate.misfit > max(gross, 1.36 / math.sqrt(sample.n)):
        objection = f"it misses the sample by {candidate.misfit:.0%} of the probability"
        return replace(candidate, objection=objection, verdict="untested")
    return candidate


def _ends_without_cause(rich: Candidate, simpler: Iterable[Candidate], bound: float) -> bool:
    """A law with an end can mimic a normal sample, and would make any load beyond it impossible."""
    ends = rich.law is not None and rich.law.support()[1] < bound
    return ends and any(other.aic - rich.aic < _CLEAR_LEAD for other in simpler)


def _standing(candidate: Candidate) -> str:
    """Why a family is adequate or not, as the start of a sentence."""
    if candidate.objection and not candidate.p_value < LEVEL:
        objection = candidate.objection.rstrip(".")
        return f"The {in_prose(candidate.family)} law is set aside, as {objection}"
    return verdict_text(candidate)


def verdict_text(candidate: Candidate) -> str:
    """The outcome of the deciding test, as the start of a sentence."""
    if candidate.verdict == "untested":
        return f"The {in_prose(candidate.family)} law cannot be tested"
    if candidate.verdict == "rejected" and not candidate.p_value < LEVEL:
        return f"The {in_prose(candidate.family)} law is rejected, as {candidate.objection}"
    outcome = "is rejected" if candidate.verdict == "rejected" else "passes its test"
    p_value = "p < 1e-10" if candidate.p_value < 1e-10 else f"p = {candidate.p_value:.2g}"
    return f"The {in_prose(candidate.family)} law {outcome} ({p_value})"
