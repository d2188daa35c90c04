"""A year of cars' stays, drawn at random or taken from records.

Each is a row of `car`, `arrival` and `departure` in standard time, `capacity_kwh`, `arrival_kwh` in the battery, and
`wanted_kwh` from the charger.
"""

import numpy as np
import pandas as pd

from sunsize.config.tariff_periods import listed
from sunsize.config.tariff_times import parse_days
from sunsize.inputs.charging_records import ChargingRecords, read_charging_records
from sunsize.studies.contracts.settings import FleetSettings
from sunsize.timeline.calendar import DAY, HOUR
from sunsize.timeline.series import Location

# With the defaults of `arrival_hour` and `arrival_spread_hours`, the Student-t that best fits the 1,871 arrivals
# before 14:30 in the workplace charging records of Asensio et al. The later ones are a second turn at the chargers.
ARRIVAL_DEGREES_OF_FREEDOM = 7.9
_SHORTEST_STAY_HOURS = 0.25
_WEEK = 7 * DAY
_YEAR_OF_WEEKS = 52 * _WEEK


def stays_of(settings: FleetSettings, days: pd.DatetimeIndex, location: Location) -> tuple[pd.DataFrame, list[str]]:
    """The stays of the year made of `days`, in order of arrival, and warnings about them."""
    if settings.path is None:
        stays, warnings = _drawn(settings, days, location), list[str]()
    else:
        records = read_charging_records(settings.path, settings.location, settings.date_order)
        stays, warnings = _recorded(settings, records, days, location)
    return stays.sort_values("arrival", kind="stable", ignore_index=True), warnings


def _drawn(settings: FleetSettings, days: pd.DatetimeIndex, location: Location) -> pd.DataFrame:
    """Each car has its own random numbers, so one more car changes no other's stays."""
    comes = days.day_of_week.isin([day for entry in listed(settings.days) for day in parse_days(entry)])
    midnights = days[comes]
    cars = []
    for car in range(1, (settings.vehicles or 0) + 1):
        random = np.random.default_rng([settings.seed, car])
        off_hours = random.standard_t(ARRIVAL_DEGREES_OF_FREEDOM, len(days))[comes] * settings.arrival_spread_hours
        hours = random.normal(settings.stay_hours, settings.stay_spread_hours, len(days))[comes]
        soc = random.normal(settings.arrival_soc, settings.arrival_soc_spread, len(days))[comes]
        arrival = midnights + _to_the_minute(settings.arrival_hour + off_hours.clip(-11, 11))
        departure = arrival + _to_the_minute(hours.clip(_SHORTEST_STAY_HOURS, None))
        departure = np.minimum(departure, arrival[1:].append(departure[-1:]))
        cars.append(pd.DataFrame({"car": str(car), "arrival": arrival, "departure": departure, "soc": soc.clip(0, 1)}))
    stays = pd.concat(cars, ignore_index=True)
    ahead = _summer_time(stays["arrival"], location)
    lacking_kwh = (settings.target_soc - stays["soc"]).clip(lower=0) * settings.battery_kwh
    return stays.assign(
        arrival=stays["arrival"] - ahead,
        departure=stays["departure"] - ahead,
        capacity_kwh=settings.battery_kwh,
        arrival_kwh=stays["soc"] * settings.battery_kwh,
        wanted_kwh=lacking_kwh / settings.round_trip_efficiency**0.5,
    ).drop(columns="soc")


def _recorded(
    settings: FleetSettings, records: ChargingRecords, days: pd.DatetimeIndex, location: Location
) -> tuple[pd.DataFrame, list[str]]:
    """A recorded car leaves at the target, so it came with that less what it took."""
    table, warnings = records.table, list(records.warnings)
    arrival, lasts = table["arrival"], table["departure"] - table["arrival"]
    if records.in_utc:
        arrival = arrival + location.utc_offset_hours * HOUR
        arrival += _summer_time(arrival, location)
    arrival, notes = _moved_into(arrival, days[0], days[-1] + DAY)
    arrival -= _summer_time(arrival, location)

    stored_kwh = table["energy_kwh"][arrival.index] * settings.round_trip_efficiency**0.5
    capacity_kwh = (stored_kwh / settings.target_soc).clip(lower=settings.battery_kwh)
    if larger := (capacity_kwh > settings.battery_kwh).sum():
        notes.append(
            f"In {larger:,} charging records a car took more than fits under its target. These cars are given larger "
            "batteries than `fleet.battery_kwh`."
        )
    stays = table.loc[arrival.index, ["car"]].assign(
        arrival=arrival,
        departure=arrival + lasts,
        capacity_kwh=capacity_kwh,
        arrival_kwh=(capacity_kwh * settings.target_soc - stored_kwh).clip(lower=0),
        wanted_kwh=table["energy_kwh"],
    )
    return stays, warnings + notes


def _moved_into(arrival: pd.Series, start: pd.Timestamp, end: pd.Timestamp) -> tuple[pd.Series, list[str]]:
    """At most a year of arrivals, moved by whole weeks to the same season of the study's year."""
    first, last, notes = arrival.min().normalize(), arrival.max().normalize() + DAY, []
    if last - first > end - start:
        covers = first <= start + _WEEK and last >= end - _WEEK
        first, last = (start, end) if covers else (last - _YEAR_OF_WEEKS, last)
        arrival = arrival[(arrival >= first) & (arrival < last)]
        notes.append(f"The charging records span over a year. {first:%d %B %Y} to {last - DAY:%d %B %Y} is used.")
    elif last - first < _YEAR_OF_WEEKS - 2 * _WEEK:
        notes.append(
            f"The charging records cover only {first:%d %B %Y} to {last - DAY:%d %B %Y}. No cars come in the rest of "
            "the year."
        )
    mean_year = 365.2425 * DAY
    years = np.ceil((start - arrival) / mean_year).where((arrival < start) | (arrival >= end), 0)
    moved = arrival + (years * (mean_year / _WEEK)).round().astype(int) * _WEEK
    return moved + ((moved < start).astype(int) - (moved >= end).astype(int)) * _YEAR_OF_WEEKS, notes


def _to_the_minute(hours: np.ndarray) -> np.ndarray:
    return np.round(hours * 60).astype("timedelta64[m]")


def _summer_time(times: pd.Series, location: Location) -> pd.Series:
    """How far the wall clock is ahead of standard time."""
    return location.wall_clock(pd.DatetimeIndex(times)) - times
