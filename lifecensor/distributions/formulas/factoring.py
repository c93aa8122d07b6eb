"""Algebra that removes cancellation outright: common factors, and common denominators."""

from itertools import product as combinations
from math import prod

from .expression import Expr, Sum, product, summands, total

# The most terms that multiplying out may give.
_MOST_TERMS = 64


class Factoring:
    """Factors every sum in an expression, from the inside out.

    So ``1 - G / (G + H)`` becomes ``H / (G + H)``, and a derivative becomes a product.
    """

    def __init__(self) -> None:
        self._done: dict[Expr, Expr] = {}

    def __call__(self, e: Expr) -> Expr:
        if e not in self._done:
            self._done[e] = _factored(e.mapped(self))
        return self._done[e]


def _factored(e: Expr, rounds: int = 4) -> Expr:
    parts = summands(e)
    if len(parts) < 2 or not rounds:
        return e
    shared, denominator = _common_factors(parts, e.timed)
    # A common denominator is worth having only if something in the numerator then cancels.
    for common in (shared / denominator, shared):
        pieces = [part / common for part in parts]
        rest = total((piece, 1.0) for piece in pieces)
        cancelled = _something_cancels(pieces)
        expanded = _expansion(rest, len(parts) + 2 if common is not shared else len(parts) - 1)
        if cancelled or expanded is not rest or common is shared or not e.timed:
            break
    return e if expanded is e else common * _factored(expanded, rounds - 1)


def _common_factors(parts: list[Expr], timed: bool) -> tuple[Expr, Expr]:
    """The factors that all the terms share, and the sums that only some are divided by."""
    factors = [part.as_product[1] for part in parts]
    shared, denominator = [], []
    for base in {base: None for own in factors for base in own}:
        powers = [own.get(base, 0.0) for own in factors]
        power = min(powers) if min(powers) > 0 else min(max(powers), 0)
        shared.append((base, power))
        if (
            isinstance(base, Sum)
            and base.timed == timed
            and (not timed or power - min(powers) == 1)
        ):
            denominator.append((base, power - min(powers)))
    return product(shared), product(denominator)


def multiplied_out(term: Expr) -> list[Expr]:
    """The terms of a product of sums. Sums that are free of time count as coefficients."""
    coefficient, factors = term.as_product
    choices = []
    for base, power in factors.items():
        if isinstance(base, Sum) and base.timed == term.timed and power in (1, 2, 3):
            choices += [summands(base)] * int(power)
        else:
            choices.append([product([(base, power)])])
    if prod(map(len, choices)) > _MOST_TERMS:
        return [term]
    return [coefficient * product((e, 1.0) for e in choice) for choice in combinations(*choices)]


def _by_time(parts: list[Expr]) -> dict[Expr, Expr]:
    """The coefficient of each function of time in a sum."""
    timed = any(part.timed for part in parts)
    groups: dict[Expr, list[tuple[Expr, float]]] = {}
    for part in parts:
        key = product(item for item in part.as_product[1].items() if item[0].timed == timed)
        groups.setdefault(key, []).append((part / key, 1.0))
    return {key: _factored(total(group)) for key, group in groups.items()}


def _something_cancels(pieces: list[Expr]) -> bool:
    parts = [part for piece in pieces for part in summands(piece)]
    return not all(map(summands, _by_time(parts).values()))


def collected(parts: list[Expr]) -> Expr:
    return total((key * coefficient, 1.0) for key, coefficient in _by_time(parts).items())


def _expansion(e: Expr, allowed: int) -> Expr:
    """`e` multiplied out, if something then cancels and leaves at most `allowed` terms."""
    best, parts, cancelled = e, summands(e), False
    for _ in range(3):
        parts = [piece for part in parts for piece in multiplied_out(part)]
        if len(parts) > _MOST_TERMS:
            break
        cancelled |= _something_cancels(parts)
        expanded = collected(parts)
        parts = summands(expanded)
        if cancelled and len(_by_time(parts)) <= allowed:
            best, allowed = expanded, len(_by_time(parts)) - 1
    return best
