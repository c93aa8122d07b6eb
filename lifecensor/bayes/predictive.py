"""Prediction intervals for lifetimes that have not been seen."""

import numpy as np
import pandas as pd
from scipy.optimize.elementwise import find_root
from scipy.special import betainc, betaincinv

from .._limits import check_count
from .._numerics import quiet
from .._typing import Array
from ..likelihood.layout import Covariates
from ..models.problem import Problem
from .cloud import Cloud
from .weights import resample

_POINTS = 10_000


@quiet
def order_statistics(
    cloud: Cloud, covariates: Covariates, age: Array, k: Array, m: Array, alpha: float
) -> dict[str, Array]:
    """The median and interval of the k-th failure among m units that have survived to `age`."""
    layout, phi, weights = cloud.posterior.layout, cloud.phi[0], cloud.weights[0]
    if len(weights) > _POINTS:  # thin along the first parameter, which stratifies it
        order = np.argsort(phi[:, 0])
        chosen = order[resample(weights[order], _POINTS)]
        phi, weights = phi[chosen], np.full(_POINTS, 1 / _POINTS)
    family, levels = layout.family, np.array([0.5, alpha / 2, 1 - alpha / 2])
    heaviest = np.argsort(weights)[-200:]
    result = np.empty((len(age), 3))
    for row in range(len(age)):
        eta = layout.predictors(phi, covariates.take(slice(row, row + 1)))
        reached, shapes = -family.log_survival(age[row], eta), (k[row], m[row] - k[row] + 1)

        def excess(
            y: Array,
            level: Array,
            eta: list[Array] = eta,
            reached: Array = reached,
            shapes: tuple[int, int] = shapes,
        ) -> Array:
            failed = -np.expm1(np.minimum(reached + family.log_survival(np.exp(y), eta), 0))
            return weights @ np.nan_to_num(betainc(*shapes, failed), nan=1.0) - level

        # Start from the range of the answers at likely parameters, widened until it brackets.
        cumhazard = reached[heaviest] - np.log1p(-betaincinv(*shapes, levels))
        plain = np.log(family.time_at(cumhazard, [e[heaviest] for e in eta]))
        low, high = np.nanmin(plain, 0) - 0.01, np.nanmax(plain, 0) + 0.01
        for _ in range(12):
            early, late = excess(low, levels) > 0, excess(high, levels) < 0
            if not (early | late).any():
                break
            low, high = (
                np.maximum(low - 3 * early * (high - low), -740),
                np.minimum(high + 3 * late * (high - low), 709),
            )
        root = find_root(excess, (low, high), args=(levels,), tolerances={"xatol": 1e-8})
        result[row] = np.where(early, 0, np.where(late, np.inf, np.exp(root.x)))
    return dict(zip(("median", "lower", "upper"), result.T))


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
    ends = order_statistics(cloud, problem.layout.covariates.take(source[row]), age, k, m, alpha)
    labels = problem.index[source[row]]
    index = pd.MultiIndex.from_arrays([labels, k], names=["row", "k"])
    return pd.DataFrame({"censored_at": age} | ends, index)
