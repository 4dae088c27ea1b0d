"""The classical tests of normality, each marked when the sample breaks its assumptions."""

from __future__ import annotations

import math

from pipefit.laws.estimation.effective_size import Information
from pipefit.laws.estimation.grouped_data import Cells
from pipefit.laws.families.parametric import moments
from pipefit.laws.goodness_of_fit.anderson_darling import FitTest
from pipefit.laws.goodness_of_fit.chi_square import unmet_independence
from pipefit.laws.sample import Sample

# Royston's p-value for Shapiro-Wilk holds up to this size.
_MOST_SHAPIRO = 5000
# Lilliefors' table is extended by a formula that was fitted to small samples.
_MOST_LILLIEFORS = 100_000
# Skewness and kurtosis approach their normal limit slowly.
_FEWEST_FOR_MOMENTS = 30


def normality_tests(
    sample: Sample, cells: Cells, known: Information, thorough: bool
) -> list[FitTest]:
    """Shapiro-Wilk's test and Lilliefors'.

    Parameters
    ----------
    sample, cells, known : the values, as read and grouped, and their effective sizes.
    thorough : whether to work out a test that does not apply.

    References
    ----------
    Shapiro and Wilk (1965), Biometrika 52; Lilliefors (1967), J. Am. Stat. Assoc. 62.
    """
    if sample.edges is not None:
        note = "The test needs single values, and these are binned."
        return [FitTest("normal", name, note=note) for name in ("shapiro_wilk", "lilliefors")]
    if sample.censored is not None:
        note = "The test needs exact values, and some of these are censored."
        return [FitTest("normal", name, note=note) for name in ("shapiro_wilk", "lilliefors")]
    fault = unmet_independence(known, sample.n)
    # Ties move both statistics by a good part of their spread once n (step / sd)^2 nears 1.
    if not fault and sample.n * (sample.resolution / sample.std) ** 2 > 0.5:
        fault = "The test assumes no ties, and these values are rounded."
    tests = []
    for name, run, most in (
        ("shapiro_wilk", _shapiro_wilk, _MOST_SHAPIRO),
        ("lilliefors", _lilliefors, _MOST_LILLIEFORS),
    ):
        if sample.n > most:
            note = fault or f"The test's p-value is known for up to {most:,} values."
            tests.append(FitTest("normal", name, note=note))
        elif fault and not thorough:
            tests.append(FitTest("normal", name, note=fault))
        else:
            statistic, p_value, note = run(sample)
            tests.append(
                FitTest("normal", name, statistic, math.nan, p_value, not fault, note=fault or note)
            )
    return [*tests, _lobato_velasco(cells, known, sample.std)]


def _shapiro_wilk(sample: Sample) -> tuple[float, float, str]:
    from scipy.stats import shapiro

    statistic, p_value = shapiro((sample.values - sample.mean) / sample.std)
    return float(statistic), float(p_value), ""


def _lilliefors(sample: Sample) -> tuple[float, float, str]:
    from statsmodels.stats.diagnostic import lilliefors

    statistic, p_value = lilliefors(sample.values)
    note = "The table ends here: the p-value is at most this." if p_value < 0.00101 else ""
    return float(statistic), float(p_value), note


def _lobato_velasco(cells: Cells, known: Information, scatter: float) -> FitTest:
    """Skewness and kurtosis, each against its variance under the sample's autocorrelation."""
    mean, std = moments(cells.points, cells.shares)
    z = (cells.points - mean) / max(std, 1e-9 * scatter)
    skewness, excess = float(cells.shares @ (z * z * z)), float(cells.shares @ (z * z) ** 2) - 3
    statistic = float(known.sizes[2] * skewness**2 / 6 + known.sizes[3] * excess**2 / 24)
    fault = ""
    if known.shape_size < _FEWEST_FOR_MOMENTS:
        fault = f"The test needs {_FEWEST_FOR_MOMENTS} independent values, or their worth."
    elif cells.step > std:
        fault = "Rounding this coarse bends the skewness and the kurtosis."
    p_value = math.exp(-statistic / 2)
    return FitTest("normal", "lobato_velasco", statistic, 2.0, p_value, not fault, note=fault)
