"""A rough view of some samples, which is enough to start a fit from."""

from typing import NamedTuple

import numpy as np

from .._typing import Array, Values


def column_dot(a: Array, b: Array) -> Array:
    """The sum over rows of a * b, without forming the product."""
    return np.einsum("ij,ij->j", a, b)


def _variance(y: Array, weight: Array) -> Array:
    total = weight.sum(0) + 1e-300
    return column_dot(weight, y * y) / total - (column_dot(weight, y) / total) ** 2


class RoughTimes(NamedTuple):
    """Samples as if right-censored: log times, the failures and all units at each.

    Arrays are (rows, samples), or (rows, 1) where all samples agree.
    """

    y: Array
    failed: Array
    units: Array
    source: Array | None

    def weibull_shape(self) -> Array:
        """From the spread of the log times, whose mean should be near zero."""
        variance = np.maximum(_variance(self.y, self.failed), _variance(self.y, self.units))
        return 1.1 / np.sqrt(np.where(variance > 1e-24, variance, 1.0))

    def weibull_log_scale(self, shapes: Array) -> Array:
        """The Weibull's estimate for each row of `shapes`: scale^c = sum(t^c) / failures."""
        top, failures = self.y.max(0), np.maximum(self.failed.sum(0), 0.5)
        exposure = np.array([column_dot(self.units, np.exp(c * (self.y - top))) for c in shapes])
        return top + np.log(exposure / failures + 1e-300) / shapes

    @property
    def centre(self) -> Array:
        """The mean log failure time; without failures, the last log time."""
        failures = self.failed.sum(0)
        return np.where(failures > 0, column_dot(self.failed, self.y) / failures, self.y.max(0))

    def centred(self) -> "RoughTimes":
        """The same about zero, with rows that have no units moved out of the way."""
        return self._replace(y=np.where(self.units > 0, self.y - self.centre, 0))

    def weighted(self, share: Values) -> "RoughTimes":
        return self._replace(failed=self.failed * share, units=self.units * share)

    def failure_quantile(self, share: float) -> Array:
        """The log time by which a share of each sample's failures had come."""
        y, failed = np.broadcast_arrays(self.y, self.failed)
        order = y.argsort(0)
        reached = np.take_along_axis(failed, order, 0).cumsum(0)
        row = ((reached > 0) & (reached >= share * reached[-1])).argmax(0)[None]
        return np.take_along_axis(y, np.take_along_axis(order, row, 0), 0)[0]

    def outside(self, side: int, gap: Values) -> Array:
        """A time before the first failure (side -1) or after the last unit (side 1).

        It lies `gap` standard deviations of the times away, but at most most of the way to zero.
        """
        t = np.exp(self.y - self.centre)
        spread = np.sqrt(np.maximum(_variance(t, self.units), 1e-12)) * np.exp(self.centre)
        if side > 0:
            return np.exp(np.where(self.units > 0, self.y, -np.inf).max(0)) + gap * spread
        first = np.exp(self.failure_quantile(0))
        return first / (1 + gap * spread / first)
