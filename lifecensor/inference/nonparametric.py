"""Estimates of the survival function that assume no family."""

import numpy as np

from .._numerics import quiet
from .._typing import Array
from ..likelihood.observations import Observations
from .turnbull import Placed, turnbull


@quiet
def product_limit(
    time: Array, failed: Array, censored: Array, entry: Array | None = None
) -> tuple[Array, Array]:
    """The distinct failure times, and the Kaplan-Meier survival just after each."""
    steps, index = np.unique(time, return_inverse=True)
    deaths, leaving = np.bincount(index, failed), np.bincount(index, failed + censored)
    risk = np.cumsum(leaving[::-1])[::-1]
    if entry is not None:
        order = np.argsort(entry)
        waiting = np.append(np.cumsum((failed + censored)[order][::-1])[::-1], 0)
        risk = risk - waiting[np.searchsorted(entry[order], steps)]
    kept = deaths > 0
    return steps[kept], np.cumprod(1 - deaths[kept] / np.maximum(risk, deaths)[kept])


@quiet
def survival_steps(observations: Observations) -> tuple[Array, Array, Array]:
    """Intervals (start, end] in which the estimate falls, and the survival after each.

    This is Kaplan-Meier's estimate for right-censored data, and otherwise Turnbull's (1976).
    """
    units = observations.units()
    weight, entry = units.weight, units.entry
    if units.right_censored_only:
        steps, survival = product_limit(
            units.lower, weight * units.exact, weight * units.right, entry
        )
        return steps, steps, survival

    # Mass can lie only where a lower bound is directly followed by an upper bound or an entry.
    entry = np.zeros(len(weight)) if entry is None else entry
    lower = np.where(units.exact, np.nextafter(units.lower, 0), np.maximum(units.lower, entry))
    lowers, uppers = np.unique(lower[weight > 0]), np.union1d(units.upper[weight > 0], entry)
    end = np.unique(np.append(uppers, np.inf)[np.searchsorted(uppers, lowers, side="right")])
    start = lowers[np.searchsorted(lowers, end) - 1]
    first, last = np.searchsorted(start, lower), np.searchsorted(end, units.upper, side="right")
    entered, m = np.searchsorted(start, entry), len(end)
    survival = turnbull(Placed(entered, first, last, weight), m)
    kept = np.isfinite(end) & (-np.diff(survival, prepend=1) > 1e-6 / m)
    return start[kept], end[kept], survival[kept]
