"""Derivatives of expressions."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ..._typing import Array, Values
from .expression import (
    ONE,
    ZERO,
    Call,
    Expr,
    Function,
    Operand,
    Product,
    Sum,
    Symbol,
    product,
    substituted,
    total,
)

Chain: TypeAlias = Callable[[Sequence[Expr], Sequence[Expr]], Expr]
# The arguments of a function -> its derivative in one of them.
Partial: TypeAlias = Callable[..., Operand]


class Derivative:
    """Differentiates in one symbol, and remembers what it has done."""

    def __init__(self, symbol: Expr) -> None:
        self._done = {symbol: ONE}

    def __call__(self, e: Expr) -> Expr:
        if e not in self._done:
            self._done[e] = self._work_out(e)
        return self._done[e]

    def _work_out(self, e: Expr) -> Expr:
        if isinstance(e, Sum):
            return total([(self(term), weight) for term, weight in e.terms.items()])
        if isinstance(e, Product):
            return total(
                (product([(e, 1), (base, -1), (self(base), 1)]), power)
                for base, power in e.factors.items()
                if self(base) is not ZERO
            )
        if isinstance(e, Call):
            slopes = [self(arg) for arg in e.args]
            if any(slope is not ZERO for slope in slopes):
                return e.function.chain(e.args, slopes)
        return ZERO


def by_partials(*partials: Partial) -> Chain:
    """The chain rule, for a function with these partial derivatives in its leading arguments."""

    def chain(args: Sequence[Expr], slopes: Sequence[Expr]) -> Expr:
        moving = [(partial, d) for partial, d in zip(partials, slopes) if d is not ZERO]
        return total((slope * partial(*args), 1.0) for partial, slope in moving)

    return chain


def with_differences(
    name: str,
    numeric: Callable[..., Array],
    partials: Sequence[Partial | None],
    step: Callable[[Array], Values],
    complement: Callable[..., Expr] | None = None,
) -> Function:
    """A smooth function with no closed derivative in some arguments, whose partials are None.

    The shapes of the incomplete gamma and beta functions are such. Those derivatives alone come
    from five-point differences, with a `step` that depends on the argument. They are of a function
    that is right to rounding, and so are good to about 1e-10.
    """

    def differenced(i: int) -> Partial:
        # Both derivatives in argument i come from one set of five values, the `pair`.
        around = _differences(numeric, i, step)
        pair = Function(f"{name} around {i}", around, by_partials())
        bend = Function(f"{name} {i}{i}", lambda both: both[1], by_partials())

        def second(j: int) -> Partial:
            exact = partials[j]
            if j == i:
                return lambda *args: bend(args[-1])
            if exact is not None:
                return lambda *args: _partial_of(exact, i, args[:-1])
            across = _differences(lambda *args: around(*args)[0], j, step)
            mixed = Function(f"{name} {i}{j}", lambda *args: across(*args)[0], by_partials())
            return lambda *args: mixed(*args[:-1])

        chain = by_partials(*map(second, range(len(partials))))
        slope = Function(f"{name} {i}", lambda *args: args[-1][0], chain)

        def first(*args: Expr) -> Expr:
            if complement is not None and args[i].timed:  # a density would need three derivatives
                raise NotImplementedError(f"A shape of {name} depends on time.")
            return slope(*args, pair(*args))

        return first

    every = [differenced(i) if exact is None else exact for i, exact in enumerate(partials)]
    sign = 0 if complement is None else -1
    return Function(name, numeric, by_partials(*every), sign, complement=complement)


def _differences(
    numeric: Callable[..., Array], i: int, step: Callable[[Array], Values]
) -> Callable[..., Array]:
    """The function that stacks the first and second derivative of `numeric` in argument i."""

    def around(*args: Array) -> Array:
        h = step(args[i])
        offsets = np.arange(-2.0, 3.0).reshape(5, *(1,) * max(map(np.ndim, args)))
        down2, down, centre, up, up2 = numeric(*args[:i], args[i] + offsets * h, *args[i + 1 :])
        first = (8 * (up - down) - (up2 - down2)) / (12 * h)
        second = (16 * (up + down - 2 * centre) - (up2 + down2 - 2 * centre)) / (12 * h * h)
        return np.array([first, second])

    return around


def _partial_of(rule: Partial, i: int, args: Sequence[Expr]) -> Expr:
    """The derivative of ``rule(*args)`` in its argument i."""
    dummies = [Symbol(f"argument {j}") for j in range(len(args))]
    return substituted(Derivative(dummies[i])(ZERO + rule(*dummies)), dict(zip(dummies, args)))
