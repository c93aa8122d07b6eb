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
        count = 400 + 200 * self.k
        for attempt in range(8):
            z = self.standard(count, rng)
            log_weight = posterior.log_density(self.place(z)) - self.log_density(z)
            self.efficiency = effective_size(normalised(log_weight)) / count
            # Clip the largest weights, so that a poor first guess moves rather than collapses.
            cap = np.partition(log_weight, -10, 1)[:, -10, None]
            weights = np.nan_to_num(normalised(np.minimum(log_weight, cap)), nan=1 / count)
            size = effective_size(weights)[:, None, None]
            trust = size / (size + 5 * self.k)
            mean = weights[:, None] @ z
            cov = ((z - mean) * weights[..., None]).transpose(0, 2, 1) @ (z - mean)
            self.centre = self.place(mean * size / (size + self.k))[:, 0]
            self.root = self.root @ np.linalg.cholesky(trust * cov + (1 - trust) * np.eye(self.k))
            if np.median(self.efficiency) > (0.25 if attempt else 0.6):
                break

    def standard(self, count: int, rng: np.random.Generator) -> Array:
        """Draws (B, count, k) before they are moved and scaled."""
        z = rng.standard_normal((len(self.centre), self.k, count))
        z *= np.sqrt(self.df / rng.chisquare(self.df, (len(z), 1, count)))
        return z.transpose(0, 2, 1)

    def place(self, z: Array) -> Array:
        return (self.centre[..., None] + self.root @ z.transpose(0, 2, 1)).transpose(0, 2, 1)

    def log_density(self, z: Array) -> Array:
        return -(self.df + self.k) / 2 * np.log1p(np.einsum("...k,...k->...", z, z) / self.df)
