"""A meter's clock against the site's standard time. The true load here is `shape_kw` of standard time."""

import pandas as pd
import pytest

from sunsize import UserError
from sunsize.timeline.load_clock import at_site
from tests.helpers import GREENSBORO, YEAR, from_file, query, run_in_folder, run_one
from tests.inputs.load_files import (
    as_bytes,
    assert_same,
    for_run,
    lines,
    nem12,
    nem12_channel,
    own_rows,
    resstock,
    saved,
    shape_kw,
    table,
)

HOUR = pd.Timedelta(hours=1)
KW = shape_kw(YEAR)
ZONES = {
    "America/Denver": -7,
    "Europe/Dublin": 0,
    "Europe/Berlin": 1,
    "Australia/Adelaide": 9.5,
    "America/Santiago": -4,
}


def on_clock(kw, zone="America/Denver", offset_hours=None):
    """`kw` by the same instants in a zone."""
    offset = ZONES[zone] if offset_hours is None else offset_hours
    return kw.set_axis((kw.index - offset * HOUR).tz_localize("UTC").tz_convert(zone))


def wall(kw, zone="America/Denver"):
    return on_clock(kw, zone).tz_localize(None)


@pytest.mark.parametrize("told", [True, False], ids=["timezone", "detected"])
@pytest.mark.parametrize("zone", ZONES)
def test_daylight_saving_is_undone(tmp_path, zone, told):
    load = for_run(tmp_path, table(wall(KW, zone), "start,kW"), timezone=zone if told else None)
    assert_same(load.kw, KW)
    assert ["daylight saving" in warning for warning in load.warnings] == ([] if told else [True])


@pytest.mark.parametrize("timezone", ["America/Denver", None])
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("form", ["newest first", "ends by the new time", "ends by the old time"])
def test_daylight_saving_is_undone_whichever_way_the_rows_are_stamped(tmp_path, form, minutes, timezone):
    step = pd.Timedelta(minutes=minutes)
    kw = shape_kw(pd.date_range("2023-03-01", "2023-11-10", freq=step))
    content = {
        "newest first": lambda: table(wall(kw)[::-1]),
        "ends by the new time": lambda: table(wall(kw.shift(freq=step)), "end,kW"),
        "ends by the old time": lambda: table(wall(kw).shift(freq=step), "end,kW"),
    }[form]()
    assert_same(own_rows(tmp_path, content, timezone=timezone)[0]["load_kw"], kw)


@pytest.mark.parametrize("timezone", ["America/Denver", None])
@pytest.mark.parametrize("form", ["absent", "summed", "summed, with zero in spring"])
def test_the_repeated_hour_may_be_given_once(tmp_path, form, timezone):
    by_wall = wall(KW).groupby(level=0)
    kw = by_wall.first() if form == "absent" else by_wall.sum()
    load = for_run(tmp_path, table(kw.asfreq("h", fill_value=0) if "zero" in form else kw), timezone=timezone)
    repeated = ["2023-11-05 00:00", "2023-11-05 01:00"]
    assert_same(load.kw.drop(repeated), KW.drop(repeated))
    assert load.kw[repeated].sum() == pytest.approx(1 + 1.16)
    assert "2023-11-05" in load.warnings[-1]


def test_registers_that_take_turns_and_a_summers_second_circuit_share_one_clock(tmp_path):
    rows = [f"{t},{'Peak' if 7 <= t.hour < 22 else 'Off-peak'} usage,{v}" for t, v in wall(KW).items()]
    rows += [f"{t},Controlled load,{v}" for t, v in wall(KW["2023-07":"2023-07"]).items()]
    assert_same(for_run(tmp_path, lines("start,register,kW", rows)).kw, KW.where(YEAR.month != 7, 2 * KW))


def test_a_southern_calendar_year_gets_its_overhanging_hour_back(tmp_path):
    kw = shape_kw(YEAR - HOUR)  # from midnight to midnight in summer time
    load = for_run(tmp_path, table(wall(kw, "Australia/Adelaide")), timezone="Australia/Adelaide")
    assert_same(load.kw, KW)
    assert "first 1 h were moved to its end" in load.warnings[0]


def test_a_year_that_starts_at_one_in_summer_time_could_be_stamped_either_way(tmp_path):
    with pytest.raises(UserError, match="`stamp: start` or `end`"):
        for_run(tmp_path, table(wall(KW, "Australia/Adelaide")))


def test_a_utc_year_in_local_time_is_not_taken_for_one_of_hour_ends(tmp_path):
    kw = shape_kw(YEAR + HOUR)
    content = table(on_clock(kw, "Europe/Berlin"), stamp="%Y-%m-%d %H:%M%z")
    assert_same(own_rows(tmp_path, content)[0]["load_kw"], kw)


def test_stamps_that_never_change_stay_standard_time_though_a_zone_is_given(tmp_path):
    load = for_run(tmp_path, table(KW), timezone="America/Denver")
    assert_same(load.kw, KW)
    assert "`daylight_saving: true`" in load.warnings[0]
    assert not for_run(tmp_path, table(KW), timezone="America/Denver", daylight_saving=False).warnings
    forced = for_run(tmp_path, table(KW), timezone="America/Denver", daylight_saving=True).kw
    assert (forced["2023-01-10 11:00"], forced["2023-07-10 11:00"]) == (KW["2023-01-10 11:00"], KW["2023-07-10 12:00"])
    with pytest.raises(UserError, match="`timezone`"):
        for_run(tmp_path, table(KW), daylight_saving=True)


def test_scattered_gaps_are_not_taken_for_a_change_of_clocks(tmp_path):
    kept = KW.drop([*YEAR[7::50], pd.Timestamp("2023-03-12 02:00")])
    assert_same(own_rows(tmp_path, table(kept))[0]["load_kw"].dropna(), kept)


@pytest.mark.parametrize(
    "write",
    [
        lambda kw: table(kw, stamp="%Y-%m-%dT%H:%M:%S%z"),
        lambda kw: table(kw, stamp="%m/%d/%Y %H:%M %Z"),
        lambda kw: as_bytes(kw.to_frame("load_kw"), "to_parquet"),
    ],
    ids=["offsets", "names", "parquet"],
)
def test_stamps_that_name_their_zone_need_no_key(tmp_path, write):
    load = for_run(tmp_path, write(on_clock(KW)))
    assert_same(load.kw, KW)
    assert (load.utc_offset_hours, load.place_known, load.warnings) == (-7, True, ())


UTC_FORMS = {
    "z": (lambda kw: table(kw, stamp="%Y-%m-%dT%H:%M:%SZ"), {}),
    "heading": (lambda kw: table(kw, "Time (UTC),kW"), {}),
    "seconds": (lambda kw: "timestamp,kW\n" + kw.set_axis(kw.index.as_unit("s").asi8).to_csv(header=False), {}),
    "key": (table, {"timezone": "UTC"}),
}


@pytest.mark.parametrize("form", UTC_FORMS)
@pytest.mark.parametrize("offset_hours", [-8, 5.5])
def test_a_load_in_utc_takes_the_standard_time_of_its_site(tmp_path, form, offset_hours):
    write, keys = UTC_FORMS[form]
    kw = KW + YEAR.day_of_year / 1000
    load = for_run(tmp_path, write(on_clock(kw, "UTC", offset_hours)), **keys)
    moved = at_site(load, offset_hours, "meter")
    assert_same(moved.kw.resample("h").mean(), kw)
    assert [f"moved by {offset_hours:+g} h" in warning for warning in moved.warnings] == [True]
    with pytest.raises(UserError, match=r'"meter" is stamped in UTC.*`timezone`'):
        at_site(load, None, "meter")


def test_a_load_in_utc_takes_the_standard_time_of_its_own_zone(tmp_path):
    content = table(on_clock(KW, "UTC", 5.5), stamp="%Y-%m-%dT%H:%M:%SZ")
    assert_same(for_run(tmp_path, content, timezone="Asia/Kolkata").kw, KW)


def test_market_time_moves_half_an_hour_for_adelaide_but_a_borrowed_load_keeps_its_hours(tmp_path):
    days = dict.fromkeys(YEAR[::24].strftime("%Y%m%d"), [0.5] * 36 + [3] + [0.5] * 11)
    load = for_run(tmp_path, nem12(nem12_channel("E1", days)))
    peaks = {site: f"{at_site(load, site, 'meter').kw.idxmax():%H:%M}" for site in (10, 9.5, -5, None)}
    assert peaks == {10: "18:00", 9.5: "17:30", -5: "18:00", None: "18:00"}
    assert "keeps its own local hours" in at_site(load, -5, "meter").warnings[-1]


def test_a_us_building_at_a_site_abroad_must_say_where_it_stands(tmp_path):
    load = for_run(tmp_path, resstock(KW.shift(freq=HOUR)).to_csv())
    with pytest.raises(UserError, match="`timezone`"):
        at_site(load, 1, "home")


PEAK_PRICE = {
    "source": "inline",
    "energy": [{"price": 1, "hours": "18:00-19:00", "days": "weekdays"}, {"price": 0, "hours": "rest"}],
}


def test_studies_and_the_database_see_a_load_on_each_sites_clock(tmp_path):
    evening_in_the_east = pd.Series((YEAR.hour == 23) * 1.0, YEAR)
    path = saved(tmp_path, table(evening_in_the_east, "time (UTC),load_kw"))
    sites = {"east": GREENSBORO, "alaska": {"weather": {"source": "sample", "name": "sand_point"}}}
    scenarios = {site: {"study": "bill", "site": site, "load": "meter", "tariffs": ["peak"]} for site in sites}
    config = {"sites": sites, "loads": {"meter": from_file(path)}, "tariffs": {"peak": PEAK_PRICE}}
    run_in_folder(tmp_path, config | {"scenarios": scenarios})
    hours = query(tmp_path, "SELECT DISTINCT site, hour(time) FROM loads WHERE load_kw > 0")
    assert dict(hours.to_numpy()) == {"east": 18, "alaska": 14}
    totals = query(tmp_path, "SELECT scenario, sum(total) FROM bill GROUP BY 1")
    assert dict(totals.to_numpy()) == {"east": 260, "alaska": 0}  # 2023 has 260 weekdays
    moved = query(tmp_path, "FROM warnings WHERE subject = 'loads.meter' AND message LIKE 'Times were moved%'")
    assert len(moved) == 2


def test_a_leap_years_load_is_billed_on_its_own_weekdays(tmp_path):
    times = pd.date_range("2024", periods=8784, freq="h")
    path = saved(tmp_path, table(pd.Series((times == "2024-03-01 18:00") * 5.0, times)))
    scenario = {"study": "bill", "site": "here", "load": "meter", "tariffs": ["peak"]}
    tables = run_one(
        scenario, sites={"here": GREENSBORO}, loads={"meter": from_file(path)}, tariffs={"peak": PEAK_PRICE}
    )
    assert tables["bill"].query("total > 0")[["month", "total"]].to_numpy().tolist() == [[3, 5]]


@pytest.mark.parametrize(
    ("stamp_zone", "label_zone", "label"),
    [("UTC", "UTC", "%Z"), ("America/Chicago", "America/Chicago", "%Z"), ("Etc/GMT+6", "America/Chicago", "%z")],
    ids=["UTC", "wall clock", "standard time beside the wall clock's offset"],
)
def test_a_column_may_name_the_zone(tmp_path, stamp_zone, label_zone, label):
    kw = shape_kw(pd.date_range("2023-03-05", periods=14 * 24, freq="h"))
    times = kw.index.tz_localize("Etc/GMT+6")
    cells = {"time": times.tz_convert(stamp_zone).tz_localize(None), "kW": kw.to_numpy()}
    content = pd.DataFrame(cells | {"Time Zone": times.tz_convert(label_zone).strftime(label)}).to_csv(index=False)
    assert_same(own_rows(tmp_path, content, timezone="America/Chicago")[0]["load_kw"], kw)
