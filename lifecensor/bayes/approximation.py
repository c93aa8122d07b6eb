"""What every method gives, whether from weighted points or from an expansion."""

from abc import ABC, abstractmethod
from typing import Any

from .._numerics import any_along
from .._typing import Array
from ..exceptions import ApproximationWarning
from ..inference.quantities import Quantity
from .losses import Loss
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
