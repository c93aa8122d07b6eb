"""The map between a parameter's range and the real line."""

from dataclasses import dataclass
from math import inf
from typing import cast

import numpy as np

from .._numerics import softplus
from .._typing import Array, Values


@dataclass(frozen=True)
class Link:
    """The identity, log distance from a finite end, or the logit; negated if `sign` is -1."""

    low: float = -inf
    high: float = inf
    sign: int = 1

    def __call__(self, x: Values) -> Array:
        if self.low > -inf:
            eta = np.log(x - self.low) - (np.log(self.high - x) if self.high < inf else 0)
        else:
            eta = np.log(self.high - x) if self.high < inf else cast(Array, x)
        return self.sign * eta

    def inverse(self, eta: Values) -> Array:
        eta = eta if self.sign == 1 else -eta
        if self.low == -inf:
            return self.high - np.exp(eta) if self.high < inf else cast(Array, eta)
        if self.high == inf:
            return self.low + np.exp(eta)
        return self.low + (self.high - self.low) / (1 + np.exp(-eta))

    def log_slope(self, eta: Array) -> Array:
        """log |dx / d eta|."""
        if self.low == -inf and self.high == inf:
            return 0.0 * eta
        if self.low == -inf or self.high == inf:
            return self.sign * eta
        return np.log(self.high - self.low) - softplus(eta) - softplus(-eta)

    def slope(self, eta: Array) -> Array:
        """dx / d eta."""
        falling = self.low == -inf and self.high < inf
        return (-self.sign if falling else self.sign) * np.exp(self.log_slope(eta))

    def bend(self, eta: Array) -> Array:
        """The derivative of `log_slope`."""
        if self.low > -inf and self.high < inf:
            return -np.tanh(eta / 2)
        return self.log_slope(np.ones_like(eta))

    def contains(self, x: Values) -> Array:
        return np.less(self.low, x) & (x < self.high)

    @property
    def typical(self) -> float:
        """An unremarkable point inside the range."""
        if self.low > -inf:
            return self.low + (0.6 * (self.high - self.low) if self.high < inf else 1.2)
        return self.high - 1.2 if self.high < inf else 0.3

    def describe(self, name: str) -> str:
        """The link as a formula, such as ``log(1 - p)``."""
        above = name if self.low == 0 else f"{name} - {self.low:g}"
        below = f"{self.high:g} - {name}"
        if self.low > -inf:
            text = f"log(({above}) / ({below}))" if self.high < inf else f"log({above})"
        else:
            text = f"log({below})" if self.high < inf else name
        return text if self.sign == 1 else f"-{text}"
