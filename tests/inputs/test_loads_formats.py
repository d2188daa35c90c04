"""The load formats that have rules of their own."""

import numpy as np
import pandas as pd
import pytest

from sunsize import UserError
from tests.helpers import YEAR, from_file, run_in_folder
from tests.inputs.load_files import (
    FORTNIGHT,
    as_bytes,
    assert_same,
    ausgrid,
    for_run,
    green_button,
    inspected,
    lines,
    nem12,
    nem12_channel,
    openei,
    own_rows,
    pge,
    resstock,
    samples,
    saved,
    sce,
    sdge,
    shape_kw,
    zipped,
)

KW = shape_kw(FORTNIGHT)
NOON_UTC = 1673870400  # on 16 January 2023
THREE_DAYS = ("20230101", "20230102", "20230103")


def test_openei_hours_end_at_their_stamps_and_end_uses_are_parts_of_the_total(tmp_path):
    load = for_run(tmp_path, openei(shape_kw(YEAR)), annual_kwh=2 * shape_kw(YEAR).sum())
    assert_same(load.kw, 2 * shape_kw(YEAR))
    assert_same(load.table["space_cooling_kw"], shape_kw(YEAR))
    assert load.table["gas_kw"].unique() == pytest.approx([14])
    assert load.typical


def test_an_openei_office_rests_on_weekends_and_the_calendar_is_reported(tmp_path):
    days_one_and_seven = np.isin(np.arange(8760) // 24 % 7, (0, 6))
    load = for_run(tmp_path, openei(pd.Series(np.where(days_one_and_seven, 1, 10), YEAR)))
    assert set(load.kw.index[load.kw == 1].day_name()) == {"Saturday", "Sunday"}
    assert load.warnings == ("The file names no year. Its days were laid unshifted on 2023, which starts on a Sunday.",)


def test_a_column_that_starts_on_a_monday_is_told_which_year_fits(tmp_path):
    content = lines("kW", np.where(np.arange(8760) // 24 % 7 > 4, "1", "10"))
    assert "Fridays and Saturdays. If they are weekends, set `year` to 2018" in for_run(tmp_path, content).warnings[0]
    load = for_run(tmp_path, content, year=2018)
    assert set(load.kw.index[load.kw == 1].day_name()) == {"Saturday", "Sunday"}
    assert not load.warnings


@pytest.mark.parametrize(
    "write",
    [
        lambda kw: lines(map(str, kw)),
        lambda kw: lines("Our school", "", "Load", "(kW)", map(str, kw), "", "End of file"),
        lambda kw: lines(f"{v:.2f}".replace(".", ",") for v in kw),
        lambda kw: lines("W", (f'"{v * 1000:,.1f}"' for v in kw)),
        lambda kw: lines("hour,kWh", (f"{hour},{v}" for hour, v in enumerate(kw, start=1))),
        lambda kw: lines(f"{hour},{v}" for hour, v in enumerate(kw)),
        lambda kw: as_bytes(kw.to_frame("load_kw"), "to_parquet", index=False),
    ],
    ids=["bare", "titles", "decimal commas", "thousands", "counted", "counted without headings", "parquet"],
)
def test_a_column_of_8760_values_is_a_year_of_hours(tmp_path, write):
    assert_same(for_run(tmp_path, write(shape_kw(YEAR))).kw, shape_kw(YEAR))


def test_the_length_of_a_column_gives_its_step_and_leap_day(tmp_path):
    content = lines(["0.5"] * 35136)
    with pytest.raises(UserError, match=r"factor of 4.*`unit: kW` or `kWh`"):
        for_run(tmp_path, content)
    assert_same(
        for_run(tmp_path, content, unit="kWh").kw, pd.Series(2, pd.date_range("2012", periods=35136, freq="15min"))
    )
    with pytest.raises(UserError, match="8,759 rows are not one year"):
        for_run(tmp_path, lines(["0.5"] * 8759))


@pytest.mark.parametrize("place", [0, 100, 8759])
def test_an_empty_line_in_a_column_is_a_gap_and_moves_nothing(tmp_path, place):
    values = ["" if hour == place else str(v) for hour, v in enumerate(shape_kw(YEAR))]
    assert_same(own_rows(tmp_path, lines("kW", values))[0]["load_kw"], shape_kw(YEAR).mask(YEAR[place] == YEAR))


def test_shares_of_a_year_need_its_energy(tmp_path):
    content = lines([str(1 / 8760)] * 8760)
    with pytest.raises(UserError, match="`annual_kwh`"):
        for_run(tmp_path, content)
    assert for_run(tmp_path, content, annual_kwh=17520).kw.unique() == pytest.approx([2])


def test_resstock_is_eastern_time_in_every_state(tmp_path):
    ends = pd.date_range("2018-01-01 00:15", "2019-01-01", freq="15min")
    content = as_bytes(resstock(pd.Series((ends == "2018-01-15 21:15") * 1.0, ends)).reset_index(), "to_parquet")
    kw = for_run(tmp_path, content, timezone="America/Los_Angeles").kw
    assert kw[kw > 0].to_dict() == {pd.Timestamp("2018-01-15 18:00"): 4}
    assert (kw.index[0], len(kw)) == (pd.Timestamp("2018-01-01"), 35040)


@pytest.mark.parametrize("total", [1.0, 0.7], ids=["gross", "net"])
def test_resstock_end_uses_are_summed_and_its_pv_is_left_out(tmp_path, total):
    uses = {"refrigerator": 0.25, "freezer": 0.5, "cooling": 0.25, "pv": -0.3}
    frame = resstock(
        pd.Series(total, FORTNIGHT), natural_gas__hot_water=2, **{f"electricity__{u}": uses[u] for u in uses}
    )
    found, warnings = own_rows(tmp_path, frame.add_suffix("..kwh").to_csv())
    expected = {"load_kw": 4, "space_cooling_kw": 1, "refrigeration_kw": 3, "gas_water_heating_kw": 8}
    assert found.mean().to_dict() == pytest.approx(expected)
    assert "has PV" in warnings


def test_a_resstock_aggregate_becomes_one_home(tmp_path):
    found, warnings = own_rows(tmp_path, resstock(pd.Series(500.0, FORTNIGHT)).assign(units_represented=1000).to_csv())
    assert found["load_kw"].unique() == pytest.approx([2])
    assert "sums many homes" in warnings


def test_comstock_2012_keeps_29_february_and_gets_its_last_day(tmp_path):
    ends = pd.date_range("2012-01-01 00:15", "2012-12-31", freq="15min")
    kwh = pd.Series(10.0 + 5 * (ends == "2012-02-29 14:15") + 2 * (ends == "2012-12-24 14:15"), ends)
    uses = {"electricity__water_systems": 1, "electricity__refrigeration": 2, "natural_gas__heating": 3}
    content = as_bytes(resstock(kwh, **uses).reset_index().assign(bldg_id=17).set_index("bldg_id"), "to_parquet")
    assert inspected(tmp_path, content)["total_kwh"] == 35040 * 10 + 7
    load = for_run(tmp_path, content, timezone="America/Denver")
    assert (load.kw.index[0], len(load.kw)) == (pd.Timestamp("2012-01-01"), 366 * 96)
    peaks = load.kw[load.kw > 40].rename(str).to_dict()
    assert peaks == {"2012-02-29 12:00:00": 60, "2012-12-24 12:00:00": 48, "2012-12-31 12:00:00": 48}
    expected = {"refrigeration_kw": 8, "water_heating_kw": 4, "gas_space_heating_kw": 12}
    assert load.table.drop(columns="load_kw").mean().to_dict() == expected
    assert any("24 h from 2012-12-31 00:00" in warning for warning in load.warnings)


def test_a_comstock_aggregate_asks_to_be_scaled(tmp_path):
    content = resstock(pd.Series(500.0, FORTNIGHT)).add_suffix(".kwh").assign(floor_area_represented=1e6).to_csv()
    found, warnings = own_rows(tmp_path, content)
    assert found["load_kw"].unique() == pytest.approx([2000])
    assert "sums many buildings. Set `annual_kwh`" in warnings


def test_a_portals_nem12_without_header_and_with_two_ends_is_read_whole(tmp_path):
    first, second = (nem12_channel(suffix, {"20230101": [kwh] * 48}) for suffix, kwh in (("E1", 0.5), ("E2", 0.25)))
    found, warnings = own_rows(tmp_path, lines("", first, "900", "", second, "900"))
    assert_same(found["load_kw"], pd.Series(1.5, pd.date_range("2023", periods=48, freq="30min")))
    assert "lacks its header record, or goes on after an end record" in warnings


def test_nem12_channels_are_joined_on_time(tmp_path):
    used, sent = dict.fromkeys(THREE_DAYS, [0.5] * 48), {"20230103": [2] * 48}
    found, warnings = own_rows(tmp_path, nem12(nem12_channel("E1", used), nem12_channel("B1", sent)))
    assert found["export_kw"][:"2023-01-02"].isna().all()
    assert found.loc["2023-01-03"].mean().to_dict() == {"load_kw": 1, "export_kw": 4}
    assert "net load" in warnings


def test_each_nem12_block_has_its_own_unit_and_step(tmp_path):
    content = nem12(
        nem12_channel("E1", {"20230101": [500] * 48}, "WH"),
        nem12_channel("E1", {"20230102": [0.25] * 96}),
        nem12_channel("E2", {"20230102": [0.001] * 48}, "MWh"),
        nem12_channel("Q1", {"20230102": [9] * 48}, "kVArh"),
    )
    expected = pd.Series([1] * 96 + [3] * 96, pd.date_range("2023", periods=192, freq="15min"))
    assert_same(own_rows(tmp_path, content)[0]["load_kw"], expected)
    assert own_rows(tmp_path, content, column="e2")[0]["load_kw"].unique() == pytest.approx([2])


def test_null_nem12_readings_are_gaps_and_the_latest_version_of_a_day_holds(tmp_path):
    block, old = nem12_channel("E1", {"20230101": [9] * 48})
    new = old.replace(",9", ",1").replace("A,,,20230101", "V,,,20230105")
    found, warnings = own_rows(tmp_path, nem12([block, new, "400,1,2,A,,", "400,3,4,N,,", "400,5,48,S14,,", old]))
    assert found["load_kw"].fillna(-1).tolist() == [2, 2, -1, -1] + [2] * 44
    assert "44 of 48" in warnings


def test_of_several_nem12_meters_one_must_be_chosen_and_none_is_named_in_full(tmp_path):
    content = nem12(*(nem12_channel("E1", {"20230101": [n] * 48}, meter=f"NMI770012{n}") for n in (1, 2)))
    with pytest.raises(UserError, match=r"2 meters: \"…0121\", \"…0122\"\. Set `meter`"):
        own_rows(tmp_path, content)
    assert own_rows(tmp_path, content, meter="0122")[0]["load_kw"].unique().tolist() == [4]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (nem12(nem12_channel("E1", {"20230101": [1] * 48})).replace(",1,A", ",A"), "line 3.*48 values"),
        (nem12(nem12_channel("E1", {"20230101": [1] * 48})).replace(",30,", ",60,"), "line 3.*24 values"),
        (nem12(nem12_channel("B1", {"20230101": [1] * 48})), "no readings of electricity used"),
        (lines("100,NEM13,2023,A,B", "250,NMI,11", "900"), "NEM13"),
    ],
    ids=["short day", "wrong step", "exports only", "nem13"],
)
def test_an_unusable_nem12_file_says_why(tmp_path, content, message):
    with pytest.raises(UserError, match=message):
        own_rows(tmp_path, content)


def test_green_button_keeps_delivered_and_received_energy_apart(tmp_path):
    content = green_button(
        ({"flowDirection": 1}, [(NOON_UTC, 3600, 500)]),
        ({"flowDirection": 19}, [(NOON_UTC, 3600, 2000)]),
        offset_seconds=-28800,
    )
    facts = inspected(tmp_path, content)
    assert (facts["start"], facts["total_kwh"], facts["export_kwh"]) == ("2023-01-16T04:00:00", 0.5, 2)
    assert "has PV" in facts["warnings"][0]


@pytest.mark.parametrize(
    ("about", "values"),
    [
        ({"powerOfTenMultiplier": -3}, [500_000] * 4),
        ({"powerOfTenMultiplier": 3}, [0.5] * 4),
        ({"uom": 38}, [2000] * 4),
        ({"flowDirection": 4}, [500] * 4),
        ({"accumulationBehaviour": 1}, [7000, 7500, 8000, 8500]),
    ],
)
def test_green_button_reads_its_own_units_and_passes_over_gas_and_daily_totals(tmp_path, about, values):
    content = green_button(
        ({"uom": 169, "service": 1, "point": "gas"}, [(NOON_UTC, 900, 77)]),
        (about, [(NOON_UTC + 900 * quarter, 900, value) for quarter, value in enumerate(values)]),
        ({"flowDirection": about.get("flowDirection", 1)}, [(NOON_UTC - 43200, 86400, 48000)]),
    )
    kw = own_rows(tmp_path, content, timezone="Europe/Berlin")[0]["load_kw"]
    assert kw.unique() == pytest.approx([2])
    assert kw.index[-1] == pd.Timestamp("2023-01-16 13:45")


def test_green_button_readings_without_times_follow_on_from_their_block(tmp_path):
    readings = "".join(f"<IntervalReading><value>{wh}</value></IntervalReading>" for wh in (100, 200))
    about = "<ReadingType><uom>72</uom><intervalLength>1800</intervalLength></ReadingType>"
    content = (
        f"<feed>{about}<IntervalBlock><interval><start>{NOON_UTC}</start></interval>{readings}</IntervalBlock></feed>"
    )
    expected = pd.Series([0.2, 0.4], pd.date_range("2023-01-16 12:00", periods=2, freq="30min"))
    assert_same(own_rows(tmp_path, content)[0]["load_kw"], expected)


def test_of_several_green_button_meters_one_must_be_chosen(tmp_path):
    content = green_button(*(({"point": f"770012{n}"}, [(NOON_UTC, 3600, n * 1000)]) for n in (1, 2)))
    with pytest.raises(UserError, match="`meter`"):
        own_rows(tmp_path, content)
    assert inspected(tmp_path, content, meter="7700121")["total_kwh"] == 1


def test_ausgrid_adds_controlled_load_and_turns_sydneys_summer_time_back(tmp_path):
    halves = np.arange(48) / 100
    rows = [(2, kind, "2/01/2013", halves * times) for kind, times in (("CL", 1), ("GC", 2), ("GG", 50))]
    content = ausgrid([(1, "GC", "2/01/2013", halves), *rows])
    with pytest.raises(UserError, match=r"2 meters: \"1\", \"2\"\. Set `meter`"):
        own_rows(tmp_path, content)
    found, warnings = own_rows(tmp_path, content, meter=2)
    assert_same(found["load_kw"], pd.Series(6 * halves, pd.date_range("2013-01-01 23:00", periods=48, freq="30min")))
    assert found["controlled_kw"].to_numpy() == pytest.approx(2 * halves)
    assert '"2, GG": 564.0 kWh, left out' in warnings


def test_days_with_a_column_for_each_hour_ending(tmp_path):
    heading = "Date,UOM," + ",".join(f"HE{hour}" for hour in range(1, 25))
    rows = (f"{day:%m/%d/%Y},Wh," + ",".join(map(str, kw * 1000)) for day, kw in KW[::4].resample("D"))
    assert_same(own_rows(tmp_path, lines(heading, rows))[0]["load_kw"], KW[::4])


@pytest.mark.parametrize(
    "content",
    [pge(KW), zipped(electric=pge(KW), gas=pge(KW, "Natural gas usage", "therms")), sce(KW), sce(KW, KW / 2)],
    ids=["pge", "pge zipped with gas", "sce", "sce with solar"],
)
def test_a_utilitys_export_is_found_under_its_preamble(tmp_path, content):
    assert_same(own_rows(tmp_path, content)[0]["load_kw"], KW)


def test_a_gas_export_is_not_taken_for_electricity(tmp_path):
    with pytest.raises(UserError, match="in therms"):
        own_rows(tmp_path, pge(KW, "Natural gas usage", "therms"))


def test_sdge_tells_midnight_from_noon_and_flags_negative_usage(tmp_path):
    found, warnings = own_rows(tmp_path, sdge(["09/04/2024,12:00:00 AM,Hour,0.34", "09/04/2024,12:00:00 PM,Hour,-2.1"]))
    assert found.dropna(how="all").fillna(0).to_dict("index") == {
        pd.Timestamp("2024-09-04 00:00"): {"load_kw": 0.34, "export_kw": 0},
        pd.Timestamp("2024-09-04 12:00"): {"load_kw": 0, "export_kw": 2.1},
    }
    assert "net load" in warnings
    assert "`date_order: dmy`" in warnings


@pytest.mark.parametrize("name", ["pge.csv", "pge.zip", "sdge.csv", "sce.csv", "nem12.csv", "green_button.xml"])
def test_nothing_personal_is_repeated(tmp_path, name):
    told = str(inspected(tmp_path, samples()[name])).upper()
    assert not [private for private in ("EXAMPLE", "HIDDEN", "7700123", "SERIAL99") if private in told]


def test_nothing_personal_reaches_the_results(tmp_path):
    kw = shape_kw(pd.date_range("2023", periods=35040, freq="15min")) - 2
    path = saved(tmp_path, zipped(**{"JO EXAMPLE.csv": pge(kw.drop(kw.index[500:520]))}), "pge_7700123456.zip")
    results = run_in_folder(tmp_path, {"loads": {"meter": from_file(path)}}) / "results"
    tables = [pd.read_parquet(table).head(99).to_csv() for table in results.glob("tables/*.parquet")]
    told = "".join([*tables, (results / "report.html").read_text(encoding="utf-8")])
    assert all(warning in told for warning in ("net load", "no values for 5 h"))
    assert not [private for private in ("JO EXAMPLE", "HIDDEN LANE", "7700123456") if private in told]
