"""Families declared by a formula: their fits, and what is said when a formula is at fault."""

import json
import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools.numdiff import approx_fprime

import lifecensor as lc
from lifecensor.families.catalogue import get_family
from lifecensor.families.declared import scipy_family
from lifecensor.families.formula import FormulaFamily
from lifecensor.inference.caveats import rounding_among
from lifecensor.models.problem import problem_of
from tests.support import RAIN, TRUTHS, censored_sample

LOMAX = "(1 + t / s)**-a"
# Its coefficient of variation is below 1, so the Lomax has no maximum.
NARROW = stats.gamma(6).rvs(40, random_state=1)


def test_every_way_to_declare_gives_one_family():
    ways = [
        {"cdf": "(1 - exp(-lam*t))**a"},
        {"cdf": "(1 - e^(-lam*x))^a"},
        {"sf": "1 - (1 - np.exp(-lam*t))**a", "params": {"lam": (0, None), "a": (0, np.inf)}},
        {"logsf": "log(1 - (1 - exp(-lam*t))**a)"},
        {"cdf": lambda t, lam, a: (1 - np.exp(-lam * t)) ** a},
        {"sf": lambda t, lam, a: 1 - np.asarray(-np.expm1(-lam * t)) ** a},
    ]
    wanted = lc.CensoredModel(RAIN, dist="exponweib", fixed={"c": 1}, parameterization="rate").fit()
    for way in ways:
        fit = lc.CensoredModel(RAIN, dist=lc.make_family("x", **way)).fit()
        assert_allclose(fit.params[["a", "lam"]], wanted.params, rtol=1e-6)
        assert_allclose(fit.bse[["a", "lam"]], wanted.bse, rtol=1e-3)


@pytest.mark.parametrize("name", TRUTHS)
def test_the_formula_of_each_built_in_family_is_its_kernel(name):
    kernel, (t, failed) = get_family(name), censored_sample(name)
    ranges = {key: (link.low, link.high) for key, link in kernel.links.items()}
    own = lc.make_family(name, sf=kernel.sf, params=ranges)
    one, other = (lc.CensoredModel(t, status=failed, dist=dist).fit() for dist in (name, own))
    assert_allclose(other.params, one.params, rtol=1e-7)
    assert_allclose(other.bse, one.bse, rtol=1e-6)


@pytest.mark.parametrize(
    "dist",
    [
        lc.make_family("x", cdf="1 - (1 - (1 - exp(-(k*t)**c))**a)**b"),
        lc.make_family("x", cdf="(a**(1 - exp(-k*t)) - 1) / (a - 1)"),
        lc.make_family("x", cdf="betainc(a, b, t / (s + t))"),
        lc.make_family("x", cdf="erf((t/s)**a)"),
        *("generalized_gamma", "gengamma", "gompertz_ph", "burr12", "cure(gamma)", "ph(lognormal)"),
        *("threshold(weibull)", "mixture(weibull, lindley)", "spline(2, normal)"),
    ],
)
def test_derivatives_with_every_kind_of_row(dist):
    rng = np.random.default_rng(0)
    t, kind = 1 + rng.weibull(1.5, 60), np.arange(60) % 4
    model = lc.CensoredModel(
        np.select([kind == 1, kind == 2], [0, 0.3 * t], t),
        np.column_stack([np.ones(60), rng.uniform(size=60)]),
        upper=np.where(kind == 3, np.inf, t),
        entry=0.2 * t * (np.arange(60) % 5 == 0),
        dist=dist,
    )
    params = rng.uniform(0.3, 0.6, len(model.exog_names))
    assert_allclose(
        model.score(params), approx_fprime(params, model.loglike, centered=True), 1e-5, 1e-6
    )
    assert_allclose(
        model.hessian(params), approx_fprime(params, model.score, centered=True), 1e-4, 1e-4
    )


def test_a_printed_ridge_is_no_maximum():
    with pytest.warns(lc.BoundaryWarning, match="s goes to inf and a goes to inf"):
        lc.CensoredModel(NARROW, dist=lc.make_family("lomax", sf=LOMAX)).fit()


def test_a_function_that_cannot_be_traced_names_its_own_noise():
    lossy = lc.make_family("lossy", sf=lambda t, s, a: np.asarray(1 + t / s) ** -a)
    for seed in range(6):
        t = stats.gamma(6).rvs(40, random_state=seed)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = lc.CensoredModel(t, dist=lossy).fit()
        assert [w.category for w in caught] in ([lc.BoundaryWarning], [lc.ApproximationWarning])
        if fit.mle_retvals["converged"]:
            assert "formula of lossy loses digits" in " ".join(str(fit.summary()).split())
    coarse = lc.make_family("coarse", lambda t, a: np.asarray(1e8 - a * t) - 1e8)
    with pytest.warns(UserWarning, match="formula of coarse loses digits"):
        lc.CensoredModel(NARROW, dist=coarse).fit()


def test_a_fit_says_when_the_formula_is_no_survival_function():
    with pytest.warns(lc.ApproximationWarning, match="starts at 0.5"):
        lc.CensoredModel(RAIN, dist=lc.make_family("half", sf="exp(-a*t) / 2")).fit()
    with pytest.warns(lc.BoundaryWarning, match="check_family"):
        lc.CensoredModel(RAIN, dist=lc.make_family("upside down", sf="1 - exp(-a*t)")).fit()


@pytest.mark.parametrize("traceable", [True, False])
def test_moments_and_entropy_of_heavy_tails(traceable):
    wrap = (lambda x: x) if traceable else np.asarray
    family = lc.make_family("x", cdf=lambda t, a: np.exp(-(wrap(t) ** -a)))
    tolerance = 1e-8 if traceable else 1e-3
    for a in (1.002, 1.05, 3) if traceable else (1.05, 3):
        assert family(a).mean() == pytest.approx(stats.invweibull(a).mean(), rel=tolerance)
    assert family(0.99).mean() == family(1.9).var() == np.inf
    assert family(1.4).entropy() == pytest.approx(stats.invweibull(1.4).entropy(), rel=tolerance)


def test_a_fit_prints_saves_and_pickles_its_formula_without_code(tmp_path):
    family = lc.make_family("chen", lambda t, lam, b: lam * (1 - np.exp(t**b)))
    fit = lc.CensoredModel(RAIN, dist=family).fit()
    assert fit.model.dist is family
    assert "S(t) = exp(lam * (1 - exp(t**b)))" in str(fit.summary())
    lc.save(fit, tmp_path / "fit.json")
    assert "lam * (1 - exp(t**b))" in json.dumps(json.loads((tmp_path / "fit.json").read_text()))
    assert lc.load(tmp_path / "fit.json").quantile(0.1).equals(fit.quantile(0.1))
    assert pickle.loads(pickle.dumps(family(1, 2))).median() == family(1, 2).median()


def test_workers_give_the_same_table():
    study = lc.Study(lc.make_family("x", sf=LOMAX)(1, 2), [lc.schemes.TypeII(40, 35)])
    assert study.run(2600, 1, n_jobs=2).table.equals(study.run(2600, 1).table)


@pytest.mark.parametrize(
    ("cdf", "params", "words"),
    [
        ("1 - exp(-(a*t)**b - (c*t)**d)", None, "a can swap with c, and b can swap with d,"),
        ("(1 - exp(-a*t)) * (1 - exp(-b*t))", None, "a can swap with b,"),
        (
            "1 - p * exp(-a*t) - (1 - p) * exp(-b*t)",
            {"p": (0, 1), "a": (0, None), "b": (0, None)},
            "a can swap with b, and p with 1 - p",
        ),
    ],
)
def test_the_checker_finds_parameters_that_can_swap(cdf, params, words):
    assert words in lc.check_family(lc.make_family("x", cdf=cdf, params=params))[0]


def test_a_second_argument_is_said_to_be_loc():
    weibull = lc.make_family("w", sf="exp(-(t / scale)**c)")
    with pytest.raises(ValueError, match="100 of w sets SciPy's loc.*Write scale=100"):
        lc.Study(weibull(1.5, 100), [lc.schemes.Complete(10)])


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({}, "just one of"),
        ({"sf": LOMAX, "cdf": LOMAX}, "just one of"),
        ({"sf": 3}, "text or a function"),
        ({"sf": "exp(-a)"}, "depend on the time t"),
        ({"sf": "exp(-t)"}, "at least one parameter"),
        ({"sf": LOMAX, "params": {"a": (0, None)}}, "'s', for which params gives no range"),
        ({"sf": lambda t, **named: t}, "give them in params"),
        ({"sf": LOMAX, "support": (-1, 1)}, "support must be"),
        ({"sf": LOMAX, "support": (2, 1)}, "support must be"),
        ({"sf": "exp(-a*t)", "params": {"a": (0, 1)}, "support": ("m", None)}, "support must be"),
    ],
)
def test_bad_declarations(keywords, words):
    with pytest.raises((TypeError, ValueError), match=words):
        lc.make_family("x", **keywords)


@pytest.mark.parametrize(
    "truth",
    [
        stats.gengamma(2, 1.5, scale=3),
        stats.gengamma(2, -1.5, scale=3),
        stats.exponweib(2, 1.5, scale=3),
        stats.burr12(3, 0.8, scale=3),
        stats.lomax(2, scale=3),
        stats.invweibull(2, scale=3),
        stats.gompertz(0.2, scale=3),
    ],
    ids=lambda truth: truth.dist.name,
)
def test_scipys_families_by_formula_are_scipys(truth):
    t = truth.rvs(300, random_state=2)
    end = np.quantile(t, 0.9)
    exact, numeric = (
        lc.CensoredModel(np.minimum(t, end), status=t < end, dist=dist)
        for dist in (truth.dist.name, scipy_family(truth.dist))
    )
    assert isinstance(get_family(truth.dist), FormulaFamily)
    fit = exact.fit()
    assert exact.exog_names == numeric.exog_names
    assert fit.llf == pytest.approx(numeric.loglike(fit.params), rel=1e-12)
    assert np.abs(numeric.score(fit.params) * fit.bse).max() < 1e-5
    assert fit.llf >= exact.loglike([*truth.args, 3])


def test_prentices_form_holds_the_lognormal_weibull_and_gamma():
    x = np.array([1e-3, 0.5, 3, 40])
    for q, same in [
        (0, stats.lognorm(0.6, scale=2)),
        (1e-9, stats.lognorm(0.6, scale=2)),
        (1, stats.weibull_min(1 / 0.6, scale=2)),
        (0.6, stats.gamma(1 / 0.36, scale=0.72)),
        (-1, stats.invweibull(1 / 0.6, scale=2)),
    ]:
        own = lc.generalized_gamma(0.6, q, scale=2)
        assert_allclose(own.logpdf(x[1:]), same.logpdf(x[1:]), rtol=1e-7)
        assert_allclose(own.sf(x), same.sf(x), rtol=1e-7)
        assert own.mean() == pytest.approx(same.mean(), rel=1e-7)


def test_prentices_form_is_smooth_through_zero():
    model = lc.CensoredModel(censored_sample("lognormal")[0], dist="generalized_gamma")
    bends = [model.hessian([0.8, q, 2])[1, 1] for q in np.linspace(-0.03, 0.03, 13)]
    assert np.abs(np.diff(bends, 3)).max() < 1e-4 * abs(bends[6])


def test_both_forms_of_the_generalized_gamma_give_one_regression():
    rng = np.random.default_rng(3)
    x = np.column_stack([np.ones(300), rng.normal(size=300)])
    t = lc.generalized_gamma.rvs(0.8, -0.6, scale=np.exp(x @ [1, 0.5]), random_state=rng)
    one, other = (
        lc.CensoredModel(np.minimum(t, 9), x, status=t < 9, dist=dist).fit()
        for dist in ("generalized_gamma", "gengamma")
    )
    assert one.llf == pytest.approx(other.llf, abs=1e-8)
    assert_allclose(one.time_ratios(), other.time_ratios(), rtol=1e-5)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("b", [-0.3, 0.8])
def test_gompertz_by_its_hazard(b, unit):
    rng = np.random.default_rng(1)
    x = np.column_stack([np.ones(400), np.arange(400) % 2])
    t = lc.gompertz_ph.rvs(b, np.exp(x @ [-0.5, 0.7]), random_state=rng)
    t, failed = np.minimum(t, 3) * unit, t < 3
    fit = lc.CensoredModel(t, x, status=failed, dist="gompertz_ph").fit()
    rate, slope = np.exp(x @ fit.params.iloc[:2]), fit.params["b"]
    llf = failed @ (np.log(rate) + slope * t) - rate @ np.expm1(slope * t) / slope
    assert fit.llf == pytest.approx(llf)
    assert abs(slope * unit - b) < 4 * fit.bse["b"] * unit
    hazards = fit.hazard(unit, [[1, 0], [1, 1]])["estimate"].to_numpy()
    assert fit.hazard_ratios()["estimate"].item() == pytest.approx(hazards[1] / hazards[0])


def test_rounding_is_measured_among_any_points():
    family = lc.make_family("x", cdf=lambda t, a, c: np.asarray(1 - np.exp(-(t**c))) ** a)
    likelihood = problem_of(lc.CensoredModel([0.01, 0.5, 0.9], dist=family)).likelihood
    assert rounding_among(likelihood, np.log([[0.2, 1], [0.1, 2]])) == []
    assert "formula of x" in rounding_among(likelihood, np.log([[0.2, 1], [0.1, 7.5]]))[0]


@pytest.mark.parametrize("unit", [1, 365])
def test_covariates_act_on_a_factor_of_the_hazard_wherever_it_is_written(unit):
    exog = np.column_stack([np.ones(len(RAIN)), np.arange(len(RAIN)) % 2])
    typed, weibull = (
        lc.CensoredModel(unit * np.asarray(RAIN), exog, dist=dist).fit().hazard_ratios()
        for dist in (lc.make_family("typed", sf="exp(-l * t^c)"), "weibull")
    )
    np.testing.assert_allclose(typed, weibull, rtol=1e-5)
