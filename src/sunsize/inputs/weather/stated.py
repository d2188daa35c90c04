"""What a plain table says of itself, above its rows or in columns that never change: its place, clock and units."""

import re
from dataclasses import dataclass
from itertools import pairwise
from zoneinfo import available_timezones

from sunsize.inputs.clocks import standard_offset_hours
from sunsize.inputs.date_spellings import offset_named_in
from sunsize.inputs.interval_ends import preamble_says_end
from sunsize.inputs.layout import preamble_of
from sunsize.inputs.numbers import is_number, number_in
from sunsize.inputs.source import Source
from sunsize.inputs.weather.record import Station
from sunsize.timeline.series import TYPICAL_YEAR

_NUMBER = r"([-+−]?\d+(?:[.,]\d+)?)"
_BEFORE_VALUE = r"(?:(?: ?[(\[][^)\]]*[)\]])?[\s\"':=]*|.* = (?=\S+ meters))"
_AFTER_VALUE = r"(?![\d.]*(?:° ?\d| \d+'))(?: ?°? ?([sw]|ft|feet)\b)?"  # degrees with minutes are not read
_NAMES = {"latitude": "lat|latitude", "longitude": "lon|long|lng|longitude", "elevation": "elev|elevation|altitude"}
_BOUNDS = {"latitude": (-90, 90), "longitude": (-180, 360), "elevation": (-500, 9000)}
_ZONE = re.compile(
    r"(?:time ?zone|time reference|\b(?:times?|timestamps?|dates)\b.* in)\W+((?:utc|gmt|universal time).*)"
)
_SOLAR_TIME = re.compile(r"time reference\W+true solar time|dates .* in lst\b")
_STAMP = re.compile(r"averaging method\W+(begin|start|middle|end)")
# Reanalyses give the light of the hour before each stamp. Open-Meteo marks its samples as `instant`.
_HOUR_BEFORE = re.compile(r"ssrd|shortwave_radiation(?!_instant).*")


@dataclass(frozen=True)
class Stated:
    station: Station
    stamp: str | None  # where in its interval a row's time lies
    lines: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    def unit_of(self, heading: str) -> str:
        """In a line that describes the column, as in "GHI - Global irradiation [Wh/m2]"."""
        described = re.compile(rf"(?:^[#\s\d.]*|, ){re.escape(heading)}(?: in ([^,]+)|[\s.:].*[(\[]([^()\[\]]+)[)\]])")
        return next((found[1] or found[2] for line in self.lines if (found := described.search(line))), "")


def stated_in(source: Source, heading_line: int) -> Stated:
    preamble = preamble_of(source, heading_line)
    rows = [[cell.lower() for cell in cells] for cells in source.first_rows[: heading_line + 1] if cells]
    lines = tuple(" ".join(cells) for cells in rows[: len(rows) - 2]) if preamble else ()
    # Names in one row and values in the next, as the headings and the first row of data are too.
    facts = {name.replace(" ", "_"): value for pair in pairwise(rows) for name, value in zip(*pair, strict=False)}
    for name in set(_NAMES["elevation"].split("|")).intersection(*rows[-2:-1]):
        facts.pop(name, None)  # a column of these is mostly the sun's
    place = {name: _figure(name, facts, lines) for name in _NAMES}
    zone, local_zone, warnings = _zones(facts, lines, place["longitude"])
    if place["latitude"] is None and (
        site := next(filter(None, map(site_line, source.first_rows[: len(preamble)])), None)
    ):
        zone, place["latitude"], place["longitude"], place["elevation"] = map(number_in, site)
        local_zone = zone
    if "ssrd" in facts and zone is None:
        zone = 0
    latitude, longitude = place["latitude"], place["longitude"]
    if latitude is None or longitude is None:
        latitude = longitude = None
    elif longitude > 180:
        longitude -= 360
    stamp = next((found[1].replace("begin", "start") for line in lines if (found := _STAMP.search(line))), None)
    is_reanalysis = ("ssrd" in facts or "utc_offset_seconds" in facts) and any(map(_HOUR_BEFORE.fullmatch, facts))
    if not stamp and (preamble_says_end(preamble) or is_reanalysis):
        stamp = "end"
    elif not stamp and any(name.startswith("shortwave_radiation_instant") for name in facts):
        stamp = "middle"
    return Stated(Station(latitude, longitude, place["elevation"], zone, local_zone), stamp, lines, warnings)


def site_line(cells: list[str]) -> list[str] | None:
    """The zone, latitude, longitude and elevation in a line such as TMY3's first. Notes may follow them."""
    numbers = [position for position, cell in enumerate(cells) if is_number(cell)]
    four = cells[numbers[-1] - 3 : numbers[-1] + 1] if numbers and numbers[-1] >= 5 else []
    try:
        zone, latitude, longitude, _ = map(number_in, four)
    except ValueError:
        return None
    return four if abs(latitude) <= 90 and abs(longitude) <= 180 and abs(zone - longitude / 15) < 3.5 else None


def _figure(name: str, facts: dict[str, str], lines: tuple[str, ...]) -> float | None:
    in_text = re.compile(rf"\b(?:{_NAMES[name]})\b{_BEFORE_VALUE}{_NUMBER}{_AFTER_VALUE}")
    texts = [*lines, *(f"{key} {facts[key]}" for key in _NAMES[name].split("|") if is_number(facts.get(key, "")))]
    found = next(filter(None, map(in_text.search, texts)), None)
    if not found:
        return None
    number = number_in(found[1])
    number = -abs(number) if found[2] in ("s", "w") else number * (0.3048 if found[2] else 1)
    return number if _BOUNDS[name][0] <= number <= _BOUNDS[name][1] else None


def _zones(
    facts: dict[str, str], lines: tuple[str, ...], longitude: float | None
) -> tuple[float | None, float | None, tuple[str, ...]]:
    """Those of the stamps and of the place, and warnings."""
    if re.fullmatch(r"-?\d{1,5}", facts.get("utc_offset_seconds", "")):  # one offset for all rows, even if summer's
        named = next(
            (zone for zone in available_timezones() if zone.lower() == facts.get("timezone") and "/" in zone), None
        )
        local_zone = standard_offset_hours(named, TYPICAL_YEAR) if named else None
        return int(facts["utc_offset_seconds"]) / 3600, local_zone, ()
    for line in lines:
        if (solar := _SOLAR_TIME.search(line)) and longitude is not None:
            if "lst" in solar[0]:  # NASA POWER's is that of the nearest whole hour
                return round(longitude / 15), None, ()
            return (
                round(longitude / 15 * 4) / 4,
                None,
                ("The stamps are in true solar time, and may be 20 minutes off.",),
            )
        if found := _ZONE.search(line):
            zone = offset_named_in(found[1].replace("universal time", "utc"))
            return zone, zone or None, ()
    return None, None, ()
