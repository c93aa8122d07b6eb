"""Weights of points, along the last axis."""

import numpy as np

from .._numerics import logsumexp
from .._typing import Array


def normalised(log_weight: Array) -> Array:
    return np.exp(log_weight - logsumexp(log_weight)[:, None])


def effective_size(weights: Array) -> Array:
    return 1 / (weights**2).sum(-1)


def resample(weights: Array, count: int) -> Array:
    """The indices of `count` equally weighted points that stand for one set of `weights`."""
    return np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count)
