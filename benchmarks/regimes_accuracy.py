"""How well `split_regimes` finds changes, beside ruptures and skchange."""

import json
from functools import partial

import numpy as np
import regimes_cases as cases
from harness import FIELD_DATA, show
from ruptures import KernelCPD
from skchange.detectors import FPOP

from pipefit import split_regimes

SEEDS, PEER_SEEDS, QUIET_SEEDS = 40, 3, 60


def ours(values, **options):
    return cases.changes_of(split_regimes(cases.as_log(values), **options))


def standardised(values):
    """The peers' penalty is in units of the noise, which is commonly read from the steps."""
    return (values - values.mean()) / (np.diff(values).std() / np.sqrt(2))


def ruptures(values, factor=1):
    return KernelCPD().fit(standardised(values)).predict(pen=factor * 2 * np.log(len(values)))[:-1]


def skchange(values):
    column = standardised(values)[:, None]
    return FPOP().fit(column).predict(column)


PEERS = {"ruptures": ruptures, "skchange": skchange}


def mean_f1(method, kind, seeds):
    logs = (cases.stepped(kind, 1000 + seed) for seed in range(seeds))
    return np.mean([cases.f1(true, method(values)) for values, true in logs])


def change_free(poles, n, seeds):
    return (cases.noise(np.random.default_rng(1000 + seed), n, *poles) for seed in range(seeds))


def main():
    print(f"F1 on 100,000 simulated readings: mean of {SEEDS} logs; of {PEER_SEEDS} for a peer")
    for kind, target in cases.KINDS.items():
        show(f"  {kind}: pipefit", mean_f1(ours, kind, SEEDS), (">=", target))
        for name, peer in PEERS.items():
            show(f"  {kind}: {name}", mean_f1(peer, kind, PEER_SEEDS))
        tuned = (mean_f1(partial(ruptures, factor=2**k), kind, PEER_SEEDS) for k in range(11))
        show(f"  {kind}: ruptures, at the penalty that scores best", max(tuned))

    print(f"Share of {QUIET_SEEDS} simulated change-free logs that are split")
    for kind, poles in cases.CHANGE_FREE.items():
        for n in (5000, 100_000):
            logs = map(cases.as_log, change_free(poles, n, QUIET_SEEDS))
            share = np.mean([len(split_regimes(log)) > 1 for log in logs])
            show(f"  {kind}, {n:,} readings: pipefit", share, ("<=", 0.05))
        for name, peer in PEERS.items():
            share = np.mean([len(peer(x)) > 0 for x in change_free(poles, 5000, QUIET_SEEDS)])
            show(f"  {kind}, 5,000 readings: {name}", share)

    path = FIELD_DATA / "changepoints" / "tcpd_well_log.json"
    if not path.exists():
        print("The well log is skipped: the field data are absent.")
        return
    print("F1 on the Turing Change Point Dataset's well log, against its five annotators")
    values = np.array(json.loads(path.read_text())["series"][0]["raw"])
    annotations = cases.well_log_annotations(FIELD_DATA)
    found = ours(values, min_samples=5, min_duration="0s")
    show("  pipefit, regimes of 5 readings or more", cases.annotated_f1(annotations, found))
    for name, peer in PEERS.items():
        show(f"  {name}", cases.annotated_f1(annotations, peer(values)))


if __name__ == "__main__":
    main()
