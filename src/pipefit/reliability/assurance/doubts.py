"""What could turn a target that is met into one that is missed, and what would settle it.

Wherever a doubt can be put as another case, that case is solved, and the doubt is listed only if
it misses the target.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scipy.special import ndtr, ndtri

from pipefit.laws.registry import law_from_moments
from pipefit.mechanics.burst import MODEL_ERRORS
from pipefit.mechanics.stresses import THICKEST_WALL
from pipefit.reliability.assurance.other_laws import Alternative
from pipefit.reliability.assurance.sample_interval import SampleInterval
from pipefit.reliability.cases.scenario import Value, scaled_to, std_of
from pipefit.reliability.cases.summary import failing_variants
from pipefit.reliability.cases.variables import DatabaseOpener, Inputs
from pipefit.reliability.limit_states import JOINT_LENGTH, SOIL_CORRELATION, SOIL_PEAK
from pipefit.reliability.methods.tabulated_law import quickened
from pipefit.reliability.result import Reliability
from pipefit.schemas.laws import DISTRIBUTIONS
from pipefit.schemas.runs import SweepRow
from pipefit.schemas.specimens import POOLING
from pipefit.terms import Period, in_prose

# A value that shows no scatter is tried with this coefficient of variation.
_USUAL_COV = {"strength": 0.06, "wall_thickness": 0.04, "pressure": 0.05}
# A smaller group's law is too loose to accuse it.
_SMALLEST_GROUP = 8


@dataclass(frozen=True)
class Doubt:
    """`pf` is what Pf could be, and 1 where nothing bounds it."""

    cause: str
    remedy: str
    pf: float = 1.0

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


@dataclass(frozen=True)
class Trial:
    """A case that does not miss its target, to be tried under other assumptions."""

    inputs: Inputs
    database: DatabaseOpener
    integral: Reliability
    interval: SampleInterval
    target: float
    period: Period

    def pf(self, **values: Value) -> float:
        """Pf with other `values`; 1 if it cannot be found."""
        result = self.inputs.scenario.for_studies().changed(**values).solve(self.integral.method)
        return 0.0 if result.out_of_reach == "failure" else 1.0 if result.pf is None else result.pf

    def top(self, **values: Value) -> float:
        """The same, raised by as much as the top of the interval lies above the case's own Pf."""
        pf, ends, beta = self.pf(**values), self.interval.ends, self.integral.beta
        if not ends or beta is None or ends[1] > self.target:
            return pf
        return float(ndtr(ndtri(pf) + beta + ndtri(ends[1])))


def ranked(doubts: Sequence[Doubt], target: float) -> list[Doubt]:
    """Those of `doubts` that could miss `target`, gravest first."""
    grave = sorted((doubt for doubt in doubts if doubt.pf > target), key=lambda doubt: -doubt.pf)
    return list(dict.fromkeys(grave))


def about_variants(sweep: Sequence[SweepRow]) -> Iterator[Doubt]:
    for name, point in failing_variants(sweep).items():
        swept = ", ".join(f"{k} {v}" for k, v in point["inputs"].items() if k != "variant")
        pf = "no Pf" if point["pf"] is None else f"Pf {point['pf']:.2g}"
        missed = point["verdict"] == "missed"
        yield Doubt(
            f"The variant '{name}' {'misses' if missed else 'may miss'} the target, with "
            f"{pf}{swept and f' at {swept}'}.",
            "Strengthen or relieve it, or take it out of the case if it is no real pipe.",
            point["pf"] if missed and point["pf"] else 1.0,
        )


def about_method(main: Reliability, integral: Reliability, undecided: bool) -> Iterator[Doubt]:
    if integral.out_of_reach == "failure":
        yield Doubt(
            f"The laws allow no failure, which decides nothing ({integral.reason}).",
            "Give the strength a law with scatter, and with no lower bound.",
        )
    elif undecided or integral.beta is None:
        own = main is integral or integral.beta is None
        reason = f": {main.reason}" if main.reason else ""
        yield Doubt(
            f"{main.method} cannot tell Pf from the target{reason}.",
            "Give the pipe more margin." if own else f"Add {integral.method} to the methods.",
        )


def about_samples(trial: Trial, alternatives: Sequence[Alternative]) -> Iterator[Doubt]:
    """The top of the interval; or where that meets the target, a rival law that does not."""
    interval, stored = trial.interval, trial.inputs.stored
    wide = interval.ends is not None and interval.ends[1] > trial.target
    if interval.ends and wide:
        name = interval.driver()
        source = interval.unsure[name].source if name in interval.unsure else "its scale"
        yield Doubt(
            f"The data allow a Pf as high as {interval.ends[1]:.2g}, mostly through {name} "
            f"({source}).",
            _more_data(trial, name),
            interval.ends[1],
        )
    for other in alternatives:
        pf = other.result.pf if other.result.beta is not None else None
        if other.chosen or pf is None:
            continue
        if other.variable == SOIL_CORRELATION:
            yield Doubt(
                f"A soil that is rough between its samples gives Pf {pf:.2g}.",
                "Sample a stretch more closely, or write soil_correlation out.",
                pf,
            )
        elif not wide and other.variable in stored and not stored[other.variable].pinned:
            yield Doubt(
                f"With {other.variable} as {in_prose(other.family)}, Pf is {pf:.2g}.",
                "Add data, or pin the family if a standard or long experience gives it.",
                pf,
            )


def _more_data(trial: Trial, name: str) -> str:
    if name not in trial.interval.unsure:
        return "Sample the soil over a longer stretch, or write soil_correlation out."
    unsure, times = trial.interval.unsure[name], trial.interval.data_needed(name, trial.target)
    pin = "pin its family, if a standard or long experience gives it"
    if times is None:
        others = f", or {pin}" if unsure.shape else ""
        others += ", or set relief_pressure if a valve holds it" * (name == "pressure")
        return f"More data are unlikely to settle it. Give the pipe more margin{others}."
    more = unsure.amount * (max(times, 1.2) - 1)
    if unsure.unit == "years":
        months = math.ceil(12 * more)
        amount = f"{months} more months" if months < 24 else f"{round(months / 12)} more years"
        amount += " of log"
    else:
        step = 10 ** max(int(math.log10(max(more, 1))) - 1, 1)
        amount = f"{step * math.ceil(more / step):,} more {unsure.unit}"
    return f"About {amount} that agree with these would settle it{f'; or {pin}' * unsure.shape}."


def about_sources(trial: Trial) -> Iterator[Doubt]:
    """Stored laws that are out of date, show no scatter, or mix a weak group with the rest."""
    for name, source in trial.inputs.stored.items():
        row = source.row
        law_id = row["law_id"]
        if row["stale"]:
            yield Doubt(f"{law_id} is stale.", "Run `pipefit refresh`, and mend what it names.")
        if source.family == "constant" and not source.pinned and name in _USUAL_COV:
            mean, cov = trial.inputs.scenario.means[name], _USUAL_COV[name]
            pf = trial.pf(**{name: law_from_moments("normal", mean, cov * abs(mean))})
            yield Doubt(
                f"{law_id} shows no scatter; a CoV of {cov:.0%} would give Pf {pf:.2g}.",
                "Supply measured values, or write its law out.",
                pf,
            )
        if row["scope"] == "overall" and name in ("strength", "wall_thickness", "soil_modulus"):
            yield from _weakest_group(trial, name)


def _weakest_group(trial: Trial, name: str) -> Iterator[Doubt]:
    database, stored = trial.database(), trial.inputs.stored[name]
    row = stored.row
    series_id = row["series_id"]
    unlike = [p["attribute"] for p in database.rows(POOLING, series_id) if p["poolable"] is False]
    prefixes = (f"{series_id}/stretch/", *(f"{series_id}/group/{each}=" for each in unlike))
    if name == "soil_modulus":  # the soil's stretches are part of its field, and its layers are not
        prefixes = prefixes[1:]
    groups = [
        group
        for group in database.rows(DISTRIBUTIONS, series_id)
        if group["law_id"].startswith(prefixes) and group["n"] >= _SMALLEST_GROUP
    ]
    # Heats and batches are small and many, and every pipeline is a mix of them.
    groups = [
        g for g in groups if g["family"] and g["sample_std"] and not g["heat"] and not g["batch"]
    ]
    if groups:
        weakest = min(groups, key=lambda group: group["sample_mean"] - 3 * group["sample_std"])
        pf = trial.pf(**{name: quickened(stored.adapt(database.law(weakest["law_id"])))})
        yield Doubt(
            f"{row['law_id']} mixes unlike groups, and {weakest['law_id']} gives Pf {pf:.2g}.",
            "Name the law of the group that this pipe is from.",
            pf,
        )


def about_length(trial: Trial) -> Iterator[Doubt]:
    """A length that is given one strength and one wall, though each of its joints has its own."""
    scenario = trial.inputs.scenario
    length = scenario.means.get("length", 0.0)
    unjointed = "joint_length" not in scenario.values and "pressure" in scenario.values
    if unjointed and length > JOINT_LENGTH:
        pf = trial.top(joint_length=JOINT_LENGTH)
        yield Doubt(
            f"All {length:,.6g} m have one strength and one wall. With their own for each joint "
            f"of {JOINT_LENGTH:g} m, Pf could be {pf:.3g}.",
            "Set joint_length. If the laws are the weakest joint's, set it to the length.",
            pf,
        )


def about_defect(trial: Trial) -> Iterator[Doubt]:
    """A defect whose depth, or whose burst pressure, is taken as exact."""
    scenario = trial.inputs.scenario
    if scenario.state.burst_model is None:
        return
    if not std_of(scenario.values["model_error"]):
        mean, cov = MODEL_ERRORS[scenario.state.burst_model]
        yield Doubt(
            "The burst model is taken as exact, though it errs more than the steel scatters.",
            f'Give its error, such as model_error = {{ family = "lognormal", mean = {mean}, '
            f"cov = {cov} }}.",
        )
    if not any(std_of(scenario.values[name]) for name in ("defect_depth", "depth_error")):
        yield Doubt(
            "The defect's depth is taken as exact, with no sizing error.",
            'Give the tool\'s, such as depth_error = { mean = "0 %", std = "7.8 %" } for 10 % of '
            "the wall at 80 % confidence.",
        )


def about_mechanics(trial: Trial) -> Iterator[Doubt]:
    """Where membrane theory, or the first-order theory of the soil, understates the stress."""
    scenario = trial.inputs.scenario
    thickness = scenario.means["wall_thickness"] / scenario.means["outer_diameter"]
    if thickness > THICKEST_WALL and "pressure_factor" in scenario.values:
        # At the bore, by Lame, the von Mises stress is about this much above the membrane's.
        factor = scenario.means["pressure_factor"] * (1 + 3 * thickness)
        pf = trial.top(pressure_factor=scaled_to(scenario.values["pressure_factor"], factor))
        yield Doubt(
            f"The wall is too thick for membrane theory; the stress at the bore gives Pf {pf:.2g}.",
            "Check it by thick-wall theory.",
            pf,
        )
    if (bed := scenario.pipe.bed) and trial.integral.shares.get(SOIL_PEAK, 0) > 0.1:
        # On a lognormal bed, a spot 3 sd soft settles exp(3 b) - 1, and not 3 b.
        pf = trial.top(heterogeneity=math.expm1(3 * min(bed.heterogeneity, 1)) / 3)
        yield Doubt(
            f"The soil's effect is taken to first order, and soft spots could give Pf {pf:.2g}.",
            "Survey the pipe's level, and give the bend that is found as curvature.",
            pf,
        )
