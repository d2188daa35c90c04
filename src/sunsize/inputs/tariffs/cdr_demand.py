"""The demand charges of an Australian plan.

Their fields seldom describe them: the unit is the schema's default, and the hours, days and months are often only in
the prose. Each is taken as the usual retail rule, a price for each kW of the month's highest half hour in a window.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sunsize.config.tariffs import RecordTerms
from sunsize.errors import UserError
from sunsize.inputs.tariffs.cdr_periods import ALL_YEAR, WITH_GST, dates_of, windows_of
from sunsize.inputs.tariffs.cdr_prose import dates_in, days_in, hours_in
from sunsize.inputs.tariffs.fields import Field, Findings, kw_per_unit
from sunsize.tariffs.model import DATES, HALF_HOURS, DemandCharge, Ratchet, Tier, Window
from sunsize.tariffs.words import charge_in_words

# Plans that name their unit charge 0.01 to 0.7 for a kW and a day, or 4 to 21 for a kW and a month.
_MOST_FOR_A_DAY, _LEAST_FOR_A_MONTH = 2.5, 1.0
_MOST_MINIMUM_KW = 5.0  # a larger `minDemand` is who may take the plan, and often not in kW


@dataclass(frozen=True)
class _Entry:
    season: Field
    charge: Field

    @property
    def name(self) -> str:
        return self.charge["displayName"].text or "demand"

    @property
    def prose(self) -> str:
        return f"{self.charge['displayName'].text}. {self.charge['description'].text}".lower()

    @property
    def names_its_unit(self) -> bool:
        return self.charge["measureUnit"].text.upper() in ("KW", "KVA")

    @property
    def is_seasonal(self) -> bool:
        return bool(re.search(r"season|summer|winter", self.prose))

    @property
    def season_dates(self) -> np.ndarray:
        return Window(*dates_of(self.season)).dates()

    @property
    def prose_dates(self) -> np.ndarray:
        return np.any([np.zeros(len(DATES), bool), *(Window(*span).dates() for span in dates_in(self.prose))], axis=0)


class _UnclearError(Exception):
    """Its message continues a sentence after "as"."""


def demand_charges(seasons: Sequence[Field], terms: RecordTerms, found: Findings) -> list[DemandCharge]:
    entries = [_Entry(season, charge) for season in seasons for charge in season["demandCharges"]]
    charges = []
    for entry in entries:
        if not re.search("[1-9]", entry.charge["amount"].text):
            continue
        others = [other for other in entries if other is not entry]
        try:
            charge = _charge(entry, others, terms, found)
        except (_UnclearError, UserError) as reason:
            found.leave_out(
                "a demand charge",
                f'Not billed: the demand charge "{entry.name}" of {entry.charge["amount"].text} before GST, as '
                f'{str(reason).rstrip(".")}. The plan says: "{entry.charge["description"].text}" Write it under this '
                "tariff's `demand`.",
            )
            continue
        charges.append(charge)
        if not entry.names_its_unit:
            found.note(f"Taken to be on the month's highest half hour, with GST: {charge_in_words(charge)}.")
    return charges


def _charge(entry: _Entry, others: Sequence[_Entry], terms: RecordTerms, found: Findings) -> DemandCharge:
    unit = entry.charge["measureUnit"].text.upper()
    if unit not in ("", "KWH", "KW", "KVA"):
        raise _UnclearError(f"it is for each {unit}")
    is_kva = unit == "KVA" or (unit != "KW" and "kva" in entry.prose)
    kw = kw_per_unit("kva" if is_kva else "kw", terms.power_factor, found)
    tiers, minimum_kw = _tiers(entry, others, entry.charge["amount"].number() * WITH_GST, found)
    weeks = _weeks(entry, found)
    windows = tuple(
        replace(week, first_date=first, last_date=last)
        for first, last in _spans(_dates(entry, others))
        for week in weeks
    )
    looks_back = re.search(
        r"(?:12|twelve) months (?:prior|preceding)|(?:previous|last) (?:12|twelve) months", entry.prose
    )
    return DemandCharge(
        entry.name,
        tuple(Tier(tier.price / kw, tier.limit * kw) for tier in tiers),
        windows,
        _is_per_day(entry, found),
        Ratchet(1.0) if looks_back else None,
        minimum_kw * kw,
    )


def _is_per_day(entry: _Entry, found: Findings) -> bool:
    said = re.search(r"(?:kw|kva|charge|applies)\s*(?:/|per|a)?\s*(day|daily|month)\b", entry.prose)
    stated, amount = entry.charge["chargePeriod"].text.upper(), entry.charge["amount"].number()
    if not said and stated not in ("DAY", "MONTH"):
        raise _UnclearError("it is not priced for a day or a month")
    per_day = said[1] != "month" if said else stated == "DAY"
    is_odd = amount > _MOST_FOR_A_DAY if per_day else amount < _LEAST_FOR_A_MONTH and not said
    if is_odd and not entry.names_its_unit:
        given, taken = ("day", "month") if per_day else ("month", "day")
        found.warn_seriously(
            f'"{entry.name}" is given as {amount:g} a kW for a {given}, but only a price by the {taken} is that size, '
            "so it is billed as one. Check it against the retailer's sheet, and correct it under `demand`."
        )
        return not per_day
    return per_day


def _tiers(entry: _Entry, others: Sequence[_Entry], price: float, found: Findings) -> tuple[list[Tier], float]:
    """And the least demand that is billed."""
    least, most = entry.charge["minDemand"].number(0), entry.charge["maxDemand"].number(0) or math.inf
    continues = any(other.charge["maxDemand"].number(0) == least for other in others)
    if least > 0 and math.isinf(most) and not (entry.names_its_unit or continues):
        if least > _MOST_MINIMUM_KW:
            raise _UnclearError(f"its `minDemand` of {least:g} could be a floor, a threshold or who may take the plan")
        return [Tier(price)], least
    tiers = [Tier(0, least)] * (least > 0) + [Tier(price, most)] + [Tier(0)] * math.isfinite(most)
    if len(tiers) > 1:  # a band: the next has a charge of its own
        found.note(f'"{entry.name}" is charged only on the demand between its `minDemand` and `maxDemand`.')
    return tiers, 0.0


def _weeks(entry: _Entry, found: Findings) -> list[Window]:
    """The days and hours of the charge, all year round."""
    weeks = windows_of(entry.charge, ALL_YEAR)
    if not entry.charge["days"]:
        weeks = [replace(weeks[0], days=days_in(entry.prose))]
    stated, said = (weeks[0].start_half_hour, weeks[0].end_half_hour), hours_in(entry.prose)
    if stated != (0, HALF_HOURS):
        if said and stated not in said:
            found.warn_seriously(
                f'The fields and the words of "{entry.name}" give different hours. Those of the fields are used.'
            )
        return weeks
    if said:
        return [replace(week, start_half_hour=start, end_half_hour=end) for week in weeks for start, end in said]
    peaks = [block for block in entry.season["timeOfUseRates"] if block["type"].text.upper() == "PEAK"]
    if peaks and re.search(r"(?<!off.)peak (?:period|window|time|hours)", entry.prose):
        return [week for block in peaks for span in block["timeOfUse"] for week in windows_of(span, ALL_YEAR)]
    if not (entry.names_its_unit or re.search(r"any ?time|all (?:day|times|hours)", entry.prose)):
        found.warn_seriously(
            f'"{entry.name}" names no hours, so it is billed on the peak of the whole day, which may be higher.'
        )
    return weeks


def _dates(entry: _Entry, others: Sequence[_Entry]) -> np.ndarray:
    """Whether the charge applies on each date."""
    own, said = entry.season_dates, entry.prose_dates
    if said.any():
        # Several seasons may each repeat one sentence on all of them, and must not each be charged for all.
        repeats = [
            other for other in others if (other.prose_dates == said).all() and not (other.season_dates & own).any()
        ]
        return own if repeats and (own & said).any() else said
    rivals = [other for other in others if other.is_seasonal and other.season_dates.all()]
    if not own.all() or not rivals:
        return own
    taken = np.any([other.prose_dates for other in rivals], axis=0)
    if not entry.is_seasonal:
        return own
    if not all(other.prose_dates.any() for other in rivals) or taken.all():
        raise _UnclearError("the plan does not give the months of its season")
    return ~taken


def _spans(dates: np.ndarray) -> list[tuple[int, int]]:
    if dates.all():
        return [ALL_YEAR]
    firsts, lasts = DATES[dates & ~np.roll(dates, 1)], DATES[dates & ~np.roll(dates, -1)]
    lasts = np.roll(lasts, -1) if lasts[0] < firsts[0] else lasts
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))
