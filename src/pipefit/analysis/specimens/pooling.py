"""Whether groups of specimens may share one law."""

import numpy as np

from pipefit.arrays import Array
from pipefit.schemas.specimens import PoolingRow

_FEWEST = 3
_LEVEL = 0.05


def compare_groups(groups: list[Array]) -> PoolingRow:
    """A row of the `pooling` table. Neither test assumes normal values, and both allow ties.

    Parameters
    ----------
    groups : the values of each; one with too few is left out.

    References
    ----------
    Kruskal and Wallis (1952) and Brown and Forsythe (1974), J. Am. Stat. Assoc. 47 and 69.
    """
    from scipy import stats

    groups = [group for group in groups if len(group) >= _FEWEST]
    if len(groups) < 2 or np.ptp(pooled := np.concatenate(groups)) == 0:
        return {"groups": len(groups)}
    p_level = float(stats.kruskal(*groups).pvalue)
    with np.errstate(divide="ignore", invalid="ignore"):
        p_scatter = float(stats.levene(*groups, center="median").pvalue)
    # Šidák's rule keeps the two tests together at the level of one.
    least = float(np.fmin(p_level, p_scatter))
    p_value = least * (2 - least)
    within = sum(len(group) * group.var() for group in groups) / (len(pooled) - len(groups))
    return {
        "groups": len(groups),
        "test": "Kruskal-Wallis and Brown-Forsythe",
        "p_level": p_level,
        "p_scatter": p_scatter,
        "p_value": p_value,
        "between_share": max(float(1 - within / pooled.var(ddof=1)), 0.0),
        "poolable": p_value >= _LEVEL,
    }
