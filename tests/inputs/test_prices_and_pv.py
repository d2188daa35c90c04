"""Price and PV files, which are read like loads."""

import numpy as np
import pandas as pd
import pytest

from sunsize import UserError
from sunsize.config.table_keys import PriceFile, PvFileKeys
from sunsize.config.tariffs import InlineTariff
from sunsize.inputs.pv_file import read_pv_file
from sunsize.inputs.tariffs.price_file import read_price_file
from sunsize.inputs.tariffs.read import read_tariff
from sunsize.tariffs.schedule import lay_out
from sunsize.timeline.series import Location
from tests.helpers import GREENSBORO, YEAR, run_one
from tests.inputs.load_files import assert_same, inspected, lines, saved, shape_kw, table

PRICE = shape_kw(YEAR) / 10 - 0.15  # below zero at night
HOUR = pd.Timedelta(hours=1)
WALL = PRICE.set_axis((YEAR - HOUR).tz_localize("UTC").tz_convert("Europe/Berlin").tz_localize(None))
PV_KW = pd.Series(np.sin(np.pi * (YEAR.hour - 5.5) / 12).to_numpy().clip(0).round(3) * 0.7, YEAR)


def prices_in(folder, content, **keys):
    series, _ = read_price_file(PriceFile(path=str(saved(folder, content)), **keys), taxed=1)
    return pd.Series(series.import_price, pd.DatetimeIndex(series.times))


PRICE_FILES = {
    "a spreadsheet's": lambda: ("\ufeff" + table(PRICE, "Time;Price", "%d/%m/%Y %H:%M", ";").replace(".", ","), {}),
    "per MWh on the wall clock": lambda: (table(WALL * 1000, "MTU (CET/CEST),Day-ahead Price [EUR/MWh]"), {}),
    "as accountants write": lambda: (
        lines(
            "time,price,export_price", (f"{t},${v:.3f},0" if v >= 0 else f"{t},(${-v:.3f}),0" for t, v in PRICE.items())
        ),
        {},
    ),
    "cents": lambda: (table(PRICE * 100, "Zeit,Arbeitspreis (ct/kWh)"), {}),
    "ends, with a demand": lambda: (
        lines("SETTLEMENTDATE,TOTALDEMAND,RRP", (f"{t + HOUR},7000.5,{v * 1000:g}" for t, v in PRICE.items())),
        {"unit": "per_mwh"},
    ),
    "areas in rows": lambda: (
        lines("Hour,Area,EUR/MWh", (f"{t},DK1,{v * 1000:g}\n{t},DK2,5" for t, v in PRICE.items())),
        {"column": "DK1"},
    ),
    "a day a row": lambda: (PRICE.groupby([YEAR.date, YEAR.strftime("%H:%M")]).sum().unstack().to_csv(), {}),
    "no times": lambda: (lines("$/MWh", (f"{v * 1000:g}" for v in PRICE)), {}),
}


@pytest.mark.parametrize("form", PRICE_FILES)
def test_prices_as_markets_publish_them(tmp_path, form):
    content, keys = PRICE_FILES[form]()
    assert_same(prices_in(tmp_path, content, **keys), PRICE)


@pytest.mark.parametrize(("form", "key"), [("ends, with a demand", "unit"), ("areas in rows", "column")])
def test_what_a_price_file_leaves_open_names_its_key(tmp_path, form, key):
    with pytest.raises(UserError, match=f"`{key}`.*`price_file`"):
        prices_in(tmp_path, PRICE_FILES[form]()[0])


def test_a_daily_price_holds_all_day(tmp_path):
    daily = pd.Series(np.arange(365) / 1000, YEAR[::24])
    assert_same(prices_in(tmp_path, table(daily, "date,price", "%Y-%m-%d")), daily.reindex(YEAR).ffill())


def test_a_market_that_moves_to_quarters_of_an_hour_keeps_its_hourly_prices(tmp_path):
    quarters = shape_kw(pd.date_range("2023-10", "2024", freq="15min", inclusive="left"))
    found = prices_in(tmp_path, table(pd.concat([PRICE[:"2023-09"], quarters]), "time,price"))
    assert found["2023-03-01 18:00":"2023-03-01 18:45"].tolist() == pytest.approx([PRICE["2023-03-01 18:00"]] * 4)
    assert_same(found["2023-10":], quarters)


@pytest.mark.parametrize(
    ("content", "hours_late"),
    [(lambda: table(PRICE, "HourUTC,price"), 2), (lambda: table(WALL, "time (CET),price"), 1)],
    ids=["UTC", "CET"],
)
def test_prices_move_from_the_markets_clock_to_the_sites(tmp_path, content, hours_late):
    tariff = read_tariff("spot", InlineTariff(source="inline", price_file=str(saved(tmp_path, content()))))
    schedule = lay_out(tariff, YEAR, Location(60.2, 24.9, 0, utc_offset_hours=2))
    np.testing.assert_allclose(schedule.series_price, np.roll(PRICE, hours_late))


@pytest.mark.slow
def test_a_glob_of_price_files_reaches_a_bill(tmp_path):
    for name, part in (("1.csv", PRICE[:"2023-06"]), ("2.csv", PRICE["2023-07":])):
        saved(tmp_path, table(part * 1000, "time,DK1"), name)
    tariff = {"source": "inline", "price_file": {"path": str(tmp_path / "?.csv"), "unit": "per_mwh"}}
    scenario, load = {"study": "bill", "load": "flat", "tariffs": ["spot"]}, {"source": "daily", "kw": [2] * 24}
    bill = run_one(scenario, loads={"flat": load}, tariffs={"spot": tariff})["bill_yearly"]
    assert bill["total"].item() == pytest.approx(2 * PRICE.sum())


def test_inspect_knows_prices_pv_and_charging_records(tmp_path):
    facts = inspected(tmp_path, "time,price,export_price\n2023-01-01 00:00,0.1,0\n2023-01-01 01:00,0.3,0.1\n")
    assert (facts["kind"], facts["mean_price_per_kwh"], facts["mean_export_price_per_kwh"]) == ("price", 0.2, 0.05)
    facts = inspected(tmp_path, table(PV_KW[:48] * 4000, "time,P (W)"), rated_kw="4")
    assert (facts["kind"], facts["total_kwh_per_kw"]) == ("pv", pytest.approx(PV_KW[:48].sum()))
    stays = (f"2023-01-{day} 08:{day},2023-01-{day} {day}:00,5" for day in range(13, 19))
    facts = inspected(tmp_path, lines("Start,End,kWh", stays))
    assert (facts["kind"], facts["sessions"], facts["total_kwh"]) == ("charging", 6, 30)


PV_FILES = {
    "a spreadsheet's": lambda: (table(PV_KW, "Time;PV_kW", "%d/%m/%Y %H:%M", ";").replace(".", ","), {}),
    "in UTC": lambda: (table(PV_KW.set_axis(YEAR + 5 * HOUR), "time,pv_kw", "%Y-%m-%dT%H:%MZ"), {}),
    "an inverter's days": lambda: (table(PV_KW[PV_KW > 0] * 5000, "time,Energy (Wh)"), {"rated_kw": 5}),
    "beside a load": lambda: (lines("time,a kW,b kW", (f"{t},{1 + t.hour % 3},{v}" for t, v in PV_KW.items())), {}),
}


@pytest.mark.parametrize("form", PV_FILES)
def test_pv_output_as_inverters_and_services_give_it(tmp_path, form):
    content, keys = PV_FILES[form]()
    assert_same(read_pv_file(saved(tmp_path, content), PvFileKeys(**keys), site_offset_hours=-5), PV_KW)


@pytest.mark.slow
def test_a_pv_files_keys_and_repairs_reach_a_study(tmp_path):
    pv = {"model": "file", "path": str(saved(tmp_path, table(5 * PV_KW.drop(YEAR[12]), "time,kW")))}
    scenario = {"study": "pv_yield", "site": "here", "pv": pv}
    with pytest.raises(UserError, match=r"`rated_kw`.*`pv\.read_as`"):
        run_one(scenario, sites={"here": GREENSBORO})
    pv["read_as"] = {"rated_kw": 5}
    warnings = run_one(scenario, sites={"here": GREENSBORO})["warnings"]["message"]
    assert warnings.str.startswith("PV file: Gap").any()
