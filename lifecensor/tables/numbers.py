"""Numbers as people write them."""

import re
import unicodedata
from typing import TypeAlias

# Text, or a number from a workbook.
Cell: TypeAlias = str | float

MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "--", "–", "—", "?", ".", "*", "#n/a"}
# Stands for a workbook's formula that has no stored value.
UNCALCULATED = "#UNCALCULATED!"
_ERROR = re.compile(r"#[A-Z][A-Z/0_]+[!?]|#N/A|#{3,}|Err:\d+")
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
    """A cell without the marks of a censored time, as in ``12+``, ``>12`` and ``<0.05``."""
    return cell.rstrip("+⁺").lstrip("<>≤≥=").strip() if isinstance(cell, str) else cell


def parse(cell: Cell, decimal: str) -> float | None:
    """The cell's number, NaN if it is missing, or None if it holds something else."""
    if not isinstance(cell, str):
        return cell
    if _PATTERNS[decimal].fullmatch(cell):
        return float(cell.translate(_PLAIN[decimal]))
    word = cell.lower()
    if word == "-inf":
        return -float("inf")
    return float("inf") if word in _INFINITE else float("nan") if word in MISSING else None


def is_number(cell: Cell) -> bool:
    cell = bare(cell)
    return not isinstance(cell, str) or any(p.fullmatch(cell) for p in _PATTERNS.values())


def is_error(cell: Cell) -> bool:
    """Whether the cell is a spreadsheet's error, such as #DIV/0!."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def label(cell: Cell) -> str:
    """A code without case, spacing or a needless ".0"; empty if the cell is missing."""
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).lower().split())
    if text in MISSING and text != "none":
        return ""
    return re.sub(r"(?<=\d)[.,]0*$", "", text)
