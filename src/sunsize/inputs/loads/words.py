"""What headings and labels hint at. No list of words is complete, so the numbers overrule these."""

import re
from typing import Literal

Role = Literal["load", "export", "generation", "other"]


def _words(whole: str, parts: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-zà-ž])(?:{whole})(?![a-zà-ž])|{parts}")


_NOT_ELECTRICITY = _words(
    "gas|gaz|erdgas|m³|therms?|ccf|m3|gal|gallons|k?var|k?varh|kvah?|volts?|v|amps?|hz|pf|[qk][1-9]|temp|°[cf]|co2|eur|usd|gbp|aud|"
    "pence|cents?|ct|rate|charges?|ghi|dni|dhi",
    r"[$€£%]|cost|price|preis|kosten|amount due|re+a[ckt]+tiv|blind|apparent|voltage|current|factor"
    r"|temperat|humid|/m|/ ?kwh",
)
_EXPORT = _words(r"2\.(?:8|29|9)\.\d", r"export|received|feed.?in|einspeis|terug|inject|to.grid|surplus|return")
_GENERATION = _words("gg|pv|solar", r"generat|produc|erzeug|opwek")
_LOAD = _words(
    r"gc|cl|use|used|last|1\.(?:8|29|9)\.\d",
    r"load|usage|consum|conso|demand|import|deliver|from.grid|energ|power|[eé]l[eé][ck]tri|offtake|verbrauch|bezug|leistung|verbruik|"
    r"levering|afname|puissance|general|controlled|peak|shoulder",
)
EXTREME = _words("max|min|maximum|minimum", "höchst")
IMPORT = re.compile("import|from.grid|bezug")
NET = _words("net|netto", "net_?(usage|energy|kw|consum)")
IDENTITY = _words(
    "id|no|nr|nmi|mpan|mprn|ean|icp|pod|cups|esiid|lclid|dataid|site|home|house|building|index|row|zip",
    "meter|customer|account|number|serial|postcode|household|premise|zähler|unnamed|__index",
)
ABOUT_A_READING = _words("year|month|minute|min|hr|he|weekday|week|dst", "quality|status|flag|duration|length|estimat")
PLAINLY_LOAD = re.compile(r"^(?!.*(?:gas|cost|price|charges|[$€£%]|/ ?kw|per kw|self|export))(?=.*(?:load|demand))")
GAS = _words("gas|gaz|erdgas|m3|m³|therms?|ccf", "natural.gas")
_CHANNEL = re.compile(r"(?<![^\s_(\[])([be])[1-9](?![^\s_)\]])")  # Australia's, but not a piece of a longer ID


def role_of(label: str) -> Role | None:
    """What a heading, or a row's label, says that its values are."""
    label = label.lower()
    channel = _CHANNEL.search(label)
    if _NOT_ELECTRICITY.search(label):
        return "other"
    if _EXPORT.search(label) or (channel and channel[1] == "b"):
        return "export"
    if _GENERATION.search(label):
        return "generation"
    return "load" if _LOAD.search(label) or channel else None


def is_only_a_code(label: str) -> bool:
    """B2 may be a channel of exports, or a building."""
    return not _EXPORT.search(label.lower())
