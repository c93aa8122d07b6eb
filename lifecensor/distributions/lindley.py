"""The Lindley distribution."""

import numpy as np
from scipy.special import gammaln

from .._numerics import xmlog1p
from .._typing import Array, Values
from .power import PowerLifetime


class lindley_gen(PowerLifetime):
    r"""The Lindley distribution, with shape ``delta > 0``.

    .. math:: S(x) = \left(1 + \frac{\delta x}{1 + \delta}\right) e^{-\delta x}

    Examples
    --------
    >>> import lifecensor as lc
    >>> print(round(lc.lindley(0.2).mean(), 4))
    9.1667
    """

    _ranges = {"delta": (0, np.inf)}

    def _split(self, *shapes: Array) -> tuple[Values, Array]:
        return 1.0, shapes[0]

    @staticmethod
    def _z_logsf(z: Array, delta: Array) -> Array:
        x = np.minimum(z * (delta / (1 + delta)), 1.7e308)
        return -(delta * x + xmlog1p(x))

    @staticmethod
    def _z_loghazard(z: Array, delta: Array) -> Array:
        return np.log(delta) - np.log1p(1 / (delta * (1 + z)))

    @staticmethod
    def _z_quantile(lower: Array, upper: Array, delta: Array) -> Array:
        # The closed form is x = -W(-(1 + delta) e^(-1 - delta) upper) / (1 + delta) - 1 on
        # Lambert's branch -1. Its argument underflows and its difference cancels, so the Halley
        # steps that would evaluate W are taken on delta x + x - log(1 + x) = target itself.
        target = -np.where(lower < upper, np.log1p(-lower), np.log(upper))
        # A Pade approximant of the logarithm leaves a quadratic, whose root is the start.
        b, a = delta - target * (2 / 3), 0.5 + delta * (2 / 3)
        x = 2 * target / (b + np.hypot(b, 2 * np.sqrt(a * target)))
        for _ in range(3):
            inverse = 1 / (1 + x)
            slope = delta + x * inverse
            step = (delta * x + xmlog1p(x) - target) / slope
            x = x - step / (1 - 0.5 * step * inverse * inverse / slope)
        return np.where(upper == 0, np.inf, x * (1 + 1 / delta))

    @staticmethod
    def _z_logmoment(r: Array, delta: Array) -> Array:
        return gammaln(r + 1) - r * np.log(delta) + np.log1p(r / (1 + delta))


lindley = lindley_gen(a=0.0, name="lindley", shapes="delta")
