"""Which column of a table holds what, and in which unit, going by its heading."""

import re
from collections.abc import Sequence

import pandas as pd

from sunsize.inputs.weather.columns import ALBEDO, DHI, DNI, GHI, TEMPERATURE, WIND

# Matched against the heading's words, joined by single spaces. The first pattern that any heading meets decides.
_PATTERNS = {
    GHI: [
        r"(?:.* )?ghi\b",
        r"(?:.* )?global(?:strahlung|\b)(?!.*\b(?:illum|uv|par\b))",
        r"(?:gh|g h|globhor|glo hor|dw solar|swd|swdown|allsky sfc sw dwn|shortwave radiation)\b",
        r"(?:.* )?(?:irradiance|irradiation|insolation|solar ?radiation|solar exposure)\b",
    ],
    DNI: [r"(?:.* )?dni\b", r"(?:dn|bni|gb n|beam|direct n|direct normal|beam normal)\b(?!.*\b(?:hor|illum))"],
    DHI: [r"(?:.* )?dhi\b", r"(?:df|dif|gd h|diffhor|diffuse|allsky sfc sw diff)\b(?!.*\billum)"],
    TEMPERATURE: [
        r"(?:temp air|air ?temp|tdry|dry ?bulb|t2m|t ?amb|t ?air|(?:ambient|outdoor|outside) temp|lufttemp)",
        r"(?:.* )?air temp",
        r"temp(?:erature|eratur|eratura)?(?: (?:2 ?m|avg|mean|deg|degrees|[cfk]|deg[cf]|celsius|fahrenheit))*$",
    ],
    WIND: [r"(?:.* )?wind ?(?:speed|spd|velocity|geschw)", r"(?:wspd|ws|ws ?\d+ ?m|windvel)\b", r"wind(?: m s)?$"],
    ALBEDO: [r"(?:surface )?alb(?:edo)?$"],
}
_NOT_THE_VALUE = re.compile(
    r"\b(?:clear ?sky|clear|cs|flags?|qc|quality|source|uncert\w*|std|min|max|minimum|maximum|peak|gust|units?"
    r"|poa|gti|tilted|plane|inclined|extra\w*|toa)\b"
)
_PART_OF_GHI = re.compile(r"\b(?:direct|diffuse|beam|normal|dni|dhi|longwave|reflected)\b")
_ENERGY_UNITS = {"kwh_m2": "kwh", "wh_m2": "wh", "mj_m2": "mj", "kw_m2": "kw", "w_m2": "w"}
_M_S = {r"\bkm ?h|\bkph": 1 / 3.6, r"\bmph": 0.44704, r"\b(?:knots?|kts?|kn)\b": 1852 / 3600}


def _words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading.lower()))


def headings_for(column: str, headings: Sequence[str]) -> list[str]:
    """Those that fit best. Several mean that the table does not say which."""
    words = {heading: _words(heading[:200]) for heading in headings}
    candidates = [h for h in headings if not _NOT_THE_VALUE.search(words[h])]
    if column == GHI:
        candidates = [h for h in candidates if not _PART_OF_GHI.search(words[h])]
    found = ([h for h in candidates if re.match(pattern, words[h])] for pattern in _PATTERNS[column])
    return next(filter(None, found), [])


def irradiance_unit_in(heading: str) -> str | None:
    words = _words(heading.replace("²", "2"))
    return next((unit for unit, name in _ENERGY_UNITS.items() if re.search(rf"\b{name}(?:m2)?\b", words)), None)


def in_w_m2(values: pd.Series, unit: str, step_hours: float) -> pd.Series:
    if unit in ("w_m2", "kw_m2"):
        factor = 1000.0 if unit == "kw_m2" else 1.0
    else:
        factor = {"wh_m2": 1, "kwh_m2": 1000, "mj_m2": 1e6 / 3600}[unit] / step_hours
    return values if factor == 1 else values * factor


def in_celsius(values: pd.Series, heading: str) -> pd.Series:
    if re.search(r"\b(?:f|degf|fahrenheit)\b", _words(heading)):
        return (values - 32) / 1.8
    return values - 273.15 if re.search(r"\b(?:k|kelvin)\b", _words(heading)) else values


def in_m_s(values: pd.Series, heading: str) -> pd.Series:
    return values * next((factor for unit, factor in _M_S.items() if re.search(unit, _words(heading))), 1)
