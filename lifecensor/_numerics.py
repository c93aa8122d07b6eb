"""Elementary functions and rules that keep their digits in the tails."""

from collections.abc import Callable
from functools import cache, lru_cache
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


@lru_cache(8)
def stencil(k: int) -> Array:
    """Unit offsets (m, k): zero, each axis times 1, -1, 2 and -2, then each diagonal both ways."""
    eye, (i, j) = np.eye(k), _pairs(k)
    diagonals = eye[i] + eye[j]
    return np.vstack([np.zeros(k), eye, -eye, 2 * eye, -2 * eye, diagonals, -diagonals])


def axial_slopes(values: Array, k: int) -> Array:
    """The gradient (k, ...) per unit offset, from values at the 4k axial points of a stencil.

    It is of fourth order, since it decides where a maximum lies.
    """
    up, down, up2, down2 = values.reshape(4, k, *values.shape[1:])
    return (8 * (up - down) - (up2 - down2)) / 12


def stencil_derivatives(values: Array, k: int) -> tuple[Array, Array]:
    """Gradient (k, ...) and Hessian (k, k, ...) per unit offset, from values (m, ...) on it."""
    change, (i, j) = values[1:] - values[0], _pairs(k)
    bends = change[:k] + change[k : 2 * k]
    hessian = (bends[:, None] + bends) / 2
    diagonal_bends = change[4 * k : 4 * k + len(i)] + change[4 * k + len(i) :]
    hessian[i, j] = hessian[j, i] = diagonal_bends / 2 - hessian[i, j]
    return axial_slopes(change[: 4 * k], k), hessian


@cache
def _pairs(k: int) -> tuple[Array, ...]:
    return np.triu_indices(k, 1)


def differentiate(
    function: Callable[[Array], Array], x: Array, step: float
) -> tuple[Array, Array, Array]:
    """Value, gradient and Hessian at each row of `x`, from one call on points (B, m, k)."""
    k = x.shape[1]
    values = function(x[:, None] + step * stencil(k))
    gradient, hessian = stencil_derivatives(values.T, k)
    return values[:, 0], gradient.T / step, hessian.T / step**2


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
