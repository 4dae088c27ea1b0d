"""One family on trial: its fit, its deciding test, and what speaks against it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from pipefit.errors import InputError
from pipefit.laws.base import Law
from pipefit.laws.estimation.censoring import Censored
from pipefit.laws.estimation.effective_size import Information
from pipefit.laws.estimation.grouped_data import Cells, cells_of
from pipefit.laws.estimation.likelihood import estimate, log_likelihood
from pipefit.laws.families.parametric import Parametric
from pipefit.laws.families.truncated import Truncated
from pipefit.laws.goodness_of_fit.anderson_darling import (
    Comparison,
    FitTest,
    anderson_darling,
    compare,
)
from pipefit.laws.goodness_of_fit.chi_square import chi_square
from pipefit.laws.goodness_of_fit.sampling_error import SamplingError, sampling_error
from pipefit.laws.registry import PARAMETRIC
from pipefit.laws.sample import OPEN, Sample
from pipefit.terms import FitVerdict

LEVEL = 0.05
# Fewer values give no law, and fewer than the second no test and no choice.
FEWEST_TO_FIT, FEWEST_TO_TEST = 5, 8
# The chance below which a sample's own extreme counts as one that the law denies.
_OUTLANDISH = 5e-4
# The probability that a law may put beyond an outer edge of a histogram.
_MOST_SPILLED = 0.1
_MOST_COMPONENTS = 4
# A test on this many effective values sees any misfit that shows by eye.
_STRONG_TEST = 300
VALUES_PER_PARAMETER = 10
# The misfit of a kernel estimate is looked for at about this many places.
_KERNEL_PROBES = 250


@dataclass(frozen=True, eq=False)
class Evidence:
    """A sample, prepared once for all its candidates. One that is `censored` has been completed."""

    sample: Sample
    cells: Cells
    known: Information
    bounds: tuple[float, float]
    thorough: bool
    censored: Censored | None = None

    @property
    def follows_record(self) -> bool:
        """Whether a long log swings too slowly for a test, so that its quantiles must judge."""
        return self.sample.representative and self.known.shape_size < _STRONG_TEST


@dataclass(frozen=True, eq=False)
class Candidate:
    """`objection` is what bars an automatic choice of the family, whatever its verdict."""

    family: str
    law: Law | None = None
    log_likelihood: float = math.nan
    aic: float = math.nan
    p_value: float = math.nan
    misfit: float = math.nan
    verdict: FitVerdict = "untested"
    objection: str = ""
    tests: tuple[FitTest, ...] = field(default=(), repr=False)
    error: SamplingError | None = field(default=None, repr=False)

    @property
    def note(self) -> str:
        if self.objection:
            return f"{self.objection[0].upper()}{self.objection[1:].rstrip('.')}."
        return self.tests[0].note if self.tests and self.verdict == "untested" else ""

    @property
    def adequate(self) -> bool:
        return self.verdict != "rejected" and not self.objection


def try_family(family: str, evidence: Evidence, aic_to_beat: float = math.inf) -> Candidate:
    """Fit `family` within the bounds, and test it unless its AIC is above `aic_to_beat`.

    The normal law stays whole, for comparison.
    """
    sample, cells, bounds = evidence.sample, evidence.cells, evidence.bounds
    objection = ""
    if family == "normal" and bounds != OPEN:
        bounds, objection = OPEN, "it reaches beyond the bounds"
    try:
        if family == "truncated_normal" and bounds == OPEN:
            return _cut_at_range(evidence)
        if family == "mixture":
            law = _best_mixture(evidence)
        else:
            law = estimate(PARAMETRIC[family], cells, evidence.known.size, bounds)
        if censored := evidence.censored:
            # The test must not blame a family for the tail of another.
            law = censored.likeliest(law, evidence.known.size, bounds)
            sample = censored.completed_by(law)
            cells = replace(cells_of(sample), seen=censored.seen)
    except InputError as fault:
        return Candidate(family, objection=str(fault))

    likelihood, aic = _likelihood_and_aic(law, evidence)
    if aic > aic_to_beat:
        objection = "it fits no clearly better than the adequate first family, so was not tested"
        return Candidate(family, law, likelihood, aic, objection=objection)
    seen = compare(law, cells)
    error = sampling_error(law, cells, evidence.known)
    if fault_text := _untestable(law, evidence, error):
        tests = [FitTest(family, "anderson_darling", note=fault_text)]
    else:
        assert error is not None
        tests = [anderson_darling(family, seen, error, evidence.known, cells)]
    if sample.edges is not None:
        tests.insert(0, chi_square(law, cells, evidence.known, sample.n))
    deciding = next((test for test in tests if test.valid), None)
    verdict: FitVerdict
    if deciding is None:
        p_value, verdict = math.nan, "untested"
    else:
        p_value = deciding.p_value
        verdict = "accepted" if p_value >= LEVEL else "rejected"
    denied = _denied_extreme(sample, seen, cells) or _spill(law, sample)
    return Candidate(
        family,
        law,
        likelihood,
        aic,
        p_value,
        seen.misfit,
        verdict,
        objection or law.runaway(evidence.known.shape_size, cells.step) or denied,
        tuple(replace(test, decides=True) if test is deciding else test for test in tests),
        error,
    )


def try_kernel(evidence: Evidence) -> Candidate:
    from pipefit.laws.kernel_estimate import kde_of_sample

    try:
        followed = evidence.cells if evidence.sample.representative else None
        law = kde_of_sample(evidence.sample, evidence.bounds, followed)
    except InputError as fault:
        return Candidate("kde", objection=str(fault))
    seen = compare(law, evidence.cells, 2 * len(evidence.cells) // _KERNEL_PROBES | 1)
    return Candidate("kde", law, misfit=seen.misfit, verdict="nonparametric")


def _likelihood_and_aic(law: Parametric, evidence: Evidence) -> tuple[float, float]:
    grouped, censored = evidence.cells.step > 0, evidence.censored
    mean = (
        censored.log_likelihood(law, grouped)
        if censored
        else log_likelihood(law, evidence.cells, grouped)
    )
    return evidence.sample.n * mean, 2 * law.free - 2 * evidence.known.shape_size * mean


def _cut_at_range(evidence: Evidence) -> Candidate:
    """The fitted normal law, cut where the sample ends."""
    sample, cells = evidence.sample, evidence.cells
    whole = estimate(PARAMETRIC["normal"], cells, evidence.known.size, OPEN)
    margin = 0.0 if sample.edges is not None else sample.resolution / 2
    law = Truncated(whole, sample.min - margin, sample.max + margin)
    return Candidate(
        law.family,
        law,
        misfit=compare(law, cells).misfit,
        objection="it is cut at the sample's own range, which denies any value not yet seen",
        error=sampling_error(whole, cells, evidence.known),
    )


def _best_mixture(evidence: Evidence) -> Parametric:
    """Components are added for as long as they lower the Bayesian information criterion."""
    cells, size = evidence.cells, evidence.known.shape_size
    if len(cells) < 7:
        raise InputError("two components need seven distinct values or more.")
    best, least = None, math.inf
    affordable = max(int(size / VALUES_PER_PARAMETER + 1) // 3, 2)
    for components in range(2, min(_MOST_COMPONENTS, affordable, (len(cells) - 1) // 3) + 1):
        law = estimate(PARAMETRIC["mixture"], cells, size, evidence.bounds, components=components)
        criterion = _likelihood_and_aic(law, evidence)[1] + law.free * (math.log(size) - 2)
        if best is not None and (law.runaway(size, cells.step) or not criterion < least):
            break
        best, least = law, criterion
    assert best is not None
    return best


def _untestable(law: Parametric, evidence: Evidence, error: SamplingError | None) -> str:
    sample, cells = evidence.sample, evidence.cells
    if sample.n < FEWEST_TO_TEST + law.free - 2:
        return f"{sample.n} values are too few for a test."
    if evidence.known.shape_size < FEWEST_TO_FIT:
        return (
            f"The {sample.n:,} values show the law's shape no better than "
            f"{evidence.known.shape_size:.1f} independent ones, too few for a test."
        )
    steps = (cells.points[-1] - cells.points[0]) / cells.step + 1 if cells.step else math.inf
    if steps < law.free + 1.5 and len(cells) <= law.free + 1:
        return f"The values fall on {len(cells)} steps only, too few to show a shape."
    if error is None or len(error.masses) < law.free + 2:
        return "The values do not fix the parameters well enough for a test."
    return ""


def _spill(law: Law, sample: Sample) -> str:
    """Open outer bins let a law match their counts with probability that lies far outside them."""
    if sample.edges is None:
        return ""
    low, high = sample.stated_ends
    share, edge = max((law.cdf(low), low), (law.sf(high), high))
    if share > max(_MOST_SPILLED, 3 / sample.n):
        return f"it puts {share:.0%} of the probability beyond the histogram's end at {edge:.6g}"
    return ""


def _denied_extreme(sample: Sample, seen: Comparison, cells: Cells) -> str:
    """A test of the whole shape overlooks a lone extreme, yet a design rests on the tail."""
    for name, value, chance, share in (
        ("least", sample.min, seen.below[1], cells.shares[0]),
        ("greatest", sample.max, seen.above[-2], cells.shares[-1]),
    ):
        # An extreme that was held only briefly is as rare as its share says.
        if chance * max(sample.n, 1 / share) < _OUTLANDISH:
            return f"the {name} value, {value:.6g}, lies far beyond its tail"
    return ""
