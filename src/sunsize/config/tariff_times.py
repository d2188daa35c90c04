"""Seasons, days and hours as a bill writes them."""

import calendar
import re
from datetime import date

from sunsize.errors import suggest

REST = "rest"
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS_OF_DAYS = {"weekday": (0, 1, 2, 3, 4), "weekend": (5, 6), "holiday": (7,), "public holiday": (7,)}
_RANGE = re.compile(r"\s*[-–—]\s*|\s+to\s+")


def parse_dates(text: str) -> tuple[int, int]:
    """The first and last date of `Jun-Sep`, `July` or `15 Nov - 31 Mar`, each as month × 100 + day."""
    ends = _RANGE.split(text.strip().lower())
    found = [re.fullmatch(r"(\d\d?)?\s*([a-z]{3,})\.?\s*(\d\d?)?", end) for end in ends]
    dates = []
    for is_last, match in enumerate([found[0], found[-1]]):
        month = next((n for n, name in enumerate(MONTHS, 1) if match and name.startswith(match[2])), None)
        if not match or month is None or len(ends) > 2:
            raise ValueError(f'is "{text}", but must name its months, as in `Jun-Sep` or `15 Nov - 31 Mar`.')
        length = calendar.monthrange(2024, month)[1]
        day = int(match[1] or match[3] or (length if is_last else 1))
        if not 1 <= day <= length:
            raise ValueError(f'is "{text}", but {MONTHS[month - 1].title()} has no day {day}.')
        dates.append(month * 100 + day)
    return dates[0], 229 if dates[1] == 228 else dates[1]


def parse_days(text: str) -> tuple[int, ...]:
    """Monday is 0 and a public holiday 7. Takes `weekdays`, `weekends`, `holidays`, `sat` or `mon-thu`."""
    words = text.strip().lower().replace("_", " ")
    if group := _GROUPS_OF_DAYS.get(words.removesuffix("s")):
        return group
    ends = [end.removesuffix("s") for end in _RANGE.split(words)]
    days = [number for end in ends for number, name in enumerate(_WEEK) if len(end) >= 3 and name.startswith(end)]
    if len(days) != len(ends) or len(ends) > 2:
        choices = ["weekdays", "weekends", "holidays", *(name[:3] for name in _WEEK), "mon-thu"]
        raise ValueError(f'is "{text}", which is not a kind of day. {suggest(text, choices)}')
    return tuple((days[0] + ahead) % 7 for ahead in range((days[-1] - days[0]) % 7 + 1))


def parse_hours(text: str) -> tuple[int, int]:
    """The half hours at which `14:00-20:30` or `10pm-7am` starts and ends."""
    ends = _RANGE.split(text.strip().lower().replace("noon", "12pm").replace("midnight", "12am"))
    if len(ends) != 2 or len({end.endswith(("m", "m.")) for end in ends}) > 1:
        raise ValueError(f'is "{text}", but must be a span such as `14:00-20:30` or `10pm-7am`.')
    start, end = (half_hour_at(end) for end in ends)
    return start % 48, end or 48


def half_hour_at(time: str) -> int:
    """The half hours since midnight. Bills write 20:59 or 21:01 for an edge at 21:00."""
    match = re.fullmatch(r"(\d\d?)(?:[:.]?([0-5]\d))?(?::\d\d)?\s*(?:([ap])\.?m\.?)?", time.strip())
    if not match or int(match[1]) * 60 + int(match[2] or 0) > (12 * 60 + 59 if match[3] else 24 * 60):
        raise ValueError(f'has "{time}", which is not a time of day such as 14:30 or 2:30pm.')
    hour = int(match[1]) % 12 + 12 * (match[3] == "p") if match[3] else int(match[1])
    minutes = hour * 60 + int(match[2] or 0)
    if abs(minutes - round(minutes / 30) * 30) > 1:
        raise ValueError(f'has "{time}", but periods must start and end on the hour or the half hour.')
    return round(minutes / 30)


def checked_holiday(entry: str) -> str:
    """A region such as `AU-NSW`, or a date as MM-DD or YYYY-MM-DD."""
    if re.fullmatch(r"(\d{4}-)?\d\d-\d\d", entry):
        try:
            date.fromisoformat(entry if len(entry) > 5 else f"2024-{entry}")
        except ValueError:
            raise ValueError(f'is "{entry}", which is not a date. Write the month first, as in 12-25.') from None
        return entry
    import holidays  # slow to import, and few configs need it

    regions = holidays.list_supported_countries()
    country, _, subdivision = entry.upper().partition("-")
    if country not in regions:
        raise ValueError(f'is "{entry}", but must be a region such as US or AU-NSW, or a date such as 12-25.')
    if subdivision and subdivision not in regions[country]:
        hint = suggest(entry, [f"{country}-{known}" for known in regions[country]])
        raise ValueError(f'is "{entry}", which is not a known region. {hint}')
    return entry.upper()
