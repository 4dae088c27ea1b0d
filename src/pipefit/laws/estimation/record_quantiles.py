"""How closely a law must follow the quantiles of a log that shows its own law."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from pipefit.laws.base import Law
from pipefit.laws.estimation.grouped_data import Cells
from pipefit.laws.families.parametric import normal_logpdf
from pipefit.laws.sample import Sample

_SHARES = np.array([*np.arange(1, 99, 0.5), 99, 99.25, 99.5, 99.7, 99.8, 99.9]) / 100
_SCORES = ndtri(_SHARES)
# The standard error of each quantile of one normal value, in sd.
_ERRORS = np.sqrt(_SHARES * (1 - _SHARES)) / np.exp(normal_logpdf(_SCORES))
# A quantile within this many sd of the record's own follows it.
CLOSE = 0.12


def quantile_miss(law: Law, sample: Sample, cells: Cells, size: float = np.inf) -> str:
    """The worst of the law's quantiles, from 1 to 99.9 %, that misses the sample's; or "".

    A miss is more than `CLOSE`, than a rounding step, and than chance in `size` values.
    """
    # Where the sample has a gap between two levels, any value in it is the quantile.
    slack = 0.001 * np.minimum(_SHARES, 1 - _SHARES)
    low, high = (
        cells.points[np.searchsorted(cells.cumulative[1:-1], _SHARES + side * slack)]
        for side in (-1, 1)
    )
    own = law.from_score(_SCORES)
    gaps = np.maximum(own - high, low - own) / sample.std
    allowed = np.maximum(max(CLOSE, 0.9 * cells.step / sample.std), 3.5 * _ERRORS / np.sqrt(size))
    worst = int((gaps / allowed).argmax())
    if gaps[worst] <= allowed[worst]:
        return ""
    return f"its {100 * _SHARES[worst]:g} % value lies {gaps[worst]:.2f} sd from the record's own"
