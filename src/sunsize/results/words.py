"""Numbers, names and keys as they read in a sentence."""

import math
import re
from collections.abc import Iterable

import pandas as pd

_SPELLINGS = {
    word.lower(): word for word in ("PV", "kW", "kWh", "SOC", "CO2", "EV", "LPSP", "GCR", "V2X", "THD", "DC", "AC")
} | {"om": "O&M", "m2": "m²", "deg": "angle"}
_NAMED_GROUPS = {"batteries": "battery", "generators": "generator", "buyers": "buyer"}


def amount(value: float) -> str:
    """A number for reading: thousands grouped, and three significant digits unless it has more before the point."""
    if pd.isna(value):
        return "–"
    if abs(value) < 1e-6:
        return "0"
    decimals = max(0, 2 - math.floor(math.log10(abs(value))))
    return f"{value:,.0f}" if value == round(value) else f"{value:,.{decimals}f}"


def per_cent(share: float) -> str:
    return "–" if pd.isna(share) else f"{amount(round(share * 100, 3))}%"


def named(name: str) -> str:
    """A name that the user chose, set apart so that it is not read as a word of the sentence."""
    return f"“{name.replace('_', ' ')}”"


def in_words(dotted_key: str) -> str:
    """`pv.cost_per_kw` reads "PV cost per kW"."""
    group, _, inner = dotted_key.partition(".")
    if group in _NAMED_GROUPS and inner:
        name, _, inner = inner.partition(".")
        return f"{_NAMED_GROUPS[group]} {named(name)} {in_words(inner)}".rstrip()
    words = re.split(r"[._]", dotted_key.removeprefix("finance."))
    return " ".join(_SPELLINGS.get(word, word) for word in words)


def capitalised(text: str) -> str:
    return text if text.startswith("kW") else text[:1].upper() + text[1:]


def joined(parts: Iterable[str]) -> str:
    """As "a, b and c"."""
    *others, last = [*parts] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def first_sentence(text: str) -> str:
    return re.split(r"(?<=\.) (?=[A-Z])(?![^“]*”)", text, maxsplit=1)[0]
