"""The periods of a URDB record: their hours, and their tiers."""

import calendar
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

from sunsize.inputs.tariffs.fields import Field, Findings, kw_per_unit, open_ended
from sunsize.tariffs.model import EVERY_DAY, LimitUnit, Tier, Window

_WEEKDAYS, _DAYS_OFF = EVERY_DAY[:5], EVERY_DAY[5:]
_LIMIT_UNITS: dict[tuple[bool, bool], LimitUnit] = {  # by whether a limit is for each kW, and for each day
    (False, False): "kwh_per_month",
    (False, True): "kwh_per_day",
    (True, False): "kwh_per_kw",
    (True, True): "kwh_per_kw_day",
}


def tier_entries(period: Field) -> list[Field]:
    if isinstance(period.value, dict):
        kinds = ("energyRateTiers", "demandRateTiers", "flatDemandTiers", "coincidentRateTiers")
        return list(next(filter(None, (period[kind] for kind in kinds)), period))
    return list(period)


def tiers_as_written(period: Field, found: Findings) -> list[Tier]:
    tiers = []
    for entry in tier_entries(period):
        if not (entry["rate"] or entry["adj"]):
            found.note(f"`{entry.path}` has no `rate`, and is taken to cost nothing.")
        tiers.append(Tier(entry["rate"].number(0) + entry["adj"].number(0), entry["max"].number(math.inf)))
    return tiers


def energy_tiers(period: Field, power_factor: float | None, found: Findings) -> tuple[tuple[Tier, ...], LimitUnit]:
    tiers, units = tiers_as_written(period, found), [entry["unit"] for entry in tier_entries(period)]
    stated = [unit for unit in units[:-1] if unit] or [unit for unit in units[1:] if unit]
    if not stated:
        return open_ended(tiers, period, found), "kwh_per_month"
    # The last tier has no limit, so its unit says little.
    units = [*(unit or stated[0] for unit in units[:-1]), stated[-1] if units[-1].text.lower() != "kwh" else units[-1]]
    per_kw, daily = [], stated[0].text.lower().endswith("daily")
    for position, unit in enumerate(units):
        kwh, _, per = unit.text.lower().removesuffix(" daily").partition("/")
        if kwh != "kwh" or per not in ("", "kw", "kva", "hp"):
            raise unit.mistake("kWh, kWh daily, or kWh for each kW, kVA or hp")
        if unit in stated and unit.text.lower().endswith("daily") != daily:
            raise unit.mistake(f"{stated[0].text}, like the tier before it")
        per_kw.append(bool(per))
        if per:
            tiers[position] = replace(
                tiers[position], limit=tiers[position].limit / kw_per_unit(per, power_factor, found)
            )
    if len(set(per_kw[:-1])) == 1:
        return open_ended(tiers, period, found), _LIMIT_UNITS[per_kw[0], daily]
    if daily:
        raise period.mistake("tiers in one unit, where their limits are for a day")
    return _nested(tiers, per_kw, period, found), "kwh_per_kw"


def _nested(tiers: Sequence[Tier], per_kw: Sequence[bool], period: Field, found: Findings) -> tuple[Tier, ...]:
    """Tiers in kWh within blocks in kWh per kW.

    A block is written after its tiers, with the price of its remainder, or at no price before or after them.
    """
    nested: list[Tier] = []
    inner: list[Tier] = []
    heading: Tier | None = None
    priced = [entry["rate"].number(0) != 0 for entry in tier_entries(period)]  # a heading may still have an `adj`

    def close(limit: float, remainder: Tier | None = None) -> None:
        own = [*inner, *([Tier(remainder.price)] if remainder else [])]
        if not own:
            raise period.mistake("blocks in kWh/kW that each have a price")
        own[-1] = Tier(own[-1].price)
        nested.extend(Tier(tier.price, limit, tier.limit) for tier in open_ended(own, period, found))
        inner.clear()

    for position, (tier, is_block) in enumerate(zip(tiers, per_kw, strict=True)):
        if not is_block:
            if heading and inner and math.isinf(inner[-1].limit):  # the block is full, so this is what follows it
                close(heading.limit)
                heading = None
            inner.append(tier)
            continue
        if heading:
            close(heading.limit)
            heading = None
        if not priced[position] and not inner and not all(per_kw[position + 1 : position + 2]):
            heading = tier
        else:
            close(tier.limit, None if inner and not priced[position] else tier)
    if heading or inner:
        close(heading.limit if heading else math.inf)
    if any(lower.limit > upper.limit for lower, upper in pairwise(nested)):
        raise period.mistake("tiers whose limits rise, with only the last unlimited")
    found.note("Tiers in kWh are taken to lie within the block in kWh/kW beside them, and to count from its start.")
    last = nested[-1].limit
    open_ended([Tier(0, last)], period, found)  # for its warning
    return tuple(replace(tier, limit=math.inf) if tier.limit == last else tier for tier in nested)


def windows_of_periods(record: Field, kind: str, periods: int) -> dict[int, tuple[Window, ...]]:
    """The hours of each period that the schedules use."""
    weekday, weekend = record[f"{kind}weekdayschedule"], record[f"{kind}weekendschedule"]
    if kind == "coincident":
        weekday = weekend = record["coincidentschedule"] or record["coincidentrateschedule"]
    if periods == 1 and not weekday and not weekend:
        return {0: (Window(),)}
    tables = [_schedule(table, f"{kind}ratestructure", periods) for table in (weekday, weekend)]
    by_days = {EVERY_DAY: tables[0]} if tables[0] == tables[1] else {_WEEKDAYS: tables[0], _DAYS_OFF: tables[1]}
    windows = defaultdict(list)
    for days, table in by_days.items():
        for row, first, last in _runs(table):
            for number, start, end in _runs(row):
                windows[number].append(Window(*_dates(first, last), days, 2 * start, 2 * end + 2))
    return {number: tuple(windows[number]) for number in sorted(windows)}


def windows_of_months(numbers: list[int], number: int) -> tuple[Window, ...]:
    """The months that `numbers` gives to one period."""
    return tuple(Window(*_dates(first, last)) for own, first, last in _runs(numbers) if own == number)


def _schedule(table: Field, structure: str, periods: int) -> list[list[int]]:
    if len(list(table)) != 12:
        raise table.mistake("12 months of 24 hours")
    return [period_numbers(row, 24, structure, periods) for row in table]


def period_numbers(row: Field, length: int, structure: str, periods: int) -> list[int]:
    cells = list(row)
    if len(cells) != length:
        raise row.mistake(f"{length} period numbers, not {len(cells)}")
    for cell in cells:
        if cell.number() not in range(periods):
            raise cell.mistake(f"a period of `{structure}`, which has only 0 to {periods - 1}")
    return [int(cell.number()) for cell in cells]


def _runs(values: list[Any]) -> list[tuple[Any, int, int]]:
    """Each run of equal values, with its first and last position."""
    runs = ((value, list(run)) for value, run in groupby(range(len(values)), values.__getitem__))
    return [(value, run[0], run[-1]) for value, run in runs]


def _dates(first_month: int, last_month: int) -> tuple[int, int]:
    return first_month * 100 + 101, last_month * 100 + 100 + calendar.monthrange(2024, last_month + 1)[1]
