"""Netting, credit, capacity charges and fees, against arithmetic and against SAM."""

import numpy as np
import pytest
from pytest import approx

from sunsize import UserError
from sunsize.pipeline.loading import parse_config
from sunsize.tariffs.billing import Biller, Readings, grid_flows
from sunsize.tariffs.schedule import lay_out
from tests.helpers import YEAR, write_series
from tests.tariffs.records import billed, from_record, inline, spikes, urdb
from tests.tariffs.sam import SAM_YEAR, sam_bills
from tests.tariffs.test_against_sam import LOAD_KW, SUN

NOON = np.asarray((YEAR.hour >= 10) & (YEAR.hour < 14), float)
SUMMER_NOON = NOON * np.isin(YEAR.month, range(4, 10))  # 183 days; January to March have 90, and the rest 92
EVENINGS = [{"price": 0.4, "hours": "16:00-21:00"}, {"price": 0.2, "hours": "rest"}]
NORWAY = [{"charge": 100, "up_to": 2}, {"charge": 200, "up_to": 5}, {"charge": 350}]


def yearly(pv_kw, **keys):
    """For a steady load of 1 kW."""
    return billed(inline(**keys), 1, pv_kw).yearly


@pytest.mark.parametrize(
    ("export", "by_hand"),
    [
        ({}, 90 * 2.4),
        ({"roll_over": "none"}, 182 * 2.4),
        ({"netting": "year"}, 0),
        ({"unused_credit": "kept"}, 0),
        ({"unused_credit": "paid"}, 0.1 * (8760 - 183 * 4 * 14)),
    ],
)
@pytest.mark.parametrize(
    "rule", [{"rule": "net_billing", "price": 0.1}, {"rule": "net_metering", "roll_over": "money"}]
)
def test_what_becomes_of_a_summers_credit(rule, export, by_hand):
    assert yearly(14 * SUMMER_NOON, price=0.1, export=rule | export) == approx(by_hand, abs=1e-6)


@pytest.mark.parametrize("export", [{"netting": "year"}, {"unused_credit": "kept"}])
def test_kwh_that_outlast_the_year_pay_for_as_much_of_the_winter_as_they_can(export):
    bill = yearly(10 * SUMMER_NOON, price=0.3, export={"rule": "net_metering", **export})
    assert bill == approx(0.3 * (8760 - 183 * 40))


def test_yearly_netting_sets_one_periods_surplus_against_the_other_and_pays_for_the_rest():
    export = {"rule": "net_metering", "netting": "year", "true_up_price": 0.05}
    assert yearly(5.5 * NOON, energy=EVENINGS, export=export) == approx(365 * 2 * 0.4)
    assert yearly(7 * NOON, energy=EVENINGS, export=export) == approx(-365 * 4 * 0.05)


def test_feed_in_that_does_not_roll_over_stops_at_a_bill_of_nothing():
    export = {"price": 0.5, "roll_over": "none"}
    assert yearly(12 * SUMMER_NOON, price=0.1, fixed_per_day=1, export=export) == approx(182 * 3.4)


def test_net_metering_does_not_offset_non_bypassable_charges_which_are_taxed():
    bill = yearly(12 * NOON, price=0.3, non_bypassable_price=0.03, tax=0.1, export={"rule": "net_metering"})
    assert bill == approx(7300 * 0.033)


def test_a_fee_on_exports_is_due_even_when_their_credit_lapses():
    assert yearly(12 * NOON, price=0.3, export={"rule": "net_metering", "fee": 0.02}) == approx(365 * 44 * 0.02)


def test_a_limit_may_be_a_share_of_the_array():
    tariff = inline(price=0, export={"price": 1, "limit_share": 0.6, "limit_kw": 9})
    assert [billed(tariff.for_array(kw), 1, kw * NOON).yearly for kw in (10, 20)] == approx([-1460 * 6, -1460 * 9])


def test_exports_earn_nothing_while_the_market_is_negative(tmp_path):
    prices = str(write_series(tmp_path / "spot.csv", np.where(YEAR.hour == 12, -0.01, 0.1), "price"))
    export = {"price": 0.08, "paid_at_negative_prices": False}
    bill = billed(inline(price=0.3, price_file=prices, price_file_share=0, export=export), 1, 3 * NOON)
    assert (bill.energy_charge.sum(), bill.export_credit.sum()) == approx((7300 * 0.3, 365 * 3 * 2 * 0.08))
    at_spot = billed(inline(price_file=prices, tax=0.2, export={"price_file_share": 0.5}), 1, 3 * NOON)
    assert at_spot.export_credit.sum() == approx(365 * 2 * 0.5 * (0.3 - 0.01))


def test_a_capacity_charge_takes_the_mean_of_peaks_on_three_days_and_its_band():
    load = spikes({"2023-01-02 07:00": 9, "2023-01-02 18:00": 8, "2023-01-09 07:00": 4, "2023-01-20 07:00": 2})
    load += spikes({"2023-02-01 07:00": 9, "2023-02-02 07:00": 4, "2023-02-03 07:00": 2.1, "2023-02-04 07:00": 1})
    stepped = billed(inline(price=0, demand=[{"peaks": 3, "steps": NORWAY}]), load)
    assert stepped.demand_charge[:3] == approx([200, 350, 100])
    assert billed(inline(price=0, demand=[{"peaks": 3, "price": 10}]), load).demand_charge[0] == approx(50)


def test_demand_is_billed_at_no_less_than_its_minimum():
    tariff = inline(price=0, demand=[{"price": 4}], minimum_demand_kw=2.5)
    assert billed(tariff, spikes({"2023-03-01 12:00": 6})).yearly == approx(4 * (6 + 11 * 2.5))


def test_a_season_that_splits_a_month_says_that_it_is_pro_rated():
    tariff = inline(price=0, seasons={"late": "17 Jul - 31 Aug"}, demand=[{"price": 31, "season": "late"}])
    assert billed(tariff, 1).yearly == approx(15 + 31)
    assert "pro-rated" in lay_out(tariff, YEAR).warnings[0]


def test_no_credit_offsets_a_critical_peak():
    critical = {"price": 0.8, "dates": ["18 Jul", "6 Sep - 7 Sep"], "hours": "16:00-21:00"}
    assert yearly(0, price=0.2, critical_peak=critical) == approx(8760 * 0.2 + 15 * 0.8)
    assert yearly(12 * NOON, price=0.2, critical_peak=critical, export={"rule": "net_metering"}) == approx(15 * 0.8)


@pytest.mark.parametrize("pv_kw", [4, 6, 10])
@pytest.mark.parametrize("month", [4, 12])
def test_a_true_up_on_the_net_surplus_is_sams(pv_kw, month):
    record = urdb([[{"rate": 0.1}], [{"rate": 0.3}]], lambda month, hour: 16 <= hour < 21)
    export = {"true_up_price": 0.028, "true_up_on": "net_surplus", "true_up_month": month}
    ours = billed(from_record(record, export=export), LOAD_KW, pv_kw * SUN, SAM_YEAR).yearly
    # SAM's year starts with no credit, so it is given the year that starts after the true-up.
    start = 0 if month == 12 else 24 * 120
    sams = sam_bills(record, np.roll(LOAD_KW, -start), np.roll(pv_kw * SUN, -start), ur_nm_yearend_sell_rate=0.028)
    assert ours == approx(sams.sum(), rel=1e-6 if month == 12 else 0.01)


@pytest.mark.parametrize(
    "keys",
    [
        {"export": {"rule": "net_metering", "netting": "year", "true_up_price": 0.05, "fee": 0.01}},
        {"export": {"rule": "net_metering", "unused_credit": "kept"}, "non_bypassable_price": 0.02},
        {"export": {"rule": "net_metering", "roll_over": "money", "true_up_on": "net_surplus", "true_up_price": 0.1}},
        {"export": {"rule": "net_billing", "price": 0.1, "netting": "year", "unused_credit": "paid"}},
        {"demand": [{"peaks": 3, "steps": NORWAY}], "critical_peak": {"price": 1, "dates": "Jul"}},
    ],
)
def test_many_readings_at_once_are_billed_as_each_alone(keys):
    tariff = inline(energy=[{"tiers": [{"price": 0.2, "up_to": 300}, {"price": 0.3}]}], **keys)
    biller = Biller(lay_out(tariff, YEAR))
    each = [biller.read(*grid_flows(tariff, LOAD_KW, kw * SUN)) for kw in range(0, 12, 2)]
    together = biller.settle(Readings(*np.stack(each, axis=1).reshape(5, 2, 3, -1)))
    assert together.total.reshape(6, 12) == approx(np.array([biller.settle(own).total for own in each]))


@pytest.mark.parametrize(
    ("export", "message"),
    [
        ({"rule": "feed_in", "netting": "year"}, "netting has no effect under `feed_in`"),
        ({"rule": "net_billing", "roll_over": "none", "unused_credit": "paid"}, "no effect with `roll_over: none`"),
        ({"rule": "net_metering", "unused_credit": "kept", "true_up_price": 1}, "with `unused_credit: kept`"),
        ({"rule": "net_metering", "unused_credit": "paid"}, "which earns `true_up_price`"),
        ({"rule": "net_metering", "true_up_on": "net_surplus"}, "without a `true_up_price`"),
    ],
)
def test_a_key_that_would_do_nothing_is_refused(export, message):
    with pytest.raises(UserError, match=message):
        parse_config({"tariffs": {"t": {"source": "inline", "price": 1, "export": export}}})


def test_tariffs_cannot_follow_each_other_in_a_circle():
    def followed_by(name):
        return {"source": "inline", "price": 1, "then": {"from_year": 3, "tariff": name}}

    with pytest.raises(UserError, match="so they must rise"):
        parse_config({"tariffs": {"a": followed_by("b"), "b": followed_by("a")}})
