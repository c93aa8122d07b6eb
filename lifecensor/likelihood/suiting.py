"""What a family needs to know of the sample that it is to describe."""

from ..families.family import Family
from .observations import Observations


def suited(family: Family, seen: Observations) -> Family:
    """The family, with whatever it takes from the data. No family takes anything yet."""
    return family
