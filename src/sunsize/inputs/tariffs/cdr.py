"""Australian retail plans, as the Consumer Data Right API gives them."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sunsize.config.tariffs import RecordTerms
from sunsize.errors import UserError
from sunsize.inputs.tariffs.cdr_demand import demand_charges
from sunsize.inputs.tariffs.cdr_feed_in import feed_in_rates
from sunsize.inputs.tariffs.cdr_periods import (
    ALL_YEAR,
    WITH_GST,
    check_hours,
    chosen_option,
    dates_of,
    names_of,
    rate_of,
    timed_rates,
)
from sunsize.inputs.tariffs.fields import Field, Findings
from sunsize.tariffs.model import DATES, Export, Later, Rate, Tariff, Window
from sunsize.tariffs.scaling import with_charges_times

_TIMES_A_YEAR = {"DAILY": 365, "WEEKLY": 365 / 7, "MONTHLY": 12, "BIANNUAL": 2, "ANNUAL": 1}
_NOT_BILLED = {"incentives": "incentives", "greenPowerCharges": "optional green power"}


class _Discount(NamedTuple):
    share: float
    on_supply: bool
    on_demand: bool
    years: float  # for which it lasts


def is_cdr(record: dict[str, Any]) -> bool:
    return any(name.lower() in ("planid", "electricitycontract") for name in record)


def cdr_tariff(entries: dict[str, Any], terms: RecordTerms, name: str) -> Tariff:
    plan, found = Field(entries), Findings()
    contract = plan["electricityContract"]
    seasons = list(contract["tariffPeriod"])
    if not seasons:
        raise contract["tariffPeriod"].mistake("the prices, which only the detail of an electricity plan has")
    rates = _merged([rate for season in seasons for rate in _energy(season, found)])
    check_hours(rates, terms, contract["tariffPeriod"])
    demand = [] if terms.demand is not None else demand_charges(seasons, terms, found)
    given = terms.export and (terms.export.periods or terms.export.price is not None)
    export_rates = () if given else feed_in_rates(plan, terms, found)
    controlled = None if terms.controlled_load else _controlled_load(contract["controlledLoad"], terms, found)
    supply_per_day = WITH_GST * _supply_charge(seasons, found)
    fees_per_year = _recurring_fees(contract, found)
    discounts = _guaranteed_discounts(contract, found)
    _check_the_rest(plan, terms, found)
    frequencies = [entry.text for entry in contract["billFrequency"]]
    zone = (seasons[0]["timeZone"] or contract["timeZone"]).text.upper()
    in_full = Tariff(
        name,
        rates,
        tuple(demand),
        Export("feed_in", export_rates),
        shared_tiers=False,
        fixed_per_day=supply_per_day,
        fixed_per_month=fees_per_year / 12,
        months_per_bill=3 if "P3M" in frequencies and "P1M" not in frequencies else 1,
        demand_minutes=30,
        clock_utc_offset_hours=None if zone == "LOCAL" else 10,  # the standard's default is AEST
        format="cdr",
        warnings=tuple(found.warnings),
        controlled_load=controlled,
        left_out=tuple(found.left_out),
    )
    # A discount that ends within a year is shared out over that year.
    ends = [discount.years for discount in discounts if math.isfinite(discount.years)]
    changes = sorted({whole + 1 for years in ends for whole in (math.floor(years), math.ceil(years))} - {1})
    later = tuple(Later(year, _discounted(in_full, discounts, year)) for year in changes)
    return replace(_discounted(in_full, discounts, 1), later=later)


def _energy(season: Field, found: Findings) -> list[Rate]:
    dates, single = dates_of(season), season["singleRate"]
    if blocks := list(season["timeOfUseRates"]):
        return timed_rates(blocks, dates, found)
    return [rate_of(single, "all hours", (Window(*dates),), found)] if single else []


def _merged(rates: Sequence[Rate]) -> tuple[Rate, ...]:
    """Seasons that give a period the same prices share it."""
    windows: dict[Rate, tuple[Window, ...]] = {}
    for rate in rates:
        bare = replace(rate, windows=())
        windows[bare] = windows.get(bare, ()) + rate.windows
    return tuple(replace(rate, windows=own) for rate, own in windows.items())


def _controlled_load(entries: Field, terms: RecordTerms, found: Findings) -> Tariff | None:
    """Each entry with one price is an option of its own. Those with times of use are one option together."""
    options = [[entry] for entry in entries if not entry["timeOfUseRates"]]
    options += filter(None, [[entry for entry in entries if entry["timeOfUseRates"]]])
    if not options:
        return None
    option = options[chosen_option("controlled_load_option", [names_of(option) for option in options], terms, found)]
    try:
        if blocks := [block for entry in option for block in entry["timeOfUseRates"]]:
            rates = timed_rates(blocks, ALL_YEAR, found)
        else:
            blocks = [option[0]["singleRate"] or option[0]]
            rates = [rate_of(blocks[0], "all hours", (Window(),), found)]
        check_hours(rates, terms, entries)
        supply = max((block["dailySupplyCharge"] or block["dailyCharge"]).number(0) for block in blocks)
    except UserError as error:
        found.note(f"Controlled load is billed as general use, as its prices cannot be read: {error}")
        return None
    return Tariff("controlled load", tuple(rates), shared_tiers=False, fixed_per_day=supply * WITH_GST)


def _supply_charge(seasons: Sequence[Field], found: Findings) -> float:
    """For a day, as the mean over the year."""
    charges, days = [], []
    for season in seasons:
        if season["bandedDailySupplyCharges"]:
            found.leave_out(
                "a supply charge in bands", "Not billed: `bandedDailySupplyCharges`, a supply charge in bands."
            )
        charge = season["dailySupplyCharge"] or season["dailySupplyCharges"]
        # A season of demand charges alone lies on top of the others, so its zero is no part of the mean.
        if charge and (charge.number() or season["singleRate"] or season["timeOfUseRates"]):
            charges.append(charge.number())
            days.append(int(Window(*dates_of(season)).dates()[DATES != 229].sum()))
    if len(set(charges)) > 1:
        found.note("The supply charge differs by season. Its mean over the year is billed in every month.")
    return sum(charge * count for charge, count in zip(charges, days, strict=True)) / max(sum(days), 365)


def _guaranteed_discounts(contract: Field, found: Findings) -> list[_Discount]:
    discounts = []
    for entry in contract["discounts"]:
        method = next((method for method in ("percentOfUse", "percentOfBill") if entry[method]), None)
        prose = entry["description"].text
        if entry["type"].text != "GUARANTEED":
            found.note(f"Not billed: a discount that is conditional ({names_of([entry])}).")
            continue
        if method is None:
            found.leave_out("a discount", f'Not billed: a discount that is not a share. The plan says: "{prose}"')
            continue
        share = entry[method]["rate"].number()
        if not 0 <= share < 1:
            raise entry[method]["rate"].mistake("a fraction, such as 0.16")
        on_supply = method == "percentOfBill"
        on_demand = on_supply and not re.search(r"exclud\w+ demand", prose.lower())
        discounts.append(discount := _Discount(share, on_supply, on_demand, _benefit_years(contract, entry)))
        base = "use, demand and supply" if on_demand else "use and supply" if on_supply else "use"
        lasts = "in every year" if math.isinf(discount.years) else f"for the first {discount.years * 12:g} months"
        found.note(f"The guaranteed discount of {share * 100:g}% is taken off {base} {lasts}.")
        if "is an estimate" in prose.lower():
            found.warn_seriously(
                f'That discount is the retailer\'s estimate, and PV may lower it. The plan says: "{prose}"'
            )
    return discounts


def _benefit_years(contract: Field, discount: Field) -> float:
    span = r"(\d+|one|two|twelve)[ -](month|year)"
    said = re.search(rf"(?:benefit period of|for the first) {span}", discount["description"].text.lower())
    if said := said or re.search(span, contract["benefitPeriod"].text.lower()):
        count = {"one": 1, "two": 2, "twelve": 12}.get(said[1]) or int(said[1])
        return count / 12 if said[2] == "month" else count
    ends = discount["endDate"] or re.search(
        r"benefit period that runs|first year", discount["description"].text.lower()
    )
    return 1 if ends else math.inf  # a study has no date, so one that ends on a date is given its first year


def _discounted(tariff: Tariff, discounts: Sequence[_Discount], year: int) -> Tariff:
    shares = [(discount, discount.share * min(max(discount.years - year + 1, 0), 1)) for discount in discounts]
    supply = 1 - sum(share for discount, share in shares if discount.on_supply)
    use = supply * (1 - sum(share for discount, share in shares if not discount.on_supply))
    demand = 1 - sum(share for discount, share in shares if discount.on_demand)
    lowered = with_charges_times(tariff, energy=use, demand=demand, fixed=supply)
    return replace(lowered, fixed_per_month=tariff.fixed_per_month)  # fees get no discount


def _recurring_fees(contract: Field, found: Findings) -> float:
    """For a year. Plans state fees with GST."""
    total, others = 0.0, []
    for fee in contract["fees"]:
        times = _TIMES_A_YEAR.get(fee["term"].text)
        if times and fee["type"].text in ("MEMBERSHIP", "CONTRIBUTION"):
            total += (yearly := times * fee["amount"].number())
            found.note(f"The {names_of([fee])} fee of {yearly:.2f} a year is billed as a fixed charge.")
        else:
            others.append(fee)
    if others:
        found.note(f"Not billed: fees for events and ways of paying ({names_of(others)}).")
    return total


def _check_the_rest(plan: Field, terms: RecordTerms, found: Findings) -> None:
    contract = plan["electricityContract"]
    found.check_end(plan["effectiveTo"])
    for key, what in _NOT_BILLED.items():
        if held := contract[key] or plan[key]:
            found.note(f"Not billed: {what} ({names_of(list(held))}).")
    if metering := list(contract["meteringCharges"] or plan["meteringCharges"]):
        warning = f"Not billed: metering charges, which depend on the meter ({names_of(metering)})."
        if any(charge["period"] and re.search("[1-9]", charge["minimumValue"].text) for charge in metering):
            found.leave_out("metering charges", warning)
        else:
            found.note(warning)
    if not terms.holidays and "holiday" in contract["tariffPeriod"].text.lower():
        found.note("The plan prices public holidays apart, but none are set. Add them, as in `holidays: AU-NSW`.")
    if terms.tax:
        found.warn_seriously(
            "`tax` is added on top of the 10% GST that every Australian plan is given. Remove it, if it is GST."
        )
