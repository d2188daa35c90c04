from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sunsize.components.pv.sky import sun_position
from sunsize.config.weather_reading import WeatherReading
from sunsize.inputs.inspect import inspect_file
from sunsize.inputs.weather.read import read_weather
from sunsize.timeline.calendar import step_hours
from tests.helpers import public_totals, reference_file, reference_files


def test_every_real_file_has_the_totals_that_its_source_list_gives():
    totals = {path: sums for path, sums in public_totals().items() if not path.startswith("load/")}
    assert len(totals) >= 39
    for path, expected in totals.items():
        facts = inspect_file(reference_file(path), {})
        assert facts["kind"] == "weather"
        assert [facts[f"{part}_kwh_m2"] for part in ("ghi", "dni", "dhi")] == pytest.approx(expected, abs=0.5), path


def test_one_station_as_tmy3_and_as_epw_gives_the_same_series():
    tmy3, epw = (read_weather([reference_file(f"weather/{form}/*724940*")]) for form in ("tmy3", "epw"))
    pd.testing.assert_frame_equal(tmy3.table, epw.table.drop(columns="albedo"))  # which the TMY3 leaves at 0
    assert tmy3.warnings == epw.warnings == ()


def test_the_three_pvgis_forms_give_the_same_series():
    as_csv, as_epw, as_json = (read_weather([path]) for path in reference_files("weather/pvgis/*"))
    pd.testing.assert_frame_equal(as_csv.table, as_json.table)
    wind = "wind_speed_m_s"  # the EPW has one decimal fewer
    pd.testing.assert_frame_equal(as_csv.table.drop(columns=wind), as_epw.table.drop(columns=wind))
    np.testing.assert_allclose(as_csv.table[wind], as_epw.table[wind], atol=0.0501)
    assert as_csv.location == as_epw.location == as_json.location


@pytest.mark.parametrize(
    ("pattern", "ghi_kwh_m2"),
    [
        ("weather/tmy3/724380TYA.CSV", 1500),
        ("weather/nsrdb/phoenix*", 2115),
        ("weather/nsrdb/*himawari*", 1999),
        ("weather/nsrdb/test_read_psm4.csv", 1827),
        ("weather/nsrdb/multiyear*/*2008.csv", 1957),
        ("weather/pvgis/*.epw", 1436),
        ("irradiance/LosAngeles*", 1911),
    ],
)
def test_real_files_keep_their_energy_and_have_the_sun_at_mid_interval(pattern, ghi_kwh_m2):
    weather = read_weather([reference_file(pattern)])
    table = weather.table
    assert table["ghi_w_m2"].sum() * step_hours(table.index) / 1000 == pytest.approx(ghi_kwh_m2, abs=0.5)

    def closure_error(shift_minutes):
        sun = sun_position(replace(weather, table=table.shift(shift_minutes, freq="min")))
        height = np.cos(np.radians(sun["apparent_zenith"].to_numpy())).clip(0)
        return (table["dni_w_m2"] * height + table["dhi_w_m2"] - table["ghi_w_m2"]).abs().mean()

    assert closure_error(0) < min(closure_error(-10), closure_error(10))


def test_ten_years_join_and_a_missing_leap_day_is_no_gap():
    weather = read_weather(reference_files("weather/nsrdb/multiyear*/*.csv"))
    assert (len(weather.table), weather.typical, weather.warnings) == (10 * 17520, False, ())
    assert weather.table.index[-1] == pd.Timestamp("2015-12-31 23:30")


def test_twelve_months_of_measured_minutes_in_utc_make_a_local_year():
    keys = WeatherReading(latitude=55.79, longitude=12.525)
    weather = read_weather(reference_files("irradiance/dtu*/*.gz"), keys, "Europe/Copenhagen")
    assert weather.table.index.equals(pd.date_range("2016", "2017", freq="min", inclusive="left"))
    assert weather.table["temp_air_c"]["2016-01-01 13:08"] == 5.5  # stamped 12:08 in the file
    assert weather.table.notna().all(axis=None)


def test_the_polar_typical_year_is_moved_to_its_light():
    weather = read_weather([reference_file("corpora/test_psm4_polar_tmy_2023.csv")])
    said = " ".join(weather.warnings)
    assert "moved back" in said and "longitude" not in said
    assert len(weather.table) == 8760
    june = weather.table.loc[weather.table.index.month == 6, "ghi_w_m2"]
    # Fairbanks is 12.7° west of its zone's meridian, so its noon is at 12:51.
    assert (june * (june.index.hour + 0.5)).sum() / june.sum() == pytest.approx(12.85, abs=0.3)
