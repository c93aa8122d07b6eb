"""``dist.fit`` away from the origin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifecensor as lc

X = lc.genbilal.rvs(1.4, scale=2, size=80, random_state=4)


@pytest.mark.parametrize(("shift", "unit"), [(50, 1), (-3e4, 1), (7e-5, 1e-6)])
def test_moments_are_matched_about_a_fixed_location(shift, unit):
    x = shift + unit * X
    *shapes, loc, scale = lc.genbilal.fit(x, floc=shift, method="MM")
    fitted = lc.genbilal(*shapes, scale=scale / unit)
    assert loc == shift
    assert_allclose([fitted.mean(), fitted.var()], [X.mean(), X.var()], rtol=1e-3)


@pytest.mark.parametrize("censored", [False, True])
@pytest.mark.parametrize("shift", [0, 2000, -50])
def test_a_free_location_reaches_the_maximum_of_its_profile(shift, censored):
    time, late = np.minimum(X, 2.5) if censored else X, (X > 2.5) & censored

    def loglike(c, loc, scale):
        frozen = lc.genbilal(c, loc, scale)
        return frozen.logpdf(time[~late]).sum() + frozen.logsf(time[late]).sum()

    best = optimize.minimize(lambda p: -loglike(*p), [1.4, 0, 2], method="Nelder-Mead", tol=1e-9)
    c, loc, scale = lc.genbilal.fit(stats.CensoredData.right_censored(time + shift, late))
    assert loglike(c, loc - shift, scale) == pytest.approx(-best.fun, abs=1e-4)
