"""Goodness of fit on data as they are recorded: its level and power by simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifecensor as lc
from benchmarks.goodness import KINDS, recorded
from lifecensor.inference.distances import interval_statistics, statistics

pytestmark = pytest.mark.filterwarnings("ignore:The failure times look rounded")


@pytest.mark.parametrize("kind", KINDS)
def test_level_and_power(kind):
    rng, count = np.random.default_rng(7), 80
    fits = (recorded(kind, stats.weibull_min(1.8), 120, rng).fit() for _ in range(count))
    p = np.array([fit.goodness_of_fit(19, rng)["pvalue"] for fit in fits])
    assert_allclose((p <= 0.2).mean(0), 0.2, atol=3 * np.sqrt(0.16 / count))
    assert_allclose(p.mean(0), 0.525, atol=3.5 * np.sqrt(1 / 12 / count))
    wrong = recorded(kind, stats.invweibull(2, scale=0.8), 900, rng).fit()
    assert wrong.goodness_of_fit(39, rng)["pvalue"].min() < 0.05


def test_the_statistics_of_intervals_are_their_integrals():
    lower, upper = np.array([[0, 0.2, 0.5, 0.9, 1.4]]), np.array([[0.4, 1.1, 0.5, np.inf, 1.6]])
    weight, a, b = np.array([[1, 3, 1, 2, 1]]), -np.expm1(-lower[0]), -np.expm1(-upper[0])

    def gap(u):
        return np.clip((u - a) / (b - a + 1e-300), 0, 1) @ weight[0] / 8 - u

    cuts = np.unique([*a, *b])
    wanted = [max(abs(gap(u + side)) for u in cuts[1:-1] for side in (-1e-12, 1e-12))] + [
        8 * integrate.quad(lambda u, w=w: gap(u) ** 2 / (u * (1 - u)) ** w, 0, 1, points=cuts)[0]
        for w in (0, 1)
    ]
    with np.errstate(over="ignore"):
        assert_allclose(interval_statistics(lower, upper, weight)[0], wanted, rtol=1e-4)
    h, ones = np.random.default_rng(0).exponential(size=(1, 50)), np.ones((1, 50))
    assert_allclose(interval_statistics(h, h, ones), statistics(h, ones, 0 * ones), rtol=5e-3)


@pytest.mark.parametrize(
    ("write", "step"),
    [
        (lambda days: days, 1),
        (lambda days: 24 * days, 24),
        (lambda days: days - 0.5, 1),
        (lambda days: np.round(days / 365.25, 4), 1 / 365.25),
    ],
)
def test_the_resolution_is_detected(write, step):
    days = np.ceil(25 * np.random.default_rng(2).weibull(2, 3000))
    table = lc.CensoredModel(write(days)).fit().goodness_of_fit(99, 1)
    assert table.attrs["resolution"] == pytest.approx(step, rel=0.02)
    assert table["pvalue"].min() > 0.01


def test_a_stated_resolution_and_stated_groups():
    fit = lc.CensoredModel(np.ceil(20 * np.random.default_rng(0).weibull(2, 3000))).fit()
    with pytest.warns(lc.ApproximationWarning, match="tie more often"):
        assert fit.goodness_of_fit(49, 1, resolution=0)["pvalue"].max() == 0.02
    stated = fit.goodness_of_fit(49, 1, resolution=1, rounding="up", groups=np.arange(3000) % 2)
    assert stated["pvalue"].min() > 0.05


def test_as_many_parameters_as_cells():
    fit = lc.CensoredModel([0, 1, 2], upper=[1, 2, np.inf], freq_weights=[20, 30, 50]).fit()
    with pytest.warns(lc.ApproximationWarning, match="nothing is tested"):
        assert fit.goodness_of_fit(19, 1)["pvalue"].isna().all()


def test_a_billion_survivors_cost_nothing():
    time, weight = [*np.linspace(1, 9, 15), 5, 10], [1] * 15 + [10**9] * 2
    fit = lc.CensoredModel(time, status=np.arange(17) < 15, freq_weights=weight).fit()
    assert fit.goodness_of_fit(99, 1)["pvalue"].min() > 0.05


@pytest.mark.filterwarnings("error::UserWarning")
def test_coarse_rounding_that_moves_a_fit_is_measured():
    days = np.maximum(np.round(8 * np.random.default_rng(0).weibull(0.9, 400)), 1)
    right = lc.CensoredModel(np.where(days > 1, days - 0.5, 0), upper=days + 0.5).fit()
    with pytest.warns(lc.ApproximationWarning, match="rounded to steps of 1") as caught:
        fit = lc.CensoredModel(days).fit()
    said = float(str(caught[0].message).split("about ")[1].split()[0])
    moved = fit.params - right.params
    assert said == pytest.approx(np.sqrt(moved @ np.linalg.inv(fit.cov_params()) @ moved), rel=0.25)
    with pytest.warns(lc.ApproximationWarning, match="rounded"):
        assert "rounded" in str(lc.BayesianModel(fit.model).fit().summary())


@pytest.mark.parametrize(("write", "rule"), [(np.ceil, "up"), (np.round, "nearest")])
@pytest.mark.parametrize("censoring", ["random", "time", "failure"])
def test_the_direction_of_rounding_under_censoring(write, rule, censoring):
    rng = np.random.default_rng(1)
    life = 8 * rng.weibull(1.5, 6000)
    end = {"random": rng.uniform(2, 20, 6000), "time": 9, "failure": np.median(life)}[censoring]
    fit = lc.CensoredModel(np.maximum(write(np.minimum(life, end)), 1), status=life <= end).fit()
    table = fit.goodness_of_fit(39, 1)
    assert table.attrs["rounding"] == rule and table["pvalue"].min() > 0.025


@pytest.mark.filterwarnings("error::UserWarning")
def test_times_that_were_rounded_up():
    days = stats.expon(scale=10).rvs(4000, random_state=1)
    with pytest.warns(lc.ApproximationWarning, match="rounded up"):
        lc.CensoredModel(np.ceil(days), dist="exponential").fit()
    lc.CensoredModel(np.maximum(np.round(4 * days), 1), dist="exponential").fit()


def test_significant_figures_are_no_single_step():
    times = [float(f"{t:.2g}") for t in 90 * np.random.default_rng(0).weibull(2, 8000)]
    with pytest.warns(lc.ApproximationWarning, match="tie more often"):
        lc.CensoredModel(times).fit().goodness_of_fit(19, 1)
