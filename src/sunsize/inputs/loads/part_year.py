"""Part of a year, completed from another load's shape."""

from dataclasses import dataclass, replace

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.whole_year import in_step_with_midnight, missing_from_year, wrapped_to_days
from sunsize.timeline.calendar import DAY, HOUR, step_of
from sunsize.timeline.load_clock import at_site
from sunsize.timeline.series import Load
from sunsize.timeline.weekdays import laid_on_weekdays

_LEAST_DAYS = 7


@dataclass(frozen=True)
class Shape:
    name: str
    load: Load
    site_offset_hours: float | None = None  # of the place where both are used


def filled_from(shape: Shape, table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """At least a year, in which only gaps of up to `max_gap_hours` are left."""
    if reading.step > HOUR:
        return table  # and is refused
    if (days := table["load_kw"].count() * reading.step / DAY) < _LEAST_DAYS:
        raise UserError(f"{reading.name} has readings for {days:.1f} days, and `fill_from` needs at least a week.")
    table = in_step_with_midnight(table, reading.step, reading)
    step = reading.step = step_of(table.index)
    table = wrapped_to_days(table, step, reading)
    if missing_from_year(table, step):
        first = table.index[0].normalize()
        end = max(first + pd.DateOffset(years=1), (table.index[-1] + step).ceil("D"))
        table = table.reindex(pd.date_range(first, end, freq=step, inclusive="left", name="time", unit="us"))
    measured = table["load_kw"].notna()
    gap_steps = (~measured).groupby(measured.cumsum()).transform("sum")
    lacking = ~measured & (gap_steps * (step / HOUR) > reading.keys.max_gap_hours)
    if not lacking.any():
        reading.warn("The file holds a whole year, so `fill_from` was not needed.")
        return table
    shape_kw = laid_on_weekdays(_on_clock_of(reading, shape), table.index, f'load "{shape.name}"')["load_kw"]
    if not shape_kw[measured].any():
        raise reading.unclear(f'covers only times at which load "{shape.name}" is zero', "`fill_from` to another load")
    scale = table["load_kw"].sum() / shape_kw[measured].sum()
    shares = table.sum() / table["load_kw"].sum()  # end uses keep their share
    for column in table.columns.drop("export_kw", errors="ignore"):
        table[column] = table[column].mask(lacking, shape_kw * scale * shares[column])
    if reading.utc_offset_hours is None and not reading.wall_clock and reading.keys.daylight_saving is None:
        reading.warn(
            "The stamps show no change of clocks, and were taken as standard time. "
            "If they are in summer time, set `timezone`."
        )
    reading.estimated_from = f"{days:.0f} measured days"
    reading.warn(
        f'{lacking.sum() * step / DAY:.0f} days were filled from load "{shape.name}", times {scale:.3g}, which gives '
        f"it the energy of the {days:.0f} days that were measured."
        + (" The filled days have no exports, though the measured ones do." if "export_kw" in table else "")
    )
    return table


def _on_clock_of(reading: Reading, shape: Shape) -> Load:
    """A meter that is stamped in UTC moves to its site's time later, and takes the filled days with it."""
    local = at_site(shape.load, shape.site_offset_hours, shape.name)
    if reading.is_local:
        return local
    if shape.site_offset_hours is None:
        raise reading.unclear("does not say where its meter stands, which `fill_from` must know", "`timezone`")
    local = replace(local, utc_offset_hours=shape.site_offset_hours, place_known=False, format="")
    return at_site(local, reading.utc_offset_hours, shape.name)
