"""Families known by a formula, and so differentiated exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from .._typing import Array, Index, Values
from ..distributions.curves import ExactCurves
from ..distributions.formulas.calculus import Derivative
from ..distributions.formulas.expression import ZERO, Expr, Symbol, substituted
from ..distributions.formulas.functions import EXP
from ..distributions.formulas.law import HALF_LINE
from ..distributions.formulas.limits import TIME
from ..distributions.formulas.program import Program
from .family import DeclaredFamily, Jet


@dataclass(eq=False, kw_only=True)
class FormulaFamily(DeclaredFamily):
    curves: ExactCurves
    # A few special functions are differenced in their shapes.
    noise: float = 1e-10

    def __post_init__(self) -> None:
        super().__post_init__()
        self.pivots = self.power is not None and self.timing == 1
        self._pairs = list(combinations_with_replacement(range(len(self.names)), 2))
        self._programs: dict[tuple[bool, bool, bool], Program] = {}

    def _term(self, y: Symbol, density: bool, pivoted: bool) -> Expr:
        """log f or log S of the log time y."""
        law = self.curves.law
        term = law.log_density if density else law.log_survival
        if not pivoted or self.power is None:
            return substituted(term, {TIME: law.position(y)}) + (y if density else 0)
        # All depends on w = c y + m alone, as it does on y where c = 1 and m = 0.
        log_c, m = law.symbols[self.power], law.symbols[self.location]
        w = EXP(log_c) * y + m
        standard = substituted(term + (TIME if density else 0), {TIME: w, log_c: ZERO, m: ZERO})
        return standard + (log_c if density else 0)

    def _program(self, density: bool, derivatives: bool, pivoted: bool) -> Program:
        """That of a term; with `derivatives`, its first and then its second ones follow it."""
        if (density, derivatives, pivoted) not in self._programs:
            y, symbols = Symbol("log time", timed=True), self.curves.law.symbols
            outputs = [self._term(y, density, pivoted)]
            if derivatives:
                slopes = [Derivative(symbol) for symbol in symbols]
                first = [slope(outputs[0]) for slope in slopes]
                outputs += [*first, *(slopes[j](first[i]) for i, j in self._pairs)]
            self._programs[density, derivatives, pivoted] = Program([y, *symbols], outputs)
        return self._programs[density, derivatives, pivoted]

    def rows(
        self,
        y: Array,
        eta: Sequence[Values],
        failed: Values,
        survived: Values,
        derivatives: bool = False,
        pivot: Values | None = None,
    ) -> Jet:
        k = len(eta)
        shape = np.broadcast(y, failed, survived, *eta).shape
        sums = np.zeros((1 + k + len(self._pairs) if derivatives else 1, *shape))
        for density, weight in ((True, np.asarray(failed)), (False, np.asarray(survived))):
            counted = weight != 0
            if not density and self.support != HALF_LINE:
                low, high = self.curves.ends(eta)
                sums[0] -= np.where(counted & (np.exp(y) >= high), np.inf, 0)
                counted = counted & (low < np.exp(y)) & (np.exp(y) < high)
            if counted.any():
                program = self._program(density, derivatives, pivot is not None)
                _add(sums, program, [y, *eta], weight, counted)
        if not derivatives:
            return Jet(sums[0], {}, {})
        return Jet(sums[0], dict(enumerate(sums[1 : 1 + k])), dict(zip(self._pairs, sums[1 + k :])))


def _add(
    sums: Array, program: Program, inputs: list[Values], weight: Array, counted: Array
) -> None:
    """Add weighted terms to `sums`. A row without weight is left out: it may be infinite."""
    shape, rows = sums.shape[1:], _counted_rows(counted, sums.ndim - 1)

    def part(values: Values) -> Array:
        array = np.asarray(values)
        return array[rows] if array.ndim == len(shape) > 0 and len(array) > 1 else array

    terms, weight, counted = program(*map(part, inputs)), part(weight), part(counted)
    every, unit = counted.all(), (weight == 1).all()
    for i, term in enumerate(terms):
        term = term if unit else weight * term
        sums[(i, rows) if shape else i] += term if every else np.where(counted, term, 0)


def _counted_rows(counted: Array, ndim: int) -> Index:
    """The rows that count in any sample; as a slice if they are consecutive."""
    if not 0 < counted.ndim == ndim or len(counted) == 1:
        return slice(None)
    rows = np.flatnonzero(counted.reshape(len(counted), -1).any(1))
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows
