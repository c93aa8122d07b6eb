"""Why a maximum that was found may still not be taken at face value."""

from typing import NamedTuple

from .._typing import Array
from .mle import Fit


class Caveat(NamedTuple):
    holds: Array
    words: str


def caveats(fit: Fit) -> list[Caveat]:
    """Those that hold for any sample of a fit, each with its mask (B,). No family has any yet."""
    return []
