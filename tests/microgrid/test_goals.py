"""Payback, CO2, outages and time limits."""

import numpy as np
import pytest

from sunsize.studies.microgrid.portfolio import Portfolio
from tests.helpers import YEAR
from tests.microgrid.made_up import ENGINE, EVENING, HOUR, LOSSLESS, MIDDAY, design_of, outcome_of

DEMAND = {"price": 0.1, "demand": [{"price": 20}]}
CO2 = {"grid_kg_per_kwh": 0.5}
BATTERY = {"cost_per_kwh": 100, "cost_per_kw": 100, "round_trip_efficiency": 0.81, "min_soc": 0.2}


def test_the_payback_limit_holds_for_the_design_as_a_whole():
    # The first 50 kW save 292 a year each, and the next 50 half that. All pay over 30 years.
    load_kw, pv = 50 + 50 * np.isin(HOUR, [10, 11]), {"cost_per_kw": 2190, "life_years": 30}
    assert design_of(load_kw, pv=pv)["pv_kw"] == pytest.approx(100)
    design = design_of(load_kw, pv=pv, finance={"max_payback_years": 9})
    assert design["pv_kw"] == pytest.approx(75)  # 75 × 2,190 = 9 × (50 × 292 + 25 × 146)
    assert design["payback_years"] == pytest.approx(9)
    assert design_of(load_kw, pv=pv, finance={"max_payback_years": 7})["pv_kw"] == 0


def test_what_existing_panels_save_does_not_pay_back_a_new_battery():
    design = design_of(100 + 48 * EVENING, DEMAND, pv={"kw": 100}, battery={"cost_per_kwh": 1200, **LOSSLESS})
    assert design["baseline_cost"] == pytest.approx((100 * 7300 + 48 * 365) * 0.1 + 148 * 240)
    assert design["payback_years"] == pytest.approx(1200 / 240)


def test_a_fixed_design_that_misses_the_payback_limit_says_by_how_much():
    outcome = outcome_of(100, pv={"kw": 50, "cost_per_kw": 2920}, finance={"max_payback_years": 5})
    assert outcome.status == "infeasible"
    assert "the cheapest takes 10.0" in outcome.message


def test_generation_that_pays_by_export_alone_asks_for_a_limit():
    outcome = outcome_of(100, {"price": 0.2, "export": {"price": 0.15}}, pv={"cost_per_kw": 1000})
    assert outcome.status == "infeasible"
    assert "`export_limit_kw`" in outcome.message


def test_the_cleanest_design_is_the_cheapest_that_cuts_all_it_can():
    design = design_of(100, pv={"cost_per_kw": 5000}, co2=CO2, objective="co2")
    assert design["pv_kw"] == pytest.approx(100, rel=0.01)
    assert design["co2_kg"] == pytest.approx(100 * 7300 * 0.5, rel=0.002)


def test_the_front_runs_in_even_steps_from_the_cheapest_to_the_cleanest():
    tables = outcome_of(100, pv={"cost_per_kw": 5000}, co2=CO2, objective="front", front_points=3).tables
    front = tables["microgrid_front"]
    assert front["pv_kw"].tolist() == pytest.approx([0, 50, 100], rel=0.01)
    assert front["annual_cost"].tolist() == pytest.approx((175_200 + front["pv_kw"] * (500 - 292)).tolist())
    assert tables["microgrid"]["pv_kw"].item() == 0


def test_a_battery_is_sized_for_the_worst_start_of_an_outage():
    load_kw = np.full(8760, 100.0)
    load_kw[5000:5002] = 300  # in no typical day
    tables = outcome_of(load_kw, battery=BATTERY, outage={"load_share": 0.5, "hours": 4}).tables
    design, survived = tables["microgrid"].iloc[0], tables["microgrid_outage"]["hours_survived"]
    assert design["battery_kw"] == pytest.approx(150)
    assert design["battery_kwh"] == pytest.approx(0.5 * 800 / 0.9 / 0.8)
    assert design["least_hours_survived"] == 4
    assert survived[[0, 4998, 5000, 5002]].tolist() == [8, 4, 4, 8]


def test_pv_counts_in_an_outage_and_a_generator_makes_a_long_one_cheaper():
    keys = {"pv": {"kw": 600}, "battery": {"cost_per_kwh": 1000, **LOSSLESS}, "outage": {"load_share": 1, "hours": 48}}
    assert design_of(100, {"price": 0.05}, **keys)["battery_kwh"] == pytest.approx(2000)
    design = design_of(100, {"price": 0.05}, generators={"engine": ENGINE | {"cost_per_kw": 500}}, **keys)
    assert design[["generator_kw", "battery_kwh", "least_hours_survived"]].tolist() == [100, 0, 720]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"pv": {"cost_per_kw": 1000}}, "Add a `battery` or `generators`"),
        ({"battery": BATTERY | {"max_kw": 30}}, "20.0 kW more than all that is on offer"),
        ({"battery": BATTERY | {"max_kwh": 150}}, "150 kWh, lasts 2 of those hours"),
        ({"generators": {"engine": ENGINE | {"unit_kw": 20, "max_units": 2}}}, "10.0 kW more"),
        ({"battery": BATTERY, "finance": {"max_payback_years": 10}}, "meets `outage` pays back in 10 years"),
    ],
)
def test_an_outage_that_nothing_allowed_can_meet_gives_the_cause(keys, cause):
    outcome = outcome_of(100, outage={"load_share": 0.5, "hours": 4}, **keys)
    assert outcome.status == "infeasible"
    assert cause in outcome.message


def test_with_no_time_at_all_the_answer_is_no_worse_than_business_as_usual():
    outcome = outcome_of(100, pv={"cost_per_kw": 1000}, solver={"time_limit_seconds": 1e-6})
    design = outcome.tables["microgrid"].iloc[0]
    assert (outcome.status, design["solver_status"]) == ("time_limit", "time_limit")
    assert design["annual_cost"] <= design["baseline_cost"]
    assert design["mip_gap"] is None or design["annual_cost"] * (1 - design["mip_gap"]) <= 175_200 - 100 * 192


def test_a_time_limit_keeps_the_best_answer_and_a_gap_that_holds_the_optimum(monkeypatch):
    """Time is up just as the proof begins, however slow the machine is."""
    prove = Portfolio.prove

    def with_no_time_left(portfolio, *arguments, **keys):
        portfolio._relaxation.solver.restart_clock(1e-9)
        return prove(portfolio, *arguments, **keys)

    load_kw = 40 + 60 * np.random.default_rng(0).random(8760) + 40 * MIDDAY + 3 * YEAR.month.to_numpy()
    keys = {
        "generators": {
            "own": ENGINE | {"om_per_kwh": 0.03, "min_load": 0.9, "cost_per_kw": 100, "min_units": 2, "max_units": 2}
        }
    }
    keys |= {"battery": BATTERY, "export_limit_kw": 0}
    with monkeypatch.context() as patch:
        patch.setattr(Portfolio, "prove", with_no_time_left)
        hurried = outcome_of(load_kw, DEMAND, solver={"gap": 0}, **keys)
    design = hurried.tables["microgrid"].iloc[0]
    assert hurried.status == "time_limit"
    assert f"{design['mip_gap']:.2%} better" in hurried.message
    other = design_of(load_kw, DEMAND, solver={"gap": 0.2}, **keys)
    assert 0 < design["annual_cost"] * (1 - design["mip_gap"]) <= other["annual_cost"]
    assert other["annual_cost"] * (1 - other["mip_gap"]) <= design["annual_cost"]


def test_the_gap_is_proven_where_wasting_energy_in_a_battery_would_pay():
    terms = {"energy": [{"price": -0.02, "hours": "10:00-14:00"}, {"price": 0.2, "hours": "rest"}]}
    design = design_of(100, terms, battery={"cost_per_kwh": 300, "round_trip_efficiency": 0.81})
    # The store carries the other 20 hours, and fills while prices are negative.
    assert design["annual_cost"] == pytest.approx(2000 / 0.9 * 30 - (400 + 2000 / 0.81) * 365 * 0.02, rel=0.01)
    assert design["mip_gap"] <= 0.01


def test_a_dated_outage_asks_only_for_its_own_hours():
    load_kw = np.where((YEAR.month == 8) & (YEAR.day == 15) & (HOUR >= 14), 160.0, 100.0)
    load_kw[100] = 900
    outage = {"load_share": 0.5, "hours": 4, "start": ["08-15 13:00", "2019-02-01 09:00"]}
    design = design_of(load_kw, battery={"cost_per_kwh": 100, "cost_per_kw": 100, **LOSSLESS}, outage=outage)
    assert design[["battery_kwh", "battery_kw", "least_hours_survived"]].tolist() == pytest.approx([50 + 240, 80, 4])


def test_fuel_on_site_runs_out_and_a_battery_must_make_up_the_rest():
    # 1,000 kWh of fuel make 330 kWh, of the 500 that ten hours take.
    keys = {
        "generators": {"own": {"kw": 50, "efficiency": 0.33, "fuel_on_site_kwh": 1000}},
        "outage": {"load_share": 0.5, "hours": 10},
    }
    design = design_of(100, {"price": 0.05}, battery={"cost_per_kwh": 100, **LOSSLESS}, **keys)
    assert design["battery_kwh"] == pytest.approx(170, rel=0.02)
    assert design["least_hours_survived"] == 10
    message = outcome_of(100, **keys).message
    assert "lasts 6 of those hours" in message and "`generators.own.fuel_on_site_kwh`" in message
