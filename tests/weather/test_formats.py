import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pvlib
import pytest

from sunsize import UserError
from sunsize.components.pv.sky import sun_position
from sunsize.config.weather_reading import WeatherReading
from sunsize.inputs.weather import large
from sunsize.inputs.weather.formats import records_in
from sunsize.inputs.weather.read import read_weather
from tests.helpers import GREENSBORO_FILE, YEAR
from tests.weather import files
from tests.weather.files import HOUR, PLACE, greensboro, read


def assert_is_greensboro(weather, expected=None):
    expected = greensboro() if expected is None else expected
    assert weather.table.index.equals(expected.index)
    np.testing.assert_allclose(weather.table, expected, atol=1e-6)


@pytest.mark.parametrize("write", files.WRITERS)
def test_every_format_gives_the_same_year(tmp_path, write):
    weather = read(tmp_path, write(greensboro()))
    assert_is_greensboro(weather)
    place = weather.location
    assert (place.latitude, place.longitude, place.elevation_m, place.utc_offset_hours) == (36.1, -79.95, 273, -5)
    assert weather.warnings == ()


def test_tmy3_whose_february_is_from_a_leap_year_keeps_its_last_hour():
    expected, _ = pvlib.iotools.read_tmy3(GREENSBORO_FILE)
    assert "02/28/1996,24:00" in GREENSBORO_FILE.read_text()
    weather = read_weather([GREENSBORO_FILE])
    assert_is_greensboro(weather)
    assert weather.table["temp_air_c"]["2023-02-28 23:00"] == expected["temp_air"].iloc[59 * 24 - 1]


def test_tmy3_with_midnight_as_zero_of_either_day(tmp_path):
    year = greensboro("1996", "1997").drop(pd.date_range("1996-02-29", periods=24, freq="h"))
    text = files.tmy3(year)
    assert_is_greensboro(read(tmp_path, text.replace("24:00", "0:00")))
    ends = (year.index + HOUR).strftime("%m/%d/%Y,%H:00").str.replace("02/29", "03/01")
    head, rows = text.splitlines()[:2], text.splitlines()[2:]
    assert_is_greensboro(read(tmp_path, "\n".join([*head, *(e + r[16:] for e, r in zip(ends, rows, strict=True))])))


def test_tmy2_is_read_in_whole_units_whatever_the_station_is_called(tmp_path):
    original = GREENSBORO_FILE.with_name("12839.tm2")
    expected, station = pvlib.iotools.read_tmy2(original)
    weather = read(tmp_path, original.read_text().replace("MIAMI      ", "MIAMI BEACH"))
    np.testing.assert_allclose(weather.table, expected[["GHI", "DNI", "DHI", "DryBulb", "Wspd"]] / [1, 1, 1, 10, 10])
    assert weather.location.longitude == pytest.approx(station["longitude"])


@pytest.mark.parametrize("write", [files.tmy3, files.epw])
def test_file_hour_13_is_noon_to_one_with_the_sun_at_half_past(tmp_path, write):
    year = greensboro().assign(dni=np.where(YEAR.hour == 12, 800, 0))
    text = write(year)
    assert any("13:00" in line or line.split(",")[3] == "13" for line in text.splitlines() if ",800," in line)
    weather = read(tmp_path, text)
    assert set(weather.table.index[weather.table["dni_w_m2"] == 800].hour) == {12}
    expected = pvlib.solarposition.get_solarposition(pd.DatetimeIndex(["2023-03-01 12:30-05:00"]), *PLACE.values())
    assert sun_position(weather)["azimuth"]["2023-03-01 12:00"] == pytest.approx(expected["azimuth"].iloc[0], abs=0.05)


@pytest.mark.parametrize("minutes", [[30, 60], [0, 30], [60, 60]])
def test_sub_hourly_epw(tmp_path, minutes):
    year = greensboro("2019", "2020", "30min")
    year["temp_air"] += year.index.minute / 100
    weather = read(tmp_path, files.epw(year, minutes * 8760, source="Measured"))
    assert_is_greensboro(weather, year)
    assert not weather.typical


def test_epw_with_short_rows_latin_1_and_a_leap_day_in_a_typical_year(tmp_path):
    lines = files.epw(greensboro("2020", "2021")).replace("Greensboro", "Grünstadt").splitlines()
    weather = read(tmp_path, "\n".join(lines[:8] + [line[:-6] for line in lines[8:]]).encode("latin-1"))
    assert_is_greensboro(weather)
    assert weather.warnings == ("29 February was dropped, as a typical year has none.",)


def test_the_nsrdb_minute_comes_from_the_file(tmp_path):
    year = greensboro().assign(temp_air=YEAR.hour)
    on_the_hour, half_past = (read(tmp_path, files.nsrdb(year, minute)).table for minute in (0, 30))
    assert (half_past["temp_air_c"]["2023-06-01 09:00"], on_the_hour["temp_air_c"]["2023-06-01 09:00"]) == (9, 9.5)
    np.testing.assert_allclose(*(table["ghi_w_m2"].resample("D").sum() for table in (on_the_hour, half_past)))


def test_a_pvgis_year_in_utc_wraps_round_to_local_midnight(tmp_path):
    west = files.pvgis_csv(greensboro()).replace("-79.950", "-124.95")  # three hours further west
    rows = west.splitlines()
    stamps, values = [row[:13] for row in rows[18:8778]], [row[13:] for row in rows[18:8778]]
    text = "\n".join([*rows[:18], *map("".join, zip(stamps, values[-3:] + values[:-3], strict=True))])
    weather = read(tmp_path, text, site_timezone=None)
    assert weather.location.utc_offset_hours == -8
    assert_is_greensboro(weather)
    assert "UTC-8 was taken from the longitude" in weather.warnings[0]


def test_recorded_pvgis_years_need_a_level_plane(tmp_path):
    year = greensboro("2019", "2020")
    weather = read(tmp_path, files.pvgis_series(year))
    assert weather.table.index.equals(year.index)
    np.testing.assert_allclose(weather.table[["ghi_w_m2", "dhi_w_m2"]], year[["ghi", "dhi"]])
    assert weather.table["dni_w_m2"].sum() == pytest.approx(year["dni"].sum(), rel=0.02)
    with pytest.raises(UserError, match="slope of 0"):
        read(tmp_path, files.pvgis_series(year, slope=30))


def test_a_flagged_surfrad_value_is_a_gap(tmp_path):
    lines = files.surfrad(greensboro()).splitlines()
    cells = lines[2 + 12].split()
    cells[38:40] = ["55", "2"]
    lines[2 + 12] = " ".join(cells)
    table = read(tmp_path, "\n".join(lines)).table
    assert table["temp_air_c"].iloc[12] == pytest.approx(greensboro()["temp_air"].iloc[[11, 13]].mean())


def test_albedo_is_kept_where_the_file_has_one():
    path = GREENSBORO_FILE.with_name("703165TY.csv")
    np.testing.assert_array_equal(read_weather([path]).table["albedo"], pvlib.iotools.read_tmy3(path)[0]["albedo"])


def test_a_zip_with_other_files_beside_the_weather(tmp_path):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("site.stat", "Statistics for Greensboro\n")
        archive.writestr("site.pvsyst", files.plain(greensboro() * 2))
        archive.writestr("site.epw", files.epw(greensboro()))
    assert_is_greensboro(read(tmp_path, content.getvalue()))


def _later(table, hours):
    return table.shift(hours, freq="h")


def _on_the_wall_clock(table):
    return table.tz_localize("Etc/GMT+5").tz_convert("America/New_York")


def _american_units(table):
    table = table.assign(temp_air=table["temp_air"] * 1.8 + 32, wind_speed=table["wind_speed"] / 0.44704)
    headings = ["Global Horizontal [W/m^2]", "Direct Normal", "Diffuse Horiz", "Air Temp (°F)", "Avg Wind Speed (mph)"]
    return table.set_axis(headings, axis=1).assign(**{"Clearsky GHI": 1, "Peak wind speed": 50, "Panel temp": 40})


TABLES = {
    "clean": (lambda year: year.to_csv(), {}),
    "German": (lambda year: year.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y %H:%M").encode("utf-16"), {}),
    "gzipped, newest first": (lambda year: gzip.compress(year[::-1].to_csv().encode(), 1), {}),
    "Parquet": (lambda year: year.to_parquet(), {}),
    "ends": (lambda year: _later(year, 1).to_csv(), {}),
    "ends a minute short": (lambda year: year.shift(59, freq="min").to_csv(), {}),
    "ends, with midnight under its day": (
        lambda year: year.set_axis(YEAR.strftime("%Y-%m-%d ") + (YEAR + HOUR).strftime("%H:%M")).to_csv(),
        {},
    ),
    "ends on the wall clock": (lambda year: _on_the_wall_clock(_later(year, 1)).tz_localize(None).to_csv(), {}),
    "UTC by column": (lambda year: _later(year, 5).assign(tz="UTC").to_csv(), {}),
    "a quote never closed": (
        lambda year: year.assign(note=["x"] * 8000 + ["y"] + ["x"] * 759).to_csv().replace("y", '"y'),
        {},
    ),
    "place above": (lambda year: f"Latitude,36.1\nLongitude,-79.95\n{year.assign(month=YEAR.month).to_csv()}", {}),
    "middles": (lambda year: _later(year, 0.5).to_csv(), {}),
    "UTC by heading": (lambda year: _later(year, 5).rename_axis("Time (UTC)").to_csv(), {}),
    "UTC by key": (lambda year: files.in_utc(year).to_csv(), {"timezone": "UTC"}),
    "offsets": (lambda year: _on_the_wall_clock(year).to_csv(), {}),
    "wall clock": (lambda year: _on_the_wall_clock(year).tz_localize(None).to_csv(), {}),
    "other headings and units": (lambda year: _american_units(year).to_csv(), {}),
    "named column": (lambda year: year.rename(columns={"ghi": "Sensor 3"}).to_csv(), {"columns": {"ghi": "Sensor 3"}}),
    "kW": (lambda year: (year * [1e-3, 1e-3, 1e-3, 1, 1]).to_csv(), {"unit": "kw_m2"}),
    "title and total": (lambda year: f"Station 7\n\n{year.to_csv()}Total,1,2,3,4,5\n", {}),
}


@pytest.mark.parametrize("least_bytes", [0, 10**9], ids=["short cut", "general"])
@pytest.mark.parametrize("name", TABLES)
def test_a_plain_table_as_people_save_it(tmp_path, monkeypatch, name, least_bytes):
    monkeypatch.setattr(large, "LEAST_BYTES", least_bytes)
    write, keys = TABLES[name]
    assert_is_greensboro(read(tmp_path, write(greensboro()), **PLACE, **keys))


@pytest.mark.parametrize(
    ("heading", "column", "written", "expected"),
    [
        ("GHI (W h m-2)", "ghi_w_m2", 100, 400),
        ("GHI (kW-hr/m^2)", "ghi_w_m2", 0.1, 400),
        ("Global radiation [kJ/m²]", "ghi_w_m2", 360, 400),
        ("Sol Rad (J/cm2)", "ghi_w_m2", 36, 400),
        ("GlobalHorizontal (mW/cm²)", "ghi_w_m2", 40, 400),
        ("Solar Rad. (Ly)", "ghi_w_m2", 10, 464.9),
        ("GHI (Btu/h-ft2)", "ghi_w_m2", 100, 315.46),
        ("AirTempF", "temp_air_c", 50, 10),
        ("Temperature ℉", "temp_air_c", 50, 10),
        ("WindSpeedMPH", "wind_speed_m_s", 10, 4.4704),
        ("windspeedkmh", "wind_speed_m_s", 36, 10),
    ],
)
def test_a_heading_names_the_unit_of_quarter_hours(tmp_path, heading, column, written, expected):
    table = pd.DataFrame({heading: written}, pd.date_range("2023-06-01", periods=8, freq="15min", name="time"))
    (table if column == "ghi_w_m2" else table.assign(ghi=0)).to_csv(tmp_path / "logger.csv")
    (record,) = records_in(tmp_path / "logger.csv", WeatherReading(), "")
    np.testing.assert_allclose(record.table[column], expected, rtol=1e-4)


def test_hours_in_utc_are_shared_out_in_a_half_hour_zone(tmp_path):
    year = files.in_utc(greensboro()).assign(temp_air=YEAR.hour)
    india = {"latitude": 36.1, "longitude": 77.55, "timezone": "UTC", "site_timezone": "Asia/Kolkata"}
    weather = read(tmp_path, year.assign(**{name: np.roll(year[name], -10) for name in ("ghi", "dni", "dhi")}), **india)
    assert weather.table.index.equals(YEAR)
    assert weather.table["temp_air_c"]["2023-06-01 12:00"] == 6.5  # half of 06:00 UTC and half of 07:00
    assert weather.table["ghi_w_m2"].sum() == pytest.approx(year["ghi"].sum())


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (lambda year: year.to_csv(), {}, "Set `latitude` and `longitude`"),
        (lambda year: year.assign(**{"ghi 2": 0}).to_csv(), PLACE, r"several columns.*`columns: \{ghi:"),
        (lambda year: year[["temp_air"]].to_csv(), PLACE, "not weather in a known format"),
        (lambda year: year[:48].to_csv(date_format="%m/%d/%Y %H:%M"), PLACE, "`date_order"),
        (lambda year: year[::3].to_csv(), PLACE, "rows 3 hours apart"),
        (files.epw, {"stamp": "end"}, "settles `stamp`"),
        (lambda year: files.epw(year).replace("36.10", "north"), {}, 'line 1: the latitude is "north"'),
    ],
)
def test_what_cannot_be_told_names_its_key(tmp_path, content, keys, message):
    with pytest.raises(UserError, match=message):
        read(tmp_path, content(greensboro()), **keys)
