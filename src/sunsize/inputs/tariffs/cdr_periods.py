"""The prices and times from which every part of an Australian plan is made."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from sunsize.config.tariff_times import half_hour_at
from sunsize.config.tariffs import RecordTerms, TariffTerms
from sunsize.errors import UserError
from sunsize.inputs.tariffs.fields import Field, Findings, open_ended
from sunsize.tariffs.model import (
    DATES,
    EVERY_DAY,
    HALF_HOURS,
    HOLIDAY,
    SUNDAY,
    LimitUnit,
    Rate,
    Tier,
    Window,
    rate_grid,
)

ALL_YEAR = (101, 1231)
WITH_GST = 1.1
_DAY_CODES = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN", "PUBLIC_HOLIDAYS")
_DAYS: dict[str, tuple[int, ...]] = {name: (day,) for day, name in enumerate(_DAY_CODES)}
_DAYS |= {"BUSINESS_DAYS": EVERY_DAY[:5], "WEEKDAYS": EVERY_DAY[:5], "SATURDAY": (5,), "SUNDAY": (SUNDAY,)}
_SPANS: dict[str, tuple[LimitUnit, int]] = {
    "D": ("kwh_per_day", 1),
    "W": ("kwh_per_day", 7),
    "M": ("kwh_per_month", 1),
    "Y": ("kwh_per_day", 365),
}
_PERIODS_IN_WORDS = {"DAY": "P1D", "WEEK": "P1W", "MONTH": "P1M", "QUARTER": "P3M", "YEAR": "P1Y"}


def rate_of(block: Field, name: str, windows: tuple[Window, ...], found: Findings) -> Rate:
    tiers = open_ended(steps_of(block, WITH_GST), block["rates"], found)
    if len({tier.price for tier in tiers}) == 1:
        return Rate(name, tiers[-1:], windows)
    return stepped_rate(name, tiers, windows, block["period"])


def steps_of(block: Field, paid: float) -> list[Tier]:
    """With running limits, over the block's `period`. The last may have one too."""
    steps = list(block["rates"])
    if not steps and block["amount"]:
        return [Tier(block["amount"].number() * paid)]
    for step in steps:
        if step["measureUnit"].text.upper() not in ("", "KWH"):
            raise step["measureUnit"].mistake("KWH")
    limits = accumulate(step["volume"].number(0) or math.inf for step in steps)
    return [Tier(step["unitPrice"].number() * paid, limit) for step, limit in zip(steps, limits, strict=True)]


def stepped_rate(name: str, tiers: Sequence[Tier], windows: tuple[Window, ...], period: Field) -> Rate:
    text = period.text.upper() or "P1Y"
    span = re.fullmatch(r"P([1-9]\d*)([DWMY])", _PERIODS_IN_WORDS.get(text, text))
    if not span:
        raise period.mistake("a length of time such as P1D, P3M or P1Y")
    unit, length = _SPANS[span[2]]
    return Rate(name, tuple(Tier(tier.price, tier.limit / length / int(span[1])) for tier in tiers), windows, unit)


def timed_rates(blocks: Sequence[Field], dates: tuple[int, int], found: Findings) -> list[Rate]:
    names = [(block["type"] or block["displayName"]).text.lower().replace("_", "-") for block in blocks]
    return [
        rate_of(block, name, tuple(w for span in block["timeOfUse"] for w in windows_of(span, dates)), found)
        for block, name in zip(blocks, names, strict=True)
    ]


def dates_of(season: Field) -> tuple[int, int]:
    dates = []
    for field in (season["startDate"], season["endDate"]):
        match = re.fullmatch(r"(?:\d{4}-)?(\d\d)-(\d\d)", field.text)
        if not match or int(match[1] + match[2]) not in DATES:
            raise field.mistake("a month and a day, such as 07-01")
        dates.append(int(match[1] + match[2]))
    return dates[0], 229 if dates[1] == 228 else dates[1]


def windows_of(span: Field, dates: tuple[int, int]) -> list[Window]:
    """A public holiday is a Sunday in the hours for which the plan does not name it."""
    given = span["days"]
    if isinstance(given.value, dict):
        given = Field([name for name, applies in given.value.items() if applies], given.path)
    for day in given:
        if day.text.upper() not in _DAYS:
            raise day.mistake("a day such as MON, or PUBLIC_HOLIDAYS")
    days = tuple(sorted({number for day in given for number in _DAYS[day.text.upper()]})) or EVERY_DAY
    start, end = (_half_hour(span[name]) for name in ("startTime", "endTime"))
    window = Window(*dates, days, start % HALF_HOURS, end or HALF_HOURS)
    return [window, replace(window, days=(HOLIDAY,), leftover=True)] if days[-1] == SUNDAY else [window]


def _half_hour(time: Field) -> int:
    try:
        return half_hour_at(time.text or "00:00")
    except ValueError:
        raise time.mistake("a time on the hour or the half hour, such as 15:00 or 20:59") from None


def check_hours(rates: Sequence[Rate], terms: TariffTerms, place: Field) -> None:
    try:
        rate_grid(rates, gaps_allowed=False, with_holidays=bool(terms.holidays))
    except UserError as error:
        raise UserError(f"under `{place.path}`, {error}. Mend it, or write the tariff inline.") from None


def names_of(entries: Sequence[Field]) -> str:
    names = (entry["displayName"].text or entry["type"].text.lower().replace("_", " ") for entry in entries)
    return ", ".join(dict.fromkeys(name or "unnamed" for name in names))


def chosen_option(key: str, names: Sequence[str], terms: RecordTerms, found: Findings) -> int:
    """The position of the one that `key` picks among a plan's alternatives, or of the last if it has too few."""
    wanted = getattr(terms, key)
    taken = min(wanted, len(names))
    if len(names) > 1 or wanted > 1:
        choices = "; ".join(f"{number}: {name}" for number, name in enumerate(names, start=1))
        found.note(f"`{key}` {taken} is taken, of those that the plan offers ({choices}).")
    return taken - 1
