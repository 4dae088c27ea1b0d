"""From values to a law, with its verdict, its intervals and its warnings."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pipefit.errors import InputError
from pipefit.laws.estimation.candidates import (
    FEWEST_TO_FIT,
    FEWEST_TO_TEST,
    Candidate,
    Evidence,
    try_kernel,
)
from pipefit.laws.estimation.censoring import Censored
from pipefit.laws.estimation.confidence_intervals import (
    Intervals,
    kernel_intervals,
    parametric_intervals,
)
from pipefit.laws.estimation.effective_size import information
from pipefit.laws.estimation.grouped_data import cells_of
from pipefit.laws.estimation.model_selection import QUICK, THOROUGH, choose, judged, verdict_text
from pipefit.laws.families.normal import Constant
from pipefit.laws.families.parametric import Parametric
from pipefit.laws.registry import check_family
from pipefit.laws.result import Fit
from pipefit.laws.sample import (
    OPEN,
    Bounds,
    Sample,
    binned_sample,
    check_bounds,
    make_sample,
    sides_of,
)

__all__ = ["Fit", "fit", "fit_binned", "fit_sample"]

# A reliability run sets these beside the chosen law, to show what the choice is worth.
_COMPARED = ("normal", "truncated_normal", "kde")
# The likeliest of these lends its tail to censored values, where single values are needed.
_COMPLETING = ("normal", "lognormal", "gumbel", "gumbel_min")
_SMALL_SAMPLE = 20
_SLIGHT_MISFIT = 0.01


def fit(
    values: ArrayLike,
    family: str = "auto",
    *,
    bounds: Bounds = None,
    resolution: float | None = None,
    weights: ArrayLike | None = None,
    censored: ArrayLike | None = None,
) -> Fit:
    """Fit a law by maximum likelihood, and test its goodness of fit.

    Parameters
    ----------
    values : a Series with an index of times is a log: its readings are weighted by time, and may be
        autocorrelated. Anything else is independent values. Missing ones are left out.
    family : "auto" takes the simplest adequate family, or else the kernel estimate.
    bounds : the lower and upper limit, either of which may be None. No probability lies outside.
    resolution : the rounding step; by default found from the values.
    weights : one for each value. Only their ratios count.
    censored : for each value, "below" or "above" if the truth lies beyond it, and else None.

    References
    ----------
    Anderson and Darling (1954), J. Am. Stat. Assoc. 49, for the deciding test.
    """
    sides = sides_of(censored)
    sample = make_sample(values, weights=weights, resolution=resolution, censored=sides)
    result = _fit_alone(sample, family, bounds)
    if result.evidence is None or sample.dependent or not _looks_dependent(sample):
        return result
    warning = (
        "Neighbouring values are alike, yet were taken as independent, so the test and the "
        "intervals may be too strict. For a log, pass a Series with a DatetimeIndex."
    )
    return replace(result, warnings=(*result.warnings, warning))


def fit_binned(
    edges: ArrayLike, counts: ArrayLike, family: str = "auto", *, bounds: Bounds = None
) -> Fit:
    """Fit a law to a histogram by the grouped likelihood; Pearson's test gives the verdict.

    Parameters
    ----------
    edges : rising, and one more than the counts. The outer two bins are taken as open.
    counts : the values in each bin.
    family, bounds : as for `fit`.

    References
    ----------
    Pearson (1900), Phil. Mag. 50.
    """
    return _fit_alone(binned_sample(edges, counts), family, bounds)


def _fit_alone(sample: Sample, family: str, bounds: Bounds) -> Fit:
    """What a refresh records as a row without a law is an error for a caller who asked for it."""
    if not sample.n:
        raise InputError("there are no values to fit: all are missing, or have a weight of 0.")
    result = _fit(sample, family, bounds, THOROUGH, True, _COMPARED if family == "auto" else ())
    if result.law is None and result.verdict != "too_few":
        raise InputError(f'{result.reason} Name another family, or "auto".')
    return result


def fit_sample(
    sample: Sample,
    family: str = "auto",
    *,
    bounds: Bounds = None,
    families: Sequence[str] | None = None,
    thorough: bool = True,
) -> Fit:
    """Fit a sample that is already described.

    "auto" chooses among `families`, of which the first is preferred. A `thorough` fit also has
    the normal law, the truncated normal and the kernel estimate among its candidates. The other
    kind is for the many steady stretches of a log, and tries five families.
    """
    families = families or (THOROUGH if thorough else QUICK)
    return _fit(sample, family, bounds, families, thorough, _COMPARED if thorough else ())


def _fit(
    sample: Sample,
    family: str,
    bounds: Bounds,
    families: Sequence[str],
    thorough: bool,
    compared: Sequence[str],
) -> Fit:
    check_family(family, "auto")
    limits = check_bounds(bounds, sample)
    if sample.n < FEWEST_TO_FIT:
        reason = f"A law needs {FEWEST_TO_FIT} values or more, and there are {sample.n}."
        return Fit(sample, None, "too_few", reason, warnings=sample.warnings)
    if sample.censored is not None and len(np.unique(sample.values[sample.censored == 0])) < 3:
        reason = (
            f"{np.count_nonzero(sample.censored):,} of the {sample.n:,} values are only limits. "
            "A law needs 3 exact values that differ."
        )
        return Fit(sample, None, "too_few", reason, warnings=sample.warnings)
    # Values that differ in their last digits only were once equal, before a change of unit.
    frozen = sample.max - sample.min <= 1e-14 * max(-sample.min, sample.max)
    if frozen or family == "constant":
        return _constant(sample, frozen)

    # Far tails overflow and underflow as a matter of course.
    with np.errstate(all="ignore"):
        censored = Censored.of(sample)
        whole = censored.completed(_COMPLETING, limits) if censored else sample
        cells = replace(cells_of(whole), seen=censored.seen) if censored else cells_of(whole)
        evidence = Evidence(whole, cells, information(whole, cells), limits, thorough, censored)
        if family == "auto":
            tried, chosen, reason = choose(families, evidence)
        else:
            chosen, reason = _pinned(family, evidence)
            tried = {chosen.family: chosen}
        tried |= {name: _try(name, evidence) for name in compared if name not in tried}
        intervals = _intervals(chosen, evidence)
    too_few = sample.n < FEWEST_TO_TEST and chosen.law is not None
    return Fit(
        sample,
        chosen.law,
        "too_few" if too_few else chosen.verdict,
        reason,
        math.nan if too_few else chosen.p_value,
        chosen.misfit,
        (*sample.warnings, *_warnings(chosen, evidence)),
        intervals,
        tuple(tried.values()),
        evidence,
    )


def _try(family: str, evidence: Evidence) -> Candidate:
    return try_kernel(evidence) if family == "kde" else judged(family, evidence)


def _pinned(family: str, evidence: Evidence) -> tuple[Candidate, str]:
    cut = family == "normal" and evidence.bounds != OPEN
    chosen = _try("truncated_normal" if cut else family, evidence)
    if chosen.law is None:
        return chosen, f"No {family} law fits these values: {chosen.objection}"
    if family == "kde":
        return chosen, "The kernel estimate was asked for."
    return chosen, f"{verdict_text(chosen)}. The family was asked for."


def _constant(sample: Sample, frozen: bool) -> Fit:
    if frozen:
        reason = f"All {sample.n:,} values are {sample.mean:.6g}."
        warning = "The values show no scatter: the sensor may be frozen, or the value nominal."
    else:
        reason = "A constant was asked for, so the law is the mean."
        warning = f"The constant leaves out a standard deviation of {sample.std:.3g}."
    return Fit(
        sample, Constant(sample.mean), "constant", reason, warnings=(*sample.warnings, warning)
    )


def _intervals(chosen: Candidate, evidence: Evidence) -> Intervals:
    if chosen.law is not None and chosen.family == "kde":
        return kernel_intervals(chosen.law, evidence.sample, evidence.cells, evidence.known)
    if isinstance(chosen.law, Parametric) and chosen.error is not None:
        return parametric_intervals(chosen.law, chosen.error.parameters, evidence.known)
    return {}


def _warnings(chosen: Candidate, evidence: Evidence) -> Iterator[str]:
    sample, law = evidence.sample, chosen.law
    if law is None:
        return
    if sample.n < FEWEST_TO_TEST:
        yield f"{sample.n} values are too few to test the law or to trust its tails."
    elif sample.n < _SMALL_SAMPLE:
        yield f"There are only {sample.n} values, so the law is loosely fixed."
    elif sample.n_effective < _SMALL_SAMPLE:
        yield (
            f"The {sample.n:,} values are worth only {sample.n_effective:.1f} independent ones, "
            "so the law is loosely fixed."
        )
    if censored := evidence.censored:
        yield (
            f"{np.count_nonzero(censored.sides):,} of the {sample.n:,} values are censored: they "
            "count as lying beyond their limit, and how far rests on the family."
        )
        sample = censored.sample
    if chosen.objection:
        yield f"Beware of this law: {chosen.objection}."
    elif chosen.verdict == "untested" and sample.n >= FEWEST_TO_TEST:
        yield chosen.note
    if chosen.verdict == "rejected" and chosen.misfit < _SLIGHT_MISFIT and not chosen.objection:
        yield (
            f"The misfit is only {chosen.misfit:.2g}: so many values reject any family. "
            "Judge the law by its tails."
        )
    if chosen.family == "kde":
        yield (
            f"Beyond the data, {sample.min:.6g} to {sample.max:.6g}, "
            "the tails are those of the kernel and say little."
        )
    elif chosen.family == "gev" and law.support()[1] < evidence.bounds[1]:
        yield f"The law ends at {law.support()[1]:.6g}; that end is an estimate, not a limit."


def _looks_dependent(sample: Sample) -> bool:
    x = sample.values[:10_000] - sample.mean
    steps = np.diff(x)
    in_order = steps.min() >= 0 or steps.max() <= 0
    return not in_order and bool(x[1:] @ x[:-1] > max(0.3, 4 / math.sqrt(len(x))) * (x @ x))
