"""What every method gives, whether from weighted points or from an expansion."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._numerics import any_along
from .._typing import Array
from ..exceptions import ApproximationWarning
from ..inference.quantities import Quantity
from .losses import Absolute, Loss, check_loss
from .posterior import Flag
from .tails import Tails


class Approximation(ABC):
    """A batch of posteriors, integrated somehow. Results are (B, T), with their warnings."""

    has_intervals = True

    def __init__(self, tails: Tails) -> None:
        self.tails, self.posterior = tails, tails.posterior
        self.flags = list(tails.flags)
        self.diagnostics: dict[str, Any] = {}

    @abstractmethod
    def estimate(self, quantity: Quantity, loss: Loss) -> tuple[Array, list[Flag]]: ...

    @abstractmethod
    def sd(self, quantity: Quantity) -> tuple[Array, list[Flag]]: ...

    @abstractmethod
    def correlation(self, quantity: Quantity) -> Array:
        """Between the targets, as (B, T, T)."""

    @abstractmethod
    def interval(self, quantity: Quantity, alpha: float, method: str) -> tuple[Array, Array]: ...

    def summarise(self, quantity: Quantity, loss: Loss | None) -> tuple[Array, Array, list[Flag]]:
        """The estimate under a loss, and the standard deviation. Without a loss it is the mean.

        But the default prior leaves a life beyond the data with no finite variance. Where that
        tells, and no loss was asked for, the estimate is the median and the sd is infinite.
        """
        estimate, flags = self.estimate(quantity, check_loss(loss))
        sd, more = self.sd(quantity)
        flags += [flag for flag in more if flag.message not in [seen.message for seen in flags]]
        if loss is not None or self.posterior.prior.defaults.level is None:
            return estimate, sd, flags
        heavy = np.zeros(estimate.shape, bool)
        for flag in flags:
            heavy |= False if flag.heavy is None else flag.heavy
        flags = [flag for flag in flags if flag.heavy is None]
        if heavy.any():
            median, more = self.estimate(quantity, Absolute())
            estimate, sd = np.where(heavy, median, estimate), np.where(heavy, np.inf, sd)
            flags += more
        return estimate, sd, flags


def to_correlation(cov: Array) -> Array:
    sd = cov.diagonal(axis1=-2, axis2=-1) ** 0.5
    return cov / sd[..., None] / sd[..., None, :]


def undefined_loss(loss: Loss, quantity: Quantity, undefined: Array) -> list[Flag]:
    """Flag the targets (B, T) that a loss for positive quantities cannot estimate."""
    if not undefined.any():
        return []
    names = ", ".join(
        str(label) for label, bad in zip(quantity.labels, any_along(undefined, 0)) if bad
    )
    message = f"{loss!r} is for positive quantities, so its estimate of {names} is NaN."
    return [Flag(ApproximationWarning, message, any_along(undefined, 1))]
