"""Families made from other families. Each gives a SciPy distribution, to pass as ``dist=``."""

# The modules below hold what the likelihood needs of each family. Nothing here knows censoring.

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .._upstream import Continuous, Dist

__all__ = ["cure", "mixture", "ph", "spline", "threshold"]


def cure(dist: "Dist") -> "Continuous":
    """A share ``cured`` never fails, and the rest follow `dist`.

    Examples
    --------
    >>> import lifecensor as lc
    >>> print(round(lc.families.cure("weibull").sf(1e6, c=2, cured=0.3, scale=10), 6))
    0.3
    """
    return _made("cure", [dist])


def threshold(dist: "Dist") -> "Continuous":
    """Nothing fails before ``threshold``, and the time beyond it follows `dist`."""
    return _made("threshold", [dist])


def mixture(first: "Dist", second: "Dist") -> "Continuous":
    """A share ``weight`` follows `first`, and the rest `second`.

    Their parameters' names end in 1 and 2. If the two are one family, a fit puts the component
    with the shorter median first.
    """
    return _made("mixture", [first, second])


def ph(dist: "Dist") -> "Continuous":
    """The hazard of `dist` times a ``multiplier``, on whose logarithm covariates act.

    In a model `dist` is the baseline, at which all covariates are zero, so there is no intercept.
    """
    return _made("ph", [dist])


def spline(inner: int, scale: str = "hazard", knots: Sequence[float] | None = None) -> "Continuous":
    """The natural cubic spline in log time of Royston and Parmar (2002).

    Parameters
    ----------
    inner : int
        The number of inner knots.
    scale : {"hazard", "odds", "normal"}
        The spline gives the log cumulative hazard, the log odds of failure, or its probit.
    knots : sequence, optional
        The ``inner + 2`` knots as times. By default a model places them at evenly spaced
        quantiles of its log failure times, from the least to the greatest.
    """
    return _made("spline", [], (inner, scale, None if knots is None else tuple(map(float, knots))))


def _made(
    kind: str,
    parts: Sequence["Dist"],
    options: tuple[int | str | tuple[float, ...] | None, ...] = (),
) -> "Continuous":
    from ..distributions.declaration import Recipe
    from .catalogue import combined, get_family

    return combined(Recipe(kind, tuple(get_family(part).dist for part in parts), options)).dist
