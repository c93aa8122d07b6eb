"""Expressions in a canonical form, in which like terms and like factors have been merged.

Equal expressions are one object, so they compare by identity and their work is shared.
"""

import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias, TypeVar, cast
from weakref import WeakValueDictionary

import numpy as np

from ..._numerics import quiet
from ..._typing import Values

Operand: TypeAlias = "Expr | float"
# Terms with their coefficients, or factors with their whole powers.
Weighted: TypeAlias = "dict[Expr, float]"


class Expr:
    """A `Symbol`, `Sum`, `Product` or `Call`. A number is a sum with no terms."""

    # Whether it depends on time, and what orders it among others in the same way in every process.
    timed: bool
    key: int

    @property
    def as_sum(self) -> tuple[float, Weighted]:
        return 0.0, {self: 1.0}

    @property
    def as_product(self) -> tuple[float, Weighted]:
        return 1.0, {self: 1.0}

    @property
    def sign(self) -> int:
        """1 or -1 if its form proves that sign, and otherwise 0."""
        return 0

    def mapped(self, change: Callable[["Expr"], "Expr"]) -> "Expr":
        """The same operation on changed operands."""
        return self

    def __add__(self, other: Operand) -> "Expr":
        return total([(self, 1.0), (as_expr(other), 1.0)])

    def __sub__(self, other: Operand) -> "Expr":
        return total([(self, 1.0), (as_expr(other), -1.0)])

    def __rsub__(self, other: Operand) -> "Expr":
        return as_expr(other) - self

    def __neg__(self) -> "Expr":
        return total([(self, -1.0)])

    def __mul__(self, other: Operand) -> "Expr":
        return product([(self, 1.0), (as_expr(other), 1.0)])

    def __truediv__(self, other: Operand) -> "Expr":
        return product([(self, 1.0), (as_expr(other), -1.0)])

    def __rtruediv__(self, other: Operand) -> "Expr":
        return as_expr(other) / self

    __radd__, __rmul__ = __add__, __mul__


class Symbol(Expr):
    def __init__(self, name: str, timed: bool = False) -> None:
        self.name, self.timed, self.key = name, timed, zlib.crc32(name.encode())


class Sum(Expr):
    def __init__(self, constant: float, terms: tuple[tuple[Expr, float], ...]) -> None:
        self.constant, self.terms = constant, dict(terms)
        self.timed = any(term.timed for term in self.terms)
        self.key = zlib.crc32(repr((constant, [(e.key, w) for e, w in terms])).encode())

    @property
    def as_sum(self) -> tuple[float, Weighted]:
        return self.constant, self.terms

    @property
    def as_product(self) -> tuple[float, Weighted]:
        if not self.terms:
            return self.constant, {}
        if self.constant == 0 and len(self.terms) == 1:
            ((term, coefficient),) = self.terms.items()
            return coefficient, term.as_product[1]
        return 1.0, {self: 1.0}

    @cached_property
    def sign(self) -> int:
        signs = {term.sign if weight > 0 else -term.sign for term, weight in self.terms.items()}
        if self.constant:
            signs.add(1 if self.constant > 0 else -1)
        return signs.pop() if len(signs) == 1 else 0

    def mapped(self, change: Callable[[Expr], Expr]) -> Expr:
        return total([(change(e), w) for e, w in self.terms.items()], self.constant)


class Product(Expr):
    def __init__(self, factors: tuple[tuple[Expr, float], ...]) -> None:
        self.factors = dict(factors)
        self.timed = any(base.timed for base in self.factors)
        self.key = zlib.crc32(repr([(e.key, power) for e, power in factors]).encode())

    @property
    def as_product(self) -> tuple[float, Weighted]:
        return 1.0, self.factors

    @cached_property
    def sign(self) -> int:
        return int(np.prod([base.sign for base, power in self.factors.items() if power % 2]))

    def mapped(self, change: Callable[[Expr], Expr]) -> Expr:
        return product((change(base), power) for base, power in self.factors.items())


@dataclass(frozen=True, eq=False)
class Function:
    """A function of arrays, with what the algebra needs to know of it."""

    name: str
    numeric: Callable[..., Values]
    # (the arguments, their derivatives) -> the derivative
    chain: Callable[[Sequence[Expr], Sequence[Expr]], Expr]
    # The sign of its values, if they have one; or whether that is the sign of its first argument.
    sign: int = 0
    keeps_sign: bool = False
    # For the logarithm of a probability: the logarithm of one less that probability.
    complement: Callable[..., Expr] | None = None

    @quiet
    def __call__(self, *operands: Operand) -> Expr:
        args = tuple(map(as_expr, operands))
        if all(is_number(arg) for arg in args):
            return as_expr(float(self.numeric(*(np.array(arg.as_sum[0]) for arg in args))))
        return _interned(Call, self, args)


class Call(Expr):
    def __init__(self, function: Function, args: tuple[Expr, ...]) -> None:
        self.function, self.args = function, args
        self.timed = any(arg.timed for arg in args)
        self.key = zlib.crc32(repr((function.name, [arg.key for arg in args])).encode())

    @property
    def sign(self) -> int:
        return self.args[0].sign if self.function.keeps_sign else self.function.sign

    def mapped(self, change: Callable[[Expr], Expr]) -> Expr:
        return self.function(*map(change, self.args))


_Node = TypeVar("_Node", bound=Expr)
_LIVING: "WeakValueDictionary[tuple[object, ...], Expr]" = WeakValueDictionary()


def _interned(kind: Callable[..., _Node], *fields: object) -> _Node:
    node = _LIVING.get((kind, *fields))
    if node is None:
        node = _LIVING.setdefault((kind, *fields), kind(*fields))
    return cast(_Node, node)


def _in_order(weighted: Weighted) -> tuple[tuple[Expr, float], ...]:
    """What is free of time comes first, since its arrays are small."""
    kept = [(e, float(weight)) for e, weight in weighted.items() if weight != 0]
    return tuple(sorted(kept, key=lambda item: (item[0].timed, item[0].key)))


def as_expr(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else _interned(Sum, float(value) + 0.0, ())


def is_number(e: Expr) -> bool:
    return not e.as_sum[1]


def is_call(e: Expr, function: Function) -> bool:
    return isinstance(e, Call) and e.function is function


def total(parts: Iterable[tuple[Expr, float]], constant: float = 0.0) -> Expr:
    """The sum of expressions times coefficients."""
    merged: Weighted = {}
    for part, weight in parts:
        own, terms = part.as_sum
        constant += weight * own
        for term, coefficient in terms.items():
            merged[term] = merged.get(term, 0.0) + weight * coefficient
    kept = _in_order(merged)
    if constant == 0 and len(kept) == 1 and kept[0][1] == 1:
        return kept[0][0]
    return _interned(Sum, float(constant) + 0.0, kept)


def product(parts: Iterable[tuple[Expr, float]]) -> Expr:
    """The product of expressions to whole powers."""
    merged: Weighted = {}
    coefficient = 1.0
    for part, power in parts:
        own, factors = part.as_product
        if own != 1:
            with np.errstate(all="ignore"):
                coefficient *= float(np.float64(own) ** power)
        for base, exponent in factors.items():
            merged[base] = merged.get(base, 0.0) + power * exponent
    kept = _in_order(merged)
    if not kept or coefficient == 0:
        return as_expr(coefficient)
    bare = kept[0][0] if len(kept) == 1 and kept[0][1] == 1 else _interned(Product, kept)
    return bare if coefficient == 1 else total([(bare, coefficient)])


def summands(e: Expr) -> list[Expr]:
    """The terms of `e` with their coefficients, the constant first."""
    constant, terms = e.as_sum
    return [as_expr(constant)] * bool(constant) + [total([item]) for item in terms.items()]


def substituted(e: Expr, changes: Mapping[Expr, Expr]) -> Expr:
    done = dict(changes)

    def visit(node: Expr) -> Expr:
        if node not in done:
            done[node] = node.mapped(visit)
        return done[node]

    return visit(e)


ZERO, ONE = as_expr(0), as_expr(1)
