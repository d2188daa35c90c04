import contextlib
import copy
import gzip
import json
import re

import pytest
from hypothesis import given, settings
from pytest import approx

from sunsize.config.tariffs import RecordTerms
from sunsize.errors import UserError, serious
from sunsize.inputs.inspect import inspect_file
from sunsize.inputs.source import Source
from sunsize.inputs.tariffs.read import chosen_record, read_tariff, tariff_of
from sunsize.pipeline.loading import parse_config
from sunsize.tariffs.schedule import lay_out
from sunsize.timeline.series import Location
from tests.helpers import YEAR, reference_file, write_series
from tests.inputs.damage import damaged
from tests.tariffs.records import billed, from_record, hours_table, inline, spikes, urdb

SYDNEY = Location(-34, 151, 0, 10, "Australia/Sydney")
WEEK = ["MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN"]
RECORD = urdb(
    [[{"rate": 0.1, "max": 10, "unit": "kWh daily"}, {"rate": 0.2}], [{"rate": 0.3, "adj": 0.02}]],
    lambda month, hour: hour >= 18,
    flatdemandstructure=[[{"rate": 5}]],
    lookbackpercent=0.5,
    lookbackrange=3,
)


def block(kind, price, start, end, days=WEEK):
    return {
        "type": kind,
        "rates": [{"unitPrice": price}],
        "timeOfUse": [{"days": days, "startTime": start, "endTime": end}],
    }


def plan(season=None, **contract):
    blocks = [block("PEAK", "0.40", "15:00", "20:59"), block("OFF_PEAK", "0.20", "21:00", "14:59")]
    period = {"startDate": "07-01", "endDate": "06-30", "dailySupplyCharge": "1.00", "timeOfUseRates": blocks}
    feed_in = [{"singleTariff": {"rates": [{"unitPrice": "0.05"}]}}]
    own = {"timeZone": "LOCAL", "tariffPeriod": [period | (season or {})], "solarFeedInTariff": feed_in}
    return {"planId": "X1@EME", "electricityContract": own | contract}


def read(path, **terms):
    return read_tariff("test", RecordTerms(**terms), path)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"energy": [{"price": 1, "hours": "07:00-22:00"}]}, "00:00-07:00 on every day is in no period"),
        ({"energy": [{"price": 1, "days": "mon-sat"}]}, "00:00-24:00 on Sundays is in no period"),
        (
            {
                "energy": [
                    {"name": "day", "price": 1, "hours": "7-22"},
                    {"name": "night", "price": 2, "hours": "21:30-7"},
                ]
            },
            '21:30-22:00 on every day is in both "day" and "night"',
        ),
        ({"seasons": {"cold": "Oct-Apr"}, "energy": [{"price": 1, "season": "cold"}]}, "from 1 May to 30 September"),
        ({"price": 1, "demand_minutes": 15}, "no demand charge"),
        ({"price": 1, "export": {"true_up_price": 0.1}}, "has no effect under `feed_in`"),
    ],
)
def test_an_inline_tariff_that_cannot_be_billed_says_where(keys, message):
    with pytest.raises(UserError, match=f"tariffs.test: .*{re.escape(message)}"):
        inline(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "t.price is missing"),
        ({"energy": [{"tiers": [{"price": 1, "up_to": 100}]}]}, "t.energy.0.tiers ends with a tier capped at 100"),
        ({"energy": [{"price": 1, "season": "sumer"}], "seasons": {"summer": "Jan-Dec"}}, "Did you mean `summer`"),
        ({"energy": [{"price": 1, "hours": "14:15-20:00"}]}, "on the hour or the half hour"),
        ({"energy": [{"price": 1, "hours": "2-8pm"}]}, "must be a span such as"),
        ({"energy": [{"price": 1, "days": "wekdays"}]}, "Did you mean `weekdays`"),
        ({"energy": [{"price": 1, "days": "holidays"}]}, "t.holidays is missing"),
        ({"price": 1, "holidays": "AU-NSV"}, "Did you mean `AU-NSW`"),
        ({"price": 1, "seasons": {"a": "31 Jun - 1 Jul"}}, "June has no day 31"),
        ({"price": 1, "export": {"rule": "net_metering", "price": 1}}, "has no effect under `net_metering`"),
    ],
)
def test_a_mistake_in_the_config_names_its_key(keys, message):
    with pytest.raises(UserError, match=re.escape(message)):
        parse_config({"tariffs": {"t": {"source": "inline", **keys}}})


def test_prices_in_cents_are_doubted():
    assert "cents" in inline(price=28.5).warnings[0]


def test_an_export_rule_without_a_price_is_doubted():
    assert "Exports earn nothing" in from_record(RECORD, export={"rule": "net_billing"}).warnings[0]


def test_a_price_file_must_cover_a_year(tmp_path):
    with pytest.raises(UserError, match="needs a whole year"):
        inline(price_file=str(write_series(tmp_path / "p.csv", 0.1, "price", YEAR[:4000])))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"energyweekdayschedule": hours_table(lambda month, hour: 2 * (hour == 5))},
            '[0][5]` is "2", but must be a period',
        ),
        ({"energyweekendschedule": None}, "`energyweekendschedule` is missing"),
        ({"energyweekendschedule": [[0] * 23] * 12}, "24 period numbers, not 23"),
        ({"energyratestructure": [[{"rate": 1}], []]}, "`energyratestructure[1]` is missing"),
        ({"energyratestructure": [[{"rate": 1, "max": 5, "unit": "kWh/acre"}, {"rate": 2}]] * 2}, "kWh/acre"),
        ({"energyratestructure": [[{"rate": "n/a"}]] * 2}, '`energyratestructure[0][0].rate` is "n/a"'),
        ({"flatdemandmonths": [1] * 12}, "a period of `flatdemandstructure`"),
        ({"lookbackpercent": 60}, "a fraction"),
    ],
)
def test_a_broken_urdb_record_names_its_field(changes, message):
    with pytest.raises(UserError, match=f"test.json: .*{re.escape(message)}"):
        from_record(RECORD | changes)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("demandratchetpercentage", [0.6] * 12),
        ("demandreactivepowercharge", 0.4),
        ("fueladjustmentsmonthly", [0.01] * 12),
        ("fixedattrs", [{"Meter": "$2"}]),
        ("a_charge_of_a_later_version", 7),
    ],
)
def test_what_a_urdb_record_holds_and_is_not_billed_is_named(name, value):
    assert not from_record(RECORD).warnings
    tariff = from_record(RECORD | {name: value})
    (warning,) = tariff.warnings
    assert warning.startswith(serious(f"Not billed: `{name}`"))
    assert tariff.incomplete
    assert name != "fixedattrs" or "charges: (Meter: $2)." in warning


def test_the_older_and_the_bulk_spellings_of_urdb_are_read():
    bulk = {
        "_id": {"$oid": "abc"},
        "energyRateStrux": [{"energyRateTiers": [{"rate": 0.1}]}, {"energyRateTiers": [{"rate": 0.3}]}],
        "energyWeekdaySched": RECORD["energyweekdayschedule"],
        "energyWeekendSched": RECORD["energyweekendschedule"],
        "dgRules": "Net Metering",
        "fixedmonthlycharge": 5,
    }
    assert billed(from_record(bulk), 1).yearly == approx(365 * (1.8 + 1.8) + 60)


def test_the_config_replaces_a_records_terms():
    tariff = from_record(RECORD, demand=[], export={"rule": "feed_in", "price": 0.04})
    assert billed(tariff, spikes({"2023-01-05 19:00": 10}), spikes({"2023-01-05 12:00": 5})).yearly == approx(3.2 - 0.2)


@pytest.mark.parametrize(
    "saved",
    [
        json.dumps({"items": [RECORD]}).encode("utf-8-sig"),
        json.dumps([RECORD], indent=2).replace("\n", "\r\n").encode("utf-16"),
        json.dumps(json.dumps({"items": [RECORD]})).encode(),
        gzip.compress(json.dumps(RECORD).encode()),
        f"```json\n{json.dumps(RECORD)}\n```\n".encode(),
    ],
    ids=["mark", "utf-16", "encoded twice", "gzip", "fenced"],
)
def test_a_record_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "t.json").write_bytes(saved)
    assert read(tmp_path / "t.json") == from_record(RECORD)


def test_one_of_several_records_is_picked_by_its_label(tmp_path):
    path = tmp_path / "t.json"
    path.write_text(json.dumps([RECORD, urdb([[{"rate": 0.7}]], label="def", name="Dear", startdate=1577880000)]))
    assert read(path, label="def").rates[0].tiers[0].price == 0.7
    with pytest.raises(UserError, match=r"(?s)holds 2 tariffs. Set `label`.*def: Dear, from 2020-01-01"):
        read(path)
    with pytest.raises(UserError, match='no tariff with the label "xyz"'):
        read(path, label="xyz")
    assert "holds 2 tariffs" in inspect_file(path, {})["warnings"][0]
    assert inspect_file(path, {"label": "def"})["charges"] == ["period 0: 0.7 a kWh (every day all hours)"]


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"items": []}', "no URDB record"), (json.dumps(RECORD)[:300], "cut off"), ("<html>429</html>", "is not JSON")],
)
def test_a_file_without_a_tariff_says_so(tmp_path, text, message):
    (tmp_path / "t.json").write_text(text)
    with pytest.raises(UserError, match=message):
        read(tmp_path / "t.json")


@pytest.mark.parametrize("record", [RECORD, plan()], ids=["urdb", "cdr"])
def test_a_damaged_file_is_billed_or_refused_but_never_crashes(record):
    @settings(max_examples=120)
    @given(content=damaged(json.dumps(record).encode()))
    def check(content):
        with contextlib.suppress(UserError):
            tariff = tariff_of(chosen_record(Source("t.json", content), None), RecordTerms(), "t", "t.json")
            assert len(lay_out(tariff, YEAR[:48]).import_price) == 48

    check()


def test_a_cdr_plan_has_gst_on_purchases_alone():
    bill = billed(
        from_record(plan()), spikes({"2023-01-05 20:00": 10, "2023-01-05 21:00": 1}), spikes({"2023-01-05 12:00": 4})
    )
    assert bill.yearly == approx(1.1 * (4 + 0.2 + 365) - 0.2)


@pytest.mark.parametrize(("zone", "price"), [("LOCAL", 0.44), ("AEST", 0.22)])
def test_a_cdr_plan_follows_the_clock_that_it_names(zone, price):
    schedule = lay_out(from_record(plan(timeZone=zone)), YEAR, SYDNEY)
    assert schedule.import_price[YEAR.get_loc("2023-01-05 14:00")] == approx(price)


def test_cdr_volumes_are_widths_over_their_period():
    steps = [{"unitPrice": "0.1", "volume": 10}, {"unitPrice": "0.2", "volume": 5}, {"unitPrice": "0.4"}]
    season = {"timeOfUseRates": [], "singleRate": {"rates": steps, "period": "P1D"}, "dailySupplyCharge": "0"}
    assert billed(from_record(plan(season)), 1).yearly == approx(1.1 * 365 * (1 + 1 + 9 * 0.4))


def test_a_cdr_plan_may_name_holidays_and_vary_its_feed_in():
    blocks = [
        block("PEAK", "0.4", "07:00", "21:59", WEEK[:6]),
        block("SHOULDER", "0.3", "07:00", "21:59", ["SUN", "PUBLIC_HOLIDAYS"]),
        block("OFF_PEAK", "0.2", "22:00", "06:59"),
    ]
    evening = {
        "rates": [{"unitPrice": "0.15"}],
        "timeVariations": [{"days": WEEK, "startTime": "16:00", "endTime": "20:59"}],
    }
    record = plan({"timeOfUseRates": blocks}, solarFeedInTariff=[{"timeVaryingTariffs": [evening]}])
    schedule = lay_out(from_record(record, holidays="AU-NSW"), YEAR)
    times = [YEAR.get_loc(time) for time in ("2023-04-24 17:00", "2023-04-25 12:00", "2023-04-25 23:00")]
    assert schedule.import_price[times] == approx([0.44, 0.33, 0.22])
    assert schedule.export_price[times] == approx([0.15, 0, 0])
    assert "holidays: AU-NSW" in from_record(record).warnings[0]


def test_a_cdr_plan_with_a_gap_names_it():
    record = copy.deepcopy(plan())
    record["electricityContract"]["tariffPeriod"][0]["timeOfUseRates"][0]["timeOfUse"][0]["startTime"] = "16:00"
    with pytest.raises(UserError, match="15:00-16:00 on every day is in no period"):
        from_record(record)


@pytest.mark.parametrize(
    ("plan_id", "by_hand", "named"),
    [
        ("AGL907751MRE6", 1.1 * (8760 * 0.3068 + 365 * 0.8321), "sign up credit"),
        ("AGL907761MRE7", 1.1 * 365 * (6 * 0.4163 + 14 * 0.2751 + 4 * 0.1958 + 0.8321), "late payment"),
        ("AMB1009184MRE1", 1.1 * (8760 * 0.3483879 + 365 * 0.959198 + 243 * 0.384932) + 300, "High Season Demand"),
        # 2023 has 108 summer and 66 winter weekdays, which have 6 and 4 peak hours.
        (
            "ENE932486MRE6",
            0.84 * 1.1 * (365 * (9 * 0.26915 + 15 * 0.33937 + 1.14) + (108 * 6 + 66 * 4) * (0.64229 - 0.33937)),
            "guaranteed discount of 16%",
        ),
    ],
)
def test_real_cdr_plans_bill_a_steady_kw_as_by_hand(plan_id, by_hand, named):
    tariff = read(reference_file(f"tariff/au_cdr/{plan_id}*"))
    assert billed(tariff, 1).yearly == approx(by_hand)
    assert any(named in warning for warning in tariff.warnings)


def test_a_true_up_must_fall_at_the_end_of_a_quarterly_bill():
    with pytest.raises(UserError, match="must be 3, 6, 9 or 12"):
        inline(price=0.2, billing="quarterly", export={"rule": "net_metering", "true_up_month": 4})


def test_a_yearly_minimum_leaves_a_monthly_one_standing():
    tariff = from_record(urdb([[{"rate": 0.2}]], minmonthlycharge=10, mincharge=50, minchargeunits="$/year"))
    assert billed(tariff, 0).yearly == approx(120)


def test_a_season_of_demand_charges_does_not_dilute_the_supply_charge():
    year = {"startDate": "01-01", "endDate": "12-31"}
    energy = year | {"dailySupplyCharge": "1", "singleRate": {"rates": [{"unitPrice": "0.3"}]}}
    charge = {"amount": "0.1", "measureUnit": "KW", "chargePeriod": "DAY", "measurementPeriod": "MONTH"}
    demand = year | {"dailySupplyCharge": "0.00", "demandCharges": [charge]}
    assert from_record({"electricityContract": {"tariffPeriod": [energy, demand]}}).fixed_per_day == approx(1.1)


def test_a_price_file_without_export_prices_does_not_hide_that_exports_earn_nothing(tmp_path):
    path = write_series(tmp_path / "prices.csv", 0.2, "price")
    assert "Exports earn nothing" in inline(price_file=str(path), export={"rule": "net_billing"}).warnings[0]
