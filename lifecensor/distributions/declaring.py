"""`make_family`, and the checks on what it is given."""

import inspect
import keyword
from collections.abc import Mapping
from functools import partial
from math import inf
from numbers import Real

import numpy as np

from .._numerics import quiet
from .._typing import Array, Values
from .._upstream import SCALE_SHAPE, Ranges
from .curves import Function
from .custom import CustomLifetime, traced
from .declaration import Declaration, listed, probe
from .formulas import text
from .formulas.law import HALF_LINE, Formula, Support

# SciPy's methods use these names for arguments of their own.
_RESERVED = {"loc", "size", "moments", "x", "q", "order", "confidence", "random_state", "self"}
_RESERVED |= {SCALE_SHAPE}


def make_family(
    name: str,
    logsf: Function | str | None = None,
    params: Mapping[str, tuple[float | None, float | None]] | None = None,
    logpdf: Function | None = None,
    ppf: Function | None = None,
    *,
    sf: Function | str | None = None,
    cdf: Function | str | None = None,
    support: tuple[float | str | None, float | str | None] = (0, None),
) -> CustomLifetime:
    """Make a distribution from its formula, as it is printed.

    Parameters
    ----------
    name : str
        Shown in summaries.
    logsf, sf, cdf : str or callable
        Give one: text in ``t``, or ``f(t, **params)`` written with NumPy. Text is parsed, and
        never evaluated.
    params : mapping, optional
        The open range ``(low, high)`` of each parameter, in order. By default they are the
        formula's other names, and all are positive. One named ``scale`` becomes SciPy's scale, so
        it must enter as ``t / scale``.
    logpdf : callable, optional
        ``logpdf(t, **params)``. It helps only a function that cannot be traced.
    ppf : callable, optional
        ``ppf(q, **params)``; derived if not given.
    support : tuple
        Its ends: numbers, None for no upper end, or names of parameters, as in ``("mu", None)``.

    Returns
    -------
    scipy.stats.rv_continuous
        To pass as ``dist=`` anywhere. `check_family` looks for faults in it.

    Examples
    --------
    >>> import lifecensor as lc
    >>> chen = lc.make_family("chen", cdf="1 - exp(lam * (1 - exp(t**b)))")
    >>> print(round(chen(lam=0.5, b=2).median(), 4))
    0.9326
    """
    given = {k: v for k, v in {"logsf": logsf, "sf": sf, "cdf": cdf}.items() if v is not None}
    if len(given) != 1:
        raise TypeError("Give just one of logsf, sf and cdf.")
    ((kind, source),) = given.items()
    formula: Formula | None = None
    names: list[str] = []
    if isinstance(source, str):
        formula, names = _read(kind, source, params)
    elif not callable(source):
        raise TypeError(f"{kind} must be text or a function, not {type(source).__name__}.")
    elif params is None:
        names = _arguments(source)
    if params is None:
        names += [end for end in support if isinstance(end, str)]
        params = dict.fromkeys(names, (0, None))
    ranges = _ranges(params)
    parameters, ends = listed(ranges), _support(support, ranges)
    if isinstance(source, str):
        declared = Declaration(parameters, ends, formula, None, logpdf, ppf)
    else:
        function = source if kind == "logsf" else partial(_logsf_from, kind, source)
        declared = Declaration(parameters, ends, None, function, logpdf, ppf)
        _check_broadcasting(declared, kind)
        declared = traced(declared, kind, source)
    _check_scale(declared)
    return CustomLifetime(declaration=declared, name=name)


def _logsf_from(kind: str, function: Function, t: Array, /, **params: Values) -> Array:
    """Pickles of a function that cannot be traced name this one, so it must keep its place."""
    return np.log(function(t, **params)) if kind == "sf" else np.log1p(-function(t, **params))


def _read(kind: str, source: str, params: Mapping[str, object] | None) -> tuple[Formula, list[str]]:
    """A formula, and its parameters in the order in which they appear."""
    tree = text.parse(source)
    if "t" not in text.names_in(tree):  # as many papers have it
        tree = text.with_names(tree, {"x": text.parse("t")})
    used = list(dict.fromkeys(text.names_in(tree)))
    if "t" not in used or "t" in (params or {}):
        raise ValueError(f"The formula must depend on the time t, and {source[:80]!r} does not.")
    names = [name for name in used if name != "t" and name not in text.CONSTANTS]
    for name in names:
        if params is not None and name not in params:
            raise ValueError(f"The formula has {name!r}, for which params gives no range.")
    return Formula(kind, text.printed(tree)), names


def _arguments(function: Function) -> list[str]:
    """The arguments after the time that have no default."""
    arguments = list(inspect.signature(function).parameters.values())[1:]
    if any(a.kind in (a.VAR_KEYWORD, a.VAR_POSITIONAL) for a in arguments):
        raise ValueError("The function does not name its parameters; give them in params.")
    return [a.name for a in arguments if a.default is a.empty]


def _ranges(params: Mapping[str, tuple[float | None, float | None]]) -> Ranges:
    if not params:
        raise ValueError("A family needs at least one parameter.")
    ranges = {}
    for key, bounds in params.items():
        if not (key.isidentifier() and key.isascii()) or keyword.iskeyword(key) or key in _RESERVED:
            raise ValueError(
                f"SciPy cannot take {key!r} as a parameter's name; choose another, in ASCII."
            )
        ends = [infinite if end is None else end for end, infinite in zip(bounds, (-inf, inf))]
        if len(bounds) != 2 or not ends[0] < ends[1]:
            raise ValueError(f"The range of {key} must be (low, high) with low < high: {bounds!r}.")
        ranges[key] = (float(ends[0]), float(ends[1]))
    return ranges


def _support(support: tuple[float | str | None, float | str | None], ranges: Ranges) -> Support:
    ends: list[float | str] = []
    for end, default in zip(support, HALF_LINE):
        if isinstance(end, str) and end in ranges:
            ends.append(end)
        elif end is None or (isinstance(end, Real) and float(end) >= 0):
            ends.append(default if end is None else float(end))
    numbers = [end for end in ends if not isinstance(end, str)]
    backward = len(numbers) == 2 and numbers[0] > numbers[1]
    if len(support) != 2 or len(set(ends)) != 2 or backward or ends[0] == inf or ends[1] == 0:
        raise ValueError(
            "support must be (low, high) with 0 <= low < high, each a number or the name of a "
            f"parameter ({', '.join(ranges)}), not {support!r}."
        )
    return ends[0], ends[1]


@quiet
def _check_broadcasting(declared: Declaration, kind: str) -> None:
    v, eta = probe(declared.curves)
    try:
        np.broadcast_to(declared.curves.logsf(v, *eta), (len(v), len(eta[0])))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{kind} must take arrays as {kind}(t, {', '.join(declared.ranges)}) and broadcast "
            f"them (use np.where and np.exp, not if and math.exp), but: {error}"
        ) from error


@quiet
def _check_scale(declared: Declaration) -> None:
    if "scale" not in declared.ranges or declared.support != HALF_LINE:
        return
    curves, (v, eta) = declared.curves, probe(declared.curves)
    doubled = [e + np.log(2) * (name == "scale") for name, e in zip(declared.ranges, eta)]
    same = np.allclose(curves.logsf(v, *eta), curves.logsf(v + np.log(2), *doubled), equal_nan=True)
    if declared.ranges["scale"] != (0, inf) or not same:
        raise ValueError(
            "A parameter named 'scale' must have the range (0, inf) and enter only as "
            "t / scale; give this one another name."
        )
