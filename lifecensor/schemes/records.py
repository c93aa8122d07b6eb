"""A batch of samples of any kind of censoring, each with its own times."""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from ..likelihood.core import Likelihood
from ..likelihood.layout import Layout
from ..likelihood.observations import Rows, Spans, Units
from .procedure import Sample


class Records(NamedTuple):
    """On each of (B, m) entries, units that `failed` from `lower` to `upper`, and that were
    `removed` while working at `lower`. All samples share the `entry` ages and covariates' `source`.
    """

    lower: Array
    upper: Array
    failed: Array
    removed: Array
    entry: Array
    source: Array

    @classmethod
    def of_units(cls, units: Units) -> "Records":
        entry = np.zeros(len(units.source)) if units.entry is None else units.entry
        lower = np.maximum(units.lower, entry)
        upper = np.where(units.right, lower, units.upper)
        failed, removed = units.weight * ~units.right, units.weight * units.right
        return cls(lower[None], upper[None], failed[None], removed[None], entry, units.source)

    @classmethod
    def of_sample(cls, sample: Sample, source: Array | None) -> "Records":
        width = sample.time.shape[1]
        source = np.arange(width) if source is None else source
        return cls(sample.time, sample.time, sample.status, sample.removed, np.zeros(width), source)

    def likelihood(self, layout: Layout) -> Likelihood:
        """As in `Observations.terms`: survival from entry to `lower`, then a failure."""
        lower, upper, failed, removed = (np.ascontiguousarray(a.T, float) for a in self[:4])
        between, started = lower < upper, lower > 0
        y = np.log(np.where(started, lower, np.where(between, upper, 1e-308)))
        late = np.flatnonzero(self.entry > 0)
        at_entry = np.broadcast_to(np.log(self.entry[late, None]), (len(late), y.shape[1]))
        rows = Rows(
            np.vstack([y, at_entry]),
            np.vstack([failed * ~between, 0 * at_entry]),
            np.vstack([(removed + failed * between) * started, -(failed + removed)[late]]),
            np.concatenate([self.source, self.source[late]]),
        )
        some = np.flatnonzero(between.any(1))
        if not some.size:
            return Likelihood(layout, rows)
        # Where an entry is no interval, it borrows that of another sample, with no weight.
        between, lender = between[some], between[some].argmax(1)[:, None]
        own = np.where(between, np.arange(y.shape[1]), lender)
        begin, end, started = (np.take_along_axis(a[some], own, 1) for a in (y, upper, started))
        spans = Spans(begin, np.log(end), started * 1.0, failed[some] * between, self.source[some])
        return Likelihood(layout, rows, spans)
