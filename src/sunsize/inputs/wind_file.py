"""Wind output from a file, for `wind.model: file`. It is read like a load's, but for the choice of column."""

from pathlib import Path

import pandas as pd

from sunsize.config.loads import LoadKeys
from sunsize.config.table_keys import WindFileKeys
from sunsize.errors import UserError
from sunsize.inputs.loads.read import read_files
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.roles import narrowed
from sunsize.inputs.loads.series import Series
from sunsize.inputs.loads.whole_year import whole_year
from sunsize.inputs.names import quoted
from sunsize.timeline.calendar import HOUR
from sunsize.timeline.load_clock import is_on_loan, rolled

_MOST_KW_PER_KW = 1.2
_STANDBY_KW_PER_KW = 0.02  # what a turbine may draw in a calm


def read_wind_file(path: Path, keys: WindFileKeys, site_offset_hours: float) -> tuple[pd.Series, list[str]]:
    """The output of one kW in the site's standard time, and warnings."""
    as_load = LoadKeys(**keys.model_dump(exclude={"rated_kw"}))
    owner, remedy = "under `wind.read_as`", "give a `turbine` or `power_curve`"
    how = Reading("", as_load, owner, "wind", "`time,wind_kw`", choose=_output, without_a_year=remedy)
    table, reading = read_files([path], how)
    output = table["load_kw"] / keys.rated_kw
    if output.isna().all():
        raise UserError(f"{reading.name} has no readings: every value is missing. Download it again.")
    if len(impossible := output[(output < -_STANDBY_KW_PER_KW) | (output > _MOST_KW_PER_KW)]):
        problem = (
            f"gives {impossible.iloc[0]:g} kW for one kW of turbines at {impossible.index[0]}, but that must be "
            f"between 0 and {_MOST_KW_PER_KW}"
        )
        raise reading.unclear(problem, "`rated_kw` to the turbines' size, or `unit`,")
    table = whole_year(output.clip(lower=0).to_frame(), reading.step, reading)
    if reading.utc_offset_hours is not None:
        shift_hours = site_offset_hours - reading.utc_offset_hours
        table = table if is_on_loan(shift_hours, reading.place_known) else rolled(table, shift_hours * HOUR)
    return table["load_kw"].rename("wind_kw"), [f"Wind file: {warning}" for warning in reading.warnings]


def _output(series: list[Series], named: list[str], reading: Reading) -> list[tuple[str, Series]]:
    possible = narrowed([s for s in series if not named or s.heading in named], lambda each: each.heading == "wind_kw")
    if not possible:
        raise UserError(f"{reading.name} has no column of numbers beside its times. Give a table of `time,wind_kw`.")
    if len(possible) > 1:
        headings = quoted([each.heading for each in possible])
        raise reading.unclear(f"has several series that could be the output: {headings}", "`column` to one of them")
    return [("load_kw", possible[0])]
