import math

import numpy as np
import pytest
from reliability.closed_forms import PAIRS, PROBABILITIES
from reliability.standard_problems import PROBLEMS
from scipy import stats
from scipy.special import betainc, ndtr

import pipefit
from pipefit import interference
from pipefit.laws.registry import load_law
from pipefit.reliability.methods.nataf import make_problem
from pipefit.reliability.solvers import Effort, Solver


@pytest.mark.parametrize("pf", PROBABILITIES)
@pytest.mark.parametrize(("pair", "parameter"), PAIRS)
def test_closed_forms_are_met_to_a_millionth(pair, parameter, pf):
    assert interference(*pair(pf, parameter)) == pytest.approx(pf, rel=1e-6, abs=0)


@pytest.mark.parametrize("scale", [1, 5, 50])
def test_gamma_laws_follow_the_incomplete_beta_function(scale):
    pf = interference(stats.gamma(4), stats.gamma(9, scale=scale))
    assert pf == pytest.approx(betainc(9, 4, 1 / (1 + scale)), rel=1e-6, abs=0)


@pytest.mark.parametrize("mean", [380, 300, 200])
def test_a_kernel_estimate_serves_as_either_law(mean):
    centres = np.array([400.0, 410, 480, 490])
    law = load_law(
        "kde",
        {
            "kernel": "gaussian",
            "bandwidth": 5,
            "centres": centres,
            "weights": [0.25] * 4,
            "widths": [5] * 4,
        },
    )
    exact = ndtr((mean - centres) / math.hypot(5, 25)).mean()
    assert interference(stats.norm(mean, 25), law) == pytest.approx(exact, rel=1e-6, abs=0)
    assert interference(law, stats.norm(890 - mean, 25)) == pytest.approx(exact, rel=1e-6, abs=0)


def test_constants_and_laws_that_do_not_overlap():
    assert interference(stats.norm(), 7) == pytest.approx(ndtr(-7), abs=0)
    assert interference(-7, stats.norm()) == pytest.approx(ndtr(-7), abs=0)
    assert (interference(2, 1), interference(1, 2)) == (1, 0)
    assert interference(stats.uniform(0, 1), stats.uniform(2, 1)) == 0
    assert interference(stats.uniform(2, 1), stats.uniform(0, 1)) == pytest.approx(1)


def test_what_is_no_law_is_refused():
    with pytest.raises(pipefit.InputError, match="strength: a list is not a law"):
        interference(stats.norm(), [400, 410])


@pytest.mark.parametrize(
    ("name", "linear"),
    [
        ("plane", "r"),
        ("plane", "s"),
        ("two design points", "b"),
        ("correlated lognormals", "r"),
        ("uniform laws that barely overlap", "r"),
        ("failure is the likelier", "a"),
        ("two-mode load", "r"),
        ("kernel-estimate strength", "r"),
        ("kernel-estimate strength with a weak heat", "r"),
        ("kernel-estimate strength with a weak heat", "s"),
    ],
)
def test_the_integral_over_the_loads_meets_known_values(name, linear):
    known = PROBLEMS[name]()
    problem = make_problem(known.g, known.variables, known.correlation)
    result = Solver(problem, Effort(), [linear]).solve("interference")
    assert result.converged
    assert result.pf == pytest.approx(known.pf, rel=3e-3)
