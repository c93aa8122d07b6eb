"""Words for a likelihood that has no finite maximum."""

import numpy as np

from .._numerics import quiet
from .mle import Fit
from .newton import CONVERGED
from .starts import default_starts


@quiet
def explain(fit: Fit) -> str:
    """Say what runs away in a single fit that did not converge, and towards which limit."""
    likelihood, maximum = fit.likelihood, fit.maximum
    layout, coordinates = likelihood.layout, likelihood.coordinates
    family = layout.family
    if maximum.status[0] == CONVERGED:
        return "The estimates overflow floating point. Change the time unit or parameterization."
    if not np.isfinite(maximum.value[0]):
        return f"The {family.name} likelihood could not be evaluated at any start value."
    if not likelihood.rows.failed.any() and likelihood.spans is None:
        return (
            "No finite maximum: with no failures the likelihood keeps rising as life goes to "
            "infinity. A BayesianModel with proper priors can still bound the reliability."
        )

    starts = default_starts(likelihood, np.zeros(1, int))[0]
    heights = likelihood.value(starts)
    unbounded = maximum.value[0] - heights.max() > 10 * likelihood.failures[0]
    # What ran away is what travelled far. If nothing did, the fit began on a level ridge.
    motion = (coordinates.linked(fit.theta) - coordinates.linked(starts[[heights.argmax()]]))[0]
    sizes = np.ones(len(motion))
    for j, design in layout.designs.items():
        sizes[layout.slices[j]] = np.abs(design.matrix).max(0)
    travelled = np.abs(motion * sizes).max() > 3
    if not travelled:
        axis = coordinates.jacobian(fit.theta)[0] @ np.linalg.eigh(maximum.hessian[0])[1][:, -1]
        motion = 10 * axis / np.abs(axis * sizes).max()
    travel = np.minimum(np.abs(motion * sizes), 30)
    moving = np.flatnonzero(travel > max(0.1 * travel.max(), 1.5))
    ends = {
        layout.names[i]: float(layout.links[i].inverse(np.copysign(np.inf, motion[i])))
        for i in moving
    }
    text = " and ".join(f"{name} goes to {end:g}" for name, end in ends.items())
    if not travelled:
        text, ends = " and ".join(ends) + " run" + "s" * (len(ends) == 1) + " along a ridge", {}
    limit = next((family.limits[key] for key in ends.items() if key in family.limits), None)
    if limit is not None:
        advice = f"The limit is {limit}; fit that family instead."
    elif layout.is_coefficient[moving].any():
        advice = "A level or region of the covariates may have no failures; merge or drop it."
    elif not unbounded:
        advice = "These data cannot pin the parameters down; fix one, or use a simpler family."
    else:
        advice = (
            "The limit is a single point, as when all failures tie and nothing outlasts "
            "them; fix the shape, or use a simpler family such as the exponential."
        )
    return f"No finite maximum: the likelihood does not fall as {text}. {advice}"
