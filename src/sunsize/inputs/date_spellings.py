"""Single dates, times of day and zones, in lower case."""

import re
from datetime import date
from math import nan
from typing import Literal

from sunsize.timeline.series import TYPICAL_YEAR

DateOrder = Literal["dmy", "mdy"]

# How the months begin in English, German, Dutch, French, Spanish, Italian and Portuguese.
_MONTHS = [
    re.compile(rf"(?<![^\W\d_])(?:{starts})")
    for starts in (
        "jan|jän|ene|gen",
        "feb|f[eé]v",
        "mar|mär|mrz|mrt|maa",
        "apr|avr|abr",
        "ma[yig]|mei",
        "jun|juin|giu",
        "jul|juil|lug",
        "aug|ao[uû]|ago",
        "se[pt]",
        "o[cktu]t",
        "nov",
        "d[eéi][cz]",
    )
]
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "hst": -10},
    **{"aest": 10, "aedt": 11, "acst": 9.5, "acdt": 10.5, "awst": 8, "nzst": 12, "nzdt": 13},
}
_OFFSET = r"(?P<sign>[-+])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?"
CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    rf" ?(?:(?P<half>[ap])\.? ?m\.?|uhr)? ?(?P<zone>[a-z]{{1,4}})? ?(?:{_OFFSET})?"
)
_ZONE_IN_HEADING = re.compile(
    rf"\b(?:\w*(?:_|time|hour|date|stamp|start|end|\d))?(?P<zone>utc|gmt|aest)(?![a-z]) ?(?:{_OFFSET})?"
)


def month_in(spelling: str) -> int | None:
    """The last name counts: a weekday before it may begin like a month."""
    named = [(found.start(), month) for month, name in enumerate(_MONTHS, 1) for found in name.finditer(spelling[:60])]
    return max(named)[1] if named else None


def date_in(spelling: str, order: DateOrder) -> tuple[date | None, bool]:
    """The date, or None, and whether it came with a year."""
    numbers = re.findall(r"[0-9]+", spelling[:60])
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) < 3 and (named := month_in(spelling)):
        numbers.insert(1, str(named))
    elif order == "mdy" and numbers and len(numbers[0]) < 3:
        numbers[:2] = numbers[1::-1]
    if len(numbers) not in (2, 3):
        return None, False
    day, month, year = [*map(int, numbers[::-1] if len(numbers[0]) == 4 else numbers), TYPICAL_YEAR][:3]
    try:
        return date(year + (0 if year > 99 else 2000 if year < 70 else 1900), month, day), len(numbers) == 3
    except (ValueError, OverflowError):
        return None, False


def order_shown_by(spellings: list[str]) -> DateOrder | None:
    """None if both orders give dates, and these differ."""
    day_first = [date_in(spelling, "dmy")[0] for spelling in spellings]
    month_first = [date_in(spelling, "mdy")[0] for spelling in spellings]
    if None in day_first + month_first or day_first == month_first:
        return "mdy" if month_first.count(None) < day_first.count(None) else "dmy"
    return "dmy" if all("." in spelling for spelling in spellings) else None  # nobody writes the month first with dots


def with_centuries(spellings: list[str]) -> list[str]:
    """23-01-09 has its year first if the days then follow one another, and otherwise lie years apart."""
    if len(spellings) < 3 or not all(re.fullmatch(r"\d\d[-/]\d\d[-/]\d\d", spelling) for spelling in spellings):
        return spellings
    full = [f"20{spelling}" for spelling in spellings]
    days = list(filter(None, (date_in(spelling, "dmy")[0] for spelling in full)))
    return full if len(days) == len(full) and (max(days) - min(days)).days < 2 * len(days) else spellings


def clock_in(spelling: str) -> tuple[float, float]:
    """Seconds since midnight, and hours ahead of UTC. NaN for what the spelling does not give."""
    if not spelling:
        return 0, nan  # spreadsheets leave midnight out
    clock = CLOCK.fullmatch(" ".join(spelling.split()))
    if not clock or (clock["zone"] and clock["zone"] not in _ZONE_HOURS):
        return nan, nan
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0) if hour <= 12 else hour
    seconds = round(hour * 3600 + int(clock["minute"] or 0) * 60 + float((clock["second"] or "0").replace(",", ".")))
    return (seconds if seconds <= 86400 else nan), _offset_hours(clock)


def offset_named_in(heading: str) -> float | None:
    """Names such as CET and EST are left out: in a heading they mostly mean the wall clock, summer time included."""
    named = _ZONE_IN_HEADING.search(heading)
    return _offset_hours(named) if named else None


def _offset_hours(found: re.Match[str]) -> float:
    if found["sign"]:
        return (int(found["hours"]) + int(found["minutes"] or 0) / 60) * (-1 if found["sign"] == "-" else 1)
    return float(_ZONE_HOURS.get(found["zone"], nan))
