"""Whole cases whose answers can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from sunsize.errors import serious
from sunsize.studies.minigrid.appraisal import appraise
from sunsize.studies.minigrid.costs import Costs
from sunsize.studies.minigrid.run import problem_of
from sunsize.tariffs.model import DemandCharge, Export, Rate, Tariff, Tier
from tests.minigrid.plain import HOUR_OF_DAY, MadeUp, best_of, outcome_of, settings_of

DIESEL = {"fuel": "diesel", "fuel_price_per_litre": 1.0, "litres_per_kwh": 0.25}
HALF_DAYS = 1.0 * (HOUR_OF_DAY < 12)
LOSSLESS = {"round_trip_efficiency": 1, "initial_soc": 0}


def flat(price, **keys):
    return Tariff("flat", (Rate("all", (Tier(price),)),), **keys)


def test_a_generator_burns_by_its_curve_and_wears_by_the_hour():
    generator = {"unit_kw": 10, "min_units": 2, "max_units": 2, "unit_cost": 4000, "idle_litres_per_kw_hour": 0.05}
    generator |= {"min_load": 0.3, "om_per_kw_hour": 0.02, "life_hours": 26_280, **DIESEL}
    tables = outcome_of(MadeUp(load_kw=2 + 13 * HALF_DAYS), generator=generator).tables
    best = tables["minigrid"].iloc[0]
    # By day two units give 15 kW. By night one gives its least, 3 kW, of which 1 is dumped.
    litres, kw_hours = 4380 * (0.25 * 18 + 0.05 * 30), 4380 * 30
    assert list(best[["fuel_litres", "generator_hours", "co2_kg"]]) == pytest.approx([litres, 8760, litres * 2.68])
    assert best["generator_life_years"] == pytest.approx(4)  # 6,570 hours a year for each unit
    assert best["net_present_cost"] == pytest.approx(3 * 8000 + 10 * (litres + 0.02 * kw_hours))
    assert best["lcoe"] == pytest.approx(best["net_present_cost"] / (10 * 4380 * 17))
    assert tables["minigrid_dispatch"]["dumped_kw"].sum() == pytest.approx(4380)
    assert tables["minigrid_costs"]["present_cost"].sum() == pytest.approx(best["net_present_cost"])
    assert tables["cash_flows"]["present_value"].sum() == pytest.approx(-best["net_present_cost"])


def test_the_cheaper_dispatch_rule_is_chosen():
    def cost_and_rule(rule, idle):
        generator = {"kw": 20, "idle_litres_per_kw_hour": idle, "dispatch": rule, **DIESEL}
        best = best_of(generator=generator, battery={"kwh": 60, "round_trip_efficiency": 0.8}, pv={"kw": 10})
        return best["net_present_cost"], best["dispatch"]

    for idle, cheaper in ((0, "load_following"), (0.08, "cycle_charging")):
        both = [cost_and_rule(rule, idle) for rule in ("load_following", "cycle_charging")]
        assert cost_and_rule("best", idle) == min(both)
        assert min(both)[1] == cheaper


def test_pv_battery_and_inverter_are_just_what_the_worst_year_needs():
    keys = {"max_unserved_share": 0, "battery": {"cost_per_kwh": 300, "cost_per_kw": 100, **LOSSLESS}}
    site, sizes = MadeUp(load_kw=10.0, pv_per_kw=HALF_DAYS), ["pv_kw", "battery_kwh", "battery_kw"]
    assert list(best_of(site, pv={"cost_per_kw": 1000}, **keys)[sizes]) == pytest.approx([20, 120, 10])

    keys["battery"]["calendar_fade"] = 0.08  # 0.8 is left in the middle of year 3
    keys |= {"pv": {"cost_per_kw": 1000, "degradation": 0.05}, "finance": {"years": 3, "load_growth": 0.1}}
    tables = outcome_of(site, **keys).tables
    needed = np.array([20 / 0.9, 120 / 0.8, 10]) * 1.21
    assert list(tables["minigrid"].iloc[0][sizes]) == pytest.approx(needed, rel=0.005)
    assert list(tables["minigrid_years"]["demand_kwh"]) == pytest.approx(87_600 * np.array([1, 1.1, 1.21]))
    assert not tables["minigrid_years"]["unserved_kwh"].any()


def test_lost_load_is_served_only_where_that_costs_less_than_its_price():
    site = MadeUp(load_kw=5 + 5.0 * (np.arange(8760) < 100))  # the last 5 kW run 1,000 hours in all
    for price, kw in ((0.70, 5), (0.80, 10)):  # a kW costs 500, and a kWh 0.25
        best = best_of(site, generator={"cost_per_kw": 500, **DIESEL}, unserved_cost_per_kwh=price)
        served_kwh = 10 * (5 * 8760 + (kw - 5) * 100)
        assert best["generator_kw"] == kw
        assert best["net_present_cost"] == pytest.approx(500 * kw + 0.25 * served_kwh + price * (10 - kw) * 1000)
        assert best["break_even_tariff"] == pytest.approx(500 * kw / served_kwh + 0.25)


def test_lost_load_that_is_priced_below_its_cost_gets_a_serious_warning_and_no_lcoe():
    outcome = outcome_of(generator={"cost_per_kw": 500, **DIESEL}, unserved_cost_per_kwh=0.1)
    assert list(outcome.tables["minigrid"].iloc[0][["kind", "lcoe"]]) == ["nothing_new", None]
    assert serious("At this `unserved_cost_per_kwh` the cheapest design leaves 100%") in "".join(outcome.warnings)


def test_the_break_even_tariff_repays_the_plant_after_tax():
    finance = {"years": 2, "discount_rate": 0.1, "tax_rate": 0.3, "price_growth": 0.05}
    best = best_of(MadeUp(load_kw=10.0), generator={"kw": 10, "cost": 5000, **DIESEL}, finance=finance)
    profits = [0.7 * 87_600 * (best["break_even_tariff"] * growth - 0.25) for growth in (1, 1.05)]
    assert profits[0] / 1.1 + profits[1] / 1.21 == pytest.approx(5000)


def test_a_battery_bridges_the_grids_outages_and_the_tariff_is_billed_in_full():
    tariff = flat(0.2, demand_charges=(DemandCharge("kW", (Tier(3),)),), fixed_per_month=10)
    site = MadeUp(load_kw=10.0, tariffs={"t": tariff.followed_by(6, flat(0.3))})
    grid = {"tariff": "t", "outages": {"hours": "18:00-22:00"}, "import_limit_kw": 15}
    tables = outcome_of(site, grid=grid, battery={"cost_per_kwh": 300, **LOSSLESS}, max_unserved_share=0).tables
    best, hours = tables["minigrid"].iloc[0], tables["minigrid_dispatch"]
    assert list(best[["battery_kwh", "reserve_soc"]]) == pytest.approx([40, 1])
    kwh = 87_600 + 10  # two hours of refilling are left in the battery as the year ends
    bills = 5 * (0.2 * kwh + 12 * (3 * 15 + 10)) + 5 * 0.3 * kwh
    assert best["net_present_cost"] == pytest.approx(12_000 + bills)
    assert not hours.loc[~hours["grid_up"], "import_kw"].any()


def test_exports_earn_only_while_the_grid_is_up_and_within_their_limit():
    export = Export(rates=(Rate("all", (Tier(0.05),)),), limit_share=0.25)
    site = MadeUp(load_kw=10.0, pv_per_kw=HALF_DAYS, tariffs={"t": flat(0.2, export=export)})
    best = best_of(site, pv={"kw": 20}, grid={"tariff": "t", "outages": {"hours": "00:00-02:00"}})
    assert list(best[["export_kwh", "curtailed_kwh"]]) == pytest.approx([365 * 10 * 5, 365 * (120 - 50)])
    assert best["net_present_cost"] == pytest.approx(10 * 365 * (120 * 0.2 - 50 * 0.05))


def test_a_second_stage_buys_later_what_is_not_needed_until_then():
    finance = {"years": 4, "discount_rate": 0.1, "load_growth": 0.5, "inflation": 0.03}
    generator = {"unit_kw": 5, "unit_cost": 1000, "fuel_price": 0.0}
    tables = outcome_of(MadeUp(load_kw=10.0), generator=generator, finance=finance, second_stage_year=3).tables
    best, flows = tables["minigrid"].iloc[0], tables["cash_flows"]
    assert list(best[["generator_kw", "added_generator_kw", "capital_cost"]]) == [15, 20, 3000]  # for 15 and 33.75 kW
    assert best["net_present_cost"] == pytest.approx(3000 + 4000 / 1.1**2)
    assert dict(zip(flows["year"], flows["amount"], strict=True)) == pytest.approx({0: -3000, 2: -4000 * 1.03**2})


def test_the_search_prices_designs_as_their_cash_flows_do():
    money = {"fixed_cost": 900, "rebate_share": 0.2, "max_rebate": 4000, "tax_credit": 0.3, "depreciation": "macrs_5"}
    money |= {"replacement_cost_share": 0.7, "cost_per_kw": 700, "om_per_kw_year": 9}
    paid = {"production_incentive": {"price": 0.03, "years": 4}}
    settings = settings_of(
        pv={"life_years": 11, **money, **paid},
        wind={"power_curve": {3: 0, 12: 5, 25: 5}, "hub_height_m": 20, **money, **paid},
        battery={"cost_per_kwh": 300, "replace_after_cycles": 900, "life_years": 9, **money},
        generator={"life_hours": 7000, "om_per_kwh": 0.01, "om_per_kw_hour": 0.02, **DIESEL, **money, **paid},
        second_stage_year=6,
        unserved_cost_per_kwh=1,
        finance={"years": 15, "tax_rate": 0.25, "inflation": 0.02, "loan": {"rate": 0.08, "years": 12}}
        | {"fuel_price_growth": 0.02, "salvage": "linear"},
    )
    random = np.random.default_rng(0)
    costs = Costs(problem_of(settings, MadeUp(wind_m_s=random.weibull(2, 8760) * 5)))
    designs = random.random((12, 12)) * ([30, 8, 60, 10, 8] * 2 + [0, 0]) * (random.random((12, 12)) < 0.8)
    for judged in appraise(costs, designs):
        estimate = costs.net_present_cost(judged.design, judged.plants, judged.figures)
        assert estimate == pytest.approx(judged.net_present_cost, rel=1e-3)


@pytest.mark.slow
def test_a_weather_margin_sizes_the_panels_up_but_leaves_energy_and_the_generator_alone():
    keys = {"weather_model": "spells", "trials": 8, "max_unserved_share": 0.01}
    keys |= {"pv": {"cost_per_kw": 1000}, "battery": {"kwh": 300}}
    bare, sure = (best_of(weather_margin=margin, **keys) for margin in (0, "auto"))
    assert sure["weather_margin"] > 0.1
    assert sure["pv_kw"] > bare["pv_kw"] * (1 + sure["weather_margin"])
    assert sure["demand_kwh"] == bare["demand_kwh"]
    assert sure["weather_margin_cost"] == pytest.approx(1000 * (sure["pv_kw"] - bare["pv_kw"]))
    assert best_of(weather_margin="auto", generator={"cost_per_kw": 1, **DIESEL})["generator_kw"] == 14


def test_a_design_cannot_live_on_its_initial_charge():
    battery = {"cost_per_kwh": 0.001, "initial_soc": 1, "round_trip_efficiency": 1}  # a year's store costs 88
    site, keys = MadeUp(load_kw=10.0, pv_per_kw=HALF_DAYS), {"battery": battery, "max_unserved_share": 0}
    assert best_of(site, pv={"cost_per_kw": 1000}, **keys)["pv_kw"] == pytest.approx(20, rel=0.005)
    assert outcome_of(site, pv={"cost_per_kw": 1000, "max_kw": 15}, **keys).status == "infeasible"


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"generator": {"max_kw": 8, **DIESEL}}, "Raise `generator.max_kw` (a design with 10 kW meets it)."),
        (
            {"pv": {"kw": 30}, "battery": {"unit_kwh": 50, "max_units": 2}},
            "Raise `battery.max_units` (a design with 150",
        ),
        ({"pv": {"kw": 30}, "battery": {"kwh": 200, "kw": 5}}, "Raise `battery.kw`."),
        ({"pv": {"kw": 15}, "battery": {"kwh": 50}}, "meets it) and `battery.kwh` ("),
        ({"pv": {"cost_per_kw": 1}}, "No size is enough: add a `battery` or a `generator`"),
    ],
)
def test_a_target_that_cannot_be_met_names_the_limit_to_raise(keys, advice):
    outcome = outcome_of(MadeUp(load_kw=10.0, pv_per_kw=HALF_DAYS), **keys)
    assert outcome.status == "infeasible"
    assert advice in outcome.message
    pd.testing.assert_frame_equal(outcome.tables["minigrid"], pd.DataFrame([{"feasible": False}]))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"battery": {"kwh": 5}}, "something that supplies power"),
        ({"generator": {"kw": 5, "litres_per_kwh": 0.3}}, "`litres_per_kwh` needs it"),
        ({"generator": {"kw": 5, "fuel_price": 0.1, **DIESEL}}, "cannot go with `fuel_price`"),
        ({"generator": {"kw": 5, **DIESEL, "litres_per_kwh": 0.05}}, "holds less energy"),
        ({"generator": {"kw": 5, "heat_per_kwh": 1}}, "no use for heat"),
        ({"grid": {"tariff": "t", "outages": {"hours": "18:30-20:00"}}}, "on the hour"),
        ({"grid": {"tariff": "t", "outages": {"hours_per_day": 22}}}, "must be at least 11"),
        ({"pv": {"kw": 5}, "second_stage_year": 5}, "every size is fixed"),
        ({"pv": {"kw": 5}, "unserved_cost_per_kwh": 1, "weather_margin": 0.2}, "no effect without a target"),
    ],
)
def test_keys_that_cannot_work_are_refused(keys, words):
    with pytest.raises(ValidationError, match=words):
        settings_of(**keys)
