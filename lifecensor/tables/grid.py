"""Finding the table among a file's rows: its delimiter, its header, and where it ends."""

import re
from collections.abc import Callable
from typing import NamedTuple

from .cells import Row, split
from .dates import is_value
from .names import UNITS, is_chart_header
from .numbers import MISSING, Cell, bare, is_number
from .options import Doubt, way

_LIST = re.compile(r"[\[(]?[<>≤≥]? ?\d[\d\s.,;+⁺<>≤≥eE-]*[\])]?")
_UNIT = re.compile(rf"([(\[]\D*[)\]]|{UNITS}|h|s|min|units?|°?[CFK]|-)?", re.IGNORECASE)
_TOTALS = re.compile(r"(grand )?(totals?|sum|mean|average|median):?", re.IGNORECASE)


class Grid(NamedTuple):
    """Column names (None for a file without a header) over rows of data."""

    header: list[str] | None
    rows: list[Row]
    delimiter: str | None = None
    skipped: tuple[int, ...] = ()
    title: str = ""


def _numbers(row: Row) -> int:
    return sum(map(is_value, row.cells))


def _find_header(top: list[Row], known: Callable[[object], bool]) -> int | None:
    """Among rows of words just above numbers: the one with most known names, then the widest."""
    wide = [i for i, row in enumerate(top) if sum(cell != "" for cell in row.cells) > 2]
    if wide and is_chart_header(top[wide[0]].cells):  # the one header with numbers or dates
        return wide[0]
    counts = [_numbers(row) for row in top]
    data = [i for i, count in enumerate(counts) if count == len(top[i].cells) or _is_list(top[i])]
    candidates = [
        i
        for i, row in enumerate(top)
        if not counts[i]
        and i not in data
        and any(counts[i + 1 : i + 3])
        # Above a header, one bare number may be part of a title; more, and the data have begun.
        and sum(j < i for j in data) <= any(map(known, row.cells))
    ]
    return max(
        candidates, key=lambda i: (sum(map(known, top[i].cells)), len(top[i].cells)), default=None
    )


def locate(rows: list[Row], known: Callable[[object], bool], delimiter: str | None = None) -> Grid:
    """Split rows into title, header, data and footnotes. `known` recognises a column's name."""
    head = _find_header(rows[:60], known)
    header = None if head is None else [str(cell).removesuffix(".0") for cell in rows[head].cells]
    body = rows if head is None else rows[head + 1 :]
    body = [row for row in body if row.cells != header and not is_comment(row.cells[0])]
    if header and body and all(_UNIT.fullmatch(str(cell)) for cell in body[0].cells):
        body = body[1:]
    while body and _is_footer(body[-1]):
        body.pop()
    kept = {row.line for row in body} | ({rows[head].line} if head is not None else set())
    skipped = tuple(row.line for row in rows if row.line not in kept)
    title = " ".join(str(cell) for row in rows[: head or 0] for cell in row.cells)
    return Grid(header, body, delimiter, skipped, title)


def _is_list(row: Row) -> bool:
    """Whether the row is several numbers in one cell."""
    cell = str(row.cells[0])
    return len(row.cells) == 1 and not is_value(cell) and bool(_LIST.fullmatch(cell))


def is_comment(first: Cell) -> bool:
    """Whether a row's first cell starts one. Not so #DIV/0!, nor a unit's #12."""
    return bool(re.match(r"#+(\s|[A-Za-z][a-z])|```", str(first)))


def _is_footer(row: Row) -> bool:
    words = [str(cell) for cell in row.cells if cell != ""]
    sentence = len(words[0].split()) > 1 and not re.match(r"\d", words[0]) and not _numbers(row)
    return (sentence and (len(words) == 1 or ":" in words[0])) or bool(_TOTALS.fullmatch(words[0]))


def _is_padded(grid: Grid) -> bool:
    """Whether tabs align the columns, so that cells have slipped from under their names."""
    header = grid.header or []
    named = [i for i, name in enumerate(header) if name]
    filled = [[i for i, cell in enumerate(row.cells) if cell != ""] for row in grid.rows]
    if not named or all(row[0] < named[0] for row in filled):  # a first column without a name
        return False
    slipped = any(len(row) == len(named) and row != named for row in filled)
    return slipped and all(len(row) <= len(named) for row in filled)


def text_grid(
    text: str, known: Callable[[object], bool], decimal: str | None, by_position: bool
) -> Grid:
    """The table in a text, under the delimiter that yields the most numbers below a header."""
    declared = re.match(r'"?sep=(.)"?\r?\n', text)
    if declared:
        return locate(split("\n" + text[declared.end() :], declared[1]), known, declared[1])
    start = "\n".join(text[:200_000].splitlines()[:200])

    def merit(delimiter: str) -> tuple[bool, bool, int]:
        """Whether the rows fit under the header, whether that has a known name, and the numbers."""
        header, rows, *_ = locate(split(start, delimiter), known)
        if header is None or not rows:
            return False, False, 0
        widths, numbers = [len(row.cells) for row in rows], sum(map(_numbers, rows))
        if delimiter in ("\t\t", "  "):  # aligned columns have no empty cells
            aligned = delimiter in start and len(header) > 1 and set(widths) == {len(header)}
            return aligned, aligned and any(map(known, header)), numbers
        if delimiter == " " or len(header) == 1:  # words above a list are a title, not a header
            return max(widths) == len(header) and not any(map(_is_list, rows)), False, numbers
        fits = sum(width <= len(header) for width in widths) >= len(rows) / 2
        return fits, any(map(known, header)), numbers

    delimiter = max(["\t", ";", ",", "|", "\t\t", " ", "  "], key=merit)
    if delimiter == " " and all(row.cells[1:] for row in split(start, "\t")[-2:]):
        # Where tabs will do, the spaces are within cells, as in "May 2024".
        delimiter = next((tabs for tabs in ("\t", "\t\t") if merit(tabs)[0]), " ")
    if delimiter == "\t" and _is_padded(locate(split(start, "\t"), known)):
        delimiter = "\t\t"
    if any(merit(delimiter)[:2]):
        grid = locate(split(text, delimiter), known, delimiter)
        return grid._replace(delimiter=delimiter if len(grid.header or ()) > 1 else None)
    return _bare_grid(text, decimal, by_position)


def _bare_grid(text: str, decimal: str | None, by_position: bool) -> Grid:
    """Numbers with no header. A comma between digits may part two of them or lie within one."""
    lines = [row for row in split(text, "\0") if not is_comment(row.cells[0])]
    start = next(
        (
            i
            for i, row in enumerate(lines)
            if re.match(r"[-+.\[(]?([<>≤≥]=? ?)?\d", str(row.cells[0]))
        ),
        len(lines),
    )
    skipped, lines = tuple(row.line for row in lines[:start]), lines[start:]
    rows = [
        Row(
            line,
            [
                c
                for c in re.split(
                    r"[;\s]+|,(?!\d)|(?<!\d),",
                    re.sub(r" +(?=\+(?!\d))|(?<=[<>≤≥=]) +", "", str(cells[0]).strip("[]()")),
                )
                if c
            ],
        )
        for line, cells in lines
    ]
    joined = [(row.line, cell) for row in rows for cell in map(str, row.cells) if "," in cell]
    if joined and decimal != ",":
        if by_position or not all(is_number(cell) for _, cell in joined):
            rows = [
                Row(line, [part for cell in cells for part in str(cell).split(",")])
                for line, cells in rows
            ]
        elif (
            decimal is None
            and len(joined) == len(rows)
            and not any(re.match(r"0,|\d+,0\d|.*\.|\d+,\d{3}", cell) for _, cell in joined)
        ):
            line, cell = joined[0]
            raise Doubt(
                f"Line {line}: {cell!r} is ambiguous, as one number or two columns.",
                way("it is one number", decimal=","),
                way("it is a time and a status", time=1, status=2),
            )
    if rows and isinstance(rows[-1].cells[-1], str) and len(rows[-1].cells) > 1:
        rows[-1].cells[-1] = rows[-1].cells[-1].removesuffix(".")  # the full stop of a sentence
    return Grid(None, rows, None, skipped)


def as_list(grid: Grid, insist: bool) -> list[Row]:
    """Read a grid without a header as one list of times, unless it looks like columns."""
    widths = {len(row.cells) for row in grid.rows}
    if not insist and len(grid.rows) > 1 and max(widths) > 1:
        later = [bare(cell) for row in grid.rows for cell in row.cells[1:]]
        codes = sum(
            str(cell).removesuffix(".0") in ("0", "1", *MISSING) or not is_number(cell)
            for cell in later
        )
        if (len(widths) == 1 and max(widths) <= 3) or codes > len(grid.rows) / 2:
            ways = [way("they are bounds", time=1, upper=2), way("all are times", time="all")]
            if codes > len(grid.rows) / 2:
                ways = [way("they are a time and a status", time=1, status=2)]
            raise Doubt("The file has several columns but no header to name them.", *ways)
    return [Row(line, [cell]) for line, cells in grid.rows for cell in cells if cell != ""]
