"""What real records hold beyond plain prices, each in a small record of the same form."""

import numpy as np
import pytest
from pytest import approx

from sunsize.errors import warning_row
from sunsize.tariffs.schedule import lay_out
from sunsize.tariffs.words import when
from tests.helpers import YEAR
from tests.tariffs.records import billed, from_record, hours_table, spikes, urdb
from tests.tariffs.test_readers import WEEK, block, plan

NOON = np.asarray((YEAR.hour >= 10) & (YEAR.hour < 14), float)


def doubts(tariff):
    return [row["message"] for row in map(warning_row, tariff.warnings) if row["severity"] == "serious"]


def demand(description="", **fields):
    usual = {"amount": "0.30", "startTime": "00:00", "endTime": "00:00", "measureUnit": "KWH", "chargePeriod": "DAY"}
    return {"description": description, "measurementPeriod": "DAY", **usual, **fields}


def with_demand(*charges, **terms):
    return from_record(plan({"demandCharges": list(charges)}), **terms)


@pytest.mark.parametrize(
    ("description", "times"),
    [
        ("From 4pm to 8pm on working weekdays during 1 November to 31 March", "1 Nov to 31 Mar weekdays 16:00-20:00"),
        ("Within Sep - Oct, Mon - Fri, 14:00 - 20:00.", "1 Sep to 31 Oct weekdays 14:00-20:00"),
        ("Between 3pm and 9pm, Mon-Sun. Rates may change.", "every day 15:00-21:00"),
        (
            "(01-Nov to 31-Mar & 01-Jun to 31-Aug) any time",
            "1 Jun to 31 Aug every day all hours; 1 Nov to 31 Mar every day all hours",
        ),
        ("Maximum demand during the peak period", "every day 15:00-21:00"),
    ],
)
def test_the_times_of_a_demand_charge_are_taken_from_plain_prose(description, times):
    tariff = with_demand(demand(description))
    assert when(tariff.demand_charges[0].windows) == times
    assert "month's highest half hour" in tariff.warnings[0]
    assert not doubts(tariff)


@pytest.mark.parametrize(
    ("charge", "january", "doubted"),
    [
        (demand("any time ($/kW/day)", chargePeriod="MONTH"), 0.3 * 31, False),
        (demand("any time ($/kW/month)", amount="7"), 7, False),
        (demand("any time", chargePeriod="MONTH"), 0.3 * 31, True),
        (demand("any time", chargePeriod="MONTH", measureUnit="KW"), 0.3, False),
        (demand("any time", minDemand="1.5"), 1.5 * 0.3 * 31, False),
        (demand("any time, c/kVA Daily"), 0.3 * 31 / 0.8, False),
        (demand("no hours"), 0.3 * 31, True),
    ],
)
def test_what_a_demand_price_is_for(charge, january, doubted):
    tariff = with_demand(charge, power_factor=0.8)
    assert billed(tariff, 1).demand_charge[0] == approx(1.1 * january)
    assert bool(doubts(tariff)) == doubted


def test_seasons_of_demand_are_never_both_charged_all_year():
    high, low = demand("High season, 4pm to 8pm"), demand("Low season, 4pm to 8pm", amount="0.1")
    unclear = with_demand(high, low)
    assert (unclear.demand_charges, unclear.left_out) == ((), ("a demand charge",))
    assert not with_demand(high, low, demand=[{"price": 1}]).incomplete
    completed = with_demand(high, low | {"description": "Low season, April to October, 4pm to 8pm"})
    assert billed(completed, 1).demand_charge.sum() == approx(1.1 * (151 * 0.3 + 214 * 0.1))


def single(price, description="", **step):
    return {"description": description, "singleTariff": {"rates": [{"unitPrice": price, **step}], "period": "P1Y"}}


def timed(price, start, end, description="", **step):
    times = [{"days": WEEK, "startTime": start, "endTime": end}]
    own = {"rates": [{"unitPrice": price, **step}], "period": "P1D", "timeVariations": times}
    return {"description": description, "timeVaryingTariffs": [own]}


@pytest.mark.parametrize(
    ("entries", "a_day"),
    [
        ([single("0.08", volume="10"), single("0.03", volume="0")], 1.1),
        ([single("0.03", "thereafter"), single("0.08", volume="10")], 1.1),
        ([single("0.08", "for the first 10kWh per day"), single("0.03", "after the first 10kWh per day")], 1.1),
        ([single("0.1", volume="5"), single("0.08", volume="5"), single("0.03")], 1.2),
        ([single("0.44") | {"scheme": "PREMIUM"}, single("0.05"), single("0.09")], 1.0),
        (
            [
                timed("0.04", "10:00", "11:59", volume="8"),
                timed("0.01", "10:00", "11:59"),
                timed("0.1", "00:00", "23:59", "All other times"),
            ],
            1.34,
        ),
    ],
)
def test_a_feed_in_tariff_is_put_together_from_its_entries(entries, a_day):
    tariff = from_record(plan(solarFeedInTariff=entries), holidays="AU-NSW")
    assert billed(tariff, 0, 5 * NOON).export_credit.sum() == approx(365 * a_day)
    assert not tariff.incomplete


def test_a_flat_and_a_timed_feed_in_are_options_and_seasons_come_from_the_prose():
    entries = [
        single("0.04"),
        timed("0.2", "12:00", "12:59", "(Nov to Mar)"),
        timed("0.1", "12:00", "12:59", "(Apr to Oct)"),
    ]
    flat, by_time = (from_record(plan(solarFeedInTariff=entries), feed_in_option=option) for option in (1, 2))
    assert billed(flat, 0, NOON).export_credit.sum() == approx(1460 * 0.04)
    assert billed(by_time, 0, NOON).export_credit.sum() == approx(151 * 0.2 + 214 * 0.1)


def test_a_feed_in_tariff_that_has_ended_yields_to_another_but_is_credited_if_alone():
    ended = single("0.07") | {"endDate": "2020-06-30"}
    alone, replaced = (
        from_record(plan(solarFeedInTariff=entries) | {"effectiveFrom": "2025-07-01"})
        for entries in ([ended], [ended, single("0.02")])
    )
    assert [billed(own, 0, NOON).export_credit.sum() for own in (alone, replaced)] == approx([102.2, 29.2])
    assert "dated to end on 2020-06-30" in doubts(alone)[0]


def test_a_feed_in_step_with_nothing_after_it_makes_the_plan_incomplete():
    tariff = from_record(plan(solarFeedInTariff=[single("0.1", volume="10")]))
    assert (billed(tariff, 0, 5 * NOON).export_credit.sum(), tariff.incomplete) == (approx(365), True)


@pytest.mark.parametrize(
    ("period", "shares"), [("12 months", [0.8, 1, 1]), ("18 Months", [0.8, 0.9, 1]), ("Ongoing", [0.8] * 3)]
)
def test_a_discount_lasts_its_benefit_period(period, shares):
    discounts = [{"type": "GUARANTEED", "percentOfBill": {"rate": "0.2"}}]
    tariff, in_full = (
        from_record(plan(discounts=discounts, benefitPeriod=period)),
        billed(from_record(plan()), 1).yearly,
    )
    paid = [billed(own, 1).yearly for own, years in tariff.spans(3) for _ in range(3)[years]]
    assert paid == approx(in_full * np.array(shares))


def test_controlled_load_has_its_own_prices_with_gst():
    single_rate = {"singleRate": {"rates": [{"unitPrice": "0.1"}], "dailySupplyCharge": "0.05"}}
    by_time = [
        {"timeOfUseRates": [block(*own)]}
        for own in [("PEAK", "0.2", "06:00", "17:59"), ("OFF_PEAK", "0.1", "18:00", "05:59")]
    ]
    record = plan(controlledLoad=[single_rate, *by_time])
    first, second = (from_record(record, controlled_load_option=option).controlled_load for option in (1, 2))
    assert [billed(first, 1).yearly, billed(second, 1).yearly] == approx([1.1 * 365 * 2.45, 1.1 * 365 * 3.6])


def tier(rate, most=None, unit="kWh"):
    return {"rate": rate, "unit": unit} | ({"max": most} if most else {})


@pytest.mark.parametrize(
    "first_block",
    [
        [tier(0.12, 100), tier(0.1, 200, "kWh/kW")],
        [tier(0, 200, "kWh/kW") | {"adj": 0.01}, tier(0.12, 100), tier(0.1)],
        [tier(0.12, 100), tier(0.1), tier(0, 200, "kWh/kW")],
    ],
)
def test_tiers_in_kwh_lie_within_a_block_in_kwh_per_kw_however_it_is_written(first_block):
    tariff = from_record(urdb([[*first_block, tier(0.05, 400, "kWh/kW"), tier(0.02, unit="kWh/kW")]]))
    assert billed(tariff, 1).total[0] == approx(12 + 10 + 10 + 344 * 0.02)
    assert billed(tariff, 0.25).total[0] == approx(50 * 0.12 + 50 * 0.05 + 86 * 0.02)  # the block ends first


def test_tiers_in_a_later_block_count_from_its_start():
    blocks = [tier(0.2, 100, "kWh/kW"), tier(0, 400, "kWh/kW"), tier(0.1, 50), tier(0.05), tier(0.01, unit="kWh/kW")]
    assert billed(from_record(urdb([blocks])), 1).total[0] == approx(20 + 5 + 12.5 + 3.44)


def test_kva_hp_and_kvar_follow_the_power_factor():
    flat = {"flatdemandstructure": [[{"rate": 10}]], "flatdemandunit": "kVA", "demandreactivepowercharge": 2}
    in_kva = urdb([[tier(0.1, 100, "kWh/kVA"), tier(0)]], **flat)
    assert billed(from_record(in_kva, power_factor=0.8), 8).total[0] == approx(10 * 10 + 1000 * 0.1 + 6 * 2)
    in_hp = from_record(urdb([[tier(0.1, 100, "kWh/hp"), tier(0)]]))
    assert billed(in_hp, 7.457).total[0] == approx(100)


def test_a_minimum_billing_demand_is_read_from_plain_words():
    flat = {"flatdemandstructure": [[{"rate": 10}]], "demandcomments": "Billing demand shall not be less than 20kW."}
    record = urdb([[tier(0)]], **flat)
    assert [billed(from_record(record, **terms), 1).total[0] for terms in ({}, {"minimum_demand_kw": 0})] == [200, 10]


def test_coincident_demand_is_billed_at_its_most_and_says_so():
    summer_afternoons = hours_table(lambda month, hour: month == 7 and 14 <= hour < 18)
    record = urdb(
        [[tier(0)]], coincidentratestructure=[[{"rate": 0}], [{"rate": 9}]], coincidentschedule=summer_afternoons
    )
    tariff = from_record(record)
    assert billed(tariff, spikes({"2023-07-03 15:00": 5, "2023-07-03 09:00": 50})).yearly == approx(45)
    assert "the most that it can be" in doubts(tariff)[0]


def test_a_record_for_delivery_only_is_incomplete():
    tariff = from_record(urdb([[tier(0.1)]], servicetype="Delivery"))
    assert tariff.left_out == ("supply price",)
    assert not from_record(urdb([[tier(0.1)]], servicetype="Delivery with Standard Offer")).warnings


def test_tax_is_added_to_a_records_charges_and_not_to_its_exports():
    entries = {"flatdemandstructure": [[{"rate": 10}]], "fixedchargefirstmeter": 5, "dgrules": "Net Billing Hourly"}
    tariff = from_record(urdb([[{"rate": 0.1, "sell": 0.04}]], **entries), tax=0.08)
    assert billed(tariff, 1).yearly == approx(1.08 * (876 + 120 + 60))
    assert lay_out(tariff, YEAR).export_price[0] == 0.04
