"""What cannot be a load, and what is doubtful about one."""

import calendar

import numpy as np
import pandas as pd

from sunsize.errors import UserError, serious
from sunsize.inputs.loads.empty_cells import note_many_blanks
from sunsize.inputs.loads.reading import Reading
from sunsize.timeline.calendar import DAY, HOUR

_MOST_KW = 1e8
_LEAST_USUAL_KW = 0.02  # a fridge
_SPIKE_RATIO = 10  # to the 99.9th percentile
_NOISE = 1e-4
_WEEKEND_RATIO = 0.85


def checked(table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """`table` with exports apart from the load."""
    if table["load_kw"].isna().all():
        raise UserError(f"{reading.name} has no readings: every value is missing. Download it again.")
    beyond = (table.abs() > _MOST_KW).any(axis=1)
    if beyond.any():
        raise reading.unclear(
            f"has a load of over {_MOST_KW:,.0f} kW at {beyond.idxmax():%Y-%m-%d %H:%M}, which cannot be real",
            "`unit` or `column`, or mend that row,",
        )
    table = _exports_apart(table, reading)
    if 0 < table["load_kw"].mean() < _LEAST_USUAL_KW and not (reading.is_shares or reading.keys.annual_kwh):
        reading.warn(
            serious(
                f"The mean load is only {table['load_kw'].mean() * 1000:.2g} W. If that is too little, set `unit` or "
                "`decimal_mark`."
            )
        )
    if reading.typical:
        _note_weekdays(table["load_kw"], reading)
    reading.note_series()
    if reading.format == "table":
        note_many_blanks(table["load_kw"], reading)
    _note_spikes_and_idle_days(table["load_kw"], reading)
    if reading.is_local:
        _note_quiet_noon(table, reading)
    return table


def _exports_apart(table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    net = table["load_kw"]
    if (net < 0).any() and not (net > 0).any():
        raise UserError(f"{reading.name} has no value above zero. Give the electricity used as positive numbers.")
    exports = (-net).clip(lower=0)
    if "export_kw" in table:
        exports = table["export_kw"].abs().add(exports.where(exports > 0), fill_value=0)
    table = table.drop(columns="export_kw", errors="ignore").clip(lower=0)
    if exports.sum() <= _NOISE * table["load_kw"].sum():
        if exports.sum():
            reading.warn("A trace of exports or negative values, under 0.01% of the load, was taken as none.")
        return table
    reading.warn(
        f"The meter exported {exports.sum() * (reading.step / HOUR):,.6g} kWh, so the building has PV or another "
        "generator, and the file shows its net load, not its gross load. Daytime demand is "
        "understated, and results are for PV beyond what is there."
    )
    return table.assign(export_kw=exports)


def _note_weekdays(kw: pd.Series, reading: Reading) -> None:
    first = kw.index[0].replace(month=1, day=1)
    note = (
        f"The file names no year. Its days were laid unshifted on {first.year}, which starts on a {first.day_name()}."
    )
    by_weekday = kw.groupby(kw.index.day_of_week).mean().sort_values()
    if len(kw) * reading.step >= 56 * DAY and by_weekday.iloc[1] < _WEEKEND_RATIO * by_weekday.iloc[2]:
        quiet = sorted(by_weekday.index[:2])
        if quiet != [calendar.SATURDAY, calendar.SUNDAY]:
            days = " and ".join(f"{calendar.day_name[day]}s" for day in quiet)
            note += f" Its quietest days are then {days}. If they are weekends, set `year`{_year_for(quiet, first)}."
    reading.warn(note)


def _year_for(quiet: list[int], first: pd.Timestamp) -> str:
    """The latest year in which two neighbouring weekdays of the year of `first` are Saturday and Sunday."""
    if quiet[1] - quiet[0] not in (1, 6):
        return ""
    saturday = quiet[0] if quiet[1] - quiet[0] == 1 else quiet[1]
    weekday = (first.day_of_week + calendar.SATURDAY - saturday) % 7
    years = (y for y in range(2025, 1990, -1) if calendar.isleap(y) == first.is_leap_year)
    return f" to {next(year for year in years if calendar.weekday(year, 1, 1) == weekday)}"


def _note_spikes_and_idle_days(kw: pd.Series, reading: Reading) -> None:
    high = kw.quantile(0.999)
    if 0 < high * _SPIKE_RATIO < kw.max():
        reading.warn(
            f"The peak at {kw.idxmax():%Y-%m-%d %H:%M} is {kw.max() / high:,.0f} times the load that is exceeded "
            "0.1% of the time. It was kept: check that it is real, as it can decide a size or a demand charge."
        )
    runs = np.flatnonzero(np.diff((kw == 0).to_numpy(), prepend=False, append=False)).reshape(-1, 2)
    days = np.diff(runs).ravel() * (reading.step / DAY)
    if (days >= 1).any():
        reading.warn(
            f"The load is zero for {days[days >= 1].sum():.3g} days, the longest spell from "
            f"{kw.index[runs[days.argmax(), 0]]:%Y-%m-%d}. If readings are missing there, empty those cells."
        )


def _note_quiet_noon(table: pd.DataFrame, reading: Reading) -> None:
    kw = table["load_kw"]
    by_hour = kw.groupby(kw.index.hour).mean()
    is_long = len(kw) * reading.step >= 28 * DAY
    if is_long and "export_kw" not in table and by_hour.loc[10:14].mean() < 0.6 * by_hour.loc[1:4].mean():
        reading.warn(
            "The load is much lower at midday than at night. Unless it heats at night, its stamps may be in another "
            "zone (set `timezone`), or PV may hide part of it."
        )
