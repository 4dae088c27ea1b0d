import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipefit.series.change_points.search import partition
from pipefit.series.spikes import find_spikes


def squared_error(points, weights):
    return weights @ (points - np.average(points, weights=weights)) ** 2


@given(st.integers(0, 10**6), st.integers(1, 40), st.floats(0.1, 20))
def test_the_search_finds_the_optimum_of_plain_dynamic_programming(seed, n, penalty):
    rng = np.random.default_rng(seed)
    points = 1e6 + np.cumsum(rng.normal(0, 3, n) * (rng.random(n) < 0.2)) + rng.normal(size=n)
    weights = rng.uniform(0.2, 5, n)
    best = [-penalty]
    for stop in range(1, n + 1):
        costs = (best[a] + squared_error(points[a:stop], weights[a:stop]) for a in range(stop))
        best.append(min(costs) + penalty)

    changes = partition(points, weights, penalty)
    pieces = map(squared_error, np.split(points, changes), np.split(weights, changes))
    assert sum(pieces) + penalty * len(changes) == pytest.approx(best[-1], abs=1e-6)


def test_the_search_makes_room_for_a_noiseless_ramp():
    # No piece can be pruned here. The cost n^3 / 12 a piece is least for these equal pieces.
    changes = partition(np.arange(3000.0), np.ones(3000), 1000**3 / 6)
    assert changes.tolist() == [1000, 2000]


def test_spikes_are_found_and_steps_are_not():
    values = np.random.default_rng(0).normal(size=2000)
    values[1000:] += 30
    values[[0, 300, 700, 701, 702, 1999]] += [15, -15, 20, 20, 20, 15]
    spikes, medians = find_spikes(values, 0.0)
    assert spikes.tolist() == [0, 300, 700, 701, 702, 1999]
    assert medians == pytest.approx([0, 0, 0, 0, 0, 30], abs=3)
