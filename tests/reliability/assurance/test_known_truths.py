"""From simulated files to the verdict: a small version of each row of benchmarks/verdicts.py."""

import numpy as np
import pytest
import verdict_trials as trials

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("size", [30, 100, 500])
@pytest.mark.parametrize("name", [*trials.STRENGTHS, "two mills", "a weak 7 %", "log-logistic"])
def test_a_strength_whose_pf_is_ten_times_the_target_does_not_pass(name, size):
    shares = trials.strength_trials((trials.STRENGTHS | trials.OTHER_STRENGTHS)[name], size, 8, 1)
    assert shares["false pass"] == 0
    assert shares["covered"] >= 0.85


@pytest.mark.parametrize(("size", "least"), [(100, 0.65), (500, 0.9)])
def test_a_safe_strength_is_assured(size, least):
    assert trials.strength_trials(trials.STRENGTHS["normal"], size, 30, 2)["assured"] >= least


@pytest.mark.parametrize(("surges", "shape"), [(3, 0), (12, 0), (20, 0), (12, 0.15)])
def test_a_year_with_surges_does_not_pass(surges, shape):
    shares = trials.pressure_trials(surges, shape, 10, 3)
    assert shares["false pass"] == 0
    assert shares["covered"] >= 0.85
    assert surges < 10 or shape or shares["years above"] <= 0.04


def test_a_steady_year_is_assured():
    assert trials.pressure_trials(0, 0, 15, 4)["assured"] >= 0.8


@pytest.mark.parametrize("name", trials.TWO_LOADS)
def test_two_logs_give_the_pf_of_their_loads_together(name):
    ratios = trials.two_load_ratios(trials.TWO_LOADS[name], 3, 3, 5)
    assert ratios.min() > 1 / 2.5 and np.median(ratios) < 2.5
