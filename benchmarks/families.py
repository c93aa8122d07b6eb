"""Families made from a formula, against built-in ones and against the fastest peer.

Give the path of the breast-cancer data of Sauerbrei and Royston (1999), with columns time, status
and group, as an argument. Without it, a sample of the same size is drawn from their fit.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from common import PEERS, header, show, type2_sample
from scipy import special, stats
from threadpoolctl import threadpool_limits

import lifecensor as lc

# Each built-in family again, by its log survival function alone, with a truth to study.
DECLARED = {
    "weibull": (lambda t, c, scale: -((t / scale) ** c), stats.weibull_min(1.5)),
    "lognormal": (lambda t, s, scale: special.log_ndtr(-np.log(t / scale) / s), stats.lognorm(0.8)),
    "loglogistic": (lambda t, c, scale: -np.log1p((t / scale) ** c), stats.fisk(2)),
    "exponential": (lambda t, scale: -t / scale, stats.expon()),
    "gamma": (lambda t, a, scale: np.log(special.gammaincc(a, t / scale)), stats.gamma(2)),
    "bilal": (lambda t, scale: np.log(3 - 2 * np.exp(-(z := t / scale))) - 2 * z, lc.bilal()),
    "genbilal": (
        lambda t, c, scale: np.log(3 - 2 * np.exp(-(z := (t / scale) ** c))) - 2 * z,
        lc.genbilal(1.5),
    ),
    "lindley": (lambda t, delta: np.log1p(delta * t / (1 + delta)) - delta * t, lc.lindley(0.5)),
    "powerlindley": (
        lambda t, c, delta: np.log1p((u := delta * t**c) / (1 + delta)) - u,
        lc.powerlindley(1.5, 0.5),
    ),
    "geomexpon": (lambda t, theta, scale: -np.log1p(np.expm1(t / scale) / theta), lc.geomexpon(4)),
    "weibullgeom": (
        lambda t, c, p, scale: -np.log1p(np.expm1((t / scale) ** c) / (1 - p)),
        lc.weibullgeom(1.5, 0.5),
    ),
}
SCHEME = lc.schemes.TypeII(30, 20)


def cpu_seconds(*functions: Callable[[], object], rounds: int = 5) -> list[float]:
    """The least processor time of each function, as they take turns after a warm-up."""
    times = np.empty((rounds + 1, len(functions)))
    for row in times:
        for i, function in enumerate(functions):
            start = time.process_time()
            function()
            row[i] = time.process_time() - start
    return times[1:].min(0).tolist()


def runner(truth: object, nrep: int) -> Callable[[], pd.DataFrame]:
    study = lc.Study(truth, [SCHEME], reliability_at=[0.5])
    return lambda: study.run(nrep, random_state=1)


def declared_again() -> None:
    for name, (logsf, truth) in DECLARED.items():
        names = logsf.__code__.co_varnames[1 : logsf.__code__.co_argcount]
        family = lc.make_family(
            name, logsf, {n: (None, 1) if n == "p" else (0, None) for n in names}
        )
        nrep = 1000 if name == "weibullgeom" else 5000
        runs = [runner(dist(*truth.args), nrep) for dist in (truth.dist, family)]
        estimates = [run().estimates["estimate"] for run in runs]
        assert np.isclose(*estimates, rtol=1e-4, equal_nan=True).mean() > 0.995, name
        built_in, own = cpu_seconds(*runs, rounds=3)
        show(f"Study of {name} through make_family: times slower", own / built_in, "at most 4")


def breast_cancer() -> pd.DataFrame:
    if len(sys.argv) > 1:
        return pd.read_csv(sys.argv[1])
    rng = np.random.default_rng(1)
    group = np.arange(686) % 3
    life = lc.generalized_gamma.rvs(
        1.056, -0.593, scale=np.exp(1.939 - 0.645 * group), random_state=rng
    )
    end = rng.uniform(0.5, 7.3, 686)
    names = np.array(["Good", "Medium", "Poor"])[group]
    return pd.DataFrame({"time": np.minimum(life, end), "status": life < end, "group": names})


def regressions() -> None:
    data, names = breast_cancer(), ("weibull", "generalized_gamma", "gengamma")
    models = [
        lc.CensoredModel.from_formula("time ~ group", data, status="status", dist=d) for d in names
    ]
    assert abs(models[1].fit().llf - models[2].fit().llf) < 1e-6
    weibull, *others = cpu_seconds(*(model.fit for model in models), rounds=15)
    for name, cost in zip(names[1:], others):
        show(f"Regression with {name}, 686 rows: in Weibull fits", cost / weibull, "at most 40")


def exponentiated_weibull() -> None:
    family = lc.make_family("expweibull", cdf="(1 - exp(-(t / s)**c))**a")
    run, (t, failed) = runner(family(s=1, c=1.5, a=2), 2000), type2_sample()
    reference = runner(stats.exponweib(2, 1.5), 2000)().estimates.query("target == 'c'")
    own = run().estimates.query("target == 'c'")
    assert np.isclose(own["estimate"], reference["estimate"], 1e-4, equal_nan=True).mean() > 0.99
    peers = [lambda peer=peer: peer(t, failed) for peer in PEERS.values()]
    study, *fits = cpu_seconds(run, *peers)
    show("  Printed exponentiated Weibull, microseconds per replicate", 1e6 * study / 2000)
    show("Its study: times faster than the peer's Weibull", min(fits) * 2000 / study, "target 10")


def main() -> None:
    header(*list(PEERS)[1:])
    with threadpool_limits(1):
        declared_again()
        regressions()
        exponentiated_weibull()


if __name__ == "__main__":
    main()
