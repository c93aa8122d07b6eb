from itertools import product

import numpy as np
import pytest
from scipy import special, stats
from scipy.optimize import approx_fprime
from statsmodels.tools.numdiff import approx_hess

import lifecensor as lc
from lifecensor import planning
from lifecensor.schemes import Progressive, TypeI, TypeII
from tests.support import SCHEMES, TRUTHS


def information(name, plan):
    """Minus the expected Hessian, by the densities of the failures and the printed formula.

    The i-th failure's cumulative hazard is a sum of exponentials (Kamps and Cramer 2001).
    """
    x, w = np.polynomial.legendre.leggauss(200)
    cumhazard = np.exp(12 * x - 9)
    t, w = TRUTHS[name].isf(np.exp(-cumhazard)), 12 * w * cumhazard
    risk = np.cumsum(np.add(plan, 1)[::-1])[::-1] * 1.0
    densities = [
        sum(
            np.prod(risk[: i + 1])
            / np.prod(np.delete(risk[: i + 1] - rate, j))
            * np.exp(-rate * cumhazard)
            for j, rate in enumerate(risk[: i + 1])
        )
        for i in range(len(plan))
    ]
    failed, removed = w * sum(densities), w * np.dot(plan, densities)

    def expected(params):
        frozen = TRUTHS[name].dist
        terms = failed * frozen.logpdf(t, params[0], 0, params[1])
        return np.sum(terms + removed * frozen.logsf(t, params[0], 0, params[1]))

    return -approx_hess(np.array([TRUTHS[name].args[0], 2.0]), expected)


def criterion(name, plan, kind):
    cov = np.linalg.inv(information(name, plan))
    if kind == "quantile":
        truth = TRUTHS[name]
        slope = approx_fprime(
            [truth.args[0], 2], lambda p: np.log(truth.dist.ppf(0.3, p[0], 0, p[1]))
        )
        return slope @ cov @ slope
    return np.linalg.det(cov) if kind == "D" else np.trace(cov)


@pytest.mark.parametrize("kind", ["D", "A", "quantile"])
@pytest.mark.parametrize("name", ["weibull", "lognormal", "genbilal"])
def test_optimal_plan_equals_brute_force(kind, name, monkeypatch):
    truth, options = TRUTHS[name], {"quantile_at": 0.3} if kind == "quantile" else {}
    plans = [plan for plan in product(range(6), repeat=4) if sum(plan) == 5]
    value, plan = min((criterion(name, plan, kind), plan) for plan in plans)
    best = planning.optimal_plan(truth, 9, 4, kind, **options)
    assert best.exhaustive and best.scheme.removed == plan
    assert best.value == pytest.approx(value, rel=1e-5)
    exhaustive = planning.optimal_plan(truth, 20, 6, kind, **options)
    monkeypatch.setattr("lifecensor.study.planning._EXHAUSTIVE", 0)
    searched = planning.optimal_plan(truth, 20, 6, kind, **options)
    # A local search may end at one of many plans that are all but as good.
    assert not searched.exhaustive and searched.value == pytest.approx(exhaustive.value, rel=1e-4)


@pytest.mark.parametrize(
    "scheme",
    [TypeII(1000, 500), TypeI(1000, 1.5), Progressive("1*500"), lc.schemes.KoziolGreen(1000, 1)],
    ids=repr,
)
def test_planned_precision_agrees_with_simulation(scheme):
    targets = {"reliability_at": [1], "quantile_at": [0.1]}
    table = lc.Study(TRUTHS["genbilal"], [scheme], **targets).run(1500, random_state=1).table
    planned = planning.precision(TRUTHS["genbilal"], scheme, **targets)["se"].to_numpy()
    assert (np.abs(table["rmse"] - planned) < 4 * table["rmse_mcse"]).all()


def test_sample_size_is_the_smallest():
    truth = TRUTHS["weibull"]
    n = planning.sample_size(truth, lambda n: TypeI(n, 1.5), se=0.02, reliability_at=1).n
    se = [planning.precision(truth, TypeI(size, 1.5), 1)["se"].iloc[-1] for size in (n - 1, n)]
    assert se[0] > 0.02 >= se[1]
    with pytest.raises(ValueError, match="No test"):
        planning.sample_size(stats.expon(), lambda n: TypeII(n, 5), relative_se=0.1)


def test_duration_of_a_type2_test():
    assert planning.duration(stats.expon(scale=3), SCHEMES[2]) == pytest.approx(
        sum(3 / k for k in range(4, 9))
    )


@pytest.mark.parametrize("c", [0.3, 0.505, 0.9, 1, 1.001, 1.02, 1.1, 3])
@pytest.mark.parametrize("r", [5, 4])
def test_duration_under_a_power_tail(c, r):
    # The r-th of five log-logistic lives is the c-th root of the odds of a Beta(r, 6 - r).
    exact = special.beta(r + 1 / c, 6 - r - 1 / c) / special.beta(r, 6 - r)
    wanted = exact if 6 - r > 1 / c else np.inf
    assert planning.duration(stats.fisk(c), TypeII(5, r)) == pytest.approx(wanted, rel=1e-4)


def test_duration_with_a_deadline_or_a_very_wide_lognormal():
    assert planning.duration(stats.fisk(0.5), TypeI(1, 9)) == pytest.approx(6 - 2 * np.log(4))
    wide = stats.lognorm(12)
    assert planning.duration(wide, TypeII(1, 1)) == pytest.approx(wide.mean(), rel=1e-5)


def test_a_plan_refuses_a_fixed_value_that_is_not_true():
    with pytest.raises(ValueError, match="c is fixed at 3, but the truth has 1.5"):
        planning.precision(TRUTHS["weibull"], TypeI(50, 1), fixed={"c": 3})
