"""Distributions that depend on time through z = x ** c."""

import numpy as np
from scipy.special import xlogy

from .._numerics import log1mexp, probability_rule, quiet
from .._typing import Array, Values
from .base import Lifetime, at_cumhazard


class PowerLifetime(Lifetime):
    """X = Z ** (1 / c), for a standard variable Z with at most one shape k.

    A subclass describes Z in the ``_z_*`` methods, and maps its shapes to (c, k) in ``_split``.
    """

    # The hazard of Z rises from zero like z ** _z_order; _z_loghazard leaves that factor out.
    _z_order = 0

    def _standard(self, args: tuple[Array, ...], named: dict[str, Array]) -> tuple[Array, Array]:
        return self._split(*self._in_order(args, named))

    @quiet
    def _logsf(self, x: Array, *args: Array, **named: Array) -> Array:
        c, k = self._standard(args, named)
        z = np.maximum(x, 0.0) ** c
        return np.where(z == np.inf, -np.inf, self._z_logsf(z, k))

    @quiet
    def _loghazard(self, x: Array, *args: Array, **named: Array) -> Array:
        c, k = self._standard(args, named)
        z = np.minimum(x**c, 1e300)
        near = xlogy(c * (self._z_order + 1) - 1, x)
        far = xlogy(c - 1, x) + self._z_order * np.log(z)
        return np.log(c) + np.where(z < 1, near, far) + self._z_loghazard(z, k)

    @quiet
    def _logcdf(self, x: Array, *args: Array, **named: Array) -> Array:
        c, _ = self._standard(args, named)
        logsf = self._logsf(x, *args, **named)
        # Where the probability underflows, the density is a pure power of x.
        power_law = self._loghazard(x, *args, **named) + np.log(x / (c * (self._z_order + 1)))
        return np.where(logsf > -1e-300, power_law, log1mexp(logsf))

    @quiet
    def _ppf(self, q: Array, *args: Array, **named: Array) -> Array:
        c, k = self._standard(args, named)
        return self._z_quantile(q, 1 - q, k) ** (1 / c)

    @quiet
    def _isf(self, q: Array, *args: Array, **named: Array) -> Array:
        c, k = self._standard(args, named)
        return self._z_quantile(1 - q, q, k) ** (1 / c)

    @quiet
    def _munp(self, n: Values, *args: Array, **named: Array) -> Array:
        c, k = self._standard(args, named)
        return np.exp(self._z_logmoment(n / c, k))

    @quiet
    def _stats(self, *args: Array, moments: str = "mv", **named: Array) -> tuple[Array | None, ...]:
        shapes = np.broadcast_arrays(*self._in_order(args, named))
        mean = self._munp(1, *shapes)
        if moments == "m":
            return mean, None, None, None
        r2, r3, r4 = (self._munp(n, *shapes) / mean**n for n in (2, 3, 4))
        central = np.array([r2 - 1, r3 - 3 * r2 + 2, r4 - 4 * r3 + 6 * r2 - 3])
        narrow = central[0] < 1e-3
        if narrow.any():  # the raw moments have cancelled
            cumhazard, weights = probability_rule(1 / 32, 4.0)
            x = at_cumhazard(self, cumhazard, *(shape[narrow][:, None] for shape in shapes))
            deviation = x / (x @ weights)[:, None] - 1
            central[:, narrow] = [deviation**n @ weights for n in (2, 3, 4)]
        m2, m3, m4 = central
        return mean, m2 * mean**2, m3 / m2**1.5, m4 / m2**2 - 3
