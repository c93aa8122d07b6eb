"""Posteriors against vectorised emcee, whose log densities are written out by hand here."""

import time
from collections.abc import Callable

import emcee
import numpy as np
from common import header, peak_megabytes, seconds, show
from scipy import stats

import lifecensor as lc
from lifecensor.bayes.results import BayesianResults

header("emcee")
rng, Gamma = np.random.default_rng(0), lc.priors.Gamma


def emcee_rate(
    log_density: Callable, post: BayesianResults, logged: slice, walkers: int, steps: int
) -> float:
    """Effective draws per second. emcee starts inside the posterior, and its burn-in is free."""
    start = post.draws.sample(walkers, random_state=0).to_numpy(copy=True)
    start[:, logged] = np.log(start[:, logged])
    sampler = emcee.EnsembleSampler(walkers, start.shape[1], log_density, vectorize=True)
    began = time.perf_counter()
    sampler.run_mcmc(start, steps)
    elapsed, size = (
        time.perf_counter() - began,
        walkers * steps / sampler.get_autocorr_time(tol=0).max(),
    )
    draws = sampler.get_chain(flat=True)
    draws[:, logged] = np.exp(draws[:, logged])
    error = post.bse * np.sqrt(1 / size + 1 / post.ess)
    assert (np.abs(draws.mean(0) - post.params) < 5 * error).all(), "the posteriors differ"
    show(f"  emcee, {walkers} walkers, effective draws per second", size / elapsed)
    return size / elapsed


def sampling(
    name: str,
    bayes: lc.BayesianModel,
    log_density: Callable,
    logged: slice,
    steps: int,
    target: str,
) -> None:
    post = bayes.fit("mcmc", draws=40_000, random_state=1)
    own = post.ess.min() / seconds(lambda: bayes.fit("mcmc", draws=40_000, random_state=1))
    show("  mcmc with its tuning and diagnostics, effective draws per second", own)
    for walkers in (32, 256):
        rate = emcee_rate(log_density, post, logged, walkers, steps)
        show(f"{name}, against {walkers} walkers: times the rate", own / rate, target)


rain = lc.datasets.load("precipitation")["time"].to_numpy()[:20]
log_rain = np.log(rain)


def genbilal(x: np.ndarray) -> np.ndarray:
    w = np.exp(x[:, :1]) * log_rain + x[:, 1:]
    z = np.exp(w)
    failures = 20 * x[:, 0] + (w - 2 * z + np.log(-np.expm1(-z))).sum(1)
    return failures + 10 * (np.log(3 - 2 * np.exp(-z[:, -1])) - 2 * z[:, -1])


def precipitation() -> lc.BayesianModel:
    model = lc.TypeIIModel(rain, n=30, dist="genbilal", parameterization="power_rate")
    return lc.BayesianModel(model, {"c": Gamma(0, 0), "power_rate": Gamma(0, 0)})


own = seconds(lambda: precipitation().fit().summary())
show("  quadrature, from the data to the summary, ms", 1e3 * own)
for walkers in (32, 256):
    rate = emcee_rate(
        genbilal, precipitation().fit("mcmc", random_state=1), slice(None), walkers, 6000
    )
    show(
        f"Two parameters, against {walkers} walkers: times sooner",
        10_000 / rate / own,
        "target 200",
    )

pbc = lc.datasets.load("pbc_group4")
years, censored = pbc["time"].to_numpy() / 1000, (1 - pbc["status"]).sum()


def koziol_green(x: np.ndarray) -> np.ndarray:
    theta, rate, beta = np.exp(x.T)
    z = rate[:, None] * years
    log_d = np.log1p((theta[:, None] - 1) * np.exp(-z)).sum(1)
    log_sf = len(years) * x[:, 0] - z.sum(1) - log_d
    prior = x @ [4, 2, 2] - 2 * (theta + rate + beta)
    return len(years) * x[:, 1] - log_d + (1 + beta) * log_sf + censored * x[:, 2] + prior


model = lc.RandomCensoringModel(
    years, status=pbc["status"], dist="geomexpon", parameterization="rate", censoring="koziol-green"
)
priors = {"theta": Gamma(4, 2), "rate": Gamma(2, 2), "beta": Gamma(2, 2)}
sampling(
    "Koziol-Green", lc.BayesianModel(model, priors), koziol_green, slice(None), 6000, "target 20"
)

exog = np.column_stack([np.ones(200), rng.normal(size=(200, 9))])
life, end = (
    np.exp(exog @ np.linspace(-0.3, 0.3, 10)) * rng.weibull(1.5, 200),
    rng.exponential(2, 200),
)
y, failed = np.log(np.minimum(life, end)), (life < end) * 1.0


def regression(x: np.ndarray) -> np.ndarray:
    c = np.exp(x[:, -1])
    w = c[:, None] * (y - x[:, :-1] @ exog.T)
    return (
        w @ failed
        - np.exp(w).sum(1)
        + (failed.sum() + 2) * x[:, -1]
        - c
        - (x[:, :-1] ** 2).sum(1) / 18
    )


model = lc.CensoredModel(np.exp(y), exog, status=failed)
priors = dict.fromkeys(model.exog_names, stats.norm(0, 3)) | {"c": Gamma(2, 1)}
sampling(
    "10 coefficients",
    lc.BayesianModel(model, priors),
    regression,
    slice(10, None),
    10_000,
    "target 5",
)

large = lc.CensoredModel(rng.weibull(1.5, 10**5), status=rng.random(10**5) < 0.7)
for method in ("quadrature", "mcmc"):
    peak = peak_megabytes(
        lambda method=method: lc.BayesianModel(large).fit(method, random_state=1).summary()
    )
    show(f"Peak MB of {method}, n=100000", peak, "target 500")
