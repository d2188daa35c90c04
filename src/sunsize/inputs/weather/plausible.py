"""Values that cannot be real."""

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.weather.columns import ALBEDO, GHI, IRRADIANCE, TEMPERATURE, WIND
from sunsize.results.input_tables import WEATHER
from sunsize.timeline.calendar import step_hours, step_of

_LOWEST_SENSOR_OFFSET_W_M2 = -50  # a pyranometer reads below zero at night, as it cools towards the sky
_MOST_FAULTY_SHARE = 0.01
_UNIT_ADVICE = {
    TEMPERATURE: "If it is not in °C, put (F) or (K) in its heading.",
    WIND: "If it is not in m/s, put (km/h), (mph) or (knots) in its heading.",
}


def within_limits(table: pd.DataFrame, name: str) -> tuple[pd.DataFrame, list[str]]:
    """A few impossible values become gaps. Many mean a wrong unit, and are refused."""
    warnings, columns = [], {}
    for column in (column for column in WEATHER.columns if column.name in table):
        values = table[column.name].to_numpy()
        least = _LOWEST_SENSOR_OFFSET_W_M2 if column.name in IRRADIANCE else column.least
        faulty = (values < least) | (values > column.most)
        if faulty.any():
            first = faulty.argmax()
            found = (
                f"{column.name} is outside {column.least:g} to {column.most:g} in {faulty.sum():,} rows, the first "
                f"{values[first]:g} at {table.index[first].floor(step_of(table.index)):%Y-%m-%d %H:%M}."
            )
            if faulty.sum() > max(1, _MOST_FAULTY_SHARE * len(values)):
                advice = _UNIT_ADVICE.get(column.name, "If it is not in W/m², set `unit`.")
                raise UserError(f"{name}: {found} {advice} Leave missing values empty.")
            warnings.append(f"{found} They count as gaps.")
            values = np.where(faulty, np.nan, values)
        columns[column.name] = values
    if ALBEDO in table:
        albedo = table[ALBEDO].where((table[ALBEDO] > 0) & (table[ALBEDO] < 1))  # 0 and 999 stand for none
        if albedo.notna().any():
            columns[ALBEDO] = albedo.to_numpy()
    return pd.DataFrame(columns, table.index, copy=False), warnings


def without_sensor_offsets(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    light = {column: table[column].to_numpy() for column in IRRADIANCE if column in table}
    below = {column: values[values < 0] for column, values in light.items()}
    mended = {column: np.maximum(values, 0) + 0.0 for column, values in light.items()}  # + 0 mends -0.0
    table = pd.DataFrame({column: table[column].to_numpy() for column in table} | mended, table.index, copy=False)
    if not (count := sum(map(len, below.values()))):
        return table, []
    added = abs(np.sum(below.get(GHI, 0))) * step_hours(table.index) / 1000
    return table, [
        f"{count:,} slightly negative irradiances, as sensors give at night, count as zero in a run. That adds "
        f"{added:.2f} kWh/m² to the file's GHI."
    ]
