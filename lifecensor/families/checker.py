"""Checks for the author of a new family."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from .._numerics import quiet
from .._typing import Array
from .._upstream import Dist
from ..distributions.curves import ordinary
from ..distributions.custom import CustomLifetime, declaration
from ..exceptions import check_choice
from .catalogue import get_family
from .combinations.base import Combination
from .family import DeclaredFamily, Family


@quiet
def check_family(dist: Dist, params: Mapping[str, float] | None = None) -> list[str]:
    """List, in plain words, what is wrong with a family; the list is empty if nothing is found.

    It checks that the survival function falls from 1 to 0, that the density and quantile function
    agree with it, that no change of some parameters can be undone by others, and that none can
    swap. It looks at `params` if given, and otherwise at a few ordinary points of their ranges.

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
    if isinstance(family.rules, Combination):  # it is as sound as its parts
        return [fault for part in family.rules.parts for fault in check_family(part.dist)]
    centre = ordinary(family.links, family.support)
    for name, value in (params or {}).items():
        centre[family.names.index(name)] = family.links[name](value)
    if not np.isfinite(centre).all():
        raise ValueError(f"params {params} lie outside the parameters' ranges.")
    shifts = np.random.default_rng(0).uniform(-1, 1, (1 if params else 6, len(centre)))
    points = [list(point) for point in centre + shifts * np.arange(len(shifts)).clip(0, 1)[:, None]]

    for eta in points:
        where = ", ".join(f"{name}={value:.4g}" for name, value in family.natural(eta).items())
        faults = list(survival_faults(family, eta)) or list(_disagreements(family, eta))
        if faults:
            return [f"{fault} (at {where})." for fault in faults]
    tangles = [_tangled(family, eta) for eta in points]
    if all(tangles):
        verb = "can change together" if len(tangles[0]) > 1 else "can change"
        return [
            f"The parameters are not identifiable: {' and '.join(tangles[0])} {verb} without "
            "changing the distribution. Fix one, or merge them."
        ]
    return _swaps(family, points[-1])


def _logsf(family: Family, t: Array, eta: list[Array]) -> Array:
    """The author's own function, with no clipping."""
    if not isinstance(family, DeclaredFamily):
        return family.dist.logsf(t, **family.natural(eta))
    return family.curves.logsf(family.curves.position(t, *family.curves.ends(eta)), *eta) + 0 * t


def survival_faults(family: Family, eta: list[Array], all_fail: bool = True) -> Iterator[str]:
    """The ways in which S does not fall from 1, and if `all_fail` to 0."""
    v = np.sinh(np.linspace(-7.2, 7.2, 4001))
    if isinstance(family, DeclaredFamily):
        t, logsf = family.curves.time(v, eta), family.curves.logsf(v, *eta) + 0 * v
    else:
        t, logsf = np.exp(v), _logsf(family, np.exp(v), eta)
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
    if all_fail and sf[-1] > 1e-2 and not sf[-1] < 0.9 * sf[-200:][0]:
        yield f"Not a survival function: it ends at {sf[-1]:.4g} near t = {t[-1]:.2g}, not at 0"


def _disagreements(family: Family, eta: list[Array]) -> Iterator[str]:
    q, params = np.linspace(0.02, 0.98, 25), family.natural(eta)
    t = family.dist.isf(1 - q, **params)
    h = 1e-5 * np.minimum(t, np.gradient(t) * 25)
    slope = np.exp(_logsf(family, t - h, eta)) - np.exp(_logsf(family, t + h, eta))
    given = declaration(family.dist).logpdf if isinstance(family.dist, CustomLifetime) else None
    density = family.dist.pdf(t, **params) if given is None else np.exp(given(t, **params))
    pairs = {
        "density": (density, slope / (2 * h), t, "t"),
        "quantile function": (family.dist.ppf(q, **params), t, q, "q"),
    }
    for name, (stated, implied, at, symbol) in pairs.items():
        error = np.nan_to_num(np.abs(stated / implied - 1), nan=np.inf)
        if error.max() > 1e-4:
            i = error.argmax()
            yield (
                f"The {name} disagrees with the survival function: at {symbol} = {at[i]:.4g} it is "
                f"{stated[i]:.6g}, but should be {implied[i]:.6g}"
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


def _pairings(indices: list[int]) -> Iterator[list[tuple[int, int]]]:
    """Every set of disjoint pairs."""
    yield []
    for i, j in combinations(indices, 2):
        for rest in _pairings([k for k in indices if k > i and k != j]):
            yield [(i, j), *rest]


def _swaps(family: Family, eta: list[Array]) -> list[str]:
    """Parameters that can change places, perhaps while a share p becomes 1 - p."""
    if len(eta) > 8:
        return []
    eta = list(eta + 0.1 * np.cos(np.arange(len(eta))))  # no two may be equal
    t, links = family.time_at(np.geomspace(0.01, 4, 12), eta), list(family.links.values())
    logsf, names = _logsf(family, t, eta), family.names
    shares = [j for j, link in enumerate(links) if (link.low, link.high) == (0, 1)]
    for pairs in sorted(_pairings(list(range(len(eta)))), key=len)[1:]:
        for share in (None, *shares):
            moved = [-e if j == share else e for j, e in enumerate(eta)]
            for i, j in pairs:
                moved[i], moved[j] = (
                    links[a](links[b].inverse(eta[b])) for a, b in ((i, j), (j, i))
                )
            if np.allclose(_logsf(family, t, moved), logsf, rtol=1e-7, atol=0):
                changes = [f"{names[i]} can swap with {names[j]}" for i, j in pairs]
                changes += [] if share is None else [f"{names[share]} with 1 - {names[share]}"]
                return [
                    f"The parameters are not identifiable: {', and '.join(changes)}, without "
                    "changing the distribution. A fit gives either labelling, and a posterior "
                    "mixes both; give the two ranges or priors that keep them apart."
                ]
    return []
