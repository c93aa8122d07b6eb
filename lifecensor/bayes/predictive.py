"""Prediction intervals for lifetimes that have not been seen."""

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize.elementwise import find_root
from scipy.special import betainc, betaincinv, ndtri

from .._limits import check_count
from .._numerics import quiet
from .._typing import Array
from ..families.family import Family
from ..inference.pooling import row_codes
from ..likelihood.layout import Covariates
from ..models.problem import Problem
from .cloud import Cloud
from .weights import resample

COLUMNS = ["median", "lower", "upper"]
# The posterior's points to average over: for single units, and for ranks among several, whose
# distribution given the parameters may be far narrower than the posterior.
_FOR_ONE, _FOR_RANKS = 2_000, 10_000
# Along a smooth run of ages or ranks, this many are solved for and the others interpolated.
_KNOTS = 48
# The most single units that are solved for one by one; a rank costs as much as twenty.
_MOST_SOLVED = 100_000


def _points(cloud: Cloud, most: int) -> tuple[Array, Array]:
    phi, weights = cloud.phi[0], cloud.weights[0]
    order = np.argsort(weights)
    kept = np.sort(order[np.cumsum(weights[order]) > 1e-7])
    if len(kept) <= most:
        return phi[kept], weights[kept] / weights[kept].sum()
    order = np.argsort(phi[:, 0])  # thinning along the first parameter stratifies it
    return phi[order[resample(weights[order], most)]], np.full(most, 1 / most)


def _quantiles(
    family: Family, eta: list[Array], weights: Array, age: Array, k: Array, m: Array, levels: Array
) -> Array:
    """Times (units, levels) from parameters (points, units). Each is sought as the log of the time
    still to come, against the probit of its chance, which is nearly a straight line."""
    eta = list(np.broadcast_arrays(*eta, age)[:-1])
    reached = -family.log_survival(age, eta)

    def excess(y: Array, unit: Array, level: Array) -> Array:
        logsf = family.log_survival(age[unit] + np.exp(y), [e[:, unit] for e in eta])
        failed = -np.expm1(np.minimum(reached[:, unit] + logsf, 0))
        if (m > 1).any():
            failed = betainc(k[unit], m[unit] - k[unit] + 1, failed)
        chance = np.clip(weights @ np.nan_to_num(failed, nan=1.0), 1e-300, 1 - 1e-16)
        return ndtri(chance) - ndtri(level)

    # Start from the answers at some likely parameters, widened until they bracket.
    unit, level = np.repeat(np.arange(len(age)), len(levels)), np.tile(levels, len(age))
    likely = np.ix_(resample(weights, 16), unit)
    rise = -np.log1p(-betaincinv(k[unit], m[unit] - k[unit] + 1, level))
    plain = np.log(family.time_at(reached[likely] + rise, [e[likely] for e in eta]) - age[unit])
    plain = np.clip(np.nan_to_num(plain, nan=-700), -700, 700)
    low, high = plain.min(0) - 0.05, plain.max(0) + 0.05
    early, late = np.ones((2, len(unit)), bool)
    for _ in range(12):
        early[early] = excess(low[early], unit[early], level[early]) > 0
        late[late] = excess(high[late], unit[late], level[late]) < 0
        if not (early | late).any():
            break
        width = 3 * (high - low)
        low, high = np.maximum(low - early * width, -740), np.minimum(high + late * width, 709)
    tolerances = {"xatol": 1e-7, "fatol": 1e-7}
    root = find_root(excess, (low, high), args=(unit, level), tolerances=tolerances).x
    to_come = np.where(early, 0, np.where(late, np.inf, np.exp(root)))
    return age[:, None] + to_come.reshape(len(age), -1)


@quiet
def order_statistics(
    cloud: Cloud, covariates: Covariates, age: Array, k: Array, m: Array, alpha: float
) -> Array:
    """Median and ends (units, 3) of the k-th failure among m units that have survived to `age`."""
    layout, levels = cloud.posterior.layout, np.array([0.5, alpha / 2, 1 - alpha / 2])
    result = np.empty((len(age), 3))
    for which, most in ((m == 1, _FOR_ONE), (m > 1, _FOR_RANKS)):
        rows = np.flatnonzero(which)
        phi, weights = _points(cloud, most if len(rows) > 50 else _FOR_RANKS)
        size = max(30_000 // len(weights), 1)
        for start in range(0, len(rows), size):
            part = rows[start : start + size]
            eta = layout.predictors(phi, covariates.take(part))
            given = age[part], k[part], m[part]
            result[part] = _quantiles(layout.family, eta, weights, *given, levels)
    return result


def _knots(x: Array) -> Array:
    """Among rising values, those to solve for: evenly spread, and all where they are sparse."""
    if len(x) <= 2 * _KNOTS:
        return np.arange(len(x))
    after = np.searchsorted(x, np.linspace(x[0], x[-1], _KNOTS)).clip(1, len(x) - 1)
    return np.union1d(after, [0, *(after[np.diff(x)[after - 1] > np.ptp(x) / _KNOTS / 2] - 1)])


@quiet
def _by_interpolation(
    cloud: Cloud, covariates: Covariates, age: Array, k: Array, m: Array, alpha: float
) -> Array:
    """As `order_statistics`. The answer is smooth in a single unit's age, and in a rank."""
    single = (m == 1) & (age > 0)
    x = np.where(single, np.log(age), np.log(k / (m + 1 - k)))
    given = [*covariates.matrices.values(), covariates.offset]
    curve = row_codes([np.where(single, -1, age), m, *(g for g in given if g is not None)])
    _, distinct, back = np.unique(row_codes([curve, x]), return_index=True, return_inverse=True)
    order = distinct[np.lexsort((x[distinct], curve[distinct]))]
    runs = np.split(order, np.flatnonzero(np.diff(curve[order])) + 1)
    knots = [run[_knots(x[run])] for run in runs]
    solved = np.concatenate(knots)
    work = np.where(m[solved] > 1, 20, 1).sum()
    check_count("The distinct units to predict, counting a rank as 20,", work, _MOST_SOLVED)

    result = np.empty((len(age), 3))
    given_solved = covariates.take(solved), age[solved], k[solved], m[solved]
    result[solved] = order_statistics(cloud, *given_solved, alpha)
    for run, knot in zip(runs, knots):
        if len(knot) < len(run):
            y = np.log(np.clip(result[knot] - age[knot, None], 1e-300, 1e300))
            y = CubicSpline(x[knot], y)(x[run])
            result[run] = np.where(y < 690, age[run, None] + np.exp(y), np.inf)
    return result[distinct[back]]


def censored_units(cloud: Cloud, problem: Problem, alpha: float) -> pd.DataFrame:
    """A row for each right-censored unit; those censored together are ranked by failure time."""
    units = problem.observations.units()
    source = units.source
    censored = np.flatnonzero(units.right & (units.weight > 0))
    count = units.weight[censored]
    check_count("The number of censored units to predict", count.sum(), 100_000)
    if (count % 1).any():
        raise ValueError(
            "Censored units can be predicted only when freq_weights are whole numbers."
        )
    row = np.repeat(censored, count.astype(int))
    k, m, age = (
        np.arange(len(row)) - np.searchsorted(row, row) + 1,
        units.weight[row],
        units.lower[row],
    )
    if units.entry is not None:
        age = np.maximum(age, units.entry[row])
    covariates = problem.layout.covariates.take(source[row])
    ends = _by_interpolation(cloud, covariates, age, k, m, alpha) if row.size else np.empty((0, 3))
    labels = problem.index[source[row]]
    index = pd.MultiIndex.from_arrays([labels, k], names=["row", "k"])
    return pd.DataFrame(np.column_stack([age, ends]), index, ["censored_at", *COLUMNS])
