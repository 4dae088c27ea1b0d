"""The speed of `split_regimes` beside ruptures and skchange, and how it grows. All simulated."""

import tracemalloc
from functools import partial

import numpy as np
import regimes_cases as cases
from harness import best_time, show
from ruptures import KernelCPD
from skchange.detectors import FPOP

from pipefit import split_regimes
from pipefit.series.change_points.search import partition

MILLION = 1_000_000


def beside_peers(kind, correlation_time):
    """The peers are told the true long-run variance, so that all find the same changes."""
    values, _ = cases.stepped(kind, 0, MILLION)
    centred, penalty = values - values.mean(), 2 * np.log(MILLION) * correlation_time
    ours = best_time(partial(split_regimes, cases.as_log(values)))
    theirs = best_time(lambda: KernelCPD().fit(centred).predict(pen=penalty), 1)
    show(f"{kind}: the whole split of a million readings, s", ours)
    show(f"{kind}: ruptures' KernelCPD over the whole split", theirs / ours, (">=", 20))

    column = centred[:, None]
    fpop = best_time(lambda: FPOP(penalty).fit(column).predict(column))
    search = best_time(partial(partition, centred, np.ones(MILLION), penalty))
    show(f"{kind}: skchange's FPOP over our search, on the same points", fpop / search, (">=", 1))


def cost(values):
    split = partial(split_regimes, cases.as_log(values))
    seconds = best_time(split, 2)
    tracemalloc.start()
    split()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak]) / len(values)


def growth(label, values):
    small, large = cost(values[:MILLION]), cost(values)
    time, memory = large / small
    show(f"{label}: time a reading, 10 million over 1 million", time, ("<=", 1.5))
    show(f"{label}: memory a reading, 10 million over 1 million", memory, ("<=", 1.1))
    show(f"{label}: peak bytes a reading", large[1])


def main():
    beside_peers("white noise", 1)
    beside_peers("AR(1) 0.9", 19)
    growth("with steps", cases.stepped("AR(1) 0.9", 0, 10 * MILLION)[0])
    growth("change-free", cases.noise(np.random.default_rng(0), 10 * MILLION, 0.9))
    log = cases.as_log(cases.stepped("AR(1) 0.9", 0, 30 * MILLION)[0])
    show("30 million readings with steps, s", best_time(partial(split_regimes, log), 1))


if __name__ == "__main__":
    main()
