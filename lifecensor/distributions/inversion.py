"""Solving a survival function for time."""

from collections.abc import Callable, Sequence

import numpy as np

from .._typing import Array, Values

# Beyond this position a survival function that has not yet fallen far enough never will.
_HORIZON = 1e7
_BLOCK = 8192


def invert(logsf: Callable[..., Array], cumhazard: Values, eta: Sequence[Values]) -> Array:
    """The position v, such as log time, at which ``-logsf(v, *eta)`` is `cumhazard`."""
    shape = np.broadcast_shapes(np.shape(cumhazard), *map(np.shape, eta))
    target = np.broadcast_to(np.log(cumhazard), shape).ravel()
    flat = [np.ravel(e if np.size(e) == 1 else np.broadcast_to(e, shape)) for e in eta]
    result = np.where(np.isnan(sum(flat)), np.nan, target)
    for start in range(0, target.size, _BLOCK):
        index = start + np.flatnonzero(np.isfinite(result[start : start + _BLOCK]))
        result[index] = _solve(logsf, target[index], _taken(flat, index))
    return result.reshape(shape)


def _taken(eta: Sequence[Array], index: Array) -> list[Array]:
    return [e if e.size == 1 else e[index] for e in eta]


def _solve(logsf: Callable[..., Array], target: Array, eta: Sequence[Array]) -> Array:
    """Secant steps inside a bracket. The log cumulative hazard is nearly straight in log time."""
    index: Array = np.arange(target.size)
    result = np.empty(target.size)
    low, high = np.full(target.size, -3 * _HORIZON), np.full(target.size, 3 * _HORIZON)
    v, v_old, gap_old = np.zeros(1), np.full(1, np.nan), np.full(1, np.nan)
    for iteration in range(200):
        gap = np.log(np.maximum(-logsf(v, *eta), 0)) - target
        # A formula breaks down (inf - inf, 0 / 0) only in the far tails.
        below = np.where(np.isnan(gap), v < 0, gap < 0)
        low, high = np.where(below, v, low), np.where(below, high, v)
        new = v - gap * ((v - v_old) / (gap - gap_old) if iteration else 0.5)
        trusted = (low <= new) & (new <= high) & ~np.isinf(gap_old) & (iteration % 12 < 11)
        going = np.abs(gap) > 1e-10
        if not trusted.all():
            stride = 2 + 2 * np.abs(v)
            new = np.where(trusted, new, np.clip((low + high) / 2, v - stride, v + stride))
            going = (going | ~trusted) & (high - low > 1e-14 * stride) & (low < _HORIZON)
            new = np.where(low < _HORIZON, new, np.inf)
        v_old, gap_old, v = v, gap, new
        if not going.all() or iteration == 199:
            result[index] = v
            kept = np.flatnonzero(going)
            if not kept.size:
                break
            index, target, low, high, gap_old, v = (
                a[kept] for a in (index, target, low, high, gap_old, v)
            )
            v_old, *eta = _taken([v_old, *eta], kept)
    return result
