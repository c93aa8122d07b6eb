import numpy as np
import pytest
from scipy import stats

import lifecensor as lc


def test_an_irregular_threshold_has_no_fisher_information():
    family, scheme = lc.families.threshold("weibull"), lc.schemes.TypeII(50, 40)
    with pytest.raises(ValueError, match="information about threshold is infinite"):
        lc.planning.precision(family(1.5, 1, 2), scheme, 2.5)
    assert np.isfinite(lc.planning.precision(family(3, 1, 2), scheme, 2.5)["se"]).all()


def test_a_sandwich_with_a_threshold_is_the_textbook_one():
    t = 10 + np.random.default_rng(0).lognormal(1, 0.5, 2000)
    weight = np.where(t == t.min(), 3, 1)
    model = lc.CensoredModel(t, freq_weights=weight, dist="threshold(lognormal)")
    fit = model.fit(cov_type="HC0")
    bread, scores = np.linalg.inv(model.hessian(fit.params)), model.score_obs(fit.params)
    sandwich = bread @ (scores.T / weight) @ scores @ bread
    np.testing.assert_allclose(fit.bse, np.sqrt(np.diag(sandwich)), rtol=1e-5)


def test_a_plan_for_proportional_hazards_is_its_baselines():
    scheme, fixed = lc.schemes.TypeII(30, 20), {"multiplier": 1}
    held = lc.planning.precision(
        lc.families.ph("gamma")(a=2, multiplier=1), scheme, 1.0, fixed=fixed
    )
    np.testing.assert_allclose(
        held["se"], lc.planning.precision(stats.gamma(2), scheme, 1.0)["se"], 1e-5
    )
