"""Five families on a million simulated values, beside scipy with the location fixed.

pipefit's time includes each family's deciding test and intervals; scipy's is the estimate alone.
"""

import numpy as np
from harness import best_time, show
from scipy import stats

import pipefit

PEERS = {
    "normal": (stats.norm, {}),
    "lognormal": (stats.lognorm, {"floc": 0}),
    "gamma": (stats.gamma, {"floc": 0}),
    "weibull": (stats.weibull_min, {"floc": 0}),
    "gumbel": (stats.gumbel_r, {}),
}
LEVELS = [0.001, 0.5, 0.999]


def compare(label, values):
    laws, peers = {}, {}

    def with_pipefit():
        for family in PEERS:
            laws[family] = pipefit.fit(values, family).law

    def with_scipy():
        for family, (peer, fixed) in PEERS.items():
            peers[family] = peer(*peer.fit(values, **fixed))

    own, other = best_time(with_pipefit, 7), best_time(with_scipy, 2)
    show(f"{label}: pipefit, s", own)
    show(f"{label}: scipy, s", other)
    show(f"{label}: times faster than scipy", other / own, (">=", 20))
    gap = max(np.abs(laws[name].ppf(LEVELS) - peers[name].ppf(LEVELS)).max() for name in PEERS)
    show(f"{label}: largest gap between their quantiles, in sd", gap / values.std())


def main():
    rng = np.random.default_rng(0)
    compare("a million gamma values", rng.gamma(9, 0.5, 1_000_000))
    compare("a million Weibull values", 3 * rng.weibull(2, 1_000_000))
    compare("a million normal values", rng.normal(5, 0.3, 1_000_000))


if __name__ == "__main__":
    main()
