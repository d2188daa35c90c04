import numpy as np
import pandas as pd
import pvlib
import pytest

from sunsize import UserError
from sunsize.inputs.weather.read import read_weather
from sunsize.models.pv_sky import sun_position
from tests.helpers import GREENSBORO_FILE, YEAR, reference_file, reference_files


def test_tmy3_rows_move_from_the_end_of_their_hour_to_its_start():
    expected, station = pvlib.iotools.read_tmy3(GREENSBORO_FILE)
    weather = read_weather([GREENSBORO_FILE])
    assert weather.table.index.equals(YEAR)  # its February is from a leap year
    np.testing.assert_array_equal(weather.table, expected[["ghi", "dni", "dhi", "temp_air", "wind_speed"]])
    assert (weather.location.longitude, weather.location.utc_offset_hours) == (station["longitude"], station["TZ"])


def test_tmy2_is_read_in_whole_units_whatever_the_station_is_called(tmp_path):
    original = GREENSBORO_FILE.with_name("12839.tm2")
    expected, station = pvlib.iotools.read_tmy2(original)
    (tmp_path / "beach.tm2").write_text(original.read_text().replace("MIAMI      ", "MIAMI BEACH"))
    weather = read_weather([tmp_path / "beach.tm2"])
    np.testing.assert_allclose(weather.table, expected[["GHI", "DNI", "DHI", "DryBulb", "Wspd"]] / [1, 1, 1, 10, 10])
    assert weather.location.longitude == pytest.approx(station["longitude"])


@pytest.mark.parametrize(
    ("pattern", "ghi_kwh_m2", "step_hours"),
    [
        ("tmy3/724380TYA.CSV", 1500, 1),
        ("nsrdb/phoenix*", 2115, 1),
        ("nsrdb/*himawari*", 1999, 1),
        ("nsrdb/test_read_psm4.csv", 1827, 0.5),
        ("nsrdb/multiyear*/*2008.csv", 1957, 0.5),
    ],
)
def test_real_files_keep_their_energy_and_have_the_sun_at_mid_interval(pattern, ghi_kwh_m2, step_hours):
    weather = read_weather([reference_file(f"weather/{pattern}")])
    table = weather.table
    assert table["ghi_w_m2"].sum() * step_hours / 1000 == pytest.approx(ghi_kwh_m2, abs=0.5)

    def closure_error(shift_minutes):
        shifted = type(weather)(table.shift(shift_minutes, freq="min"), weather.location, weather.typical)
        height = np.cos(np.radians(sun_position(shifted)["apparent_zenith"].to_numpy())).clip(0)
        return (table["dni_w_m2"] * height + table["dhi_w_m2"] - table["ghi_w_m2"]).abs().mean()

    assert closure_error(0) < min(closure_error(-15), closure_error(15))


def test_several_years_join_and_a_missing_leap_day_is_no_gap():
    weather = read_weather(reference_files("weather/nsrdb/multiyear*/*.csv"))
    assert len(weather.table) == 10 * 17520
    assert not weather.typical
    assert weather.table.index[-1] == pd.Timestamp("2015-12-31 23:30")


def test_the_same_year_twice_is_refused():
    with pytest.raises(UserError, match="List each year once"):
        read_weather(2 * reference_files("weather/nsrdb/multiyear*/*2006.csv"))


@pytest.mark.parametrize("keep", [0.5, 0.99])
@pytest.mark.parametrize("at_line_end", [True, False])
def test_a_cut_file_is_refused(tmp_path, keep, at_line_end):
    text = GREENSBORO_FILE.read_text()
    text = text[: text.rindex("\n", 0, int(keep * len(text))) + (0 if at_line_end else 20)]
    (tmp_path / "cut.csv").write_text(text)
    with pytest.raises(UserError, match=r"cut\.csv.*cut off"):
        read_weather([tmp_path / "cut.csv"])
