"""Greensboro's typical year, written as each kind of weather file. Nothing here uses Sunsize's readers."""

import json
from functools import cache

import pandas as pd
import pvlib

from sunsize.config.weather_reading import WeatherReading
from sunsize.inputs.weather.read import read_weather
from tests.helpers import GREENSBORO_FILE, YEAR

PLACE = {"latitude": 36.1, "longitude": -79.95}
HOUR = pd.Timedelta(hours=1)


@cache
def _year():
    table, _ = pvlib.iotools.read_tmy3(GREENSBORO_FILE)
    return table[["ghi", "dni", "dhi", "temp_air", "wind_speed"]].set_axis(YEAR).astype(float)


def greensboro(start=None, end=None, step="h"):
    """Indexed by the start of each interval in UTC-5. Other dates repeat the typical year's."""
    year = _year()
    if start is None:
        return year.copy()
    times = pd.date_range(start, end, freq=step, inclusive="left", name="time")
    days = times.day_of_year - 1 - (times.is_leap_year & (times.day_of_year >= 60))
    return year.iloc[days * 24 + times.hour].set_axis(times)


def read(folder, *contents, site_timezone="America/New_York", **keys):
    """A frame is saved as a plain table, which needs the place."""
    paths = [folder / f"weather{number}.txt" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        text = content.to_csv() if isinstance(content, pd.DataFrame) else content
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    place = PLACE if isinstance(contents[0], pd.DataFrame) else {}
    return read_weather(paths, WeatherReading(**place | keys), site_timezone)


def _lines(head, **columns):
    return head + pd.DataFrame({name: list(values) for name, values in columns.items()}).to_csv(
        header=False, index=False
    )


def _parts(times):
    return {"year": times.year, "month": times.month, "day": times.day}


def tmy3(table):
    head = (
        '723170,"GREENSBORO, PIEDMONT",NC,-5.0,36.100,-79.950,273\n'
        "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Dry-bulb (C),Wspd (m/s)\n"
    )
    times = table.index
    return _lines(head, date=times.strftime("%m/%d/%Y"), time=[f"{hour + 1:02}:00" for hour in times.hour], **table)


def epw(table, minutes=None, source="TMY3", zone=-5, comment=""):
    head = (
        f"LOCATION,Greensboro,NC,USA,{source},723170,36.10,-79.95,{zone},273\nDESIGN CONDITIONS,0\n"
        "TYPICAL/EXTREME PERIODS,0\nGROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\nCOMMENTS 1,\n"
        f"COMMENTS 2,{comment}\nDATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n"
    )
    times = table.index
    fields = dict.fromkeys(range(1, 36), [0] * len(table))
    fields |= dict(enumerate([times.year, times.month, times.day, times.hour + 1], start=1))
    fields |= {7: table["temp_air"], 14: table["ghi"], 15: table["dni"], 16: table["dhi"], 22: table["wind_speed"]}
    fields[5] = fields[5] if minutes is None else minutes
    return _lines(head, **{str(field): values for field, values in fields.items()})


def nsrdb(table, minute=30, zone=-5, local_zone=-5, latitude=36.1, longitude=-79.95):
    head = (
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,Version\n"
        f"NSRDB,1,{latitude},{longitude},{zone},273,{local_zone},4.0.0\n"
        "Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature,Wind Speed\n"
    )
    return _lines(head, **_parts(table.index), hour=table.index.hour, minute=table.index.minute + minute, **table)


def sam(table):
    head = "lat,LON,tz,elev\n36.1,-79.95,-5,273\nyear,month,day,hour,GH,DN,DF,Tdry,Wspd\n,,,,W/m2,W/m2,W/m2,C,m/s\n"
    return _lines(head, **_parts(table.index), hour=table.index.hour, **table)


def in_utc(table):
    """The same year from midnight UTC on 1 January."""
    return pd.concat([table[-5:], table[:-5]]).set_axis(table.index)


def _pvgis_rows(table, stamp="%Y%m%d:%H00"):
    rows = in_utc(table).set_axis(["G(h)", "Gb(n)", "Gd(h)", "T2m", "WS10m"], axis=1)
    return rows.set_axis(rows.index.strftime(stamp).rename("time(UTC)"))


def pvgis_csv(table):
    head = (
        "Latitude (decimal degrees): 36.100\nLongitude (decimal degrees): -79.950\nElevation (m): 273\n"
        "Irradiance Time Offset (h): 0.5\nmonth,year\n" + "".join(f"{month},2023\n" for month in range(1, 13))
    )
    return head + _pvgis_rows(table).to_csv() + "\nT2m: 2-m air temperature (degree Celsius)\n\nPVGIS (c), 2001-2025\n"


def pvgis_json(table):
    location = {**PLACE, "elevation": 273, "irradiance_time_offset": 0.5}
    hours = _pvgis_rows(table).reset_index().to_dict("records")
    return json.dumps({"inputs": {"location": location}, "outputs": {"tmy_hourly": hours}})


def pvgis_series(table, slope=0):
    rows = _pvgis_rows(table, "%Y%m%d:%H30").rename_axis("time")
    rows = rows.assign(**{"Gb(i)": rows["G(h)"] - rows["Gd(h)"], "Gd(i)": rows["Gd(h)"], "Gr(i)": 0.0})
    inputs = {"location": {**PLACE, "elevation": 273}, "mounting_system": {"fixed": {"slope": {"value": slope}}}}
    hours = rows.drop(columns=["G(h)", "Gb(n)", "Gd(h)"]).reset_index().to_dict("records")
    return json.dumps({"inputs": inputs, "outputs": {"hourly": hours}})


def surfrad(table):
    ends = table.index + 6 * HOUR
    fields = dict.fromkeys(range(48), [0] * len(table))
    fields |= {0: ends.year, 2: ends.month, 3: ends.day, 4: ends.hour, 5: ends.minute}
    fields |= dict(zip([8, 12, 14, 38, 42], (table[column] for column in table), strict=True))
    rows = _lines("", **{str(field): values for field, values in fields.items()})
    return " Greensboro\n   36.10   79.95  273 m version 1\n" + rows.replace(",", "  ")


def plain(table):
    return table.to_csv()


WRITERS = [tmy3, epw, nsrdb, sam, pvgis_csv, pvgis_json, surfrad]
