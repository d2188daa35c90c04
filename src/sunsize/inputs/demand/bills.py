"""The totals on bills, spread over the hours in the shape of another load."""

import calendar
from pathlib import Path

import numpy as np
import pandas as pd

from sunsize.config.demand import BillsLoad
from sunsize.config.loads import StandardLoad
from sunsize.errors import UserError
from sunsize.inputs.demand.standard import standard_load
from sunsize.inputs.loads.bill_file import Bill, read_bills
from sunsize.timeline.calendar import step_hours, whole_years
from sunsize.timeline.series import Load

_LEAP_DAY = 229


def load_from_bills(settings: BillsLoad, shape: Load | None, name: str) -> Load:
    """Where bills cover a date of the year twice, the later holds. Dates that none covers get the mean scale."""
    warnings = []
    if shape is None:
        shape = standard_load(StandardLoad(source="standard", profile="residential", annual_kwh=1))
        warnings.append("The hours follow the standard residential profile. For another building, set `shape`.")
    elif "export_kw" in shape.table:
        warnings.append("The `shape` is a meter's imports beside PV, so its midday is low. Its exports were left out.")
    if settings.path:
        bills, about_file = read_bills(Path(settings.path), settings, f'on load "{name}"')
        warnings += about_file
    else:
        bills = [Bill.of_month(month, kwh) for month, kwh in enumerate(settings.monthly_kwh or (), start=1)]
    dates = _dates_of(shape.table.index)
    shape_kwh = shape.kw.groupby(dates).sum() * step_hours(shape.table.index)  # by date, in a mean year
    shape_kwh /= _years_with(dates, shape.table.index)
    scales = pd.Series(np.nan, shape_kwh.index)
    for bill in bills:
        own = _dates_of(bill.days)
        if bill.is_month:  # of no year, so February is as long as the shape has it
            own = scales.index[scales.index // 100 == own[0] // 100].to_numpy()
        expected_kwh = shape_kwh.reindex(own).fillna(shape_kwh[_LEAP_DAY - 1]).sum()
        if bill.kwh and not expected_kwh:
            month = calendar.month_name[bill.days[0].month]
            raise UserError(f'load "{name}" has a bill for {month}, when its `shape` uses nothing. Choose another.')
        scales[scales.index.isin(own)] = bill.kwh / expected_kwh if bill.kwh else 0
    if np.isnan(scales.get(_LEAP_DAY, 0)):
        scales[_LEAP_DAY] = scales[_LEAP_DAY - 1]
    if unbilled := scales.isna().sum():
        scales = scales.fillna((scales * shape_kwh).sum() / max(shape_kwh[scales.notna()].sum(), 1e-300))
        warnings.append(f"No bill covers {unbilled} days of the year. They follow the shape, at the bills' mean scale.")
    electric = [column for column in shape.table if column != "export_kw" and not column.startswith("gas")]
    return Load(
        shape.table[electric].mul(scales[dates].to_numpy(), axis=0),
        shape.typical,
        shape.weather_driven,
        format="bills",
        warnings=tuple(warnings),
        estimated_from="the totals on bills",
    )


def _dates_of(times: pd.DatetimeIndex) -> np.ndarray:
    """Each as month × 100 + day."""
    return (times.month * 100 + times.day).to_numpy()


def _years_with(dates: np.ndarray, times: pd.DatetimeIndex) -> pd.Series:
    """In how many years each date comes. 29 February counts as a part of each, so that the mean February is right."""
    years = pd.Series(times.year).groupby(dates).nunique()
    return years.mask(years.index == _LEAP_DAY, len(whole_years(times)))
