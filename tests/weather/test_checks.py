import numpy as np
import pandas as pd
import pvlib
import pytest

from sunsize import UserError
from sunsize.components.pv.output import pv_output
from sunsize.components.pv.settings import PvArray
from sunsize.inputs.weather.sun import Sun
from sunsize.timeline.calendar import laid_on
from sunsize.timeline.series import Location
from tests.helpers import YEAR, from_file, query, run_in_folder
from tests.weather import files
from tests.weather.files import PLACE, greensboro, read

LIGHT = ["ghi", "dni", "dhi"]


def only(warnings, words):
    (warning,) = [warning for warning in warnings if words in warning]
    return warning


@pytest.mark.parametrize(("latitude", "longitude", "zone"), [(36, -80, -5), (-34, 151, 10), (70, 19, 1)])
def test_the_quick_sun_is_within_a_twentieth_of_a_degree_of_pvlibs(latitude, longitude, zone):
    times = pd.date_range("1998", "2030", freq="1171h")
    exact = pvlib.solarposition.get_solarposition(times - zone * files.HOUR, latitude, longitude)["zenith"]
    quick = np.degrees(np.arccos(Sun.at(times, Location(latitude, longitude, 0, zone)).height()))
    np.testing.assert_allclose(quick, exact, atol=0.05)


def test_local_time_under_a_header_that_says_utc_stops_until_the_zone_is_set(tmp_path):
    text = files.nsrdb(greensboro(), zone=0, local_zone=0, longitude=115.2)
    with pytest.raises(UserError, match=r"about 8\.0 hours after the sun.*`weather\.timezone`"):
        read(tmp_path, text, site_timezone=None)
    weather = read(tmp_path, text, site_timezone=None, timezone="Asia/Shanghai")
    np.testing.assert_array_equal(weather.table, greensboro())
    assert (weather.location.utc_offset_hours, weather.warnings) == (8, ())


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        (lambda year: year.shift(1, fill_value=0), {}, "about (5[5-9]|6[0-5]) minutes after the sun.*`stamp`"),
        (lambda year: year.shift(-1, fill_value=0), {}, "minutes before the sun"),
        (lambda year: year, {"longitude": 79.95}, "sign of `longitude`"),
        (lambda year: year, {"latitude": -36.1}, "Check `latitude`"),
        (lambda year: year.assign(ghi=300.0), {}, "more than the sun gives"),
        (lambda year: year.assign(ghi=year["ghi"] / 1000), {}, "Check `unit`"),
        (lambda year: year.assign(ghi=year["ghi"] * 3.6), {}, "outside 0 to 2000.*`unit`"),
        (lambda year: year.assign(temp_air=year["temp_air"] * 1.8 + 32), {}, r"put \(F\)"),
    ],
)
def test_a_wrong_clock_place_or_unit_stops_a_run(tmp_path, change, keys, message):
    with pytest.raises(UserError, match=message):
        read(tmp_path, change(greensboro()), **keys)


@pytest.mark.parametrize(
    ("latitude", "longitude", "zone"), [(78, 15, 1), (0, -78, -5), (-78, 167, 12), (-14, -172, 13)]
)
def test_sound_weather_passes_from_pole_to_pole_even_behind_a_hill(tmp_path, latitude, longitude, zone):
    sun = pvlib.solarposition.ephemeris(YEAR + (0.5 - zone) * files.HOUR, latitude, longitude).set_axis(YEAR)
    ghi = pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"]
    behind_hill = (sun["azimuth"] < 180) & (sun["elevation"] < 25)
    table = ghi.mask(behind_hill, ghi * 0.25).to_frame("ghi")
    weather = read(tmp_path, table, site_timezone=f"Etc/GMT{-zone:+}", latitude=latitude, longitude=longitude)
    np.testing.assert_allclose(weather.table["ghi_w_m2"], table["ghi"])


def test_half_an_hour_off_is_a_warning(tmp_path):
    weather = read(tmp_path, greensboro("2023", "2024", "30min").shift(1, fill_value=0))
    assert "minutes after" in only(weather.warnings, "the sun")


def test_daylight_saving_with_24_rows_every_day_is_seen_in_the_light(tmp_path):
    year = greensboro()
    summer = slice("2023-03-12 03:00", "2023-11-05 00:00")
    year.loc[summer] = year.shift(1).loc[summer]
    with pytest.raises(UserError, match=r"Apr, May, Jun, Jul, Aug, Sep, Oct the light.*`daylight_saving: true`"):
        read(tmp_path, year)
    np.testing.assert_array_equal(read(tmp_path, year, daylight_saving=True).table["ghi_w_m2"], greensboro()["ghi"])


def test_the_sites_zone_moves_a_neighbouring_one_and_doubts_a_far_one(tmp_path):
    moved = read(tmp_path, files.tmy3(greensboro()), site_timezone="America/Chicago")
    np.testing.assert_array_equal(moved.table["ghi_w_m2"], np.roll(greensboro()["ghi"], -1))
    assert moved.location.utc_offset_hours == -6
    far = read(tmp_path, files.tmy3(greensboro()), site_timezone="Australia/Sydney")
    assert far.location.utc_offset_hours == -5
    assert only(far.warnings, "15 hours from the local day")


def test_swapped_components_and_dark_days_are_warnings(tmp_path):
    assert only(read(tmp_path, greensboro().rename(columns={"dni": "dhi", "dhi": "dni"})).warnings, "do not add up")
    year = greensboro()
    year.loc["2023-05-02":"2023-05-03", LIGHT] = 0
    assert only(read(tmp_path, year).warnings, "2 days have no light at all, the first on 2023-05-02")


@pytest.mark.parametrize(
    ("write", "codes"), [(files.tmy3, -9900), (files.epw, [9999, 9999, 9999, 99.9, 999]), (files.plain, np.nan)]
)
def test_missing_values_are_filled_from_the_days_around(tmp_path, write, codes):
    year = greensboro()
    expected = (year.loc["2023-06-09"].to_numpy() + year.loc["2023-06-11"].to_numpy()) / 2
    year.loc["2023-06-10"] = codes
    weather = read(tmp_path, write(year), **PLACE)
    np.testing.assert_allclose(weather.table.loc["2023-06-10"], expected)
    assert len(weather.warnings) == 1
    assert only(weather.warnings, "24 h from 2023-06-10 00:00")


def test_a_longer_gap_stops_a_run_and_names_its_key(tmp_path):
    year = greensboro().drop(pd.date_range("2023-06-10", periods=72, freq="h"))
    with pytest.raises(UserError, match=r"72 h from 2023-06-10 00:00.*`max_gap_hours: 72`"):
        read(tmp_path, year)
    ghi = read(tmp_path, year, max_gap_hours=72).table["ghi_w_m2"]["2023-06-11"]
    assert ghi.iloc[0] == 0 < 300 < ghi.iloc[12]


def test_a_filled_gap_has_no_light_at_night(tmp_path):
    year = greensboro().drop(pd.date_range("2023-10-15", "2023-12-31 23:00", freq="h"))
    year.loc[pd.Timestamp("2023-12-31 23:00")] = 0
    ghi = read(tmp_path, year, max_gap_hours=2000).table["ghi_w_m2"]
    assert ghi["2023-10-14 06:00"] > 0 == ghi["2023-12-15 06:00"]


def test_spikes_sensor_offsets_and_repeats_are_repaired_with_a_warning_each(tmp_path):
    year = greensboro()
    year.loc["2023-06-10 12:00", "temp_air"] = 85
    year.loc["2023-06-10 01:00", "ghi"] = -3
    weather = read(tmp_path, pd.concat([year, year[100:103]]))
    assert weather.table["temp_air_c"]["2023-06-10 12:00"] == year["temp_air"]["2023-06-10"].iloc[[11, 13]].mean()
    assert weather.table["ghi_w_m2"].min() == 0
    for words in ("the first 85 at", "slightly negative", "repeat others were dropped: 3", "Gap: "):
        assert only(weather.warnings, words)
    with pytest.raises(UserError, match="more than one row"):
        read(tmp_path, pd.concat([year, year[100:103] + 1]))


@pytest.mark.parametrize("lacking", LIGHT)
def test_two_parts_of_the_light_give_the_third(tmp_path, lacking):
    weather = read(tmp_path, greensboro().drop(columns=lacking))
    assert weather.table[f"{lacking}_w_m2"].sum() == pytest.approx(greensboro()[lacking].sum(), rel=0.02)
    assert only(weather.warnings, f"{lacking.upper()} is missing")


def test_ghi_alone_is_split_as_pvlib_would(tmp_path):
    weather = read(tmp_path, greensboro()[["ghi"]], elevation_m=273)
    middles = YEAR + 5.5 * files.HOUR
    zenith = pvlib.solarposition.get_solarposition(middles, *PLACE.values())["zenith"]
    dni = pvlib.irradiance.dirint(greensboro()["ghi"].set_axis(middles), zenith, middles, 98090).fillna(0)
    difference = weather.table["dni_w_m2"].to_numpy() - dni.to_numpy()
    assert np.abs(difference[zenith < 75]).mean() < 0.01 * dni[zenith < 75].mean()
    assert (weather.table["temp_air_c"] == 20).all()
    for words in ("estimated from GHI", "no air temperature", "no wind speed"):
        assert only(weather.warnings, words)


@pytest.mark.parametrize("step", ["h", "30min"])
def test_split_ghi_gives_the_yield_of_measured_components(tmp_path, step):
    year = greensboro("2023", "2024", step)
    whole, split = (
        pv_output(PvArray(tilt_deg=35), read(tmp_path, t)).sum() for t in (year, year.drop(columns=LIGHT[1:]))
    )
    assert split == pytest.approx(whole, rel=0.02)


def test_daily_totals_are_spread_over_daylight_and_marked_as_estimated(tmp_path):
    mj_m2 = greensboro()["ghi"].resample("D").sum() * 0.0036
    days = pd.DataFrame({"Year": 2023, "Month": mj_m2.index.month, "Day": mj_m2.index.day})
    text = days.assign(**{"Daily global solar exposure (MJ/m*m)": mj_m2.to_numpy()}).to_csv(index=False)
    weather = read(tmp_path, text, **PLACE)
    ghi = weather.table["ghi_w_m2"]
    assert ghi.index.equals(YEAR)
    np.testing.assert_allclose(ghi.resample("D").sum() * 0.0036, mj_m2)
    np.testing.assert_allclose(ghi.groupby(YEAR.hour).mean(), greensboro()["ghi"].groupby(YEAR.hour).mean(), atol=15)
    assert only(weather.warnings, "Hourly irradiance is estimated")
    with pytest.raises(UserError, match="Set `unit`"):
        read(tmp_path, mj_m2.to_frame("ghi"))


@pytest.mark.parametrize(("step", "rows"), [("h", 8784), ("min", 527_040)])
def test_a_leap_year_keeps_its_day_at_every_step(tmp_path, step, rows):
    year = greensboro("2020", "2021", step)
    assert len(read(tmp_path, year.to_parquet(), **PLACE).table) == rows
    without = read(tmp_path, year.drop(year.loc["2020-02-29"].index).to_parquet(), **PLACE)
    assert len(without.table) == rows * 365 / 366
    assert not [warning for warning in without.warnings if "Gap" in warning]


@pytest.mark.parametrize(
    ("start", "end", "days"),
    [
        ("2021-07-01", "2022-07-01", 365),
        ("2019-07-01", "2020-08-01", 397),
        ("2021-07-01 13:00", "2022-07-01 13:00", 365),
        ("2021-06-30 13:00", "2022-07-05 13:00", 369),
        ("2020-01-01", "2020-12-31", 366),
        ("2021-01-02", "2022-01-01", 365),
    ],
)
def test_a_year_may_start_anywhere(tmp_path, start, end, days):
    weather = read(tmp_path, greensboro(start, end))
    assert len(weather.table) == 24 * days
    ghi = laid_on(weather.table["ghi_w_m2"], YEAR, "The weather")
    assert (ghi != greensboro()["ghi"]).sum() <= 24


def test_files_join_by_month_and_across_missing_years(tmp_path):
    spans = [("2015", "2016"), ("2012-07-01", "2013"), ("2012", "2012-07-01 01:00")]
    weather = read(tmp_path, *(greensboro(*span) for span in spans))
    assert weather.table.groupby(weather.table.index.year).size().to_dict() == {2012: 8784, 2015: 8760}


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (lambda: [greensboro()[:-49]], "covers 363.0 days"),
        (lambda: [greensboro(), greensboro()], "List each year once"),
        (lambda: [greensboro(), greensboro("2021", "2022", "30min")], "different steps"),
        (lambda: [files.tmy3(greensboro()), files.nsrdb(greensboro("2021", "2022"))], "typical year"),
        (lambda: [files.nsrdb(greensboro()), files.nsrdb(greensboro("2021", "2022"), latitude=37)], "different places"),
    ],
)
def test_files_that_make_no_whole_years_are_refused(tmp_path, contents, message):
    with pytest.raises(UserError, match=message):
        read(tmp_path, *contents())


@pytest.mark.parametrize("write", files.WRITERS)
def test_a_cut_file_is_refused(tmp_path, write):
    text = write(greensboro())
    for end in (len(text) // 2, text.rfind("\n", 0, int(0.99 * len(text))) % len(text)):
        with pytest.raises(UserError, match=r"weather0\.txt.*cut off"):
            read(tmp_path, text[:end])


def test_repairs_reach_the_database_and_the_report(tmp_path):
    year = greensboro("2021-07-01", "2022-08-01").drop(pd.date_range("2022-06-10", periods=5, freq="h"))
    year.to_csv(tmp_path / "logger.csv")
    site = {"weather": from_file(tmp_path / "logger.csv") | PLACE, "timezone": "America/New_York"}
    run_in_folder(tmp_path, {"sites": {"roof": site}})
    ((subject, message),) = query(tmp_path, "SELECT subject, message FROM warnings").to_numpy()
    assert subject == "sites.roof"
    assert "5 h from 2022-06-10 00:00" in message
    report = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    for words in (message, "Irradiance by day and hour", '"Jul 2021"', '"Jul 2022"', "1,566 kWh/m² a year"):
        assert words in report
