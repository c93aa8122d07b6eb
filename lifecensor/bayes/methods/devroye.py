"""Exact draws from a log-concave density, by Devroye's (1984) rejection method."""

from collections.abc import Callable

import numpy as np

from ..._numerics import quiet
from ..._typing import Array
from ..cloud import Cloud
from ..tails import Tails


class LogConcave:
    """Densities ``exp(log_density(points (B, N), sample))``, each scanned on a row of `grid`.

    A log-concave density with height M at its mode m lies below M min(1, exp(1 - M |x - m|)).
    The grid gives M and m only nearly, so the envelope is widened to cover its spacing.
    """

    def __init__(self, log_density: Callable[[Array, Array], Array], grid: Array) -> None:
        self.log_density, grid = log_density, np.sort(grid, 1)
        heights = np.nan_to_num(
            log_density(grid, np.arange(len(grid))), nan=-np.inf, neginf=-np.inf
        )
        self.top = heights.max(1, keepdims=True)
        heights -= self.top
        slopes, gaps = np.diff(heights) / np.diff(grid), np.diff(grid)
        bulge = np.diff(slopes) * np.minimum(gaps[:, 1:], gaps[:, :-1])
        matters = heights[:, 1:-1] > -25
        self.concave = ~(matters & (bulge > 1e-9 + 1e-14 * np.abs(self.top))).any(1)
        self.concave &= (np.diff(matters * 1, prepend=0) > 0).sum(1) == 1  # no deep valley
        best = heights.argmax(1)[:, None]
        self.mode = np.take_along_axis(grid, best, 1)
        slack = np.take_along_axis(gaps, np.minimum(best, gaps.shape[1] - 1), 1)
        self.tail = 1.01 * np.trapezoid(np.exp(heights), grid)[:, None]
        self.flat = self.tail + 2 * slack

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        result, filled = np.full((len(self.top), count), np.nan), np.zeros(len(self.top), int)
        for _ in range(100):
            todo = np.flatnonzero((filled < count) & np.isfinite(self.top[:, 0]))
            if not todo.size:
                break
            shape = (len(todo), min(int(4.3 * (count - filled[todo].min())) + 50, 500_000))
            flat, tail = self.flat[todo], self.tail[todo]
            spot = rng.uniform(-1, 1, shape) * (flat + tail)
            # The share of the envelope beyond `flat` is uniform, so its log is exponential.
            drop = -np.log(np.minimum((flat + tail - np.abs(spot)) / tail, 1))
            x = self.mode[todo] + np.sign(spot) * (np.minimum(np.abs(spot), flat) + drop * tail)
            envelope = self.top[todo] + 0.01 - drop
            accepted = envelope - rng.standard_exponential(shape) < self.log_density(x, todo)
            for b, candidates, keep in zip(todo, x, accepted):
                new = candidates[keep][: count - filled[b]]
                result[b, filled[b] : filled[b] + len(new)] = new
                filled[b] += len(new)
        return result


@quiet
def devroye(tails: Tails, draws: int, rng: np.random.Generator) -> Cloud:
    """Sample on the link scale, or on the parameter's own if only there it is log-concave."""
    posterior = tails.posterior
    if posterior.k != 1:
        raise ValueError(f"Devroye's method is for one free parameter, not {posterior.k}.")
    links = posterior.layout.links
    grid = posterior.mode + np.abs(posterior.root[:, 0]) * 2 * np.sinh(np.linspace(-4, 4, 601))
    sampler = LogConcave(lambda x, sample: posterior.log_density(x[..., None], sample), grid)
    if sampler.concave.all():
        x = sampler.draw(draws, rng)[..., None]
        return Cloud.of(tails, x, posterior.log_density(x))

    def natural(value: Array, sample: Array) -> Array:
        x = posterior.x(links(value[..., None]), sample)
        return posterior.log_density(x, sample) - posterior.log_jacobian(x, sample)

    sampler = LogConcave(natural, posterior.params(grid[..., None])[..., 0])
    if not sampler.concave.all():
        raise ValueError(
            "This posterior is not log-concave, as Devroye's method needs; use 'auto'."
        )
    x = posterior.x(links(sampler.draw(draws, rng)[..., None]))
    return Cloud.of(tails, x, posterior.log_density(x))
