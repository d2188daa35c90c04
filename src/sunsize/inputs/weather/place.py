"""Where the weather is from and which clocks it follows, from what the files and the config say."""

from collections.abc import Sequence
from dataclasses import dataclass

from sunsize.config.weather_reading import WeatherReading
from sunsize.errors import UserError, serious
from sunsize.inputs.clocks import standard_offset_hours
from sunsize.inputs.weather.record import Record, Station
from sunsize.timeline.load_clock import utc_name

_SAME_PLACE_DEG = 0.1
_MOST_HOURS_FROM_SOLAR_TIME = 3.2  # western China


@dataclass(frozen=True)
class Place:
    """Zones are hours ahead of UTC. Only `sunsize inspect` goes on without coordinates."""

    latitude: float | None
    longitude: float | None
    elevation_m: float
    local_zone: float
    stamp_zones: list[float]  # one for each record
    warnings: list[str]


def place_of(records: Sequence[Record], keys: WeatherReading, timezone: str | None) -> Place:
    """`timezone` is the site's."""
    station = records[0].station
    for other in records[1:]:
        if _are_apart(station, other.station):
            raise UserError(f"{records[0].name} and {other.name} are for different places. Give each its own site.")
    given = keys if keys.latitude is not None else station
    year = records[-1].table.index.max().year
    set_zone = standard_offset_hours(keys.timezone, year) if keys.timezone else None
    stamp_zones = [_stamp_zone(record, set_zone) for record in records]
    stated = [set_zone] if set_zone else [record.station.local_zone for record in records]
    own_zone = min((zone for zone in stated if zone is not None and _suits(zone, given.longitude)), default=None)
    warnings: list[str]
    if timezone and stamp_zones[0] is None:
        local_zone, warnings = standard_offset_hours(timezone, year), []
    elif given.longitude is None and own_zone is None:
        local_zone, warnings = standard_offset_hours(timezone, year) if timezone else stamp_zones[0] or 0, []
    else:
        local_zone, warnings = _local_zone(own_zone, timezone, year, given.longitude)
    elevation_m = next((metres for metres in (keys.elevation_m, station.elevation_m) if metres is not None), 0.0)
    zones = [local_zone if zone is None else zone for zone in stamp_zones]
    return Place(given.latitude, given.longitude, elevation_m, float(local_zone), zones, warnings)


def _are_apart(one: Station, other: Station) -> bool:
    pairs = [(one.latitude, other.latitude), (one.longitude, other.longitude)]
    return any(a is not None and b is not None and abs(a - b) > _SAME_PLACE_DEG for a, b in pairs)


def _stamp_zone(record: Record, set_zone: float | None) -> float | None:
    """The config overrules a line in a header, but not a table's own stamps, such as 2023-01-31T17:00Z."""
    own = record.station.stamp_zone
    return own if set_zone is None or (record.format == "table" and own is not None) else set_zone


def _suits(zone: float, longitude: float | None) -> bool:
    return longitude is None or abs((zone - longitude / 15 + 12) % 24 - 12) <= _MOST_HOURS_FROM_SOLAR_TIME


def _local_zone(
    own_zone: float | None, timezone: str | None, year: int, longitude: float | None
) -> tuple[float, list[str]]:
    fallback = own_zone if own_zone is not None else round((longitude or 0) / 15)
    if timezone is None:
        guess = (
            f"The file names no local time zone, so {utc_name(fallback)} was taken from the longitude. If the site's "
            "standard time is another, set the site's `timezone`."
        )
        return fallback, [guess] if own_zone is None else []
    site_zone = standard_offset_hours(timezone, year)
    if site_zone == own_zone or (own_zone is None and _suits(site_zone, longitude)):
        return site_zone, []
    if own_zone is not None and abs(site_zone - own_zone) <= 1:
        return site_zone, [
            f"The weather was moved from {utc_name(own_zone)} to {utc_name(site_zone)}, as in {timezone}."
        ]
    warning = (
        f"Standard time in {timezone} is {utc_name(site_zone)}, but the weather is from {utc_name(fallback)}. "
        f"Tariff periods will be {abs(site_zone - fallback):g} hours from the local day. Check the site's `timezone`."
    )
    return fallback, [serious(warning)]
