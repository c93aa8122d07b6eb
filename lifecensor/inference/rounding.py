"""Failure times that were written down to a resolution, such as whole days."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._numerics import quiet
from .._typing import Array
from ..likelihood.core import Likelihood
from ..likelihood.observations import Observations, Units
from .mle import Fit
from .pooling import take

# The share of a step by which the times that are written alike begin before what is written.
RULES = {"nearest": 0.5, "up": 1.0, "down": 0.0}


class Rounding(NamedTuple):
    """Times are written as ``origin + a multiple of step``, and never as less than `least`."""

    step: float
    origin: float
    least: float
    rule: str = "nearest"

    @classmethod
    def of(cls, times: Array, step: float) -> "Rounding":
        middle = np.sort(times)[len(times) // 2]
        origin = float(middle - step * np.floor(middle / step + 0.25))
        origin = origin if origin > 0.25 * step else 0.0
        return cls(step, origin, float(min(origin or step, times.min())))

    def written(self, t: Array) -> Array:
        steps = np.floor((t - self.origin) / self.step + RULES[self.rule])
        return np.maximum(self.origin + self.step * steps, self.least)

    def as_intervals(self, sample: Observations) -> Units:
        """The sample with each exact time as the interval that it stands for."""
        seen = sample if isinstance(sample, Units) else sample.units()
        begin = seen.lower - RULES[self.rule] * self.step
        lower = np.where(seen.lower < self.least + 0.1 * self.step, 0, np.maximum(begin, 0))
        upper = begin + self.step
        if seen.entry is not None:
            upper = np.maximum(upper, seen.entry + self.step / 2)
        lower, upper = np.where(seen.exact, [lower, upper], [seen.lower, seen.upper])
        return replace(seen, lower=lower, upper=upper)


def _usual_step(gaps: Array) -> float:
    """The step between many neighbouring values, though they may be rounded again or offset."""
    steps = gaps / np.quantile(gaps, 0.25, method="lower")
    near, whole = steps < 4.5, np.round(steps)
    regular = near & (np.abs(steps - whole) < 0.06 * whole)
    enough = regular.sum() >= max(8, 0.9 * near.sum())
    return float(gaps[regular].sum() / whole[regular].sum()) if enough else 0.0


def _common_divisor(values: Array, gap: float) -> float:
    steps = gap / np.arange(1, 201)[:, None]
    fits = (np.abs(values / steps - np.round(values / steps)) < 1e-5).all(1)
    return float(steps[fits.argmax(), 0]) if fits.any() else 0.0


def detect_rounding(seen: Observations) -> Rounding | None:
    """The resolution of the exact times. Without ties it is too fine to matter, and is None."""
    some = slice(None, None, len(seen.lower) // 20_000 + 1)
    exact = seen.exact[some]
    times = np.sort(seen.lower[some][exact])
    gaps = np.diff(times)
    distinct = gaps > 1e-9 * times[1:]
    counted = seen.weight is not None and (seen.weight[some][exact] >= 2).any()
    if not distinct.any() or (distinct.all() and not counted):
        return None
    gaps = gaps[distinct]
    step = _usual_step(gaps) or _common_divisor(np.append(times[0], gaps[:300]), gaps.min())
    return Rounding.of(times, step) if step else None


@quiet
def rounding_shift(fit: Fit, seen: Observations, rounding: Rounding) -> Array:
    """About how many standard errors each parameter moves if the times are taken as intervals."""
    units, every = seen.units(), len(seen.lower) // 20_000 + 1
    units = take(units, np.flatnonzero(units.exact)[::every])

    def score(sample: Observations) -> Array:
        layout, centre = fit.likelihood.layout, fit.likelihood.centre
        likelihood = Likelihood(layout, *sample.terms(), centre=centre, source=units.source)
        return likelihood.derivatives(fit.theta)[1][0]

    pull = every * (score(rounding.as_intervals(units)) - score(units))
    root = fit.estimates().root[0]
    return root @ (pull @ fit.root[0]) / np.linalg.norm(root, axis=1)
