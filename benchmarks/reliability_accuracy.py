"""The interference integral against closed forms, and the coverage of the sampling interval."""

import sys
from pathlib import Path

from harness import show

from pipefit import interference

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from reliability.closed_forms import PAIRS, PROBABILITIES
from reliability.standard_problems import PROBLEMS, coverage

# Not the tests' seeds.
SEEDS = range(1000, 1100)

if __name__ == "__main__":
    worst = max(
        abs(interference(*pair(pf, parameter)) / pf - 1)
        for pair, parameter in PAIRS
        for pf in PROBABILITIES
    )
    show("interference, Pf 1e-2 to 1e-15: worst relative error", worst, ("<=", 1e-6))
    for name, make in PROBLEMS.items():
        show(f"coverage, {name}", coverage(make(), SEEDS), (">=", 0.9))
