import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools.numdiff import approx_fprime

import lifecensor as lc
from lifecensor.inference.nonparametric import survival_steps
from lifecensor.likelihood.observations import Observations
from lifecensor.models.problem import problem_of
from tests.support import TRUTHS, censored_sample

SCALED = [name for name in TRUTHS if "lindley" not in name]
every_family = pytest.mark.parametrize("name", TRUTHS)


def same_fit(one, other):
    assert one.nobs == other.nobs
    assert_allclose([one.llf, one.bic], [other.llf, other.bic], rtol=1e-10)
    assert_allclose(one.params, other.params, rtol=1e-6)
    assert_allclose(one.bse, other.bse, rtol=1e-5)


@pytest.mark.parametrize("name", SCALED)
@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1e5, 1e12])
def test_time_unit_changes_only_the_scale(name, unit):
    t, failed = censored_sample(name)
    plain, scaled = (lc.CensoredModel(t * u, status=failed, dist=name).fit() for u in (1, unit))
    factor = np.where(plain.params.index == "scale", unit, 1)
    assert_allclose(scaled.params, plain.params * factor, rtol=1e-8)
    assert_allclose(scaled.bse, plain.bse * factor, rtol=1e-6)
    assert scaled.llf == pytest.approx(plain.llf - failed.sum() * np.log(unit), abs=1e-8)


@every_family
@pytest.mark.parametrize("cov_type", ["nonrobust", "HC0"])
def test_weights_equal_repeated_rows(name, cov_type):
    t, failed = censored_sample(name)
    count = np.random.default_rng(0).integers(0, 4, len(t))
    weighted = lc.CensoredModel(t, status=failed, freq_weights=count, dist=name)
    repeated = lc.CensoredModel(t.repeat(count), status=failed.repeat(count), dist=name)
    same_fit(weighted.fit(cov_type=cov_type), repeated.fit(cov_type=cov_type))


@every_family
@pytest.mark.parametrize("cov_type", ["nonrobust", "HC0"])
def test_type2_equals_its_other_forms(name, cov_type):
    t = np.sort(TRUTHS[name].rvs(200, random_state=4))
    seen, rest = t[:160], np.full(40, t[159])
    fits = [
        model.fit(cov_type=cov_type)
        for model in (
            lc.TypeIIModel(seen[::-1], n=200, dist=name),
            lc.ProgressiveModel(seen, removed="0*159, 40", dist=name),
            lc.RandomCensoringModel(np.append(seen, rest), status=t <= t[159], dist=name),
            lc.CensoredModel(stats.CensoredData(seen, right=rest), dist=name),
        )
    ]
    for other in fits[1:]:
        same_fit(fits[0], other)


def mixed_sample(name, rng, n=120):
    """Exact, right, left and interval rows, with late entry and weights."""
    t = TRUTHS[name].rvs(n, random_state=rng)
    kind = np.arange(n) % 6
    lower = np.select([kind == 1, kind == 2, kind == 3], [0.8 * t, 0, 0.7 * t], t)
    upper = np.select([kind == 1, kind == 2, kind == 3], [np.inf, 1.3 * t, 1.2 * t], t)
    return lower, {
        "upper": upper,
        "entry": 0.1 * t * (rng.random(n) < 0.4),
        "freq_weights": rng.integers(1, 3, n),
    }


@every_family
def test_likelihood_equals_the_textbook_sum(name):
    lower, columns = mixed_sample(name, np.random.default_rng(1))
    truth, (upper, entry, weight) = TRUTHS[name], columns.values()
    model = lc.CensoredModel(lower, dist=name, **columns)
    mass = np.where(
        lower == upper, truth.pdf(lower), truth.sf(np.maximum(lower, entry)) - truth.sf(upper)
    )
    params = [*truth.args, *truth.kwds.values()]
    assert_allclose(model.loglikeobs(params), weight * np.log(mass / truth.sf(entry)), rtol=1e-9)
    assert model.loglike(params) == pytest.approx(model.loglikeobs(params).sum())


def variants(name):
    rng = np.random.default_rng(2)
    lower, columns = mixed_sample(name, rng)
    x = np.column_stack([np.ones(len(lower)), rng.normal(size=len(lower))])
    base = lc.CensoredModel(lower, dist=name, **columns)
    yield base
    yield lc.CensoredModel(lower, x, dist=name, **columns)
    yield lc.CensoredModel(lower, x, dist=name, offset=x[:, 1] ** 2 / 9, **columns)
    shapes = base.exog_names[:-1]
    yield lc.CensoredModel(lower, x, dist=name, ancillary=dict.fromkeys(shapes, x), **columns)
    for parameterization in ("rate", "power_rate") if name in SCALED else ():
        yield lc.CensoredModel(lower, dist=name, parameterization=parameterization, **columns)
    t, failed = censored_sample(name, len(lower))
    yield lc.RandomCensoringModel(t, x, status=failed, dist=name, censoring="koziol-green")


@every_family
def test_derivatives_match_numerical_ones(name):
    for model in variants(name):
        rng = np.random.default_rng(0)
        params = rng.uniform(0.2, 0.6, len(model.exog_names))
        score, hessian = model.score(params), model.hessian(params)
        assert_allclose(
            score, approx_fprime(params, model.loglike, centered=True).ravel(), rtol=1e-5, atol=1e-5
        )
        assert_allclose(
            hessian, approx_fprime(params, model.score, centered=True), rtol=1e-4, atol=1e-3
        )
        assert_allclose(model.score_obs(params).sum(0), score, rtol=1e-8, atol=1e-8)
        # The optimiser's own coordinates take another path through the chain rule.
        likelihood = problem_of(model).likelihood
        theta = likelihood.coordinates.theta(problem_of(model).layout.links(params[None]))
        _, slope, bend = likelihood.derivatives(theta)
        assert_allclose(
            slope[0],
            approx_fprime(
                theta[0], lambda x, f=likelihood: f.value(x[None])[0], centered=True
            ).ravel(),
            rtol=1e-5,
            atol=1e-5,
        )
        assert_allclose(
            bend[0],
            approx_fprime(
                theta[0], lambda x, f=likelihood: f.derivatives(x[None])[1][0], centered=True
            ),
            rtol=1e-4,
            atol=1e-3,
        )


@pytest.mark.parametrize("name", [name for name in TRUTHS if name != "weibullgeom"])
def test_covariance_inverts_the_hessian(name):
    for model in variants(name):
        fit = model.fit()
        assert np.abs(model.score(fit.params) * fit.bse).max() < 1e-6
        assert_allclose(
            fit.bse, np.sqrt(np.diag(np.linalg.inv(-model.hessian(fit.params)))), rtol=1e-4
        )


@pytest.mark.parametrize("parameterization", ["scale", "rate", "power_rate"])
@pytest.mark.parametrize("unit", [1, 1e6])
def test_fixing_a_parameter_at_its_estimate_changes_nothing(parameterization, unit):
    t, failed = censored_sample("genbilal")
    common = {"status": failed, "dist": "genbilal", "parameterization": parameterization}
    free = lc.CensoredModel(t * unit, **common).fit()
    for name, value in free.params.items():
        held = lc.CensoredModel(t * unit, fixed={name: value}, **common).fit()
        assert_allclose(held.params, free.params.drop(name), rtol=1e-7)
        assert held.aic == pytest.approx(free.aic - 2)


def test_long_samples_are_summed_block_by_block():
    t = np.random.default_rng(0).exponential(3, 40_001)
    fit = lc.CensoredModel(t, status=t < 5, dist="exponential").fit()
    assert fit.params["scale"] == pytest.approx(t.sum() / (t < 5).sum(), rel=1e-11)


def test_gamma_far_tail():
    model = lc.CensoredModel([1, 2000], status=[1, 0], dist="gamma")
    assert model.loglikeobs([2, 1])[1] == pytest.approx(np.log(2001) - 2000, rel=1e-13)


def test_kaplan_meier_and_turnbull():
    t, failed = censored_sample("weibull")
    t = t.round(1) + 0.1
    _, end, survival = survival_steps(Observations(t, np.where(failed, t, np.inf)))
    assert_allclose(
        survival,
        stats.ecdf(stats.CensoredData.right_censored(t, ~failed)).sf.evaluate(end),
        atol=1e-12,
    )
    # R: survfit(Surv(lower, upper, type = "interval2") ~ 1), which stops at about 1e-6.
    lower, upper = np.array(
        [[0, 0, 0, 2, 2, 4, 4, 4, 6, 8, 12], [2, 2, 4, 4, 4, 6, 6, 8, 8, 12, np.inf]]
    )
    _, end, survival = survival_steps(Observations(lower, upper))
    assert end.tolist() == [2, 4, 6, 8, 12]
    assert_allclose(survival, [0.7727287, 0.5454545, 0.3030318, 0.1818182, 0.0909091], atol=1e-5)


def test_turnbull_with_late_entry_is_the_product_limit_on_tight_intervals():
    t, failed = censored_sample("weibull", 40)
    entry = np.where(np.arange(40) % 2, t / 3, 0)
    exact = survival_steps(Observations(t, np.where(failed, t, np.inf), entry=entry))
    tight = survival_steps(Observations(t * (1 - 1e-9), np.where(failed, t, np.inf), entry=entry))
    assert_allclose(tight[2], exact[2], atol=1e-5)
