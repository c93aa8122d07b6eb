"""Start values, so that the user needs none."""

from itertools import product
from typing import NamedTuple

import numpy as np

from .._typing import Array, Values
from ..families.kernel import KernelFamily
from ..likelihood.core import Likelihood, column_dot
from ..likelihood.layout import Layout


def default_starts(likelihood: Likelihood, sample: Array) -> Array:
    """Starts (samples, starts, k) in working coordinates."""
    if isinstance(likelihood.layout.family, KernelFamily):
        starts = _weibull_starts(likelihood, likelihood.layout.family)
        return starts if len(sample) == len(starts) else starts[sample]
    return searched_starts(likelihood, sample)


class RoughTimes(NamedTuple):
    """A sample as if right-censored, laid out as `Rows`: each interval fails at its middle."""

    y: Array
    failed: Array
    units: Array
    source: Array | None


def rough_times(likelihood: Likelihood) -> RoughTimes:
    rows, spans = likelihood.rows, likelihood.spans
    units = rows.failed + np.maximum(rows.survived, 0)  # late entry is ignored
    if spans is None:
        return RoughTimes(rows.y, rows.failed, units, rows.source)
    assert rows.source is not None
    middle = (spans.lower + spans.upper) / 2 - 0.5 * (1 - spans.started)
    units = units * ~np.isin(rows.source, spans.source)[:, None]
    return RoughTimes(
        np.vstack([rows.y, middle]),
        np.vstack([rows.failed, spans.weight]),
        np.vstack([units, spans.weight]),
        np.concatenate([rows.source, spans.source]),
    )


def _variance(y: Array, weight: Array) -> Array:
    total = weight.sum(0) + 1e-300
    return column_dot(weight, y * y) / total - (column_dot(weight, y) / total) ** 2


def _detrended(likelihood: Likelihood) -> tuple[RoughTimes, Array, Values]:
    """Log times less an origin and the covariates' effect; that origin; those coefficients.

    The coefficients (samples, 1, columns) are by least squares, as if nothing were censored.
    """
    layout, times, origin = likelihood.layout, rough_times(likelihood), likelihood.centre
    y, rows = times.y, slice(None) if times.source is None else times.source
    if layout.offset is not None and not layout.power_form:
        y = y - layout.offset[rows, None]
        origin = y.mean(0)
    y = y - origin
    design = layout.designs.get(layout.family.location)
    if design is None:
        return RoughTimes(y, *times[1:]), origin, 0.0
    if design.constant is None:  # with no intercept, the coefficients carry the origin too
        y = y + origin
    z, weight = design.z[:, rows], times.units.mean(1)
    gram = (z * weight) @ z.T + 1e-9 * np.eye(len(z))
    trend = np.linalg.solve(gram, z @ (weight[:, None] * y))
    return RoughTimes(y - z.T @ trend, *times[1:]), origin, (design.r_inverse @ trend).T[:, None]


def _weibull_log_scale(times: RoughTimes, shapes: Array) -> Array:
    """The Weibull's estimate for each row of `shapes`: scale^c = sum(t^c) / failures."""
    top, failures = times.y.max(0), np.maximum(times.failed.sum(0), 0.5)
    exposure = np.array([column_dot(times.units, np.exp(c * (times.y - top))) for c in shapes])
    return top + np.log(exposure / failures + 1e-300) / shapes


def _weibull_starts(likelihood: Likelihood, family: KernelFamily) -> Array:
    """Fit a rough Weibull from moments, and bend the family to it at each start of its shape.

    At the shape s, the family's log cumulative hazard is near the line ``slope * (w - centre)``.
    So it is like a Weibull of shape ``c * slope``, whose log scale is its own plus ``centre / c``.
    """
    layout, (times, origin, trend) = likelihood.layout, _detrended(likelihood)
    s, centre, slope = family.start_lines
    if family.shape in layout.held and not family.power_form:
        s = np.full((1, 1), layout.held[family.shape])
        centre, slope = family.weibull_likeness(s)

    # c and log_scale are (starts, samples).
    if family.power in layout.slices:
        variance = np.maximum(_variance(times.y, times.failed), _variance(times.y, times.units))
        shape = 1.1 / np.sqrt(np.where(variance > 1e-24, variance, 1.0))
        c, weibull_shapes = shape / slope, shape[None]
    else:
        log_c = 0.0 if family.power is None else layout.held[family.power]
        c = np.full((len(s), likelihood.size), np.exp(log_c))
        weibull_shapes = c * slope
    log_scale = _weibull_log_scale(times, weibull_shapes) - centre / c + origin

    linked = np.zeros((likelihood.size, len(s), likelihood.k))
    c, log_scale = c.T[..., None], log_scale.T[..., None]
    for j, block in layout.slices.items():
        constant = layout.designs[j].constant if j in layout.designs else 1.0
        constant = 0.0 if constant is None else constant
        if j == family.location:
            location = log_scale * constant + trend
            linked[..., block] = -c * location if layout.power_form else location
        elif j == family.power:
            linked[..., block] = np.log(c) * constant
        elif j == family.shape:
            linked[..., block] = s * constant
        else:  # Koziol-Green's beta is the odds of censoring
            odds = (likelihood.rows.survived.sum(0) + 0.5) / np.maximum(times.failed.sum(0), 0.5)
            linked[..., block] = np.log(odds)[:, None, None]
    return likelihood.coordinates.theta(linked)


def _candidates(layout: Layout, j: int) -> list[tuple[float, int]]:
    """Linked values to try for parameter j. Each (a, b) stands for a + b * the typical log time."""
    family = layout.family
    shapes = [(a, 0) for a in (-4, -2, -0.7, 0.3, 1, 2, 4)]
    if j == len(family.names):  # Koziol-Green's beta
        return [(-1.0, 0)]
    if family.timing == 0 or layout.power_form:  # any parameter may carry the time unit
        return [*shapes[1:-1], *((a, b) for b in (-1, 1) for a in (-1, 1)), (0, -2)]
    if j == family.location:
        return [(a, family.timing) for a in (-4, -2, -1, 0, 1, 2, 4)]
    return shapes


def _grid(candidates: list[list[tuple[float, int]]]) -> Array:
    """Every combination (points, parameters, 2), or a thousand of them."""
    if np.prod([float(len(values)) for values in candidates]) <= 1000:
        return np.array(list(product(*candidates)), dtype=float)
    rng = np.random.default_rng(0)
    return np.stack([rng.choice(values, 1000) for values in candidates], 1)


def searched_starts(likelihood: Likelihood, sample: Array) -> Array:
    """A few good points of a coarse grid, for families that have no start rule."""
    layout = likelihood.layout
    family, free = layout.family, list(layout.slices)
    candidates = [_candidates(layout, j) for j in free]
    grid = _grid(candidates)
    typical = np.broadcast_to(likelihood.centre, likelihood.size)[sample]
    values = grid[..., 0] + grid[..., 1] * typical[:, None, None]
    linked = np.zeros((*values.shape[:2], likelihood.k))
    for i, j in enumerate(free):
        constant = layout.designs[j].nearest_constant if j in layout.designs else 1.0
        linked[..., layout.slices[j]] = values[..., i, None] * constant
    points = likelihood.coordinates.theta(linked, sample)
    height = likelihood.value(points, sample)

    # The runners-up are mere neighbours of the winner. Other maxima lie toward a shape's extremes.
    best = [height.argmax(1)]
    for i, j in enumerate(free):
        is_scale = j == family.location and family.timing and len(free) > 1
        if len(candidates[i]) > 1 and not is_scale:
            for end in (grid[:, i, 0].min(), grid[:, i, 0].max()):
                best.append(np.where(grid[:, i, 0] == end, height, -np.inf).argmax(1))
    return np.take_along_axis(points, np.transpose(best)[..., None], 1)
