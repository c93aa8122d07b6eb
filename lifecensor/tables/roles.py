"""What each column means, and what the codes of a status column say."""

import re
from collections.abc import Mapping

import numpy as np

from .._typing import Array
from ..exceptions import DataError
from .numbers import MISSING, Cell, is_number

UNITS = "hours|hrs|days|weeks|months|years|minutes|seconds|cycles|miles|km"
# For each role, patterns for its name, the surest first.
_NAMES = {
    "status": (
        "status",
        r"event|state|fail(ed|ure)?|died|dead|death|outcome|f ?(or )?s|"
        r"\w+ status|(event|failure) (indicator|flag|observed)",
    ),
    "censored": ("censored", r"(is|right) ?censored|suspended|suspension"),
    "removed": (
        "removed",
        r"removals?|withdrawn|withdrawals|(units|number|no) (removed|withdrawn)",
    ),
    "upper": ("upper", r"upper (bound|time|limit)|time upper|time ?2|interval end"),
    "entry": ("entry", r"entry (time|age)|(time|age) (at|of) entry|late entry"),
    "count": (
        "count",
        r"counts|quantity|qty|freq|frequency|freq weights|number (of units|in state)",
    ),
    "time": (
        "time",
        r"times|t|lower( bound| time| limit)?|time lower|time ?1|interval start|"
        rf"life ?times?|ttf|duration|(failure|survival) ?times?|time to \w+|{UNITS}",
        rf"(.* )?(times?|life|{UNITS})( .*)?",
    ),
}
ROLES = tuple(_NAMES)
_FAILED = {"f", "fail", "failed", "failure", "event", "dead", "died", "death", "d", "uncensored"}
_WORKING = {"s", "c", "susp", "suspended", "suspension", "censored", "right censored", "+"}
_WORKING |= {"alive", "survived", "running", "working"}
_YES, _NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "no", "n"}
# Words that are not read as a status, but hint that a column is one.
_SUSPECT = _FAILED | _WORKING | {"pass", "passed", "ok", "broken", "ja", "oui", "si", "sí", "sim"}
_BOUNDS = {"start", "begin", "stop", "end", "left", "right", "from", "to"}


def normal(name: object) -> str:
    """A name without case, spacing, punctuation or a unit in brackets."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", str(name))
    return " ".join(re.sub(r"\(.*?\)|\[.*?\]|[\W_]", " ", text).lower().split())


def is_known(name: object) -> bool:
    return any(re.fullmatch(p, normal(name)) for patterns in _NAMES.values() for p in patterns[:2])


def code(cell: object) -> str:
    return re.sub(r"(?<=\d)[.,]0*$", "", " ".join(str(cell).lower().split()))


def _looks_like_status(column: list[Cell]) -> bool:
    codes = set(map(code, set(column))) - MISSING
    if len(codes) == 2 and any(len(word) > 1 and word in _SUSPECT for word in codes):
        return True
    known = codes <= _FAILED | _WORKING or codes <= _YES | _NO | {"f"}
    return len(codes) > 1 and (known or codes in ({"1", "2"}, {"1", "-1"}))


def _find(header: list[str], role: str, name: object) -> int:
    tests = (
        lambda h: h == str(name),
        lambda h: h.lower() == str(name).lower().strip(),
        lambda h: normal(h) == normal(name),
    )
    for test in tests:
        found = [i for i, h in enumerate(header) if test(h)]
        if len(found) == 1:
            return found[0]
        if found:
            raise DataError(f"Several columns are named {name!r}; give --{role} a column's number.")
    if str(name).isdigit() and 0 < int(str(name)) <= len(header):
        return int(str(name)) - 1
    raise DataError(f"There is no column {name!r} for --{role}; the columns are {header}.")


def assign(
    header: list[str], columns: list[list[Cell]], chosen: Mapping[str, object], covariates: set[str]
) -> dict[str, int]:
    """The column of each role: as `chosen` ("none" for no column), or else by its name."""
    roles = {role: _find(header, role, name) for role, name in chosen.items() if name != "none"}
    if len(set(roles.values())) < len(roles):
        raise DataError("One column cannot have two roles.")
    settled = set(chosen) | (
        {"status", "censored"} if {"status", "censored"} & set(chosen) else set()
    )

    def free() -> list[int]:
        return [
            i for i, name in enumerate(header) if i not in roles.values() and name not in covariates
        ]

    numeric = [i for i, column in enumerate(columns) if any(map(is_number, column[:100]))]
    for role, patterns in _NAMES.items():
        tiers = [[i for i in free() if re.fullmatch(p, normal(header[i]))] for p in patterns]
        if role == "time":
            tiers = [[i for i in tier if i in numeric or tier is tiers[0]] for tier in tiers]
            tiers.append(
                [
                    i
                    for i in free()
                    if i in numeric and header[i] and not _looks_like_status(columns[i])
                ]
            )
        found = next(filter(None, tiers), []) if role not in settled else []
        if len(found) > 1:
            names = " or ".join(repr(header[i]) for i in found)
            raise DataError(f"The {role} column could be {names}; choose with --{role}.")
        if found:
            roles[role] = found[0]
    if "time" not in roles:
        raise DataError(f"No column of times was found among {header}; name it with --time.")
    if {"status", "censored"} <= set(roles):
        raise DataError(
            "There is both a status and a censored column; choose with --status or --censored."
        )

    # A column left unread could change the answer, so one that may matter must be settled.
    for i in free():
        name, codes = normal(header[i]), set(map(code, set(columns[i]))) - MISSING
        if not (settled | set(roles)) & {"status", "censored", "removed", "upper"}:
            if codes <= _FAILED | _WORKING and codes & _WORKING and name.startswith("cens"):
                roles["status"] = i
            elif _looks_like_status(columns[i]) or name.startswith("cens"):
                raise DataError(
                    f"The column {header[i]!r} may mark censoring. Pass it as --status if 1 is a "
                    "failure or as --censored if 1 is censored, or pass --status none."
                )
        if name in _BOUNDS and i in numeric and not (settled | set(roles)) & {"entry", "upper"}:
            raise DataError(
                f"The column {header[i]!r} may bound the time. Pass it as --entry or --upper, or "
                "pass --entry none."
            )
        maybe_count = name in ("n", "number", "units", "weight", "weights") and all(
            c.isdigit() for c in codes
        )
        if maybe_count and "count" not in settled | set(roles):
            if "upper" not in roles:
                raise DataError(
                    f"The column {header[i]!r} may count units. Pass it as --count, or pass "
                    "--count none."
                )
            roles["count"] = i
    return roles


def read_status(
    cells: list[Cell], lines: list[int], name: str, opposite: bool, failure: object
) -> Array:
    """1 for a failure, 0 for a censored unit, NaN where missing. `opposite` if 1 means censored."""
    codes = {cell: code(cell) for cell in set(cells)}
    seen = set(codes.values()) - MISSING
    # A key in the header, as in "Status (1 = censored)", outranks the usual meaning.
    key = dict(re.findall(r"(\d) *[=:] *([a-z]+)", name.lower()))
    if failure is None and len(seen) <= 2:
        failure = next((digit for digit, word in key.items() if word in _FAILED), None)
        if {key.get("0"), key.get("1")} & _WORKING:
            opposite = key.get("1") in _WORKING
    if failure is not None:
        if len(seen) > 1 and code(failure) not in seen:
            raise DataError(
                f"--failure {failure} does not occur in {name!r}, which holds {sorted(seen)[:8]}."
            )
        meaning = {value: float(value == code(failure)) for value in seen}
    elif "2" in seen and seen <= {"1", "2"}:
        raise DataError(
            f"The column {name!r} is coded 1/2, which is ambiguous. Say which code is a failure, "
            "as in --failure 2 for R's convention."
        )
    else:
        no = _NO | ({"f"} if "t" in seen else set())
        meaning = dict.fromkeys(_FAILED, 1.0) | dict.fromkeys(_WORKING, 0.0)
        meaning |= dict.fromkeys(_YES, float(not opposite)) | dict.fromkeys(no, float(opposite))
    meaning |= dict.fromkeys(MISSING, np.nan)
    for line, cell in zip(lines, cells) if not seen <= meaning.keys() else ():
        if codes[cell] not in meaning:
            raise DataError(
                f"Line {line}: {cell!r} in {name!r} is not a known status. Use 1/0, true/false or "
                "F/S, or name the code of a failure with --failure."
            )
    return np.array([meaning[codes[cell]] for cell in cells])
