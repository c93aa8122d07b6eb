"""The losses, and what each needs of a posterior."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite
from typing import NamedTuple

import numpy as np

from .._stored import Stored
from .._typing import Array


class Moment(NamedTuple):
    """An estimate of g that is a function of E[h(g)], for some positive h."""

    log_h: Callable[[Array], Array]
    # From log E[h(g)].
    estimate: Callable[[Array], Array]
    needs_positive: bool = False


class Loss(Stored):
    """The base of the losses."""

    def _moment(self) -> Moment | None:
        return None


def moment_of(loss: Loss) -> Moment | None:
    """What the loss needs of a posterior; None for the mean and the median."""
    return loss._moment()


@dataclass(frozen=True)
class Squared(Loss):
    """Squared error: the posterior mean."""


@dataclass(frozen=True)
class Absolute(Loss):
    """Absolute error: the posterior median."""


@dataclass(frozen=True)
class Linex(Loss):
    """LINEX loss: ``-log(E[exp(-a g)]) / a``. With ``a > 0`` it costs more to overestimate.

    Examples
    --------
    >>> import lifecensor as lc
    >>> model = lc.CensoredModel([1, 2, 3], dist="exponential", parameterization="rate")
    >>> post = lc.BayesianModel(model, {"rate": lc.priors.Gamma(1, 2)}).fit()
    >>> post.estimate(lc.losses.Linex(1)).round(4).to_dict()  # 4 log(9 / 8)
    {'rate': 0.4711}
    """

    a: float

    def __post_init__(self) -> None:
        if self.a == 0 or not isfinite(self.a):
            raise ValueError("Linex needs a finite a other than 0; its limit at 0 is Squared().")

    def _moment(self) -> Moment:
        return Moment(lambda g: -self.a * g, lambda log_mean: -log_mean / self.a)


@dataclass(frozen=True)
class GeneralEntropy(Loss):
    """General entropy loss for a positive g: ``E[g ** -q] ** (-1 / q)``."""

    q: float

    def __post_init__(self) -> None:
        if self.q == 0 or not isfinite(self.q):
            raise ValueError("GeneralEntropy needs a finite q other than 0.")

    def _moment(self) -> Moment:
        return Moment(
            lambda g: -self.q * np.log(g), lambda log_mean: np.exp(-log_mean / self.q), True
        )


@dataclass(frozen=True)
class Precautionary(Loss):
    """Precautionary loss for a positive g: ``sqrt(E[g ** 2])``."""

    def _moment(self) -> Moment:
        return Moment(lambda g: 2 * np.log(g), lambda log_mean: np.exp(log_mean / 2), True)


def check_loss(loss: object) -> Loss:
    """The loss itself, or squared error for None."""
    if loss is not None and not isinstance(loss, Loss):
        raise TypeError(f"loss must be an instance such as lc.losses.Linex(1), not {loss!r}.")
    return loss or Squared()
