"""FORM and importance sampling beside OpenTURNS and pystra, and exported laws loaded in each.

The case is cases/combined-stress.toml. Each tool starts from the means and sds, and ends with a
Pf whose coefficient of variation is 5 %.
"""

import itertools
from functools import partial

import numpy as np
import openturns as ot
import pystra as ps
from harness import best_time, show
from scipy import stats

import pipefit
from pipefit.export.law_export import export_law
from pipefit.laws.registry import law_from_moments, load_law

MOMENTS = {"r": (704.55, 70.46), "p": (4.56, 0.314), "t": (30.6, 10.2), "k": (1.33e-3, 1.77e-4)}
# One plain expression, so that OpenTURNS can differentiate it exactly.
FORMULA = "r - sqrt(0.75*(41.5*p)^2 + (8.3*p + 2.472*t + 105060*k)^2)"


def margin(r, p, t, k):
    hoop = 41.5 * p
    along = 0.3 * hoop - 2.472 * t - 105060 * k
    return r - np.sqrt(hoop**2 + along**2 - hoop * along)


def openturns_form(marginals, solver=ot.AbdoRackwitz):
    joint = ot.JointDistribution(marginals)
    function = ot.SymbolicFunction(list(MOMENTS), [FORMULA])
    output = ot.CompositeRandomVector(function, ot.RandomVector(joint))
    search = solver()
    search.setStartingPoint(joint.getMean())
    form = ot.FORM(search, ot.ThresholdEvent(output, ot.Less(), 0.0))
    form.run()
    return form.getResult()


def openturns_sampling(solver, block):
    form = openturns_form([ot.Normal(*moments) for moments in MOMENTS.values()], solver)
    sampling = ot.PostAnalyticalImportanceSampling(form)
    sampling.setBlockSize(block)
    sampling.setMaximumOuterSampling(10**5)
    sampling.setMaximumCoefficientOfVariation(0.05)
    sampling.run()
    return sampling.getResult().getProbabilityEstimate()


def pystra_run(analysis, marginals):
    model = ps.StochasticModel()
    for marginal in marginals:
        model.addVariable(marginal)
    run = analysis(stochastic_model=model, limit_state=ps.LimitState(margin))
    run.run()
    return run


def pystra_normals():
    return [ps.Normal(name, *moments) for name, moments in MOMENTS.items()]


def agreement_and_speed():
    frozen = {name: stats.norm(*moments) for name, moments in MOMENTS.items()}
    beta = pipefit.failure_probability(margin, frozen, "form").beta
    theirs = {
        "OpenTURNS": openturns_form(
            [ot.Normal(*moments) for moments in MOMENTS.values()]
        ).getHasoferReliabilityIndex(),
        "pystra": pystra_run(ps.Form, pystra_normals()).getBeta(),
    }
    show("FORM beta", beta)
    for peer, other in theirs.items():
        show(f"  distance from the beta of {peer}", abs(other - beta), ("<=", 1e-4))

    ours = best_time(lambda: pipefit.failure_probability(margin, frozen), 30)
    # OpenTURNS gets a compiled formula, and the best of its solvers and block sizes.
    settings = itertools.product((ot.AbdoRackwitz, ot.Cobyla, ot.SQP), (100, 500))
    times = {
        "OpenTURNS": min(best_time(partial(openturns_sampling, *each), 5) for each in settings),
        "pystra": best_time(lambda: pystra_run(ps.ImportanceSampling, pystra_normals())),
    }
    for tool, seconds in {"pipefit": ours, **times}.items():
        show(f"FORM and importance sampling to a CoV of 5 %, {tool} (ms)", 1000 * seconds)
    show("  times faster than the faster peer", min(times.values()) / ours, (">=", 3))


def exported_laws():
    rng = np.random.default_rng(0)
    two_mills = np.concatenate([rng.normal(620, 25, 150), rng.normal(720, 30, 150)])
    modes = {"weights": [0.7, 0.3], "means": [4.2, 5.6], "stds": [0.1, 0.25]}
    # Each gives one design point: of several, the peers find whichever their search meets first.
    laws = [
        ("r", law_from_moments("normal", 650, 50)),
        ("r", law_from_moments("lognormal", 550, 50)),
        ("r", law_from_moments("gamma", 550, 50)),
        ("r", law_from_moments("weibull", 704, 50)),
        ("r", law_from_moments("truncated_normal", 600, 70, (350, 900))),
        ("r", pipefit.kde(two_mills - 180)),
        ("p", law_from_moments("gumbel", 5, 0.6)),
        ("p", load_law("gev", {"location": 5, "scale": 0.3, "shape": 0.03})),
        ("p", load_law("mixture", modes)),
    ]
    for name, law in laws:
        variables = {key: stats.norm(*moments) for key, moments in MOMENTS.items()} | {name: law}
        beta = pipefit.failure_probability(margin, variables, "form").beta
        row = {"law_id": name, "snapshot": "", "quantity": name, "unit": "MPa"}
        for_openturns, for_pystra = {}, {}
        exec(export_law(law, row, "openturns"), for_openturns)
        exec(export_law(law, row, "pystra"), for_pystra)
        marginals = {key: ot.Normal(*moments) for key, moments in MOMENTS.items()}
        form = openturns_form(list((marginals | {name: for_openturns["distribution"]}).values()))
        others = [marginal for marginal in pystra_normals() if marginal.name != name]
        theirs = {
            "OpenTURNS": form.getHasoferReliabilityIndex(),
            "pystra": pystra_run(ps.Form, [for_pystra["distribution"], *others]).getBeta(),
        }
        for peer, other in theirs.items():
            label = f"exported {law.family} law in {peer}: distance from beta {beta:.3f}"
            show(label, abs(other - beta), ("<=", 0.01))


if __name__ == "__main__":
    agreement_and_speed()
    exported_laws()
