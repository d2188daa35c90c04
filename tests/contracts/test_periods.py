"""Parts of a year, and years that do not start on 1 January."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from tests.contracts.small import Case, shop
from tests.helpers import made_up_weather

DEMAND = {"price": 0.1, "demand": [{"price": 10}]}
TIERS = {"energy": [{"tiers": [{"price": 0.15, "up_to": 300}, {"price": 0.35}]}]}


def test_summer_time_leaves_no_hour_of_a_month_without_its_demand_charge():
    weather = made_up_weather()
    weather = replace(weather, location=replace(weather.location, timezone="America/New_York"))
    results = Case(tariffs={"plan": DEMAND}, weather=weather, period="Jul", pv={"kw": 0}, battery={"kwh": 500}).run()
    assert (results.owner["peak_import_kw"], results.cost["owner"]) == approx((10, 744 + 100))


@pytest.mark.parametrize(("plan", "words"), [(DEMAND, "demand charges"), (TIERS, "tiers")])
def test_part_of_a_month_on_a_buyers_monthly_tariff_is_a_doubt(plan, words):
    keys = {"tariffs": {"its": plan}, "buyers": shop(tariff="its"), "price_range": False}
    assert f'whole month\'s {words} of tariff "its"' in Case(**keys).run().warnings
    assert "whole month" not in Case(**keys, period="Feb").run().warnings


def test_credit_that_would_outlast_the_period_is_a_doubt():
    tariffs = {"plan": {"price": 0.3, "export": {"rule": "net_metering"}}}
    assert "cannot roll into or out of the period" in Case(tariffs=tariffs).run().warnings


@pytest.mark.parametrize(
    ("start", "days", "step"),
    [("2023-07-01", 366, "1h"), ("2024-01-01", 365, "1h"), ("2022-07-01 13:15", 365, "15min")],
)
def test_any_whole_year_pays_for_each_hour_and_month_once(start, days, step):
    index = pd.date_range(start, periods=pd.Timedelta(days=days) // pd.Timedelta(step), freq=step, name="time")
    site, _, whole_year, warnings, *_ = Case({"own": pd.Series(10.0, index)}, {"plan": DEMAND}, period=None).prepared()
    assert (site.meter.bill_before.yearly, whole_year) == (approx(days * 24 + 1200), True)
    assert "part of a month" not in " ".join(warnings)


@pytest.mark.parametrize(("chargers", "shortfall_kwh"), [(None, 0), (2, 0), (1, 40 - 2.5 * 7)])
def test_a_stay_past_the_end_takes_a_charger_that_is_free_at_the_start(tmp_path, chargers, shortfall_kwh):
    lines = "a,2023-01-02 00:30,2023-01-02 08:00,10", "b,2023-01-02 22:00,2023-01-03 06:00,40"
    (tmp_path / "cars.csv").write_text("\n".join(["car,arrival,departure,energy_kwh", *lines]))
    cars = Case(fleet={"path": str(tmp_path / "cars.csv"), "chargers": chargers}).run()["cars"]
    assert cars["shortfall_kwh"].tolist() == approx([0, shortfall_kwh])
