"""Maximum likelihood for a batch of samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._numerics import covariance_root, quiet
from .._typing import Array
from ..families.kernel import KernelFamily
from ..likelihood.core import Likelihood
from .delta import Estimates
from .newton import CONVERGED, FLAT, UNFINISHED, Maximum, maximize
from .starts import default_starts, searched_starts


@dataclass(eq=False)
class Fit:
    """The estimates for each sample of a likelihood, in its working coordinates."""

    likelihood: Likelihood
    maximum: Maximum

    @property
    def theta(self) -> Array:
        return self.maximum.x

    @cached_property
    @quiet
    def params(self) -> Array:
        return self.likelihood.coordinates.params(self.theta)

    @property
    def llf(self) -> Array:
        return self.maximum.value + self.likelihood.constant

    @cached_property
    def converged(self) -> Array:
        """Whether there is a maximum, at parameters that floating point can hold."""
        return self.maximum.converged & self.likelihood.layout.links.contains(self.params).all(1)

    @cached_property
    @quiet
    def root(self) -> Array:
        """A square root (B, k, k) of the covariance of `theta`; NaN without a maximum."""
        root = covariance_root(-self.maximum.hessian)
        root[~self.converged] = np.nan
        return root

    @quiet
    def estimates(self, root: Array | None = None) -> Estimates:
        """The fit apart from its data, perhaps with another `root` of the covariance of `theta`."""
        coordinates = self.likelihood.coordinates
        spread = coordinates.jacobian(self.theta) @ (self.root if root is None else root)
        return Estimates(coordinates.layout.links, coordinates.linked(self.theta), spread)


@quiet
def fit(likelihood: Likelihood, guess: Array | None = None, maxiter: int = 200) -> Fit:
    """Maximise each sample's likelihood.

    A `guess` (k,) or (B, k) at the parameters is one more start. Where the default starts need
    a search and the family has at most two parameters, they are tried only if the guess fails.
    """
    everyone, family = np.arange(likelihood.size), likelihood.layout.family
    ruled = isinstance(family, KernelFamily)
    starts = []
    if guess is None or ruled or len(family.names) > 2:
        starts.append(default_starts(likelihood, everyone))
    searched = bool(starts) and not ruled
    if guess is not None:
        linked = likelihood.layout.links(np.broadcast_to(guess, (likelihood.size, likelihood.k)))
        starts.append(likelihood.coordinates.theta(linked)[:, None])
    best = climb(likelihood, np.concatenate(starts, 1), everyone, maxiter)

    # Before saying that there is no maximum, look again from elsewhere.
    doubtful = np.flatnonzero(best.status > (FLAT if ruled else CONVERGED))
    if doubtful.size and not searched:
        again = [searched_starts(likelihood, doubtful), best.x[doubtful, None]]
        best.update(doubtful, climb(likelihood, np.concatenate(again, 1), doubtful, maxiter))
    return Fit(likelihood, best)


def refit(likelihood: Likelihood, truth: Array | None) -> Fit:
    """Fit simulated samples, using the parameters behind them only where that saves a search."""
    return fit(likelihood, None if isinstance(likelihood.layout.family, KernelFamily) else truth)


def limits(likelihood: Likelihood) -> Array:
    """How far each working coordinate may go before it counts as running away."""
    layout, limit = likelihood.layout, np.full(likelihood.k, 700.0)
    if layout.family.power in layout.slices:
        limit[layout.slices[layout.family.power]] = 28  # c = 1e12 splits the last digits of a time
    return limit


def _confirm(likelihood: Likelihood, found: Maximum, sample: Array) -> None:
    """Mark as flat, in place, each faint maximum that values of the likelihood do not bear out.

    Far along a ridge, rounding in a numerical derivative can look like a peak.
    """
    if likelihood.layout.family.noise < 1e-11:
        return
    index = np.flatnonzero(found.converged)
    curvature, axes = np.linalg.eigh(-found.hessian[index])
    faint = curvature[:, 0] < 0.05
    index, curvature, axis = index[faint], curvature[faint, 0], axes[faint, :, 0]
    if index.size:
        points = found.x[index, None] + np.stack([axis, -axis], 1)
        fall = found.value[index] - likelihood.value(points, sample[index]).max(1)
        found.status[index[fall < np.maximum(0.05 * curvature, 1e-6)]] = FLAT


def climb(likelihood: Likelihood, starts: Array, sample: Array, maxiter: int) -> Maximum:
    """Run from starts (samples, starts, k), and keep the best end for each sample."""
    size, count, k = starts.shape
    noise = likelihood.layout.family.noise * likelihood.failures

    def run(points: Array, owner: Array, iterations: int) -> Maximum:
        found = maximize(
            lambda theta, index: likelihood.derivatives(theta, owner[index]),
            points,
            maxiter=iterations,
            noise=noise[owner] if len(noise) > 1 else noise,
            limit=limits(likelihood),
            tolerance=max(1e-6, 1e3 * likelihood.layout.family.noise),
        )
        _confirm(likelihood, found, owner)
        return found

    if count == 1:
        return run(starts[:, 0], sample, maxiter)
    owner, heat = np.repeat(sample, count), min(maxiter, 25)
    found = run(starts.reshape(-1, k), owner, heat)
    # Some runs crawl along a ridge for ever. Only those that could still win go on.
    pace = np.abs(np.einsum("bi,bij,bj->b", found.step, found.hessian, found.step))
    leader = np.repeat(found.value.reshape(size, count).max(1), count)
    going = np.flatnonzero((found.status == UNFINISHED) & (found.value + 20 * pace >= leader))
    iterations = found.iterations
    if going.size and maxiter > heat:
        rest = run(found.x[going], owner[going], maxiter - heat)
        found.update(going, rest)
        iterations += rest.iterations
    # A true maximum wins against a ridge of the same height.
    merit = (found.value + 1e-8 * found.converged).reshape(size, count)
    winner = np.arange(size) * count + merit.argmax(1)
    return Maximum._make([*(item[winner] for item in found[:5]), iterations])
