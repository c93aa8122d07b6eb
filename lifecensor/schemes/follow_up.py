"""How long each unit of a sample was, or would have been, watched."""

import numpy as np

from .._typing import Array
from ..inference.nonparametric import product_limit
from ..inference.pooling import row_codes
from ..likelihood.layout import Covariates

# The fewest rows in a stratum, on average, and about the most in one cut from a predictor.
_FEWEST, _USUAL = 5, 50


def censoring_strata(covariates: Covariates, weight: Array, predictor: Array) -> Array:
    """Number the groups of rows that may have been censored in a way of their own.

    They are the distinct rows of covariates. If those are too many, they are the cells of the
    discrete covariates, each cut along the fitted `predictor`.
    """
    parts = [*covariates.matrices.values(), covariates.offset]
    if not len(covariates):
        return np.zeros(len(weight), int)
    table = np.column_stack([part for part in parts if part is not None])
    discrete = [column for column in table.T if len(np.unique(column)) <= 12]
    if weight.sum() >= _FEWEST * (row_codes([table]).max() + 1):
        return row_codes([table])
    cells = row_codes([np.zeros(len(weight)), *discrete])
    if weight.sum() < _FEWEST * (cells.max() + 1):
        cells = np.zeros(len(weight), int)
    order, size = np.lexsort((predictor, cells)), np.bincount(cells)[cells]
    rank = np.empty(len(order), int)
    rank[order] = np.arange(len(order)) - np.searchsorted(cells[order], cells[order])
    return row_codes([cells, rank * np.maximum(size // _USUAL, 1) // size])


class FollowUp:
    """Independent censoring of unknown law, as in Davison and Hinkley (1997).

    A unit that failed would have been censored at some time after it was last `seen` working.
    That time is drawn from its stratum's product-limit estimate of the censoring distribution.
    With late entry, the clock is the age or the time since entry, whichever varies less.
    """

    def __init__(
        self, seen: Array, entry: Array, failed: Array, censored: Array, stratum: Array
    ) -> None:
        ended = censored > 0
        by_age = ended.sum() < 2 or seen[ended].std() <= (seen - entry)[ended].std()
        self._origin = np.zeros(len(seen)) if by_age else entry
        time = seen - self._origin
        steps, hazards = [], []
        self._reached = np.zeros(len(seen))
        order = np.argsort(stratum, kind="stable")
        for number, rows in enumerate(np.split(order, np.flatnonzero(np.diff(stratum[order])) + 1)):
            began = (entry - self._origin)[rows]
            at, survival = product_limit(time[rows], censored[rows], failed[rows], began)
            # The strata share one rising table of cumulative hazards. Each ends in "never".
            hazard = -np.diff(np.log(np.maximum(np.append(1, survival), 1e-300)))
            hazard = np.cumsum([1e4 * number, *np.minimum(hazard, 50)])
            self._reached[rows] = hazard[np.searchsorted(at, time[rows], side="right")]
            steps.append(np.append(at, np.inf))
            hazards.append(np.append(hazard[1:], hazard[-1] + 100))
        self._steps, self._hazards = np.concatenate(steps), np.concatenate(hazards)

    def draw(self, row: Array, size: int, rng: np.random.Generator) -> Array:
        """Censoring times (size, rows) for units that failed on these rows."""
        level = self._reached[row] + rng.standard_exponential((size, len(row)))
        return self._origin[row] + self._steps[np.searchsorted(self._hazards, level)]
