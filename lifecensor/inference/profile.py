"""Profile likelihoods of any quantity."""

import numpy as np
from scipy.special import ndtri

from .._numerics import differentiate, quiet
from .._typing import Array
from ..families.links import REAL
from .delta import in_order
from .mle import Fit, limits
from .newton import maximize
from .quantities import Quantity

# An end is open if it lies beyond a factor e^30, or without a link 300 standard errors.
_HORIZON = 30.0


class Profile:
    """Points on profile likelihoods: path i follows target `target[i]` of sample `sample[i]`.

    The maximum of the log-likelihood less a spring that pulls the target toward a goal lies
    exactly on the profile, wherever it settles, and the spring's force is the slope there.
    So no family needs a parameterization in which the target is a parameter.
    """

    def __init__(self, fit: Fit, quantity: Quantity, sample: Array, target: Array) -> None:
        self.fit, self.quantity, self.sample, self.target = fit, quantity, sample, target
        value, se = fit.estimates().delta(quantity)
        self.centre, self.se = value[sample, target], se[sample, target]
        self.theta = fit.theta[sample]
        # A safe stride in standard errors: one of them, but at most a factor e on a log scale.
        real = np.array([link == REAL for link in quantity.links])[target % len(quantity.links)]
        self.stride = np.where(real, 1.0, np.minimum(1.0, 1 / self.se))
        self.horizon = _HORIZON * np.where(real, 10.0, 1 / self.se)

    def _distance(self, theta: Array, path: Array) -> Array:
        """The target's distance from its estimate, in standard errors, at points (paths, m, k)."""
        phi = self.fit.likelihood.coordinates.linked(theta, self.sample[path])
        values = self.quantity.linked(phi)[np.arange(len(path)), :, self.target[path]]
        return (values - self.centre[path, None]) / self.se[path, None]

    def pull(self, path: Array, goal: Array, stiffness: Array) -> tuple[Array, Array, Array]:
        """Move paths on; give their distance, the fall in log-likelihood and that fall's slope."""
        likelihood = self.fit.likelihood

        def objective(theta: Array, i: Array) -> tuple[Array, Array, Array]:
            value, gradient, hessian = likelihood.derivatives(theta, self.sample[path[i]])
            d, first, second = differentiate(lambda x: self._distance(x, path[i]), theta, 1e-4)
            force = stiffness[i] * (d - goal[i])
            outer = stiffness[i, None, None] * first[:, :, None] * first[:, None]
            return (
                value - force * (d - goal[i]) / 2,
                gradient - force[:, None] * first,
                hessian - outer - force[:, None, None] * second,
            )

        found = maximize(
            objective,
            self.theta[path],
            maxiter=60,
            limit=limits(likelihood),
            tolerance=1e-5,
            gain=1e-7,
        )
        self.theta[path] = found.x
        distance = self._distance(found.x[:, None], path)[:, 0]
        top = self.fit.maximum.value[self.sample[path]]
        fall = top - likelihood.value(found.x, self.sample[path])
        return distance, fall, stiffness * (goal - distance)


@quiet
def profile_interval(fit: Fit, quantity: Quantity, alpha: float) -> tuple[Array, Array]:
    """Lower and upper ends (B, T). An open end is the end of the range; NaN marks a failure."""
    size, count = len(fit.theta), len(quantity.labels)
    side, sample, target = (a.ravel() for a in np.indices((2, size, count)))
    side = 2.0 * side - 1
    profile, z = Profile(fit, quantity, sample, target), ndtri(1 - alpha / 2)
    ends = np.where(profile.se == 0, 0.0, np.nan)
    path = np.flatnonzero((profile.se > 0) & np.isfinite(profile.centre))
    # Distances count outward from here on. The end lies between `inside` and `outside`.
    inside, outside = np.zeros(len(side)), np.full(len(side), np.inf)
    wanted, slope = z * profile.stride, z * profile.stride
    for _ in range(60):
        if not path.size:
            break
        stiffness = 40 / wanted[path] ** 2 + 2 * np.abs(slope[path]) / wanted[path]
        goal = side[path] * (wanted[path] + slope[path] / stiffness)
        distance, fall, force = profile.pull(path, goal, stiffness)
        distance, force = side[path] * distance, side[path] * force
        root = np.sqrt(2 * np.maximum(fall, 0))  # nearly straight in the distance
        within = root < z
        inside[path] = np.where(within, np.maximum(distance, inside[path]), inside[path])
        outside[path] = np.where(within, outside[path], np.minimum(distance, outside[path]))
        guess = distance + (z - root) * root / force
        settled = (np.abs(root - z) < 1e-4) & (force > 0)
        ends[path[settled]] = guess[settled]
        escaped = (np.abs(profile.theta[path]) > limits(fit.likelihood)).any(1)
        unbounded = within & ~settled & (escaped | (distance > profile.horizon[path]))
        ends[path[unbounded]] = np.inf

        furthest = np.minimum(outside[path], 2 * inside[path] + profile.stride[path])
        usable = (inside[path] < guess) & (guess < furthest)
        fallback = np.where(furthest < outside[path], furthest, (inside[path] + furthest) / 2)
        wanted[path] = np.where(usable, guess, fallback)
        slope[path] = np.where(usable, force * z / root, np.maximum(force, 0))
        path = path[~(settled | unbounded) & np.isfinite(distance)]
    linked = (profile.centre + side * ends * profile.se).reshape(2, size, count)
    return in_order(quantity.links, *linked)


@quiet
def profile_curve(fit: Fit, quantity: Quantity, target: int) -> tuple[Array, Array]:
    """Values of one target of a single fit, and the fall in log-likelihood at each."""
    profile = Profile(fit, quantity, np.zeros(2, int), np.full(2, target))
    path, side, points = np.arange(2), np.array([-1.0, 1.0]), [(0.0, 0.0)]
    for goal in np.arange(1, 61) * 0.15 * profile.stride[0]:
        distance, fall, _ = profile.pull(path, side[path] * goal, 100 / profile.stride[path] ** 2)
        points += zip(distance, fall)
        path = path[fall < 4.5]
        if not path.size:
            break
    distance, fall = np.array(sorted(points)).T
    link = quantity.links[target % len(quantity.links)]
    return link.inverse(profile.centre[0] + distance * profile.se[0]), fall
