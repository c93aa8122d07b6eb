"""Many censored units at once, against the conjugate exponential's closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifecensor as lc

LEVELS = np.array([0.5, 0.025, 0.975])


def posterior(time, status, weight=None):
    model = lc.CensoredModel(
        time, status=status, freq_weights=weight, dist="exponential", parameterization="rate"
    )
    return lc.BayesianModel(model, {"rate": lc.priors.Gamma(2, 1)}).fit()


def test_units_of_many_ages():
    rng = np.random.default_rng(0)
    time, status = rng.lognormal(0, 2, 20_000), np.arange(20_000) < 9
    table = posterior(time, status).predict_censored()
    to_come = stats.lomax.ppf(LEVELS, 11, scale=1 + time.sum())
    assert_allclose(table.iloc[:, 1:], time[9:, None] + to_come, rtol=1e-4)


def test_every_rank_of_a_large_group():
    table = posterior([1, 2, 4, 5], [1, 1, 1, 0], [3, 3, 3, 3000]).predict_censored()
    rate = stats.gamma.ppf((np.arange(20_000) + 0.5) / 20_000, 11, scale=1 / 15_022)
    for k in (1, 2, 7, 33, 701, 1500, 2950, 2999, 3000):
        failed = -np.expm1(-np.outer(table.iloc[k - 1, 1:] - 5, rate))
        assert_allclose(stats.beta.cdf(failed, k, 3001 - k).mean(1), LEVELS, atol=5e-4)


def test_a_weibull_by_interpolation_and_one_by_one():
    time, status = np.geomspace(0.01, 3, 400), np.arange(400) % 20 == 19
    post = lc.BayesianModel(lc.CensoredModel(time, status=status)).fit("mcmc", random_state=1)
    table, (c, scale) = post.predict_censored(), post.draws.to_numpy().T
    for age, *ends in table.to_numpy()[[0, 57, 201, 379]]:
        lasting = np.exp((age / scale) ** c - (np.array(ends)[:, None] / scale) ** c)
        assert_allclose(1 - lasting.mean(1), LEVELS, atol=3e-3)


def test_too_many_distinct_ranks_are_refused():
    with pytest.raises(lc.DataError, match="limit"):
        posterior(np.arange(1, 3001), np.arange(3000) < 5, np.full(3000, 4)).predict_censored()
