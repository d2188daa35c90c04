"""Australian retail plans, as the Consumer Data Right API gives them."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from sunsize.config.tariff_times import half_hour_at
from sunsize.config.tariffs import TariffTerms
from sunsize.errors import UserError
from sunsize.inputs.tariffs.fields import Field, open_ended
from sunsize.tariffs.model import (
    DATES,
    EVERY_DAY,
    HALF_HOURS,
    HOLIDAY,
    SUNDAY,
    DemandCharge,
    Export,
    LimitUnit,
    Rate,
    Tariff,
    Tier,
    Window,
    rate_grid,
)

WITH_GST = 1.1
_DAY_CODES = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN", "PUBLIC_HOLIDAYS")
_DAYS: dict[str, tuple[int, ...]] = {name: (day,) for day, name in enumerate(_DAY_CODES)}
_DAYS |= {"BUSINESS_DAYS": EVERY_DAY[:5], "WEEKDAYS": EVERY_DAY[:5], "SATURDAY": (5,), "SUNDAY": (SUNDAY,)}
_TIMES_A_YEAR = {"DAILY": 365, "WEEKLY": 365 / 7, "MONTHLY": 12, "BIANNUAL": 2, "ANNUAL": 1}
_SPANS: dict[str, tuple[LimitUnit, int]] = {
    "D": ("kwh_per_day", 1),
    "W": ("kwh_per_day", 7),
    "M": ("kwh_per_month", 1),
    "Y": ("kwh_per_day", 365),
}
_NOT_BILLED = {
    "controlledLoad": "controlled load, so all use is at the general prices",
    "incentives": "incentives",
    "meteringCharges": "metering charges",
    "greenPowerCharges": "optional green power",
}


def is_cdr(record: dict[str, Any]) -> bool:
    return any(name.lower() in ("planid", "electricitycontract") for name in record)


def cdr_tariff(entries: dict[str, Any], terms: TariffTerms, name: str) -> Tariff:
    plan = Field(entries)
    contract = plan["electricityContract"]
    seasons = list(contract["tariffPeriod"])
    if not seasons:
        raise contract["tariffPeriod"].mistake("the prices, which only the detail of an electricity plan has")
    warnings: list[str] = []
    off_use, off_bill = _guaranteed_discounts(contract, warnings)
    paid = WITH_GST * (1 - off_bill)
    rates = _merged([rate for season in seasons for rate in _energy(season, paid * (1 - off_use), warnings)])
    _check_hours(rates, terms, contract["tariffPeriod"], gaps_allowed=False)
    charges = [] if terms.demand is not None else [(s, charge) for s in seasons for charge in s["demandCharges"]]
    demand = tuple(filter(None, (_demand(season, charge, paid, warnings) for season, charge in charges)))
    given = terms.export and (terms.export.periods or terms.export.price is not None)
    export_rates = () if given else _feed_in(contract["solarFeedInTariff"], warnings)
    _check_hours(export_rates, terms, contract["solarFeedInTariff"], gaps_allowed=True)
    supply_per_day = paid * _supply_charge(seasons, warnings)
    fees_per_year = _recurring_fees(contract, warnings)
    for key, what in _NOT_BILLED.items():
        if held := contract[key] or plan[key]:
            warnings.append(f"Not billed: {what} ({_names(list(held))}).")
    if not terms.holidays and "holiday" in contract["tariffPeriod"].text.lower():
        warnings.append("The plan prices public holidays apart, but none are set. Add them, as in `holidays: AU-NSW`.")
    frequencies = [entry.text for entry in contract["billFrequency"]]
    zone = (seasons[0]["timeZone"] or contract["timeZone"]).text.upper()
    return Tariff(
        name,
        rates,
        demand,
        Export("feed_in", export_rates),
        shared_tiers=False,
        fixed_per_day=supply_per_day,
        fixed_per_month=fees_per_year / 12,
        months_per_bill=3 if "P3M" in frequencies and "P1M" not in frequencies else 1,
        demand_minutes=30,
        clock_utc_offset_hours=None if zone == "LOCAL" else 10,  # the standard's default is AEST
        format="cdr",
        warnings=tuple(warnings),
    )


def _energy(season: Field, paid: float, warnings: list[str]) -> list[Rate]:
    dates = _dates(season)
    blocks = list(season["timeOfUseRates"])
    if not blocks:
        single = season["singleRate"]
        return [_rate(single, "all hours", (Window(*dates),), paid, warnings)] if single else []
    names = [(block["type"] or block["displayName"]).text.lower().replace("_", "-") for block in blocks]
    return [
        _rate(block, name, tuple(w for span in block["timeOfUse"] for w in _windows(span, dates)), paid, warnings)
        for block, name in zip(blocks, names, strict=True)
    ]


def _rate(block: Field, name: str, windows: tuple[Window, ...], paid: float, warnings: list[str]) -> Rate:
    steps = list(block["rates"])
    if not steps and block["amount"]:
        return Rate(name, (Tier(block["amount"].number() * paid),), windows)
    for step in steps:
        if step["measureUnit"].text.upper() not in ("", "KWH"):
            raise step["measureUnit"].mistake("KWH")
    prices = [step["unitPrice"].number() * paid for step in steps]
    limits = accumulate(step["volume"].number(0) or math.inf for step in steps)
    tiers = open_ended([Tier(*tier) for tier in zip(prices, limits, strict=True)], block["rates"], warnings)
    if len(set(prices)) == 1:
        return Rate(name, tiers[-1:], windows)
    span = re.fullmatch(r"P([1-9]\d*)([DWMY])", block["period"].text.upper() or "P1Y")
    if not span:
        raise block["period"].mistake("a length of time such as P1D, P3M or P1Y")
    unit, length = _SPANS[span[2]]
    return Rate(name, tuple(Tier(tier.price, tier.limit / length / int(span[1])) for tier in tiers), windows, unit)


def _merged(rates: Sequence[Rate]) -> tuple[Rate, ...]:
    """Seasons that give a period the same prices share it."""
    windows: dict[Rate, tuple[Window, ...]] = {}
    for rate in rates:
        bare = replace(rate, windows=())
        windows[bare] = windows.get(bare, ()) + rate.windows
    return tuple(replace(rate, windows=own) for rate, own in windows.items())


def _dates(season: Field) -> tuple[int, int]:
    dates = []
    for field in (season["startDate"], season["endDate"]):
        match = re.fullmatch(r"(?:\d{4}-)?(\d\d)-(\d\d)", field.text)
        if not match or int(match[1] + match[2]) not in DATES:
            raise field.mistake("a month and a day, such as 07-01")
        dates.append(int(match[1] + match[2]))
    return dates[0], 229 if dates[1] == 228 else dates[1]


def _windows(span: Field, dates: tuple[int, int]) -> list[Window]:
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


def _check_hours(rates: Sequence[Rate], terms: TariffTerms, place: Field, *, gaps_allowed: bool) -> None:
    try:
        rate_grid(rates, gaps_allowed=gaps_allowed, with_holidays=bool(terms.holidays))
    except UserError as error:
        raise UserError(f"under `{place.path}`, {error}. Mend it, or write the tariff inline.") from None


def _demand(season: Field, charge: Field, paid: float, warnings: list[str]) -> DemandCharge | None:
    unit, per, over = (charge[key].text.upper() for key in ("measureUnit", "chargePeriod", "measurementPeriod"))
    name = charge["displayName"].text or "demand"
    if unit not in ("KW", "KVA") or per not in ("DAY", "MONTH") or over != "MONTH":
        warnings.append(
            f'Not billed: the demand charge "{name}" of {charge["amount"].text} before GST, as its fields do not '
            f'describe a price for the month\'s highest kW. The plan says: "{charge["description"].text}" Bills are '
            "too low until you write it under this tariff's `demand`."
        )
        return None
    if unit == "KVA":
        warnings.append("Demand is priced in kVA, which is taken as kW. A power factor below 1 costs more.")
    least_kw, most_kw = charge["minDemand"].number(0), charge["maxDemand"].number(0) or math.inf
    tiers = [Tier(0, least_kw)] * (least_kw > 0) + [Tier(charge["amount"].number() * paid, most_kw)]
    tiers += [Tier(0)] * math.isfinite(most_kw)  # a band: the next has a charge of its own
    if len(tiers) > 1:
        warnings.append(f'"{name}" is charged only on the demand between its `minDemand` and `maxDemand`.')
    return DemandCharge(name, tuple(tiers), tuple(_windows(charge, _dates(season))), per_day=per == "DAY")


def _feed_in(offers: Field, warnings: list[str]) -> tuple[Rate, ...]:
    """The first offer that is open to a new system. Households charge no GST."""
    is_open = (o for o in offers if o["scheme"].text != "PREMIUM" and o["payerType"].text != "GOVERNMENT")
    chosen = next(is_open, None)
    if others := [offer for offer in offers if offer != chosen]:
        warnings.append(f"Not credited: other feed-in tariffs ({_names(others)}). To use one, set `export.price`.")
    if chosen is None:
        warnings.append("The plan has no feed-in tariff for a new system, so exports earn nothing.")
        return ()
    if chosen["singleTariff"]:
        rates = [_rate(chosen["singleTariff"], "feed-in", (Window(),), 1, warnings)]
    else:
        rates = []
        for block in chosen["timeVaryingTariffs"]:
            windows = tuple(window for span in block["timeVariations"] for window in _windows(span, (101, 1231)))
            rates.append(_rate(block, block["type"].text.lower() or "feed-in", windows, 1, warnings))
    if not any(tier.price for rate in rates for tier in rate.tiers):
        said = chosen["description"].text
        warnings.append(f'The feed-in price is zero, so exports earn nothing. The plan says: "{said}"')
    return tuple(rates)


def _supply_charge(seasons: Sequence[Field], warnings: list[str]) -> float:
    """For a day, as the mean over the year."""
    charges, days = [], []
    for season in seasons:
        if season["bandedDailySupplyCharges"]:
            warnings.append("Not billed: `bandedDailySupplyCharges`, a supply charge in bands.")
        charge = season["dailySupplyCharge"] or season["dailySupplyCharges"]
        # A season of demand charges alone lies on top of the others, so its zero is no part of the mean.
        if charge and (charge.number() or season["singleRate"] or season["timeOfUseRates"]):
            charges.append(charge.number())
            days.append(int(Window(*_dates(season)).dates()[DATES != 229].sum()))
    if len(set(charges)) > 1:
        warnings.append("The supply charge differs by season. Its mean over the year is billed in every month.")
    return sum(charge * count for charge, count in zip(charges, days, strict=True)) / max(sum(days), 365)


def _guaranteed_discounts(contract: Field, warnings: list[str]) -> tuple[float, float]:
    """The shares taken off use, and off the whole bill."""
    shares = {"percentOfUse": 0.0, "percentOfBill": 0.0}
    for discount in contract["discounts"]:
        method = next((method for method in shares if discount[method]), None)
        if method is None or discount["type"].text != "GUARANTEED":
            warnings.append(f"Not billed: a discount that is conditional or not a share ({_names([discount])}).")
            continue
        share = discount[method]["rate"].number()
        if not 0 <= share < 1:
            raise discount[method]["rate"].mistake("a fraction, such as 0.16")
        shares[method] += share
        lasts = f" The plan promises it for: {contract['benefitPeriod'].text}." if contract["benefitPeriod"] else ""
        base = "use" if method == "percentOfUse" else "use, demand and supply"
        warnings.append(f"The guaranteed discount of {share * 100:g}% is taken off {base} in every year.{lasts}")
    return shares["percentOfUse"], shares["percentOfBill"]


def _recurring_fees(contract: Field, warnings: list[str]) -> float:
    """For a year. Plans state fees with GST."""
    total, others = 0.0, []
    for fee in contract["fees"]:
        times = _TIMES_A_YEAR.get(fee["term"].text)
        if times and fee["type"].text in ("MEMBERSHIP", "CONTRIBUTION"):
            total += (yearly := times * fee["amount"].number())
            warnings.append(f"The {_names([fee])} fee of {yearly:.2f} a year is billed as a fixed charge.")
        else:
            others.append(fee)
    if others:
        warnings.append(f"Not billed: fees for events and ways of paying ({_names(others)}).")
    return total


def _names(entries: Sequence[Field]) -> str:
    names = (entry["displayName"].text or entry["type"].text.lower().replace("_", " ") for entry in entries)
    return ", ".join(dict.fromkeys(name or "unnamed" for name in names))
