import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sunsize.studies.household.lives import Design, Storage
from sunsize.studies.household.modes import OFF_PEAK, PEAK, SHOULDER
from sunsize.studies.household.one_price import least_bill_at_one_price
from sunsize.studies.household.perfect import perfect_dispatch
from sunsize.tariffs.billing import bill
from sunsize.tariffs.schedule import lay_out
from tests.helpers import YEAR, write_series
from tests.household.homes import EVENING_LOAD_KW, HOUR, THREE_PRICES, home_of

PRODUCT = {
    "unit_kwh": 4,
    "unit_kw": 1.5,
    "min_soc": 0.1,
    "end_of_life_capacity": 0.7,
    "cycle_life": 800,
    "life_years": 2,
}
PV = {"unit_kw": 1, "degradation": 0.03}


def plain_bills(home, product, mode, design):
    """The paper's equations, a step at a time, with each year billed from its flows."""
    one_way, hours = math.sqrt(product.round_trip_efficiency), home.schedule.step_hours
    new, limit = design.battery_units * product.unit_kwh, design.battery_units * product.unit_kw * hours
    capacity, stored, bills = new, product.min_soc * new, []
    for year, share in enumerate(home.ageing.pv_share):
        if year % product.life_years == 0:
            capacity, stored = new, stored + product.min_soc * (new - capacity)
        flows, moved = [], 0
        steps = zip(home.load_kw * hours, home.pv_kw(design) * share * hours, home.periods.tolist(), strict=True)
        for t, (load, pv, period) in enumerate(steps, start=1):
            sold_apart = pv if home.tariff.export.rule == "buy_all_sell_all" else 0
            surplus = pv - sold_apart - load
            stored *= (1 - product.self_discharge) ** hours
            flow = 0
            if mode.startswith("arbitrage") and period == OFF_PEAK:
                flow = min(limit, (capacity - stored) / one_way)
            elif surplus > 0:
                flow = min(surplus, limit, (capacity - stored) / one_way)
            elif period == PEAK or mode == "self_consumption" or (period == SHOULDER and mode.endswith("shoulder")):
                flow = -min(-surplus, limit, max(stored - product.min_soc * capacity, 0) * one_way)
            change = flow * one_way if flow > 0 else flow / one_way
            stored, moved = stored + change, moved + abs(change)
            flows.append((max(flow - surplus, 0), max(surplus - flow, 0) + sold_apart))
            if t * hours % 24 == 0:
                cycles, moved = moved / (2 * (1 - product.min_soc) * capacity), 0
                capacity -= cycles * new * (1 - product.end_of_life_capacity) / product.cycle_life
                stored = min(stored, capacity)
        bills.append(bill(home.schedule, *np.array(flows).T / hours).yearly)
    return bills


@pytest.mark.parametrize(
    ("mode", "terms", "leak"),
    [
        ("self_consumption", {}, 0),
        ("shift_peak", {"export": {"rule": "net_metering", "limit_kw": 1}}, 0),
        ("shift_peak_shoulder", {"demand": [{"price": 9, "hours": "17:30-20:00", "ratchet": {"share": 0.9}}]}, 0.002),
        ("arbitrage_peak", {"export": {"rule": "buy_all_sell_all", "price": 0.2}}, 0),
        ("arbitrage_peak_shoulder", {"price_file": True}, 0),
    ],
)
def test_the_kernel_matches_a_plain_simulation(mode, terms, leak, tmp_path):
    if "price_file" in terms:
        prices = np.random.default_rng(1).uniform(-0.05, 0.2, (8760, 2))
        pd.DataFrame(prices, YEAR, ["price", "export_price"]).to_csv(tmp_path / "prices.csv")
        terms = {"price_file": str(tmp_path / "prices.csv")}
    batteries = {"b": PRODUCT | {"self_discharge": leak}}
    home = home_of(THREE_PRICES | terms, pv=PV, batteries=batteries, finance={"years": 3})
    designs, storage = [Design(5, 2, 0, 0), *(Design(count, 1, 0, 0) for count in range(8))], Storage("b", mode)
    expected = plain_bills(home, home.settings.batteries["b"], mode, designs[0])
    together = home.lives(storage, designs).yearly_bill
    assert together[0] == approx(expected, rel=1e-9)
    assert together == approx(
        np.concatenate([home.lives(storage, [design]).yearly_bill for design in designs]), rel=1e-9
    )


def test_a_full_cycle_a_day_reaches_the_end_of_life_capacity_after_the_cycle_life():
    product = {"kwh": 1, "min_soc": 0.2, "end_of_life_capacity": 0.6, "cycle_life": 730}
    home = home_of(THREE_PRICES, batteries={"b": product}, finance={"years": 2})
    life = home.lives(Storage("b", "arbitrage_peak"), [Design(0, 1, 0, 0)])
    assert life.capacity_kwh[0] == approx([0.8, 0.6], abs=0.001)


def test_energy_balances_and_the_battery_loses_its_round_trip():
    home = home_of(THREE_PRICES | {"export": {"limit_kw": 1}}, pv=PV, batteries={"b": {"kwh": 8, "kw": 2}})
    year = home.first_year(Storage("b", "arbitrage_peak"), Design(6, 1, 0, 0))
    assert year.eval("pv_kw + import_kw - load_kw - battery_kw - export_kw - curtailed_kw").abs().max() < 1e-9
    assert (year["import_kw"] * year["export_kw"]).max() == 0
    assert (year["export_kw"].max(), year["battery_kw"].abs().max()) == approx((1, 2))
    charged, delivered = (side.clip(lower=0).sum() for side in (year["battery_kw"], -year["battery_kw"]))
    assert delivered == approx(0.9 * charged - math.sqrt(0.9) * year["stored_kwh"].iloc[-1])


def periods_on(day, tariff):
    return home_of(tariff, pv=PV, finance={"years": 1}).periods[YEAR.get_loc(day)][[3, 12, 18]].tolist()


def test_periods_are_ranked_by_price_within_each_season():
    seasons = {"three": "Jan-Apr", "two": "May-Aug", "one": "Sep-Dec"}
    energy = [
        {"name": "off-peak", "price": 0.3, "season": "three", "hours": "0-6"},
        {"name": "shoulder", "price": 0.1, "season": ["three", "two"], "hours": "10-14"},
        {"name": "peak", "price": 0.5, "season": "three", "days": "weekdays", "hours": "16-21"},
        {"price": 0.3, "hours": "rest"},
    ]
    tariff = {"seasons": seasons, "energy": energy}
    assert periods_on("2023-01-02", tariff) == [SHOULDER, OFF_PEAK, PEAK]
    assert periods_on("2023-01-01", tariff) == [SHOULDER, OFF_PEAK, SHOULDER]
    assert periods_on("2023-06-01", tariff) == [PEAK, OFF_PEAK, PEAK]
    assert periods_on("2023-10-02", tariff) == [PEAK, PEAK, PEAK]


def test_a_price_series_is_ranked_by_thirds_of_each_day(tmp_path):
    path = write_series(tmp_path / "prices.csv", HOUR / 100 * (YEAR.month == 1), "price")
    assert periods_on("2023-01-02", {"price_file": str(path)}) == [OFF_PEAK, SHOULDER, PEAK]
    assert periods_on("2023-02-02", {"price_file": str(path)}) == [PEAK, PEAK, PEAK]


@pytest.mark.parametrize(
    ("terms", "resolution", "minutes"),
    [
        ({}, None, 60),
        ({}, "meter", 15),
        ({"demand": [{"price": 9}]}, None, 15),
        ({"demand": [{"price": 9}], "demand_minutes": 30}, None, 30),
        ({"export": {"netting_minutes": 60}}, "meter", 60),
    ],
)
def test_the_step_is_one_at_which_the_plan_is_billed_exactly(terms, resolution, minutes):
    index = pd.date_range("2023-01-01", periods=35040, freq="15min")
    load = EVENING_LOAD_KW.repeat(4) * np.tile([0.2, 1, 2, 0.8], 8760)
    home = home_of(THREE_PRICES | terms, load_kw=load, index=index, pv=PV, resolution=resolution, finance={"years": 1})
    assert home.step == pd.Timedelta(minutes=minutes)
    assert home.baseline.bills.total[0, 0] == approx(bill(lay_out(home.tariff, index), load).total)


@pytest.mark.parametrize("battery", [{"kwh": 6, "kw": 1.5, "min_soc": 0.1}, {"kwh": 30, "round_trip_efficiency": 0.7}])
def test_perfect_dispatch_at_one_price_equals_the_linear_programme(battery):
    def design_at(export_price):
        home = home_of(
            {"price": 0.3, "export": {"price": export_price}}, pv=PV, batteries={"b": battery}, finance={"years": 1}
        )
        return home, home.settings.batteries["b"], Design(6, 1, 0, 0)

    assert least_bill_at_one_price(*design_at(0.1)) == approx(perfect_dispatch(*design_at(0.1)).bill, abs=1e-4)
    assert least_bill_at_one_price(*design_at(0.29)) is None  # selling beats storing
