"""What the likelihood needs to know about a distribution."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._typing import Array, Values
from .._upstream import Continuous
from ..distributions.base import at_cumhazard
from .links import Link


class Jet(NamedTuple):
    """Row terms, and their derivatives in the linked parameters: ``first[i]``, ``second[i, j]``.

    `second` holds each pair once, in either order.
    """

    value: Array
    first: dict[int, Array]
    second: dict[tuple[int, int], Array]


@dataclass(eq=False, kw_only=True)
class Family(ABC):
    """A distribution with the parameters that a model estimates. It knows no censoring."""

    name: str
    dist: Continuous
    links: dict[str, Link]
    formula: str = ""
    # The parameter that covariates act on.
    location: int = -1
    # A time unit k times smaller adds timing * log(k) to the linked location; 0 if no such rule.
    timing: int = 1
    # The parameter c of w = c (log t - log scale), if that form is known.
    power: int | None = None
    # Whether the location is log(scale ** -c), with the unit of time built into the family.
    power_form = False
    # The family that is approached as a parameter goes to a value.
    limits: dict[tuple[str, float], str] = field(default_factory=dict)
    # The error of a second derivative, for each failure.
    noise: float = 1e-13

    def __post_init__(self) -> None:
        self.names = tuple(self.links)
        self.location %= len(self.names)

    @abstractmethod
    def rows(
        self,
        y: Array,
        eta: Sequence[Values],
        failed: Values,
        survived: Values,
        derivatives: bool = False,
        pivot: Values | None = None,
    ) -> Jet:
        """``failed * log f + survived * log S`` for the log times `y`, f being their density.

        `eta` holds the linked parameters. With a `pivot` (kernel families only), `y` is measured
        from it, and the location is the value of w there.
        """

    def natural(self, eta: Sequence[Values]) -> dict[str, Array]:
        """SciPy's keywords for linked parameters."""
        return {name: link.inverse(e) for (name, link), e in zip(self.links.items(), eta)}

    def log_survival(self, t: Array, eta: Sequence[Values]) -> Array:
        logsf = self.rows(np.log(np.where(t > 0, t, 1)), eta, 0.0, 1.0).value
        # A kernel overflows to NaN only beyond the last survivor.
        beyond = np.isnan(logsf) & ~np.isnan(sum(eta))
        return np.where(t > 0, np.where(beyond, -np.inf, logsf), 0.0)

    def log_hazard(self, t: Array, eta: Sequence[Values]) -> Array:
        y = np.log(t)
        value = self.rows(y, eta, 1.0, -1.0).value - y
        if np.any(t == 0):
            value = np.where(t == 0, self.dist.logpdf(0, **self.natural(eta)), value)
        return value

    def time_at(self, cumhazard: Values, eta: Sequence[Values]) -> Array:
        """The time at which the cumulative hazard is reached."""
        return at_cumhazard(self.dist, cumhazard, **self.natural(eta))

    def mean(self, eta: Sequence[Values]) -> Array:
        mean = self.dist.mean(**self.natural(eta))
        return np.where(np.isnan(mean) & np.isfinite(sum(eta)), np.inf, mean)
