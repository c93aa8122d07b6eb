"""Deterministic integration on a lattice fitted to the posterior."""

import numpy as np

from ..._numerics import quiet
from ..._typing import Array
from ...exceptions import ApproximationWarning
from ...families.kernel import KernelFamily
from ..cloud import Cloud
from ..posterior import Flag, Posterior
from ..tails import Tails
from ..weights import effective_size, normalised

# Node i of N is i * generator / N modulo 1. This is the trapezoid rule on a sheared grid: as exact
# for smooth integrands, but no two nodes share a coordinate, so quantiles converge too. The
# generators were searched for a wide spacing at every power of two, so doubling reuses all nodes.
_GENERATORS = {1: (1,), 2: (1, 583237), 3: (1, 923601, 315521)}
# By dimension: the nodes of the pilot, of a study's replicate, and of a single fit.
_NODES = {1: (64, 256, 4096), 2: (128, 1024, 4096), 3: (2048, 16384, 131072)}
# Nodes are evenly spaced within about this many standard deviations, and geometrically beyond.
_CORE = 2.5


def nodes_per_replicate(k: int) -> int:
    return _NODES[min(k, 3)][1]


def _lattice(index: Array, count: int, k: int) -> Array:
    """Nodes in the unit cube, as (k, N)."""
    return (np.array(_GENERATORS[k])[:, None] * index % count / count + 0.5 + 2.0**-22) % 1


@quiet
def quadrature(tails: Tails, fine: bool = True) -> Cloud:
    """Integrate to about 1e-4 of a standard deviation, or if not `fine` to about 1e-2."""
    posterior, k = tails.posterior, tails.posterior.k
    if k > 3:
        raise ValueError(f"Quadrature serves up to three parameters, not {k}; use method='mcmc'.")
    root = np.linalg.cholesky(
        posterior.root @ posterior.root.transpose(0, 2, 1) + 1e-18 * np.eye(k)
    )
    depth, tolerance = (-40.0, 1e-4) if fine else (-18.0, 1e-2)

    def evaluate(u: Array) -> tuple[Array, Array, Array]:
        """Points, log densities and log weights, for nodes (B, k, N) on the stretched scale."""
        z = np.sinh(u)
        x = (posterior.mode[..., None] + (_CORE * root) @ z).transpose(0, 2, 1)
        density = posterior.log_density(x)
        return x, density, density + np.log((1 + z * z).prod(1)) / 2

    # The box holds every pilot node and tail probe above `depth`, and a margin.
    pilot, coarse, count = _NODES[k]
    u = np.broadcast_to(8 * _lattice(np.arange(pilot), pilot, k) - 4, (posterior.size, k, pilot))
    probes = tails.x.reshape(posterior.size, -1, k)
    height = np.hstack(
        [
            evaluate(u)[1],
            posterior.log_density(probes)
            if tails.improper.any()
            else tails.height.reshape(posterior.size, -1) + posterior.peak[:, None],
        ]
    )
    z = np.linalg.inv(_CORE * root) @ (probes - posterior.mode[:, None]).transpose(0, 2, 1)
    seen = np.where(
        (height > posterior.peak[:, None] + depth)[:, None],
        np.concatenate([u, np.arcsinh(z)], 2),
        0,
    )
    seen = np.concatenate([seen, _around_rival(posterior, _CORE * root)], 2)
    low, high = seen.min(2, keepdims=True) - 0.25, seen.max(2, keepdims=True) + 0.25

    # With many rows each node is costly, but the posterior is then nearly normal.
    cost = len(posterior.likelihood.rows.y) * (
        1 if isinstance(posterior.layout.family, KernelFamily) else 20
    )
    affordable = 2 ** int(np.log2(2e8 / max(cost, 1) + 1))
    count = int(np.clip(affordable, coarse, count)) if fine else coarse
    most = int(np.clip(affordable, 4 * count, 2**21)) if fine else 8 * count
    enough = count / (14 if k < 3 else 60)  # effective nodes, for the quantiles' sake
    parts = [evaluate(low + (high - low) * _lattice(np.arange(0, count, 2), count, k))]
    while True:
        parts.append(evaluate(low + (high - low) * _lattice(np.arange(1, count, 2), count, k)))
        x, density, log_weight = (np.concatenate(column, 1) for column in zip(*parts))
        weights = normalised(log_weight)
        error = _error(x, weights)
        sparse = fine and effective_size(weights).min() < enough
        if count >= most or not (sparse or (error > tolerance).any()):
            break
        count *= 2

    deep = density < density.max(1, keepdims=True) + depth
    kept = np.flatnonzero(~deep.all(0))
    log_weight = np.where(deep, -np.inf, log_weight)
    cloud = Cloud.of(tails, x[:, kept], density[:, kept], log_weight[:, kept], kept < count // 2)
    cloud.diagnostics = {"nodes": count, "error": error, "depth": depth}
    message = (
        f"Quadrature has not settled: its error may be {error.max():.2g} sd. Try method='mcmc'."
    )
    cloud.flags.append(Flag(ApproximationWarning, message, ~(error < (3e-3 if fine else 5e-2))))
    return cloud


def _around_rival(posterior: Posterior, unit: Array) -> Array:
    """On the stretched scale, points (B, k, 2k) well around any second mode; else the origin."""
    mode, root, share = posterior.rival
    apart = (mode - posterior.mode)[..., None] + 7 * np.concatenate([root, -root], 2)
    return np.arcsinh(np.linalg.solve(unit, apart)) * (share > 0)[:, None, None]


def _error(x: Array, weights: Array) -> Array:
    """How far the first half of the nodes alone moves the mass, a mean or a variance."""
    signed = 2 * weights
    signed[:, x.shape[1] // 2 :] = 0
    signed -= weights
    centred = x - weights[:, None] @ x
    squares = centred**2
    variance = (weights[:, None] @ squares)[:, 0]
    mean = (signed[:, None] @ centred)[:, 0] / np.sqrt(variance)
    spread = (signed[:, None] @ squares)[:, 0] / variance / 2
    return np.abs(np.column_stack([signed.sum(1), mean, spread])).max(1)
