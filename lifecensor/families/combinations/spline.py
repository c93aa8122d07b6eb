"""Royston-Parmar splines: a link of the survival function is a natural cubic spline in log time.

The spline is given by its value at the first knot, ``gamma0``, and by its rise ``gamma1``,
``gamma2``, ... from each knot to the next. Unlike the coefficients of truncated powers, those do
not depend on the time unit, and stay of one size however close the knots are.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NoReturn

import numpy as np

from ..._limits import check_count
from ..._typing import Array, Values
from ...distributions.custom import CustomLifetime
from ...distributions.declaration import Declaration, Recipe
from ...distributions.formulas.law import Formula
from ...distributions.formulas.numerics import spline_step
from ...exceptions import DataError, check_choice
from ..declared import declared_family
from ..family import Family
from ..rules import Caveat, Rules
from ..sketch import RoughTimes

# For each scale: S from the spline g, and the line in the log cumulative hazard that g is near.
_SCALES = {
    "hazard": ("exp(-exp({}))", 0.0, 1.0),
    "odds": ("1 / (1 + exp({}))", 0.5, 1.25),
    "normal": ("1 - Phi({})", 0.3, 0.72),
}
_LACKS = "A spline takes its knots from a model's data; elsewhere give lc.families.spline(knots=)."


class Spline(Rules):
    def __init__(self, inner: int, scale: str, knots: tuple[float, ...] | None) -> None:
        self.inner, self.scale, self.lacks = inner, scale, "" if knots else _LACKS
        logs = np.log(knots or (1, 2))
        self.first, self.length = float(logs[0]), float(logs[-1] - logs[0])
        # The inner knots, on a scale x of log time that runs from 0 to 1.
        self.places = ((logs[1:-1] - self.first) / self.length).round(12).tolist()

    @property
    def sf(self) -> str:
        x = f"(log(t) - {self.first!r}) / {self.length!r}"
        inner = "".join(f", {place!r}" for place in self.places)
        steps = [f"gamma{j} * spline_step({x}, {j}{inner})" for j in range(1, self.inner + 2)]
        return _SCALES[self.scale][0].format(" + ".join(["gamma0", *steps]))

    def settled(self, failures: Array, weights: Array) -> Family | None:
        if not self.lacks:
            return None
        count = self.inner + 2
        knots = _quantiles(np.log(failures), weights, count) if len(failures) else np.zeros(count)
        if not (np.diff(knots) > 0).all():
            raise DataError(
                f"The failure times are too few, or tie too often, to place {count} distinct "
                "knots. Use fewer, or give them as lc.families.spline(..., knots=...)."
            )
        return spline_family(self.inner, self.scale, tuple(np.exp(knots).tolist()))

    def starts(self, times: RoughTimes) -> list[list[Values]]:
        """The straight line that is like the rough Weibull."""
        centred, (_, level, slope) = times.centred(), _SCALES[self.scale]
        c = centred.weibull_shape()
        log_scale = centred.weibull_log_scale(c[None])[0] + times.centre
        rises = [slope * c * self.length * gap for gap in np.diff([0, *self.places, 1])]
        return [[level + slope * c * (self.first - log_scale), *rises]]

    def caveats(self, eta: Sequence[Array]) -> list[Caveat]:
        """The spline's slope is constant outside the knots, so only those between need a look."""
        x = np.interp(
            np.linspace(0, 1, 401), np.linspace(0, 1, self.inner + 2), [0, *self.places, 1]
        )
        slope = np.zeros(len(x))
        for j, rise in enumerate(eta[1:], 1):
            slope = slope + rise[..., None] * spline_step(x, j, *self.places, order=1)
        falling = slope < 0
        if not falling.any():
            return []
        times = np.exp(self.first + self.length * x)
        times[[0, -1]] = 0, inf
        low, high = times[falling.reshape(-1, len(x)).any(0)][[0, -1]]
        words = (
            f"The fitted hazard is negative at times from {low:.4g} to {high:.4g}, so the survival "
            "function rises there and is no distribution. Use fewer knots."
        )
        return [Caveat(np.asarray(falling.any(-1)), words)]


def _quantiles(values: Array, weights: Array, count: int) -> Array:
    """Evenly spaced quantiles, as ``np.quantile`` gives them for repeated values."""
    order = values.argsort()
    weights = weights[order] / min(weights.min(), 1)
    last = weights.cumsum() - 1
    ranks = np.column_stack([last - weights + 1, last]).ravel()
    return np.interp(np.linspace(0, last[-1], count), ranks, values[order].repeat(2))


def _without_knots(t: Array, **params: Values) -> NoReturn:
    raise ValueError(_LACKS)


def spline_family(inner: object, scale: object, knots: object) -> Family:
    inner = check_count("The number of inner knots", inner, 10, 0)
    scale, times = check_choice("spline scale", scale, _SCALES), None
    if knots is not None:
        given = np.asarray(knots, dtype=float)
        if given.shape != (inner + 2,) or not (np.diff([0, *given, inf]) > 0).all():
            raise ValueError(f"knots must be {inner + 2} positive times that rise, not {knots}.")
        times = tuple(given.tolist())
    spline = Spline(inner, scale, times)
    declared = Declaration(
        tuple((f"gamma{j}", -inf, inf) for j in range(inner + 2)),
        formula=Formula("sf", spline.sf) if times else None,
        logsf=None if times else _without_knots,
        recipe=Recipe("spline", (), (inner, scale, times)),
    )
    name = f"spline({inner})" if scale == "hazard" else f"spline({inner}, {scale})"
    dist = CustomLifetime(declaration=declared, name=name)
    family = declared_family(dist, declared, spline, "gamma0")
    places = ", ".join(f"{time:.5g}" for time in times or ())
    shown = f"{_SCALES[scale][0].format('g')}, g a cubic spline in log t with knots at t = {places}"
    return replace(family, formula=shown, proportional=scale == "hazard")
