"""Records of the US Utility Rate Database."""

import math
import re
from dataclasses import replace
from typing import Any

from sunsize.config.tariffs import RecordTerms, TariffTerms
from sunsize.inputs.tariffs.fields import Field, Findings
from sunsize.inputs.tariffs.urdb_demand import demand_charges
from sunsize.inputs.tariffs.urdb_periods import energy_tiers, tier_entries, windows_of_periods
from sunsize.tariffs.model import Customers, Export, Rate, Tariff, Tier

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
    "usenetmetering coincidentratestructure coincidentschedule coincidentrateschedule demandreactivepowercharge"
)
_WITHOUT_MONEY = (
    "label uri approved is_default isdefault utility eiaid name startdate enddate supersedes supercedes sector "
    "servicetype description source sourceparent sourcereference country revisions phasewiring latest_update"
)
_NOT_BILLED = {
    "demandratchetpercentage": "monthly ratchet percentages",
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


def urdb_tariff(entries: dict[str, Any], terms: RecordTerms, name: str) -> Tariff:
    record, found = Field(with_usual_names(entries)), Findings()
    rates, export_rates = _energy(record, terms, found)
    demand = [] if terms.demand is not None else demand_charges(record, terms, found)
    export = _export(record, export_rates, terms, found)
    charges = _fixed_and_minimum(record)
    _check_service(record, found)
    _not_billed(record, found)
    return Tariff(
        name,
        rates,
        tuple(demand),
        export,
        demand_minutes=round(record["demandwindow"].number(0)) or None,
        format="urdb",
        warnings=tuple(found.warnings),
        customers=Customers(_bounds(record, "peakkwcapacity"), _bounds(record, "peakkwhusage")),
        left_out=tuple(found.left_out),
        **charges,
    )


def _energy(record: Field, terms: RecordTerms, found: Findings) -> tuple[tuple[Rate, ...], tuple[Rate, ...]]:
    structure = record["energyratestructure"]
    if not structure:
        raise structure.mistake("the prices of energy")
    periods = list(structure)
    rates, export_rates = [], []
    for number, windows in windows_of_periods(record, "energy", len(periods)).items():
        period, name = periods[number], f"period {number}"
        tiers, unit = energy_tiers(period, terms.power_factor, found)
        rates.append(Rate(name, tiers, windows, unit))
        sells = [entry["sell"].number(0) for entry in tier_entries(period)]
        if any(sells) and "kw_" in f"{unit}_":
            export_rates.append(Rate(name, (Tier(sells[0]),), windows))
            if len(set(sells)) > 1:
                found.note(f"Exports in {name} earn the first tier's `sell` price, and not the later ones.")
        elif any(sells):
            paid = tuple(replace(tier, price=sell) for sell, tier in zip(sells, tiers, strict=True))
            export_rates.append(Rate(name, paid, windows, unit))
    return tuple(rates), tuple(export_rates)


def _bounds(record: Field, name: str) -> tuple[float, float]:
    """They price nothing, so one that is not a number is passed over."""
    least, most = (
        float(end.text) if re.fullmatch(r"\d+\.?\d*", end.text) else 0
        for end in (record[f"{name}min"], record[f"{name}max"])
    )
    return least, most or math.inf


def _check_service(record: Field, found: Findings) -> None:
    found.check_end(record["enddate"])
    service = record["servicetype"].text.lower()
    if service in ("delivery", "energy"):
        missing = "supply" if service == "delivery" else "delivery"
        found.leave_out(
            f"{missing} price",
            f"The record is for {service} only, and has no {missing} price, so bills and savings are too low. Use a "
            "bundled record, or write the whole tariff inline.",
        )


def _export(record: Field, rates: tuple[Rate, ...], terms: TariffTerms, found: Findings) -> Export:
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
        says = f'an unknown export rule, "{record["dgrules"].text}"' if stated else "no export rule"
        found.note(f"The record has {says}, so {assumed} is assumed. If you export, set `export.rule`.")
    elif export.rule == "net_metering" and rates:
        found.note(
            "The record's `sell` prices are not used, as its rule is net metering. Set `export.rule: net_billing` to "
            "use them."
        )
    elif export.rule != "net_metering" and not rates:
        found.note("The record has no `sell` price, so exports earn nothing. If you export, set `export.price`.")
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


def _not_billed(record: Field, found: Findings) -> None:
    known = {*_READ.split(), *_WITHOUT_MONEY.split()}
    for name, value in record.value.items():
        if name in known or name.endswith(("comments", "unit", "units")) or name.startswith(("peakkw", "voltage")):
            continue
        if not (any(value) if isinstance(value, list) else value):
            continue
        text = Field(value).text
        warning = f"Not billed: `{name}`, which holds {_NOT_BILLED.get(name) or f'notes or charges: {text[:200]}'}."
        # Bills are no lower than they should be without a discount, or without a meter that the site need not have.
        charges = [entry for entry in (value if isinstance(value, list) else [value]) if _is_charge(str(entry))]
        if charges and name != "fixedchargeeaaddl":
            found.leave_out(_NOT_BILLED.get(name, "charges in notes"), warning)
        else:
            found.note(warning)


def _is_charge(text: str) -> bool:
    return bool(re.search(r"[1-9]", text)) and not re.search(r"discount|credit", text, re.IGNORECASE)
