"""Records of the US Utility Rate Database."""

import calendar
import math
from collections import defaultdict
from itertools import groupby
from typing import Any

from sunsize.config.tariffs import TariffTerms
from sunsize.inputs.tariffs.fields import Field, open_ended
from sunsize.tariffs.model import EVERY_DAY, DemandCharge, Export, LimitUnit, Ratchet, Rate, Tariff, Tier, Window

_WEEKDAYS, _DAYS_OFF = EVERY_DAY[:5], EVERY_DAY[5:]
_KW_PER_HORSEPOWER = 0.7457
_LIMIT_UNITS: dict[str, LimitUnit] = {
    "kwh": "kwh_per_month",
    "kwh daily": "kwh_per_day",
    "kwh/kw": "kwh_per_kw",
    "kwh/kw daily": "kwh_per_kw_day",
}
# The names of the bulk download, where they differ by more than their case.
_OTHER_NAMES = {
    "energyratestrux": "energyratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandratestrux": "demandratestructure",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "flatdemandstrux": "flatdemandstructure",
    "coincidentratestrux": "coincidentratestructure",
    "demandrateunits": "demandrateunit",
    "flatdemandunits": "flatdemandunit",
    "ratename": "name",
    "utilityname": "utility",
    "effectivedate": "startdate",
    "_id": "label",
}
_READ = (
    "energyratestructure energyweekdayschedule energyweekendschedule demandratestructure demandweekdayschedule "
    "demandweekendschedule flatdemandstructure flatdemandmonths demandwindow lookbackpercent lookbackrange "
    "lookbackmonths fixedchargefirstmeter fixedmonthlycharge mincharge minmonthlycharge annualmincharge dgrules "
    "usenetmetering"
)
_WITHOUT_MONEY = (
    "label uri approved is_default isdefault utility eiaid name startdate enddate supersedes supercedes sector "
    "servicetype description source sourceparent sourcereference country revisions phasewiring latest_update "
    "coincidentrateschedule"
)
_NOT_BILLED = {
    "coincidentratestructure": "coincident demand charges",
    "demandratchetpercentage": "monthly ratchet percentages",
    "demandreactivepowercharge": "a reactive power charge",
    "fueladjustmentsmonthly": "monthly fuel adjustments",
    "fixedchargeeaaddl": "a charge for each further meter",
}


def is_urdb(record: dict[str, Any]) -> bool:
    names = with_usual_names(record)
    return any(name in names for name in _READ.split()) or {"label", "utility"} <= names.keys()


def with_usual_names(record: dict[str, Any]) -> dict[str, Any]:
    usual = {_OTHER_NAMES.get(name.strip().lower(), name.strip().lower()): value for name, value in record.items()}
    if isinstance(usual.get("label"), dict):
        usual["label"] = usual["label"].get("$oid")
    return usual


def urdb_tariff(entries: dict[str, Any], terms: TariffTerms, name: str) -> Tariff:
    record = Field(with_usual_names(entries))
    warnings: list[str] = []
    rates, export_rates = _energy(record, warnings)
    demand = [] if terms.demand is not None else _demand(record, warnings)
    export = _export(record, export_rates, terms, warnings)
    charges = _fixed_and_minimum(record)
    window = round(record["demandwindow"].number(0)) or None
    warnings += _not_billed(record)
    return Tariff(
        name, rates, tuple(demand), export, demand_minutes=window, format="urdb", warnings=tuple(warnings), **charges
    )


def _energy(record: Field, warnings: list[str]) -> tuple[tuple[Rate, ...], tuple[Rate, ...]]:
    structure = record["energyratestructure"]
    if not structure:
        raise structure.mistake("the prices of energy")
    periods = list(structure)
    rates, export_rates = [], []
    for number, windows in _windows(record, "energy", len(periods)).items():
        period, name = periods[number], f"period {number}"
        tiers, unit = _tiers(period, warnings), _limit_unit(period)
        rates.append(Rate(name, tiers, windows, unit))
        sells = [entry["sell"].number(0) for entry in _tier_entries(period)]
        if any(sells):
            paid = tuple(Tier(sell, tier.limit) for sell, tier in zip(sells, tiers, strict=True))
            if "kw_" in f"{unit}_":
                paid, unit = (Tier(sells[0]),), "kwh_per_month"
                if len(set(sells)) > 1:
                    warnings.append(f"Exports in {name} earn the first tier's `sell` price, and not the later ones.")
            export_rates.append(Rate(name, paid, windows, unit))
    return tuple(rates), tuple(export_rates)


def _tier_entries(period: Field) -> list[Field]:
    if isinstance(period.value, dict):
        return list(period["energyRateTiers"] or period["demandRateTiers"] or period["flatDemandTiers"] or period)
    return list(period)


def _tiers(period: Field, warnings: list[str], kw_per_unit: float = 1) -> tuple[Tier, ...]:
    tiers = []
    for entry in _tier_entries(period):
        if not (entry["rate"] or entry["adj"]):
            warnings.append(f"`{entry.path}` has no `rate`, and is taken to cost nothing.")
        price = entry["rate"].number(0) + entry["adj"].number(0)
        tiers.append(Tier(price / kw_per_unit, entry["max"].number(math.inf) * kw_per_unit))
    return open_ended(tiers, period, warnings)


def _limit_unit(period: Field) -> LimitUnit:
    entries = _tier_entries(period)
    stated = [entry["unit"] for entry in entries[:-1] if entry["unit"]] or [entries[-1]["unit"]]
    if len(entries) == 1 or not stated[0]:
        return "kwh_per_month"
    for unit in stated:
        if unit.text.lower() not in _LIMIT_UNITS:
            raise unit.mistake("kWh, kWh daily, kWh/kW or kWh/kW daily")
        if unit.text.lower() != stated[0].text.lower():
            raise unit.mistake(f"{stated[0].text}, like the tier before it")
    return _LIMIT_UNITS[stated[0].text.lower()]


def _windows(record: Field, kind: str, periods: int) -> dict[int, tuple[Window, ...]]:
    """The hours of each period that the schedules use."""
    weekday, weekend = record[f"{kind}weekdayschedule"], record[f"{kind}weekendschedule"]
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


def _schedule(table: Field, structure: str, periods: int) -> list[list[int]]:
    if len(list(table)) != 12:
        raise table.mistake("12 months of 24 hours")
    return [_period_numbers(row, 24, structure, periods) for row in table]


def _period_numbers(row: Field, length: int, structure: str, periods: int) -> list[int]:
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


def _demand(record: Field, warnings: list[str]) -> list[DemandCharge]:
    charges = []

    def add(name: str, period: Field, windows: tuple[Window, ...], unit: Field, ratchet: Ratchet | None) -> None:
        unit = unit or record["demandunits"]
        measure = unit.text.lower().removesuffix(" daily") or "kw"
        if measure not in ("kw", "kva", "hp"):
            raise unit.mistake("kW, kVA or hp")
        tiers = _tiers(period, warnings, _KW_PER_HORSEPOWER if measure == "hp" else 1)
        if any(tier.price for tier in tiers):
            charges.append(DemandCharge(name, tiers, windows, unit.text.lower().endswith("daily"), ratchet))
            if measure == "kva":
                warnings.append("Demand is priced in kVA, which is taken as kW. A power factor below 1 costs more.")

    ratchet = _ratchet(record, warnings)
    if periods := list(record["flatdemandstructure"]):
        months = record["flatdemandmonths"]
        numbers = (
            _period_numbers(months, 12, "flatdemandstructure", len(periods)) if months or periods[1:] else [0] * 12
        )
        for number in sorted(set(numbers)):
            windows = tuple(Window(*_dates(first, last)) for own, first, last in _runs(numbers) if own == number)
            add(f"flat demand {number}", periods[number], windows, record["flatdemandunit"], ratchet)
    if ratchet and not charges:  # it still sets the demand by which tiers in kWh per kW are sized
        charges.append(DemandCharge("billing demand", (Tier(0),), ratchet=ratchet))
    if periods := list(record["demandratestructure"]):
        for number, windows in _windows(record, "demand", len(periods)).items():
            add(f"demand period {number}", periods[number], windows, record["demandrateunit"], None)
        if ratchet:
            warnings.append("The ratchet (`lookbackpercent`) is not applied to time-of-use demand charges.")
    return charges


def _ratchet(record: Field, warnings: list[str]) -> Ratchet | None:
    share = record["lookbackpercent"].number(0)
    if not 0 <= share <= 1:
        raise record["lookbackpercent"].mistake("a fraction, such as 0.6")
    flags = enumerate(record["lookbackmonths"], start=1)
    months = tuple(month for month, flag in flags if flag.text.lower() in ("true", "1"))
    back = round(record["lookbackrange"].number(0))
    if share and not (months or back > 0):
        warnings.append("`lookbackpercent` comes with no months to look back at, so the ratchet is not billed.")
    if not share or not (months or back > 0):
        return None
    return Ratchet(share, min(back, 12) if back > 0 else 11, months or tuple(range(1, 13)))


def _export(record: Field, rates: tuple[Rate, ...], terms: TariffTerms, warnings: list[str]) -> Export:
    """URDB holds no limit on net billing's credit, so that is paid in full, like a feed-in tariff."""
    rules = {
        "net metering": Export("net_metering", rates),
        "net billing instantaneous": Export("feed_in", rates),
        "net billing hourly": Export("feed_in", rates, netting_minutes=60),
        "buy all sell all": Export("buy_all_sell_all", rates),
    }
    stated = record["dgrules"].text.lower()
    if not stated and record["usenetmetering"]:
        stated = "net metering" if record["usenetmetering"].value else "net billing instantaneous"
    assumed = "net billing instantaneous" if rates else "net metering"
    export = rules.get(stated, rules[assumed])
    given = terms.export
    if given and (given.rule or given.periods or given.price is not None):
        return export
    if stated not in rules:
        found = f'an unknown export rule, "{record["dgrules"].text}"' if stated else "no export rule"
        warnings.append(f"The record has {found}, so {assumed} is assumed. If you export, set `export.rule`.")
    elif export.rule == "net_metering" and rates:
        warnings.append(
            "The record's `sell` prices are not used, as its rule is net metering. Set `export.rule: net_billing` to "
            "use them."
        )
    elif export.rule != "net_metering" and not rates:
        warnings.append("The record has no `sell` price, so exports earn nothing. If you export, set `export.price`.")
    return export


def _fixed_and_minimum(record: Field) -> dict[str, Any]:
    charges = {
        "fixed_per_month": record["fixedmonthlycharge"].number(0),
        "minimum_per_month": record["minmonthlycharge"].number(0),
        "minimum_per_year": record["annualmincharge"].number(0),
    }
    for kind, amount, unit in [
        ("fixed", record["fixedchargefirstmeter"], record["fixedchargeunits"]),
        ("minimum", record["mincharge"], record["minchargeunits"]),
    ]:
        if amount.number(0):
            span = unit.text.lower().rpartition("/")[2].strip() or "month"
            if span not in ("day", "month", "year"):
                raise unit.mistake("$/day, $/month or $/year")
            if (kind, span) != ("minimum", "year"):  # a yearly minimum may stand beside a monthly one
                charges[f"{kind}_per_month"] = 0  # where both spellings are there, they state the same charge
            if (kind, span) == ("fixed", "year"):
                charges["fixed_per_month"] = amount.number() / 12
            else:
                charges[f"{kind}_per_{span}"] = amount.number()
    return charges


def _not_billed(record: Field) -> list[str]:
    known = {*_READ.split(), *_WITHOUT_MONEY.split()}
    warnings = []
    for name, value in record.value.items():
        if name in known or name.endswith(("comments", "unit", "units")) or name.startswith(("peakkw", "voltage")):
            continue
        if any(value) if isinstance(value, list) else value:
            what = _NOT_BILLED.get(name) or f"notes or charges: {Field(value).text[:200]}"
            warnings.append(f"Not billed: `{name}`, which holds {what}.")
    return warnings
