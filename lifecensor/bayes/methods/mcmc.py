"""Self-tuning Metropolis-Hastings on the batched likelihood."""

import numpy as np

from ..._numerics import quiet
from ..._typing import Array
from ..cloud import Cloud
from ..posterior import Posterior
from ..tails import Tails
from .chains import chain_cloud, plan
from .proposal import Proposal


class _Chains:
    """States z (B, chains, k) in the proposal's standard coordinates, and their log weights."""

    def __init__(
        self, posterior: Posterior, proposal: Proposal, chains: int, rng: np.random.Generator
    ) -> None:
        self.posterior, self.proposal, self.rng = posterior, proposal, rng
        self.z = proposal.standard(chains, rng)
        self.weight = self._log_weight(self.z)
        self.stride = np.full((posterior.size, 1), 0.5)

    def _log_weight(self, z: Array) -> Array:
        return self.posterior.log_density(self.proposal.place(z)) - self.proposal.log_density(z)

    def jump(self, steps: int) -> tuple[Array, Array]:
        """Take independence steps. As no proposal depends on the state, one batch serves all."""
        size, chains, k = self.z.shape
        offers = self.proposal.standard(steps * chains, self.rng)
        weight = self._log_weight(offers).reshape(size, steps, chains)
        bar = weight + self.rng.standard_exponential(weight.shape)
        taken, current = np.empty(weight.shape, bool), self.weight.copy()
        for t in range(steps):
            np.copyto(current, weight[:, t], where=np.greater(bar[:, t], current, out=taken[:, t]))
        latest = np.maximum.accumulate(taken * np.arange(1, steps + 1)[:, None], 1)
        index = np.arange(size)[:, None, None], latest, np.arange(chains)
        z = np.concatenate([self.z[:, None], offers.reshape(size, steps, chains, k)], 1)[index]
        weight = np.concatenate([self.weight[:, None], weight], 1)[index]
        self.z, self.weight = z[:, -1].copy(), current
        return z, weight

    def shuffle(self, tune: bool) -> None:
        """Take a local Crank-Nicolson step, which is reversible with respect to the proposal."""
        z, df, rng = self.z, self.proposal.df, self.rng
        spread = np.sqrt((df + (z * z).sum(-1)) / rng.chisquare(df + z.shape[-1], z.shape[:2]))
        noise = (self.stride * spread)[..., None] * rng.standard_normal(z.shape)
        offer = np.sqrt(1 - self.stride**2)[..., None] * z + noise
        weight = self._log_weight(offer)
        taken = weight + rng.standard_exponential(weight.shape) > self.weight
        taken &= ~self.proposal.split[:, None]  # the step keeps a single t, and not a pair
        self.z, self.weight = (
            np.where(taken[..., None], offer, z),
            np.where(taken, weight, self.weight),
        )
        if tune:
            self.stride = np.minimum(
                self.stride * np.exp(0.3 * (taken.mean(1, keepdims=True) - 0.3)), 0.9
            )


@quiet
def mcmc(
    tails: Tails,
    draws: int,
    rng: np.random.Generator,
    chains: int | None = None,
    burn: int | None = None,
    thin: int | None = None,
) -> Cloud:
    """Independence steps from a fitted proposal; where that fits poorly, local steps as well."""
    posterior = tails.posterior
    proposal = Proposal(posterior, rng)
    poor = np.median(proposal.efficiency) < 0.2
    burn = (400 if poor else 50) if burn is None else burn
    chains, length, burn, thin = plan(
        draws, chains, burn, (3 if poor else 1) if thin is None else thin
    )
    state, kept = _Chains(posterior, proposal, chains, rng), []
    done, total = 0, burn + length * thin
    run = 1 if poor else max(20_000 // (posterior.size * chains), 50)
    while done < total:
        steps = min(run, total - done)
        number = done + np.arange(1, steps + 1) - burn
        keep = (number > 0) & (number % thin == 0)
        kept.append([part[:, keep] for part in state.jump(steps)])
        done += steps
        state.shuffle(tune=done <= burn)
    z, weight = (np.concatenate(column, 1).swapaxes(1, 2) for column in zip(*kept))
    x = proposal.place(z.reshape(posterior.size, -1, posterior.k)).reshape(z.shape)
    return chain_cloud(tails, x, weight + proposal.log_density(z), burn=burn, thin=thin)
