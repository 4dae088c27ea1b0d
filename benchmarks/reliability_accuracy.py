"""How often the sampling interval holds the truth, on the problems that the tests also use."""

import sys
from pathlib import Path

from harness import show

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from reliability.standard_problems import PROBLEMS, coverage

# Not the tests' seeds.
SEEDS = range(1000, 1100)

if __name__ == "__main__":
    for name, make in PROBLEMS.items():
        show(f"coverage of the 95 % interval: {name}", coverage(make(), SEEDS), (">=", 0.9))
