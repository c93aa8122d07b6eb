import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifecensor as lc
from lifecensor.losses import GeneralEntropy, Linex
from lifecensor.priors import Gamma
from tests.support import RAIN, TRUTHS, case_bayes, case_model, censored_sample, declared

FLAT = Gamma(0, 0)


@pytest.mark.parametrize("method", ["auto", "mcmc", "importance"])
def test_pbc_is_improper_and_its_main_mode_is_described(method):
    bayes = case_bayes("geomexpon-koziol-green", theta=FLAT, rate=FLAT, beta=FLAT)
    with pytest.warns(lc.ImproperPosteriorWarning, match="theta goes to 0 and rate goes to 0"):
        post = bayes.fit(method, random_state=1)
    assert_allclose(post.params, [4.26, 1.79, 0.172], rtol=0.005 if method == "auto" else 0.03)
    assert "Warning: The posterior is improper" in str(post.summary())


@pytest.mark.parametrize(
    "build",
    [
        lambda: case_bayes("weibullgeom-progressive", p=FLAT),
        lambda: lc.BayesianModel(
            lc.CensoredModel([5, 9], status=[0, 0], dist="exponential"), {"scale": FLAT}
        ),
        lambda: lc.BayesianModel(
            lc.CensoredModel([5, 9], status=[1, 0]), {"c": FLAT, "scale": FLAT}
        ),
        lambda: lc.BayesianModel(lc.CensoredModel([4, 4, 4]), {"c": FLAT, "scale": FLAT}),
        # Here the plateau lies far below the mode.
        lambda: lc.BayesianModel(
            lc.CensoredModel(censored_sample("geomexpon", 600)[0] * 1e4, dist="geomexpon"),
            {"theta": FLAT, "scale": FLAT},
        ),
        lambda: lc.BayesianModel(
            lc.CensoredModel(RAIN, dist=declared("geomexpon")), {"theta": FLAT, "scale": FLAT}
        ),
        lambda: lc.BayesianModel(lc.CensoredModel(RAIN, dist="lomax"), {"c": FLAT, "scale": FLAT}),
    ],
)
def test_other_improper_posteriors(build):
    with pytest.warns(lc.ImproperPosteriorWarning, match="posterior is improper"):
        assert np.isfinite(build().fit().params).all()


@pytest.mark.parametrize("n", [15, 100])
@pytest.mark.parametrize("name", ["geomexpon", "weibullgeom"])
def test_every_replicate_of_an_improper_study_warns(name, n):
    priors = {"theta": FLAT} if name == "geomexpon" else {"c": FLAT, "p": FLAT}
    bayes = lc.estimators.Bayes(priors | {"scale": FLAT}, lc.losses.Absolute(), interval=None)
    out = lc.Study(TRUTHS[name], [lc.schemes.TypeII(n, n - 3)], {"Bayes": bayes}).run(30, 1)
    assert (out.table["warned"] == 30).all()


@pytest.mark.parametrize("method", ["auto", "devroye", "lindley", "tierney-kadane", "mcmc"])
def test_linex_of_a_reciprocal_is_infinite(method):
    post = case_bayes("bilal-type2-jeffreys").fit(method, random_state=1)
    sound = post.estimate(Linex(1), of=lambda rate: 1 / rate).item()
    with pytest.warns(lc.ImproperPosteriorWarning, match="infinite"):
        main_mode = post.estimate(Linex(-1), of=lambda rate: 1 / rate).item()
    assert sound < main_mode < 2.4 and "infinite" in str(post.summary())


def test_the_edge_of_existence_for_a_gamma_posterior():
    model = lc.CensoredModel([1, 2, 3], dist="exponential", parameterization="rate")
    post = lc.BayesianModel(model, {"rate": FLAT}).fit()  # Gamma(3, 6)
    assert post.estimate(Linex(-2)).item() == pytest.approx(1.5 * np.log(1.5), rel=1e-5)
    assert post.estimate(GeneralEntropy(2)).item() == pytest.approx(np.sqrt(2) / 6, rel=1e-3)
    for loss in (Linex(-6.5), GeneralEntropy(3), GeneralEntropy(4)):
        with pytest.warns(lc.ImproperPosteriorWarning):
            post.estimate(loss)
    with pytest.warns(lc.ApproximationWarning, match="far tail"):
        post.estimate(Linex(-5.5))


def test_a_moment_that_barely_exists():
    model = lc.CensoredModel([1, 2], dist="exponential")
    with pytest.warns(lc.ApproximationWarning, match="standard deviation rests on a far tail"):
        lc.BayesianModel(model, {"scale": stats.invgamma(0.15)}).fit()


def test_infinite_moments_of_parameters_and_of_life():
    with pytest.warns(lc.ImproperPosteriorWarning, match="of scale does not exist"):
        lc.BayesianModel(lc.TypeIIModel(RAIN[:4], n=30), {"c": FLAT, "scale": FLAT}).fit()
    post = lc.BayesianModel(lc.CensoredModel(RAIN[::6], dist="loglogistic")).fit()
    with pytest.warns(lc.ImproperPosteriorWarning, match="infinite"):
        post.mean_life()


def test_failed_approximations():
    with pytest.warns(lc.ApproximationWarning, match="collapsed"):
        assert (
            case_bayes("genbilal-type2").fit("importance", 15_000, 1, proposal="is2").ess.max()
            < 100
        )
    with pytest.warns(lc.ApproximationWarning) as caught:
        case_bayes("geomexpon-koziol-green").fit("lindley")
    assert "-1.97 for theta is outside its range" in str(caught[0].message)
    with pytest.warns(lc.ApproximationWarning, match="not mixed"):
        case_bayes("weibullgeom-progressive").fit("gibbs", 200, 1, burn=0, thin=1)
    with pytest.warns(lc.ApproximationWarning, match="default prior of c"):
        lc.BayesianModel(
            lc.CensoredModel(stats.weibull_min.rvs(5000, size=40, random_state=1))
        ).fit()
    two_peaks = {"scale": stats.dweibull(6, 3, 2)}
    with pytest.warns(lc.ApproximationWarning, match="second mode"):
        lc.BayesianModel(lc.CensoredModel(RAIN[-3:-1], dist="exponential"), two_peaks).fit(
            "tierney-kadane"
        )
    post = lc.BayesianModel(lc.CensoredModel(RAIN)).fit()
    with pytest.warns(lc.ApproximationWarning, match="positive quantities"):
        assert np.isnan(post.estimate(GeneralEntropy(1), of=lambda c: c - 1.8).item())


@pytest.mark.parametrize("name", TRUTHS)
def test_no_failures_and_five_failures_under_default_priors(name):
    unfailed = lc.CensoredModel([100] * 10, status=[0] * 10, dist=name)
    with pytest.warns(lc.ApproximationWarning, match="the answer is the prior's"):
        post = lc.BayesianModel(unfailed).fit()
    # Whatever the family, sqrt(H) is half-Cauchy, and the likelihood is exp(-10 H).
    root = np.linspace(0, 3, 30_001)
    mass = np.cumsum(np.exp(-10 * root**2) / (1 + root**2))
    wanted = np.exp(-(np.interp(0.975, mass / mass[-1], root) ** 2))
    assert post.reliability(100).iloc[0, 2] == pytest.approx(wanted, abs=4e-3)
    assert len(post.warnings) == 1
    five = lc.BayesianModel(lc.TypeIIModel([12, 31, 44, 70, 75], n=40, dist=name)).fit()
    assert five.diagnostics["error"] < 1e-4 and five.warnings == []


@pytest.mark.parametrize("name", TRUTHS)
def test_sound_cases_are_silent(name):
    t, failed = censored_sample(name, 40)
    post = lc.BayesianModel(lc.CensoredModel(t, status=failed, dist=name)).fit()
    for table in (post.reliability([0, 1, 5]), post.hazard(1), post.quantile([0.1, 0.5])):
        assert (table["lower"] <= table["estimate"] + 1e-12).all() and (
            table["estimate"] <= table["upper"] + 1e-12
        ).all()
    assert post.warnings == []


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: lc.BayesianModel(m, {"scale": FLAT}), "c, power_rate"),
        (lambda m: lc.BayesianModel(m, {"c": stats.gamma}), "frozen"),
        (lambda m: lc.BayesianModel(m, {"c": stats.uniform(-3, 1)}).fit(), "no mass"),
        (lambda m: lc.BayesianModel(m).fit("devroye"), "one free parameter"),
        (lambda m: lc.BayesianModel(m).fit("quadrature", proposal="is1"), "no option"),
        (lambda m: lc.BayesianModel(m).fit("mcmc", 10**9), "limit"),
        (lambda m: lc.BayesianModel(m).fit().estimate("linex"), "loss must be"),
        (lambda m: lc.BayesianModel(m).fit().estimate(of=lambda scale: scale), "c, power_rate"),
        (
            lambda m: lc.BayesianModel(lc.CensoredModel(RAIN)).fit("importance", proposal="is1"),
            "generalized Bilal",
        ),
        (
            lambda m: lc.BayesianModel(
                lc.CensoredModel(RAIN[:2], dist="exponential"), {"scale": stats.dweibull(6, 3, 2)}
            ).fit("devroye"),
            "log-concave",
        ),
    ],
)
def test_misuse_is_named(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call(case_model("genbilal-type2"))
