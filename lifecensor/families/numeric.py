"""Families known only through their functions, differentiated numerically."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from .._numerics import quiet, stencil, stencil_derivatives
from .._typing import Array, Values
from .._upstream import Continuous, shape_ranges
from ..distributions.base import raw_moment
from ..distributions.custom import CustomLifetime, declaration, typical_value
from .family import Family, Jet
from .links import Link


@dataclass(eq=False, kw_only=True)
class NumericFamily(Family):
    """A family given by ``logsf(t, **params)`` and, if known, ``logpdf(t, **params)``."""

    logsf: Callable[..., Array]
    logpdf: Callable[..., Array] | None
    noise: float = 1e-7

    def rows(
        self,
        y: Array,
        eta: Sequence[Values],
        failed: Values,
        survived: Values,
        derivatives: bool = False,
        pivot: Values | None = None,
    ) -> Jet:
        t, k = np.exp(y), len(eta)
        level: Values = 0.0
        if derivatives or self.logpdf is None:
            level = np.log(-self.logsf(t, **self.natural(eta)))

        def step(size: float, time: Array, moved: Sequence[Values]) -> Array:
            """A step that changes the log cumulative hazard of a row by at most `size`."""
            change = np.abs(np.log(-self.logsf(time, **self.natural(moved))) - level) * 1e6
            change = np.where(change < inf, change, 1.0)
            return size / np.maximum(change.max(0) if change.ndim == 2 else change, 1)

        if self.logpdf is None:
            h = step(5e-4, t * (1 + 1e-6), eta)
            later, earlier, width = t * np.exp(h), t * np.exp(-h), np.log(2 * h)
        no_failure, no_survivor = np.equal(failed, 0), np.equal(survived, 0)

        def terms(at: Sequence[Values]) -> Array:
            params = self.natural(at)
            logsf = self.logsf(t, **params)
            if self.logpdf is None:
                rise = np.log(self.logsf(later, **params) / self.logsf(earlier, **params))
                logpdf = np.log(-logsf * rise) + logsf - width
            else:
                logpdf = self.logpdf(t, **params) + y
            # A term without weight must not spoil the sum by being infinite.
            return np.where(no_failure, 0, failed * logpdf) + np.where(
                no_survivor, 0, survived * logsf
            )

        value = terms(eta)
        if not derivatives:
            return Jet(value, {}, {})
        steps = [step(2e-3, t, [e + 1e-6 * (i == j) for i, e in enumerate(eta)]) for j in range(k)]
        moved = [[e + o * s for e, o, s in zip(eta, offset, steps)] for offset in stencil(k)[1:]]
        slopes, bends = stencil_derivatives(np.stack([value, *map(terms, moved)]), k)
        return Jet(
            value,
            {i: slopes[i] / steps[i] for i in range(k)},
            {(i, j): bends[i, j] / (steps[i] * steps[j]) for i in range(k) for j in range(i + 1)},
        )

    def log_survival(self, t: Array, eta: Sequence[Values]) -> Array:
        return np.where(t > 0, np.minimum(self.logsf(t, **self.natural(eta)), 0), 0.0)

    def mean(self, eta: Sequence[Values]) -> Array:
        arrays = np.broadcast_arrays(*eta)
        mean = np.empty(arrays[0].shape)
        for start in range(0, mean.size, 4096):
            block = slice(start, start + 4096)
            params = self.natural([array.flat[block] for array in arrays])
            mean.flat[block] = raw_moment(self.dist, 1, **params)
        return mean


@quiet
def numeric_family(dist: Continuous, free_scale: bool = False) -> NumericFamily:
    """Wrap any ``rv_continuous`` on the positive half-line."""
    if isinstance(dist, CustomLifetime) and not free_scale:
        logsf, logpdf, _, ranges = declaration(dist)
    else:
        ranges, logsf, logpdf = shape_ranges(dist) | {"scale": (0, inf)}, dist.logsf, dist.logpdf
    links = {name: Link(*bounds) for name, bounds in ranges.items()}
    typical = {name: typical_value(*bounds) for name, bounds in ranges.items()}
    support = tuple(float(end) for end in dist.support(**typical))
    if support != (0, inf):
        raise ValueError(
            f"{dist.name} is not a lifetime distribution: its support is {support}, not (0, inf)."
        )

    # Look for a scale or a rate: a parameter that can undo a change of time unit.
    t, names = np.array([0.3, 0.9, 2.0]), list(links)
    location, timing = len(names) - 1, 0
    for name in sorted(names, key=lambda name: name == "scale"):
        for sign in (1, -1):
            moved = links[name].inverse(links[name](typical[name]) + sign * np.log(2))
            if np.allclose(logsf(2 * t, **typical | {name: moved}), logsf(t, **typical), atol=0):
                location, timing = names.index(name), sign
    return NumericFamily(
        name=dist.name,
        dist=dist,
        links=links,
        location=location,
        timing=timing,
        logsf=logsf,
        logpdf=logpdf,
    )
