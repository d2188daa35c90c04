"""Where the weather is from and which clocks it follows, from what the files and the config say."""

from collections.abc import Sequence
from dataclasses import dataclass

from sunsize.config.weather_reading import WeatherReading
from sunsize.errors import UserError
from sunsize.inputs.clocks import standard_offset_hours
from sunsize.inputs.weather.record import Record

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
    first = records[0].station
    for other in records[1:]:
        here, there = (first.latitude, first.longitude), (other.station.latitude, other.station.longitude)
        if any(
            abs(a - b) > _SAME_PLACE_DEG for a, b in zip(here, there, strict=True) if a is not None and b is not None
        ):
            raise UserError(f"{records[0].name} and {other.name} are for different places. Give each its own site.")
    given = keys if keys.latitude is not None else first
    year = records[-1].table.index.max().year
    # A table's own zone, such as in 2023-01-31T17:00Z, is surer than a line in a header.
    stamp_zones = [
        record.station.stamp_zone
        if keys.timezone is None or (record.format == "table" and record.station.stamp_zone is not None)
        else standard_offset_hours(keys.timezone, year)
        for record in records
    ]
    stated = [record.station.local_zone for record in records]
    if keys.timezone and (zone := standard_offset_hours(keys.timezone, year)):
        stated = [
            zone if old is None or old == 0 or record.station.stamp_zone == old else old
            for old, record in zip(stated, records, strict=True)
        ]
    own_zone = min((zone for zone in stated if zone is not None and _suits(zone, given.longitude)), default=None)
    local_zone, warnings = _local_zone(own_zone, timezone, year, given.longitude, stamp_zones[0])
    elevation_m = next((metres for metres in (keys.elevation_m, first.elevation_m) if metres is not None), 0.0)
    zones = [local_zone if zone is None else zone for zone in stamp_zones]
    return Place(given.latitude, given.longitude, elevation_m, local_zone, zones, warnings)


def _suits(zone: float, longitude: float | None) -> bool:
    return longitude is None or abs((zone - longitude / 15 + 12) % 24 - 12) <= _MOST_HOURS_FROM_SOLAR_TIME


def _local_zone(
    own_zone: float | None, timezone: str | None, year: int, longitude: float | None, stamp_zone: float | None
) -> tuple[float, list[str]]:
    fallback = own_zone if own_zone is not None else (stamp_zone or 0.0) if longitude is None else round(longitude / 15)
    if timezone is None:
        if own_zone is not None or longitude is None:
            return fallback, []
        return fallback, [
            f"The file names no local time zone, so {utc(fallback)} was taken from the longitude. If the site's "
            "standard time is another, set the site's `timezone`."
        ]
    site_zone = standard_offset_hours(timezone, year)
    if site_zone == own_zone or (own_zone is None and _suits(site_zone, longitude)):
        return site_zone, []
    if own_zone is not None and abs(site_zone - own_zone) <= 1:
        return site_zone, [f"The weather was moved from {utc(own_zone)} to {utc(site_zone)}, as in {timezone}."]
    return fallback, [
        f"Standard time in {timezone} is {utc(site_zone)}, which is far from the weather's place. The weather was left "
        f"in {utc(fallback)}, and the two are taken as one clock. Check the site's `timezone`."
    ]


def utc(zone: float) -> str:
    return f"UTC{zone:+g}" if zone else "UTC"
