"""One validated weather table from a site's files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.limits import check_limits
from sunsize.inputs.stamps import check_regular, check_whole_year
from sunsize.inputs.text import read_text
from sunsize.inputs.weather import nsrdb, tmy
from sunsize.models.calendar import step_of
from sunsize.models.series import Weather
from sunsize.results.input_tables import WEATHER

_FORMATS = [(tmy.is_tmy3, tmy.read_tmy3), (tmy.is_tmy2, tmy.read_tmy2), (nsrdb.is_nsrdb, nsrdb.read_nsrdb)]
_SAME_PLACE_DEG = 0.1


def read_weather(paths: Sequence[Path]) -> Weather:
    first, *others = files = [_read_file(path) for path in paths]
    for path, other in zip(paths[1:], others, strict=True):
        here, there = first.location, other.location
        if max(abs(here.latitude - there.latitude), abs(here.longitude - there.longitude)) > _SAME_PLACE_DEG:
            raise UserError(f"{paths[0]} and {path} are for different places. Give each its own site.")
        if first.typical or other.typical:
            raise UserError(f"{paths[0]} and {path} cannot be joined, as one is a typical year. Give recorded years.")
        if step_of(first.table.index) != step_of(other.table.index):
            raise UserError(f"{paths[0]} and {path} have different steps. Give every year at the same step.")
    table = pd.concat([file.table for file in files]).sort_index()
    if table.index.has_duplicates:
        repeated = table.index[table.index.duplicated()][0]
        holders = [str(path) for path, file in zip(paths, files, strict=True) if repeated in file.table.index]
        raise UserError(f"{' and '.join(holders)} both hold {repeated}. List each year once.")
    return replace(first, table=table)


def _read_file(path: Path) -> Weather:
    text = read_text(path)
    first_lines = text[:20_000].split("\n")
    read = next((read for recognises, read in _FORMATS if recognises(first_lines)), None)
    if read is None:
        raise UserError(f"{path} is not a weather file in a known format. Give TMY3, TMY2 or NSRDB CSV.")
    weather = read(path, text)
    table = weather.table.sort_index()
    check_regular(table.index, path)
    check_whole_year(table.index, path)
    check_limits(table, WEATHER, path)
    return replace(weather, table=table)
