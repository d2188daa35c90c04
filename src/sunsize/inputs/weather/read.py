"""One validated weather table from a site's files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from sunsize.components.pv.settings import USUAL_ALBEDO
from sunsize.config.weather_reading import WeatherReading
from sunsize.errors import UserError
from sunsize.inputs.gaps import fill_gaps
from sunsize.inputs.stamps import instants_to_intervals
from sunsize.inputs.weather.columns import ALBEDO, COLUMNS, GHI, IRRADIANCE, TEMPERATURE, WIND
from sunsize.inputs.weather.estimates import spread_over_hours, with_all_components
from sunsize.inputs.weather.formats import records_in
from sunsize.inputs.weather.place import place_of
from sunsize.inputs.weather.plausible import within_limits, without_sensor_offsets
from sunsize.inputs.weather.record import by_interval_start
from sunsize.inputs.weather.stretches import Stretch, in_whole_days, stretches_of
from sunsize.inputs.weather.sun import Sun
from sunsize.inputs.weather.timing import check_against_sun
from sunsize.timeline.calendar import DAY, HOUR, step_of
from sunsize.timeline.series import Location, Weather

SPREAD_WARNING = (
    "Hourly irradiance is estimated: the file has daily totals, which were spread over the hours in a smooth curve. "
    "Passing clouds are missing, so self-consumption and the smallest batteries will look better than they are."
)
ASSUMED = {
    TEMPERATURE: (20.0, "The file has no air temperature, so 20 °C is assumed for panels and for modelled homes."),
    WIND: (1.0, "The file has no wind speed, so 1 m/s is assumed."),
}


def read_weather(
    paths: Sequence[Path], keys: WeatherReading | None = None, timezone: str | None = None, owner: str = ""
) -> Weather:
    """`timezone` is the site's. `owner` says where the keys are set, as in 'in the weather of site "home"'."""
    keys = keys or WeatherReading()
    if keys.daylight_saving and keys.timezone is None:
        keys = keys.model_copy(update={"timezone": timezone})
    records = [record for path in paths for record in records_in(path, keys, owner)]
    place = place_of(records, keys, timezone)
    if place.latitude is None or place.longitude is None:
        raise UserError(
            f"{paths[0]} does not say where it is from. Set `latitude` and `longitude` {owner}".rstrip() + "."
        )
    location = Location(place.latitude, place.longitude, place.elevation_m, place.local_zone, timezone)
    stretches = [_completed(stretch, location, keys.max_gap_hours, owner) for stretch in stretches_of(records, place)]
    table = pd.concat([stretch.table for stretch in stretches])
    if ALBEDO in table:
        table[ALBEDO] = table[ALBEDO].fillna(USUAL_ALBEDO)
    warnings = [*place.warnings, *(warning for record in records for warning in record.warnings)]
    warnings += [warning for stretch in stretches for warning in stretch.warnings]
    return Weather(table, location, records[0].typical, records[0].format, tuple(dict.fromkeys(warnings)))


def _completed(stretch: Stretch, location: Location, max_gap_hours: float, owner: str) -> Stretch:
    name = stretch.name
    table, about_limits = within_limits(stretch.table, name)
    table, about_offsets = without_sensor_offsets(table)
    table, about_ends = in_whole_days(table, name, max_gap_hours)
    warnings = [*stretch.warnings, *about_limits, *about_offsets, *about_ends]
    if step_of(table.index) == DAY:
        if GHI not in table:
            raise UserError(f"{name} has daily values, but no GHI. Give daily totals of GHI.")
        table = spread_over_hours(table, location)
        warnings.append(SPREAD_WARNING)
    table, about_components = with_all_components(table, location)
    for finding in check_against_sun(table, location):
        if finding.is_fatal:
            raise UserError(f"{name}: {finding.message}")
        warnings.append(finding.message)
    for column, (value, warning) in ASSUMED.items():
        if column not in table or table[column].isna().all():
            table[column] = value
            warnings.append(warning)
    filled, about_gaps = fill_gaps(by_interval_start(table[COLUMNS]), name, max_gap_hours, owner)
    filled = filled.set_axis(table.index)
    if about_gaps:
        filled = _dark_at_night(filled, np.flatnonzero(table[GHI].isna()), location)
    if ALBEDO in table:
        filled[ALBEDO] = table[ALBEDO]
    intervals = instants_to_intervals(filled, IRRADIANCE)
    return replace(stretch, table=intervals, warnings=[*warnings, *about_components, *about_gaps])


def _dark_at_night(table: pd.DataFrame, filled_rows: np.ndarray, location: Location) -> pd.DataFrame:
    """Other days may have longer daylight than the one whose gap they fill."""
    is_night = Sun.at(table.index[filled_rows], location).greatest_height(step_of(table.index) / HOUR / 2) < 0
    table.iloc[filled_rows[is_night], : len(IRRADIANCE)] = 0
    return table
