"""The search, against every design of a small space and against Microgrids.py."""

import itertools

import microgrids
import numpy as np
import pytest

import sunsize
from benchmarks.ouessant import FILE, Ouessant
from sunsize.pipeline.loading import parse_config
from sunsize.studies.minigrid import search
from sunsize.studies.minigrid.appraisal import TargetTest, appraise
from sunsize.studies.minigrid.costs import Costs
from sunsize.studies.minigrid.plants import plants_of
from sunsize.studies.minigrid.problem import CYCLE_CHARGING, DESIGN_COLUMNS
from sunsize.studies.minigrid.run import problem_of
from sunsize.studies.minigrid.space import spaces_of
from tests.helpers import reference_file
from tests.minigrid.plain import MadeUp, best_of, settings_of, simulate

DIESEL = {"fuel": "diesel", "fuel_price_per_litre": 1.1, "litres_per_kwh": 0.25, "idle_litres_per_kw_hour": 0.06}


@pytest.mark.slow
def test_the_answer_is_the_cheapest_by_a_plain_simulator_and_plain_sums():
    site, costs = MadeUp(), {}
    for pv, packs, units, soc in itertools.product(range(3), range(3), range(3), (None, 0.8)):
        keys = {"kwh": 60 * packs, "efficiency": 0.9, "units": units, "unit_kw": 7, "min_load": 0.3}
        if soc and not packs * units:
            continue
        hours = simulate(30 * pv * site.pv_per_kw, site.load_kw, [False] * 8760, charge_to_soc=soc, **keys)
        unserved, kwh, kw_hours = (sum(h[name] for h in hours) for name in ("unserved", "generated", "running_kw"))
        if unserved <= 0.01 * site.load_kw.sum():
            yearly = 1.1 * (0.25 * kwh + 0.06 * kw_hours) + 0.02 * kw_hours
            costs[30 * pv, 60 * packs, 7 * units, soc] = 30_000 * pv + 18_000 * packs + 5000 * units + 10 * yearly
    best = best_of(
        max_unserved_share=0.01,
        pv={"unit_kw": 30, "unit_cost": 30_000, "max_units": 2},
        battery={"unit_kwh": 60, "unit_cost": 18_000, "max_units": 2, "initial_soc": 0},
        generator={"unit_kw": 7, "unit_cost": 5000, "max_units": 2, "min_load": 0.3, "om_per_kw_hour": 0.02, **DIESEL},
    )
    *sizes, soc = min(costs, key=costs.get)
    assert list(best[["pv_kw", "battery_kwh", "generator_kw"]]) == sizes
    assert best["dispatch"] == ("cycle_charging" if soc else "load_following")
    assert best["net_present_cost"] == pytest.approx(min(costs.values()))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5))])
def test_the_best_of_each_kind_equals_brute_force(seed, monkeypatch):
    """Over trials, with a margin, and in odd seeds through years of growth and fade."""
    random, ages = np.random.default_rng(seed), seed % 2
    price = (random.uniform(0.6, 1.5, 3) * [12_000, 9000, 3000]).round()
    settings = settings_of(
        weather_model="spells",
        trials=6,
        confidence=0.8,
        finance={"years": 6, "load_growth": 0.04 * ages, "salvage": "linear"},
        pv={"unit_kw": 14, "unit_cost": price[0], "max_units": 8, "life_years": 25},
        battery={"unit_kwh": 35, "unit_kw": 6, "unit_cost": price[1], "max_units": 8, "calendar_fade": 0.03 * ages}
        | {"replace_after_cycles": 1200},
        generator={"unit_kw": 4, "unit_cost": price[2], "max_units": 4, "life_hours": 9000, "min_load": 0.3, **DIESEL},
        **({"lpsp": 0.03} if seed % 3 else {"max_unserved_share": 0.03}),
    )
    problem = problem_of(settings, MadeUp())
    costs, least = Costs(problem), {}
    designs = np.zeros((9 * 9 * 5 * 2, DESIGN_COLUMNS))
    counts = np.array(list(itertools.product(range(9), range(9), range(5), range(2))))
    designs[:, [0, 2, 3, 4, CYCLE_CHARGING]] = counts[:, [0, 1, 1, 2, 3]] * [14, 35, 6, 4, 1]
    test = TargetTest(problem, plants_of(problem, designs), every_year=True)
    passes = np.sum([test.excess(trial) > 0 for trial in range(6)], axis=0) <= 1
    for (pv, packs, units, _), judged in zip(counts[passes], appraise(costs, designs[passes]), strict=True):
        kind = "pv_battery" if not units else "hybrid" if pv or packs else "generator_only"
        least[kind] = min(least.get(kind, np.inf), judged.net_present_cost)
    for most in (0, 1000):  # by differential evolution, and by trying all
        monkeypatch.setattr(search, "MOST_TO_TRY_ALL", most)
        found = search.best_of_each_kind(costs, spaces_of(problem))
        assert {own.space.kind.name: own.appraisal.net_present_cost for own in found} == pytest.approx(least)
    assert "hybrid" in least


def run_on(island, folder, **keys):
    config = parse_config(island.config(folder, **keys))
    return sunsize.run_case(config, config.cases[0])["minigrid_kinds"].set_index("kind")


@pytest.mark.parametrize("wind_kw", [pytest.param(0, marks=pytest.mark.slow), 900])
def test_ouessant_has_the_litres_hours_and_cost_of_microgrids_py(wind_kw, tmp_path):
    island = Ouessant(reference_file(FILE))
    running, costs = microgrids.simulate(island.peer(3000, 5000, wind_kw))
    ours = run_on(island, tmp_path, pv={"kw": 3000}, battery={"kwh": 5000}, wind={"kw": wind_kw}).iloc[0]
    assert list(ours[["fuel_litres", "generator_hours"]]) == pytest.approx([running.gen_fuel, running.gen_hours], 1e-3)
    assert list(ours[["net_present_cost", "lcoe"]]) == pytest.approx([costs.npc, costs.lcoe], rel=1e-3)


@pytest.mark.slow
def test_the_designs_chosen_for_ouessant_are_as_cheap_by_microgrids_py_as_its_own_best(tmp_path):
    island = Ouessant(reference_file(FILE))
    kinds = run_on(island, tmp_path)
    for kind, has_wind in (("hybrid", False), ("with_wind", True)):
        chosen = island.peer_cost(kinds.loc[kind, ["pv_kw", "battery_kwh", "wind_kw"]])
        assert chosen <= 1.005 * island.peer_best_cost(has_wind)
