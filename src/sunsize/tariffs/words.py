"""A tariff in words, so that a user can hold it against a bill."""

import calendar
import math
from collections.abc import Iterator, Sequence

from sunsize.tariffs.model import HOLIDAY, SUMS_BY_TIME, DemandCharge, Tariff, Tier, Window, clock_time, day_names

_LIMIT_UNITS = {
    "kwh_per_month": "kWh a month",
    "kwh_per_day": "kWh a day",
    "kwh_per_kw": "kWh for each kW of demand",
    "kwh_per_kw_day": "kWh a day for each kW of demand",
}


def when(windows: Sequence[Window]) -> str:
    hours: dict[tuple[str, str], list[str]] = {}
    for window in windows:
        if not (window.leftover and window.days == (HOLIDAY,)):
            hours.setdefault((_dates(window), day_names(window.days)), []).append(_hours(window))
    return "; ".join(" ".join(filter(None, [*key, ", ".join(dict.fromkeys(spans))])) for key, spans in hours.items())


def charges_in_words(tariff: Tariff) -> Iterator[str]:
    for rate in tariff.rates:
        yield f"{rate.name}: {_prices(rate.tiers, 'a kWh', _LIMIT_UNITS[rate.limit_unit])} ({when(rate.windows)})"
    yield from map(charge_in_words, tariff.demand_charges)
    if tariff.controlled_load:
        yield from (f"controlled load, {charge}" for charge in charges_in_words(tariff.controlled_load))
    for name in SUMS_BY_TIME:
        if money := getattr(tariff, name):
            kind, _, span = name.split("_")
            yield f"{kind}: {money:.6g} a {span}"
    for rate in () if tariff.export.rule == "net_metering" else tariff.export.rates:
        yield f"exports: {_prices(rate.tiers, 'a kWh', _LIMIT_UNITS[rate.limit_unit])} ({when(rate.windows)})"


def charge_in_words(charge: DemandCharge) -> str:
    per = "a kW each day" if charge.per_day else "a kW each month"
    ratchet = f", on at least {charge.ratchet.share:.0%} of earlier peaks" if charge.ratchet else ""
    least = f", on at least {charge.minimum_kw:g} kW" if charge.minimum_kw else ""
    peaks = f", on the mean of {charge.peaks} daily peaks" if charge.peaks > 1 else ""
    prices = (
        _prices(charge.steps, per.removeprefix("a kW "), "kW") if charge.steps else _prices(charge.tiers, per, "kW")
    )
    return f"{charge.name}: {prices}{peaks}{ratchet}{least} ({when(charge.windows)})"


def _prices(tiers: Sequence[Tier], per: str, limit_unit: str) -> str:
    limits = (
        f" for the first {tier.within_kwh:.6g} kWh" * math.isfinite(tier.within_kwh)
        + f" up to {tier.limit:.6g} {limit_unit}" * math.isfinite(tier.limit)
        for tier in tiers
    )
    return ", then ".join(f"{tier.price:.6g} {per}{limit}" for tier, limit in zip(tiers, limits, strict=True))


def _dates(window: Window) -> str:
    if window.dates().all():
        return ""
    return " to ".join(
        f"{end % 100} {calendar.month_abbr[end // 100]}" for end in (window.first_date, window.last_date)
    )


def _hours(window: Window) -> str:
    if window.leftover:
        return "other hours"
    if window.is_all_day:
        return "all hours"
    return f"{clock_time(window.start_half_hour)}-{clock_time(window.end_half_hour)}"
