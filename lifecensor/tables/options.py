"""What the user has said about a file, and the advice when that is not enough.

Code that meets an ambiguity raises a `Doubt` with the ways to settle it. `with_advice` tries each
way on the file, so that a message offers only whole sets of flags under which the file is read.
"""

import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple, TypeAlias, TypeVar

from ..exceptions import DataError

_T = TypeVar("_T")
# Keywords of `read_table`, each with one value.
Flags: TypeAlias = list[tuple[str, str]]

# The parts that a column can play, each of which has a flag.
ROLES = (
    *("time", "status", "censored", "removed", "upper", "entry", "count"),
    *("lower", "cause", "start", "end", "last_seen", "failed", "inspected", "survived"),
)
REPEATABLE = ("failure", "running", "left", "ignore")
KEYWORDS = (
    *(*ROLES, *REPEATABLE, "decimal", "encoding", "sheet", "missing"),
    *("as_of", "unit", "date_order", "inspections"),
)
# Stands in for the date that only the user knows, while advice is tried.
SOME_DATE = "2999-12-31"
_MOST_WAYS, _MOST_DOUBTS = 8, 5


@dataclass(frozen=True)
class Options:
    """The keywords of `read_table`. Columns known to be `covariates` get no role unasked."""

    columns: Mapping[str, str] = field(default_factory=dict)
    failure: tuple[str, ...] = ()
    running: tuple[str, ...] = ()
    left: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    missing: str = "raise"
    as_of: str | None = None
    unit: str | None = None
    date_order: str | None = None
    inspections: str | None = None
    covariates: frozenset[str] = frozenset()

    def having(self, flags: Flags) -> "Options":
        """These options, with more flags after them."""
        options = self
        for name, value in flags:
            if name in ROLES:
                change: object = {**options.columns, name: value}
            else:
                change = (*getattr(options, name), value) if name in REPEATABLE else value
            key = "columns" if name in ROLES else name
            options = replace(options, **{key: change})  # type: ignore[arg-type]
        return options


def flags_of(keywords: Mapping[str, object]) -> Flags:
    """Keywords as flags: none for None, and one for each item of a list."""
    flags: Flags = []
    for name, given in keywords.items():
        values = given if isinstance(given, list | tuple | set) else [given]
        flags += [(name, str(value)) for value in values if value is not None]
    return flags


class Way(NamedTuple):
    """Flags that are right if all the `conditions` hold."""

    conditions: list[str]
    flags: Flags


def way(condition: str, **keywords: object) -> Way:
    return Way([condition] if condition else [], flags_of(keywords))


class Doubt(DataError):
    """An ambiguity, and the ways to settle it, the likeliest first."""

    def __init__(self, cause: str, *ways: Way) -> None:
        super().__init__(cause)
        self.ways = ways


def with_advice(read: Callable[[Options], _T], options: Options, command: str) -> _T:
    """``read(options)``, or an error that says what to add to the `command` that was given."""
    try:
        return read(options)
    except Doubt as doubt:
        outcomes = list(islice(_outcomes(read, options, doubt.ways, _MOST_DOUBTS), _MOST_WAYS))
        sentences = [str(doubt)]
        for i, (tried, obstacle) in enumerate(outcomes):
            start = f"If {' and '.join(tried.conditions)}," if tried.conditions else "Then"
            if obstacle is None:
                words = f"{command} {_typed(tried.flags)}".strip()
                sentences.append(f"{start} {'run' if command else 'pass'} `{words}`.")
            elif i == 0:  # otherwise the less likely ways would seem to be the only ones
                sentences.append(f"{start} there is a further fault. {obstacle}")
        raise DataError(" ".join(sentences)) from None


def _outcomes(
    read: Callable[[Options], object], options: Options, ways: Sequence[Way], depth: int
) -> Iterator[tuple[Way, DataError | None]]:
    """Each way, continued through any later doubts, and the error in which it ends, if any."""
    for first in ways:
        trial = options.having(first.flags)
        try:
            read(trial)
        except DataError as error:
            if not isinstance(error, Doubt) or not error.ways or not depth or trial == options:
                yield first, error
                continue
            for rest, obstacle in _outcomes(read, trial, error.ways, depth - 1):
                flags = list(dict.fromkeys(first.flags + rest.flags))
                yield Way(first.conditions + rest.conditions, flags), obstacle
        else:
            yield first, None


def _typed(flags: Flags) -> str:
    words = []
    for name, value in flags:
        text = "YYYY-MM-DD" if value == SOME_DATE else shlex.quote(value)
        words.append(f"--{name.replace('_', '-')}{'=' if value.startswith('-') else ' '}{text}")
    return " ".join(words)
