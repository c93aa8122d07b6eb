"""``dist.fit`` with SciPy's signature, on the batched optimiser."""

from typing import Any, TypeAlias

import numpy as np
from scipy import stats

from .._typing import Array, Numbers
from .._upstream import Continuous, censored_data_bounds
from ..distributions.formulas.law import HALF_LINE
from ..exceptions import BoundaryWarning, DataError, warn
from ..families.catalogue import get_family
from ..likelihood.core import Likelihood
from ..likelihood.layout import Layout
from ..likelihood.observations import Observations
from . import mle
from .boundary import explain

Data: TypeAlias = Numbers | stats.CensoredData


def _bounds(data: Data) -> tuple[Array, Array]:
    if isinstance(data, stats.CensoredData):
        lower, upper = censored_data_bounds(data)
    else:
        lower = upper = np.asarray(data, dtype=float).ravel()
        if not np.isfinite(lower).all():
            raise DataError(f"Row {np.argmin(np.isfinite(lower))} of the data is not finite.")
    if not lower.size:
        raise DataError("There are no observations.")
    return lower, upper


def _fit(layout: Layout, data: Data, loc: float, guess: Array | None = None) -> mle.Fit:
    lower, upper = _bounds(data)
    if (upper <= loc).any():
        raise DataError(f"The failure at {upper.min():g} is not after loc={loc:g}.")
    observations = Observations(np.maximum(lower - loc, 0), upper - loc)
    return mle.fit(Likelihood(layout, *observations.terms()), guess)


def _as_scipy(fit: mle.Fit, loc: float) -> tuple[float, ...]:
    layout = fit.likelihood.layout
    values = dict(zip(layout.names, fit.params[0])) | layout.fixed
    names = [name for name in layout.family.names if name != "scale"]
    return *(float(values[name]) for name in names), loc, float(values["scale"])


def _first_and_spread(data: Data) -> tuple[float, float]:
    """The earliest failure, and a length that is typical of the data wherever they lie."""
    lower, upper = _bounds(data)
    times = np.where(upper < np.inf, upper, lower)
    first = upper.min() if upper.min() < np.inf else times.min()
    return float(first), float(times.std() or abs(first) or 1)


def fit_start(dist: Continuous, data: Data) -> tuple[float, ...]:
    """A start for SciPy's optimiser: the best fit among some values of `loc` below the data."""
    layout, (first, spread) = Layout(get_family(dist, free_scale=True)), _first_and_spread(data)
    fits = {loc: _fit(layout, data, loc) for loc in first - spread * np.geomspace(1e-3, 10, 9)}
    loc = max(fits, key=lambda loc: np.nan_to_num(fits[loc].llf[0], nan=-np.inf))
    return _as_scipy(fits[loc], float(loc))


def _fit_as_scipy(
    dist: Continuous, data: Data, args: tuple[float, ...], kwds: dict[str, Any]
) -> tuple[float, ...]:
    """SciPy's own fit. Its steps and moments are relative to zero, so the data are moved there."""
    origin, unit = _first_and_spread(data)
    origin = origin if kwds.get("floc") is None else kwds["floc"]
    if "optimizer" in kwds:  # it may hold bounds in the data's own units
        origin, unit = 0.0, 1.0
    moved = dict(kwds)
    for key, zero in (("loc", origin), ("floc", origin), ("scale", 0), ("fscale", 0)):
        if kwds.get(key) is not None:
            moved[key] = (kwds[key] - zero) / unit
    data = ((data if isinstance(data, stats.CensoredData) else np.asarray(data)) - origin) / unit
    if moved.get("floc") is not None:  # SciPy's start would not know of it
        layout = Layout(get_family(dist, free_scale=True))
        above = data if isinstance(data, stats.CensoredData) else data[data > moved["floc"]]
        *shapes, _, scale = _as_scipy(_fit(layout, above, moved["floc"]), 0.0)
        args, moved = (*args, *shapes[len(args) :]), {"scale": scale} | moved
    *shapes, loc, scale = stats.rv_continuous.fit(dist, data, *args, **moved)
    return *shapes, origin + unit * loc, kwds.get("fscale") or unit * scale


def fit_distribution(
    dist: Continuous, data: Data, args: tuple[float, ...], kwds: dict[str, Any]
) -> tuple[float, ...]:
    """Fit by Newton's method if `loc` is fixed, and otherwise as SciPy does."""
    family = get_family(dist)
    if family.support != HALF_LINE or family.rules.relative:
        raise NotImplementedError(
            f"SciPy's loc and scale do not suit {family.name}. Fit it with "
            "lc.CensoredModel(data, dist=...).fit()."
        )
    rest = dict(kwds)
    method, loc = rest.pop("method", "mle").lower(), rest.pop("floc", None)
    if method != "mle" or loc is None or "optimizer" in rest:
        estimate = _fit_as_scipy(dist, data, args, kwds)
        unbounded = dist.pdf(1e-200, *estimate[:-2]) > 1e3 * dist.pdf(1e-20, *estimate[:-2])
        if method == "mle" and loc is None and unbounded:
            warn(
                "No finite maximum: the density is unbounded at loc, so the likelihood grows "
                "without limit as loc nears the first failure. Fix it, as in floc=0.",
                BoundaryWarning,
            )
        return estimate

    family = get_family(dist, free_scale=True)
    if len(args) > dist.numargs:
        raise TypeError("Too many input arguments.")
    fixed = {}
    shapes = [name for name in family.names if name != "scale"]
    for i, name in enumerate([*shapes, "scale"]):
        keys = ["fscale"] if name == "scale" else [f"f{i}", f"f{name}", f"fix_{name}"]
        given = [value for key in keys if (value := rest.pop(key, None)) is not None]
        if len(given) > 1:
            raise ValueError(f"fit got more than one keyword that fixes {name}.")
        if given:
            fixed[name] = given[0]
    guesses = dict(zip(shapes, args), scale=rest.pop("scale", None))
    rest.pop("loc", None)
    if rest:
        raise TypeError(f"Unknown arguments: {rest}.")
    layout = Layout(family, fixed=fixed)
    guess = [guesses.get(name) for name in layout.names]
    fit = _fit(layout, data, loc, None if None in guess else np.array(guess, dtype=float))
    if not fit.converged[0]:
        warn(explain(fit), BoundaryWarning)
    return _as_scipy(fit, loc)
