"""Directions and places that do not fit the site."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sunsize.slips.case import Case, once_for_each
from sunsize.timeline.load_clock import utc_name
from sunsize.timeline.series import Load, Location

_AWAY_DEG, _LEAST_TILT_DEG, _TROPICS_DEG = 135, 8, 12
_FAR_ZONE_HOURS = 5
_SEASONS_DEG = 20
# None of 19 real and modelled loads came below -0.16 in its own hemisphere. In the other, 11 of 15 homes are caught.
_WRONG_SEASON = -0.25
_COUNTRIES = {  # by latitude and longitude, with their territories
    "Australia": [((-55, -9), (96, 169))],
    "the United States": [((13, 72), (-180, -64)), ((13, 55), (144, 180)), ((-15, -11), (-172, -168))],
}
_COUNTRY_OF_FORMAT = {"nem12": "Australia", "ausgrid": "Australia", "cdr": "Australia"}
_COUNTRY_OF_FORMAT |= dict.fromkeys(("urdb", "openei", "resstock"), "the United States")


def place_slips(case: Case) -> Iterator[str]:
    if (site := case.location) is None:
        return
    for name, array in (case.arrays | {"solar_thermal": case.key("solar_thermal")}).items():
        if array is not None and abs(site.latitude) > _TROPICS_DEG:
            yield from _facing_away(name, array, site)
    where = f"`sites.{case.key('site')}` is at latitude {site.latitude:.1f}, longitude {site.longitude:.1f}"
    for name, load in case.loads.items():
        if evidence := _from_elsewhere(load, site):
            yield f"`loads.{name}` {evidence}, but {where}. Use the weather of the load's own place."
    for tariff in case.tariffs:
        if country := _other_country(tariff.format, site):
            yield f"`tariffs.{tariff.name}` is a plan from {country}, but {where}. Check the site's weather."


def _facing_away(name: str, array: Any, site: Location) -> Iterator[str]:
    equator_deg = 180 if site.latitude > 0 else 0
    faces = getattr(array, "faces", None) or [array]
    if getattr(array, "tracking", "fixed") == "fixed" and all(_faces_away(face, equator_deg) for face in faces):
        key = "azimuth_deg" if faces[0] is array else "faces"
        yield (
            f"`{name}.{key}` faces {'north' if equator_deg else 'south'}, away from the sun at latitude "
            f"{site.latitude:.0f}. Azimuths are clockwise from north, so the equator is at {equator_deg}."
        )


def _faces_away(face: Any, equator_deg: float) -> bool:
    """Each angle is one, a range to search, or None for the usual."""
    azimuth, tilt = face.azimuth_deg, getattr(face.tilt_deg, "max", face.tilt_deg)
    if azimuth is None or (tilt is not None and tilt < _LEAST_TILT_DEG):
        return False
    if not isinstance(azimuth, int | float):
        azimuth = azimuth.min + np.linspace(0, (azimuth.max - azimuth.min) % 360 or 360 * (azimuth.max != azimuth.min))
    return bool(np.all(abs((azimuth - equator_deg + 180) % 360 - 180) >= _AWAY_DEG))


def _other_country(file_format: str, site: Location) -> str | None:
    country = _COUNTRY_OF_FORMAT.get(file_format)
    boxes = _COUNTRIES.get(country or "", ())
    return None if any(s <= site.latitude <= n and w <= site.longitude <= e for (s, n), (w, e) in boxes) else country


def _from_elsewhere(load: Load, site: Location) -> str | None:
    country = _other_country(load.format, site)
    if country == "Australia" or (country and site.latitude < 0):  # US reference buildings are lent across the north
        return f"is a file from {country}"
    if load.place_known and load.utc_offset_hours is not None:
        apart_hours = abs((load.utc_offset_hours - site.utc_offset_hours + 12) % 24 - 12)
        if apart_hours >= _FAR_ZONE_HOURS:
            return f"was metered in {utc_name(load.utc_offset_hours)}"
    if abs(site.latitude) > _SEASONS_DEG and _northern_season(load) * np.sign(site.latitude) < _WRONG_SEASON:
        other = "southern" if site.latitude > 0 else "northern"
        return f"has the seasons of the {other} hemisphere (or PV hides part of it)"
    return None


@once_for_each
def _northern_season(load: Load) -> float:
    """Above zero if it looks as if January is winter: the log of a ratio between January's season and July's.

    In winter, lights and heating move a building's use from the afternoon to the morning and evening, and in summer
    cooling moves it back. A meter's exports follow the sun itself.
    """
    stamps = load.kw.index.to_numpy()
    month = stamps.astype("datetime64[M]").astype(int) % 12 + 1
    seasons = [np.isin(month, months) for months in ((12, 1, 2), (6, 7, 8))]
    if not all(season.any() for season in seasons):
        return 0.0
    if "export_kw" in load.table:
        january, july = (load.table["export_kw"].to_numpy()[season].mean() for season in seasons)
        return float(np.log(july / january) / 2) if january > 0 and july > 0 else 0.0
    hour, kw = stamps.astype("datetime64[h]").astype(int) % 24, load.kw.to_numpy()
    dark, afternoon = np.isin(hour, (6, 7, 8, 19, 20, 21)), (hour >= 12) & (hour < 16)
    means = np.array([[kw[season & hours].mean() for hours in (dark, afternoon)] for season in seasons])
    return float(np.log(means[0, 0] / means[0, 1] / means[1, 0] * means[1, 1])) if (means > 0).all() else 0.0
