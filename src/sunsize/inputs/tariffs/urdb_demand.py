"""The demand charges of a URDB record."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from sunsize.config.tariffs import RecordTerms
from sunsize.errors import UserError
from sunsize.inputs.tariffs.fields import Field, Findings, kw_per_unit, open_ended
from sunsize.inputs.tariffs.urdb_periods import period_numbers, tiers_as_written, windows_of_months, windows_of_periods
from sunsize.tariffs.model import DemandCharge, Ratchet, Tier, Window

# The database has no field for it. Sentences on who may take a rate speak of demand too, but not in these words.
_MINIMUM_IN_WORDS = re.compile(
    r"(?:billing demand\b[^.]{0,30}\b(?:shall|will) (?:not|in no \w+) be less than"
    r"|in no \w+ (?:shall|will|is) (?:the )?(?:monthly )?billing demand (?:be )?less than"
    r"|minimum (?:monthly )?billing demand(?: is| of| shall be|:| ?=))\s*(\d[\d,]*\.?\d*)\s*(kw|kva)\b",
    re.IGNORECASE,
)


def demand_charges(record: Field, terms: RecordTerms, found: Findings) -> list[DemandCharge]:
    def priced(
        kind: str, name: str, periods: list[Field], windows: dict[int, tuple[Window, ...]]
    ) -> list[DemandCharge]:
        unit = record[f"{kind}unit"] or record["demandunits"]
        charges = (_charge(f"{name} {at}", periods[at], own, unit, terms, found) for at, own in windows.items())
        return [charge for charge in charges if any(tier.price for tier in charge.tiers)]

    flat, timed, coincident = [], [], []
    if periods := list(record["flatdemandstructure"]):
        months, structure = record["flatdemandmonths"], "flatdemandstructure"
        numbers = period_numbers(months, 12, structure, len(periods)) if months or periods[1:] else [0] * 12
        windows = {number: windows_of_months(numbers, number) for number in sorted(set(numbers))}
        flat = priced("flatdemand", "flat demand", periods, windows)
    if periods := list(record["demandratestructure"]):
        timed = priced("demandrate", "demand period", periods, windows_of_periods(record, "demand", len(periods)))
    if periods := list(record["coincidentratestructure"]):
        try:
            windows = windows_of_periods(record, "coincident", len(periods))
            coincident = priced("coincidentrate", "coincident demand", periods, windows)
        except UserError as error:
            found.leave_out("coincident demand", f"Not billed: `coincidentratestructure`, as {error}")
    if coincident:
        found.warn_seriously(
            "The record does not say when the utility's peaks fall, so coincident demand is billed on the site's own "
            "peak in the same hours, which is the most that it can be. If you know them, write them under `demand`."
        )

    ratchet = _ratchet(record, found)
    minimum_kw = _minimum_kw(record, terms, found)
    if ratchet and flat and timed:
        found.note("The ratchet (`lookbackpercent`) is applied to flat demand, and not to time-of-use demand.")
    main, others = (flat, timed) if flat else (timed, [])
    if (ratchet or minimum_kw) and not flat:  # it also sets the demand by which tiers in kWh per kW are sized
        main = [*main, DemandCharge("billing demand", (Tier(0),))]
    main = [replace(charge, ratchet=ratchet, minimum_kw=minimum_kw) for charge in main]
    return [*main, *others, *coincident, *_reactive(record, terms, found)]


def _charge(
    name: str, period: Field, windows: tuple[Window, ...], unit: Field, terms: RecordTerms, found: Findings
) -> DemandCharge:
    measure = unit.text.lower().removesuffix(" daily") or "kw"
    if measure not in ("kw", "kva", "hp"):
        raise unit.mistake("kW, kVA or hp")
    tiers = tiers_as_written(period, found)
    kw = kw_per_unit(measure, terms.power_factor, found) if any(tier.price for tier in tiers) else 1
    in_kw = open_ended([Tier(tier.price / kw, tier.limit * kw) for tier in tiers], period, found)
    return DemandCharge(name, in_kw, windows, unit.text.lower().endswith("daily"))


def _ratchet(record: Field, found: Findings) -> Ratchet | None:
    share = record["lookbackpercent"].number(0)
    if not 0 <= share <= 1:
        raise record["lookbackpercent"].mistake("a fraction, such as 0.6")
    flags = enumerate(record["lookbackmonths"], start=1)
    months = tuple(month for month, flag in flags if flag.text.lower() in ("true", "1"))
    back = round(record["lookbackrange"].number(0))
    if share and not (months or back > 0):
        found.leave_out("a ratchet", "`lookbackpercent` has no months to look back at, so the ratchet is not billed.")
    if not share or not (months or back > 0):
        return None
    return Ratchet(share, min(back, 12) if back > 0 else 11, months or tuple(range(1, 13)))


def _minimum_kw(record: Field, terms: RecordTerms, found: Findings) -> float:
    said = _MINIMUM_IN_WORDS.search(" . ".join(record[name].text for name in ("demandcomments", "description")))
    if not said or terms.minimum_demand_kw is not None:
        return 0.0
    found.note(f'A minimum billing demand is taken from the words "{said[0]}". `minimum_demand_kw` replaces it.')
    return float(said[1].replace(",", "")) * kw_per_unit(said[2].lower(), terms.power_factor, found)


def _reactive(record: Field, terms: RecordTerms, found: Findings) -> Iterator[DemandCharge]:
    price = record["demandreactivepowercharge"]
    if price.value in (None, "", 0):
        return
    if terms.power_factor is None:
        warning = "Not billed: `demandreactivepowercharge`, which holds a price for each kvar. Set `power_factor`."
        found.leave_out("reactive power", warning)
    elif terms.power_factor < 1:
        found.note(
            "Reactive power is billed on all the kvar of the month's peak. Many utilities charge only an excess."
        )
        yield DemandCharge("reactive power", (Tier(price.number() * math.tan(math.acos(terms.power_factor))),))
