import io
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.special import ndtr

import pipefit
from pipefit.export.law_export import export_law
from pipefit.laws.registry import law_from_moments, load_law
from pipefit.reliability.methods.tabulated_law import quickened

ROW = {"law_id": "a\nraise SystemExit", "snapshot": "1", "quantity": "r", "unit": "MPa"}
YIELD = "tensile/yield_strength/overall"


def kernel_law(kernel, **bounds):
    parts = {"centres": [380, 420, 430, 470], "weights": [0.01, 0.4, 0.4, 0.19], "widths": [8] * 4}
    return load_law("kde", {"kernel": kernel, "bandwidth": 8, **parts, **bounds})


LAWS = {
    **{
        family: law_from_moments(family, 420, 25)
        for family in ("normal", "lognormal", "gamma", "weibull", "gumbel", "gumbel_min")
    },
    "shifted lognormal": law_from_moments("lognormal", 220, 25).affine(1, 200),
    "cut lognormal": law_from_moments("lognormal", 420, 25, (370, np.inf)),
    "truncated normal": law_from_moments("truncated_normal", 420, 25, (350, 500)),
    "mixture": load_law("mixture", {"weights": [0.3, 0.7], "means": [400, 450], "stds": [15, 9]}),
    "gaussian kernel": kernel_law("gaussian"),
    "compact kernel with a gap": kernel_law("epanechnikov"),
    "bounded kernel": kernel_law("logistic", lower=375),
}


def loaded(law, tool):
    namespace = {}
    exec(export_law(law, ROW, tool), namespace)
    return namespace["distribution"]


def our_beta(law):
    variables = {"r": law, "s": stats.norm(270, 25)}
    return pipefit.failure_probability(lambda r, s: r - s, variables, "form").beta


@pytest.mark.parametrize("name", LAWS)
def test_openturns_takes_the_law(name):
    ot = pytest.importorskip("openturns")
    law, theirs = LAWS[name], loaded(LAWS[name], "openturns")
    values = law.from_score(np.linspace(-6, 6, 25))
    assert [theirs.computeCDF(x) for x in values] == approx(law.cdf(values), rel=0.01, abs=0)
    assert [theirs.computeComplementaryCDF(x) for x in values] == approx(
        law.sf(values), rel=0.01, abs=0
    )
    assert theirs.getMean()[0] == approx(law.mean())
    inputs = ot.RandomVector(ot.JointDistribution([theirs, ot.Normal(270, 25)]))
    margin = ot.CompositeRandomVector(ot.SymbolicFunction(["r", "s"], ["r - s"]), inputs)
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint([law.ppf(0.005), 350])
    form = ot.FORM(solver, ot.ThresholdEvent(margin, ot.Less(), 0.0))
    form.run()
    assert form.getResult().getHasoferReliabilityIndex() == approx(our_beta(law), abs=0.01)


@pytest.mark.parametrize("name", LAWS)
def test_pystra_takes_the_law(name):
    ps = pytest.importorskip("pystra")
    model, strength = ps.StochasticModel(), loaded(LAWS[name], "pystra")
    strength.setStartPoint(LAWS[name].ppf(0.005))
    model.addVariable(strength)
    model.addVariable(ps.Normal("s", 270, 25))
    form = ps.Form(stochastic_model=model, limit_state=ps.LimitState(lambda r, s: r - s))
    form.run()
    assert form.getBeta() == approx(our_beta(LAWS[name]), abs=0.01)


def test_the_json_rebuilds_the_law_exactly(example):
    database = pipefit.open_database(example)
    law_id = "pressure/PT-101/overall"
    document = json.loads(export_law(database.law(law_id), database.row(law_id), "json"))
    law = load_law(document["family"], document["parameters"])
    assert law.from_score(document["scores"]).tolist() == document["quantiles"]
    assert document["quantiles"] == approx(database.row(law_id)["quantiles"])
    assert (document["unit"], document["reference_period"]) == ("MPa", "point_in_time")


def test_the_quantile_table_keeps_both_tails():
    table = pd.read_csv(io.StringIO(export_law(LAWS["normal"], ROW, "csv")))
    scores = (table["r (MPa)"].to_numpy() - 420) / 25
    assert (scores[0], scores[-1]) == approx((-8, 8))
    assert table["probability_below"].to_numpy() == approx(ndtr(scores), rel=1e-9, abs=0)
    assert table["probability_above"].to_numpy() == approx(ndtr(-scores), rel=1e-9, abs=0)


@pytest.mark.parametrize("name", [name for name in LAWS if "kernel" in name])
@pytest.mark.parametrize("mean", [330, 200, 0])
def test_a_tabulated_kernel_law_gives_the_exact_pf(name, mean):
    exact, quick = LAWS[name].affine(2, -400), quickened(LAWS[name]).affine(2, -400)
    for pair in (
        lambda law: (stats.norm(mean, 20), law),
        lambda law: (law, stats.norm(900 - mean, 20)),
    ):
        assert pipefit.interference(*pair(quick)) == approx(
            pipefit.interference(*pair(exact)), rel=1e-3, abs=0
        )
    assert (quick.mean(), quick.std()) == approx((exact.mean(), exact.std()))


@pytest.mark.parametrize("kernel", ["gaussian", "logistic", "uniform"])
def test_a_kernel_law_that_reaches_a_bound_at_zero_can_be_tabulated(kernel):
    parts = {"centres": [10, 60], "weights": [0.3, 0.7], "widths": [8, 8], "lower": 0.0}
    exact = load_law("kde", {"kernel": kernel, "bandwidth": 8, **parts})
    values = [1e-9, 1, 50]
    assert quickened(exact).cdf(values) == approx(exact.cdf(values), rel=1e-3, abs=0)
