"""What an Australian plan says in words, where it says it plainly. Many leave their fields at the defaults."""

import calendar
import re

from sunsize.config.tariff_times import parse_dates, parse_hours
from sunsize.tariffs.model import EVERY_DAY

_MONTH = "|".join(f"{name[:3]}(?:{name[3:]})?" for name in map(str.lower, calendar.month_name[1:])) + "|sept"
_DATE = rf"(?:\b(\d\d?)(?:st|nd|rd|th)?(?: of |[ -]))?\b({_MONTH})\b(?: \d{{4}})?"
_TO = r"\s*(?:to|until|through|[-–])\s*"
_TIME = r"\d\d?(?:[:.]\d\d)?\s*[ap]m|\d\d?:\d\d"


def dates_in(text: str) -> list[tuple[int, int]]:
    """Each span such as `November to March` or `01-Jun to 31-Aug`."""
    spans = []
    for first_day, first, last_day, last in re.findall(f"{_DATE}{_TO}{_DATE}", text.lower()):
        try:
            spans.append(parse_dates(f"{first_day} {first} - {last_day} {last}"))
        except ValueError:
            return []
    return list(dict.fromkeys(spans))


def hours_in(text: str) -> list[tuple[int, int]]:
    """Each span such as `4pm to 8pm` or `between 16:00 and 21:00`, in half hours."""
    spans = re.findall(rf"({_TIME}){_TO}({_TIME})", text.lower())
    spans += re.findall(rf"between ({_TIME}) and ({_TIME})", text.lower())
    try:
        return list(dict.fromkeys(parse_hours(f"{start}-{end}") for start, end in spans))
    except ValueError:
        return []


def days_in(text: str) -> tuple[int, ...]:
    if re.search(rf"week ?days|(?:work|working|business|bus\.) ?days|\bmon(?:day)?{_TO}fri", text.lower()):
        return EVERY_DAY[:5]
    return EVERY_DAY


def daily_cap_kwh(text: str) -> float | None:
    """Of `the first 10kWh per day` or `a daily export limit of 8 kWh`."""
    number = r"(\d+\.?\d*) ?kwh"
    said = re.search(
        rf"first {number}\S* ?(?:/|per|a|each|exported) ?(?:per |each )?day|daily export limit of {number}",
        text.lower(),
    )
    return float(said[1] or said[2]) if said else None
