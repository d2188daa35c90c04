"""Bills worked by hand. 2023 starts on a Sunday."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sunsize.tariffs.billing import Biller, Readings
from sunsize.tariffs.schedule import billing_step, lay_out
from sunsize.timeline.series import Location
from tests.helpers import YEAR
from tests.tariffs.records import billed, from_record, inline, spikes, urdb

HALF_HOURS = pd.date_range("2023-01-01", periods=17520, freq="30min")
QUARTER_HOURS = pd.date_range("2023-01-01", periods=35040, freq="15min")
NEW_YORK = Location(40, -74, 0, -5, "America/New_York")
BLOCKS = [{"price": 0.1, "up_to": 100}, {"price": 0.2}]


def peak_and_rest(**when):
    return [{"name": "peak", "price": 0.5, **when}, {"name": "off-peak", "price": 0.1, "hours": "rest"}]


def price_at(tariff, time, index=YEAR, location=None):
    return lay_out(tariff, index, location).import_price[index.get_loc(time)]


def test_a_tier_without_a_unit_is_unlimited_kwh():
    assert (
        billed(from_record({"energyratestructure": [[{"rate": 0.1}]]}), spikes({"2023-01-05 00:00": 100})).yearly == 10
    )


def test_an_hour_that_crosses_a_tier_limit_is_split_between_the_tiers():
    load = spikes({"2023-01-01 00:00": 95, "2023-01-01 01:00": 10})
    assert billed(inline(energy=[{"tiers": BLOCKS}]), load).yearly == approx(100 * 0.1 + 5 * 0.2)


def test_use_beyond_a_capped_last_tier_is_not_free():
    tariff = from_record(urdb([[{"rate": 0.1, "max": 100}]]))
    assert billed(tariff, spikes({"2023-01-05 00:00": 500})).yearly == approx(50)
    assert "`energyratestructure[0]` is capped at 100" in tariff.warnings[0]


def test_flat_demand_needs_no_time_of_use_demand():
    tariff = from_record(urdb([[{"rate": 0}]], flatdemandstructure=[[{"rate": 10}]]))
    assert billed(tariff, spikes({"2023-03-05 00:00": 5})).demand_charge.tolist() == [0, 0, 50, *[0] * 9]


def test_days_after_29_february_keep_their_weekday():
    leap = pd.date_range("2024-01-01", periods=8784, freq="h")
    tariff = inline(energy=peak_and_rest(days="fri", hours="17:00-18:00"), fixed_per_day=1)
    bill = billed(tariff, spikes({"2024-03-01 17:00": 10}, leap), index=leap)
    assert (bill.energy_charge[2], bill.fixed_charge[1]) == (5, 29)


@pytest.mark.parametrize(
    ("per", "billing", "expected"),
    [("day", "monthly", 310), ("month", "quarterly", 300), ("quarter", "monthly", 100 / 3), ("year", "monthly", 310)],
)
def test_tier_limits_scale_to_the_bill(per, billing, expected):
    limit = {"day": 10, "year": 3650}.get(per, 100)
    period = {"tiers": [{"price": 0, "up_to": limit}, {"price": 1}], "tiers_per": per}
    assert billed(inline(energy=[period], billing=billing), spikes({"2023-01-05 00:00": 1000})).yearly == approx(
        1000 - expected
    )


@pytest.mark.parametrize(("count", "expected"), [("all_periods", 20 * 0.75 + 40 * 0.75), ("own_period", 10 + 20)])
def test_tiers_fill_from_all_periods_or_from_their_own(count, expected):
    dear = [{"price": 0.2, "up_to": 100}, {"price": 0.4}]
    tariff = inline(energy=[{"tiers": BLOCKS, "hours": "0-12"}, {"tiers": dear, "hours": "12-24"}], tiers_count=count)
    assert billed(tariff, spikes({"2023-01-05 01:00": 100, "2023-01-05 13:00": 100})).yearly == approx(expected)


def test_periods_follow_the_wall_clock():
    tariff = inline(energy=peak_and_rest(hours="16:00-17:00"))
    prices = [
        price_at(tariff, time, location=NEW_YORK)
        for time in ("2023-01-10 16:00", "2023-07-10 15:00", "2023-07-10 16:00")
    ]
    assert prices == [0.5, 0.5, 0.1]


def test_a_season_may_start_mid_month_and_pass_new_year():
    tariff = inline(seasons={"winter": "15 Nov - 28 Feb"}, energy=peak_and_rest(season="winter"))
    times = ("2023-11-14 23:00", "2023-11-15 00:00", "2023-02-28 23:00", "2023-03-01 00:00")
    assert [price_at(tariff, time) for time in times] == [0.1, 0.5, 0.5, 0.1]


def test_a_season_may_be_a_list_of_month_numbers():
    tariff = inline(seasons={"summer": [6, 8]}, energy=peak_and_rest(season="summer"))
    assert [price_at(tariff, f"2023-0{month}-30 12:00") for month in (6, 7, 8)] == [0.5, 0.1, 0.5]


def test_saturdays_sundays_and_holidays_can_each_have_a_price():
    days = {"weekdays": 4, "sat": 3, "sun": 2, "holidays": 1}
    tariff = inline(energy=[{"days": name, "price": price} for name, price in days.items()], holidays=["US", "07-06"])
    assert [price_at(tariff, f"2023-07-0{day} 12:00") for day in range(1, 8)] == [3, 2, 4, 1, 4, 1, 4]


def test_a_holiday_that_no_period_names_is_a_sunday():
    tariff = inline(energy=peak_and_rest(days="mon-sat"), holidays="AU-NSW")
    assert [price_at(tariff, f"2023-04-{day} 12:00") for day in (24, 25)] == [0.5, 0.1]  # Anzac Day


def test_holidays_of_another_year_than_the_loads_are_doubted():
    def warnings(date):
        return " ".join(lay_out(inline(energy=peak_and_rest(days="mon-sat"), holidays=[date]), YEAR).warnings)

    assert "another year than the load's, 2023" in warnings("2025-12-25")
    assert warnings("2023-12-25") == warnings("12-25") == ""


def test_half_hour_periods_call_for_half_hour_steps():
    tariff = inline(energy=peak_and_rest(hours="4:30pm-9pm"))
    assert billing_step(tariff, pd.Timedelta(hours=1)) == pd.Timedelta(minutes=30)
    assert billed(tariff, 1, index=HALF_HOURS).yearly == approx(365 * (4.5 * 0.5 + 19.5 * 0.1))
    assert "changes price within" in lay_out(tariff, YEAR).warnings[0]


def test_demand_is_the_mean_over_its_window_and_may_be_priced_by_the_day():
    tariff = inline(price=0, demand=[{"price": 0.5, "per": "day", "hours": "15:00-21:00"}], demand_minutes=30)
    load = spikes({"2023-01-05 15:00": 8, "2023-01-05 15:15": 2, "2023-01-05 21:00": 50}, QUARTER_HOURS)
    assert billed(tariff, load, index=QUARTER_HOURS).yearly == approx(5 * 0.5 * 31)
    assert "will be higher" in lay_out(tariff, YEAR).warnings[0]


def test_a_ratchet_looks_back_over_new_year():
    tariff = inline(price=0, demand=[{"price": 1, "ratchet": {"share": 0.8, "lookback_months": 2}}])
    assert billed(tariff, 1 + spikes({"2023-12-05 00:00": 9})).demand_charge.tolist() == [8, 8, *[1] * 9, 10]


def test_a_minimum_tops_up_each_bill_and_then_the_year():
    tariff = inline(price=0.1, fixed_per_month=2, minimum_per_month=5, minimum_per_year=100)
    bill = billed(tariff, spikes({"2023-01-05 00:00": 100}))
    assert bill.total.tolist() == approx([12, *[5] * 10, 5 + 33])


def test_tax_is_on_charges_but_not_on_exports():
    tariff = inline(price=0.2, fixed_per_month=10, tax=0.1, export={"price": 0.05})
    bill = billed(tariff, spikes({"2023-01-05 00:00": 100}), spikes({"2023-01-05 12:00": 100}))
    assert bill.yearly == approx(22 + 132 - 5)


@pytest.mark.parametrize(
    ("export", "january_july_october"),
    [
        ({"price": 0.1}, [20, -30, 20]),
        ({"price": 0.1, "limit_kw": 50}, [20, -5, 20]),
        ({"periods": [{"tiers": [{"price": 0.1, "up_to": 100}, {"price": 0.02}]}]}, [20, -14, 20]),
        ({"rule": "net_billing", "price": 0.1}, [20, 0, 0]),
        ({"rule": "net_billing", "price": 0.1, "true_up_month": 3}, [10, 0, 0]),
        ({"rule": "net_metering"}, [20, 0, 0]),
        ({"rule": "net_metering", "true_up_month": 3}, [0, 0, 0]),
        ({"rule": "net_metering", "true_up_month": 10, "true_up_price": 0.03}, [20, 0, -6]),
        ({"rule": "net_metering", "roll_over": "money"}, [20, 0, 0]),
        ({"rule": "net_metering", "roll_over": "none", "true_up_price": 0.03}, [20, -9, 20]),
        ({"rule": "buy_all_sell_all", "price": 0.1}, [20, 10 - 35, 20]),
    ],
)
def test_export_rules(export, january_july_october):
    load = spikes({"2023-01-05 00:00": 100, "2023-07-05 12:00": 50, "2023-10-05 00:00": 100})
    bill = billed(inline(price=0.2, export=export), load, spikes({"2023-07-05 12:00": 350}))
    assert bill.total[[0, 6, 9]] == approx(january_july_october)
    assert bill.yearly == approx(sum(january_july_october))


@pytest.mark.parametrize(("roll_over", "expected"), [("kwh", 50), ("money", 40)])
def test_only_money_carries_a_surplus_from_one_period_to_another(roll_over, expected):
    tariff = inline(energy=peak_and_rest(hours="17-21"), export={"rule": "net_metering", "roll_over": roll_over})
    assert billed(tariff, spikes({"2023-01-05 18:00": 100}), spikes({"2023-01-05 12:00": 100})).yearly == approx(
        expected
    )


def test_quarterly_bills_net_over_three_months():
    terms = {"price": 0.2, "export": {"rule": "net_metering", "roll_over": "none"}}
    flows = spikes({"2023-01-05 00:00": 100}), spikes({"2023-03-05 12:00": 60})
    assert [billed(inline(**terms, billing=often), *flows).yearly for often in ("monthly", "quarterly")] == approx(
        [20, 8]
    )


@pytest.mark.parametrize(("minutes", "expected"), [(None, 2 * 0.2 - 0.05), (60, 0.2)])
def test_imports_and_exports_cancel_within_the_netting_window(minutes, expected):
    tariff = inline(price=0.2, export={"price": 0.05, "netting_minutes": minutes})
    flows = spikes({"2023-01-05 12:00": 4}, HALF_HOURS), spikes({"2023-01-05 12:30": 2}, HALF_HOURS)
    assert billed(tariff, *flows, index=HALF_HOURS).yearly == approx(expected)


def test_a_price_series_adds_to_the_other_prices(tmp_path):
    prices = pd.DataFrame({"price": YEAR.hour / 100 - 0.05, "export_price": 0.02}, YEAR)
    prices.to_csv(tmp_path / "prices.csv")
    tariff = inline(price=0.1, price_file=str(tmp_path / "prices.csv"))
    bill = billed(tariff, spikes({"2023-01-05 01:00": 10, "2023-06-05 20:00": 1}), spikes({"2023-06-05 12:00": 5}))
    assert bill.yearly == approx(10 * 0.06 + 0.25 - 5 * 0.02)


@pytest.mark.parametrize("export", [{"rule": "net_metering"}, {"rule": "net_billing", "price": 0.05}])
def test_many_readings_are_billed_as_each_would_be_alone(export):
    demand = [{"price": 3, "ratchet": {"share": 0.9}}]
    tariff = inline(energy=[{"tiers": BLOCKS}], demand=demand, export=export, minimum_per_month=20)
    biller, random = Biller(lay_out(tariff, YEAR)), np.random.default_rng(1)
    each = [biller.read(random.random(8760) * size, random.random(8760)) for size in (0.5, 1, 3)]
    together = biller.settle(Readings(*map(np.array, zip(*each, strict=True))))
    assert together.total == approx(np.array([biller.settle(readings).total for readings in each]))


@pytest.mark.parametrize(("names", "total"), [((None, None), 0), (("low", "low"), 0), (("night", "day"), 10)])
def test_rows_of_one_price_net_together_unless_their_names_differ(names, total):
    rows = [{"name": name, "price": 0.1, "hours": hours} for name, hours in zip(names, ("0-7", "7-16"), strict=True)]
    tariff = inline(energy=[*rows, {"price": 0.3, "hours": "rest"}], export={"rule": "net_metering"})
    assert billed(tariff, spikes({"2023-01-05 03:00": 100}), spikes({"2023-01-05 12:00": 100})).yearly == approx(total)
