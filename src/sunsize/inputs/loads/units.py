"""Which unit a load's values are in."""

import re

import numpy as np
import pandas as pd

from sunsize.inputs.loads.reading import Reading
from sunsize.timeline.calendar import HOUR

_UNIT = re.compile(
    r"(?P<prefix>k|(?:(?<![a-z])|(?<=energy)|(?<=power)|(?<=load)|(?<=usage)|(?<=demand)|(?<=consumption))"  # EnergyWh
    r"(?:k[-_ ]|kilo[-_ ]?|m[-_ ]?|mega[-_ ]?|))"
    r"(?:(?P<power>wh ?/ ?h)|(?P<energy>w[ ·._-]?hr?s?|watt[-_ ]?(?:hours?|stunden?|heures?))|watts?|w(?! ?/))(?![a-z])"
)
_CYRILLIC = str.maketrans("кмвч", "kmwh", "т*")
_PREFIXES = {"k": "k", "m": "M", "": ""}
_KILO = {"k": 1, "M": 1000, "W": 0.001, "J": 1 / 3.6e6}
_CODES = [sign * (10**digits - short) for sign in (-1, 1) for digits in range(3, 10) for short in (1, 0.1, 0.01)]


def unit_named_in(text: str) -> str | None:
    """None if the text names no unit of power or energy, or several."""
    text = text.lower().translate(_CYRILLIC) if "вт" in text.lower() else text
    named = {
        f"{_PREFIXES[found['prefix'][:1]]}W{'h' if found['energy'] else ''}" for found in _UNIT.finditer(text.lower())
    }
    named |= {"J"} if re.search(r"[(\[]j[)\]]", text.lower()) else set()  # EnergyPlus's
    return named.pop() if len(named) == 1 else None


def is_energy(unit: str) -> bool:
    return unit.endswith(("h", "J"))


def settled_unit(named: str | None, step: pd.Timedelta, reading: Reading, is_register: bool = False) -> str:
    if not reading.is_energy:
        return "kW"
    unit = reading.keys.unit or named
    if named and unit != named:
        reading.warn(f"The file gives its values in {named}, but they were read as {unit}, as `unit` says.")
    if unit is None and reading.keys.annual_kwh is None and not reading.is_shares:
        if step != HOUR and is_register:
            raise reading.unclear("is a register, and names no unit", "`unit: kWh` (or Wh, MWh)")
        if step != HOUR:
            raise reading.unclear(
                f"does not say whether its values are power or energy, which differ by a factor of "
                f"{max(HOUR / step, step / HOUR):g} at its step",
                "`unit: kW` or `kWh` (or W, Wh, MW, MWh)",
            )
        reading.warn("The file names no unit, and was read as kWh in each hour. If it is in W or Wh, set `unit`.")
    if is_register and unit and not is_energy(unit):
        reading.warn(f"A register counts energy, so its values were read as {unit}h, and not as {unit}.")
        unit += "h"
    reading.facts.setdefault("unit", unit or "kWh")
    return unit or "kWh"


def kilo_of(unit: str) -> float:
    """The kW or kWh in one of `unit`."""
    return _KILO[unit[0]]


def in_kw(values: pd.DataFrame, unit: str, seconds: np.ndarray) -> pd.DataFrame:
    return values.mul(kilo_of(unit) * (3600 / seconds if is_energy(unit) else 1), axis=0)


def without_codes(values: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """A run of nines is a code for a missing value if it lies far outside the other values."""
    is_nines = pd.DataFrame(np.isin(values.clip(-1e12, 1e12).round(2), _CODES), values.index, values.columns)
    if not (is_nines.any(axis=None) and reading.is_energy):  # markets do cap prices at 9,999
        return values
    others = values.mask(is_nines)
    is_code = is_nines & ((values > 3 * others.max().clip(lower=0)) | (values < 3 * others.min().clip(upper=0)))
    if is_code.any(axis=None):
        code = values.to_numpy()[is_code.to_numpy()][0]
        reading.warn(f"Codes for a missing value, such as {code:g}, were taken as gaps: {is_code.sum(axis=None)}.")
    return values.mask(is_code)
