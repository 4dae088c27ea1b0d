"""How soon a shift raises the drift alert, and how often steady data do. All data are simulated."""

import numpy as np
import pandas as pd
from harness import show
from regimes_cases import noise

from pipefit.analysis.drift import Batch, of_log, of_specimens
from pipefit.series.log import Log

HOURS, LOGS = 8760, 50


def first_alert(values, ends):
    """How many specimens had come when the alert was raised, with a refresh at each of `ends`."""
    baseline, sums, squares = None, np.cumsum(values), np.cumsum(values**2)
    for n in ends:
        whole = Batch(n, sums[n - 1] / n, squares[n - 1] - sums[n - 1] ** 2 / n)
        baseline, moved = of_specimens(baseline, whole, 1.0, 0.0, "")
        if moved:
            return n
    return None


def found(seed, first, steady):
    values = np.random.default_rng(seed).standard_normal(first + steady + 40)
    values[-40:] -= 1.1
    return (first_alert(values, range(first, len(values) + 1, 8)) or 0) > first + steady


def specimens_alarm(seed, each, refreshes):
    values = np.random.default_rng(seed).standard_normal(40 + each * refreshes)
    return first_alert(values, range(40, len(values) + 1, each)) is not None


def log_alarms(seed, rho, swing):
    """A year of hourly readings, with a refresh after each."""
    times = pd.date_range("2024-01-01", periods=HOURS, freq="h")
    cycle = swing * np.sin(2 * np.pi * np.arange(HOURS) / 24)
    log, baseline = Log.of(times, noise(np.random.default_rng(seed), HOURS, rho) + cycle), None
    for n in range(1, HOURS):
        parts = {name: getattr(log, name)[:n] for name in ("times", "seconds", "values", "weights")}
        baseline, moved = of_log(baseline, Log(**vars(log) | parts), False, "")
        if moved:
            return True
    return False


def main():
    for first, steady in ((40, 0), (60, 0), (60, 400)):
        share = np.mean([found(seed, first, steady) for seed in range(1000)])
        label = f"A fall of 1.1 sd after {first} and {steady} steady: found within 40, %"
        show(label, 100 * share, (">=", 90))
    for each, refreshes, runs in ((8, 50, 1000), (1, 365, 400), (1, HOURS, 100)):
        share = np.mean([specimens_alarm(seed, each, refreshes) for seed in range(runs)])
        show(
            f"Steady specimens, {refreshes} refreshes of {each}: alerted, %", 100 * share, ("<=", 5)
        )
    for rho, swing in ((0.0, 0), (0.9, 0), (0.7, 3)):
        share = np.mean([log_alarms(seed, rho, swing) for seed in range(LOGS)])
        label = f"A steady log, AR(1) {rho}, daily swing {swing} sd, hourly: alerted, %"
        show(label, 100 * share, ("<=", 5))


if __name__ == "__main__":
    main()
