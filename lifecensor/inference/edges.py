"""Maxima at the edge of a support, and spikes that are no maxima."""

from collections.abc import Sequence

import numpy as np

from .._numerics import quiet
from .._typing import Array
from ..families.family import Family
from ..likelihood.core import Likelihood
from ..likelihood.layout import Layout
from ..likelihood.warps import Edge
from .newton import CONVERGED, SPIKE, Maximum

# An end of the support has reached the data once its working coordinate is below `_NEAR`. It is
# then put at `_AT`, which is 1e-11 of their spread away.
_NEAR, _AT = -12.0, -25.0


def at_edge(likelihood: Likelihood, theta: Array) -> Array:
    """Which of the coordinates (B, k) are an end of the support that has reached the data."""
    reached = np.zeros(theta.shape, bool)
    for warp in likelihood.coordinates.warps:
        if isinstance(warp, Edge):
            reached[:, warp.block] = theta[:, warp.block] < _NEAR
    return reached


@quiet
def irregular(family: Family, eta: Sequence[Array], j: int) -> Array:
    """Where Fisher's information about parameter j, an end of the support, is infinite.

    That is so unless the probability within d of that end falls faster than d^2 (Smith 1985).
    """
    side, end = family.edges[j], family.natural(eta)[family.names[j]]
    span = family.time_at(np.log(2), eta) - end
    near, nearer = (family.log_survival(end + share * span, eta) for share in (1e-5, 1e-6))
    fall = np.log(near / nearer) if side < 0 else near - nearer
    return fall < 2 * np.log(10)


def require_regular(layout: Layout, params: Array) -> None:
    """Refuse parameters (k,) at which there is no Fisher information."""
    family, eta = layout.family, layout.predictors(layout.links(params))
    for j in family.edges.keys() & layout.slices.keys():
        if irregular(family, eta, j).any():
            raise ValueError(
                f"Fisher's information about {family.names[j]} is infinite here, since it is a "
                "sharp end of the support. Fix it, or find the precision by a Study or a bootstrap."
            )


def pinned(hessian: Array, reached: Array) -> Array:
    """The Hessian of the other coordinates, with -1 on the diagonal for those at an edge."""
    crossed = reached[:, :, None] | reached[:, None]
    return np.where(crossed, -np.eye(reached.shape[1]), hessian)


def edge_errors(likelihood: Likelihood, theta: Array, reached: Array) -> Array:
    """Standard errors (B, k) of the coordinates at an edge; 1 for the others.

    The distance from the first failure back to the true end is exponential in large samples, and
    its rate is the slope of the log-likelihood there.
    """
    errors = np.ones(theta.shape)
    for j in np.flatnonzero(reached.any(0)):
        back = theta.copy()
        back[:, j] = _NEAR
        fall = likelihood.value(theta) - likelihood.value(back)
        errors[:, j] = np.where(reached[:, j], np.exp(_NEAR - theta[:, j]) / fall, 1)
    return errors


def settle(likelihood: Likelihood, found: Maximum, sample: Array) -> None:
    """Judge, in place, the runs that ended at an edge or on a spike."""
    layout, reached = likelihood.layout, at_edge(likelihood, found.x)
    failures = np.broadcast_to(likelihood.failures, likelihood.size)[sample]
    if layout.family.rules.spiky:
        eta = layout.predictors(likelihood.coordinates.linked(found.x, sample))
        found.status[layout.family.rules.spike(eta, failures[:, None]).any(-1)] = SPIKE
    index = np.flatnonzero(reached.any(1) & np.isfinite(found.value))
    if not index.size:
        return
    reached, owner = reached[index], sample[index]
    theta = np.where(reached, _AT, found.x[index])
    value, gradient, hessian = likelihood.derivatives(theta, owner)
    # A density that is finite at the edge leaves the likelihood level there.
    level = np.abs(value - likelihood.value(theta + 3 * reached, owner)) < 1e-7 * failures[index]
    curvature, axes = np.linalg.eigh(np.nan_to_num(-pinned(hessian, reached)))
    step = (np.where(reached, 0, gradient)[:, None] @ axes)[:, 0] / curvature
    peak = level & (curvature[:, 0] > 1e-6) & (np.abs(step).max(1) < 1e-4)
    theta = theta + np.where(reached, 0, (axes @ step[..., None])[..., 0])
    status = np.full(len(index), CONVERGED)
    ends = Maximum(theta, value, hessian, 0 * theta, status, 0)
    found.update(index[peak], Maximum._make([*(item[peak] for item in ends[:5]), 0]))
    found.status[index[~level]] = SPIKE
