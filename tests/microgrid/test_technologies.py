"""Each technology just below and just above the price at which it pays."""

import numpy as np
import pytest

from tests.helpers import YEAR, made_up_weather
from tests.microgrid.made_up import ENGINE, EVENING, HOUR, LOSSLESS, MIDDAY, design_of, outcome_of

WORTH_IT = pytest.mark.parametrize(("price_share", "bought"), [(0.97, 1), (1.03, 0)], ids=["cheap", "dear"])
DEMAND = {"price": 0.1, "demand": [{"price": 20}]}
GAS_FOR_HEAT = 0.033 / 0.8


@WORTH_IT
def test_pv_is_bought_while_its_output_is_worth_its_price(price_share, bought):
    design = design_of(100, pv={"cost_per_kw": 1460 * 0.2 * 10 * price_share})
    assert design["pv_kw"] == pytest.approx(100 * bought)
    assert design["baseline_cost"] == pytest.approx(100 * 8760 * 0.2)
    assert design["savings"] == pytest.approx(bought * 100 * 292 * 0.03)


@WORTH_IT
def test_a_fixed_cost_must_be_earned_too(price_share, bought):
    design = design_of(100, pv={"cost_per_kw": 2000, "fixed_cost": 100 * 920 * price_share})
    assert design["pv_kw"] == pytest.approx(100 * bought)
    assert design["capital_cost"] == pytest.approx(bought * (200_000 + 92_000 * price_share))


def test_whole_kits_stop_at_the_last_that_pays():
    # The fourth kit of 30 kW would have only 10 kW used.
    assert design_of(100, pv={"unit_kw": 30, "unit_cost": 30 * 2000})["pv_kw"] == 90
    assert design_of(100, pv={"unit_kw": 30, "unit_cost": 30 * 900})["pv_kw"] == 120


@WORTH_IT
def test_a_battery_is_bought_while_the_peak_that_it_cuts_is_worth_its_price(price_share, bought):
    # 48 kW for one hour spreads to 2 kW all day. Each kW cut takes a kW and a kWh, and saves 240 a year.
    battery = {"cost_per_kwh": 1400 * price_share, "cost_per_kw": 1000 * price_share, **LOSSLESS}
    design = design_of(100 + 48 * EVENING, DEMAND, battery=battery)
    assert design[["battery_kw", "battery_kwh"]].tolist() == pytest.approx([46 * bought] * 2)
    assert design["peak_kw"] == pytest.approx(148 - 46 * bought)


def test_a_batterys_energy_and_power_are_sized_apart_within_its_hours():
    load_kw, battery = 100 + 48 * np.isin(HOUR, [18, 19]), {"cost_per_kwh": 100, "cost_per_kw": 100, **LOSSLESS}
    assert design_of(load_kw, DEMAND, battery=battery)[["battery_kw", "battery_kwh"]].tolist() == pytest.approx(
        [44, 88]
    )
    assert design_of(load_kw, DEMAND, battery=battery | {"max_hours": 1})["battery_kw"] == pytest.approx(88)
    assert design_of(load_kw, DEMAND, battery=battery | {"min_hours": 4})["battery_kwh"] == pytest.approx(176)


@WORTH_IT
def test_solar_thermal_is_bought_while_the_gas_that_it_saves_is_worth_its_price(price_share, bought):
    overcast = made_up_weather(ghi_w_m2=500 * MIDDAY, dhi_w_m2=500 * MIDDAY, temp_air_c=15.0)
    # Level collectors take 500 W/m² and lose 2 × 35 / 0.7 = 100 of it.
    collectors = {"tilt_deg": 0, "heat_loss_w_m2_k": 2, "cost_per_kw": 0.4 * 1460 * GAS_FOR_HEAT * 10 * price_share}
    design = design_of(10, sky=overcast, uses={"hot_water": 20}, solar_thermal=collectors)
    assert design["solar_thermal_kw"] == pytest.approx(50 * bought, rel=1e-3)
    assert design["gas_kwh"] == pytest.approx(20 * (8760 - 1460 * bought) / 0.8, rel=1e-3)


@WORTH_IT
def test_heat_storage_is_bought_while_the_heat_that_it_keeps_is_worth_its_price(price_share, bought):
    # A unit that exists gives 50 kW of heat all day. The evening's 90 kWh leaves 40 for the boiler.
    chp = {"own": {"kw": 50, "efficiency": 0.33, "heat_per_kwh": 1, "min_load": 1}}
    tank = {"cost_per_kwh": 365 * GAS_FOR_HEAT * 10 * price_share, **LOSSLESS}
    design = design_of(50, uses={"space_heat": 90 * EVENING}, generators=chp, heat_storage=tank)
    assert design["heat_storage_kwh"] == pytest.approx(40 * bought)
    assert design["gas_kwh"] == pytest.approx(40 * 365 / 0.8 * (1 - bought), abs=1e-3)
    assert design["replayed_cost"] == pytest.approx(design["annual_cost"], rel=1e-4)


@WORTH_IT
def test_an_absorption_chiller_is_bought_while_the_electricity_that_it_saves_is_worth_its_price(price_share, bought):
    # 50 kW of spare heat gives 35 kW of cooling, which saves 7 kW at a COP of 5. Gas would cost 0.29 a kWh saved.
    chp = {"own": {"kw": 50, "efficiency": 0.33, "heat_per_kwh": 1}}
    chiller = {"cop": 0.7, "electric_cop": 5, "cost_per_kw": 8760 * 0.2 / 5 * 10 * price_share}
    design = design_of(60, uses={"cooling": 6, "refrigeration": 4}, generators=chp, absorption_chiller=chiller)
    assert design["absorption_chiller_kw"] == pytest.approx(35 * bought)
    assert design["import_kwh"] == pytest.approx((20 - 7 * bought) * 8760)


@WORTH_IT
def test_generators_are_bought_in_whole_units_while_they_undercut_the_grid(price_share, bought):
    outcome = outcome_of(120, generators={"engine": ENGINE | {"cost_per_kw": 8760 * 0.1 * 10 * price_share}})
    design = outcome.tables["microgrid"].iloc[0]
    assert design["generator_kw"] == 100 * bought
    assert design["fuel_kwh"] == pytest.approx(100 * 8760 / 0.33 * bought)
    assert outcome.tables["microgrid_generators"]["units"].tolist() == [2] * bought


@pytest.mark.parametrize(("heat_kw", "generator_kw"), [(50, 50), (0, 0)])
def test_heat_recovery_pays_only_where_there_is_a_use_for_the_heat(heat_kw, generator_kw):
    chp = ENGINE | {"heat_per_kwh": 1, "cost_per_kw": 8760 * (0.1 + GAS_FOR_HEAT / 2) * 10}
    assert design_of(120, uses={"hot_water": heat_kw}, generators={"chp": chp})["generator_kw"] == generator_kw


def test_a_generator_stays_off_below_its_minimum_load():
    engine = {"own": {"kw": 50, "efficiency": 0.33, "min_load": 0.7}}
    design = design_of(20 + 20 * MIDDAY, generators=engine, export_limit_kw=0)
    assert design["generator_kwh"] == pytest.approx(40 * 1460)


def test_a_generator_spends_its_yearly_hours_when_prices_are_highest():
    terms = {"energy": [{"price": 0.5, "hours": "18:00-19:00"}, {"price": 0.2, "hours": "rest"}]}
    design = design_of(50, terms, generators={"own": {"kw": 50, "efficiency": 0.33, "max_hours_per_year": 365}})
    assert design["annual_cost"] == pytest.approx(50 * 365 * (23 * 0.2 + 0.1), rel=1e-3)


@WORTH_IT
def test_load_is_dropped_while_that_costs_less_than_the_demand_charge(price_share, bought):
    tranche = {"share": 0.1, "cost_per_kwh": (0.1 + 240 / 365) * price_share}
    design = design_of(100 + 100 * EVENING, DEMAND, demand_response=[tranche])
    assert design["peak_kw"] == pytest.approx(200 - 20 * bought)


def test_demand_response_keeps_to_its_hours():
    outcome = outcome_of(100, demand_response=[{"share": 0.1, "cost_per_kwh": 0.05, "max_hours_per_year": 200}])
    costs = outcome.tables["microgrid_costs"].set_index("line").loc["demand_response"]
    assert costs["annual_cost"] == pytest.approx(10 * 200 * 0.05)
    assert costs["replayed_cost"] <= 10 * 200 * 0.05 + 1e-6


def test_panels_and_collectors_share_the_roof():
    overcast = made_up_weather(ghi_w_m2=500 * MIDDAY, dhi_w_m2=500 * MIDDAY)
    keys = {"pv": {"cost_per_kw": 100, "module_efficiency": 0.2}, "solar_thermal": {"kw": 70, "efficiency": 0.7}}
    assert design_of(100, sky=overcast, roof_area_m2=400, **keys)["pv_kw"] == pytest.approx((400 - 100) * 0.2)
    assert "cover 100 m²" in outcome_of(100, sky=overcast, roof_area_m2=50, **keys).message


def test_net_metering_pays_for_pv_up_to_the_export_limit():
    terms = {"price": 0.2, "export": {"rule": "net_metering"}}
    design = design_of(100, terms, pv={"cost_per_kw": 2000}, export_limit_kw=30)
    assert design[["pv_kw", "export_kwh"]].tolist() == pytest.approx([130, 30 * 1460])
    # With no limit, it stops where the year's exports cancel its imports.
    assert design_of(100, terms, pv={"cost_per_kw": 2000})["pv_kw"] == pytest.approx(600)


def test_a_site_cannot_buy_cheaply_and_sell_dearly_in_the_same_hour():
    terms = {"price": 0.1, "export": {"price": 0.3}}
    design = design_of(100, terms, pv={"kw": 150}, solver={"time_limit_seconds": 20})
    assert design["annual_cost"] == pytest.approx(100 * (8760 - 1460) * 0.1 - 50 * 1460 * 0.3)


@WORTH_IT
def test_a_carbon_tax_can_make_pv_pay(price_share, bought):
    co2 = {"grid_kg_per_kwh": [0.5 if 10 <= hour < 14 else 0.1 for hour in range(24)], "tax_per_kg": 0.1}
    design = design_of(100, pv={"cost_per_kw": 1460 * 0.25 * 10 * price_share}, co2=co2)
    assert design["pv_kw"] == pytest.approx(100 * bought)
    assert design["co2_kg"] == pytest.approx(100 * (7300 * 0.1 + 1460 * 0.5 * (1 - bought)))


def test_gas_is_priced_by_month():
    prices = [0.05] + [0.02] * 11
    design = design_of(0, uses={"gas": 10 * (YEAR.month <= 2)}, gas={"price_per_kwh": prices, "fixed_per_month": 65})
    assert design["annual_cost"] == pytest.approx(10 * 24 * (31 * 0.05 + 28 * 0.02) + 12 * 65)


@WORTH_IT
def test_a_battery_cycles_while_that_saves_more_than_its_wear_costs(price_share, bought):
    terms = {"energy": [{"price": 0.4, "hours": "18:00-19:00"}, {"price": 0.1, "hours": "rest"}]}
    battery = {"kwh": 10, "kw": 10, "cost_per_kwh": 100, "wear_cost_per_kwh": 0.3 * price_share, **LOSSLESS}
    tables = outcome_of(20, terms, battery=battery).tables
    wear = tables["microgrid_costs"].set_index("line").loc["wear", ["annual_cost", "replayed_cost"]]
    assert wear.tolist() == pytest.approx([3650 * 0.3 * price_share * bought] * 2)
    assert tables["designs"]["npv"].item() == pytest.approx(36_500 * 0.3 * 0.03 * bought - 1000)


@pytest.mark.parametrize("export", [False, True])
def test_a_battery_sells_only_if_it_may(export):
    terms = {
        "energy": [{"price": 0.4, "hours": "18:00-19:00"}, {"price": 0.1, "hours": "rest"}],
        "export": {"periods": [{"price": 0.3, "hours": "18:00-19:00"}]},
    }
    design = design_of(4, terms, battery={"kwh": 10, "kw": 10, "cost_per_kwh": 100, "export": export, **LOSSLESS})
    saved = 365 * (4 * 0.3 + export * 6 * 0.2) - 100
    assert design[["savings", "replayed_savings"]].tolist() == pytest.approx([saved] * 2)
