"""Finding the formula of a NumPy function, by calling it on stand-ins for its arguments."""

import ast
from collections.abc import Callable, Iterable
from numbers import Real
from types import FunctionType, SimpleNamespace
from typing import NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy import special, stats

from . import text

_BINARY: dict[str, ast.operator] = {
    "add": ast.Add(),
    "subtract": ast.Sub(),
    "multiply": ast.Mult(),
    "divide": ast.Div(),
    "power": ast.Pow(),
    "float_power": ast.Pow(),
}
_UNARY: dict[str, ast.unaryop] = {"negative": ast.USub(), "positive": ast.UAdd()}


class Tracer(NDArrayOperatorsMixin):
    """Stands in for an array, and writes down what is done to it."""

    def __init__(self, tree: ast.expr, size: int = 1) -> None:
        if size > text.MAX_CHARACTERS:
            raise TypeError("The formula is too long.")
        self.tree, self.size = tree, size

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: object, **keywords: object
    ) -> "Tracer":
        name, operands = ufunc.__name__, [as_tracer(value) for value in inputs]
        trees, size = [x.tree for x in operands], 1 + sum(x.size for x in operands)
        if method != "__call__" or keywords.keys() - {"out"}:
            self._refuse()
        if name in _BINARY:
            return Tracer(ast.BinOp(trees[0], _BINARY[name], trees[1]), size)
        if name in _UNARY:
            return Tracer(ast.UnaryOp(_UNARY[name], trees[0]), size)
        if name not in text.FUNCTIONS:
            self._refuse()
        return Tracer(ast.Call(ast.Name(name), trees, []), size)

    def _refuse(self, *args: object, **keywords: object) -> NoReturn:
        raise TypeError("This needs the values of an array.")

    __array__ = __array_function__ = __bool__ = _refuse


def as_tracer(value: object) -> Tracer:
    if isinstance(value, Tracer):
        return value
    number = value.item() if isinstance(value, np.ndarray | np.generic) else value
    if not isinstance(number, Real):
        raise TypeError("Only numbers can be part of a formula.")
    size = abs(float(number))
    tree = ast.Constant(int(size) if size.is_integer() and size < 1e15 else size)
    return Tracer(ast.UnaryOp(ast.USub(), tree) if number < 0 else tree)


class _Law:
    """Stands in for one of SciPy's distributions, whose methods would turn down a tracer."""

    def __init__(self, shapes: int, cdf: Callable[..., object], sf: Callable[..., object]) -> None:
        def method(tail: Callable[..., object]) -> Callable[..., object]:
            def call(x: Tracer, *args: Tracer, **keywords: Tracer) -> object:
                named = dict(zip([*"ab"[:shapes], "loc", "scale"], args), **keywords)
                x = x - named.pop("loc") if "loc" in named else x
                x = x / named.pop("scale") if "scale" in named else x
                return tail(*(named[name] for name in "ab"[:shapes]), x)

            return call

        self.cdf, self.sf = method(cdf), method(sf)
        self.logcdf = method(lambda *args: np.log(as_tracer(cdf(*args))))
        self.logsf = method(lambda *args: np.log(as_tracer(sf(*args))))


_LAWS = {
    "norm": _Law(0, special.ndtr, lambda x: special.ndtr(-x)),
    "gamma": _Law(1, special.gammainc, special.gammaincc),
    "beta": _Law(2, special.betainc, special.betaincc),
}
_STAND_INS = {id(getattr(stats, name)): law for name, law in _LAWS.items()}


def _with_stand_ins(function: Callable[..., object]) -> Callable[..., object]:
    """A copy of a function, in which ``stats.norm.cdf`` and its like take tracers."""
    if not isinstance(function, FunctionType):
        return function
    stand_ins = _STAND_INS | {id(stats): SimpleNamespace(**_LAWS)}
    names = {name: stand_ins.get(id(value), value) for name, value in function.__globals__.items()}
    copy = FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


def trace(function: Callable[..., object], names: Iterable[str]) -> str | None:
    """The text of ``function(t, **parameters)``; None if it branches or looks at its values."""
    try:
        parameters = {name: Tracer(ast.Name(name)) for name in names}
        result = _with_stand_ins(function)(Tracer(ast.Name("t")), **parameters)
        formula = text.printed(as_tracer(result).tree)
        text.parse(formula)
    except Exception:  # a user's function may object to a stand-in in any way
        return None
    return formula
