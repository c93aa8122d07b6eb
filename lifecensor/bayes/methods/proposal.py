"""A heavy-tailed distribution fitted to a posterior, for importance sampling and MCMC."""

import numpy as np

from ..._typing import Array
from ..posterior import Posterior
from ..weights import effective_size, normalised


class Proposal:
    """A multivariate t for each sample, matched to the posterior's moments by pilot draws.

    On the link scale a posterior's tails fall exponentially or so, and the weights stay bounded.
    `efficiency` is the share of the last pilot's draws that was effective.
    """

    def __init__(self, posterior: Posterior, rng: np.random.Generator) -> None:
        self.k, self.df = posterior.k, 4.0 + posterior.k
        self.centre, self.root = posterior.mode, posterior.root
        # Where there is a second mode, half of the draws come from a t there, and neither adapts.
        self.split = posterior.rival.share > 1e-4
        self._rival_centre = np.linalg.solve(
            self.root, (posterior.rival.mode - self.centre)[..., None]
        )
        self._rival_root = np.linalg.solve(self.root, posterior.rival.root)
        count, before = 400 + 200 * self.k, 0.0
        for attempt in range(8):
            z = self.standard(count, rng)
            log_weight = posterior.log_density(self.place(z)) - self.log_density(z)
            self.efficiency = effective_size(normalised(log_weight)) / count
            # Clip the largest weights, so that a poor first guess moves rather than collapses.
            cap = np.partition(log_weight, -10, 1)[:, -10, None]
            weights = np.nan_to_num(normalised(np.minimum(log_weight, cap)), nan=1 / count)
            size = (effective_size(weights) * ~self.split)[:, None, None]
            trust = size / (size + 5 * self.k)
            mean = weights[:, None] @ z
            cov = ((z - mean) * weights[..., None]).transpose(0, 2, 1) @ (z - mean)
            self.centre = self.place(mean * size / (size + self.k))[:, 0]
            self.root = self.root @ np.linalg.cholesky(trust * cov + (1 - trust) * np.eye(self.k))
            now = float(np.median(self.efficiency))
            stalled = now * count > 10 * self.k and now < 1.2 * before
            if now > (0.25 if attempt else 0.6) or stalled or self.split.all():
                break
            before = now

    def standard(self, count: int, rng: np.random.Generator) -> Array:
        """Draws (B, count, k) before they are moved and scaled."""
        z = rng.standard_normal((len(self.centre), self.k, count))
        z *= np.sqrt(self.df / rng.chisquare(self.df, (len(z), 1, count)))
        if self.split.any():
            second = self.split[:, None, None] & (rng.random((len(z), 1, count)) < 0.5)
            z = np.where(second, self._rival_centre + self._rival_root @ z, z)
        return z.transpose(0, 2, 1)

    def place(self, z: Array) -> Array:
        return (self.centre[..., None] + self.root @ z.transpose(0, 2, 1)).transpose(0, 2, 1)

    def log_density(self, z: Array) -> Array:
        density = self._log_t(z)
        if not self.split.any():
            return density
        flat = z.reshape(len(z), -1, self.k).transpose(0, 2, 1)
        there = np.linalg.solve(self._rival_root, flat - self._rival_centre).transpose(0, 2, 1)
        second = self._log_t(there) - np.linalg.slogdet(self._rival_root)[1][:, None]
        second[~self.split] = -np.inf
        return np.logaddexp(density, second.reshape(density.shape))

    def _log_t(self, z: Array) -> Array:
        return -(self.df + self.k) / 2 * np.log1p(np.einsum("...k,...k->...", z, z) / self.df)
