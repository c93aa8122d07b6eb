"""Nothing fails before a certain age."""

from collections.abc import Sequence
from math import inf

import numpy as np

from ..._typing import Array, Values
from ...distributions.formulas.law import HALF_LINE, Support
from ..grids import best_member
from ..sketch import RoughTimes
from .base import Combination


class Threshold(Combination):
    kind, own, template, origin = "threshold", {"threshold": (0.0, inf)}, "S1", "threshold"

    def logsf(self, parts: Sequence[Array], **own: Values) -> Array:
        return parts[0]

    def logpdf(self, logsf: Sequence[Array], logpdf: Sequence[Array], **own: Values) -> Array:
        return logpdf[0]

    @property
    def support(self) -> Support:
        if self.parts[0].support != HALF_LINE:
            raise ValueError(f"threshold needs a family on (0, inf); {self.parts[0].name} is not.")
        return "threshold", inf

    def limits(self) -> dict[tuple[str, float], str]:
        return {("threshold", 0): self.parts[0].name}

    def starts(self, times: RoughTimes) -> list[list[Values]]:
        """Fit the time beyond thresholds from far below the first failure to just below it."""
        starts = []
        for gap in (5.0, 0.5, 0.05):
            threshold = times.outside(-1, gap)
            excess = np.exp(times.y) - threshold
            beyond = times.weighted(excess > 0)._replace(y=np.log(np.abs(excess)))
            starts.append(self.joined([best_member(self.parts[0], beyond)], np.log(threshold)))
        return starts
