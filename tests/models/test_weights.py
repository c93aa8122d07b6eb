"""Sampling weights."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import lifecensor as lc

_rng = np.random.default_rng(1)
X, W = sm.add_constant(_rng.normal(size=90)), _rng.uniform(1, 9, 90)
T, FAILED = _rng.exponential(np.exp(X @ [1, 0.5])), _rng.random(90) < 0.7


def model(weights=W, **keywords):
    return lc.CensoredModel(T, X, status=FAILED, weights=weights, dist="exponential", **keywords)


@pytest.mark.parametrize("unit", [1, 1e-6, 1e6])
def test_the_sandwich_is_that_of_a_weighted_poisson_regression(unit):
    poisson = sm.GLM(FAILED * 1, X, sm.families.Poisson(), exposure=T, var_weights=W)
    wanted, fit = poisson.fit(cov_type="HC0"), model(W * unit).fit()
    assert_allclose([-fit.params, fit.bse], [wanted.params, wanted.bse], rtol=1e-5)
    assert (fit.nobs, fit.cov_type) == (90, "HC0") and np.isnan(fit.aic)
    assert f"Failures: {FAILED.sum()}" in " ".join(str(fit.summary()).split())


def test_counts_and_weights_together(tmp_path):
    count = np.resize([1, 3], 90)
    rows = np.repeat(np.arange(90), count)
    listed = lc.CensoredModel(
        T[rows], X[rows], status=FAILED[rows], weights=W[rows], dist="exponential"
    )
    lc.save(model(freq_weights=count).fit(), tmp_path / "fit.json")
    fit = lc.load(tmp_path / "fit.json")
    assert_allclose(fit.bse, listed.fit().bse)
    assert_allclose(fit.bootstrap(3000, 1).bse, fit.bse, rtol=0.15)


@pytest.mark.parametrize(
    "call",
    [
        lambda m: m.fit(cov_type="nonrobust"),
        lambda m: m.fit().conf_int(method="profile"),
        lambda m: m.fit().goodness_of_fit(),
        lc.BayesianModel,
        lc.compare,
    ],
)
def test_what_needs_a_true_likelihood_is_refused(call):
    with pytest.raises(ValueError, match="sampling weights"):
        call(model())
