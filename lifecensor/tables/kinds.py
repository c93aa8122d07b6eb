"""The kind of each row, from the codes of a status or from failure modes."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from enum import IntEnum

import numpy as np

from .._typing import Array
from ..exceptions import DataError
from . import dates, names
from .columns import Column
from .numbers import Cell, label
from .options import Doubt, Options, way


class Kind(IntEnum):
    MISSING = 0
    UNSTATED = 1  # the file has no status, so the times alone say
    FAILED = 2  # at its time, or between its bounds
    EXACT = 3
    RIGHT = 4
    LEFT = 5
    INTERVAL = 6


_CENSORED = r"( ?cens\w*)?"
_WORDS = {
    Kind.FAILED: r"f|d|fail(ed|ure|s)?|event|dead|died|death|deceased|broken?|defective",
    Kind.EXACT: r"exact(ly)?( fail\w*| time| obs\w*)?|(un|not |non ?)censored|observed|complete",
    Kind.RIGHT: rf"s|c|\+|rc|right{_CENSORED}|cens(or|ored)?( right)?|susp(end|ended|ension)?|"
    r"(still )?(alive|running|working|operating|operational|functioning|ok|in (service|use))|"
    r"surviv(ed|or|ing|al)|(no|not|non|un|did not) ?(fail\w*|event)|run ?out|intact|"
    r"end of (test|study)",
    Kind.LEFT: rf"lc|left{_CENSORED}|censored left|failed before( inspection)?",
    Kind.INTERVAL: rf"ic|int|interval{_CENSORED}|censored interval|(failed )?between",
}
_INITIALS = {"e": Kind.EXACT, "r": Kind.RIGHT, "l": Kind.LEFT, "i": Kind.INTERVAL}
YES, NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "no", "n"}
# Words within a label that may mean that the unit did not fail.
_UNFAILED = re.compile(
    r"\b(cens|susp|surviv|still|running|withdr|remov|retir|lost|pass|activ|good|health|prevent|"
    r"schedul|upgrad|plan|ongoing|stopped|terminat|sound|fine|stolen|transferred|moved|emigrat|"
    r"drop(ped)? ?out|decommission|(ok|no|not|none|nff|alive|c|sold)\b)"
)
_VEHICLE = re.compile("engine|brake|steer|transmission|gearbox|clutch|t[iy]re")
# What other programs mean by more than two numbers: a set of codes, its sense, and the flags.
_CONVENTIONS: list[tuple[set[str], str, dict[str, object]]] = [
    (
        {"0", "1", "2", "3", "4", "5"},
        "0 is still running and the rest are failures",
        {"running": 0},
    ),
    ({"0", "1", "2", "3"}, "0 is right-censored and 2 left-censored", {"running": 0, "left": 2}),
    ({"-1", "0", "1", "2"}, "1 is right-censored and -1 left-censored", {"running": 1, "left": -1}),
]


def kind_of_word(code: str) -> Kind | None:
    words = " ".join(re.sub(r"[-_.()]", " ", code).split())
    return next((kind for kind, pattern in _WORDS.items() if re.fullmatch(pattern, words)), None)


def is_undated(cell: Cell) -> bool:
    """Whether a cell among dates is empty, or says that the unit is still running."""
    said = label(cell) in ("", "none") or kind_of_word(label(cell)) == Kind.RIGHT
    return said or dates.is_stand_in(cell)


def may_be_unfailed(code: str) -> bool:
    misspelt = get_close_matches(code, ["censored", "suspended", "survived", "running"], 1, 0.8)
    return bool(_UNFAILED.search(code.replace("_", " ")) or misspelt)


def worded(codes: Iterable[str]) -> dict[str, Kind]:
    """The kinds of those codes that are words for one. Initials count only as a set."""
    codes = set(codes)
    meaning = {code: kind for code in codes if (kind := kind_of_word(code))}
    if codes <= {*_INITIALS, "f", "s"} and codes & {"r", "s"}:
        meaning |= {code: _INITIALS[code] for code in codes & _INITIALS.keys()}
    return meaning


def has_modes(column: Column) -> bool:
    """Whether it holds one plain word for still running, among several for which there is none."""
    words = worded(column.labels)
    plain = any(re.match("censored|suspended|still ", code) for code in words)
    return plain and len(words) == 1 and len(column.labels) > 2 and not column.is_numeric


def _key(header: str) -> dict[str, Kind]:
    """The meanings that a header gives, as in "Status (1 = censored)"."""
    pairs = re.findall(r"(-?\b\w) *[=:] *([a-z][a-z -]*?)(?= *(?:[,;/)\]]|$|-?\w *[=:]))", header)
    return {code: kind for code, word in pairs if (kind := kind_of_word(word))}


def _may_have_left(codes: set[str]) -> bool:
    """Whether "Left" may be said of a person, as beside "Died" or "Active", and not of a time."""
    of_times = any(re.search("cens|right|interval|exact|fail|susp|^f$", code) for code in codes)
    return not of_times and any(len(code) > 2 for code in codes - {"left"})


def _usual(column: Column, role: str, stated: bool) -> dict[str, Kind]:
    """What the codes mean without being told. `stated` if a flag gave the column its role."""
    codes, key = set(column.labels), _key(column.name.lower())
    meaning = worded(codes)
    of_censoring = role == "censored" or names.matches(names.CENSORING, column.key)
    if "left" in codes and not of_censoring and _may_have_left(codes):
        del meaning["left"]
    if "none" in codes and not codes & (YES | NO):
        meaning["none"] = Kind.EXACT if of_censoring else Kind.RIGHT
    rest = codes - key.keys()
    if len(key) == 1 and len(rest) == 1 and not meaning:  # the other code is the opposite
        meaning[rest.pop()] = Kind.FAILED if Kind.RIGHT in key.values() else Kind.RIGHT
    elif not any(code.lstrip("-").isdigit() for code in codes - {"0", "1"}):
        yes, no = (Kind.RIGHT, Kind.FAILED) if role == "censored" else (Kind.FAILED, Kind.RIGHT)
        if role == "censored" or stated or not of_censoring:
            meaning |= dict.fromkeys(codes & YES, yes)
            meaning |= dict.fromkeys(codes & (NO | {"f"} if "t" in codes else NO), no)
    return meaning | key


def _usual_modes(codes: set[str]) -> dict[str, Kind]:
    """Every label is a mode of failure but one that means still running, and those in doubt."""
    running = {c for c in codes - {"c"} if kind_of_word(c) == Kind.RIGHT or c in ("0", "none")}
    if len(running) > 1:
        running -= {"suspension", "s"}
    if any(map(_VEHICLE.search, codes)):
        running -= {"suspension"}
    unsure = {code for code in codes - running if may_be_unfailed(code)}
    if running:
        unsure -= {"c"}
    elif "" in codes:
        running = {""}
    meaning = dict.fromkeys(codes - unsure - {""}, Kind.FAILED)
    return meaning | dict.fromkeys(running, Kind.RIGHT)


def _told(
    column: Column, codes: set[str], usual: dict[str, Kind], options: Options
) -> dict[str, Kind]:
    """What the flags say of the codes, and so of the others."""
    given = {"failure": Kind.FAILED, "running": Kind.RIGHT, "left": Kind.LEFT}
    told: dict[str, Kind] = {}
    for flag, kind in given.items():
        for code in getattr(options, flag):
            if label(code) not in codes and len(codes - {""}) > 1:
                raise DataError(
                    f"--{flag} {code} does not occur in {column.name!r}, which holds "
                    f"{sorted(codes - {''})[:8]}."
                )
            if told.setdefault(label(code), kind) != kind:
                raise DataError(f"The code {code!r} cannot have two meanings.")
    if not options.failure and not options.running:
        return told
    # A word that says when the unit failed keeps its meaning, unless it is said to be running.
    timed = {c: kind for c, kind in usual.items() if kind in (Kind.LEFT, Kind.INTERVAL)}
    told |= {code: kind for code, kind in timed.items() if told.get(code) != Kind.RIGHT}
    failures, others = set(map(label, options.failure)), codes - told.keys() - {""}
    if failures - timed.keys():
        if not options.running:
            told |= dict.fromkeys(others, Kind.RIGHT)
    elif options.running:
        reversed_codes = any(usual.get(label(code)) == Kind.FAILED for code in options.running)
        told |= dict.fromkeys(others if reversed_codes else others - usual.keys(), Kind.FAILED)
    return told


def read_kinds(column: Column, role: str, options: Options) -> Array:
    """The `Kind` of each row, from a column whose role is status, censored or cause."""
    codes = set(map(label, column.cells))
    if column.is_dates:  # of failure
        return column.map(lambda cell: Kind.RIGHT if is_undated(cell) else Kind.FAILED, np.int8)
    if role == "cause":
        meaning = _usual_modes(codes)
    else:
        meaning = _usual(column, role, stated=role in options.columns)
    meaning |= _told(column, codes, meaning, options)
    unknown = codes - meaning.keys() - {""}
    if unknown:
        raise _unknown_codes(column, role, unknown, meaning)
    running = {meaning[code] == Kind.RIGHT for code in codes - {""}}
    if "" in codes - meaning.keys() and len(running) == 1 and options.missing != "drop":
        flag = "failure" if True in running else "running"
        state = "failed" if flag == "failure" else "were still running"
        raise Doubt(
            f"{column.place(column.map(lambda cell: not label(cell), bool))} gives no status.",
            way(f"units with an empty cell {state}", **{flag: ""}),
        )

    def kind(cell: Cell) -> int:
        return meaning.get(label(cell), Kind.MISSING)

    return column.map(kind, np.int8)


def _unknown_codes(column: Column, role: str, unknown: set[str], known: dict[str, Kind]) -> Doubt:
    """The readings that the codes leave open."""
    place = column.place(column.map(lambda cell: label(cell) in unknown, bool))
    codes = unknown | known.keys()

    def spelt(some: Iterable[str]) -> list[str]:
        return [column.labels.get(code, code) for code in sorted(some)]

    def listed(some: Iterable[str]) -> str:
        return " or ".join(map(repr, spelt(some)))

    running = {code for code, kind in known.items() if kind == Kind.RIGHT}
    failing = known.keys() - running
    unfailed = set(filter(may_be_unfailed, unknown))
    if "left" in unknown and failing:
        unfailed.add("left")
    if unknown & {"total", "sum"}:
        return Doubt(f"{place} is not a known status. If its row is a total, delete that.")
    ways = []
    if unknown <= YES | NO | {"f"} and names.matches(names.CENSORING, column.key):
        yes = listed(unknown & YES or {"1"})
        ways.append(way(f"{yes} is a failure", status=column.handle))
        ways.append(way(f"{yes} is censored", censored=column.handle))
        return Doubt(f"{place} may mark either a failure or a censored unit.", *ways)
    elif not known and len(unknown) == 2:
        failures = sorted(unknown - unfailed, reverse=True)
        ways = [way(f"{listed([c])} is a failure", failure=spelt([c])) for c in failures]
    elif not known and len(unknown) == 1:
        ways.append(way(f"{listed(unknown)} is a failure", failure=spelt(unknown)))
        ways.append(way(f"{listed(unknown)} is still running", running=spelt(unknown)))
    elif not known:
        ways = [way(sense, **flags) for usual, sense, flags in _CONVENTIONS if unknown <= usual]
    elif known and len(unknown) <= 20:
        if unfailed or not running:
            stopped = unfailed or unknown
            ways.append(way(f"{listed(stopped)} did not fail", running=spelt(running | stopped)))
        if (running and not unfailed) or role == "cause":
            ways.append(way(f"{listed(unknown)} is a failure", failure=spelt(failing | unknown)))
    if "left" in unknown:
        ways.append(way(f"{listed(['left'])} failed before its time", left=spelt(["left"])))
    advice = "" if ways else " Give each code to --failure, --running or --left, as it applies."
    held = ", ".join(spelt(codes)[:8])
    return Doubt(f"{place} is not a known status; the codes are {held}.{advice}", *ways)
