"""Expressions as a list of NumPy calls, none of which is made twice."""

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from ..._typing import Array, Values
from .expression import ZERO, Call, Expr, Sum, summands, total

_Operation = Callable[..., Values]


class Program:
    """Evaluates `outputs` for arrays that broadcast, one for each of the `inputs`.

    Every value has a numbered slot, and a step fills one slot from others.
    """

    def __init__(self, inputs: Sequence[Expr], outputs: Sequence[Expr]) -> None:
        self._slot_of = {symbol: slot for slot, symbol in enumerate(inputs)}
        self._initial: list[Values] = [0.0] * len(inputs)
        self._constants: dict[float, int] = {}
        self._made: dict[tuple[_Operation, tuple[int, ...]], int] = {}
        self._outputs = [self._emit(e) for e in outputs]

        # An array is dropped after its last use, so that the next one takes its place in the cache.
        last_use = {slot: out for (_, args), out in self._made.items() for slot in args}
        spent: dict[int, list[int]] = {out: [] for out in self._made.values()}
        for slot in last_use.keys() - set(self._outputs):
            spent[last_use[slot]].append(slot)
        self._steps = [(*step, out, spent[out]) for step, out in self._made.items()]

    def __call__(self, *inputs: Values) -> list[Array]:
        """The outputs; each has only the axes that it needs. Call it quietly."""
        slots = [*map(np.asarray, inputs), *self._initial[len(inputs) :]]
        for operation, args, out, spent in self._steps:
            if len(args) == 2:
                slots[out] = operation(slots[args[0]], slots[args[1]])
            else:
                slots[out] = operation(*[slots[slot] for slot in args])
            for slot in spent:
                slots[slot] = 0.0
        return [np.asarray(slots[slot]) for slot in self._outputs]

    def _new_slot(self, value: float = 0.0) -> int:
        self._initial.append(np.array(value))
        return len(self._initial) - 1

    def _constant(self, value: float) -> int:
        if value not in self._constants:
            self._constants[value] = self._new_slot(value)
        return self._constants[value]

    def _step(self, operation: _Operation, *args: int) -> int:
        if (operation, args) not in self._made:
            self._made[operation, args] = self._new_slot()
        return self._made[operation, args]

    def _emit(self, e: Expr) -> int:
        if e not in self._slot_of:
            if isinstance(e, Call):
                slot = self._step(e.function.numeric, *map(self._emit, e.args))
            elif isinstance(e, Sum) and len(summands(e)) > 1:
                slot = self._sum(e)
            else:
                slot = self._product(e)
            self._slot_of[e] = slot
        return self._slot_of[e]

    def _sum(self, e: Sum) -> int:
        parts = _gathered(summands(e))
        slot = self._emit(parts[0])
        for part in parts[1:]:
            if part.as_product[0] == -1:
                slot = self._step(operator.sub, slot, self._emit(-part))
            else:
                slot = self._step(operator.add, slot, self._emit(part))
        return slot

    def _product(self, e: Expr) -> int:
        coefficient, factors = e.as_product
        plain = coefficient == 1 and next(iter(factors.values()), 0) > 0
        slot = None if plain else self._constant(coefficient)
        for base, power in factors.items():
            factor = reduce(self._times, [self._emit(base)] * int(abs(power)))
            operation = operator.mul if power > 0 else operator.truediv
            slot = factor if slot is None else self._step(operation, slot, factor)
        assert slot is not None
        return slot

    def _times(self, one: int, other: int) -> int:
        return self._step(operator.mul, one, other)


def _gathered(parts: list[Expr]) -> list[Expr]:
    """Terms with the large factors that they share taken out, as in Horner's rule."""
    while len(parts) > 1:
        counts = Counter(base for part in parts for base in _large_factors(part))
        base, count = counts.most_common(1)[0] if counts else (ZERO, 0)
        if count < 2:
            break
        inner = total((part / base, 1.0) for part in parts if base in _large_factors(part))
        rest = [part for part in parts if base not in _large_factors(part)]
        if len(summands(inner)) < 2:
            break
        parts = [*rest, base * inner]
    return parts


def _large_factors(e: Expr) -> list[Expr]:
    return [base for base, power in e.as_product[1].items() if base.timed and power > 0]
