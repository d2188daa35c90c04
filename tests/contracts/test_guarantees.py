"""What holds for every plan: PyPSA's optimum, the billing code's bills, and rows that depend on the case alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.pypsa_contracts import owners_cost
from sunsize.studies.contracts.checks import BrokenPlan, check_ledger, check_plan
from sunsize.studies.contracts.comparisons import compare_contracts
from sunsize.studies.contracts.dispatch import Dispatcher
from sunsize.studies.contracts.flows import flows_of
from sunsize.studies.contracts.ledger import ledger_of
from sunsize.studies.contracts.program import program_of
from sunsize.tariffs.billing import bill
from sunsize.tariffs.schedule import lay_out
from tests.contracts.small import EVENING_PEAK, random_case, shop

BATTERY = {"kwh": 80, "kw": 30, "min_soc": 0.1, "wear_cost_per_kwh": 0.02}
FLEET = {"vehicles": 3, "chargers": 2, "arrival_hour": 10, "stay_spread_hours": 1, "wear_cost_per_kwh": 0.03}
V2X = FLEET | {"v2x": True, "v2x_price_share": 0.35}
PEAKS = EVENING_PEAK | {"demand": [{"price": 12}], "fixed_per_day": 2, "export": {"price": 0.05}}
TIERS = {"energy": [{"tiers": [{"price": 0.15, "up_to": 300}, {"price": 0.35}]}], "minimum_per_month": 900}


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"battery": BATTERY, "import_limit_kw": 60, "export_limit_kw": 10, "step_minutes": 30},
        {"battery": BATTERY, "fleet": FLEET},
        # At these prices V2X gains the drivers nothing, which is all that PyPSA can express.
        {"battery": BATTERY, "fleet": V2X | {"price_share": 5, "v2x_price_share": 1, "charger_kw": 11}},
    ],
    ids=["limits", "smart charging", "v2x"],
)
def test_the_optimum_is_pypsas(keys):
    case = random_case(1, **keys)
    results = case.run()
    from_drivers = results.ledger("owner").get("charging", 0)
    assert results.cost["owner"] - from_drivers == approx(owners_cost(*case.prepared()[:2]), rel=1e-6)
    assert results["dispatch"]["fleet_discharge_kw"].any() == ("v2x" in keys.get("fleet", ()))


@pytest.mark.slow
@pytest.mark.parametrize(
    "plan", [PEAKS, TIERS, EVENING_PEAK | {"export": {"rule": "net_metering"}}], ids=["demand", "tiers", "net metering"]
)
def test_each_partys_grid_bill_is_the_billing_codes_for_its_stored_flows(plan):
    case = random_case(2, tariffs={"plan": plan, "flat": TIERS}, battery=BATTERY, fleet=V2X, period="30 Jan - 2 Feb")
    results = case.run()
    steps = results["flow_steps"].pivot_table("flow_kw", "time", ["source", "user"], fill_value=0)
    exports = steps.loc[:, steps.columns.get_level_values("user") == "grid"].sum(axis=1)
    meters = {"owner": ("plan", steps["grid"].sum(axis=1), exports.to_numpy())}
    meters |= {name: (tariff, steps["own_meter", name], 0) for name, tariff in (("shop", "plan"), ("school", "flat"))}
    to_grid = results["ledger"].query("counterparty == 'grid'").groupby("party")["cost_after"].sum()
    for party, (tariff, import_kw, export_kw) in meters.items():
        assert to_grid[party] == approx(bill(lay_out(case.tariff(tariff), steps.index), import_kw, export_kw).yearly)
    assert results["ledger"]["cost_after"].sum() == approx(0, abs=1e-9)
    assert results["cars"]["cost_after"].sum() == approx(results.cost["fleet"])


@pytest.mark.parametrize("seed", range(2))
def test_a_battery_smart_charging_and_v2x_each_help_the_owner_and_cost_no_driver(seed):
    keys = {"tariffs": {"plan": PEAKS, "flat": {"price": 0.28}}} if seed % 2 else {}
    fleets = (FLEET | {"smart": False}, FLEET, V2X)
    results = [
        [random_case(seed, **keys, battery=battery, fleet=fleet | {"seed": seed}).run() for fleet in fleets]
        for battery in (None, BATTERY)
    ]
    owner = np.array([[result.cost["owner"] for result in row] for row in results])
    assert (np.diff(owner, axis=0) < 0).all()
    assert (np.diff(owner, axis=1) < 1e-6).all()
    assert owner[0, 2] < owner[0, 1] - 0.01
    for row in results:
        assert (np.diff([result["stays"]["cost_after"] for result in row], axis=0) < 1e-9).all()


@pytest.mark.parametrize("plan", [EVENING_PEAK, PEAKS], ids=["energy prices", "demand charges"])
def test_each_end_of_the_price_range_is_where_someone_starts_to_lose(plan):
    def at(share, **keys):
        buyers = shop(min_kw=5, price_share=share) | {"school": {"load": "school", "min_kw": 3, "price_share": share}}
        return random_case(3, 20, tariffs={"plan": plan}, buyers=buyers, battery=BATTERY, **keys).run()

    low, high = at(0.5, price_range=True).owner[["lowest_price_share", "highest_price_share"]]
    assert at(low - 0.002).owner["contract_gain"] < 0 <= at(low).owner["contract_gain"]
    assert at(high + 0.01).parties["savings"].min() < 0 < at(high - 0.001).parties["savings"].min()


def test_rows_depend_neither_on_earlier_cases_nor_on_the_order_of_the_buyers():
    def tables(share, order):
        buyers = {name: {"load": name, "min_kw": 4, "price_share": share} for name in order}
        return random_case(4, 7, buyers=buyers, battery=BATTERY, fleet=V2X, price_range=True).run().tables

    def forget():
        program_of.cache_clear()
        compare_contracts.cache_clear()

    forget()
    alone = tables(0.6, ["shop", "school"])
    forget()
    tables(1.0, ["shop", "school"])
    tables(0.3, ["shop", "school"])
    for name, table in tables(0.6, ["school", "shop"]).items():
        pd.testing.assert_frame_equal(table, alone[name], check_exact=True)


def test_buyers_savings_do_not_hang_on_the_solvers_path():
    site, buyers, *_ = random_case(5, 7, battery=BATTERY, fleet=FLEET).prepared()
    cold, after_others = Dispatcher(site, buyers.pools), Dispatcher(site, buyers.pools)
    cold.solver.highs.clearSolver()
    after_others.best_plan(buyers.at_share(1.3))
    assert cold.best_plan(buyers).plan.sold_kw == approx(after_others.best_plan(buyers).plan.sold_kw, abs=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_the_rows_that_speed_up_dear_exports_cut_off_no_real_plan(seed, monkeypatch):
    def cost():
        tariffs = {"plan": EVENING_PEAK | {"export": {"price": 0.3}}, "flat": {"price": 0.35}}
        fleet = V2X | {"vehicles": 1} if seed else None
        return random_case(seed, 1, tariffs=tariffs, battery=BATTERY, fleet=fleet, pv={"kw": 150}).run().cost["owner"]

    with_them = cost()
    monkeypatch.setattr("sunsize.studies.contracts.shared_steps._rows", lambda *_: ())
    assert with_them == approx(cost(), rel=1e-5)


@pytest.mark.parametrize("plan", [EVENING_PEAK, PEAKS], ids=["energy prices", "demand charges"])
def test_searching_day_by_day_brackets_the_optimum_of_one_search(plan, monkeypatch):
    def results(gap):
        tariffs = {"plan": plan | {"export": {"price": 0.25}}, "flat": {"price": 0.3}}
        keys = {"battery": BATTERY | {"wear_cost_per_kwh": 0}, "solver": {"gap": gap}}
        return random_case(7, 2, tariffs=tariffs, buyers={}, **keys).run()

    by_day = results(0.002)
    monkeypatch.setattr(Dispatcher, "_days", lambda _: None)
    best = results(0).parties["savings"]["owner"]
    savings = by_day.parties["savings"]["owner"]
    assert savings - 1e-3 <= best <= savings * (1 + by_day.owner["mip_gap"]) + 1e-3


class TestChecks:
    @pytest.fixture(scope="class")
    @classmethod
    def solved(cls):
        case = random_case(6, battery=BATTERY, fleet=V2X, import_limit_kw=70, export_limit_kw=15)
        site, buyers, *_ = case.prepared()
        return site, buyers, Dispatcher(site, buyers.pools).best_plan(buyers).plan

    @pytest.mark.parametrize(
        ("changes", "rule"),
        [
            ({"import_kw": 0.01}, "energy balances"),
            ({"pv_used_kw": 1}, "PV is within"),
            ({"import_kw": 70}, "imports are within"),
            ({"export_kw": 15}, "exports are within"),
            ({"import_kw": 0.1, "export_kw": 0.1}, "never imports and exports"),
            ({"sold_kw": -0.1}, "guarantees are kept"),
            ({"sold_kw": 0.1}, "more than it can take"),
            ({"stored_kwh": 1}, "battery is within its capacity"),
            ({"stored_kwh": -1}, "battery is above its floor"),
            ({"charge_kw": 0.1}, "store follows its flows"),
            ({"charge_kw": 30}, "battery is within its power"),
            ({"charge_kw": 0.1, "discharge_kw": 0.1}, "battery never charges and discharges"),
            ({"car_charge_kw": 0.01}, "leave with their targets"),
            ({"car_charge_kw": 6}, "cars are within their capacity"),
            ({"car_discharge_kw": 6}, "cars are above their floor"),
            ({"car_charge_kw": 1}, "chargers are within their limit"),
            ({"car_charge_kw": 0.1, "car_discharge_kw": 0.1}, "no car charges and discharges"),
            ({"v2x_to_grid_kw": 0.1}, "all V2X is sold"),
            ({"pv_used_kw": np.nan}, "energy balances"),
        ],
    )
    def test_a_plan_that_breaks_a_rule_is_refused(self, solved, changes, rule):
        site, buyers, plan = solved
        broken = replace(plan, **{name: getattr(plan, name) + change for name, change in changes.items()})
        with pytest.raises(BrokenPlan, match=rule):
            check_plan(site, buyers, broken, flows_of(site, buyers, plan))

    def test_a_missing_flow_is_noticed(self, solved):
        flows = flows_of(*solved)
        del flows["pv", "shop"]
        with pytest.raises(BrokenPlan, match="flows add up"):
            check_plan(*solved, flows)

    @pytest.mark.parametrize(
        ("dropped", "rule"),
        [
            ("party == 'shop' and line == 'contract'", "someone's receipt"),
            ("line == 'contract'", "the cost that was minimised"),
            ("line == 'wear' and 'owner' != party and 'owner' != counterparty", "the drivers' costs"),
        ],
    )
    def test_a_ledger_that_lacks_a_payment_is_refused(self, solved, dropped, rule):
        with pytest.raises(BrokenPlan, match=rule):
            check_ledger(*solved, ledger_of(*solved).query(f"not ({dropped})"), solver_is_exact=True)
