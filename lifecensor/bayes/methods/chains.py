"""What the Markov chain methods share: their lengths and their diagnostics."""

import numpy as np

from ..._collecting import caught_warnings
from ..._limits import MAX_DRAWS, check_count
from ..._typing import Array
from ...exceptions import ApproximationWarning
from ..cloud import Cloud
from ..posterior import Flag
from ..tails import Tails


def plan(draws: int, chains: int | None, burn: int, thin: int) -> tuple[int, int, int, int]:
    """The number of chains, the draws kept from each, the burn-in and the thinning."""
    if chains is None:  # many chains cost little more than one, but R-hat needs long ones
        chains = next((c for c in (40, 20, 10, 8, 5) if draws % c == 0 and draws >= 1000 * c), 4)
    chains = check_count("chains", chains, 10_000, 2)
    length = check_count("The draws of each chain", -(-draws // chains), MAX_DRAWS, 8)
    burn, thin = check_count("burn", burn, MAX_DRAWS, 0), check_count("thin", thin, MAX_DRAWS)
    check_count("chains x (burn + draws x thin)", chains * (burn + length * thin), 100 * MAX_DRAWS)
    return chains, length, burn, thin


def chain_cloud(tails: Tails, x: Array, density: Array, **settings: int) -> Cloud:
    """From draws (B, chains, length, k), with a warning where the chains have not mixed."""
    from arviz_stats.base import array_stats

    size, chains, _, k = x.shape
    cloud = Cloud.of(tails, x.reshape(size, -1, k), density.reshape(size, -1), chains=chains)
    params = np.ascontiguousarray(np.moveaxis(cloud.params.reshape(x.shape), -1, 1))
    with caught_warnings():
        if size == 1:
            rhat, ess = array_stats.rhat(params), array_stats.ess(params)
        else:  # ranking every replicate of a study would cost more than its chains
            rhat = array_stats.rhat(np.moveaxis(x, -1, 1), method="split")
            ess = np.full(rhat.shape, np.inf)
    cloud.diagnostics = settings | {"rhat": rhat, "ess": ess}
    message = (
        f"The chains have not mixed: R-hat reaches {rhat.max():.3f}, and the least effective "
        f"sample size is {ess.min():.0f}. Use more draws or more thinning."
    )
    mixed = ((rhat < 1.05) & (ess > 100)).all(1)
    cloud.flags.append(Flag(ApproximationWarning, message, ~mixed))
    return cloud
