"""A share of the units never fails."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logit

from ..._typing import Array, Values
from ..grids import best_member
from ..sketch import RoughTimes
from .base import Combination


class Cure(Combination):
    kind, own, template = "cure", {"cured": (0.0, 1.0)}, "cured + (1 - cured) * S1"

    def logsf(self, parts: Sequence[Array], **own: Values) -> Array:
        return np.log1p((1 - own["cured"]) * np.expm1(parts[0]))

    def logpdf(self, logsf: Sequence[Array], logpdf: Sequence[Array], **own: Values) -> Array:
        return np.log1p(-own["cured"]) + logpdf[0]

    def limits(self) -> dict[tuple[str, float], str]:
        return {("cured", 0): self.parts[0].name}

    def starts(self, times: RoughTimes) -> list[list[Values]]:
        """Take nearly all, half or few of the survivors for cured, and fit the rest."""
        survived, starts = times.units - times.failed, []
        for share in (0.98, 0.6, 0.1):
            rest = times._replace(units=times.units - share * survived)
            cured = (share * survived.sum(0) + 0.2) / (times.units.sum(0) + 1)
            starts.append(self.joined([best_member(self.parts[0], rest)], logit(cured)))
        return starts
