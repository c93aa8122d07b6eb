"""When the units of an interval-censored sample were looked at, as far as the sample tells."""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from .records import Records


class Bounds(NamedTuple):
    lower: Array
    upper: Array


class Inspections:
    """Turns new lifetimes into what would have been recorded, for units like those of a sample.

    If the intervals of a stratum share their ends, those are its inspections. Otherwise each unit
    is inspected at its own known time, and at steps of its own interval's width or another's.
    Where some times are exact and the only intervals begin at zero, those are detection limits.
    """

    def __init__(self, sample: Records, stratum: Array) -> None:
        self._lower, self._upper, failed = sample.lower[0], sample.upper[0], sample.failed[0]
        self._entry, self._stratum, self._failed = sample.entry, stratum, failed
        self._between = self._lower < self._upper
        self._two_sided = self._between & (self._lower > self._entry)
        self._share = failed[self._between].sum() / failed.sum()
        self._limits = self._share < 1 and not self._two_sided.any()
        self._grids = self._shared_grids()
        # Current-status data: each unit was looked at once.
        self.once = self._grids is None and self._share == 1 and not self._two_sided.any()

    def _shared_grids(self) -> dict[int, Array] | None:
        """Each stratum's inspections, if nearly all its intervals run from one to the next."""
        for strata in (np.zeros_like(self._stratum), self._stratum):
            grids: dict[int, Array] = {}
            straddling = 0.0
            for number in np.unique(strata):
                rows = np.flatnonzero(self._between & (strata == number))
                lower, upper = self._lower[rows], self._upper[rows]
                grid = np.union1d(upper, lower[self._two_sided[rows]])
                inside = np.searchsorted(grid, upper) - np.searchsorted(grid, lower, side="right")
                straddling += self._failed[rows][inside > 0].sum()
                grids |= dict.fromkeys(np.unique(self._stratum[strata == number]).tolist(), grid)
            if straddling <= 0.1 * self._failed[self._between].sum() and all(
                map(len, grids.values())
            ):
                return grids
        return None

    def _pick(self, among: Array, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        """Rows at random, by their failures."""
        weight = self._failed * among
        return rng.choice(len(weight), shape, p=weight / weight.sum())

    def bounds(self, t: Array, row: Array, rng: np.random.Generator) -> Bounds:
        """For lifetimes (B, m) of units like those on `row`; both are `t` where it is seen."""
        if self._limits:
            limit = self._upper[self._pick(self._between, t.shape, rng)]
            limit = np.where(
                self._between[row], self._upper[row], limit * (limit <= self._upper[row])
            )
            return Bounds(np.where(t < limit, 0, t), np.maximum(t, limit))
        if self.once:
            return Bounds(0 * t, t + np.inf)
        lower, upper = (
            self._on_own_steps(t, row, rng) if self._grids is None else self._on_grid(t, row)
        )
        if self._share == 1:
            return Bounds(lower, upper)
        inspected = np.where(
            self._failed[row] > 0, self._between[row], rng.random(t.shape) < self._share
        )
        inspected &= upper < np.inf
        return Bounds(np.where(inspected, lower, t), np.where(inspected, upper, t))

    def _on_grid(self, t: Array, row: Array) -> Bounds:
        lower, upper = np.empty_like(t), np.empty_like(t)
        for number, grid in (self._grids or {}).items():
            mine, ends = self._stratum[row] == number, np.concatenate([[0], grid, [np.inf]])
            cell = np.searchsorted(grid, t[:, mine])
            lower[:, mine], upper[:, mine] = ends[cell], ends[cell + 1]
        return Bounds(lower, upper)

    def _on_own_steps(self, t: Array, row: Array, rng: np.random.Generator) -> Bounds:
        widths, known = self._upper - self._lower, self._upper[row]
        step = np.where(
            self._two_sided[row], widths[row], widths[self._pick(self._two_sided, t.shape, rng)]
        )
        upper = known + step * np.ceil((t - known) / step)
        first = self._between[row] & ~self._two_sided[row] & (t <= known)
        lower = upper - step
        too_soon = lower < self._entry[row] + 1e-6 * step
        return Bounds(np.where(first | too_soon, 0, lower), np.where(first, known, upper))
