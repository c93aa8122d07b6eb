"""Distances between a censored sample and a fitted distribution, on its probability scale."""

import numpy as np
from scipy.special import xlogy

from .._numerics import quiet
from .._typing import Array


@quiet
def statistics(cumhazard: Array, failed: Array, removed: Array) -> Array:
    """Distances (B, 3) between Kaplan-Meier and the fit, from fitted cumulative hazards (B, m).

    Each is taken up to the last observation, or over all time if no unit is left there. Without
    censoring they are the classical statistics, and under Type-II Pettitt and Stephens' (1976).
    """
    cumhazard, failed, removed = np.broadcast_arrays(cumhazard, failed, removed)
    order = np.lexsort((failed == 0, cumhazard), 1)
    h, failed, removed = (np.take_along_axis(a, order, 1) for a in (cumhazard, failed, removed))
    risk = np.cumsum((failed + removed)[:, ::-1], 1)[:, ::-1]
    after = 1 - np.cumprod(1 - failed / np.maximum(risk, 1e-300), 1)
    # Kaplan-Meier stands at `level` from one cumulative hazard to the next.
    zero = np.zeros((len(h), 1))
    level = np.hstack([zero, after])
    h = np.hstack([zero, h, np.where(after[:, -1:] == 1, np.inf, h[:, -1:])])
    u = -np.expm1(-h)
    start, end = u[:, :-1] - level, u[:, 1:] - level
    # With tied times, a level that lasts no time is not a value of the estimate.
    lasting = h[:, 1:] > h[:, :-1]
    lasting[:, -1] = True
    ks = np.where(lasting, np.maximum(np.abs(start), np.abs(end)), 0).max(1)
    cvm = (end**3 - start**3).sum(1) / 3
    rise = np.where(level < 1, (1 - level) ** 2 * np.diff(h), 0)
    ad = (xlogy(level**2, u[:, 1:]) - xlogy(level**2, u[:, :-1]) + rise - np.diff(u)).sum(1)
    return np.column_stack([ks, risk[:, 0] * cvm, risk[:, 0] * ad])


@quiet
def interval_statistics(lower: Array, upper: Array, weight: Array) -> Array:
    """The same three distances (B, 3), for cumulative hazards known to lie between bounds (B, m).

    Each unit's weight is spread over its interval as the fit would have it. The sum of those
    shares is compared with the fit; for exact times it is the empirical distribution.
    """
    a, b, n = -np.expm1(-lower), -np.expm1(-upper), weight.sum(1, keepdims=True)
    point = b - a <= 1e-7 * b
    slope, jump = np.where(point, 0, weight / (b - a)) / n, point * weight / n
    edge = np.zeros((len(a), 1))
    u = np.hstack([edge, a, b, edge + 1])
    order = np.argsort(u, 1, kind="stable")

    def in_order(at_lower: Array, at_upper: Array) -> Array:
        return np.take_along_axis(np.hstack([edge, at_lower, at_upper, edge]), order, 1)[:, :-1]

    # The difference is straight between the bounds, running from `start` to `end` over each gap.
    u = np.take_along_axis(u, order, 1)
    gap = np.diff(u)
    rise = (np.cumsum(in_order(slope, -slope), 1) - 1) * gap
    end = np.cumsum(in_order(jump, 0 * jump) + rise, 1)
    start = end - rise
    ks = np.where(gap > 0, np.maximum(np.abs(start), np.abs(end)), 0).max(1)
    cvm = (gap * (start**2 + start * end + end**2)).sum(1) / 3
    ad = np.zeros(len(a))
    for node, share in zip(*np.polynomial.legendre.leggauss(4)):
        at, difference = u[:, :-1] + gap * (node + 1) / 2, start + rise * (node + 1) / 2
        ad += (
            share / 2 * np.where(gap > 1e-12 * at, gap * difference**2 / (at * (1 - at)), 0).sum(1)
        )
    return np.column_stack([ks, n[:, 0] * cvm, n[:, 0] * ad])
