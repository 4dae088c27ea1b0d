"""The speed of `kde` beside OpenTURNS and statsmodels' likelihood cross-validation."""

import numpy as np
import openturns as ot
from harness import best_time, show
from statsmodels.nonparametric.kernel_density import KDEMultivariate

from pipefit import kde


def compare(label, x, peer_name, peer, target):
    ours, theirs = best_time(lambda: kde(x), 7), best_time(peer)
    show(f"{label}: seconds, pipefit", ours)
    show(f"{label}: seconds, {peer_name}", theirs)
    show(f"{label}: times faster", theirs / ours, (">=", target))


def main():
    rng = np.random.default_rng(2024)
    for name, draw in (("normal", rng.standard_normal), ("lognormal", rng.lognormal)):
        many, few = draw(size=1_000_000), draw(size=1000)
        sample = ot.Sample(many[:, None])
        compare(
            f"1,000,000 {name} values",
            many,
            "OpenTURNS",
            lambda sample=sample: ot.KernelSmoothing().build(sample),
            2,
        )
        compare(
            f"1,000 {name} values",
            few,
            "statsmodels cv_ml",
            lambda few=few: KDEMultivariate(few, "c", bw="cv_ml"),
            20,
        )


if __name__ == "__main__":
    main()
