"""What some families need beyond their formula. The defaults are those of an ordinary one."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._typing import Array, Values

if TYPE_CHECKING:
    from .family import Family
    from .sketch import RoughTimes


class Caveat(NamedTuple):
    """Why some fits, though they are maxima, cannot be taken at face value."""

    holds: Array
    words: str


class Rules:
    # Whether the location only compares rows with a baseline, and so is zero without covariates.
    relative = False
    # What it still needs from a sample, if it is not yet a distribution.
    lacks = ""
    # Whether the likelihood may rise without limit beside a proper maximum; see `spike`.
    spiky = False

    def starts(self, times: "RoughTimes") -> list[list[Values]]:
        """Linked parameters to climb from, a number or (samples,) each; none if a grid serves."""
        return []

    def proxy(self) -> "Family | None":
        """The same distributions in parameters that are easier to fit, if there are such."""
        return None

    def from_proxy(self, eta: Sequence[Values]) -> list[Values]:
        """The linked parameters for those of the `proxy`, whose location they only shift."""
        return list(eta)

    def spike(self, eta: Sequence[Array], failures: Array) -> Array:
        """Where the distribution has shrunk onto a few failures, which is no estimate."""
        return np.zeros((), bool)

    def in_order(self, eta: Sequence[Array]) -> Sequence[Values]:
        """Of several sets of parameters that give one distribution, the one to report."""
        return eta

    def caveats(self, eta: Sequence[Array]) -> list[Caveat]:
        return []

    def settled(self, failures: Array, weights: Array) -> "Family | None":
        """The family with what it `lacks` taken from these failure times."""
        return None
