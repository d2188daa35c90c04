"""How a weather file is understood. What would stop a run is a warning here, and totals cover the file's own rows."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from sunsize.config.messages import explain
from sunsize.config.weather_reading import WeatherReading
from sunsize.errors import UserError
from sunsize.inputs.gaps import describe_gaps
from sunsize.inputs.weather.columns import ALBEDO, DHI, DNI, GHI, TEMPERATURE
from sunsize.inputs.weather.estimates import spread_over_hours, with_all_components
from sunsize.inputs.weather.formats import records_in
from sunsize.inputs.weather.place import Place, place_of
from sunsize.inputs.weather.plausible import within_limits, without_sensor_offsets
from sunsize.inputs.weather.read import ASSUMED, SPREAD_WARNING
from sunsize.inputs.weather.record import by_interval_start
from sunsize.inputs.weather.stretches import in_whole_days, stretches_of
from sunsize.inputs.weather.timing import check_against_sun
from sunsize.timeline.calendar import DAY, HOUR, step_of
from sunsize.timeline.series import Location


def inspect_weather(paths: Sequence[Path], options: dict[str, Any]) -> dict[str, Any]:
    keys, timezone = _keys(options)
    path, records = paths[0], [record for each in paths for record in records_in(each, keys, owner="")]
    place = place_of(records, keys, timezone)
    stretches = stretches_of(records, place)
    table, about_limits = within_limits(pd.concat([stretch.table for stretch in stretches]), str(path))
    table = table.drop(columns=ALBEDO, errors="ignore").dropna(axis=1, how="all")
    if table.empty:
        raise UserError(f"{path} has no values. Save or download it again.")
    step = step_of(table.index)
    warnings = [*place.warnings, *(warning for record in records for warning in record.warnings)]
    warnings += [warning for stretch in stretches for warning in stretch.warnings]
    warnings += [*about_limits, *_warnings(table, place, keys.max_gap_hours)]
    try:
        in_whole_days(table, "The file", keys.max_gap_hours)
    except UserError as error:
        warnings.append(str(error))

    def kwh_m2(column: str) -> float | None:
        return round(float(table[column].sum() * (step / HOUR) / 1000), 3) if column in table else None

    return {
        "format": records[0].format,
        "step_minutes": int(minutes) if (minutes := step.total_seconds() / 60) % 1 == 0 else minutes,
        "start": table.index[0].floor(step).isoformat(),
        "end": (table.index[-1].floor(step) + step).isoformat(),
        "typical": bool(records[0].typical),
        "latitude": place.latitude,
        "longitude": place.longitude,
        "utc_offset_hours": None if place.longitude is None and not place.local_zone else place.local_zone,
        "ghi_kwh_m2": kwh_m2(GHI),
        "dni_kwh_m2": kwh_m2(DNI),
        "dhi_kwh_m2": kwh_m2(DHI),
        "temp_air_c": round(float(table[TEMPERATURE].mean()), 2) if TEMPERATURE in table else None,
        "warnings": warnings,
    }


def _keys(options: dict[str, Any]) -> tuple[WeatherReading, str | None]:
    """There is one `--timezone`: the site's, or with UTC that of the stamps."""
    given = {name: value for name, value in options.items() if name != "column"}
    if "column" in options:
        given["columns"] = {"ghi": options["column"], **options.get("columns", {})}
    try:
        keys = WeatherReading.model_validate(given)
    except ValidationError as error:
        raise UserError("\n".join(explain(error, given, ["weather"]))) from None
    if keys.timezone in (None, "UTC", "Etc/UTC"):
        return keys, None
    return keys if keys.daylight_saving else keys.model_copy(update={"timezone": None}), keys.timezone


def _warnings(table: pd.DataFrame, place: Place, max_gap_hours: float) -> list[str]:
    table, warnings = without_sensor_offsets(table)
    warnings += [warning for column, (_, warning) in ASSUMED.items() if column not in table]
    is_daily = step_of(table.index) == DAY
    if is_daily:
        warnings.append(SPREAD_WARNING)
    if place.latitude is None or place.longitude is None:
        warnings.append(
            "The file does not say where it is from, so its times were not checked against the sun. A run needs "
            "`latitude` and `longitude`."
        )
        if GHI in table:  # it can stand in for the other two
            table = table.drop(columns=[DNI, DHI], errors="ignore")
    else:
        location = Location(place.latitude, place.longitude, place.elevation_m, place.local_zone)
        hours = spread_over_hours(table, location) if is_daily and GHI in table else table
        table, about_components = with_all_components(hours, location)
        warnings += about_components
        warnings += [
            f"{text} This stops a run." if fatal else text for text, fatal in check_against_sun(table, location)
        ]
    return warnings + describe_gaps(by_interval_start(table), max_gap_hours)
