"""What headers say. Each pattern is of a whole header, as `normal` writes it."""

import re
from collections.abc import Sequence

from .dates import month_number
from .numbers import Cell

UNITS = "hours|hrs|days|weeks|months|years|minutes|seconds|cycles|miles|km"
UNIT = (
    rf"(?:{UNITS}|hour|hr|day|week|month|year|yrs|mins|secs?|cycle|k?cycles|kilomet(?:er|re)s|"
    "mileage|revolutions|revs|operations|actuations|landings|stunden|heures|horas|tage)"
)
_TIME = rf"(?:times?|life|lifetimes?|ttf|duration|{UNIT})"
_SCALE = r"(?:(?:hundreds|thousands|millions) of )?"
# Words that may stand beside "lower" or "entry" in the header of a time.
_FILLER = re.compile(
    rf"{_TIME}|age|[thsdx]|min|of|in|at|to|the|hundreds|thousands|millions|bounds?|limit|"
    r"interval|endpoint|point|value|failure|fail|event|survival|inspection|state|service|obs\w*|"
    r"study|monitoring"
)
_NUMBER = r"(?:n|no|nr|num|number|count|qty|quantity|total)"
_THINGS = r"(?:units?|items?|parts|pieces|devices|specimens|subjects|patients|samples|obs\w*|cases)"


def _counting(what: str) -> str:
    """Headers that count units which are `what`, such as "No. of units failed"."""
    return rf"(?:{_NUMBER} ?(?:of )?)?(?:{_THINGS} )?(?:{what})(?: {_THINGS})?(?: {_NUMBER})?"


# For each role, patterns for its header, the surest first.
PATTERNS = {
    "time": (
        "time",
        rf"times|t|life ?times?|ttf|duration|(failure|survival) ?times?|time to \w+|"
        rf"{_SCALE}(?:{UNITS})",
        rf"(?!.* per )(.* )?(times?|life|{UNITS})( .*)?",
        rf"(?!.* per )(.* )?{_TIME}( .*)?|futime|lebensdauer|zeit",
    ),
    "status": (
        "status",
        r"event|state|(is |has )?fail(ed|ure)?|died|dead|death|outcome|delta|"
        r"((state|status) )?(f ?(or )?s|s (or )?f)|"
        r"(event|failure) (indicator|flag|observed|status)",
        r"\w+ status|status \w+",
    ),
    "censored": (
        "censored",
        r"(is|right) ?censored|suspended|suspension|(is |still )?(alive|running|working|survived)|"
        r"no (event|failure)|event free",
    ),
    "removed": (
        "removed",
        r"removals?|withdrawn|withdrawals|(units|number|no|n) (removed|withdrawn)",
    ),
    "cause": (
        r"(fail\w* |death )?(mode|cause|mechanism)s?( (of )?(failure|death)| code| id)?|"
        r"failure ?(type|reason|code|mode)|(type|reason) (of|for) failure|root cause|"
        r"(removal )?reason( for removal)?",
    ),
    "count": (
        "count",
        rf"counts|quantity|qty|freq|frequency|freq weights|{_NUMBER} in (state|group)|"
        r"anzahl( \w+)?|"
        rf"{_NUMBER} (of )?(?!unit$|item$){_THINGS}|{_THINGS} (count|qty|quantity)",
    ),
    "failed": (
        r"(cum\w* )?"
        + _counting(
            "fail|failed|failing|failures|fails|dead|died|deaths|events?|cracked|broken|"
            "defectives?|returns|returned|positive"
        ),
    ),
    "inspected": (
        _counting("inspected|tested|examined|checked|sampled|sample size"),
        _counting("(at )?risk|on test|entering|exposed"),
        rf"{_NUMBER}( (of )?{_THINGS})?|units|trials",
    ),
    "survived": (
        _counting(
            r"surviv(ed|ing|ors)|(not |un|non ?)(failed|cracked|broken)|ok|good|pass(ed)?|alive|"
            "intact|working|remaining|negative"
        ),
    ),
    "lower": (
        r"(.* )?(last|previous|prev|prior) (known |seen )?"
        r"(inspect\w*|check\w*|ok|good|working|negative)( .*)?",
        "interval start",
    ),
    "upper": (r"(.* )?(first|found) (seen |found )?(failed|bad|positive)( .*)?|interval end",),
    # These three are for columns of dates.
    "start": (
        r"(.* )?(install\w*|start\w*|commission\w*|in ?service|into service|in|on|begin|fitted|"
        r"deploy\w*|from|enrol\w*|random\w*|diagnos\w*|entry|dx)( .*)?",
        r"(.* )?(sold|sale|ship\w*|purchase\w*|deliver\w*|built|build|manufactur\w*)( .*)?",
    ),
    "end": (
        r"(.* )?(fail\w*|death|died|event|broke\w*|claim)( .*)?",
        r"(.* )?(end\w*|stop\w*|out|off|remov\w*|replace\w*|return\w*|to|exit|finish\w*)( .*)?",
    ),
    "last_seen": (
        r"(.* )?(cens\w*|susp\w*|retire\w*|decommission\w*|as of|follow ?up|"
        r"last (seen|contact|observ\w*|known|visit))( .*)?",
    ),
}
LEAVING = _counting("suspended|suspensions?|censor(ed)?|removed|removals?|withdrawn|withdrawals")
SHIPPED = (
    r"(.* )?(ship\w*|sold|sales|produc\w*|built|installed|delivered|service|field|volume|"
    r"quantity|qty|units|count|n|size|population|total)( .*)?"
)
CENSORING = r"(.* )?(cens|censor\w*|zens\w*)( .*)?"
TRUNCATION = r"(.* )?(left ?)?trunc\w*( .*)?"
# Headers that often stand over a status, though more often over something else.
MAYBE_STATUS = r"(.* )?(type|kind|result|condition|indicator|flag|code|obs\w*|fail\w*|event)( .*)?"
COVARIATE = (
    r"(.* )?(sex|gender|male|female|group|arm|treat\w*|trt|rx|drug|smok\w*|side|position|wheel|"
    r"lot|batch|line|plant|site|shift|vendor|supplier|material|design|machine|version)( .*)?"
)
IDENTIFIER = r"(.* )?(id|serial|sn|index)( .*)?|(unit|item|specimen|sample|row)( (no|number))?"

# Words for the two ends of an interval. The later pairs may mean something else.
BOUNDS = ("lower", "upper")
SIDES = ("left|l|low|lo|lb|min|minimum|earliest", "right|r|u|high|hi|ub|max|maximum|latest")
NUMBERED = ("1", "2")
SPAN = ("start|begin|from|0", "end|stop|to|finish|1")
ENTRY = "entry|enter|entered|late|delayed|trunc|truncation|truncated|left"


def normal(name: object) -> str:
    """A name without case, spacing, punctuation or a unit in brackets."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", str(name)).replace("#", " number ")
    return " ".join(re.sub(r"\(.*?\)|\[.*?\]|[\W_]", " ", text).lower().split())


def matches(pattern: str, key: str) -> bool:
    return bool(re.fullmatch(pattern, key))


def rank(role: str, key: str) -> int | None:
    """How surely a header names a role, 0 being the surest; None if it does not."""
    return next((i for i, pattern in enumerate(PATTERNS[role]) if matches(pattern, key)), None)


def stem(key: str, part: str) -> list[str] | None:
    """The words of a header beside those that match `part`; None if none does."""
    joined = r"\b(t|time)(?=\d|start|stop|end|lower|upper|left|right)|(lower|upper)(?=bound|limit)"
    words = re.sub(joined, r"\g<0> ", key).split()
    rest = [word for word in words if not matches(part, word)]
    return rest if len(rest) < len(words) else None


def is_time_with(key: str, part: str) -> bool:
    """Whether a header is `part` and words for a time, as "lower_bound_days" is of "lower"."""
    rest = stem(key, part)
    return rest is not None and all(map(_FILLER.fullmatch, rest))


def is_entry(key: str) -> bool:
    return is_time_with(key, ENTRY) and bool(re.search("ent(ry|er)|trunc", key))


def is_known(name: object) -> bool:
    """Whether a cell is likely to be a header."""
    key = normal(name)
    roles = "time", "status", "censored", "removed", "count"
    return (
        any(rank(role, key) in (0, 1) for role in roles)
        or any(is_time_with(key, part) for part in BOUNDS)
        or is_entry(key)
        or matches(r"cens\w* (indicator|type)|\w+ date", key)
    )


def period_number(cell: Cell) -> int | None:
    """The number in a header such as "3", "Month 3" or "M3"."""
    words = r"(?:months?|mo|m|mis|weeks?|wk|w|quarters?|q|years?|periods?|age|returns?|in|service)"
    match = re.fullmatch(rf"(?:{words} ?)*(\d+)(?: 0)?(?: ?{words})*", normal(cell))
    return int(match[1]) if match else None


def is_period(cell: Cell) -> bool:
    months = (month_number(cell, order) for order in ("dmy", "mdy"))
    return period_number(cell) is not None or any(month is not None for month in months)


def is_chart_header(cells: Sequence[Cell]) -> bool:
    """Whether the cells name a number of units, and periods in which some were returned."""
    periods = [cell for cell in cells if is_period(cell)]
    words = [normal(cell) for cell in cells if cell not in periods]
    if len(periods) < 2 or "time" in words:
        return False
    if any(is_known(key) and not matches(SHIPPED, key) for key in words[1:]):
        return False
    numbers = [number for number in map(period_number, periods) if number is not None]
    if numbers and numbers != list(range(numbers[0], numbers[0] + len(periods))):
        return False
    return any(matches(SHIPPED, key) for key in words) or (len(periods) > 2 and len(words) > 1)
