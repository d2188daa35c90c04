"""The causal controller, on cases that can be worked by hand and on what it may not know."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from sunsize.components.battery.settings import BatteryLosses
from sunsize.config.tariffs import InlineTariff
from sunsize.dispatch import outlook
from sunsize.dispatch.controller import Controller, Storage
from sunsize.dispatch.forecast import sun_forecast
from sunsize.dispatch.foresight import at_first_prices, least_at_first_prices
from sunsize.dispatch.sources import Block, Source
from sunsize.inputs.tariffs.inline import inline_tariff
from sunsize.tariffs.billing import bill
from sunsize.tariffs.model import PriceSeries
from sunsize.tariffs.schedule import lay_out
from tests.helpers import YEAR

HOUR = YEAR.hour.to_numpy()
QUARTERS = pd.date_range("2023-01-01", periods=4 * 8760, freq="15min")
NONE, MIDDAY, EVENING = np.zeros(8760), 1.0 * ((HOUR >= 10) & (HOUR < 14)), 1.0 * ((HOUR >= 18) & (HOUR < 20))
LOSSLESS = BatteryLosses(round_trip_efficiency=1)
DEAR_EVENINGS = [{"price": 0.4, "hours": "18:00-20:00"}, {"price": 0.1, "hours": "rest"}]


def schedule_of(index=YEAR, **terms):
    return lay_out(inline_tariff(InlineTariff(source="inline", **terms)), index)


def with_prices(prices):
    series = PriceSeries(tuple(YEAR.astype(str)), tuple(prices), tuple(NONE))
    return lay_out(replace(schedule_of(price=0).tariff, series=series), YEAR)


def yearly_bill(schedule, load_kw, generation_kw, storage, sources=()):
    run = Controller(schedule, load_kw).run(generation_kw, storage, sources)
    return bill(schedule, run.import_kw, run.export_kw).yearly


def test_it_buys_cheap_for_the_dear_hours_unless_wear_costs_more_than_that_saves():
    schedule, storage = schedule_of(energy=DEAR_EVENINGS), Storage(20, 10, BatteryLosses(round_trip_efficiency=0.8))
    assert yearly_bill(schedule, 5 * EVENING, NONE, storage) == pytest.approx(365 * 10 / 0.8 * 0.1, rel=1e-3)
    assert yearly_bill(schedule, 5 * EVENING, NONE, replace(storage, wear_per_kwh=0.28)) == pytest.approx(
        365 * 10 * 0.4
    )


def test_it_sells_only_if_it_may_and_within_the_export_limit():
    export = {"periods": [{"price": 0.3, "hours": "18:00-20:00"}], "limit_kw": 4}
    schedule, storage = schedule_of(energy=DEAR_EVENINGS, export=export), Storage(20, 10, LOSSLESS)
    assert yearly_bill(schedule, NONE, NONE, storage) == 0
    assert yearly_bill(schedule, NONE, NONE, replace(storage, export=True)) == pytest.approx(-365 * 8 * 0.2, rel=1e-3)


def test_it_spreads_a_small_battery_over_the_whole_peak_and_keeps_the_outage_reserve():
    schedule = schedule_of(price=0.1, demand=[{"price": 20}])
    run = Controller(schedule, 50 + 50 * EVENING).run(NONE, Storage(50, 50, LOSSLESS, reserve_kwh=10))
    assert bill(schedule, run.import_kw).peak_kw == pytest.approx(100 - 40 / 2, abs=1)
    assert run.stored_kwh.min() >= 10 - 1e-9


@pytest.mark.parametrize("kw", [44, 88, 500])
def test_power_to_spare_does_not_raise_the_peak(kw):
    schedule = schedule_of(price=0.1, demand=[{"price": 20}])
    run = Controller(schedule, 100 + 48 * EVENING).run(NONE, Storage(88, kw, LOSSLESS))
    assert bill(schedule, run.import_kw).peak_kw[1:] == pytest.approx(104, abs=1)  # the day's mean


def test_under_a_ratchet_it_does_not_shave_what_is_billed_anyway():
    load_kw = 50 + EVENING * np.where(YEAR.month == 1, 150, 50)
    schedule = schedule_of(price=0.1, demand=[{"price": 20, "ratchet": {"share": 0.8}}])
    run = Controller(schedule, load_kw).run(NONE, Storage(50, 20))
    assert run.discharge_kw[YEAR.month == 1].sum() > 0
    assert run.discharge_kw[YEAR.month > 2].sum() == 0


def test_a_later_load_changes_no_earlier_dispatch():
    random = np.random.default_rng(0)
    load_kw, pv_kw = (50 + 50 * EVENING).repeat(4) * random.uniform(0.5, 1.5, 35040), MIDDAY.repeat(4) * 60
    schedule = schedule_of(QUARTERS, energy=DEAR_EVENINGS, demand=[{"price": 20}])
    engine = Source([Block(0.3, 10.0)], units=1, unit_kw=10, min_load=0.3, max_hours=200)

    def imports(kw):
        return Controller(schedule, kw).run(pv_kw, Storage(80, 40), [engine]).import_kw

    usual = imports(load_kw)
    for first in (96 * 100 + 1, 96 * 150 + 74, 96 * 181):
        changed = imports(load_kw * np.where((np.arange(35040) >= first) & (QUARTERS.month < 12), 3, 1))
        assert np.array_equal(changed[:first], usual[:first])
        assert not np.array_equal(changed[first:], usual[first:])


def test_less_than_a_year_does_not_wrap_round():
    schedule, load_kw = schedule_of(YEAR[:250], energy=DEAR_EVENINGS), 1 + 5 * EVENING[:250]
    usual, changed = (
        Controller(schedule, kw).run(NONE[:250], Storage(20, 10))
        for kw in (load_kw, np.append(load_kw[:99], NONE[:151]))
    )
    assert np.array_equal(usual.import_kw[:99], changed.import_kw[:99])
    assert usual.discharge_kw[:99].sum() > 0


def test_tomorrows_dynamic_prices_are_known_from_one_in_the_afternoon():
    prices = np.where(HOUR == 12, 0.05, np.where(HOUR == 15, 0.051, 0.052))
    prices[24 * 100 + 3] = 5
    run = Controller(with_prices(prices), NONE + 4).run(NONE, Storage(20, 10))
    assert np.flatnonzero(run.discharge_kw > 1e-9).tolist() == [24 * 100 + 3]
    assert np.flatnonzero(run.charge_kw > 1e-9).tolist() == [24 * 99 + 15]  # the cheaper noon came too soon


def test_a_generator_runs_when_it_is_cheaper_or_holds_a_peak_and_stops_at_its_hours():
    engine = Source([Block(0.25, 40.0)], units=2, unit_kw=20, min_load=0.5)
    run = Controller(schedule_of(energy=DEAR_EVENINGS), NONE + 30).run(NONE, Storage(), [engine])
    assert run.block_kw[0][0] == pytest.approx(30 * EVENING)
    assert run.running[0] == pytest.approx(2 * EVENING)
    run = Controller(schedule_of(energy=DEAR_EVENINGS), NONE + 40).run(
        NONE, Storage(), [replace(engine, max_hours=100)]
    )
    assert 150 < run.running.sum() <= 200

    controller = Controller(schedule_of(price=0.1, demand=[{"price": 20}]), 50 + 50 * EVENING)
    assert controller.run(NONE, Storage(), [engine]).import_kw.max() == pytest.approx(60)


def test_the_sun_forecast_has_the_stated_error_and_most_of_it_lasts_all_day():
    actual_kw = np.where(YEAR.day_of_year % 7 == 0, 10, 5.0)  # clear once a week
    errors = (sun_forecast(actual_kw, 24, 0.15).kw - actual_kw)[actual_kw == 5].reshape(-1, 24)
    assert errors.std() == pytest.approx(1.5, rel=0.1)
    assert errors.mean(axis=1).var() > 0.6 * errors.var()
    assert np.array_equal(sun_forecast(actual_kw, 24, 0).kw, actual_kw)


@pytest.mark.parametrize("seed", range(5))
def test_the_dynamic_programme_costs_what_a_linear_programme_does(seed):
    random, count = np.random.default_rng(seed), 30
    net_kw, buy, given_kw = (
        random.uniform(-20, 40, count),
        random.uniform(0.1, 0.4, count),
        random.uniform(0, 10, count),
    )
    rows = np.zeros((count, outlook.SOURCES + 2))
    rows[:, outlook.HOURS], rows[:, outlook.CAP_KW], rows[:, outlook.SOURCES :] = 1, 25, (0.3, 5)
    rows[:, [outlook.LIKELY_KW, outlook.BUY, outlook.SELL, outlook.MOST_GIVEN_KW]] = np.c_[
        net_kw, buy, buy / 2, given_kw
    ]
    cost = outlook.least_cost(rows, outlook.Cells(30.0, 10.0, 0.9, 1 / 0.9, 1.0, 0.0, 0.02), 8.0, 5.0)

    one, none = np.eye(count), np.zeros((count, count))  # bought, over the cap, generated, sold, taken, given, stored
    prices = np.concatenate([np.broadcast_to(price, count) for price in (buy, 5, 0.3, -buy / 2, 0, 0.02, 0)])
    most = np.concatenate([np.broadcast_to(kw, count) for kw in (25, 99, 5, 8, 10, given_kw, 30)])
    supply = np.hstack([one, one, one, -one, -one, one, none])
    balance = np.hstack([none, none, none, none, -0.9 * one, one / 0.9, one - np.eye(count, k=-1)])
    best = linprog(prices, -supply, -net_kw, balance, 15 * one[0], np.c_[0 * most, most])
    assert cost == pytest.approx(best.fun + 8 * buy.sum() / 2)  # it counts from the most that could be sold


def test_foresight_reaches_the_bill_worked_by_hand_and_the_controller_no_less():
    # 40 kWh take 20 kW off a two-hour peak, and move that energy from 0.40 to 0.10.
    schedule = schedule_of(energy=DEAR_EVENINGS, demand=[{"price": 20}, {"price": 5, "hours": "18:00-20:00"}])
    load_kw, storage = 50 + 50 * EVENING, Storage(40, 50, LOSSLESS)
    by_hand = 12 * 25 * 80 + 365 * (160 * 0.4 + (22 * 50 + 40) * 0.1)
    assert least_at_first_prices(schedule, load_kw, NONE, storage, 0) == pytest.approx(by_hand, rel=1e-3)
    assert at_first_prices(schedule, load_kw, NONE) == pytest.approx(bill(schedule, load_kw).yearly)
    assert by_hand <= yearly_bill(schedule, load_kw, NONE, storage) <= 1.005 * by_hand


def test_a_generator_competes_with_the_tier_that_the_load_reaches():
    schedule = schedule_of(energy=[{"tiers": [{"price": 0.3, "up_to": 10_000}, {"price": 0.1}]}])
    engine = Source([Block(0.2, 5.0)], units=1, unit_kw=5)
    assert Controller(schedule, NONE + 10).run(NONE, Storage(), [engine]).running.all()
    assert not Controller(schedule, NONE + 30).run(NONE, Storage(), [engine]).running.any()


def test_load_is_not_shed_at_a_price_that_the_peak_does_not_repay():
    # A kW off the peak saves 20 a month, and takes 60 kWh of shed load.
    controller = Controller(schedule_of(price=0.1, demand=[{"price": 20}]), 50 + 50 * EVENING)
    cheap, dear = (controller.run(NONE, Storage(), [Source([Block(price, 10.0, 0.0)])]) for price in (0.3, 0.6))
    assert cheap.import_kw.max() == pytest.approx(90)
    assert dear.block_kw[0].sum() < 0.1 * cheap.block_kw[0].sum()
