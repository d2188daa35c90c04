import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from sunsize.errors import UserError
from sunsize.studies.offgrid.backup import replay
from sunsize.studies.offgrid.grid_walk import GridWalk
from sunsize.studies.offgrid.run import size_strategies
from tests.helpers import GREENSBORO, YEAR, from_file, query, run_in_folder, run_one, write_series
from tests.offgrid import plain

HOUSE = {"source": "home_model", "wiring": "dc", "solar_water_heating": True}
VILLAGE = {
    "study": "offgrid",
    "site": "s",
    "load": "l",
    "homes": 2,
    "trials": 3,
    "interconnection_cost": 200,
    "pv": {"unit_kw": 1, "unit_cost": 2000},
    "battery": {"unit_kwh": 5, "unit_cost": 2000, "life_years": 10},
}
DIESEL = {"unit_kw": 1, "unit_cost": 900, "fuel_price": 0.15, "fuel_co2_kg_per_kwh": 0.27}


def run(load=HOUSE, **keys):
    return run_one(VILLAGE | keys, sites={"s": GREENSBORO}, loads={"l": load})


def shortfalls_kw(pv_kw, load_kw, capacity_kwh):
    """By hour, for a battery that starts half full and keeps the root of 0.9 each way."""
    stored, short = capacity_kwh / 2, []
    for surplus in (pv_kw - load_kw).tolist():
        stored = min(capacity_kwh, stored + surplus * 0.9 ** (0.5 if surplus > 0 else -0.5))
        short.append(max(-stored, 0) * 0.9**0.5)
        stored = max(stored, 0)
    return np.array(short)


def least_cost_by_exhaustion(problem, load_of, homes_served):
    """For one system, over one year without discounting."""
    generator, costs = problem.settings.generator, []
    for pv_units, battery_units in itertools.product(
        range(homes_served, 12 * homes_served + 1), range(10 * homes_served + 1)
    ):
        short = np.array([shortfalls_kw(t.pv_per_kw * pv_units, load_of(t), battery_units * 4) for t in problem.trials])
        for generator_units in range(generator.min_units * homes_served, generator.max_units * homes_served + 1):
            if (
                (short > generator_units * 0.5 + 1e-9).sum(axis=1) <= 3
            ).sum() >= 4:  # 2% of the hours, in 80% of the trials
                fuel_kwh = np.minimum(short, generator_units * 0.5).sum(axis=1).mean() / generator.efficiency
                costs.append(
                    pv_units * 1000
                    + battery_units * 2100
                    + generator_units * generator.unit_cost
                    + fuel_kwh * generator.fuel_price
                )
    return min(costs)


def cost_of(problem, design):
    generator = problem.settings.generator
    kwh = np.mean([replay(problem, design, trial).backup_kw[0].sum() for trial in problem.trials])
    running = design.generator_units.sum() * generator.unit_cost + kwh / generator.efficiency * generator.fuel_price
    return design.pv_units.sum() * 1000 + design.battery_units.sum() * 2100 + running


def made_up_problem(seed, generator):
    keys = {"generator": {"unit_kw": 0.5, "max_units": 5} | generator, "finance": {"years": 1, "discount_rate": 0}}
    problem = plain.made_up_problem(seed, homes=2, load=["small", "large"], **keys)
    problem.trials.record = SimpleNamespace(peak_kw=2.0)
    return problem


OFFERS = [
    {"unit_cost": 300, "fuel_price": 20},
    {"unit_cost": 100, "fuel_price": 100},
    {"unit_cost": 1500, "fuel_price": 40},
    {"unit_cost": 9000, "fuel_price": 40},
    {"unit_cost": 500, "fuel_price": 5, "max_units": 1},
    {"unit_cost": 4000, "fuel_price": 300, "min_units": 1},
]


@pytest.mark.parametrize(("seed", "generator"), list(enumerate(OFFERS)))
def test_designs_cost_what_an_exhaustive_search_finds_and_meet_the_target(seed, generator):
    problem = made_up_problem(seed, generator)
    designs = {strategy: sizing.design for strategy, sizing in size_strategies(problem).items()}
    alone = sum(least_cost_by_exhaustion(problem, lambda t, home=home: t.loads_kw[home], 1) for home in range(2))
    central = least_cost_by_exhaustion(problem, lambda trial: trial.loads_kw.sum(axis=0), 2)
    assert cost_of(problem, designs["isolated"]) == pytest.approx(alone)
    assert cost_of(problem, designs["centralized"]) == pytest.approx(central)
    assert cost_of(problem, designs["interconnected"]) <= alone + 1e-6
    for design in designs.values():
        met = [replay(problem, design, trial).outage_hours <= 3 for trial in problem.trials]
        assert (np.sum(met, axis=0) >= 4).all()


def test_the_walk_finds_a_cheaper_design_behind_a_step_in_the_generators_cost():
    walk = GridWalk(
        (5, 5),
        (1, 1),
        ((0, 60), (0, 60)),
        radius=3,
        equipment_cost=lambda pv_units, battery_units: pv_units + battery_units,
    )
    while points := walk.next_points():
        walk.costs |= {
            (pv_units, battery_units): pv_units + battery_units + (0 if pv_units >= 31 and battery_units >= 17 else 50)
            for pv_units, battery_units in points
        }
    assert min(walk.costs, key=walk.costs.get) == (31, 17)


def test_the_life_cycle_cost_of_running_on_a_generator_alone_by_hand(tmp_path):
    generator = {"kw": 2, "cost_per_kw": 500, "life_years": 10, "efficiency": 0.25, "om_per_kwh": 0.1} | {
        "fuel_price": 0.1,
        "fuel_co2_kg_per_kwh": 0.2,
        "om_per_kw_year": 5,
    }
    keys = {name: VILLAGE[name] | {"max_units": 0} for name in ("pv", "battery")} | {"finance": {"discount_rate": 0}}
    load = from_file(write_series(tmp_path / "load.csv", 1.0 + YEAR.hour % 2))
    tables = run(load, homes=1, strategies=["isolated"], generator=generator, **keys)
    kwh = 1.5 * 8760
    expected = {"generator_hours": 8760, "fuel_kwh": 4 * kwh, "co2_kg": 0.8 * kwh, "capital_cost": 1000, "lpsp": 0}
    expected["life_cycle_cost"] = 2 * 1000 + 20 * (10 + 0.5 * kwh)
    assert tables["offgrid"].iloc[0][list(expected)].to_dict() == pytest.approx(expected)

    case = run(load, generator=generator | {"kw": 1.2}, **keys)["cases"].iloc[0]
    assert case["status"] == "infeasible"
    assert "Raise `generator.kw` (a home needs at most 2.0 kW)" in case["message"]


def test_a_generator_wins_when_cheap_and_loses_when_dear(tmp_path):
    scenario = VILLAGE | {"generator": DIESEL, "sweep": {"generator.unit_cost": [900, 900_000]}}
    run_in_folder(tmp_path, {"sites": {"s": GREENSBORO}, "loads": {"l": HOUSE}, "scenarios": {"v": scenario}})
    cheap, dear = (rows for _, rows in query(tmp_path, "FROM offgrid").groupby("generator_unit_cost"))
    assert (cheap["generator_kw"] > 0).all()
    assert (cheap["life_cycle_cost"] < 0.7 * cheap["no_generator_life_cycle_cost"]).all()
    assert (dear[["generator_kw", "fuel_kwh"]] == 0).all(axis=None)
    np.testing.assert_allclose(dear["life_cycle_cost"], dear["no_generator_life_cycle_cost"])
    assert "Without a generator the least is" in (tmp_path / "results/report.html").read_text(encoding="utf-8")


def test_with_heat_every_hour_balances_and_the_cost_falls():
    plain_cost = run(generator=DIESEL)["offgrid"]["life_cycle_cost"]
    tables = run(generator=DIESEL | {"heat_per_kwh": 1.5}, lpsp=0.001)
    assert (tables["offgrid"]["life_cycle_cost"] < plain_cost).all()
    searched = tables["offgrid_candidates"].query("strategy == 'centralized'")["life_cycle_cost_per_home"].min()
    assert tables["offgrid"].set_index("strategy").at["centralized", "life_cycle_cost"] == pytest.approx(2 * searched)
    hours = tables["offgrid_dispatch"]
    supply = hours[["pv_kw", "discharge_kw", "generator_kw", "heating_saved_kw", "unserved_kw"]].sum(axis=1)
    np.testing.assert_allclose(supply, hours[["load_kw", "charge_kw", "spilled_kw"]].sum(axis=1), atol=1e-6)
    assert hours.loc[hours["time"].dt.month == 1, "heating_saved_kw"].sum() > 100
    assert hours.loc[hours["time"].dt.month == 7, "heating_saved_kw"].sum() == 0


def test_the_paper_has_no_generator():
    with pytest.raises(UserError, match="generator cannot go with `as_published`"):
        run(generator=DIESEL, as_published=True)


def test_the_report_counts_the_trials_that_meet_the_target(tmp_path):
    alone = VILLAGE | {"strategies": ["centralized"], "trials": 10, "weather_margin": 0}
    scenarios = {"backed": alone | {"generator": DIESEL, "confidence": 1}, "plain": alone | {"confidence": 0.5}}
    scenarios["raised"] = alone | {"weather_margin": 0.2}
    run_in_folder(tmp_path, {"sites": {"s": GREENSBORO}, "loads": {"l": HOUSE}, "scenarios": scenarios})
    met = query(tmp_path, "FROM offgrid_trials WHERE scenario = 'plain' AND lpsp <= 0.001")
    report = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert "outage target in every trial," in report
    assert f"outage target in at least {len(met)} of the 10 trials," in report
    added = query(tmp_path, "SELECT (capital_cost - no_margin_capital_cost) FROM offgrid WHERE scenario = 'raised'")
    assert f"for 20% more demand, which adds {added.iloc[0, 0] / VILLAGE['homes']:,.0f} a home." in report
