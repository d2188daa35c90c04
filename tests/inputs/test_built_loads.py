"""Loads from what a user knows: bills, part of a year, a day, appliances, cars, a heat pump, and sums of them."""

import numpy as np
import pandas as pd
import pytest

from sunsize import UserError
from sunsize.config.demand import AppliancesLoad, BillKeys, BillsLoad, DailyLoad, EvLoad, HeatPumpLoad
from sunsize.config.home import HomeModel
from sunsize.config.loads import LoadKeys
from sunsize.inputs.demand.bills import load_from_bills
from sunsize.inputs.demand.daily import appliances_load, daily_load
from sunsize.inputs.demand.ev import ev_load
from sunsize.inputs.demand.heat_pump import heat_pump_load
from sunsize.inputs.demand.home_model import home_demand
from sunsize.inputs.demand.sums import sum_of
from sunsize.inputs.inspect import inspect_file
from sunsize.inputs.loads.bill_file import read_bills
from sunsize.inputs.loads.part_year import Shape
from sunsize.inputs.loads.read import read_load
from sunsize.pipeline.loading import parse_config
from sunsize.timeline.series import Load
from tests.helpers import GREENSBORO, YEAR, made_up_weather, query, run_in_folder
from tests.inputs.load_files import assert_same, inspected, lines, saved, shape_kw, table, zipped

KW = shape_kw(YEAR)
SHAPE = Load(KW.to_frame("load_kw"), typical=True)
MONTHLY_KWH = [910, 840, 700, 560, 610, 880, 1100, 1050, 790, 600, 680, 890]
FIRSTS = pd.date_range("2023", periods=13, freq="MS")
BILLS = list(zip(FIRSTS, FIRSTS[1:], MONTHLY_KWH, strict=False))
DAY = pd.Timedelta(days=1)


def by_month(load):
    return load.kw.groupby(load.kw.index.month).sum().tolist()


def test_monthly_totals_are_met_exactly_in_the_hours_of_the_shape():
    load = load_from_bills(BillsLoad(source="bills", monthly_kwh=MONTHLY_KWH), SHAPE, "bills")
    assert by_month(load) == pytest.approx(MONTHLY_KWH)
    assert_same(load.kw["2023-02"], KW["2023-02"] * 840 / KW["2023-02"].sum())


BILL_FILES = {
    "month names": lines("Month,kWh,Cost", (f"{a:%B},{kwh},{kwh * 0.3:.2f}" for a, _, kwh in BILLS), "Total,9610,2883"),
    "german": lines("Monat;Verbrauch (kWh)", (f"{a:%m.%Y};{kwh},0" for a, _, kwh in BILLS)),
    "year and month": lines("year,month,usage", (f"{a:%Y,%m},{kwh}" for a, _, kwh in BILLS)),
    "first days": lines("date,MWh", (f"{a:%Y-%m-%d},{kwh / 1000}" for a, _, kwh in BILLS[::-1])),
    "last day included": lines("from,to,kWh", (f"{a:%m/%d/%Y},{b - DAY:%m/%d/%Y},{kwh}" for a, b, kwh in BILLS)),
    "periods in one cell": lines("period,kWh", (f"{a:%Y-%m-%d} to {b:%Y-%m-%d},{kwh}" for a, b, kwh in BILLS)),
    "a register": lines(
        "date,reading", (f"{t:%Y-%m-%d},{kwh}" for t, kwh in zip(FIRSTS, np.cumsum([52000, *MONTHLY_KWH]), strict=True))
    ),
}


@pytest.mark.parametrize("form", BILL_FILES)
def test_a_file_of_bills_gives_its_months(tmp_path, form):
    bills, _ = read_bills(saved(tmp_path, BILL_FILES[form]), BillKeys())
    assert [(bill.days[0].month, len(bill.days), bill.kwh) for bill in bills] == [
        (first.month, first.days_in_month, pytest.approx(kwh)) for first, _, kwh in BILLS
    ]
    assert inspected(tmp_path, BILL_FILES[form])["kind"] == "bills"


def test_bills_that_straddle_months_keep_their_own_days(tmp_path):
    path = saved(
        tmp_path, "start,end,kwh\n2022-11-15,2023-02-14,920\n2023-02-15,2023-05-14,178\n2023-05-15,2023-11-14,184\n"
    )
    load = load_from_bills(BillsLoad(source="bills", path=str(path)), SHAPE, "bills")
    daily_kwh = load.kw.resample("D").sum()
    assert daily_kwh[["2023-02-14", "2023-02-15", "2023-11-14", "2023-11-15"]].tolist() == pytest.approx([10, 2, 1, 10])


def test_part_of_a_year_is_completed_at_the_scale_of_the_measured_months(tmp_path):
    shape = KW * np.where(YEAR.month > 7, 2, 1) * np.where(YEAR.day_of_week == 6, 0.5, 1)
    path = saved(tmp_path, table(3 * shape[:"2023-07"]))
    load = read_load(path, LoadKeys(), shape=Shape("house", Load(shape.to_frame("load_kw"), typical=True)))
    assert_same(load.kw, 3 * shape)
    assert load.estimated_from == "212 measured days"
    facts = inspect_file(path, {"fill_from": str(saved(tmp_path, table(shape), "shape.csv"))})
    assert facts["total_kwh"] == pytest.approx(3 * shape.sum())


@pytest.mark.parametrize("packed", [False, True], ids=["list", "zip"])
def test_monthly_files_that_overlap_make_one_year(tmp_path, packed):
    """Alone, a month of days up to the 12th would not show the order of its dates."""
    cuts = [KW[:"2023-01-10"], KW["2023-01-09":"2023-06"], KW["2023-07":]]
    texts = {f"{n}.csv": table(kw, stamp="%d/%m/%Y %H:%M") for n, kw in enumerate(cuts[::-1])}
    paths = [saved(tmp_path, zipped(**texts))] if packed else [saved(tmp_path, t, name) for name, t in texts.items()]
    assert_same(read_load(paths, LoadKeys()).kw, KW)


def test_a_days_profile_varies_as_asked_and_keeps_its_energy():
    kw = [0] * 8 + [9] * 9 + [0] * 7
    assert daily_load(DailyLoad(source="daily", kw=kw)).kw.tolist() == kw * 365
    daily_kwh = daily_load(DailyLoad(source="daily", kw=kw, day_to_day=0.1)).kw.resample("D").sum()
    assert (daily_kwh.mean(), daily_kwh.std()) == (pytest.approx(81), pytest.approx(8.1, rel=0.1))


def test_appliances_use_their_energy_within_their_hours():
    lamp = {"count": 4, "watts": 7, "hours": 4, "during": "21:00-02:00"}
    kw = appliances_load(AppliancesLoad(source="appliances", users=200, appliances=[lamp])).kw
    assert kw.sum() / 4 == pytest.approx(200 * 4 * 0.007 * 4 * 365)
    assert set(kw.index.hour[kw > 0]) == {21, 22, 23, 0, 1}
    assert kw.max() <= 200 * 4 * 0.007


def test_a_car_takes_its_distances_energy_at_its_chargers_power():
    kw = ev_load(EvLoad(source="ev", km_per_year=15000)).kw
    assert (kw.sum(), kw.max()) == pytest.approx((15000 * 0.2, 7))


def test_a_heat_pump_follows_the_cold_at_a_share_of_carnots_cop():
    weather = made_up_weather(temp_air_c=np.where(YEAR.month == 1, 5.0, 30.0))
    load = heat_pump_load(HeatPumpLoad(source="heat_pump", heat_kwh=12000), weather, "heating")
    cop = 0.5 * (50 + 273.15) / (50 - 0)  # 5 K beyond the water at 45 °C, and beyond the air at 5 °C
    assert by_month(load) == pytest.approx([12000 / cop] + [0] * 11, rel=0.01, abs=1)


def test_the_home_model_is_scaled_and_its_car_comes_on_top():
    load = home_demand(HomeModel(source="home_model", annual_kwh=5000, ev={}), made_up_weather())
    assert load.kw.sum() == pytest.approx(5000 + 3000)


def test_a_sum_has_the_meters_dates_and_keeps_weekends_at_weekends():
    times = pd.date_range("2021-07", "2022-07", freq="30min", inclusive="left")
    shop = daily_load(DailyLoad(source="daily", kw=[5] * 24, weekend_kw=[0] * 24))
    kw = sum_of({"shop": 2, "meter": 1}, {"shop": shop, "meter": Load(pd.DataFrame({"load_kw": 1.0}, times), False)}).kw
    assert kw.index.equals(times)
    np.testing.assert_allclose(kw, np.where(times.day_of_week < 5, 11, 1), rtol=0.005)


def test_a_meters_exports_serve_the_other_parts_of_a_sum_first():
    meter = Load(pd.DataFrame({"load_kw": 0.0, "export_kw": 3.0}, YEAR), typical=False)
    total = sum_of(
        {"meter": 1, "pump": 1}, {"meter": meter, "pump": daily_load(DailyLoad(source="daily", kw=[2] * 24))}
    )
    assert total.table.drop_duplicates().to_dict("records") == [{"load_kw": 0, "export_kw": 1}]


def test_a_load_cannot_be_made_from_itself():
    loads = {"a": {"source": "sum", "of": ["b"]}, "b": {"source": "bills", "monthly_kwh": MONTHLY_KWH, "shape": "a"}}
    with pytest.raises(UserError, match="is made from itself"):
        parse_config({"loads": loads})


@pytest.mark.slow
def test_loads_build_on_each_other_and_the_answer_says_that_they_are_estimated(tmp_path):
    for month in ("01", "02"):
        saved(tmp_path, table(KW[f"2023-{month}"]), f"usage-{month}.csv")
    config = {
        "sites": {"here": GREENSBORO},
        "loads": {
            "house": {"source": "daily", "kw": KW[:24].tolist()},
            "meter": {"source": "file", "path": str(tmp_path / "usage-*.csv"), "fill_from": "house"},
            "heating": {"source": "heat_pump", "heat_kwh": 12000},
            "future": {"source": "sum", "of": {"meter": 1, "heating": 2}},
        },
        "tariffs": {"flat": {"source": "inline", "price": 0.1}},
        "scenarios": {"bill": {"study": "bill", "site": "here", "load": "future", "tariffs": ["flat"]}},
    }
    run_in_folder(tmp_path, config)
    kwh = query(tmp_path, "SELECT load, sum(load_kw) AS kwh FROM loads GROUP BY load").set_index("load")["kwh"]
    assert kwh["meter"] == pytest.approx(KW.sum())
    assert 12000 / 4 < kwh["heating"] < 12000 / 2.5  # the seasonal COPs of field trials
    assert query(tmp_path, "FROM bill_yearly")["total"].item() == pytest.approx(0.1 * (KW.sum() + 2 * kwh["heating"]))
    assert set(query(tmp_path, "FROM warnings")["severity"]) == {"note"}
    answer = (tmp_path / "results/report.html").read_text().partition('<p class="answer">')[2].partition("</p>")[0]
    assert "estimated from a model of a heat pump and 59 measured days" in answer
