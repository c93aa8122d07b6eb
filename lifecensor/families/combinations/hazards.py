"""Covariates multiply the hazard."""

from collections.abc import Sequence
from math import inf

import numpy as np

from ..._typing import Array, Values
from ..grids import best_member
from ..sketch import RoughTimes
from .base import Combination


class ProportionalHazards(Combination):
    kind, own, template = "ph", {"multiplier": (0.0, inf)}, "S1**multiplier"
    location, relative = "multiplier", True

    def logsf(self, parts: Sequence[Array], **own: Values) -> Array:
        return own["multiplier"] * parts[0]

    def logpdf(self, logsf: Sequence[Array], logpdf: Sequence[Array], **own: Values) -> Array:
        return np.log(own["multiplier"]) + (own["multiplier"] - 1) * logsf[0] + logpdf[0]

    def starts(self, times: RoughTimes) -> list[list[Values]]:
        part = self.parts[0]
        members = part.rules.starts(times) or [best_member(part, times)]
        return [self.joined([member], 0.0) for member in members]
