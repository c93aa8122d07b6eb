"""Standard errors and intervals by the delta method."""

from math import inf
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from .._numerics import quiet
from .._typing import Array, Index
from ..families.links import Links
from .quantities import Quantity


class Estimates(NamedTuple):
    """Linked parameters (B, k), and a square root (B, k, k) of their covariance."""

    links: Links
    linked: Array
    root: Array
    # The degrees of freedom behind that covariance.
    df: float = inf

    def take(self, index: Index) -> "Estimates":
        return self._replace(linked=self.linked[index], root=self.root[index])

    @quiet
    def standard_errors(self) -> Array:
        """Not from the covariance, whose squares can underflow."""
        return np.abs(self.links.slope(self.linked)) * np.sqrt((self.root**2).sum(-1))

    @quiet
    def covariance(self) -> Array:
        root = self.links.slope(self.linked)[..., None] * self.root
        return root @ root.transpose(0, 2, 1)

    @quiet
    def delta(self, quantity: Quantity) -> tuple[Array, Array]:
        """A quantity's linked value and standard error, each (B, T)."""
        if quantity.linked is np.asarray:  # the parameters themselves
            return self.linked, np.sqrt((self.root**2).sum(-1))
        # Differences along the root's columns need no scaling, and their squares just add up.
        h, k = 1e-4, self.linked.shape[1]
        steps = h * np.nan_to_num(self.root).transpose(0, 2, 1)
        points = self.linked[:, None] + np.concatenate([0 * steps[:, :1], steps, -steps], 1)
        values = quantity.linked(points)
        up, down = values[:, 1 : k + 1], values[:, k + 1 :]
        se = np.sqrt((np.where(up == down, 0, up - down) ** 2).sum(1)) / (2 * h)
        return values[:, 0], np.where(np.isnan(self.root[:, 0, :1]), np.nan, se)

    @quiet
    def interval(self, quantity: Quantity, alpha: float, method: str) -> tuple[Array, ...]:
        """Estimate, standard error, lower and upper end, by "link" or "wald"."""
        value, spread = self.delta(quantity)
        links, z = quantity.links, stdtrit(self.df, 1 - alpha / 2)
        estimate, se = links.inverse(value), spread * np.abs(links.slope(value))
        if method == "wald":
            lower, upper = estimate - z * se, estimate + z * se
        else:
            lower, upper = in_order(links, value - z * spread, value + z * spread)
        infinite = np.isinf(estimate)  # such as a mean that does not exist: it has no interval
        return estimate, *(np.where(infinite, np.nan, item) for item in (se, lower, upper))


def in_order(links: Links, one: Array, other: Array) -> tuple[Array, Array]:
    """The lower and upper end of an interval whose ends are given on the link scale."""
    one, other = links.inverse(one), links.inverse(other)
    return np.minimum(one, other), np.maximum(one, other)
