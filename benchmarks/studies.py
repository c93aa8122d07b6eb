"""Monte Carlo studies against a loop over the fastest peer."""

import resource
import time

from common import PEERS, fastest_peer, header, seconds, show, type2_sample
from scipy import stats
from threadpoolctl import threadpool_limits

import lifecensor as lc

SCHEME, TRUTH = lc.schemes.TypeII(30, 20), stats.weibull_min(1.5, scale=100)


def per_replicate(study: lc.Study, nrep: int) -> float:
    with threadpool_limits(1):
        return seconds(lambda: study.run(nrep, random_state=1)) / nrep


def main() -> None:
    header(*list(PEERS)[1:])
    plain = lc.Study(TRUTH, [SCHEME], reliability_at=[50])
    plain.run(10**6, random_state=1)
    show(
        "Peak MB of the process, a million replicates",
        resource.getrusage(0).ru_maxrss / 1e3,
        "target 1000",
    )

    peer = fastest_peer(*type2_sample())
    priors = {"c": lc.priors.Gamma(2, 1), "scale": lc.priors.Gamma(2, 0.02)}
    bayes = lc.Study(TRUTH, [SCHEME], {"Bayes": lc.estimators.Bayes(priors)}, reliability_at=[50])
    for name, study, nrep, target in (("MLE", plain, 20_000, 1000), ("Bayes", bayes, 2000, 20)):
        own = per_replicate(study, nrep)
        show(f"  {name} study, microseconds per replicate", 1e6 * own)
        show(f"{name} study: times faster than the peer's loop", peer / own, f"target {target}")

    elapsed, tables = [], []
    for workers in (1, 2):
        began = time.perf_counter()
        tables.append(bayes.run(200_000, random_state=1, n_jobs=workers).table)
        elapsed.append(time.perf_counter() - began)
    assert tables[0].equals(tables[1])
    show("Two workers against one, start-up included", elapsed[0] / elapsed[1], "target 1.6")


if __name__ == "__main__":
    main()
