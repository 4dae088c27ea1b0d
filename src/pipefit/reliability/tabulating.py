"""A law as a table of values against normal scores."""

from __future__ import annotations

import numpy as np

from pipefit.arrays import Array
from pipefit.laws.base import Law

_MAX_HALVINGS = 30


def tabulate(law: Law, reach: float, tolerance: float) -> tuple[Array, Array]:
    """Scores out to `reach` either way and the values there, both strictly rising.

    Rows are added until a straight line between neighbours is right to `tolerance` in the score,
    so they crowd where the law has a second mode, a gap or a bound.
    """
    values = np.unique(law.from_score(np.linspace(-reach, reach, 4 * int(reach) + 1)))
    scores = law.to_score(values)
    # Next to a bound, floats can no longer tell one quantile from the next.
    known = np.isfinite(scores)
    values, scores = values[known], scores[known]
    rough = np.arange(len(values) - 1)
    for _ in range(_MAX_HALVINGS):
        middle = (values[rough] + values[rough + 1]) / 2
        apart = (values[rough] < middle) & (middle < values[rough + 1])
        rough, middle = rough[apart], middle[apart]
        if not rough.size:
            break
        found = law.to_score(middle)
        missed = np.abs(found - (scores[rough] + scores[rough + 1]) / 2) > tolerance
        # A wide step is split whatever its middle says, as a mode may hide on either side.
        missed |= scores[rough + 1] - scores[rough] > 0.2
        values, scores = np.insert(values, rough + 1, middle), np.insert(scores, rough + 1, found)
        left = (rough + np.arange(rough.size))[missed]
        rough = np.column_stack([left, left + 1]).ravel()
    # Across a gap in the law the score stands still; the ramp keeps it invertible.
    return np.maximum.accumulate(scores) + 1e-12 * np.arange(scores.size), values
