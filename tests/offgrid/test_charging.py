"""Generators that charge the battery, against the plain simulator of the mini-grid."""

import itertools

import numpy as np
import pytest

from sunsize.studies.offgrid.backup import replay
from sunsize.studies.offgrid.run import size_strategies
from tests.helpers import YEAR, from_file, write_series
from tests.minigrid.plain import simulate
from tests.offgrid.test_generator import VILLAGE, made_up_problem, run

DIESEL = {"fuel": "diesel", "litres_per_kwh": 0.25, "idle_litres_per_kw_hour": 0.08, "min_load": 0.4}


def plain_cost(problem, pv_units, battery_units, units, rule):
    """Of a central system, or infinity if it misses the target."""
    generator, met, litres = problem.settings.generator, 0, 0
    keys = {"kwh": 4 * battery_units, "efficiency": 0.9, "soc": 0.5, "units": units, "unit_kw": 0.5, "min_load": 0.4}
    for trial in problem.trials:
        series = (trial.pv_per_kw * pv_units, trial.loads_kw.sum(axis=0), [False] * problem.trials.hours)
        hours = simulate(*series, charge_to_soc=0.8 if rule == "cycle_charging" else None, **keys)
        met += sum(hour["unserved"] > 0 for hour in hours) <= 3
        litres += sum(0.25 * hour["generated"] + 0.08 * hour["running_kw"] for hour in hours) / 5
    price = pv_units * 1000 + battery_units * 2100 + units * generator.unit_cost
    return price + litres * generator.fuel_price_per_litre if met >= 4 else np.inf


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "unit_cost", "price"), [(0, 300, 300), (1, 2500, 200)])
def test_the_central_design_is_the_cheapest_of_all_under_either_rule(seed, unit_cost, price):
    offer = DIESEL | {"unit_cost": unit_cost, "fuel_price_per_litre": price, "max_units": 3, "dispatch": "best"}
    problem = made_up_problem(seed, offer)
    sizings = size_strategies(problem)
    design = sizings["centralized"].design
    own = (design.pv_units[0], design.battery_units[0], design.generator_units[0], design.dispatch)
    every = itertools.product(range(2, 12), range(6), range(7), ("load_following", "cycle_charging"))
    assert plain_cost(problem, *own) == pytest.approx(min(plain_cost(problem, *each) for each in every))
    assert sizings["centralized"].candidates["cost"].min() == pytest.approx(plain_cost(problem, *own))
    for sizing in sizings.values():
        met = [replay(problem, sizing.design, trial).outage_hours <= 3 for trial in problem.trials]
        assert (np.sum(met, axis=0) >= 4).all()


@pytest.mark.slow
def test_with_heat_and_cycle_charging_every_hour_balances_and_the_search_costs_what_the_replay_does():
    generator = DIESEL | {"unit_kw": 1, "unit_cost": 900, "fuel_price_per_litre": 1.2, "life_hours": 5000}
    tables = run(generator=generator | {"heat_per_kwh": 1.2, "dispatch": "cycle_charging", "om_per_kw_hour": 0.03})
    summary, hours = tables["offgrid"].set_index("strategy"), tables["offgrid_dispatch"]
    assert set(summary["dispatch"]) == {"cycle_charging"}
    searched = tables["offgrid_candidates"].groupby("strategy")["life_cycle_cost_per_home"].min()
    shared = ["centralized", "interconnected"]
    assert list(summary.loc[shared, "life_cycle_cost"]) == pytest.approx(list(2 * searched[shared]), rel=1e-3)
    supply = hours[["pv_kw", "discharge_kw", "generator_kw", "heating_saved_kw", "unserved_kw"]].sum(axis=1)
    np.testing.assert_allclose(supply, hours[["load_kw", "charge_kw", "spilled_kw"]].sum(axis=1), atol=1e-6)
    assert hours.query("pv_kw == 0").groupby("strategy")["charge_kw"].sum().min() > 100


@pytest.mark.parametrize(("min_load", "kwh"), [(0, 0.5 + 3), pytest.param(0.5, 1 + 3, marks=pytest.mark.slow)])
def test_litres_and_wear_of_a_generator_alone_by_hand(min_load, kwh, tmp_path):
    """One unit runs in even hours and two in odd ones, so each runs 6,570 hours a year."""
    generator = DIESEL | {"unit_kw": 2, "unit_cost": 500, "fuel_price_per_litre": 1, "min_load": min_load}
    generator |= {"life_hours": 4 * 6570, "om_per_kw_hour": 0.02}
    keys = {name: VILLAGE[name] | {"max_units": 0} for name in ("pv", "battery")} | {"finance": {"discount_rate": 0}}
    load = from_file(write_series(tmp_path / "load.csv", 0.5 + 2.5 * (YEAR.hour % 2)))
    row = run(load, homes=1, strategies=["isolated"], generator=generator, **keys)["offgrid"].iloc[0]
    litres = 4380 * (0.25 * kwh + 0.08 * 6)
    assert list(row[["generator_kw", "fuel_litres"]]) == pytest.approx([4, litres])
    assert row["life_cycle_cost"] == pytest.approx(5 * 1000 + 20 * (litres + 0.02 * 4380 * 6))
