import time

import numpy as np
import pyomo.core as pyo
import pytest

from sunsize.components.battery.block import battery_block, stored_kwh
from sunsize.components.battery.settings import BatteryLosses
from sunsize.components.battery.step import losses_of, stored_after
from sunsize.components.pv.block import pv_block
from sunsize.solver.model import Solver, values, weighted_sum
from sunsize.solver.one_way import keep_one_way
from sunsize.solver.settings import SolverLimits
from sunsize.solver.steps import Steps


def two_goods():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 10))
    model.y = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.enough = pyo.Constraint(expr=(3, model.x + 2 * model.y, 50))
    model.cost = pyo.Objective(expr=3 * model.x + 2 * model.y + 100)
    return model


def test_solves_follow_changes_to_prices_bounds_and_domains():
    model = two_goods()
    solver = Solver(model, SolverLimits(gap=0))
    assert solver.solve(relax=True).objective == pytest.approx(103)
    assert solver.solve().objective == pytest.approx(104)
    model.y.fix(1)
    assert solver.solve().objective == pytest.approx(105)
    model.y.unfix()
    model.cost.expr = 0.5 * model.x + 2 * model.y
    assert solver.solve().objective == pytest.approx(1.5)
    model.y.fix(0)
    model.x.setub(1)
    assert solver.solve().status == "infeasible"
    model.y.unfix()
    assert solver.solve(relax=True).objective == pytest.approx(2.5)
    assert (model.x.value, model.y.value) == pytest.approx((1, 1))


def test_a_price_on_a_variable_that_was_not_in_the_model_counts():
    model = two_goods()
    model.z = pyo.Var(bounds=(0, 7))
    solver = Solver(model, SolverLimits(gap=0))
    solver.solve()
    model.cost.expr -= model.z
    assert solver.solve().objective == pytest.approx(97)


def test_an_unbounded_model_has_no_answer():
    model = two_goods()
    model.z = pyo.Var()
    model.cost.expr += model.z
    solution = Solver(model).solve(relax=True)
    assert (solution.status, solution.found) == ("unbounded", False)


def test_a_time_limit_keeps_the_best_answer_and_each_solve_gets_its_own_seconds():
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))  # a market split problem: tiny, and very hard
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(50), domain=pyo.Binary, initialize=0)
    taken = [weighted_sum(row, model.take.values()) for row in weights]
    model.half = pyo.Constraint(range(6), rule=lambda _, row: taken[row] <= int(weights[row].sum()) // 2)
    model.cost = pyo.Objective(expr=-sum(taken))
    solver = Solver(model, SolverLimits(gap=0))
    solver.read()
    for _ in range(2):
        began = time.monotonic()
        solution = solver.solve_again(seconds=0.3)
        solver.load_answer(solver.answer())
        assert time.monotonic() - began >= 0.29
        assert solution.status == "time_limit"
        assert solution.objective == pytest.approx(pyo.value(model.cost))
        assert solution.gap > 0
    solver.read(relax=True)
    assert solver.solve_again(seconds=0.3).status == "optimal"


def to_choose(**bounds):
    sizes = pyo.Block(concrete=True)
    for name, its_bounds in bounds.items():
        sizes.add_component(name, pyo.Var(bounds=its_bounds))
    return sizes


def site(steps, load_kw, price, **blocks):
    model = pyo.ConcreteModel()
    model.pv = blocks.get("pv") or pv_block(steps, np.zeros(steps.count), 0)
    model.battery = battery = blocks.get("battery") or battery_block(steps, BatteryLosses(), 0, 0)
    model.bought = pyo.Var(steps.all, bounds=(0, None))
    model.balance = pyo.Constraint(
        steps.all,
        rule=lambda m, t: m.bought[t] + m.pv.used_kw[t] + battery.discharge_kw[t] - battery.charge_kw[t] == load_kw[t],
    )
    model.cost = pyo.Objective(expr=weighted_sum(np.array(price) * steps.hours, model.bought.values()))
    return model


@pytest.mark.parametrize("chosen", [False, True])
def test_the_battery_moves_as_the_simulated_one_does(chosen):
    steps, random = Steps(48, hours=0.25, per_period=24), np.random.default_rng(1)
    settings = BatteryLosses(round_trip_efficiency=0.81, min_soc=0.2, self_discharge=0.02)
    free = to_choose(kwh=(10, 10), kw=(0, 6))
    sizes = (free.kwh, free.kw) if chosen else (10, 6)
    model = site(steps, [8] * 48, random.uniform(0.1, 1, 48), battery=battery_block(steps, settings, *sizes))
    model.sizes = free
    Solver(model).solve()
    stored = stored_kwh(model.battery)
    flow_kw = values(model.battery.charge_kw) - values(model.battery.discharge_kw)
    before = np.roll(stored.reshape(2, 24), 1, axis=1).ravel()
    simulated = [stored_after(kwh, kw / 4, losses_of(settings, 0.25)) for kwh, kw in zip(before, flow_kw, strict=True)]
    assert stored == pytest.approx(simulated)
    assert (stored.min(), abs(flow_kw).max()) == pytest.approx((2, 6))


def test_sizes_are_chosen_to_carry_the_day_into_the_night():
    steps, free = Steps(2), to_choose(kwh=(0, None), kw=(0, None), pv_kw=(0, None))
    battery = battery_block(steps, BatteryLosses(round_trip_efficiency=0.81, min_soc=0.5), free.kwh, free.kw)
    model = site(steps, [0, 8.1], [9, 9], pv=pv_block(steps, np.array([0.5, 0]), free.pv_kw), battery=battery)
    model.sizes = free
    model.cost.expr += 0.1 * (model.pv.kw + battery.kwh + battery.kw)
    Solver(model).solve()
    assert [pyo.value(size) for size in (model.pv.kw, battery.kwh, battery.kw)] == pytest.approx([20, 18, 10])


@pytest.mark.parametrize("seed", range(4))
def test_binaries_only_where_needed_give_the_optimum_of_binaries_everywhere(seed):
    def paid_to_take_power():
        steps, price = Steps(24), np.random.default_rng(seed).uniform(-1, 0.5, 24)
        model = site(
            steps, [5] * 24, price, battery=battery_block(steps, BatteryLosses(round_trip_efficiency=0.7), 6, 4)
        )
        return model, list(zip(model.battery.charge_kw.values(), model.battery.discharge_kw.values(), strict=True))

    plain, pairs = paid_to_take_power()
    without_the_rule = Solver(plain).solve().objective
    plain.charging = pyo.Var(range(24), domain=pyo.Binary)
    plain.charge = pyo.Constraint(range(24), rule=lambda m, t: pairs[t][0] <= 4 * m.charging[t])
    plain.discharge = pyo.Constraint(range(24), rule=lambda m, t: pairs[t][1] <= 4 * (1 - m.charging[t]))
    expected = Solver(plain, SolverLimits(gap=0)).solve().objective

    model, pairs = paid_to_take_power()
    solver = Solver(model, SolverLimits(gap=0))
    relaxed = solver.solve()
    solution, answer = keep_one_way(solver, np.array([solver.columns(pair) for pair in pairs]), relaxed)
    solver.load_answer(answer)
    assert without_the_rule < expected - 0.01
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(expected))
    assert pyo.value(model.cost) == pytest.approx(expected)
    assert max(min(charge.value, discharge.value) for charge, discharge in pairs) < 1e-6
