"""PV output from a file, for `pv.model: file`. It is read like a load's, but for the choice of column."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from sunsize.config.loads import LoadKeys
from sunsize.config.table_keys import PvFileKeys
from sunsize.errors import UserError, serious
from sunsize.inputs.loads.inspect import period_facts
from sunsize.inputs.loads.read import read_files
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.roles import by_group, is_aside, label_named, narrowed, without_repeats
from sunsize.inputs.loads.series import Series
from sunsize.inputs.loads.whole_year import whole_year
from sunsize.inputs.names import quoted, without_numbers
from sunsize.timeline.calendar import DAY, HOUR, annual_kwh
from sunsize.timeline.load_clock import is_on_loan, rolled

_MOST_KW_PER_KW = 1.5
_STANDBY_KW_PER_KW = 0.01  # what an inverter may draw at night
_NIGHT_HOURS = (2, 20)
_LEAST_KWH_PER_KW = 300  # a year's, on a north wall in Norway
_PEAK_HOURS = (8, 17)  # of panels that face east, and west


def read_pv_file(path: Path, keys: PvFileKeys | None = None, site_offset_hours: float | None = None) -> pd.Series:
    """The output of one kW in the site's standard time. Its `attrs` hold the warnings."""
    table, reading = _own_rows([path], keys or PvFileKeys(), "under `pv.read_as`")
    is_8760_hours = table["load_kw"].count() * reading.step == len(table) * reading.step == 365 * DAY
    if not (is_8760_hours and reading.step <= HOUR and table.index[0] == table.index[0].normalize()):
        table = whole_year(table, reading.step, reading)  # a model's year needs no 366th day, however it is stamped
    if reading.utc_offset_hours is not None and site_offset_hours is not None:
        shift_hours = site_offset_hours - reading.utc_offset_hours
        table = table if is_on_loan(shift_hours, reading.place_known) else rolled(table, shift_hours * HOUR)
    output = table["load_kw"].rename("pv_kw")
    if (kwh := annual_kwh(output)) < _LEAST_KWH_PER_KW:
        reading.warn(
            serious(f"A kW of panels gives only {kwh:.3g} kWh a year. Check `unit` and `rated_kw` {reading.owner}.")
        )
    by_hour = output.groupby(output.index.hour).mean()
    if by_hour.min() < by_hour.max() / 10 and by_hour.idxmax() not in range(*_PEAK_HOURS):
        reading.warn(
            serious(
                f"The output peaks near {by_hour.idxmax()}:30. If it is in UTC, set `timezone: UTC` {reading.owner}."
            )
        )
    output.attrs["warnings"] = [f"PV file: {warning}" for warning in reading.warnings]
    return output


def inspect_pv(paths: Sequence[Path], keys: PvFileKeys) -> dict[str, Any]:
    table, reading = _own_rows(paths, keys, owner="")
    table, facts = period_facts(table, reading)
    output = table["load_kw"]
    return facts | {
        "total_kwh_per_kw": round(float(output.sum() * (reading.step / HOUR)), 4),
        "peak_kw_per_kw": round(float(output.max()), 4),
        "peak_time": output.idxmax().isoformat(),
        "warnings": reading.warnings,
    }


def _own_rows(paths: Sequence[Path], keys: PvFileKeys, owner: str) -> tuple[pd.DataFrame, Reading]:
    as_load = LoadKeys(**keys.model_dump(exclude={"rated_kw"}))
    how = Reading("", as_load, owner, "PV", "`time,pv_kw`", choose=_output, without_a_year="use another PV `model`")
    table, reading = read_files(paths, how)
    output = table["load_kw"] / keys.rated_kw
    if output.isna().all():
        raise UserError(f"{reading.name} has no readings: every value is missing. Download it again.")
    impossible = output[(output < -_STANDBY_KW_PER_KW) | (output > _MOST_KW_PER_KW)]
    if len(impossible):
        problem = (
            f"gives {impossible.iloc[0]:g} kW for one kW of panels at {impossible.index[0]}, but that must be between "
            f"0 and {_MOST_KW_PER_KW}"
        )
        raise reading.unclear(problem, "`rated_kw` to the array's size, or `unit`,")
    return _with_nights(output.clip(lower=0), reading).to_frame(), reading


def _with_nights(output: pd.Series, reading: Reading) -> pd.Series:
    """Inverters log nothing from dusk to dawn."""
    dim = 0.2 * output.max()
    if reading.is_local and 0 < max(output.iloc[0], output.iloc[-1]) < dim and output.isna().mean() > 0.2:
        first, last = output.index[0].floor("D"), output.index[-1].floor("D") + DAY
        output = output.reindex(output.index.union(pd.date_range(first, last, freq=reading.step, inclusive="left")))
    gap_hours = output.isna().groupby(output.notna().cumsum()).transform("sum") * (reading.step / HOUR)
    is_night = output.isna() & gap_hours.between(*_NIGHT_HOURS) & ~(output.ffill() > dim) & ~(output.bfill() > dim)
    if is_night.any():
        reading.warn("The file has no values at night, which were taken as zero.")
    return output.mask(is_night, 0)


def _output(series: list[Series], named: list[str], reading: Reading) -> list[tuple[str, Series]]:
    if reading.keys.meter:
        label = label_named(reading.keys.meter, series, "meter", reading)
        series = [each for each in series if label in each.group.labels]
    possible = by_group([each for each in series if each.heading in named]) if named else series
    possible = narrowed(
        possible,
        lambda each: each.heading == "pv_kw",
        lambda each: each.role != "other" and not is_aside(each),
        lambda each: each.is_sunny,
        lambda each: each.role == "generation",
        lambda each: each.unit,
    )
    if not possible:
        raise UserError(f"{reading.name} has no column of numbers beside its times. Give a table such as `time,pv_kw`.")
    if len(possible := without_repeats(possible)) > 1:
        headings = list(dict.fromkeys(each.heading for each in possible))
        labels = without_numbers([each.group.labels[0] for each in possible if each.group.labels])
        names, key = (headings, "column") if len(headings) > 1 else (labels, "meter")
        raise reading.unclear(
            f"has several series that could be the output: {quoted(names)}", f"`{key}` to one of them"
        )
    reading.facts["column"] = possible[0].heading
    return [("load_kw", possible[0])]
