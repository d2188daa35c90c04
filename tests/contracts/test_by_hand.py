"""Small cases worked by hand. `Case` describes the site."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.contracts.small import EVENING_PEAK, FLAT, Case, hours, records, shop

NO_PV = {"pv": {"kw": 0}, "tariffs": {"plan": EVENING_PEAK}}


def test_spare_pv_goes_to_the_buyer_before_the_grid_and_the_guarantee_is_bought_in():
    results = Case(buyers=shop(min_kw=5)).run()
    assert results.flows == approx(
        {
            **{("pv", "owner"): 40, ("pv", "shop"): 80, ("pv", "grid"): 280},
            **{("grid", "owner"): 200, ("grid", "shop"): 100, ("own_meter", "shop"): 300},
        }
    )
    assert results.ledger("owner") == approx({"energy_charge": 90, "export_credit": -28, "contract": -180 * 0.18})
    assert results.parties["cost_before"].to_dict() == approx({"owner": 72, "shop": 144})
    assert results.cost == approx({"owner": 29.6, "shop": 122.4})
    assert results.parties.loc["shop", ["savings_share", "mean_price"]].tolist() == approx([0.15, 0.18])


def test_a_guarantee_is_at_most_the_load_and_sales_at_most_the_line():
    assert Case(buyers=shop(min_kw=50)).run().parties["contract_kwh"]["shop"] == approx(480)
    assert Case(buyers=shop(max_kw=15)).run().parties["contract_kwh"]["shop"] == approx(60)


def test_scarce_pv_goes_to_the_dearer_buyer_and_equal_terms_share_it_by_their_room():
    buyers = {
        "dear": {"load": "own", "price": 0.25},
        "large": {"load": "large", "price_share": 0.6},
        "small": {"load": "shop", "price": 0.18},
    }
    results = Case(loads={"large": 60}, buyers=buyers, pv={"kw": 60}).run()
    assert results.parties["contract_kwh"].to_dict() == approx({"owner": 200, "dear": 40, "large": 120, "small": 40})


def test_buyers_whose_prices_meet_only_in_some_hours_share_alike_in_those():
    buyers = {"fixed": {"load": "shop", "price": 0.12}, "following": {"load": "shop", "price_share": 0.6}}
    results = Case(tariffs={"plan": EVENING_PEAK}, buyers=buyers, pv={"kw": 30}).run()
    assert results.parties["contract_kwh"][["fixed", "following"]].tolist() == approx([40, 40])


@pytest.mark.parametrize("step_minutes", [60, 15])
def test_a_battery_carries_cheap_hours_into_the_peak_unless_wear_costs_more(step_minutes):
    def cost(wear):
        battery = {"kwh": 20, "min_soc": 0.5, "round_trip_efficiency": 0.81, "wear_cost_per_kwh": wear}
        return Case(**NO_PV, battery=battery, step_minutes=step_minutes).run().cost["owner"]

    grid_alone = 220 * 0.2 + 20 * 0.5
    assert cost(0.1) == approx(grid_alone - 9 * 0.5 + 10 / 0.9 * 0.2 + 9 * 0.1)
    assert cost(0.3) == approx(grid_alone)


def test_a_battery_shaves_the_peak_under_a_demand_charge():
    plan = {"price": 0.1, "demand": [{"price": 10}]}
    battery = {"kwh": 30, "round_trip_efficiency": 1}
    results = Case({"own": 10 + hours(18, 20, 40)}, {"plan": plan}, pv={"kw": 0}, battery=battery).run()
    assert results.ledger("owner") == approx({"energy_charge": 32, "demand_charge": 350})
    assert "whole month's demand charges" in results.warnings


def test_what_the_export_limit_holds_back_is_curtailed():
    results = Case(export_limit_kw=25).run()
    assert (results.flows["pv", "grid"], results.flows["pv", "curtailed"]) == approx((100, 260))
    assert results.cost["owner"] == approx(60 - 10)


def test_an_export_price_above_the_import_price_is_not_earned_by_doing_both():
    generous = {"plan": FLAT | {"export": {"price": 0.5}}}
    assert Case(tariffs=generous, buyers=shop(price_share=0.9)).run().cost["owner"] == approx(60 - 360 * 0.5)
    battery = {"kwh": 10, "round_trip_efficiency": 1}
    steps = Case({"own": 0}, generous, pv={"kw": 0}, battery=battery).run()["dispatch"]
    assert (steps["import_kw"].sum(), steps["export_kw"].sum()) == approx((120, 120))
    assert not (steps["import_kw"] * steps["export_kw"]).any()


def test_a_negative_price_is_not_earned_by_burning_power_in_the_battery():
    plan = {"energy": [{"price": -0.1, "hours": "12:00-13:00"}, {"price": 0.3, "hours": "rest"}]}
    results = Case(tariffs={"plan": plan}, pv={"kw": 0}, battery={"kwh": 8, "kw": 50, "round_trip_efficiency": 0.64})
    assert results.run().cost["owner"] == approx(-0.1 * (10 + 10) + 0.3 * (230 - 6.4))


def test_an_owner_whose_meter_runs_backwards_can_sell_that_too():
    results = Case({"own": 10 - hours(10, 14, 25)}, pv={"kw": 0}, buyers=shop()).run()
    assert results.parties["savings"].to_dict() == approx({"owner": 60 * 0.08, "shop": 60 * 0.12})


def test_a_net_metered_buyer_saves_nothing_on_what_its_own_exports_already_cover():
    keys = {"tariffs": {"net": {"price": 0.3, "export": {"rule": "net_metering"}}}, "buyers": shop(tariff="net")}
    results = Case({"shop": 20 - hours(14, 18, 120)}, **keys).run()
    assert results.parties.loc["shop", ["cost_before", "cost_after"]].tolist() == approx([0, 80 * 0.18])


def test_the_gain_from_contracts_is_billed_where_the_solver_only_approximates_the_tariff():
    falling = {"energy": [{"tiers": [{"price": 0.3, "up_to": 7000}, {"price": 0.1}]}]}
    owner = Case(tariffs={"plan": falling}, period="Jan", buyers=shop(min_kw=15)).run().owner
    dearer_bill, sold_kwh = 7000 * 0.3 + (31 * 500 - 7000) * 0.1 - 31 * 200 * 0.3, 31 * 380
    assert owner["contract_gain"] == approx(sold_kwh * 0.18 - dearer_bill)
    assert owner["lowest_price_share"] == approx(dearer_bill / (sold_kwh * 0.3), abs=1e-3)


class TestPriceRange:
    def test_the_owner_breaks_even_where_spare_pv_pays_for_the_guarantee(self):
        owner = Case(buyers=shop(min_kw=5)).run().owner
        lowest = (100 * 0.3 + 80 * 0.1) / (180 * 0.3)
        assert owner["lowest_price_share"] == approx(np.ceil(lowest * 1000) / 1000)
        assert (owner["highest_price_share"], owner["contract_gain"]) == approx((1, 180 * 0.18 - 38))

    def test_without_a_guarantee_it_starts_at_the_export_price(self):
        assert Case(buyers=shop()).run().owner["lowest_price_share"] == approx(0.334)
        dear_exports = {"plan": FLAT | {"export": {"price": 0.24}}}
        assert Case(tariffs=dear_exports, buyers=shop()).run().owner["lowest_price_share"] == approx(0.8)

    def test_a_buyer_who_avoids_a_demand_charge_gains_above_the_grids_price(self):
        tariffs = {"peaks": {"price": 0.1, "demand": [{"price": 0.6}]}}
        owner = Case(tariffs=tariffs, buyers=shop(tariff="peaks", min_kw=20)).run().owner
        assert owner["highest_price_share"] == approx((48 + 12) / 48)
        assert owner["lowest_price_share"] == approx((400 * 0.3 + 80 * 0.1) / 48, abs=1e-3)

    def test_nothing_to_sell_gives_no_range(self):
        assert pd.isna(Case(pv={"kw": 5}, buyers=shop()).run().owner["lowest_price_share"])


class TestInvestment:
    year = 365 * (40 * 0.3 + 360 * 0.1)

    def owner(self, finance=(), **pv):
        pv = {"kw": 100, "cost_per_kw": 400, "om_per_kw_year": 10} | pv
        return Case(period=None, pv=pv, finance={"years": 3, "discount_rate": 0.1} | dict(finance)).run().owner

    def test_npv_and_payback_count_upkeep_and_replacements(self):
        net = self.year - 1000
        assert self.owner()[["capital_cost", "payback_years"]].tolist() == approx([40_000, 40_000 / net])
        replaced = self.owner(life_years=2)
        assert replaced["npv"] == approx(-40_000 + net / 1.1 + (net - 40_000) / 1.1**2 + net / 1.1**3)
        assert pd.isna(replaced["payback_years"])

    def test_fading_panels_lose_exports_and_prices_grow(self):
        savings = [(self.year - 365 * 400 * 0.05 * age * 0.1) * 1.02**age for age in range(3)]
        expected = -40_000 + sum((money - 1000) / 1.1 ** (age + 1) for age, money in enumerate(savings))
        assert self.owner({"price_growth": 0.02}, degradation=0.05)["npv"] == approx(expected)

    def test_part_of_a_year_has_no_npv(self):
        assert "npv" not in Case(pv={"kw": 100, "cost_per_kw": 400}).run().owner


class TestCars:
    def test_smart_charging_waits_for_the_sun_and_the_driver_pays_the_same(self, tmp_path):
        fleet = {"path": records(tmp_path, ("a", "07:30", "15:00", 14)), "public_price_share": 1.5}
        at_once, smart = (Case(fleet=fleet | {"smart": smart}).run() for smart in (False, True))
        assert at_once["dispatch"]["fleet_charge_kw"][7:11].tolist() == approx([3.5, 7, 3.5, 0])
        assert smart.flows["pv", "fleet"] == approx(14)
        gain = at_once.cost["owner"] - smart.cost["owner"]
        assert (gain, smart.owner["smart_charging_gain"]) == approx((14 * 0.2, 14 * 0.2))
        for results in (at_once, smart):
            assert results.parties.loc["fleet", ["cost_before", "cost_after"]].tolist() == approx([6.3, 4.2])
            assert results["stays"]["departure_soc"].tolist() == approx([0.8])

    def test_cars_take_chargers_in_order_of_arrival(self, tmp_path):
        stays = ("b", "09:00", "12:00", 14), ("a", "08:00", "10:30", 7), ("c", "09:30", "11:00", 7)
        results = Case(fleet={"path": records(tmp_path, *stays), "chargers": 1}).run()
        cars = results["stays"].set_index("car")
        assert cars["wait_hours"].to_dict() == approx({"a": 0, "b": 1.5, "c": 1.5})
        assert cars["charged_kwh"].to_dict() == approx({"a": 7, "b": 10.5, "c": 0})
        assert cars["shortfall_kwh"].to_dict() == approx({"a": 0, "b": 3.5, "c": 7})
        assert 'the chargers are taken. The first is car "b", from 2023-01-02 09:00' in results.warnings

    def v2x(self, folder, own_kw=10, plan=EVENING_PEAK, **keys):
        """A car that needs nothing can give 7 kW in both hours of the peak, and is refilled at 0.20 / 0.8 = 0.25."""
        fleet = {"path": records(folder, ("a", "12:00", "23:00", 0)), "v2x": True, "round_trip_efficiency": 0.8}
        fleet |= {"wear_cost_per_kwh": 0.01} | keys.pop("fleet", {})
        return Case({"own": own_kw}, {"plan": plan}, pv={"kw": 0}, fleet=fleet, **keys).run()

    def test_v2x_to_the_owner_splits_the_gain_at_the_v2x_price(self, tmp_path):
        results = self.v2x(tmp_path)
        assert results.flows["fleet", "owner"] == approx(14)
        expected = {"v2x": -14 * 0.4, "v2x_buy_back": 14 * 0.25, "wear_refund": -0.14, "wear": 0.14}
        assert results.ledger("fleet") == approx(expected)
        assert results.parties["savings"].to_dict() == approx({"owner": 14 * (0.5 - 0.4 - 0.01), "fleet": 14 * 0.15})

    def test_a_driver_never_pays_more_for_the_refill_than_v2x_earned(self, tmp_path):
        results = self.v2x(tmp_path, fleet={"v2x_price_share": 0.1})
        assert results.parties["savings"].to_dict() == approx({"owner": 14 * (0.5 - 0.25 - 0.01), "fleet": 0})

    def test_v2x_to_a_buyer_is_paid_to_the_driver(self, tmp_path):
        results = self.v2x(tmp_path, own_kw=0, buyers=shop(price_share=0.9), fleet={"price_share": 1.2})
        assert results.flows["fleet", "shop"] == approx(14)
        savings = {"owner": 14 * (0.3 - 0.25 - 0.01), "shop": 14 * (0.5 - 0.4), "fleet": 14 * (0.4 - 0.3)}
        assert results.parties["savings"].to_dict() == approx(savings)

    def test_v2x_to_the_grid_earns_the_driver_the_export_price(self, tmp_path):
        plan = EVENING_PEAK | {"export": {"periods": [{"price": 0.35, "hours": "17:00-19:00"}]}}
        results = self.v2x(tmp_path, own_kw=0, plan=plan, fleet={"price_share": 1.2})
        assert results.flows["fleet", "grid"] == approx(14)
        assert results.parties["savings"].to_dict() == approx({"owner": 14 * 0.04, "fleet": 14 * (0.35 - 0.3)})

    def test_v2x_fills_the_battery_for_a_peak_that_the_car_will_miss(self, tmp_path):
        fleet = {"path": records(tmp_path, ("a", "10:00", "16:00", 0)), "v2x": True, "round_trip_efficiency": 1}
        battery = {"kwh": 50, "kw": 10, "round_trip_efficiency": 1}
        loads = {"own": hours(17, 23, 10)}
        results = Case(loads, {"plan": {"price": 0.3}}, battery=battery, fleet=fleet).run()
        assert results.flows["fleet", "battery"] == approx(10)
        assert results.cost["owner"] == approx(10 * 0.3)
