import numpy as np
import pandas as pd
import pyomo.core as pyo
import pytest

from sunsize.components.battery.block import battery_block
from sunsize.components.battery.settings import BatteryLosses
from sunsize.config.tariffs import InlineTariff
from sunsize.inputs.tariffs.inline import inline_tariff
from sunsize.solver.model import Solver, values
from sunsize.solver.steps import Steps
from sunsize.tariffs.billing import bill
from sunsize.tariffs.block import approximations, grid_block
from sunsize.tariffs.schedule import lay_out
from sunsize.tariffs.site import for_site
from sunsize.timeline.meter_year import MeterYear
from tests.helpers import YEAR, write_series

DAY_OF_MONTH = np.asarray(24 * (YEAR.month - 1) + YEAR.hour)  # one model day stands for each month
PEAK = {"price": 0.4, "days": "weekdays", "hours": "12:00-19:00"}
TOU = [PEAK, {"price": 0.15, "hours": "rest"}]
SEASONS = {"summer": "May-Oct", "winter": "Nov-Apr"}
SEASONAL = [{"price": 0.3, "season": "summer"}, {"price": 0.1, "season": "winter"}]
NET_BILLING, METERED = {"rule": "net_billing", "price": 0.1}, {"rule": "net_metering"}
NET_SURPLUS = METERED | {"true_up_on": "net_surplus", "true_up_price": 0.04}


def tiers(first, second, up_to=3000):
    return [{"price": first, "up_to": up_to}, {"price": second}]


EXACT = {
    "time of use": {"energy": TOU, "fixed_per_day": 2, "export": {"price": 0.05}},
    "demand": {"price": 0.1, "demand": [{"price": 12}, {"price": 9, "hours": "17:00-21:00", "days": "weekdays"}]},
    "rising demand": {"price": 0.1, "demand": [{"tiers": tiers(0, 15, up_to=12)}]},
    "ratchet": {"price": 0.1, "demand": [{"price": 12, "ratchet": {"share": 0.9, "months": "Nov-Feb"}}]},
    "daily demand": {"price": 0.1, "seasons": SEASONS, "demand": [{"price": 0.4, "per": "day", "season": "winter"}]},
    "rising tiers": {"energy": [{"tiers": tiers(0.1, 0.3)}], "billing": "quarterly"},
    "shared tiers": {
        "energy": [{"tiers": tiers(0.3, 0.4), "hours": "16:00-21:00"}, {"tiers": tiers(0.1, 0.2), "hours": "rest"}]
    },
    "own tiers": {
        "energy": [{"tiers": tiers(0.3, 0.9, 900), "hours": "16:00-21:00"}, {"price": 0.1, "hours": "rest"}],
        "tiers_count": "own_period",
    },
    "falling export": {"price": 0.2, "export": {"periods": [{"tiers": tiers(0.15, 0.02)}]}},
    "minimums": {"price": 0.2, "export": {"price": 0.1}, "minimum_per_month": 150},
    "yearly minimum": {"price": 0.2, "export": {"price": 0.1}, "minimum_per_year": 90_000},
    "net billing": {"energy": TOU, "export": {"rule": "net_billing", "price": 0.14, "true_up_month": 8}},
    "kWh roll over": {"energy": TOU, "export": {"rule": "net_metering", "true_up_price": 0.03}},
    "money rolls over": {"energy": TOU, "export": {"rule": "net_metering", "roll_over": "money", "true_up_month": 9}},
    "nothing rolls over": {"energy": TOU, "export": {"rule": "net_metering", "roll_over": "none", "limit_kw": 25}},
    "non-bypassable, billed": {"energy": TOU, "non_bypassable_price": 0.03, "export": NET_BILLING},
    "non-bypassable, metered": {"energy": TOU, "non_bypassable_price": 0.03, "export": METERED},
    "yearly netting": {"price": 0.2, "export": METERED | {"netting": "year", "true_up_price": 0.05, "fee": 0.02}},
    "yearly netting in tiers": {
        "energy": [{"tiers": tiers(0.1, 0.3, 100)}],
        "export": METERED | {"netting": "year", "limit_kw": 10},
    },
    "yearly credit": {"energy": TOU, "export": NET_BILLING | {"netting": "year"}},
    "no credit rolls over": {"energy": TOU, "export": NET_BILLING | {"roll_over": "none", "fee": 0.01}},
    "no bill is negative": {"energy": TOU, "fixed_per_day": 2, "export": {"price": 0.1, "roll_over": "none"}},
    "credit is kept": {"energy": TOU, "export": NET_BILLING | {"unused_credit": "kept"}},
    "kWh are kept": {"energy": TOU, "export": METERED | {"unused_credit": "kept"}},
    "credit is paid": {"energy": TOU, "export": NET_BILLING | {"unused_credit": "paid"}},
    "metered credit is paid": {"energy": TOU, "export": METERED | {"roll_over": "money", "unused_credit": "paid"}},
    "net surplus": {"price": 0.2, "export": NET_SURPLUS},
    "mean of peaks": {"price": 0.1, "demand": [{"price": 12, "peaks": 3, "days": "sun"}], "minimum_demand_kw": 9},
    "critical peak": {
        "energy": TOU,
        "critical_peak": {"price": 2, "dates": ["3 Jan", "9 Dec"], "hours": "17:00-21:00"},
        "export": METERED,
    },
}
APPROXIMATE = {
    "fall with use": {"energy": [{"tiers": tiers(0.3, 0.1)}]},
    "fall with the peak": {"price": 0.1, "demand": [{"tiers": tiers(15, 5, up_to=12)}]},
    "differ between periods": {
        "energy": [{"tiers": tiers(0.3, 0.9), "hours": "16:00-21:00"}, {"price": 0.1, "hours": "rest"}]
    },
    "in steps": {"price": 0.1, "demand": [{"steps": [{"charge": 50, "up_to": 10}, {"charge": 90}]}]},
    "between periods": {"energy": TOU, "export": METERED | {"netting": "year"}},
    "net surplus": {"energy": TOU, "export": NET_SURPLUS},
    "dearer season": {"energy": SEASONAL, "seasons": SEASONS, "export": {"rule": "net_metering"}},
}


def schedule_of(terms, index=YEAR):
    return lay_out(inline_tariff(InlineTariff(source="inline", **terms)), index)


def net_load_kw():
    """A winter of imports and a summer of exports."""
    month, hour = np.divmod(np.arange(288), 24)
    sun = np.maximum(np.sin((hour - 6) * np.pi / 12), 0) * (65 - 55 * np.cos(month * np.pi / 6))
    return 8 + abs(month - 6) + 8 * np.random.default_rng(0).random(288) - sun


def optimised(schedule, steps, net_kw, step_of=None):
    """The model's grid cost with a battery to schedule, and the bill for its flows."""
    model = pyo.ConcreteModel()
    model.battery = battery = battery_block(steps, BatteryLosses(), 30, 10)
    model.grid = grid = grid_block(steps, schedule, 200, 200, step_of=step_of, usual_import_kw=np.maximum(net_kw, 0))
    model.spilt_kw = pyo.Var(steps.all, bounds=lambda _, t: (0, max(-net_kw[t], 0)))

    @model.Constraint(steps.all)
    def balance(_, t):
        supplied_kw = grid.import_kw[t] - grid.export_kw[t] + battery.discharge_kw[t] - battery.charge_kw[t]
        return supplied_kw - model.spilt_kw[t] == net_kw[t]

    model.cost = pyo.Objective(expr=grid.cost)
    solution = Solver(model).solve()
    rows = slice(None) if step_of is None else step_of
    return solution.objective, bill(schedule, values(grid.import_kw)[rows], values(grid.export_kw)[rows]).yearly


@pytest.mark.parametrize("name", EXACT)
def test_the_cost_in_the_objective_is_the_bill_for_the_same_flows(name):
    schedule = schedule_of(EXACT[name])
    cost, billed = optimised(schedule, Steps(288, per_period=24), net_load_kw(), DAY_OF_MONTH)
    assert cost == pytest.approx(billed, abs=1e-4)
    assert approximations(schedule) == []


@pytest.mark.parametrize("words", APPROXIMATE)
def test_a_tariff_that_is_only_approximated_says_so(words):
    schedule = schedule_of(APPROXIMATE[words])
    (sentence,) = approximations(schedule)
    assert words in sentence


def test_the_true_up_is_paid_on_top_of_a_minimum():
    export = {"rule": "net_metering", "true_up_price": 0.05}
    schedule = schedule_of({"price": 0.2, "export": export, "minimum_per_month": 10})
    cost, billed = optimised(schedule, Steps(288, per_period=24), np.full(288, -1.0), DAY_OF_MONTH)
    assert billed == pytest.approx(120 - 0.05 * 8760)
    assert cost == pytest.approx(billed - 0.05 * 120 / 0.2)  # the model also banks the kWh that the minimum would buy
    assert "a minimum bill" in approximations(schedule)[0]


def test_a_falling_price_is_exact_for_a_site_that_stays_in_its_tier():
    schedule = schedule_of(APPROXIMATE["fall with use"])
    cost, _ = optimised(schedule, Steps(288, per_period=24), np.full(288, 10.0), DAY_OF_MONTH)
    assert cost == pytest.approx(12 * 3000 * 0.3 + (87_600 - 12 * 3000) * 0.1)


def test_demand_is_the_mean_over_the_tariffs_interval():
    index = pd.date_range("2023-01-02", periods=96, freq="15min")
    schedule = schedule_of({"price": 0, "demand": [{"price": 10}], "demand_minutes": 30}, index)
    load_kw = np.where(np.arange(96) == 40, 100.0, 0.0)
    cost, billed = optimised(schedule, Steps(96, 0.25), load_kw)
    assert cost == pytest.approx(billed)
    assert cost == pytest.approx(10 * (100 - 10) / 2)  # the battery gives 10 kW


def test_the_mean_of_peaks_on_days_that_differ_is_exact():
    schedule = schedule_of({"price": 0, "demand": [{"price": 10, "peaks": 3}]}, YEAR[: 24 * 31])
    load_kw = np.zeros(24 * 31)
    load_kw[[12, 18, 60, 100, 200]] = 90, 80, 60, 30, 20
    assert optimised(schedule, Steps(24 * 31), load_kw) == pytest.approx([10 * (80 + 50 + 20) / 3] * 2)


def test_unpaid_negative_hours_and_a_controlled_load_are_exact(tmp_path):
    prices = write_series(tmp_path / "spot.csv", np.where(YEAR.hour == 12, -0.01, 0.05), "price")
    export = {"price": 0.08, "paid_at_negative_prices": False}
    schedule = schedule_of({"price": 0.2, "price_file": str(prices), "export": export, "controlled_load": {"price": 1}})
    general = optimised(schedule, Steps(288, per_period=24), net_load_kw(), DAY_OF_MONTH)[1]
    circuit_kw = pd.Series(1.0, YEAR)
    meter = MeterYear(circuit_kw, 0 * circuit_kw, is_net=False, controlled_kw=circuit_kw)
    schedule = lay_out(for_site(schedule.tariff, meter, None)[0], YEAR)
    found = optimised(schedule, Steps(288, per_period=24), net_load_kw(), DAY_OF_MONTH)
    assert found == pytest.approx([general + 8760] * 2)


def test_an_export_limit_grows_with_the_array_that_is_being_sized():
    model, steps = pyo.ConcreteModel(), Steps(24)
    model.kw = pyo.Var(bounds=(0, 10))
    schedule = schedule_of({"price": 1, "export": {"price": 1, "limit_share": 0.6}}, YEAR[:24])
    model.grid = grid_block(steps, schedule, 0, 100, array_kw=model.kw)
    model.cost = pyo.Objective(expr=model.grid.cost + model.kw)
    assert Solver(model).solve().objective == pytest.approx(10 - 24 * 6)
