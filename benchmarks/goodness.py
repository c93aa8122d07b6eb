"""The level and power of the goodness-of-fit tests, on data as they are recorded.

Usage: goodness.py [replicates [workers]].
"""

import sys
import warnings

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

import lifecensor as lc

KINDS = ["rounded", "rounded up", "rounded, censored", "groups", "late entry"]
KINDS += ["inspections", "own visits", "one visit", "detection limit"]


def recorded(
    kind: str, law: stats.rv_continuous, n: int, rng: np.random.Generator
) -> lc.CensoredModel:
    """A Weibull model of n lives from a frozen `law` with a median near 1."""
    life = law.rvs(n, random_state=rng)
    if kind.startswith("rounded"):
        end = rng.uniform(0.3, 3, n) if "censored" in kind else np.inf
        written = (np.ceil if "up" in kind else np.round)(6 * np.minimum(life, end))
        return lc.CensoredModel(np.maximum(written, 1), status=life < end)
    if kind == "groups":
        x = np.arange(n) % 2
        life, stop = life * np.exp(x), np.where(x, 6, 0.9)
        return lc.CensoredModel(np.minimum(life, stop), np.c_[np.ones(n), x], status=life < stop)
    if kind == "late entry":
        entry = rng.uniform(0, 0.6, n)
        life = law.isf(law.sf(entry) * rng.random(n))
        return lc.CensoredModel(np.minimum(life, entry + 2), status=life < entry + 2, entry=entry)
    if kind == "one visit":
        visit = rng.uniform(0.1, 3, n)
        return lc.CensoredModel(visit * (life > visit), upper=np.where(life > visit, np.inf, visit))
    if kind == "detection limit":
        return lc.CensoredModel(life * (life > 0.5), upper=np.maximum(life, 0.5))
    gaps = np.full((n, 8), 0.3) if kind == "inspections" else rng.uniform(0.1, 0.5, (n, 8))
    visits = np.column_stack([np.zeros(n), gaps.cumsum(1), np.full(n, np.inf)])
    after = (visits < life[:, None]).sum(1)
    return lc.CensoredModel(visits[np.arange(n), after - 1], upper=visits[np.arange(n), after])


def rejected(kind: str, law: stats.rv_continuous, nrep: int) -> np.ndarray:
    """The percent of samples of 150 that each test rejects at the 5% level."""
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    fits = (recorded(kind, law, 150, rng).fit() for _ in range(nrep))
    return 100 * np.mean([fit.goodness_of_fit(39, rng)["pvalue"] <= 0.05 for fit in fits], 0)


def main(nrep: int = 1000, workers: int = 2) -> None:
    error = 100 * np.sqrt(0.0475 / nrep)
    print(f"Percent rejected by KS, CvM, AD: a Weibull (error {error:.1f}) | a log-logistic")
    for kind in KINDS:
        cases = (stats.weibull_min(1.8), nrep), (stats.fisk(3, scale=0.8), nrep // 5)
        level, power = Parallel(workers)(delayed(rejected)(kind, *case) for case in cases)
        print(f"{kind:20}", level.round(1), "|", power.round(), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
