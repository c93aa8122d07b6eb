"""What a family needs to know of the sample that it is to describe."""

from math import inf

import numpy as np

from ..exceptions import DataError
from ..families.family import Family
from .observations import Observations


def suited(family: Family, seen: Observations) -> Family:
    """The family, with whatever it takes from the data, once they are seen to be in its support."""
    if family.support != (0, inf):
        _check_support(family, seen)
    if not family.rules.lacks:
        return family
    # An interval stands for its middle.
    weight = np.ones(len(seen.lower)) if seen.weight is None else seen.weight
    failed = ~seen.right & (weight > 0)
    times = (seen.lower[failed] + seen.upper[failed]) / 2
    return family.rules.settled(times, weight[failed]) or family


def _check_support(family: Family, seen: Observations) -> None:
    low, high = family.support
    lowest = family.links[low].low if isinstance(low, str) else low
    highest = family.links[high].high if isinstance(high, str) else high
    outside = (seen.upper <= lowest) | (seen.lower >= highest)
    for row in np.flatnonzero(outside if seen.weight is None else outside & (seen.weight > 0))[:1]:
        time = seen.upper[row] if seen.upper[row] <= lowest else seen.lower[row]
        raise DataError(
            f"Row {row} has the time {time:g}, but the support of {family.name} is within "
            f"({lowest:g}, {highest:g}), without its ends. Rescale them, or use another family."
        )
