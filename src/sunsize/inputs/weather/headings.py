"""Which column of a table holds what, and in which unit, going by its heading."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from unicodedata import normalize

import pandas as pd

from sunsize.inputs.weather.columns import ALBEDO, DHI, DNI, GHI, TEMPERATURE, WIND

# Matched against the heading's words, joined by single spaces. The first pattern that any heading meets decides.
_PATTERNS = {
    GHI: [
        r"(?:.* )?ghi(?:wm2)?\b",
        r"(?:.* )?global(?:strahlung|hor|rad|irr|\b)(?!.*(?:illum|tilt|\buv|\bpar\b))",
        r"(?:gh|g h|globhor|glo hor|dw solar|swd|swdown|swgdn|ssrd|allsky sfc sw dwn|shortwave radiation)\b",
        r"(?:.* )?(?:irradiance|irradiation|insolation|solar ?radiation|solar exposure)\b",
        r"(?:sol(?:ar)? ?rad|radiation)\b",
    ],
    DNI: [
        r"(?:.* )?dni(?:wm2)?\b",
        r"(?:dn|bni|gb n|beam|direct n|direct ?normal\w*|beam normal)\b(?!.*\b(?:hor|illum))",
    ],
    DHI: [r"(?:.* )?dhi(?:wm2)?\b", r"(?:df|dif|gd h|diffhor|diffuse\w*|allsky sfc sw diff)\b(?!.*\billum)"],
    TEMPERATURE: [
        r"(?:temp air|air ?temp|tdry|dry ?bulb|t2m|t ?amb|t ?air|(?:ambient|outdoor|outside) ?temp|lufttemp)",
        r"(?:.* )?air temp",
        r"temp(?:erature|eratur|eratura)?[cf]?"
        r"(?: (?:2 ?m|avg|mean|out|outside|outdoor|deg|degrees|o?[cfk]|deg[cf]|celsius|fahrenheit))*$",
    ],
    WIND: [
        r"(?:.* )?wind ?(?:speed|spd|velocity|geschw)",
        r"(?:wspd|ws|ws ?\d+ ?m|windvel)\b",
        r"wind(?: m s| mph| km ?h| knots)?$",
    ],
    ALBEDO: [r"(?:surface )?alb(?:edo)?$"],
}
_NOT_THE_VALUE = re.compile(
    r"\b(?:clear ?sky|clear|cs|flags?|qc|quality|source|uncert\w*|std|min|max|minimum|maximum|peak|gust|units?"
    r"|poa|gti|dew\w*|t2mdew|t2mwet|wet ?bulb|tilted|plane|inclined|extra\w*|toa)\b"
)
_PART_OF_GHI = re.compile(r"direct|diffuse|\b(?:beam|normal|dni|dhi|longwave|reflected|net|uv)\b")
_LIGHT_UNIT = re.compile(
    r"\b(?P<prefix>k|kilo ?|m|mega ?|)(?:(?P<hours>w ?hr?s?|watt ?hours?)|(?P<joules>j|joules?)|w|watts?)(?:c?m2)?\b"
)
_M_S = {
    r"km ?hr?\b|kmph\b|kph\b": 1 / 3.6,
    r"mph\b|\bmi(?:les)? (?:per )?h": 0.44704,
    r"knots?\b|\b(?:kts?|kn)\b": 1852 / 3600,
}
_WH_M2_IN_LANGLEY, _WH_IN_BTU, _M2_IN_FT2 = 41840 / 3600, 0.293071, 0.09290304


class IrradianceUnit(NamedTuple):
    factor: float  # to W/m², or for an energy to Wh/m²
    is_energy: bool


W_M2 = IrradianceUnit(1, is_energy=False)


def _words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", normalize("NFKC", heading).lower()))


def headings_for(column: str, headings: Sequence[str]) -> list[str]:
    """Those that fit best. Several mean that the table does not say which."""
    words = {heading: _words(heading[:200]) for heading in headings}
    candidates = [h for h in headings if not _NOT_THE_VALUE.search(words[h])]
    if column == GHI:
        candidates = [h for h in candidates if not _PART_OF_GHI.search(words[h])]
    found = ([h for h in candidates if re.match(pattern, words[h])] for pattern in _PATTERNS[column])
    return next(filter(None, found), [])


def likeliest(headings: list[str]) -> list[str]:
    """Means before samples, and the usual height of a wind sensor before others."""
    for unlikely in (r"instant", r"(?<!\d)(?!10 ?m)\d+ ?m\b(?! s)"):
        headings = [heading for heading in headings if not re.search(unlikely, _words(heading))] or headings
    return headings


def irradiance_unit_in(heading: str) -> IrradianceUnit | None:
    words = _words(heading)
    is_per_hour = bool(re.search(r"\b(?:h|hr|hour)\b", words))
    if re.search(r"\b(?:ly|langleys?)\b", words):
        per_minute = bool(re.search(r"\bmin\b", words))
        return IrradianceUnit(_WH_M2_IN_LANGLEY * (60 if per_minute else 1), not (per_minute or is_per_hour))
    if re.search(r"\bbtu\b", words):
        return IrradianceUnit(_WH_IN_BTU / _M2_IN_FT2, not is_per_hour)
    if not (found := _LIGHT_UNIT.search(words)):
        return None
    is_per_cm2, is_energy = bool(re.search(r"cm ?2\b", words)), bool(found["hours"] or found["joules"])
    factor = {"": 1, "k": 1e3, "m": 1e-3 if is_per_cm2 else 1e6}[found["prefix"][:1]]  # mW/cm², but MJ/m²
    return IrradianceUnit(factor * (1e4 if is_per_cm2 else 1) / (3600 if found["joules"] else 1), is_energy)


def in_w_m2(values: pd.Series, unit: IrradianceUnit, step_hours: float) -> pd.Series:
    factor = unit.factor / step_hours if unit.is_energy else unit.factor
    return values if factor == 1 else values * factor


def in_celsius(values: pd.Series, heading: str) -> pd.Series:
    if re.search(r"(?:\bo?|deg|temp|temperature)f\b|fahrenheit", _words(heading)):
        return (values - 32) / 1.8
    return values - 273.15 if re.search(r"\b(?:k|kelvin)\b", _words(heading)) or 200 < values.median() < 330 else values


def in_m_s(values: pd.Series, heading: str) -> pd.Series:
    return values * next((factor for unit, factor in _M_S.items() if re.search(unit, _words(heading))), 1)
