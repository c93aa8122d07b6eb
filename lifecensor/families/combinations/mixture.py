"""Two populations, with nothing to tell which a unit is from."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, logit

from ..._typing import Array, Values
from ...distributions.formulas.law import Support
from ..grids import best_member
from ..sketch import RoughTimes
from .base import Combination

_QUARTILES = -np.log([0.75, 0.25])


class Mixture(Combination):
    kind, own, template = "mixture", {"weight": (0.0, 1.0)}, "weight * S1 + (1 - weight) * S2"
    location, spiky = "weight", True

    def logsf(self, parts: Sequence[Array], **own: Values) -> Array:
        weight, (one, other) = own["weight"], parts
        failed = -weight * np.expm1(one) - (1 - weight) * np.expm1(other)
        late = np.logaddexp(np.log(weight) + one, np.log1p(-weight) + other)
        return np.where(failed < 0.5, np.log1p(-failed), late)

    def logpdf(self, logsf: Sequence[Array], logpdf: Sequence[Array], **own: Values) -> Array:
        weight = own["weight"]
        return np.logaddexp(np.log(weight) + logpdf[0], np.log1p(-weight) + logpdf[1])

    @property
    def support(self) -> Support:
        one, other = self.parts
        if one.support != other.support or one.edges:
            raise ValueError("The components of a mixture need one support, with fixed ends.")
        return one.support

    def limits(self) -> dict[tuple[str, float], str]:
        return {("weight", 1): self.parts[0].name, ("weight", 0): self.parts[1].name}

    @property
    def _alike(self) -> bool:
        return self.parts[0].dist is self.parts[1].dist

    def starts(self, times: RoughTimes) -> list[list[Values]]:
        """Give one component the early failures, the late ones or some between."""
        cuts = {q: times.failure_quantile(q) for q in (0.1, 0.3, 0.5, 0.7, 0.9)}
        failed = times.failed > 0
        groups = [failed & (times.y <= cut) for cut in cuts.values()]
        spans = ((0.1, 0.5), (0.3, 0.7), (0.5, 0.9))
        groups += [failed & (cuts[low] <= times.y) & (times.y <= cuts[high]) for low, high in spans]
        starts = []
        for group in groups:
            inside = times._replace(units=times.failed).weighted(0.01 + 0.98 * group)
            rest = times._replace(
                failed=times.failed - inside.failed, units=times.units - inside.units
            )
            odds = logit(inside.units.sum(0) / times.units.sum(0))
            for sides, sign in [((inside, rest), 1), ((rest, inside), -1)][: 2 - self._alike]:
                members = [best_member(part, side) for part, side in zip(self.parts, sides)]
                starts.append(self.joined(members, sign * odds))
        return starts

    def spike(self, eta: Sequence[Array], failures: Array) -> Array:
        """A component that is far narrower than the other, and holds few failures or only ties."""
        *members, (odds,) = self.split(eta)
        widths = []
        for part, member in zip(self.parts, members):
            early, late = (part.time_at(cumhazard, member) for cumhazard in _QUARTILES)
            widths.append(np.log(late / early))
        narrow = np.minimum(*widths)
        held = failures * expit(np.where(widths[0] < widths[1], odds, -odds))
        few = (held < 5) & (narrow < np.maximum(*widths) / 8) & (narrow < 0.1)
        return few | (narrow < 1e-4 * np.maximum(*widths)) | super().spike(eta, failures)

    def in_order(self, eta: Sequence[Array]) -> Sequence[Values]:
        eta = list(map(np.asarray, super().in_order(eta)))
        if not self._alike:
            return eta
        one, other, (odds,) = self.split(eta)
        medians = [self.parts[0].time_at(np.log(2), member) for member in (one, other)]
        swapped = self.joined([other, one], -odds)
        return [np.where(medians[0] > medians[1], new, old) for new, old in zip(swapped, eta)]
