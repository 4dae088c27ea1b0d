"""The peer of refresh_scale.py: pandas, ruptures and scipy, as one would glue them together.

Takes "plain" or "tuned", a number of processes and the files, and prints the number of regimes.
The penalty is given the noise's true long-run variance, so that about the right regimes are found.
"plain" leaves scipy's fits at their defaults; "tuned" fixes the origin, which is far quicker.
"""

import sys
import warnings
from itertools import pairwise
from multiprocessing import Pool

import numpy as np
import pandas as pd
import ruptures
from scipy import stats

LONG_RUN_VARIANCE = 0.04**2 * (1 + 0.9) / (1 - 0.9)


def analyse(file: str, options: dict[str, float]) -> int:
    warnings.simplefilter("ignore")
    values = pd.read_csv(file, parse_dates=["time"], index_col="time").iloc[:, 0].to_numpy()
    search = ruptures.KernelCPD("linear", min_size=720).fit(values)
    ends = search.predict(pen=2 * LONG_RUN_VARIANCE * np.log(len(values)))
    for start, end in pairwise([0, *ends]):
        regime = values[start:end]
        stats.norm.fit(regime)
        stats.gumbel_r.fit(regime)
        for family in (stats.lognorm, stats.gamma, stats.weibull_min):
            family.fit(regime, **options)
    return len(ends)


if sys.argv[1:] and __name__ == "__main__":
    style, processes, *files = sys.argv[1:]
    jobs = [(file, {"floc": 0} if style == "tuned" else {}) for file in files]
    with Pool(int(processes)) as pool:
        print(sum(pool.starmap(analyse, jobs, chunksize=1)))
