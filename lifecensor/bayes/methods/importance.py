"""Importance sampling."""

import numpy as np

from ..._collecting import caught_warnings
from ..._numerics import quiet
from ..._typing import Array
from ...exceptions import ApproximationWarning, check_choice
from ..cloud import Cloud
from ..posterior import Flag
from ..tails import Tails
from ..weights import effective_size
from .bilal_proposals import bilal_draws
from .proposal import Proposal


@quiet
def importance(
    tails: Tails, draws: int, rng: np.random.Generator, proposal: str = "adaptive"
) -> Cloud:
    check_choice("proposal", proposal, ("adaptive", "is1", "is2"))
    posterior = tails.posterior
    if proposal == "adaptive":
        fitted = Proposal(posterior, rng)
        z = fitted.standard(draws, rng)
        x, log_proposal = fitted.place(z), fitted.log_density(z)
    else:
        x, log_proposal = bilal_draws(posterior, draws, rng, proposal)
    density = posterior.log_density(x)
    cloud = Cloud.of(tails, x, density, density - log_proposal)
    size = effective_size(cloud.weights)
    pareto_k = np.array([_pareto_k(weights) for weights in cloud.weights])
    cloud.diagnostics = {"proposal": proposal, "ess": size, "pareto_k": pareto_k}
    # Weights that are nearly equal have no tail to fit, and k is then noise.
    collapsed = ~(size >= min(100, draws / 5)) | ((pareto_k > 0.7) & (size < 0.25 * draws))
    message = (
        f"The importance weights have collapsed: {draws} draws are worth {size.min():.0f}, and "
        f"Pareto k is {pareto_k.max():.2f}. Use another proposal or method."
    )
    cloud.flags.append(Flag(ApproximationWarning, message, collapsed))
    return cloud


def _pareto_k(weights: Array) -> float:
    from arviz_stats.base import array_stats

    with caught_warnings():
        # psislw takes log-likelihoods, whose negatives are the log weights.
        return float(array_stats.psislw(-np.log(np.maximum(weights, 1e-300)))[1])
