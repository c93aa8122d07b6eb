"""Elementary functions and rules that keep their digits in the tails."""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import ParamSpec, TypeVar

import numpy as np

from ._typing import Array

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def quiet(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Silence NumPy inside `function`: there, infinities and NaN are expected and handled."""
    return np.errstate(all="ignore")(function)


def softplus(x: Array) -> Array:
    """log(1 + e^x); several times faster than ``np.logaddexp``."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


@quiet
def log1mexp(x: Array) -> Array:
    """log(1 - e^x) for x <= 0."""
    return np.where(x > -0.7, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def xmlog1p(x: Array) -> Array:
    """x - log(1 + x) for x >= 0, by its series where the two terms cancel."""
    t = x / (2 + x)
    t2 = t * t
    series = t * (x - t2 * (2 / 3 + t2 * (2 / 5 + t2 * (2 / 7))))
    return np.where(x < 0.02, series, x - np.log1p(x))


def logsumexp(x: Array) -> Array:
    """log of the sum of e^x over the last axis, without SciPy's overhead per call."""
    top = x.max(-1, keepdims=True)
    top = np.where(np.isfinite(top), top, 0)
    return np.log(np.exp(x - top).sum(-1)) + top[..., 0]


@cache
def probability_rule(step: float = 0.125, reach: float = 3.25) -> tuple[Array, Array]:
    """Cumulative hazards and weights of the tanh-sinh rule for a mean over a distribution."""
    x = np.arange(-3.25, reach + step / 2, step)
    logit = np.pi * np.sinh(x)
    weights = np.cosh(x) * np.exp(-softplus(logit) - softplus(-logit))
    return softplus(logit), weights / weights.sum()


@cache
def stencil(k: int) -> tuple[Array, Array, Array]:
    """Unit offsets (m, k), with the weights that give a gradient (m, k) and Hessian (m, k, k).

    The first offset is zero. The gradient is of fourth order, since it decides where a maximum
    lies, and the Hessian of second order.
    """
    eye, pairs = np.eye(k), list(combinations(range(k), 2))
    diagonals = [sign * (eye[i] + eye[j]) for i, j in pairs for sign in (1, -1)]
    offsets = np.vstack([np.zeros(k), eye, -eye, 2 * eye, -2 * eye, *diagonals])
    first, second = np.zeros((len(offsets), k)), np.zeros((len(offsets), k, k))
    for i in range(k):
        first[1 + i : 1 + 4 * k : k, i] = np.array([8, -8, -1, 1]) / 12
        second[[0, 1 + i, 1 + k + i], i, i] = -2, 1, 1
    for pair, (i, j) in enumerate(pairs):
        cross = -(second[:, i, i] + second[:, j, j]) / 2
        cross[1 + 4 * k + 2 * pair : 3 + 4 * k + 2 * pair] = 0.5
        cross[0] -= 1
        second[:, i, j] = second[:, j, i] = cross
    return offsets, first, second


def differentiate(
    function: Callable[[Array], Array], x: Array, step: float
) -> tuple[Array, Array, Array]:
    """Value, gradient and Hessian at each row of `x`, from one call on points (B, m, k)."""
    k = x.shape[1]
    offsets, first, second = stencil(k)
    values = function(x[:, None] + step * offsets)
    change = values - values[:, :1]
    hessian = (change @ second.reshape(-1, k * k)).reshape(-1, k, k)
    return values[:, 0], change @ first / step, hessian / step**2


def covariance_root(precision: Array) -> Array:
    """A matrix L with L L' the inverse of each `precision`; NaN where that is not positive."""
    usable = np.isfinite(precision).all((-2, -1), keepdims=True)
    values, vectors = np.linalg.eigh(np.where(usable, precision, 0))
    return vectors / np.sqrt(np.where(values > 0, values, np.nan))[..., None, :]


def triangle(matrix: Array) -> Array:
    """The R of a QR decomposition."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def any_along(mask: Array, axis: int | tuple[int, ...]) -> Array:
    """``mask.any(axis)`` where axes are left, which NumPy's types cannot tell."""
    return np.asarray(mask.any(axis))
