"""Newton's method for many small problems at once."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._typing import Array, Values

# (points (B, k), the problem of each) -> value, gradient and Hessian
Objective: TypeAlias = Callable[[Array, Array], tuple[Array, Array, Array]]

# Only a caller can tell a `SPIKE`: a peak, or an endless rise, that is no estimate.
CONVERGED, FLAT, RUNAWAY, UNFINISHED, SPIKE = range(5)


class Maximum(NamedTuple):
    """Where each problem ended, and why."""

    x: Array
    value: Array
    hessian: Array
    # The step that would have come next: on a ridge, the direction of escape.
    step: Array
    status: Array
    iterations: int

    @property
    def converged(self) -> Array:
        return self.status == CONVERGED

    def update(self, index: Array, other: "Maximum") -> None:
        """Replace the ends of some problems."""
        for mine, theirs in zip(self[:5], other[:5]):
            mine[index] = theirs


def maximize(
    objective: Objective,
    start: Array,
    *,
    maxiter: int = 200,
    noise: Values = 1e-13,
    limit: Values = 700.0,
    tolerance: float = 1e-6,
    gain: float = 1e-11,
    radius: float = 1.5,
) -> Maximum:
    """Climb from each row of `start`. Call it with NumPy's warnings silenced.

    Steps use the absolute curvature along each principal axis, cut to a trust radius on each, so
    they always go uphill and keep to the floor of a narrow valley.

    Near a true maximum the steps shrink to nothing. On a ridge that only levels off they stay
    long while the `gain` vanishes, and that, or curvature lost in `noise`, is `FLAT`.
    A coordinate beyond its `limit` is `RUNAWAY`.
    """
    size = len(start)
    end: Maximum | None = None
    index, x = np.arange(size), start
    noise, reach = noise + np.zeros(size), np.full((size, 1), radius)
    value, gradient, hessian = objective(x, index)
    sound = _finite(value, gradient, hessian)
    if not sound.all():
        value[~sound], gradient[~sound], hessian[~sound] = -np.inf, 0, 0

    for iteration in range(maxiter + 1):
        slope, curvature, axes = _principal(gradient, hessian)
        full = slope / (np.abs(curvature) + 1e-300)
        length, expected = np.abs(full).max(1), np.vecdot(slope, full)
        # While every step is short and has gone uphill, the safeguards have nothing to do.
        short = length.max() < radius and iteration < 5 and sound.all()
        move = full if short else np.minimum(np.maximum(full, -reach), reach)
        step = (axes @ move[..., None])[..., 0]
        done = (length < tolerance) | (expected < gain)
        if not short:
            done |= (np.abs(x) > limit).any(1) | (reach[:, 0] < 1e-9)
            done |= (length > 0.1) & (expected < noise / 20)
        if iteration == maxiter or done.any():
            peaked = curvature[:, -1] < 2e-15 * curvature[:, 0] - noise
            arrived, status = peaked & (length < tolerance), np.full(len(x), CONVERGED)
            if not arrived.all():
                arrived |= peaked & (length < 1e-3) & (expected < 1e-5 + gain)
                # A small gain is not yet the end where the next step would settle the matter.
                promising = (length >= tolerance) & (expected > noise * 1e-3) & (reach[:, 0] > 1e-3)
                done &= ~(arrived & promising)
                status = np.where(arrived, CONVERGED, np.where(expected < 1e-6, FLAT, RUNAWAY))
                if iteration == maxiter:
                    status, done = np.where(done | arrived, status, UNFINISHED), np.ones_like(done)
            here = Maximum(x + step * arrived[:, None], value, hessian, step, status, iteration)
            if end is None:
                end = here if done.all() else Maximum._make([*map(np.copy, here[:5]), 0])
            else:
                end.update(index, here)
            if done.all():
                break
            index, x, value, gradient, hessian, step, reach, noise, expected, sound = (
                item[~done]
                for item in (
                    index,
                    x,
                    value,
                    gradient,
                    hessian,
                    step,
                    reach,
                    noise,
                    expected,
                    sound,
                )
            )

        trial = x + step
        new = objective(trial, index)
        better = _improves(new, value, expected)
        if better.all():
            x, (value, gradient, hessian) = trial, new
            if not short:
                reach = np.maximum(reach, 2 * np.abs(step).max(1, keepdims=True))
            continue
        _correct(objective, trial, new, index, value, better)
        taken, sound = np.abs(step).max(1, keepdims=True), sound & better
        reach = np.where(better[:, None], np.maximum(reach, 2 * taken), taken / 4)
        x = np.where(better[:, None], trial, x)
        for old, item in zip((value, gradient, hessian), new):
            old[better] = item[better]
    assert end is not None
    return end._replace(iterations=iteration)


def _finite(value: Array, gradient: Array, hessian: Array) -> Array:
    return np.isfinite(value + (gradient[..., None] + hessian).sum((1, 2)))


def _principal(gradient: Array, hessian: Array) -> tuple[Array, Array, Array]:
    """Slope and curvature along the Hessian's axes, the sharpest peak first."""
    curvature, axes = np.linalg.eigh(hessian)
    return (gradient[:, None] @ axes)[:, 0], curvature, axes


def _improves(new: tuple[Array, Array, Array], value: Array, expected: Values) -> Array:
    better = new[0] > value
    if not better.all():  # at the top the gain drowns in rounding, and the derivatives know better
        better |= (expected < 1e-6) & (new[0] > value - 1e-7 - 1e-14 * np.abs(value))
    return better & _finite(*new)


def _correct(
    objective: Objective,
    trial: Array,
    new: tuple[Array, Array, Array],
    index: Array,
    value: Array,
    better: Array,
) -> None:
    """Rescue, in place, steps that left a curved ridge, by one step back across it."""
    retry = np.flatnonzero(~better & np.isfinite(new[2].sum((1, 2)) + new[1].sum(1)))
    if not retry.size or trial.shape[1] == 1:
        return
    slope, curvature, axes = _principal(new[1][retry], new[2][retry])
    move = np.clip(slope / (np.abs(curvature) + 1e-300), -1, 1)
    move[:, -1] = 0
    trial[retry] += (axes @ move[..., None])[..., 0]
    again = objective(trial[retry], index[retry])
    better[retry] = _improves(again, value[retry], 1.0)
    for item, corrected in zip(new, again):
        item[retry] = corrected
