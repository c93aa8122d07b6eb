"""Censored lifetimes as missing data: the EM algorithm and the information that is lost."""

import numpy as np

from .._numerics import probability_rule, quiet
from .._typing import Array
from ..likelihood.core import Likelihood
from ..likelihood.layout import Layout
from ..likelihood.observations import Rows
from . import mle
from .newton import CONVERGED, UNFINISHED, Maximum
from .starts import default_starts


def _future(layout: Layout, params: Array, t: Array, weight: Array, source: Array) -> Rows:
    """Quadrature rows that stand for the failures of units which have survived to `t`."""
    excess, share = probability_rule()
    excess, share = excess[share > 1e-12], share[share > 1e-12]
    eta = layout.predictors(layout.links(params), layout.covariates.take(source))
    reached = -layout.family.log_survival(t, eta)
    y = np.log(layout.family.time_at(reached + excess[:, None], eta)).reshape(-1, 1)
    failed = (share[:, None] * weight).reshape(-1, 1)
    kept = np.isfinite(y[:, 0])
    return Rows(y[kept], failed[kept], 0 * failed[kept], np.tile(source, len(share))[kept])


def _sources(rows: Rows) -> Array:
    return np.arange(len(rows.y)) if rows.source is None else rows.source


@quiet
def future_information(
    layout: Layout, params: Array, t: Array, weight: Array, source: Array
) -> Array:
    """The expected information in the rest of the lives of units that have survived to `t`."""
    total = np.zeros((len(params), len(params)))
    for start in range(0, len(t), 10_000):
        age, count, row = (a[start : start + 10_000] for a in (t, weight, source))
        parts, old = [_future(layout, params, age, count, row)], age > 0
        if old.any():  # their density is conditional on that survival
            survived = -count[old, None]
            parts.append(Rows(np.log(age[old, None]), 0 * survived, survived, row[old]))
        total -= Likelihood(layout, _stack(parts)).natural_derivatives(params[None])[1][0]
    return total


def _stack(parts: list[Rows]) -> Rows:
    fields = ("y", "failed", "survived", "source")
    return Rows(*(np.concatenate([getattr(part, name) for part in parts]) for name in fields))


def _em_step(likelihood: Likelihood, theta: Array) -> Array:
    layout, rows, coordinates = likelihood.layout, likelihood.rows, likelihood.coordinates
    params, source = coordinates.params(theta)[0], _sources(rows)
    t, survived, lifetime = np.exp(rows.y[:, 0]), rows.survived[:, 0], layout.without_censoring()
    k = len(lifetime.names)
    if layout.koziol_green:
        # Beta has a closed-form step, and then acts as that many survivors on each row.
        cumhazard = -layout.family.log_survival(t, layout.predictors(layout.links(params)))
        if k < len(params):
            params[k] = survived.sum() / cumhazard.sum()
        survived = likelihood.events[:, 0] * layout.beta(params)
    hidden = survived > 0
    known = Rows(rows.y, likelihood.events, np.minimum(survived, 0)[:, None], source)
    filled = _future(lifetime, params[:k], t[hidden], survived[hidden], source[hidden])
    complete = Likelihood(lifetime, _stack([known, filled]))
    start = complete.coordinates.theta(lifetime.links(params[None, :k]))
    params[:k] = mle.Fit(complete, mle.climb(complete, start[None], np.zeros(1, int), 20)).params[0]
    return coordinates.theta(layout.links(params[None]))


@quiet
def fit_em(likelihood: Likelihood, guess: Array | None, maxiter: int) -> mle.Fit:
    """Fit one right-censored sample by EM, sped up as in Varadhan and Roland (2008).

    EM crawls on a ridge just as it does at a maximum. So Newton's method first settles whether
    there is a maximum and, if there is no `guess`, which default start leads to the highest.
    """
    newton, first = mle.fit(likelihood, guess), np.zeros(1, int)
    if not newton.converged[0]:
        return newton
    if guess is None:
        starts = default_starts(likelihood, first).transpose(1, 0, 2)
        ends = mle.climb(likelihood, starts, np.repeat(first, len(starts)), 200).value
        leads = ends > ends.max() - 1e-7
        theta = starts[np.argmax(np.where(leads, likelihood.value(starts[:, 0]), -np.inf))]
    else:
        theta = likelihood.coordinates.theta(likelihood.layout.links(guess[None]))

    stretch, status, iteration = 1.0, UNFINISHED, 0
    while True:
        value, gradient, hessian = likelihood.derivatives(theta)
        remaining = newton.root @ newton.root.transpose(0, 2, 1) @ gradient[0]
        if gradient[0] @ remaining[0] < 1e-13:
            status = CONVERGED
        if status == CONVERGED or iteration == maxiter:
            end = Maximum(theta, value, hessian, remaining, np.array([status]), iteration)
            return mle.Fit(likelihood, end)
        iteration += 1
        once = _em_step(likelihood, theta)
        twice = _em_step(likelihood, once)
        r, v = once - theta, twice - 2 * once + theta
        length = np.clip(np.nan_to_num(np.linalg.norm(r) / np.linalg.norm(v)), 1, stretch)
        leap = theta + 2 * length * r + length**2 * v
        if np.isfinite(likelihood.value(leap)[0]):
            leap = _em_step(likelihood, leap)
        if likelihood.value(leap)[0] >= value[0] - 1e-9:
            theta, stretch = leap, max(stretch, 4 * length)
        else:
            theta, stretch = twice, max(length / 4, 1)
