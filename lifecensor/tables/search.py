"""Finding the column of each role, by its header and its cells."""

from ..exceptions import DataError
from . import kinds, names
from .columns import Column
from .numbers import label
from .roles import Roles


def assign(roles: Roles) -> None:
    """Fill the roles that the options leave open."""
    _find_tallies(roles)
    counts = [c for c in roles.free() if not c.is_dates and "hz" not in c.name.lower()]
    if "failed" not in roles:
        roles.take("count", roles.best("count", counts))
        roles.take("removed", roles.best("removed", counts))
        _find_status(roles)
    modes = [column for column in roles.free() if kinds.has_modes(column)]
    roles.take("cause", (roles.best("cause", [c for c in roles.free() if c.sample]) or modes)[:1])
    roles.take("entry", [c for c in roles.numeric() if names.is_entry(c.key) and _has_ages(c)])
    _find_dates(roles)
    if "start" not in roles:
        _find_bounds(roles)
        _find_time(roles)
        if roles.is_open("status", "censored", "cause", "upper", "failed", "last_seen"):
            # Beside the lifetimes, dates of failure still say which units failed.
            dated = [c for c in roles.free() if c.is_dates and any(map(kinds.is_undated, c.cells))]
            roles.take("status", roles.best("end", dated))


def _has_ages(column: Column) -> bool:
    """Not so a column that only says whether there is truncation."""
    flag = names.matches(r"(left )?truncat\w+", column.key) and column.labels.keys() == {"0", "1"}
    return not flag


def _find_tallies(roles: Roles) -> None:
    """Columns that count the units failed, and those not, at each age."""
    whole = [column for column in roles.numeric() if column.is_whole]
    if roles.is_open("failed", "status", "count"):
        failed = roles.best("failed", whole)
        others = [column for column in roles.free() if column not in failed]
        if len(failed) != 1 or any(_is_status(column) for column in others):
            return
        codes = failed[0].labels.keys()
        inspected = any(names.rank("inspected", column.key) in (0, 1) for column in whole)
        plural = names.rank("status", failed[0].key) is None
        many = not codes or not codes <= ({"0", "1"} if plural else {"0", "1", "2", "3"})
        unfailed = [c for c in whole if _counts_unfailed(c) and not c.labels.keys() <= {"0", "1"}]
        ages = [c for c in others if c.is_numeric and not _counts_unfailed(c)]
        progressive = codes == {"1"} and roles.best("removed", whole)
        if (inspected or many or unfailed) and not progressive and (ages or "time" in roles):
            roles["failed"] = failed[0]
    if "failed" in roles:
        whole = [column for column in whole if column is not roles["failed"]]
        roles.take("inspected", roles.best("inspected", whole))
        roles.take("survived", roles.best("survived", whole))
        roles.take("removed", [c for c in whole if names.matches(names.LEAVING, c.key)])


def _counts_unfailed(column: Column) -> bool:
    return names.matches(names.LEAVING, column.key) or names.rank("survived", column.key) == 0


def _is_status(column: Column) -> bool:
    named = names.rank("status", column.key) in (0, 1) or column.key.startswith("censoring")
    return named or is_worded(column)


def looks_like_status(column: Column) -> bool:
    codes = set(column.labels)
    if any(len(code) > 1 for code in kinds.worded(codes)) and len(codes) > 1:
        return True
    binary = codes <= kinds.YES | kinds.NO | {"f"} or codes in ({"1", "2"}, {"1", "-1"})
    foreign = len(codes) == 2 and bool(codes & {"ja", "oui", "si", "sí", "sim", "pass", "passed"})
    return foreign or (len(codes) > 1 and (binary or codes == kinds.worded(codes).keys()))


def is_worded(column: Column) -> bool:
    """Whether its cells are words that leave no doubt of its being a status."""
    codes = column.labels.keys() - {"none"}
    meaning = kinds.worded(codes)
    if not codes or meaning.keys() != codes or names.matches(names.TRUNCATION, column.key):
        return False
    if names.matches(names.CENSORING, column.key) or names.rank("status", column.key) in (0, 1):
        return True
    plain = any(len(code) > 2 for code in codes - {"left", "right"})
    hinted = names.matches(names.MAYBE_STATUS, column.key)
    if codes == {"left", "right"}:  # these may be the sides of a machine
        hinted = names.matches(r"((obs\w*|data|event|record) )?(type|kind)", column.key)
    return len(set(meaning.values())) > 1 and (plain or hinted)


def _find_status(roles: Roles) -> None:
    """The column that says most. `accounting` holds any others to it."""
    if not roles.is_open("status", "censored"):
        return
    free = [c for c in roles.free() if not c.is_dates and not kinds.has_modes(c)]
    worded = [c for c in free if is_worded(c) and names.rank("cause", c.key) is None]
    status = roles.best("status", [c for c in free if not names.matches(names.COVARIATE, c.key)])
    coded = [c for c in free if c.labels and not (c.is_numeric and len(c.labels) > 4)]
    censored = roles.best("censored", coded)
    censoring = [
        column
        for column in coded
        if names.matches(names.CENSORING, column.key) and not _is_time_of_censoring(column)
    ]
    if worded:
        column = max(worded, key=lambda c: len(set(kinds.worded(c.labels).values())))
        roles["censored" if column in censored else "status"] = column
    elif status and (names.rank("status", status[0].key) != 2 or not censored + censoring):
        roles.take("status", status)
    elif censored:
        roles.take("censored", censored)
    else:
        one_sided = r".*\b(left|interval)\b.*"
        roles.take("status", [c for c in censoring if not names.matches(one_sided, c.key)])


def _is_time_of_censoring(column: Column) -> bool:
    named = names.is_time_with(column.key, r"cens\w*|susp\w*|right|run ?outs?|survivors")
    coded = bool(column.labels) and column.labels.keys() <= {"-1", "0", "1", "2", "3"}
    return named and column.is_numeric and not coded and names.stem(column.key, "right") != []


def _find_dates(roles: Roles) -> None:
    """Dates in and out of service, unless the file has the lifetimes too."""
    dated = [column for column in roles.free() if column.is_dates]
    asked = not roles.is_open("start", "end") or bool(dated and roles.options.as_of)
    timed = "time" in roles or roles.best("time", roles.numeric())
    starts = [c for c in dated if all(names.rank(r, c.key) is None for r in ("end", "last_seen"))]
    if not asked and (timed or not dated or (len(dated) == 1 and not starts)):
        return
    empty = [column for column in roles.free() if not column.sample]
    if not asked and len(dated) == 1 and not roles.best("end", empty):
        return
    roles.take("start", roles.best("start", starts) or starts)
    later = [column for column in roles.free() if column.is_dates or column in empty]
    last_seen = roles.best("last_seen", later)
    roles.take("end", roles.best("end", [column for column in later if column not in last_seen]))
    roles.take("last_seen", last_seen)
    if roles.is_open("end", "last_seen"):
        roles.take("end", [column for column in roles.free() if column.is_dates])
    if "start" not in roles or not roles.keys() & {"end", "last_seen"}:
        raise DataError(
            "Dates in and out of service were not both found; name them with --start and --end."
        )


def _pairs(columns: list[Column], words: tuple[str, str]) -> list[tuple[Column, Column]]:
    """Columns whose headers differ only by the words for the two ends."""
    return [
        (low, high)
        for low in columns
        for high in columns
        if low is not high
        and names.stem(low.key, words[0]) is not None
        and names.stem(low.key, words[0]) == names.stem(high.key, words[1])
    ]


def _find_bounds(roles: Roles) -> None:
    for role in names.BOUNDS:
        columns = roles.numeric_or_empty()
        named = [column for column in columns if names.is_time_with(column.key, role)]
        if role == "upper" or not {"time", "upper"} <= roles.keys():
            roles.take(role, named or roles.best(role, columns))
    if not roles.is_open("upper") or "lower" in roles:
        return
    time = roles.get("time")
    columns = roles.numeric_or_empty() + ([time] if time else [])
    for words in (names.BOUNDS, names.SIDES, names.NUMBERED, names.SPAN):
        for low, high in _pairs(columns, words):
            rivals = roles.best("time", [c for c in roles.numeric() if c not in (low, high)])
            timely = names.is_time_with(low.key, words[0]) or words == names.BOUNDS
            if timely and time is low:
                roles["upper"] = high
            elif timely and time is None and not rivals:
                roles.update(lower=low, upper=high)
            if "upper" in roles:
                return
    roles.take("upper", [c for c in roles.numeric_or_empty() if c.key in ("time2", "time 2")])


def _find_time(roles: Roles) -> None:
    unfailed = [column for column in roles.free() if _is_time_of_censoring(column)]
    if roles.is_open("status", "censored", "lower", "upper"):
        roles.take("last_seen", unfailed)
    numeric = [column for column in roles.numeric() if column not in unfailed]
    # A time of death that is blank for the living, beside the time at which each was last seen.
    seen = roles.best("last_seen", numeric)
    timely = roles.best("time", [c for c in numeric if c not in seen]) if seen else []
    ends = [column for column in timely if "" in map(label, column.cells)]
    if len(ends) == 1 and roles.is_open("time", "lower", "upper"):
        roles.take("last_seen", seen)
        roles.take("time", ends)
    exactly = [column for column in roles.free() if column.key == "time" and not column.is_dates]
    if {"lower", "upper"} <= roles.keys():
        roles.take("time", exactly)
        return
    roles.take("time", exactly or roles.best("time", numeric))
    if "lower" in roles:
        roles.take("time", [c for c in numeric if names.is_time_with(c.key, "end|age|current")])
        return
    # A time that cannot be read must not give way to some other column of numbers.
    texts = [c for c in roles.free() if names.rank("time", c.key) == 1 and not c.is_dates]
    roles.take("time", texts)
    unnamed = [c for c in numeric if c.name and not looks_like_status(c)]
    likely = [c for c in unnamed if not names.matches(names.IDENTIFIER, c.key)]
    roles.take("time", likely)
    if "time" not in roles:
        header = [column.name for column in roles.table.columns]
        raise DataError(f"No column of times was found among {header}; name it with --time.")
