"""Tests that act at the ordered failures, and perhaps at a deadline."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from .._typing import Array, Values
from .procedure import Law, Procedure, Sample
from .removals import at_risk, failures_seen, type2_progress


@dataclass(frozen=True, eq=False)
class OrderedTest(Procedure):
    """A test of `n` units that can see `width` failures, and stops at the `deadline` if it has not.

    `removals` are the working units that leave at each failure. Without them all stay to the end.
    """

    n: int
    width: int
    removals: Array | None = None
    deadline: float = inf

    @cached_property
    def plan(self) -> Array:
        """The units that leave at each failure, if the deadline does not come first."""
        if self.removals is not None:
            return self.removals
        plan = np.zeros(self.width, int)
        plan[-1] = self.n - self.width
        return plan

    def _stop(self, time: Array) -> Array:
        """When each test (size, 1) is cut short."""
        return np.full((len(time), 1), self.deadline)

    def _observe(self, time: Array) -> Sample:
        """The records, given the failure times (size, width) that would be seen with no stop."""
        removed = np.broadcast_to(self.plan, time.shape)
        if self.deadline == inf:
            return Sample(time, np.broadcast_to(1, time.shape), removed)
        stop = self._stop(time)
        seen = time <= stop
        left = ((removed + 1) * ~seen).sum(1, keepdims=True)
        last = np.minimum(time[:, -1:], stop)
        return Sample(
            np.hstack([np.minimum(time, stop), last]),
            np.hstack([seen, 0 * left]),
            np.hstack([removed * seen, left]),
        )

    def _draw(self, law: Law, size: int, rng: np.random.Generator) -> Sample:
        # In cumulative hazard, the waits are exponential with the number at risk as their rate.
        waits = rng.standard_exponential((size, self.width)) / at_risk(self.plan)
        return self._observe(law.time_at(np.cumsum(waits, 1)))

    def _fewest(self) -> int:
        """The failures that the test waits for, whatever the deadline."""
        return 1

    def narrowed(self, law: Law) -> "OrderedTest":
        if self.removals is not None or self.deadline == inf:
            return self
        # By Bernstein's inequality, more failures than this come in under one test in 10^13.
        mean = self.n * float(-np.expm1(-np.max(law.cumhazard(np.array(self.deadline)))))
        width = max(mean + np.sqrt(60 * mean) + 20, self._fewest())
        return replace(self, width=int(width)) if 2 * width < self.width else self

    def record(self, failures: Array) -> Sample | None:
        """The record of a test in which just these failures were seen; None if none can be."""
        enough = max(len(failures) + 1, self._fewest())
        if self.removals is None and self.width > enough:
            return replace(self, width=enough).record(failures)
        if not self.plan[:-1].any():
            failures = np.sort(failures)
        unseen = np.full(max(self.width - len(failures), 0), inf)
        sample = self._observe(np.concatenate([failures, unseen])[None, : self.width])[0]
        possible = np.isfinite(sample.time).all() and not (np.diff(failures) < 0).any()
        return sample if possible and sample.status.sum() == len(failures) else None

    def breaks(self, law: Law) -> list[float]:
        if self.deadline == inf:
            return []
        return [float(np.squeeze(law.cumhazard(np.array(self.deadline))))]

    def progress(self, cumhazard: Array, law: Law) -> tuple[Array, Array]:
        if self.removals is None:
            risk, running = type2_progress(self.n, self.width, cumhazard)
        else:
            chance = failures_seen(self.plan, cumhazard)
            risk, running = chance @ at_risk(self.plan), chance.sum(1)
        for limit in self.breaks(law):
            late = cumhazard > limit
            risk[late], running[late] = self._overtime(cumhazard[late], limit)
        return risk, running

    def _overtime(self, cumhazard: Array, limit: float) -> tuple[Values, Values]:
        """`progress` after the deadline, whose cumulative hazard is `limit`."""
        return 0.0, 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class ExtendedTest(OrderedTest):
    """A test that runs past its deadline until it has seen `least` failures."""

    least: int

    def _fewest(self) -> int:
        return self.least

    def _stop(self, time: Array) -> Array:
        return np.maximum(time[:, self.least - 1 : self.least], self.deadline)

    def _overtime(self, cumhazard: Array, limit: float) -> tuple[Values, Values]:
        return type2_progress(self.n, self.least, cumhazard)


class AdaptiveTest(OrderedTest):
    """A test that runs past its deadline, but then withdraws nothing until its last failure."""

    def _observe(self, time: Array) -> Sample:
        removed = self.plan * (time <= self.deadline)
        removed[:, -1] = self.n - self.width - removed[:, :-1].sum(1)
        return Sample(time, np.broadcast_to(1, time.shape), removed)

    def _draw(self, law: Law, size: int, rng: np.random.Generator) -> Sample:
        # Up to the first late failure, the test runs as planned; that fixes all the removals.
        waits = rng.standard_exponential((size, self.width))
        planned = self._observe(law.time_at(np.cumsum(waits / at_risk(self.plan), 1)))
        return self._observe(law.time_at(np.cumsum(waits / at_risk(planned.removed), 1)))

    def _overtime(self, cumhazard: Array, limit: float) -> tuple[Values, Values]:
        chance = failures_seen(self.plan, np.array([limit]))[0]
        to_come = np.arange(self.width, 0, -1)
        risk, running = type2_progress(at_risk(self.plan), to_come, cumhazard[:, None] - limit)
        return risk @ chance, running @ chance
