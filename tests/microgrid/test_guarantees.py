"""The study against other solvers, the billing code, and its own rules."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.core as pyo
import pytest

from benchmarks.pypsa_microgrid import least_cost
from sunsize.solver.model import Solver
from sunsize.solver.plain import solve_plainly
from sunsize.studies.microgrid import run as run_module
from sunsize.studies.microgrid.audit import audit_goal, broken_rules
from sunsize.studies.microgrid.equipment import items_of
from sunsize.studies.microgrid.formulation import Formulation, Goal
from sunsize.tariffs.billing import bill
from sunsize.tariffs.schedule import lay_out
from tests.helpers import YEAR
from tests.microgrid.made_up import ENGINE, HOUR, QUARTERS, MadeUp, case_of, design_of, outcome_of, settings_of

PEAK_HOURS = (HOUR >= 12) & (HOUR < 18)
TERMS = {
    "energy": [{"price": 0.17, "hours": "12:00-18:00"}, {"price": 0.08, "hours": "rest"}],
    "demand": [{"price": 15}, {"price": 9, "hours": "12:00-18:00"}],
}
PV = {"cost_per_kw": 1500, "om_per_kw_year": 5, "life_years": 30}
BATTERY = {
    "cost_per_kwh": 150,
    "cost_per_kw": 200,
    "life_years": 8,
    "round_trip_efficiency": 0.81,
    "min_soc": 0.3,
    "self_discharge": 0.001,
    "min_hours": 0.25,
    "max_hours": 4,
}
SUN = np.maximum(np.sin((HOUR - 6) * np.pi / 12), 0)


def site(days=365):
    """A load and PV output that repeat after some days."""
    random = np.random.default_rng(1)
    noise, clearness = np.resize(random.random(24 * days), 8760), np.resize(random.random(days).repeat(24), 8760)
    return 60 + 50 * SUN + 40 * (HOUR == 19) + 30 * noise, SUN * (0.4 + 0.4 * clearness)


@pytest.mark.slow
def test_the_hourly_optimum_is_pypsas():
    """The year is 73 copies of five days, so PyPSA needs only those. The benchmark gives it a real year."""
    load_kw, pv_per_kw = site(days=5)
    scenario = {"pv": PV, "battery": BATTERY, "finance": {"discount_rate": 0.05}}
    design = design_of(load_kw, TERMS, pv_per_kw, resolution="hourly", **scenario)
    hours = slice(120)
    charges = [(12 * 15, HOUR[hours] >= 0), (12 * 9, PEAK_HOURS[hours])]
    peer = least_cost(load_kw[hours], pv_per_kw[hours], 73 * np.where(PEAK_HOURS, 0.17, 0.08)[hours], charges, scenario)
    assert min(design[["pv_kw", "battery_kwh"]]) > 10
    assert design["annual_cost"] == pytest.approx(peer, rel=2e-4)
    assert design["replayed_savings"] < design["foresight_savings"] <= design["savings"]


@pytest.fixture(scope="module")
def everything():
    """A case in which every technology is at work."""
    load_kw, pv_per_kw = site()
    inputs = MadeUp(
        {"load": load_kw, "hot_water": 150.0 * (HOUR == 7) + 10, "cooling": 10 * SUN},
        TERMS | {"export": {"rule": "net_billing", "price": 0.05}, "fixed_per_day": 2},
        pv_per_kw,
    )
    settings = settings_of(
        end_uses={"hot_water": "hot_water", "cooling": "cooling"},
        pv={"kw": 250},
        battery={"kwh": 100, "kw": 40, "min_soc": 0.2, "self_discharge": 0.001},
        heat_storage={"kwh": 80, "kw": 80},
        absorption_chiller={"kw": 20},
        generators={"chp": {"kw": 50, "efficiency": 0.3, "heat_per_kwh": 1, "min_load": 0.5, "fast": True}},
        demand_response=[{"share": 0.05, "cost_per_kwh": 0.3, "max_hours_per_year": 300}],
        co2={"grid_kg_per_kwh": 0.5, "tax_per_kg": 0.02},
        clouds={},
        export_limit_kw=20,
    )
    return case_of(settings, inputs), inputs


def test_the_objective_is_the_bill_and_the_other_costs(everything):
    optimum = everything[0].optimiser.cheapest
    assert optimum.objective == pytest.approx(optimum.accounts.annual_cost, rel=2e-5)  # but for its tie-breaks


def test_the_plan_and_the_replay_keep_their_balances_and_limits(everything):
    case, inputs = everything
    tables = case.outcome().tables
    for steps in (tables["microgrid_dispatch"], tables["microgrid_replay"]):
        supply = "import_kw + pv_kw + generator_kw + discharge_kw + demand_response_kw + absorption_kw"
        assert steps.eval(supply).to_numpy() == pytest.approx(steps.eval("load_kw + charge_kw + export_kw"), abs=1e-5)
        assert (
            steps.filter(like="_kw").drop(columns=["drop_kw", "reserve_kw", "wind_kw"], errors="ignore").max() > 0
        ).all()
        most = {"export_kw": 20, "charge_kw": 40, "discharge_kw": 40, "stored_kwh": 100, "generator_kw": 50}
        assert (steps[list(most)].max() <= pd.Series(most) + 1e-6).all()
        assert steps["stored_kwh"].min() >= 20 - 1e-6
        assert steps.query("generator_kw > 0")["generator_kw"].min() >= 25 - 1e-6
        assert steps.query("import_kw * export_kw + charge_kw * discharge_kw > 1e-4").empty
    replay = tables["microgrid_replay"]
    stored_kwh = (
        0.999**0.25 * replay["stored_kwh"].shift() + replay.eval("charge_kw * 0.9**0.5 - discharge_kw / 0.9**0.5") / 4
    )
    assert replay["stored_kwh"][1:].to_numpy() == pytest.approx(stored_kwh[1:])
    billed = bill(lay_out(inputs.tariff(""), QUARTERS), replay["import_kw"].to_numpy(), replay["export_kw"].to_numpy())
    assert tables["microgrid_monthly"]["replayed_bill"].tolist() == pytest.approx(billed.total)
    totals = tables["microgrid_costs"].drop(columns="line").sum()
    assert totals.tolist() == pytest.approx(tables["microgrid"].iloc[0][totals.index].tolist())


def test_the_check_that_every_answer_passes_notices_a_broken_one(everything):
    plan = everything[0].optimiser.cheapest.operation
    units = plan.generators["generators.chp"]
    faults = {
        "electricity balance": {"import_kw": plan.import_kw + 0.1},
        "heat balance": {"boiler_kw": plan.boiler_kw * 0},
        "battery balance": {"battery": plan.battery._replace(stored_kwh=plan.battery.stored_kwh * 0.99)},
        "export limit": {"export_kw": plan.export_kw * 2},
        "generators.chp minimum load": {
            "generators": {"generators.chp": units._replace(output_kw=units.output_kw / 3)}
        },
    }
    assert broken_rules(plan) == []
    for rule, fault in faults.items():
        assert rule in broken_rules(replace(plan, **fault))


def test_the_check_notices_a_late_payback_and_too_much_co2():
    # 10 kW save 14,600 kWh at 0.20, so 10,000 pays back in 3.4 years; the 73,000 kWh still bought emit 36,500 kg.
    keys = {"pv": {"kw": 10, "cost_per_kw": 1000}, "co2": {"grid_kg_per_kwh": 0.5}, "finance": {"max_payback_years": 4}}
    best = case_of(settings_of(**keys), MadeUp({"load": 10})).optimiser.cheapest
    audit_goal(best.operation, best.accounts, Goal(baseline_cost=17_520, most_co2_kg=36_500))
    with pytest.raises(RuntimeError, match="CO2 cap, payback limit"):
        audit_goal(best.operation, best.accounts, Goal(baseline_cost=17_000, most_co2_kg=36_400))


def test_an_engine_that_pays_is_bought_and_run_in_every_hour_of_the_year():
    # Its kWh cost 0.10 against the grid's 0.20, and a unit 5,000 a year.
    design = design_of(50, resolution="hourly", generators={"engine": ENGINE | {"cost_per_kw": 1000, "min_load": 0.5}})
    assert design["generator_kw"] == 50
    assert design["annual_cost"] == pytest.approx(50 * 8760 * 0.10 + 5000)


@pytest.mark.slow
def test_the_search_bounds_what_highs_finds_on_the_plain_model():
    load_kw = 30 + 50 * SUN + 25 * (YEAR.month > 6)
    offer = {
        "small": ENGINE | {"unit_kw": 30, "cost_per_kw": 2500, "min_load": 0.8},
        "large": ENGINE | {"unit_kw": 70, "cost_per_kw": 1700, "min_load": 0.6},
    }
    settings = settings_of(generators=offer, export_limit_kw=0, solver={"gap": 0.002})
    optimiser = case_of(settings, MadeUp({"load": load_kw}, {"price": 0.16})).optimiser
    plain = Formulation(optimiser.problem, items_of(settings), Goal()).model
    plain.power_from_whole_units.deactivate()
    plain.minimum_has_outlet.deactivate()
    peer, ours = solve_plainly(plain, settings.solver), optimiser.cheapest
    assert ours.operation.design.generator_kw > 0
    assert ours.gap <= 0.002
    assert ours.objective * (1 - ours.gap) <= peer.objective + 1e-3
    assert peer.bound <= ours.objective + 1e-3


def test_the_rules_that_tighten_the_relaxation_cut_off_no_answer_in_whole_units():
    load_kw, pv_per_kw = site()
    chp = {"kw": 110, "efficiency": 0.3, "heat_per_kwh": 1, "min_load": 0.75}
    keys = {"pv": {"kw": 40}, "battery": {"kwh": 40, "kw": 15}, "generators": {"chp": chp}, "export_limit_kw": 30}
    settings = settings_of(end_uses={"hot_water": "heat"}, **keys)
    inputs = MadeUp({"load": load_kw, "heat": 30}, TERMS, pv_per_kw)
    formulation = Formulation(case_of(settings, inputs).optimiser.problem, items_of(settings), Goal())
    model, running = formulation.model, formulation.generators["generators.chp"].running
    blocks = [model.heat_from_whole_units, model.power_from_whole_units, model.minimum_has_outlet]
    blocks.append(model.peaks_need_whole_units)
    rules = [list(block.component_data_objects(pyo.Constraint)) for block in blocks]
    for block in blocks:
        block.deactivate()
    solver = Solver(model)
    solver.solve(relax=True)
    assert all(min(rule.slack() for rule in of_block) < -1 for of_block in rules)  # each cuts the relaxed answer
    for share_on in (0.3, 0.9):
        for t, is_on in enumerate(np.random.default_rng(0).random(len(running)) < share_on):
            running[t].fix(int(is_on))
        assert solver.solve().found
        assert min(rule.slack() for of_block in rules for rule in of_block) > -1e-6


@pytest.mark.slow
@pytest.mark.parametrize("gas_price", [0.015, 0.028, 0.1])
def test_allowing_generators_never_costs_more_even_with_a_loose_gap(gas_price):
    load_kw, pv_per_kw = site()
    keys = {"pv": PV, "battery": BATTERY, "gas": {"price_per_kwh": gas_price}, "solver": {"gap": 0.2}}
    without, with_them = (
        design_of(load_kw, TERMS, pv_per_kw, generators=offer, **keys) for offer in (None, ["ice_75"])
    )
    assert with_them["annual_cost"] <= without["annual_cost"]
    assert (with_them["generator_kw"] > 0) == (with_them["annual_cost"] < without["annual_cost"])


def test_a_tariff_that_the_model_only_approximates_says_so_and_is_billed_exactly():
    terms = {"energy": [{"tiers": [{"price": 0.3, "up_to": 10_000}, {"price": 0.1}]}]}
    outcome = outcome_of(100, terms, pv={"cost_per_kw": 1000})
    assert any("only approximates" in warning for warning in outcome.warnings)
    assert outcome.tables["microgrid"]["annual_cost"].item() == pytest.approx(12 * 2000 + 730_000 * 0.1 + 10_000)
    assert not any("approximates" in warning for warning in outcome_of(100, pv={"cost_per_kw": 1000}).warnings)


@pytest.mark.slow
def test_a_case_gives_the_same_rows_whatever_ran_before_it():
    load_kw, pv_per_kw = site()

    def tables(confidence):
        return outcome_of(load_kw, TERMS, pv_per_kw, pv=PV, battery=BATTERY, clouds={"confidence": confidence}).tables

    run_module._without_clouds.clear()
    first = tables(0.9)
    run_module._without_clouds.clear()
    tables(None)
    for name, table in tables(0.9).items():
        pd.testing.assert_frame_equal(table, first[name], check_exact=True)
