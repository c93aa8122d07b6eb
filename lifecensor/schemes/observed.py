"""Tests run side by side, as read off their sample."""

from dataclasses import dataclass

import numpy as np

from .._typing import Array
from .base import Scheme
from .procedure import Law, Procedure, Sample


@dataclass(frozen=True, eq=False, repr=False)
class Groups(Scheme):
    """Progressive tests run side by side; entry i of a record is row i of the sample.

    Within each `group`, the failures came in the order of their `rank`.
    """

    rank: Array
    removed: Array
    group: Array

    def __post_init__(self) -> None:
        self._set(n=int(self.removed.sum()) + len(self.rank))

    def __repr__(self) -> str:
        return f"Groups(n={self.n}, groups={len(np.unique(self.group))})"

    def _procedure(self) -> Procedure:
        return _SideBySide(self)


class _SideBySide(Procedure):
    def __init__(self, groups: Groups) -> None:
        self.n, self.width, self._removed = groups.n, len(groups.rank), groups.removed
        self._order = np.lexsort((groups.removed, groups.rank, groups.group))
        ordered = groups.group[self._order]
        self._first = np.searchsorted(ordered, ordered)
        units = np.concatenate([[0], np.cumsum(groups.removed[self._order] + 1)])
        self._risk = units[np.searchsorted(ordered, ordered, side="right")] - units[:-1]

    def _draw(self, law: Law, size: int, rng: np.random.Generator) -> Sample:
        waits = rng.standard_exponential((size, self.width)) / self._risk
        running = np.cumsum(waits, 1)
        cumhazard = np.empty_like(waits)
        cumhazard[:, self._order] = running - running[:, self._first] + waits[:, self._first]
        status, removed = (np.broadcast_to(v, waits.shape) for v in (1, self._removed))
        return Sample(law.time_at(cumhazard), status, removed)
