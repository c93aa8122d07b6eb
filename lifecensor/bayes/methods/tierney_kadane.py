"""Tierney and Kadane's (1986) ratio of two Laplace approximations."""

from collections.abc import Callable

import numpy as np

from ..._numerics import quiet
from ..._typing import Array, Values
from ...inference.quantities import Quantity
from ..posterior import climb
from ..tails import Tails
from .expansion import Expansion

# (values (paths, m), sample, target) -> the log of the factor that multiplies the posterior
Tilt = Callable[[Array, Array, Array], Array]


class TierneyKadane(Expansion):
    """Each integral is approximated at its own mode, in the model's parameters.

    A quantity that may be negative has no logarithm, so its mean comes from its cumulant
    generating function (Tierney, Kass and Kadane 1989), as do all higher cumulants.
    """

    name = "The Tierney-Kadane approximation"

    @quiet
    def __init__(self, tails: Tails) -> None:
        super().__init__(tails)
        size, k = self.posterior.size, self.posterior.k
        self._log_mass, self._mode = self._laplace(
            np.zeros((size, k)), np.arange(size), lambda x, i: 0.0
        )

    def _x(self, u: Array, sample: Array) -> Array:
        posterior = self.posterior
        return posterior.mode[sample, None] + u @ posterior.root[sample].transpose(0, 2, 1)

    def _laplace(
        self, start: Array, sample: Array, factor: Callable[[Array, Array], Values]
    ) -> tuple[Array, Array]:
        """The log integral of the posterior times exp(factor), and the mode it was taken at."""
        posterior = self.posterior

        def integrand(u: Array, i: Array) -> Array:
            x = self._x(u, sample[i])
            density = posterior.log_density(x, sample[i]) - posterior.log_jacobian(x, sample[i])
            return density + factor(posterior.phi(x, sample[i]), i)

        found = climb(integrand, start, 5e-3, tolerance=1e-6, gain=1e-12, noise=1e-6, maxiter=50)
        # At a mode, the Hessian in the parameters is this one, rescaled by the Jacobian.
        volume = posterior.log_jacobian(self._x(found.x[:, None], sample), sample)[:, 0]
        value = found.value - np.linalg.slogdet(-found.hessian)[1] / 2 + volume
        return np.where(found.converged, value, np.nan), found.x

    def _tilted(self, quantity: Quantity, tilt: Tilt) -> Array:
        size, count = self.posterior.size, len(quantity.labels)
        sample, target = np.divmod(np.arange(size * count), count)

        def factor(phi: Array, i: Array) -> Array:
            return tilt(quantity(phi)[np.arange(len(i)), :, target[i]], sample[i], target[i])

        return (
            self._laplace(self._mode[sample], sample, factor)[0].reshape(size, count)
            - self._log_mass[:, None]
        )

    def _around(self, quantity: Quantity, reach: float) -> Array:
        k = self.posterior.k
        u = self._mode[:, None] + reach * np.vstack([np.zeros(k), np.eye(k), -np.eye(k)])
        return quantity(self.posterior.phi(self._x(u, np.arange(len(u)))))

    def _linear(self, quantity: Quantity) -> tuple[Array, Array]:
        values, k = self._around(quantity, 1e-3), self.posterior.k
        return values[:, 0], (values[:, 1 : k + 1] - values[:, k + 1 :]) / 2e-3

    def _log_mean(self, quantity: Quantity, log_h: Callable[[Array], Array]) -> Array:
        return self._tilted(quantity, lambda g, sample, target: log_h(g))

    def _generated(self, quantity: Quantity) -> tuple[Array, Array, Array]:
        """The first three cumulants."""
        centre, slopes = self._linear(quantity)
        sd, s = np.sqrt((slopes**2).sum(1)), 0.03
        unit = np.where(sd > 0, sd, 1)

        def generating(s: float) -> Array:
            return self._tilted(
                quantity, lambda g, b, t: s * (g - centre[b, t, None]) / unit[b, t, None]
            )

        down2, down, up, up2 = (generating(j * s) for j in (-2, -1, 1, 2))
        return (
            centre + sd * (8 * (up - down) - up2 + down2) / (12 * s),
            sd**2 * (up + down) / s**2,
            sd**3 * (up2 - down2 - 2 * (up - down)) / (2 * s**3),
        )

    def _mean(self, quantity: Quantity) -> Array:
        positive = (self._around(quantity, 8) > 0).all(1)
        mean = np.exp(self._log_mean(quantity, np.log))
        return mean if positive.all() else np.where(positive, mean, self._generated(quantity)[0])

    def _cumulants(self, quantity: Quantity) -> tuple[Array, Array]:
        return self._generated(quantity)[1:]
