"""Supports other than the half-line, and maxima at their edges."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifecensor as lc
from lifecensor.estimators import MLE, Bayes, Bootstrap

KUMARASWAMY = lc.make_family("kumaraswamy", cdf="1 - (1 - t**a)**b", support=(0, 1))
SHIFTED = lc.make_family("shifted", sf="exp(-(t - mu) / scale)", support=("mu", None))
PARETO = lc.make_family("pareto", sf="(m / t)**a", support=("m", None))
UNIFORM = lc.make_family("uniform", cdf="(t - a) / (b - a)", support=("a", "b"))


def fit_at_edge(model):
    with pytest.warns(lc.ApproximationWarning, match="edge of the support"):
        fit = model.fit()
    assert fit.mle_retvals["converged"] and "edge of the" in " ".join(str(fit.summary()).split())
    return fit


@pytest.mark.parametrize(
    ("own", "same"),
    [
        (KUMARASWAMY(1, 3), stats.beta(1, 3)),
        (SHIFTED(mu=4, scale=2), stats.expon(4, 2)),
        (SHIFTED(4, 2), stats.expon(4, 2)),
        (PARETO(2, 3), stats.pareto(3, scale=2)),
        (UNIFORM(2, 5), stats.uniform(2, 3)),
    ],
)
def test_the_distribution_is_scipys(own, same):
    x = np.append(same.ppf([0, 0.01, 0.7]), [0, 7])
    assert own.support() == same.support()
    for method in ("pdf", "cdf"):
        assert_allclose(getattr(own, method)(x), getattr(same, method)(x), rtol=1e-12, atol=1e-15)
    assert_allclose([*own.stats(), own.entropy()], [*same.stats(), same.entropy()], rtol=1e-8)
    assert own.expect() == pytest.approx(same.mean())
    assert lc.check_family(own.dist) == []


def test_the_unit_interval():
    t = KUMARASWAMY(2, 3).rvs(80, random_state=1)
    fit = lc.CensoredModel(t, dist=KUMARASWAMY, fixed={"a": 2}).fit()
    assert fit.params["b"] == pytest.approx(-1 / np.log1p(-(t**2)).mean())
    assert fit.bse["b"] == pytest.approx(fit.params["b"] / np.sqrt(80))
    assert fit.reliability([1, 2])["estimate"].tolist() == [0, 0]
    with pytest.raises(lc.DataError, match=r"Row 2 has the time 1, .* \(0, 1\)"):
        lc.CensoredModel([0.2, 0.5, 1], dist=KUMARASWAMY)


@pytest.mark.parametrize(("origin", "unit"), [(5, 1), (1e6, 1), (1e-8, 1e-9)])
def test_the_two_parameter_exponential_has_its_closed_form(origin, unit):
    t = np.sort(origin + unit * np.random.default_rng(0).exponential(size=30))[:20]
    fit = fit_at_edge(lc.TypeIIModel(t, n=30, dist=SHIFTED))
    scale = ((t - t[0]).sum() + 10 * (t[-1] - t[0])) / 20
    assert fit.params["mu"] == pytest.approx(t[0], abs=1e-6 * unit) and fit.params["mu"] <= t[0]
    assert fit.params["scale"] == pytest.approx(scale, rel=1e-5)
    assert_allclose(fit.bse, [scale / 30, scale / np.sqrt(20)], rtol=0.01)
    assert fit.model.loglike([t[0], scale]) == pytest.approx(-20 * (1 + np.log(scale)), abs=1e-4)
    assert fit.model.loglike([t[1], scale]) == -np.inf


def test_units_withdrawn_before_the_threshold_do_not_bound_it():
    t = np.array([1, 2, 5.1, 5.7, 6.2, 8.9, 9.3])
    fit = fit_at_edge(lc.CensoredModel(t, status=t > 5, dist=SHIFTED))
    assert_allclose(fit.params, [5.1, (t[2:] - 5.1).mean()], rtol=1e-8)


def test_pareto_and_uniform(tmp_path):
    t = PARETO(2, 3).rvs(50, random_state=1)
    fit = fit_at_edge(lc.CensoredModel(t, dist=PARETO))
    assert_allclose(fit.params, [t.min(), 1 / np.log(t / t.min()).mean()], rtol=1e-8)
    lc.save(fit, tmp_path / "fit.json")
    assert str(lc.load(tmp_path / "fit.json").summary()) == str(fit.summary())
    assert_allclose(fit_at_edge(lc.CensoredModel(t, dist=UNIFORM)).params, [t.min(), t.max()])


def test_the_intervals_that_are_offered_at_an_edge_hold():
    estimators = {"wald": MLE(), "t": Bootstrap(79, "t"), "bayes": Bayes()}
    results = lc.Study(SHIFTED(50, 10), [lc.schemes.TypeII(20, 15)], estimators, alpha=0.2).run(
        200, 1
    )
    rows = results.table.query("target == 'mu'").set_index("estimator")
    error = np.sqrt(0.2 * 0.8 / 200)
    assert (np.abs(rows.loc[["t", "bayes"], "coverage"] - 0.8) < 3 * error).all()
    assert rows.loc["wald", "warned"] == 200 and rows.loc["bayes", "warned"] == 0


def test_an_infinite_density_at_the_edge_is_no_maximum():
    t = 10 + np.random.default_rng(0).weibull(0.6, 50)
    with pytest.warns(lc.BoundaryWarning, match="density is infinite at threshold"):
        lc.CensoredModel(t, dist="threshold(weibull)").fit()


def test_a_peak_inside_wins_against_the_rise_at_the_edge():
    t = 10 + np.random.default_rng(0).weibull(1.5, 200)
    with pytest.warns(lc.ApproximationWarning, match="far from normal"):
        fit = lc.CensoredModel(t, dist="threshold(weibull)").fit()
    c, loc, scale = stats.weibull_min.fit(t, 1.5, loc=9.9, scale=1)
    assert_allclose(fit.params, [c, scale, loc], rtol=1e-3)
    assert fit.distribution().median() == pytest.approx(
        stats.weibull_min.median(c, loc, scale), 1e-4
    )


def test_a_regular_threshold_is_silent():
    t = 10 + np.random.default_rng(0).lognormal(1, 0.5, 2000)
    fit = lc.CensoredModel(t, dist="threshold(lognormal)").fit()
    s, loc, scale = stats.lognorm.fit(t)
    assert_allclose(fit.params, [s, scale, loc], rtol=1e-5)
    hessian = fit.model.hessian(fit.params)
    assert_allclose(fit.bse, np.sqrt(np.diag(np.linalg.inv(-hessian))), rtol=1e-5)


def test_the_default_prior_does_not_drag_a_threshold_to_zero():
    t = 2 + 2 * np.random.default_rng(0).weibull(4, 50)
    model = lc.CensoredModel(t, dist="threshold(weibull)")
    default, flat = (
        lc.BayesianModel(model, priors).fit() for priors in ({}, {"threshold": stats.uniform(0, 9)})
    )
    assert abs(default.params["threshold"] - flat.params["threshold"]) < flat.bse["threshold"] / 2
