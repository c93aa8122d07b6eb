import csv
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.base.model import GenericLikelihoodModel, GenericLikelihoodModelResults
from statsmodels.iolib.summary2 import summary_col
from statsmodels.tools.sm_exceptions import ConvergenceWarning

import lifecensor as lc
from tests.support import RAIN, TRUTHS, case_model, censored_sample, motors


def test_exponential_closed_forms():
    fit = lc.TypeIIModel(RAIN[:20], n=30, dist="exponential").fit()
    mean, z = (RAIN[:20].sum() + 10 * RAIN[19]) / 20, stats.norm.ppf(0.95) / np.sqrt(20)
    assert isinstance(fit, GenericLikelihoodModelResults) and isinstance(
        fit.model, GenericLikelihoodModel
    )
    assert_allclose(fit.conf_int(0.1).iloc[0], mean * np.exp([-z, z]))
    assert_allclose(fit.conf_int(0.1, method="wald").iloc[0], [mean * (1 - z), mean * (1 + z)])
    ends = mean * np.exp([0, -z, z])
    columns = ["estimate", "lower", "upper"]
    assert_allclose(fit.mean_life(alpha=0.1)[columns].iloc[0], ends)
    assert_allclose(fit.reliability(2, alpha=0.1)[columns].iloc[0], np.exp(-2 / ends))
    assert_allclose(fit.hazard([0, 2], alpha=0.1)[columns], [1 / ends[[0, 2, 1]]] * 2)
    assert_allclose(fit.quantile(0.5, alpha=0.1)[columns].iloc[0], ends * np.log(2))
    assert_allclose(
        fit.function(lambda scale: max(scale, 0) ** 2).iloc[0, :2],
        [mean**2, 2 * mean**2 / np.sqrt(20)],
    )
    assert fit.reliability(0).iloc[0].tolist() == [1, 0, 1, 1]
    assert (fit.nobs, fit.df_resid, fit.aic) == (30, 29, pytest.approx(2 - 2 * fit.llf))
    assert fit.bic == pytest.approx(np.log(30) - 2 * fit.llf)


@pytest.mark.parametrize("name", TRUTHS)
def test_tables_agree_with_the_fitted_distribution(name):
    t, failed = censored_sample(name)
    fit = lc.CensoredModel(t, status=failed, dist=name).fit()
    frozen, x = fit.distribution(), np.array([0.2, 1.5, 6])
    assert_allclose(fit.reliability(x)["estimate"], frozen.sf(x))
    assert_allclose(fit.hazard(x)["estimate"], frozen.pdf(x) / frozen.sf(x))
    assert_allclose(fit.quantile([0.1, 0.9999])["estimate"], frozen.ppf([0.1, 0.9999]))
    assert_allclose(fit.mean_life()["estimate"], frozen.mean())
    assert_allclose(fit.resid_coxsnell, -frozen.logsf(t))
    assert fit.reliability(1e200).iloc[0, 0] < 1e-100


def test_a_mean_that_does_not_exist():
    row = (
        lc.CensoredModel(stats.fisk.rvs(0.5, size=50, random_state=1), dist="loglogistic")
        .fit()
        .mean_life()
        .iloc[0]
    )
    assert row["estimate"] == np.inf and row[1:].isna().all()


@pytest.mark.parametrize("name", ["weibull", "lognormal", "gamma", "powerlindley"])
def test_profile_ends_have_the_right_likelihood(name):
    keywords = {"n": 30, "dist": name}
    fit = lc.TypeIIModel(RAIN[:6], **keywords).fit()
    for parameter, ends in fit.conf_int(method="profile").iterrows():
        assert ends[0] < fit.params[parameter] < ends[1]
        for end in ends:
            held = lc.TypeIIModel(RAIN[:6], fixed={parameter: end}, **keywords).fit()
            assert 2 * (fit.llf - held.llf) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_profile_of_a_reliability_and_a_quantile():
    fit = lc.TypeIIModel(RAIN[:8], n=30).fit()
    reliability, life = fit.reliability(0.5, method="profile"), fit.quantile(0.1, method="profile")
    for t, r in [(0.5, r) for r in reliability.iloc[0, 2:]] + [(t, 0.9) for t in life.iloc[0, 2:]]:
        best = optimize.minimize_scalar(
            lambda c, t=t, r=r: -fit.model.loglike([c, t / (-np.log(r)) ** (1 / c)]),
            bounds=(0.3, 20),
        )
        assert 2 * (fit.llf + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_open_profile_ends():
    ends = case_model("weibullgeom-progressive").fit().conf_int(method="profile")
    assert ends.loc["p"].tolist() == [-np.inf, 1] and ends.loc["rate", 0] == 0


def test_summary_content():
    fit = case_model("genbilal-type2").fit()
    text = " ".join(str(fit.summary()).split())
    for words in (
        "genbilal",
        "Type-II",
        "Failures: 20",
        "Censored: 10",
        "exp(-2z)",
        "TypeII(n=30, r=20)",
    ):
        assert words in text
    assert "P>|z|" not in text
    regression = motors().fit()
    rows = regression.summary().tables[1].data
    assert rows[0][4] == "P>|z|" and rows[2][4] == "0.000" and rows[3][4] == ""
    assert_allclose(regression.summary2().tables[1]["Coef."], regression.params)
    columns = summary_col([regression, motors(dist="lognormal").fit()], stars=True).tables[0]
    assert (
        columns.loc["arrhenius(temp)"].iloc[0] == "0.8379***"
        and columns.loc["c"].iloc[0] == "3.0727"
    )


def test_users_text_stays_text():
    name = "=<b>&_%\\input{x}"
    fit = lc.CensoredModel(
        pd.Series(RAIN, name=name), pd.DataFrame({"one": 1.0, name: np.arange(30) % 4})
    ).fit()
    for summary in (fit.summary(), fit.summary2()):
        assert "=<b>" not in summary.as_html() and "=&lt;b&gt;&amp;" in summary._repr_html_()
        assert (
            "\\input" not in summary.as_latex()
            and r"\&\_\%\textbackslash{}input\{x\}" in summary.as_latex()
        )
    cells = [cell for row in csv.reader(io.StringIO(fit.summary().as_csv())) for cell in row]
    assert "'" + name in cells and not any(cell.startswith("=") for cell in cells)


def test_wald_tests_in_any_unit():
    plain, huge = (lc.CensoredModel(RAIN * unit).fit() for unit in (1, 1e12))
    gap = plain.params - [1.5, 2]
    wanted = gap @ np.linalg.solve(plain.cov_params(), gap)
    assert huge.wald_test("c = 1.5, scale = 2e12").statistic == pytest.approx(wanted, rel=1e-6)
    assert huge.f_test("c = 1.5, scale = 2e12").statistic == pytest.approx(wanted / 2, rel=1e-6)
    assert huge.t_test("c = 1").tvalue.item() == pytest.approx(
        (plain.params["c"] - 1) / plain.bse["c"]
    )


def test_sandwiches_against_r():
    # survreg(Surv(time, status) ~ temp, imotor, robust = TRUE), then with cluster = (0:39) %% 8;
    # R's last entry is for log(scale), that is -log(c).
    model = motors("time ~ temp")
    robust = model.fit(cov_type="HC0")
    per_log = [1, 1, robust.params["c"]]
    assert_allclose(robust.bse / per_log, [0.5086127637, 0.0025245218, 0.2749696897], rtol=1e-5)
    assert_allclose(model.fit().bsejhj, robust.bse)
    assert_allclose(model.fit(cov_type="HC1").bse, robust.bse * np.sqrt(40 / 37))
    options = {"groups": np.arange(40) % 8, "use_correction": False}
    cluster = model.fit(cov_type="cluster", cov_kwds=options)
    assert_allclose(cluster.bse / per_log, [0.3646258382, 0.0017672779, 0.2609401916], rtol=1e-5)
    assert "cluster" in str(cluster.summary())
    with pytest.raises(ValueError, match="trust the model"):
        cluster.conf_int(method="profile")


def test_inherited_methods_are_right_or_raise():
    fit = motors("time ~ temp + batch").fit()
    scores = fit.model.score_obs(fit.params)
    assert_allclose(fit.covjac, np.linalg.inv(scores.T @ scores), rtol=1e-6)
    assert_allclose(fit.hessv, fit.model.hessian(fit.params))
    assert_allclose(fit.score_obsv, scores)
    assert fit.model.nloglike(fit.params) == pytest.approx(-fit.llf)
    terms = fit.wald_test_terms().table
    assert terms.loc["temp", "statistic"] == pytest.approx(fit.tvalues["temp"] ** 2)
    assert terms.loc["batch", "df_constraint"] == 2
    assert fit.t_test_pairwise("batch").result_frame.loc["b-a", "coef"] == pytest.approx(
        fit.params["batch[T.b]"]
    )
    for call in (
        fit.remove_data,
        lambda: fit.model.information(fit.params),
        lambda: fit.model.hessian_factor(fit.params),
    ):
        with pytest.raises(NotImplementedError):
            call()
    with pytest.warns(ConvergenceWarning, match="Stopped after 1"):
        assert not fit.model.fit(maxiter=1).mle_retvals["converged"]


@pytest.mark.parametrize(
    ("model", "advice"),
    [
        (lc.TypeIIModel(RAIN[:10], n=30), "bootstrap()"),
        (lc.CensoredModel(RAIN[:20]), '"profile"'),
        (lc.CensoredModel(RAIN[::6]), "BayesianModel"),
        (lc.CensoredModel(RAIN), None),
    ],
)
def test_the_summary_names_the_better_interval_for_few_failures(model, advice):
    notes = [note for note in model.fit().summary().notes if "few failures" in note]
    assert [advice in note for note in notes] == [True] * bool(advice)
