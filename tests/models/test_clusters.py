"""Cluster covariances, against statsmodels' least squares: the lognormal with nothing censored."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import lifecensor as lc


def sample(clusters):
    rng = np.random.default_rng(5)
    data = pd.DataFrame({"x": rng.normal(size=72), "id": np.arange(72) % clusters, "w": 1})
    noise = rng.normal(size=clusters)[data["id"]] + rng.normal(size=72)
    return data.assign(time=np.exp(1 + 0.3 * data["x"] + noise))


def fit(data, **keywords):
    model = lc.CensoredModel.from_formula("time ~ x", data, dist="lognormal", **keywords)
    return model.fit(cov_type="cluster", cov_kwds={"groups": data["id"]})


def test_tests_and_intervals_have_the_clusters_degrees_of_freedom():
    data = sample(6)
    ours = fit(data, fixed={"s": 1})
    theirs = smf.ols("np.log(time) ~ x", data).fit(
        cov_type="cluster", cov_kwds={"groups": data["id"]}, use_t=True
    )
    assert_allclose(ours.pvalues, theirs.pvalues, rtol=1e-6)
    assert_allclose(ours.conf_int(), theirs.conf_int(), rtol=1e-6)
    assert_allclose(ours.t_test("x = 1").pvalue, theirs.t_test("x = 1").pvalue, rtol=1e-6)
    both = "Intercept = 1, x = 0"
    assert_allclose(ours.f_test(both).pvalue, theirs.f_test(both).pvalue, rtol=1e-6)
    assert "5 degrees of freedom" in str(ours.summary())


def test_clusters_without_weight_are_not_in_the_sample():
    data = sample(12)
    data.loc[data["id"].isin([0, 5, 11]), "w"] = 0
    whole, kept = (fit(rows, freq_weights="w") for rows in (data, data[data["w"] > 0]))
    assert_allclose(whole.conf_int(), kept.conf_int())
    assert_allclose(whole.bootstrap(50, 1).replicates, kept.bootstrap(50, 1).replicates, rtol=1e-6)


@pytest.mark.parametrize("clusters", [2, 3, 4])
def test_too_few_clusters(clusters):
    with pytest.warns(lc.ApproximationWarning, match="too few"):
        assert "Warning: " in str(fit(sample(clusters)).summary())
