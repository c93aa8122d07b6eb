"""Dates, durations and months as people write them."""

import re
from datetime import UTC, datetime

from .numbers import Cell, is_number

# The length of each unit; a year is the mean Julian one, and a month a twelfth of it.
SECONDS = {
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
    "days": 86_400,
    "weeks": 604_800,
    "months": 2_629_800,
    "years": 31_557_600,
}
ORDERS = {"dmy": "the day comes first", "mdy": "the month comes first", "ymd": "the year is first"}

_SERIAL_OF_1970, _SERIAL_OF_2099 = 25_569, 72_686
# The first days of programs' calendars: around 1900-01-01, then 1753-01-01 and 0001-01-01.
_FIRST_SERIALS = (0, 1, 2, -53_688, -693_593)
_MONTHS = "january february march april may june july august september october november december"
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_DATE = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{_PART}[-/., ]+{_PART}[-/., ]+{_PART}"
    r"(?:[t, ]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(am|pm)? ?(?:z|utc|([-+]\d\d):?(\d\d)?)?)?"
)
_PACKED = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0)?|(\d\d?)([a-z]{3})(\d{4}|\d\d)")
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")


def _month(word: str) -> int | None:
    names = enumerate(_MONTHS.split(), 1)
    return next((i for i, name in names if len(word) > 2 and name.startswith(word)), None)


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def moment(cell: Cell, order: str) -> float | None:
    """Seconds since 1970. The `order` counts only where the cell does not show its own."""
    text = str(cell).lower()
    if packed := _PACKED.fullmatch(text):
        text = "-".join(filter(None, packed.groups()))
    match = _DATE.fullmatch(text)
    if not match:
        return None
    parts, (hour, minute, second, half, zone, zone_minute) = match.groups()[:3], match.groups()[3:]
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha():
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    hours = int(hour or 0) if half is None else int(hour) % 12 + 12 * (half == "pm")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        number = _month(month) or int(month)
        date = datetime(_year(year), number, int(day), hours, int(minute or 0), tzinfo=UTC)
    except ValueError:
        return None
    ahead = 60 * int(zone) + int(zone[0] + (zone_minute or "0")) if zone else 0
    return date.timestamp() + float(second or 0) - 60 * ahead


def stamp(cell: Cell, order: str) -> float | None:
    """As `moment`, in a column known to hold dates, where 45292 is a spreadsheet's 2024-01-01."""
    if re.fullmatch(r"[2-6]\d{4}(\.\d+)?", str(cell)):
        return (float(cell) - _SERIAL_OF_1970) * SECONDS["days"]
    return moment(cell, order)


def is_stand_in(cell: Cell) -> bool:
    """Whether a date is one that databases write for "not yet", such as 9999-12-31."""
    seconds = moment(cell, "dmy") or moment(cell, "mdy")
    if seconds is None:
        return str(cell).startswith("0000-00-00")
    day = seconds // SECONDS["days"] + _SERIAL_OF_1970
    return day in _FIRST_SERIALS or day >= _SERIAL_OF_2099


def is_date(cell: Cell) -> bool:
    if is_number(cell):
        return False
    return any(moment(cell, order) is not None for order in ORDERS)


def duration(cell: Cell) -> float | None:
    """The seconds in a cell such as ``37:30:00`` or ``1 day, 13:30:00``."""
    match = _DURATION.fullmatch(str(cell))
    if not match:
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return ((24 * days + hours) * 60 + minutes) * 60 + seconds


def is_value(cell: Cell) -> bool:
    """Whether a cell is a number, a date or a duration, and so looks like data."""
    return is_number(cell) or is_date(cell) or duration(cell) is not None


def month_number(cell: Cell, order: str) -> int | None:
    """Months since the year 0, for a date or a label such as ``Mar-24``; below 12 if no year."""
    seconds = moment(cell, order)
    if seconds is not None:
        date = datetime.fromtimestamp(seconds, UTC)
        return 12 * date.year + date.month - 1
    text = re.sub(r"\b(returns?|returned|failures|claims|in)\b", "", str(cell).lower())
    parts = re.findall(r"[a-z]+|\d+", text.replace("_", " "))
    if len(parts) == 1:
        month = _month(parts[0])
        return None if month is None else month - 1
    for name, year in (parts, parts[::-1]) if len(parts) == 2 else ():
        month = int(name) if name.isdigit() and len(year) == 4 else _month(name)
        if month and month <= 12 and year.isdigit() and len(year) in (2, 4):
            return 12 * _year(year) + month - 1
    return None
