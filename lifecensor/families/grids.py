"""Members of a family that might fit a sample, for families that have no start rule."""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from .._typing import Array, Values
from .family import Family
from .sketch import RoughTimes

_SHAPES = (-4.0, -2.0, -0.7, 0.3, 1.0, 2.0, 4.0)


class Grid(NamedTuple):
    """Linked parameters (samples, points, parameters)."""

    values: Array
    # (points, parameters): how far each point lies toward an extreme of each shape.
    levels: Array


def _combinations(choices: list[list[tuple[float, int]]]) -> Array:
    """Every combination (points, parameters, 2), or a thousand of them."""
    if np.prod([float(len(values)) for values in choices]) <= 1000:
        return np.array(list(product(*choices)), dtype=float)
    rng = np.random.default_rng(0)
    return np.stack([rng.choice(values, 1000) for values in choices], 1)


def _choices(family: Family, j: int, any_unit: bool) -> list[tuple[float, int]]:
    """Linked values to try for parameter j. Each (a, b) stands for a + b * the typical log time."""
    shapes = [(a, 0) for a in _SHAPES]
    if j in family.edges or j in family.dimensions:
        return shapes[:5] if j in family.edges else [(a / 2, 0) for a in _SHAPES]
    if any_unit:
        return [*shapes[1:-1], *((a, b) for b in (-1, 1) for a in (-1, 1)), (0, -2)]
    return (
        [(a, family.timing) for a in (-4, -2, -1, 0, 1, 2, 4)] if j == family.location else shapes
    )


def wide_grid(
    family: Family, times: RoughTimes, held: Mapping[int, float], any_unit: bool = False
) -> Grid:
    """A coarse grid in all parameters. With `any_unit`, any of them may carry the time unit."""
    any_unit, count = any_unit or not family.timing, len(family.names)
    choices = [[(held[j], 0)] if j in held else _choices(family, j, any_unit) for j in range(count)]
    grid, typical = _combinations(choices), times.centre
    if -1 in family.edges.values():  # the other parameters describe the time beyond that end
        typical = np.log(np.exp(typical) - times.outside(-1, 0.3))
    values = grid[..., 0] + grid[..., 1] * typical[:, None, None]
    for j, link in enumerate(family.links.values()):
        if j in family.edges and j not in held:
            time = times.outside(family.edges[j], np.exp(grid[:, j, :1])).T
            values[..., j] = np.where(link.contains(time), link(time), 0)
        elif j in family.dimensions and j not in held:
            values[..., j] *= np.exp(family.dimensions[j] * typical[:, None])
    levels = grid[..., 0]
    if not any_unit and count - len(held) > 1:
        levels[:, family.location] = 0
    return Grid(values, levels)


def _lines(family: Family, held: Mapping[int, float]) -> tuple[Array, Array, Array]:
    """Shapes (points, parameters), and the line that the log cumulative hazard is near at each.

    That is ``slope * (log t - centre)``, with the location and the log power at zero.
    """
    matched = {family.location: 0.0, family.power: 0.0}
    fixed = {j: matched.get(j, held.get(j)) for j in range(len(family.names))}
    choices = [[(a, 0) for a in (_SHAPES if v is None else [v])] for v in fixed.values()]
    shapes = _combinations(choices)[..., 0]
    low, centre = np.log(family.time_at(np.array([[0.2], [1.0]]), list(shapes.T)))
    usable = np.isfinite(centre - low) & (centre > low)
    return shapes[usable], centre[usable], np.log(5) / (centre - low)[usable]


def matched_grid(family: Family, times: RoughTimes, held: Mapping[int, float]) -> Grid:
    """A grid in the shapes alone, with the scale and the power of each matched to a Weibull.

    A family without a scale gets the `wide_grid`.
    """
    if not family.timing or family.edges:
        return wide_grid(family, times, held)
    key = tuple(held.items())
    if key not in family.lines:
        family.lines[key] = _lines(family, held)
    shapes, centre, slope = family.lines[key]
    if not len(shapes):
        return wide_grid(family, times, held)
    centred = times.centred()
    weibull_shape = centred.weibull_shape()
    if family.power is None or family.power in held:
        c = np.exp(0.0 if family.power is None else held[family.power]) + 0 * slope[:, None]
        # Many shapes would each need a pass over the data; they share one Weibull instead.
        few = len(slope) <= len(_SHAPES)
        weibull_shapes = c * slope[:, None] if few else weibull_shape[None]
    else:
        c, weibull_shapes = weibull_shape / slope[:, None], weibull_shape[None]
    log_scale = centred.weibull_log_scale(weibull_shapes) - centre[:, None] / c + times.centre
    values = np.tile(shapes, (log_scale.shape[1], 1, 1))
    values[..., family.location] = family.timing * log_scale.T
    if family.power is not None:
        values[..., family.power] = np.log(c).T
    return Grid(values, shapes)


def best_member(family: Family, times: RoughTimes) -> list[Values]:
    """The start that suits each sample best, as linked parameters."""
    ruled = family.rules.starts(times)
    values = stacked(ruled, times) if ruled else matched_grid(family, times, {}).values
    survived, heights = times.units - times.failed, []
    for point in values.transpose(1, 2, 0):
        terms = family.rows(times.y, list(point[:, None]), times.failed, survived).value
        heights.append(np.where(times.units > 0, terms, 0).sum(0))
    best = np.nan_to_num(heights, nan=-np.inf).argmax(0)
    return list(values[np.arange(len(values)), best].T)


def stacked(starts: list[list[Values]], times: RoughTimes) -> Array:
    """The starts of a rule as an array (samples, starts, parameters)."""
    zero = np.zeros(np.broadcast(times.y, times.failed, times.units).shape[1])
    return np.array([[value + zero for value in start] for start in starts]).transpose(2, 0, 1)
