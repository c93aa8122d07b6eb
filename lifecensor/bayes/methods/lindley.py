"""Lindley's (1980) expansion about the maximum-likelihood estimate."""

from collections.abc import Callable

import numpy as np

from ..._numerics import axial_slopes, quiet, stencil, stencil_derivatives
from ..._typing import Array
from ...exceptions import BoundaryWarning
from ...inference import mle
from ...inference.boundary import explain
from ...inference.quantities import Quantity
from ..posterior import Flag
from ..tails import Tails
from .expansion import Expansion

_STEP = 1e-3


class Lindley(Expansion):
    """E[g] = g + g' drift + tr(g'') / 2, along axes of the parameters with unit covariance.

    The drift is the slope of the log prior, plus half the trace of the third derivative of the
    log-likelihood. The axes are a linear map, so the expansion is that of the model's parameters.
    """

    name = "Lindley's approximation"

    @quiet
    def __init__(self, tails: Tails) -> None:
        super().__init__(tails)
        likelihood, k = self.posterior.likelihood, self.posterior.k
        fit, links = mle.fit(likelihood), likelihood.layout.links
        if not fit.converged.all():
            reason = explain(fit) if likelihood.size == 1 else ""
            message = f"{self.name} needs a maximum of the likelihood, so it gives NaN. {reason}"
            self.flags.append(Flag(BoundaryWarning, message, ~fit.converged))
        _, linked, root, _ = fit.estimates()
        root = links.slope(linked)[..., None] * root
        points = fit.params[:, None] + _STEP * stencil(k) @ root.transpose(0, 2, 1)

        sample, axial = np.repeat(np.arange(likelihood.size), 4 * k), slice(1, 4 * k + 1)
        hessians = likelihood.natural_derivatives(points[:, axial].reshape(-1, k), sample)[1]
        hessians = (
            root.transpose(0, 2, 1)[:, None] @ hessians.reshape(-1, 4 * k, k, k) @ root[:, None]
        )
        self._third = axial_slopes(hessians.swapaxes(0, 1), k).swapaxes(0, 1) / _STEP
        linked = self._phi = links(points)
        log_prior = self.posterior.prior.log_density(linked) - links.log_slope(linked).sum(-1)
        self._drift = _derivatives(log_prior[..., None], k)[1][..., 0]
        self._drift += np.einsum("bijj->bi", self._third) / 2

    def _jet(self, quantity: Quantity) -> tuple[Array, Array, Array]:
        return _derivatives(quantity(self._phi), self.posterior.k)

    def _shift(self, first: Array, second: Array) -> Array:
        return np.einsum("bit,bi->bt", first, self._drift) + np.einsum("biit->bt", second) / 2

    def _linear(self, quantity: Quantity) -> tuple[Array, Array]:
        return self._jet(quantity)[:2]

    def _mean(self, quantity: Quantity) -> Array:
        value, first, second = self._jet(quantity)
        return value + self._shift(first, second)

    def _cumulants(self, quantity: Quantity) -> tuple[Array, Array]:
        _, a, second = self._jet(quantity)
        third = np.einsum("bijk,bit,bjt,bkt->bt", self._third, a, a, a)
        return (a * a).sum(1), third + 3 * np.einsum("bit,bijt,bjt->bt", a, second, a)

    def _log_mean(self, quantity: Quantity, log_h: Callable[[Array], Array]) -> Array:
        value, first, second = _derivatives(log_h(quantity(self._phi)), self.posterior.k)
        return value + np.log1p(self._shift(first, second) + (first * first).sum(1) / 2)


def _derivatives(values: Array, k: int) -> tuple[Array, Array, Array]:
    """From values (B, m, T) on the stencil: the centre's, its gradient and its Hessian."""
    gradient, hessian = stencil_derivatives(values.swapaxes(0, 1), k)
    return values[:, 0], gradient.swapaxes(0, 1) / _STEP, np.moveaxis(hessian, 2, 0) / _STEP**2
