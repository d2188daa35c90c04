"""PVGIS as CSV or JSON, typical or recorded years: samples in UTC, taken a little after their stamps."""

import json
import re
from dataclasses import replace

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.delimited import Rows
from sunsize.inputs.numbers import number_in
from sunsize.inputs.source import Source
from sunsize.inputs.weather.columns import DHI, DNI, GHI, TEMPERATURE, WIND
from sunsize.inputs.weather.record import Record, station_from, table_of

_HEADINGS = {GHI: "g(h)", DNI: "gb(n)", DHI: "gd(h)", TEMPERATURE: "t2m", WIND: "ws10m"}
_FACT = re.compile(r'"?(latitude|longitude|elevation|irradiance time offset|slope)[^:]*:\W*?(-?\d+(?:[.,]\d+)?)')
_STAMP = r"\d{8}:\d{4}"


def is_pvgis_csv(source: Source) -> bool:
    return any(line.lower().lstrip('" ').startswith("latitude (decimal degrees)") for line in source.first_lines[:5])


def is_pvgis_json(source: Source) -> bool:
    start = "".join(source.first_lines)[:5000].lstrip()
    return start.startswith("{") and '"inputs"' in start and '"latitude"' in start and '"location"' in start


def read_pvgis_csv(source: Source) -> Record:
    lines = [line.lower().strip() for line in source.first_lines]
    headings = (i for i, cells in enumerate(source.first_rows, 1) if {"time", "time(utc)"} & set(map(str.lower, cells)))
    heading_line = next(headings, None)
    if heading_line is None:
        raise UserError(f"{source.name} has no hourly rows. From PVGIS, download a typical year or hourly data.")
    facts = {found[1]: found[2] for line in lines[:heading_line] if (found := _FACT.match(line[:200]))}
    rows = Rows.of(source, heading_line)
    is_row = rows.text(_time_heading(rows)).str.match(r"\d")
    return _record(rows.where(is_row[::-1].cummax()[::-1]), "pvgis_csv", facts)  # a legend follows the last row


def read_pvgis_json(source: Source) -> Record:
    try:
        reply = json.loads(source.text)
        facts = {name.replace("_", " "): str(value) for name, value in reply["inputs"]["location"].items()}
        if "hourly" in reply["outputs"]:
            facts["slope"] = str(reply["inputs"]["mounting_system"].get("fixed", {}).get("slope", {}).get("value"))
        hours = reply["outputs"].get("tmy_hourly") or reply["outputs"]["hourly"]
        cells = pd.DataFrame({name.lower(): [str(hour.get(name)) for hour in hours] for name in list(hours[0])[:30]})
    except (ValueError, RecursionError) as error:
        raise UserError(f"{source.name} is not whole JSON, and may be cut off ({error}). Get it again.") from None
    except (LookupError, TypeError, AttributeError):
        raise UserError(
            f"{source.name} has no hourly rows. From PVGIS, download a typical year or hourly data."
        ) from None
    return _record(
        Rows(f"{source.name}, hourly rows", cells.set_axis(cells.index + 1)), "pvgis_json", facts, source.name
    )


def _record(rows: Rows, form: str, facts: dict[str, str], name: str = "") -> Record:
    name = name or str(rows.name)
    station = station_from(name, **{key: facts.get(key) for key in ("latitude", "longitude", "elevation")})
    typical = "g(h)" in rows.headings
    heading = _time_heading(rows)
    text = rows.text(heading)
    stamps = pd.to_datetime(text.where(text.str.fullmatch(_STAMP)), format="%Y%m%d:%H%M", errors="coerce")
    stamps = rows.understood(heading, stamps.where(stamps.dt.year.between(1950, 2200)), "a time such as 20200131:1700")
    times = pd.DatetimeIndex(stamps).as_unit("us") + _offset(name, facts.get("irradiance time offset", "0"))
    values = {column: rows.numbers(h, gaps=True) for column, h in _HEADINGS.items() if h in rows.headings}
    if not typical:
        values |= _on_level_plane(rows, facts.get("slope", ""))
    table = table_of(name, values.items(), times)
    return Record(name, form, table, replace(station, stamp_zone=0), typical)


def _time_heading(rows: Rows) -> str:
    return "time(utc)" if "time(utc)" in rows.headings else "time"


def _offset(name: str, hours: str) -> pd.Timedelta:
    if not re.fullmatch(r"-?[01](?:[.,]\d+)?", hours):
        raise UserError(f'{name}: the irradiance time offset is "{hours[:40]}", but must be under an hour. Mend it.')
    return pd.Timedelta(seconds=round(number_in(hours) * 3600))


def _on_level_plane(rows: Rows, slope: str) -> dict[str, pd.Series]:
    if not re.fullmatch(r"0(?:[.,]0*)?", slope):
        raise UserError(
            f"{rows.name} holds the light on a tilted or tracking plane, not on level ground. Download it again with a "
            "fixed slope of 0, or use `source: pvgis`."
        )
    if "g(i)" in rows.headings:
        return {GHI: rows.numbers("g(i)", gaps=True)}
    beam, diffuse = rows.numbers("gb(i)", gaps=True), rows.numbers("gd(i)", gaps=True)
    return {GHI: beam + diffuse, DHI: diffuse}
