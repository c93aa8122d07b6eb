"""The ways to integrate a posterior, a file for each, and the choice among them by name."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..._limits import MAX_DRAWS, check_count
from ..._numerics import any_along, quiet
from ...exceptions import ApproximationWarning, check_choice
from ...likelihood.core import Likelihood
from ..approximation import Approximation
from ..cloud import Cloud
from ..posterior import Flag, Posterior
from ..priors import Priors
from ..tails import Tails
from .devroye import devroye
from .expansion import Expansion
from .gibbs import gibbs
from .importance import importance
from .lindley import Lindley
from .mcmc import mcmc
from .quadrature import quadrature
from .tierney_kadane import TierneyKadane

# The settings of a sampler, by name.
Options: TypeAlias = dict[str, int | str | None]

_CHAIN_OPTIONS = ("chains", "burn", "thin")
SAMPLERS: dict[str, tuple[Callable[..., Cloud], tuple[str, ...]]] = {
    "devroye": (devroye, ()),
    "importance": (importance, ("proposal",)),
    "gibbs": (gibbs, _CHAIN_OPTIONS),
    "mcmc": (mcmc, _CHAIN_OPTIONS),
}
EXPANSIONS: dict[str, Callable[[Tails], Expansion]] = {
    "lindley": Lindley,
    "tierney-kadane": TierneyKadane,
}
METHODS = ("auto", "quadrature", *EXPANSIONS, *SAMPLERS)


def resolve(method: str, k: int, draws: int | None, options: Options) -> tuple[str, int, Options]:
    """The method that will run for k parameters, its draws and its checked options."""
    check_choice("method", method, METHODS)
    options = {name: value for name, value in options.items() if value is not None}
    allowed = SAMPLERS.get("mcmc" if method == "auto" else method, (None, ()))[1]
    for name in options.keys() - set(allowed):
        raise TypeError(f"method={method!r} has no option {name!r}.")
    if method == "auto":
        method, options = ("quadrature", {}) if k <= 3 else ("mcmc", options)
    return method, check_count("draws", 20_000 if draws is None else draws, MAX_DRAWS, 50), options


@quiet
def approximate(
    likelihood: Likelihood,
    priors: Priors,
    method: str,
    draws: int,
    options: Options,
    rng: np.random.Generator,
    fine: bool = True,
) -> Approximation:
    """Integrate each sample's posterior by a resolved method."""
    tails = Tails(Posterior(likelihood, priors))
    posterior = tails.posterior
    if not np.isfinite(posterior.peak).any():
        raise ValueError("The posterior is zero wherever it was tried; check the priors' ranges.")
    result: Approximation
    if method in SAMPLERS:
        result = SAMPLERS[method][0](tails, draws, rng, **options)
    else:
        result = quadrature(tails, fine) if method == "quadrature" else EXPANSIONS[method](tails)

    if method != "quadrature":
        message = f"The posterior has a second mode, which {method!r} may miss; try quadrature."
        result.flags.append(Flag(ApproximationWarning, message, tails.other_mode()))
    prior = posterior.prior
    if prior.defaults:
        linked = posterior.phi(posterior.mode)
        strained = np.abs(prior.standardised(linked)[0][:, prior.defaults]) > 3.5
        names = [
            posterior.layout.names[i]
            for i, bad in zip(prior.defaults, any_along(strained, 0))
            if bad
        ]
        message = (
            f"The data lie far out in the default prior of {', '.join(names)}, which is "
            "therefore not weak here. Give a prior of your own."
        )
        result.flags.append(Flag(ApproximationWarning, message, any_along(strained, 1)))
    return result
