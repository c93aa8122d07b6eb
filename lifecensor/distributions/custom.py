"""A full distribution from a log survival function."""

import keyword
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from .._numerics import quiet
from .._typing import Array, Values
from .._upstream import Ranges
from .base import Lifetime, raw_moment

Function = Callable[..., Array]


class Declaration(NamedTuple):
    """What was given to `make_family`."""

    logsf: Function
    logpdf: Function | None
    ppf: Function | None
    ranges: Ranges


# SciPy's methods use these names for arguments of their own.
_RESERVED = {"loc", "size", "moments", "x", "q", "order", "confidence", "random_state", "self"}


class CustomLifetime(Lifetime):
    """A lifetime distribution declared through `make_family`."""

    def __init__(
        self,
        *,
        functions: tuple[Function, Function | None, Function | None],
        declared: Ranges,
        **scipy_keywords: object,
    ) -> None:
        self._functions, self._declared = functions, declared
        self._ranges = {name: r for name, r in declared.items() if name != "scale"}
        super().__init__(**scipy_keywords)

    def _own_keywords(self) -> dict[str, object]:
        return {"functions": self._functions, "declared": self._declared}

    def _named(self, args: tuple[Array, ...], named: dict[str, Array]) -> dict[str, Values]:
        unit = {"scale": 1.0} if "scale" in self._declared else {}
        return dict(zip(self._ranges, self._in_order(args, named))) | unit

    @quiet
    def _logsf(self, x: Array, *args: Array, **named: Array) -> Array:
        x = np.asarray(x, dtype=float)
        value = np.minimum(self._functions[0](x, **self._named(args, named)), 0)
        return np.where(x <= 0, 0.0, np.where(x == np.inf, -np.inf, value))

    @quiet
    def _loghazard(self, x: Array, *args: Array, **named: Array) -> Array:
        logsf, logpdf, _ = self._functions
        x, params = np.maximum(x, 1e-300), self._named(args, named)
        if logpdf is not None:
            return logpdf(x, **params) - logsf(x, **params)

        def level(shift: Values) -> Array:
            return np.log(-logsf(x * np.exp(shift), **params))

        # The log cumulative hazard is nearly straight in log time, so it differentiates well.
        centre = level(0.0)
        h = 2e-3 / np.maximum(np.abs(level(1e-6) - centre) * 1e6, 1)
        slope = (8 * (level(h) - level(-h)) - level(2 * h) + level(-2 * h)) / (12 * h)
        return np.where(centre == -np.inf, -np.inf, centre + np.log(np.abs(slope) / x))

    @quiet
    def _ppf(self, q: Array, *args: Array, **named: Array) -> Array:
        logsf, _, ppf = self._functions
        params = self._named(args, named)
        return _invert(logsf, -np.log1p(-q), params) if ppf is None else ppf(q, **params)

    @quiet
    def _isf(self, q: Array, *args: Array, **named: Array) -> Array:
        return _invert(self._functions[0], -np.log(q), self._named(args, named))

    def _munp(self, n: Array, *args: Array, **named: Array) -> Array:
        return raw_moment(self, n, *self._in_order(args, named))


def declaration(dist: CustomLifetime) -> Declaration:
    return Declaration(*dist._functions, dist._declared)


def _invert(logsf: Function, cumhazard: Array, given: dict[str, Values]) -> Array:
    """Solve -logsf(t) = cumhazard, by secant steps in log-log scale inside a bracket."""
    shape = np.broadcast_shapes(np.shape(cumhazard), *map(np.shape, given.values()))
    target = np.broadcast_to(np.log(cumhazard), shape).ravel()
    params = {name: np.broadcast_to(value, shape).ravel() for name, value in given.items()}
    result = np.where(np.isfinite(target), 0.0, target)
    for start in range(0, target.size, 8192):
        index = start + np.flatnonzero(np.isfinite(target[start : start + 8192]))
        low, high = np.full(index.size, -746.0), np.full(index.size, 711.0)
        y, y_old, gap_old = np.zeros(index.size), np.nan, np.nan
        for iteration in range(200):
            value = logsf(np.exp(y), **{name: v[index] for name, v in params.items()})
            gap = np.log(np.maximum(-value, 0)) - target[index]
            # A formula breaks down (inf - inf, 0 / 0) only in the far tails.
            below = np.where(np.isnan(gap), y < 0, gap < 0)
            low, high = np.where(below, y, low), np.where(below, high, y)
            new = y - gap * ((y - y_old) / (gap - gap_old) if iteration else 0.5)
            trusted = (low <= new) & (new <= high) & ~np.isinf(gap_old) & (iteration % 12 < 11)
            middle = np.clip((low + high) / 2, y - 2 - 2 * np.abs(y), y + 2 + 2 * np.abs(y))
            new = np.where(trusted, new, middle)
            result[index] = new
            going = (high - low > 1e-13) & ~(trusted & (np.abs(gap) < 1e-10))
            if not going.any():
                break
            index, low, high, y_old, gap_old, y = (
                v[going] for v in (index, low, high, y, gap, new)
            )
    return np.exp(result).reshape(shape)


def make_family(
    name: str,
    logsf: Function,
    params: Mapping[str, tuple[float | None, float | None]],
    logpdf: Function | None = None,
    ppf: Function | None = None,
) -> CustomLifetime:
    """Make a distribution from its log survival function.

    Parameters
    ----------
    name : str
        Shown in summaries.
    logsf : callable
        ``logsf(t, **params)``, written with NumPy so that all its arguments broadcast.
    params : mapping
        The open range ``(low, high)`` of each parameter. A model estimates just these.
        One named ``scale`` becomes SciPy's scale, so it must enter as ``t / scale``.
    logpdf, ppf : callable, optional
        ``logpdf(t, **params)`` and ``ppf(q, **params)``; derived numerically if not given.

    Returns
    -------
    scipy.stats.rv_continuous
        To pass as ``dist=`` anywhere. `check_family` looks for faults in it.

    Examples
    --------
    >>> import numpy as np
    >>> import lifecensor as lc
    >>> chen = lc.make_family(
    ...     "chen", lambda t, lam, b: -lam * np.expm1(t**b), {"lam": (0, np.inf), "b": (0, np.inf)}
    ... )
    >>> print(round(chen(0.5, 2).median(), 4))
    0.9326
    """
    if not params:
        raise ValueError("params must name at least one parameter.")
    declared = {}
    for key, bounds in params.items():
        if not key.isidentifier() or keyword.iskeyword(key) or key in _RESERVED:
            raise ValueError(f"SciPy cannot take {key!r} as a parameter's name; choose another.")
        ends = [
            infinite if end is None else end for end, infinite in zip(bounds, (-np.inf, np.inf))
        ]
        if len(bounds) != 2 or not ends[0] < ends[1]:
            raise ValueError(f"The range of {key} must be (low, high) with low < high: {bounds!r}.")
        declared[key] = (float(ends[0]), float(ends[1]))
    _check_signature(logsf, declared)
    shapes = ", ".join(key for key in declared if key != "scale") or None
    return CustomLifetime(
        functions=(logsf, logpdf, ppf), declared=declared, a=0.0, name=name, shapes=shapes
    )


def typical_value(low: float, high: float) -> float:
    """An unremarkable point inside a parameter's range."""
    if np.isfinite(low):
        return low + 0.6 * (high - low) if np.isfinite(high) else low + 1.2
    return high - 1.2 if np.isfinite(high) else 0.3


@quiet
def _check_signature(logsf: Function, declared: Ranges) -> None:
    t = np.array([[0.3], [0.9], [2.0]])
    point = {name: np.full(2, typical_value(*bounds)) for name, bounds in declared.items()}
    try:
        value = np.broadcast_to(logsf(t, **point), (3, 2))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"logsf must take arrays as logsf(t, {', '.join(declared)}) and broadcast them "
            f"(use np.where and np.exp, not if and math.exp), but: {error}"
        ) from error
    if "scale" in declared:
        doubled = logsf(2 * t, **point | {"scale": 2 * point["scale"]})
        if declared["scale"] != (0, np.inf) or not np.allclose(value, doubled, equal_nan=True):
            raise ValueError(
                "A parameter named 'scale' must have the range (0, inf) and enter only as "
                "t / scale; give this one another name."
            )
