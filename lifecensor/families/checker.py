"""Checks for the author of a new family."""

from collections.abc import Iterator, Mapping

import numpy as np

from .._numerics import quiet
from .._typing import Array
from .._upstream import Dist
from ..distributions.custom import typical_value
from ..exceptions import check_choice
from .catalogue import get_family
from .family import Family
from .numeric import NumericFamily


@quiet
def check_family(dist: Dist, params: Mapping[str, float] | None = None) -> list[str]:
    """List, in plain words, what is wrong with a family; the list is empty if nothing is found.

    It checks that the survival function falls from 1 to 0, that the density and quantile function
    agree with it, and that no change of some parameters can be undone by others. It looks at
    `params` if given, and otherwise at a few ordinary points of the parameters' ranges.

    Examples
    --------
    >>> import numpy as np
    >>> import lifecensor as lc
    >>> positive = (0, np.inf)
    >>> twice = lc.make_family("twice", lambda t, a, b: -a * b * t, {"a": positive, "b": positive})
    >>> lc.check_family(twice)
    ['The parameters are not identifiable: a and b can change together ...']
    """
    family = get_family(dist)
    for name in params or {}:
        check_choice("parameter", name, family.names)
    centre = [
        link((params or {}).get(name, typical_value(link.low, link.high)))
        for name, link in family.links.items()
    ]
    if not np.isfinite(centre).all():
        raise ValueError(f"params {params} lie outside the parameters' ranges.")
    shifts = np.random.default_rng(0).uniform(-1, 1, (1 if params else 6, len(centre)))
    points = [list(point) for point in centre + shifts * np.arange(len(shifts)).clip(0, 1)[:, None]]

    for eta in points:
        where = ", ".join(f"{name}={value:.4g}" for name, value in family.natural(eta).items())
        faults = list(_survival_faults(family, eta)) or list(_disagreements(family, eta))
        if faults:
            return [f"{fault} (at {where})." for fault in faults]
    tangles = [_tangled(family, eta) for eta in points]
    if all(tangles):
        verb = "can change together" if len(tangles[0]) > 1 else "can change"
        return [
            f"The parameters are not identifiable: {' and '.join(tangles[0])} {verb} without "
            "changing the distribution. Fix one, or merge them."
        ]
    return []


def _logsf(family: Family, t: Array, eta: list[Array]) -> Array:
    """The author's own function, with no clipping."""
    function = family.logsf if isinstance(family, NumericFamily) else family.dist.logsf
    return function(t, **family.natural(eta)) + 0 * t


def _survival_faults(family: Family, eta: list[Array]) -> Iterator[str]:
    t = np.exp(np.sinh(np.linspace(-7.2, 7.2, 4001)))
    logsf = _logsf(family, t, eta)
    defined = ~np.isnan(logsf)
    # A formula may overflow in the far tails, but not between values that matter.
    core = np.flatnonzero((logsf < -1e-9) & (logsf > -30))
    if not defined.any() or (core.size and not defined[core[0] : core[-1]].all()):
        yield "Not a survival function: logsf is NaN"
        return
    t, logsf = t[defined], logsf[defined]
    sf = np.exp(logsf)
    if sf.max() > 1 + 1e-9:
        yield f"Not a survival function: S({t[sf.argmax()]:.4g}) = {sf.max():.4g} is above 1"
    rising = np.diff(sf) > 1e-9
    if rising.any():
        yield f"Not a survival function: it rises near t = {t[np.argmax(np.diff(sf))]:.4g}"
    if abs(sf[0] - 1) > 1e-2:
        yield f"Not a survival function: it starts at {sf[0]:.4g} near t = {t[0]:.2g}, not at 1"
    if sf[-1] > 1e-2 and not sf[-1] < 0.9 * sf[-200:][0]:
        yield f"Not a survival function: it ends at {sf[-1]:.4g} near t = {t[-1]:.2g}, not at 0"


def _disagreements(family: Family, eta: list[Array]) -> Iterator[str]:
    q, params = np.linspace(0.02, 0.98, 25), family.natural(eta)
    t = family.dist.isf(1 - q, **params)
    slope = -(
        np.exp(_logsf(family, t * (1 + 1e-5), eta)) - np.exp(_logsf(family, t * (1 - 1e-5), eta))
    )
    pairs = {
        "density": (family.dist.pdf(t, **params), slope / (2e-5 * t), t, "t"),
        "quantile function": (family.dist.ppf(q, **params), t, q, "q"),
    }
    for name, (given, implied, at, symbol) in pairs.items():
        error = np.nan_to_num(np.abs(given / implied - 1), nan=np.inf)
        if error.max() > 1e-4:
            i = error.argmax()
            yield (
                f"The {name} disagrees with the survival function: at {symbol} = {at[i]:.4g} it is "
                f"{given[i]:.6g}, but should be {implied[i]:.6g}"
            )


def _tangled(family: Family, eta: list[Array]) -> list[str]:
    """The parameters in a direction along which the distribution does not change."""
    t, steps = family.time_at(np.geomspace(1e-3, 12, 60), eta), 1e-5 * np.eye(len(eta))
    slopes = [
        np.log(_logsf(family, t, list(eta + step)) / _logsf(family, t, list(eta - step))) / 2e-5
        for step in steps
    ]
    _, sizes, directions = np.linalg.svd(np.nan_to_num(np.transpose(slopes), posinf=0, neginf=0))
    null = directions[sizes < 1e-7 * max(sizes[0], 1)]
    return [name for name, part in zip(family.names, np.abs(null).sum(0)) if part > 1e-3]
