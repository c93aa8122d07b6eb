"""Numbers as people write them."""

import re
from collections.abc import Iterable
from typing import TypeAlias

from ..exceptions import DataError

# Text, or a number from a workbook.
Cell: TypeAlias = str | float

MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "--", "?", ".", "#n/a"}
_INFINITE = {"inf", "+inf", "infinity", "∞"}
_SPACES = " \u00a0\u202f\u2009'’"


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{grouping}]\d\d)+[{grouping}]\d{{3}}"
    whole = rf"(?:\d+|{thousands}|{lakhs})"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    mark: str.maketrans({mark: ".", "−": "-"} | dict.fromkeys(other + _SPACES))
    for mark, other in (".,", ",.")
}


def bare(cell: Cell) -> Cell:
    """A cell without the mark of a censored time, a trailing plus."""
    return cell.rstrip("+⁺").rstrip() if isinstance(cell, str) else cell


def parse(cell: Cell, decimal: str) -> float | None:
    """The cell's number, NaN if it is missing, or None if it holds something else."""
    if not isinstance(cell, str):
        return cell
    if _PATTERNS[decimal].fullmatch(cell):
        return float(cell.translate(_PLAIN[decimal]))
    word = cell.lower()
    return float("inf") if word in _INFINITE else float("nan") if word in MISSING else None


def is_number(cell: Cell) -> bool:
    cell = bare(cell)
    return not isinstance(cell, str) or any(p.fullmatch(cell) for p in _PATTERNS.values())


def decimal_mark(
    columns: Iterable[list[Cell]], lines: list[int], delimiter: str | None
) -> tuple[str, dict[int, DataError]]:
    """The file's decimal mark, and for each column that leaves it in doubt, the error to raise.

    A column counts only if all its cells are numbers under one of the two conventions.
    """
    votes, doubts = set(), {}
    for i, column in enumerate(columns):
        texts = {str(bare(cell)) for cell in column if isinstance(cell, str)}
        marked = {text for text in texts if "." in text or "," in text} - MISSING
        fitting = [mark for mark in ".," if all(parse(text, mark) is not None for text in texts)]
        if marked and len(fitting) == 1:
            votes.add(fitting[0])
        elif marked and fitting:
            # Three decimals after a point are ordinary, unless the file hints at thousands.
            hundreds = any(re.fullmatch(r"\d{3}", text) for text in texts)
            if "," in next(iter(marked)) or delimiter == ";" or hundreds:
                line, cell = next(pair for pair in zip(lines, column) if bare(pair[1]) in marked)
                readings = " or ".join(f"{parse(bare(cell), mark):.12g}" for mark in ".,")
                doubts[i] = DataError(
                    f"Line {line}: {cell!r} is ambiguous, as it may be {readings}. Give the "
                    "decimal mark with --decimal . or --decimal ,"
                )
    return (votes.pop(), {}) if len(votes) == 1 else (".", doubts)
