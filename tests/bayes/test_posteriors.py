import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import lifecensor as lc
from lifecensor.priors import Gamma
from tests.support import RAIN, case_bayes, censored_sample, motors

TOTAL = 3 + RAIN[:4].sum() + 6 * RAIN[3]
EXACT = stats.gamma(6, scale=1 / TOTAL)


def conjugate(method="auto"):
    model = lc.TypeIIModel(RAIN[:4], n=10, dist="exponential", parameterization="rate")
    return lc.BayesianModel(model, {"rate": Gamma(2, 3)}).fit(method, random_state=1)


def test_conjugate_posterior():
    post = conjugate()
    assert_allclose([post.params.item(), post.cov_params().iloc[0, 0]], EXACT.stats(), rtol=1e-9)
    assert post.estimate(lc.losses.Absolute()).item() == pytest.approx(EXACT.median(), rel=1e-5)
    assert_allclose(post.conf_int(0.1).iloc[0], EXACT.interval(0.9), rtol=1e-4)
    start = optimize.brentq(
        lambda p: np.diff(EXACT.pdf(EXACT.ppf([p, p + 0.95]))).item(), 1e-6, 0.049
    )
    shortest = EXACT.ppf([start, start + 0.95])
    assert_allclose(post.conf_int(method="hpd").iloc[0], shortest, atol=2e-3 * EXACT.std())
    assert_allclose(
        conjugate("importance").conf_int(method="hpd").iloc[0], shortest, atol=0.15 * EXACT.std()
    )
    draws, weights = conjugate("importance").weighted_draws
    assert weights @ draws["rate"] == pytest.approx(conjugate("importance").params.item())
    t = np.linspace(0, 5, 50)
    assert_allclose(post.reliability(t)["estimate"], (1 + t / TOTAL) ** -6)
    assert post.reliability(30 * TOTAL).iloc[0, 0] == pytest.approx(31.0**-6, rel=1e-3)
    assert post.mean_life().iloc[0, 0] == pytest.approx(TOTAL / 5)
    assert stats.kstest(conjugate("devroye").draws["rate"], EXACT.cdf).pvalue > 1e-3


def test_prediction_intervals():
    post, levels = conjugate(), [0.5, 0.025, 0.975]
    assert_allclose(
        post.predict_interval().iloc[0], stats.lomax(6, scale=TOTAL).ppf(levels), rtol=1e-6
    )
    censored = post.predict_censored()
    assert len(censored) == 6
    assert_allclose(
        censored.loc[(3, 1)].iloc[1:],
        RAIN[3] + stats.lomax(6, scale=TOTAL / 6).ppf(levels),
        rtol=1e-6,
    )
    rng = np.random.default_rng(1)
    future = np.sort(rng.exponential(1 / EXACT.rvs((100_000, 1), random_state=rng), (100_000, 6)))
    for ends, draws in (
        (post.predict_interval(k=3, m=6).iloc[0], future[:, 2]),
        (censored.iloc[-1, 1:], RAIN[3] + future[:, 5]),
    ):
        shares = (draws[:, None] < ends.to_numpy()).mean(0)
        assert (np.abs(shares - levels) < 4 * np.sqrt(shares * (1 - shares) / len(draws))).all()


@pytest.mark.parametrize("n", [5, 40, 1000])
def test_five_failures_against_a_one_dimensional_integral(n):
    # Given c, the Weibull's power rate is conjugate, which leaves one integral.
    t = np.array([12.0, 31, 44, 70, 75]) / 50
    model = lc.TypeIIModel(t, n=n, parameterization="power_rate")
    post = lc.BayesianModel(model, {"c": Gamma(1, 0.2), "power_rate": Gamma(0.5, 0.1)}).fit()

    def mean(g):
        def weight(c, g):
            rate = 0.1 + (t**c).sum() + (n - 5) * t[-1] ** c
            return g(c, rate) * c**5 * np.exp(c * (np.log(t).sum() - 0.2)) * (rate / n) ** -5.5

        return (
            integrate.quad(weight, 0, 40, (g,), epsabs=0)[0]
            / integrate.quad(weight, 0, 40, (lambda c, r: 1,), epsabs=0)[0]
        )

    assert_allclose(post.params, [mean(lambda c, r: c), mean(lambda c, r: 5.5 / r)], rtol=1e-5)
    assert post.reliability(3).iloc[0, 0] == pytest.approx(
        mean(lambda c, r: (1 + 3**c / r) ** -5.5), rel=1e-4
    )


@pytest.mark.parametrize(
    "priors",
    [{"scale": stats.uniform(1, 1)}, {"c": stats.uniform(2, 3)}, {"scale": stats.norm(1.5, 0.01)}],
)
def test_bounded_and_tight_priors_against_a_grid(priors):
    priors = {"c": stats.gamma(2), "scale": stats.gamma(2)} | priors
    c, scale = (np.linspace(*priors[name].ppf([1e-12, 1 - 1e-6]), 1201) for name in ("c", "scale"))
    c, scale = (c[1:, None] + c[:-1, None]) / 2, (scale[1:] + scale[:-1]) / 2
    mass = priors["c"].pdf(c) * priors["scale"].pdf(scale)
    with np.errstate(all="ignore"):
        for t in RAIN[::4]:
            mass = mass * np.nan_to_num(c * (t / scale) ** c * np.exp(-((t / scale) ** c)))
    post = lc.BayesianModel(lc.CensoredModel(RAIN[::4]), priors).fit()
    assert_allclose(post.params, [(mass * v).sum() / mass.sum() for v in (c, scale)], rtol=1e-4)


@pytest.mark.parametrize("parameterization", ["scale", "rate", "power_rate"])
@pytest.mark.parametrize("failures", [0, 3, 20])
def test_default_priors_depend_on_no_unit_or_parameterization(parameterization, failures):
    status = np.arange(30) < failures
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "With no failures")
        plain = lc.BayesianModel(lc.CensoredModel(RAIN, status=status)).fit()
        other = lc.BayesianModel(
            lc.CensoredModel(RAIN * 1e3, status=status, parameterization=parameterization)
        ).fit()
    assert_allclose(other.reliability(2e3), plain.reliability(2), atol=2e-3)
    assert "Normal(0, 2), default" in str(other.summary())


@pytest.mark.parametrize("method", ["quadrature", "mcmc"])
def test_credible_intervals_are_calibrated(method):
    priors, nrep = (
        {"c": Gamma(6, 4), "scale": stats.lognorm(0.5)},
        2000 if method == "quadrature" else 500,
    )
    options = {"method": method, "draws": 2000}
    estimators = {
        kind: lc.estimators.Bayes(priors, interval=kind, **options)
        for kind in ("equal-tailed", "hpd")
    }
    study = lc.Study(
        priors,
        [lc.schemes.TypeII(12, 5)],
        estimators,
        dist="genbilal",
        reliability_at=[1],
        alpha=0.1,
    )
    table = study.run(nrep, random_state=1).table
    assert_allclose(table["coverage"], 0.9, atol=3.5 * np.sqrt(0.09 / nrep))
    assert (table["bias"].abs() < 3.5 * table["bias_mcse"]).all()


def test_regression_by_every_method():
    bayes = lc.BayesianModel(motors("time ~ temp", dist="lognormal"), {"temp": stats.norm(0, 1)})
    exact = bayes.fit()
    for method in ("importance", "gibbs", "mcmc"):
        post = bayes.fit(method, random_state=1)
        assert ((post.params - exact.params).abs() / post.mcse).max() < 4
    for method in ("lindley", "tierney-kadane"):
        assert ((bayes.fit(method).params - exact.params).abs() / exact.bse).max() < 0.15
    shifted = lc.BayesianModel(motors("time ~ I(1e6 + temp / 10)", dist="lognormal")).fit()
    default = lc.BayesianModel(motors("time ~ temp", dist="lognormal")).fit()
    assert_allclose(
        shifted.quantile(0.1, {"temp": 160}), default.quantile(0.1, {"temp": 160}), rtol=1e-3
    )


@pytest.mark.parametrize("n", [40, 300])
def test_twenty_coefficients(n):
    # With s known and normal priors, an uncensored lognormal regression has a normal posterior.
    rng = np.random.default_rng(n)
    x = rng.normal(size=(n, 20))
    y = x @ rng.normal(size=20) + rng.normal(size=n)
    model = lc.CensoredModel(np.exp(y), x, dist="lognormal", fixed={"s": 1})
    post = lc.BayesianModel(model, dict.fromkeys(model.exog_names, stats.norm(0, 2))).fit(
        random_state=1
    )
    cov = np.linalg.inv(x.T @ x + np.eye(20) / 4)
    assert post.method == "mcmc" and post.rhat.max() < 1.01
    assert ((post.params - cov @ x.T @ y).abs() / post.mcse).max() < 4
    assert_allclose(post.bse, np.sqrt(np.diag(cov)), rtol=4 / np.sqrt(post.ess.min()))


def test_a_regression_far_from_normal_mixes():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(45), rng.normal(size=(45, 19))])
    bayes = lc.BayesianModel(lc.CensoredModel(rng.weibull(1.5, 45), x, status=rng.random(45) < 0.7))
    one, other = bayes.fit("mcmc", random_state=1), bayes.fit("gibbs", 4000, 1)
    assert ((one.params - other.params).abs() / np.hypot(one.mcse, other.mcse)).max() < 4


def test_chain_options_seeds_and_arviz():
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    bayes = case_bayes("genbilal-type2")
    post = bayes.fit("mcmc", 3000, 5, chains=3, burn=10, thin=2)
    assert post.draws.equals(bayes.fit("mcmc", 3000, 5, chains=3, burn=10, thin=2).draws)
    assert post.to_arviz()["posterior"]["c"].shape == (3, 1000)
    assert all(
        word in post.summary().as_latex() for word in ("R-hat", "ESS", "MC error", "Gamma(0, 0)")
    )
    assert_allclose(post.cov_params(), post.draws.cov(ddof=0))
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


def test_stress_strength():
    x, y = (
        lc.CensoredModel(t, dist="exponential", parameterization="rate") for t in (RAIN, RAIN[:12])
    )
    got = lc.stress_strength(x.fit(), y.fit()).iloc[0]
    logit, se = np.log(RAIN.mean() / RAIN[:12].mean()), np.sqrt(1 / 30 + 1 / 12)
    assert_allclose(
        got[["estimate", "lower", "upper"]],
        stats.logistic.cdf(logit + se * stats.norm.ppf([0.5, 0.025, 0.975])),
    )
    posteriors = [lc.BayesianModel(m, {"rate": Gamma(0, 0)}).fit() for m in (x, y)]
    ends = lc.stress_strength(*posteriors).iloc[0, 2:].to_numpy()
    assert_allclose(
        stats.f(24, 60).cdf(ends / (1 - ends) / np.exp(logit)),
        [0.025, 0.975],
        atol=4 * np.sqrt(0.025 / 40_000),
    )

    narrow = lc.CensoredModel(
        stats.lognorm.rvs(0.01, size=20, random_state=1), dist="lognormal"
    ).fit()
    wide = lc.CensoredModel(censored_sample("gamma")[0], dist="gamma").fit()
    wanted = narrow.distribution().expect(wide.distribution().cdf, lb=0.9, ub=1.1)
    assert lc.stress_strength(narrow, wide).iloc[0, 0] == pytest.approx(wanted)
    assert lc.stress_strength(wide, narrow).iloc[0, 0] == pytest.approx(1 - wanted)
    fit = motors().fit()
    same = lc.stress_strength(fit, fit, exog_x={"temp": 170}, exog_y={"temp": 170})
    assert_allclose(same.iloc[0], [0.5, 0, 0.5, 0.5], atol=1e-8)
