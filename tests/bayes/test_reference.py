"""Posteriors against tests/data/fits.json, and against plain grids written here."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

import lifecensor as lc
from tests.support import FITS, LOGSF, RAIN, case_bayes

LOSSES = {
    "mean": None,
    "linex_1": lc.losses.Linex(1),
    "entropy_1": lc.losses.GeneralEntropy(1),
    "precautionary": lc.losses.Precautionary(),
}


@cache
def ours(name):
    post, t = case_bayes(name).fit(), FITS[name]["t"]
    assert post.method == "quadrature" and post.diagnostics["error"] < 1e-4
    table = post.conf_int().set_axis(["q025", "q975"], axis=1).assign(sd=post.bse)
    table.loc["reliability"] = post.reliability(t)[["lower", "upper", "se"]].to_numpy()[0]
    for key, loss in LOSSES.items():
        table[key] = [*post.estimate(loss), post.reliability(t, loss=loss).iloc[0, 0]]
    return table


@pytest.mark.parametrize("name", FITS)
def test_auto(name):
    wanted = pd.DataFrame(FITS[name]["posterior"]).T
    error = (ours(name) - wanted).abs().div(wanted["sd"], axis=0)
    assert (error[[*LOSSES, "sd"]] < 1e-3).all(axis=None)
    assert (error[["q025", "q975"]] < 1e-2).all(axis=None)


def plain_log_posterior(name, axes):
    """On a product grid of log parameters (logit for p), from the printed densities."""
    case, grid = FITS[name], np.meshgrid(*axes, indexing="ij", sparse=True)
    values = [np.exp(x) / (1 + np.exp(x) * (key == "p")) for key, x in zip(case["priors"], grid)]
    total = sum(
        a * np.log(v) + (b * np.log1p(-v) if kind == "beta" else -b * v)
        for (kind, a, b), v in zip(case["priors"].values(), values)
    )
    for i, t in enumerate(case["time"]):
        if case["dist"] == "geomexpon":
            theta, rate, beta = values
            logsf = LOGSF["geomexpon"](t, theta, 1 / rate)
            total = (
                total
                + np.log(rate / theta)
                + rate * t
                + (2 + beta) * logsf
                + (1 - case["status"][i]) * grid[2]
            )
        elif case["dist"] == "weibullgeom":
            c, p, rate = values
            z = (rate * t) ** c
            total = (
                total
                + np.log(c * z / (1 - p * np.exp(-z)))
                + (1 + case["removed"][i]) * (np.log((1 - p) / (1 - p * np.exp(-z))) - z)
            )
        elif case["dist"] == "genbilal":
            z = (t / values[1]) ** values[0]
            total = total + np.log(values[0] * z * -np.expm1(-z)) - 2 * z
        else:
            c, delta = values
            total = total + np.log(c * delta**2 / (1 + delta) * (1 + t**c) * t**c) - delta * t**c
    return total, values


@pytest.mark.parametrize(
    ("name", "ranges"),
    [
        ("genbilal-complete", [(-1, 1), (-0.5, 2)]),
        ("powerlindley-complete", [(0.7, 1.9), (-6, -0.8)]),
        ("geomexpon-koziol-green", [(-2.5, 2.7), (-3, 1.3), (-5.5, 0.7)]),
        ("weibullgeom-progressive", [(-0.7, 1.4), (-8, 8), (-6, 2)]),
    ],
)
def test_interval_ends_against_a_grid(name, ranges):
    axes = [np.linspace(*r, 100) for r in ranges]
    log_density, values = plain_log_posterior(name, axes)
    mass, exact = np.exp(log_density - log_density.max()), {}
    for i, (key, x) in enumerate(zip(FITS[name]["priors"], axes)):
        below = CubicSpline(
            x, mass.sum(tuple(j for j in range(mass.ndim) if j != i))
        ).antiderivative()
        fine = np.linspace(x[0], x[-1], 50_001)
        ends = np.exp(np.interp([0.025, 0.975], below(fine) / below(x[-1]), fine))
        exact[key] = ends / (1 + ends * (key == "p"))
    if name == "geomexpon-koziol-green":  # R(1) < r just when theta is below a curve in the rate
        below = CubicSpline(axes[0], mass.sum(2)).antiderivative()
        r = np.linspace(0.25, 0.6, 701)
        cuts = np.clip(np.log(np.outer(r / (1 - r), np.expm1(values[1].ravel()))), *ranges[0])
        chance = [below(cut).trace() / below(axes[0][-1]).sum() for cut in cuts]
        exact["reliability"] = np.interp([0.025, 0.975], chance, r)
    table, filed = ours(name), FITS[name]["posterior"]
    for key, ends in exact.items():
        assert_allclose(
            table.loc[key, ["q025", "q975"]], ends, atol=3e-3 * filed[key]["sd"], rtol=0
        )


@pytest.mark.parametrize(
    ("name", "method"),
    [(n, m) for n in FITS for m in ("lindley", "tierney_kadane") if f"{m}_mean" in FITS[n]],
)
def test_expansions(name, method):
    wanted = pd.Series(FITS[name][f"{method}_mean"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        post = case_bayes(name).fit(method.replace("_", "-"))
    assert_allclose(post.params, wanted[post.params.index], rtol=1e-4)
    assert {w.category for w in caught} == (
        {lc.ApproximationWarning} if (wanted < 0).any() else set()
    )
    with pytest.raises(NotImplementedError, match="no interval"):
        post.conf_int()
    assert "no intervals" in str(post.summary()).replace("\n  ", " ")


@pytest.mark.parametrize("method", ["lindley", "tierney-kadane"])
def test_expansions_serve_every_loss_and_function(method):
    exact, post = (case_bayes("powerlindley-complete").fit(m) for m in ("auto", method))
    for loss in (*LOSSES.values(), lc.losses.Absolute()):
        assert ((post.estimate(loss) - exact.estimate(loss)) / exact.bse).abs().max() < 0.03
        got, wanted = (p.reliability(2, loss=loss).iloc[0] for p in (post, exact))
        assert abs(got["estimate"] - wanted["estimate"]) < 0.03 * wanted["se"] and np.isnan(
            got["lower"]
        )
    signed = [p.function(lambda c, delta: c - 3.9 + delta).iloc[0, :2] for p in (post, exact)]
    assert_allclose(*signed, atol=0.005)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        (n, m)
        for n in FITS
        for m in ("importance", "gibbs", "mcmc", "devroye")
        if m != "devroye" or n.startswith("bilal")
    ],
)
def test_samplers(name, method):
    post, wanted = (
        case_bayes(name).fit(method, random_state=1),
        pd.DataFrame(FITS[name]["posterior"]).T,
    )
    assert ((post.params - wanted["mean"]).abs() / post.mcse).max() < 4
    assert post.draws.shape == (20_000, len(post.params)) and (post.ess > 1000).all()
    assert_allclose(post.mcse, post.bse / np.sqrt(post.ess), rtol=0.5)
    assert_allclose(
        post.draws.std(), wanted["sd"][post.params.index], rtol=4 / np.sqrt(post.ess.min())
    )


@pytest.mark.parametrize("proposal", ["is1", "is2"])
@pytest.mark.parametrize("parameterization", ["power_rate", "scale"])
def test_the_papers_proposals_where_their_weights_allow(proposal, parameterization):
    model = lc.TypeIIModel(
        RAIN[[2, 9, 15, 21]], n=4, dist="genbilal", parameterization=parameterization
    )
    bayes = lc.BayesianModel(
        model, {"c": lc.priors.Gamma(20, 15), parameterization: lc.priors.Gamma(3, 3)}
    )
    post = bayes.fit("importance", 100_000, 1, proposal=proposal)
    assert ((post.params - bayes.fit().params).abs() / post.mcse).max() < 4
