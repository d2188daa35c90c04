"""999 real Australian plans and 3,000 real URDB records."""

import gzip
import json
import random
import re
from collections import Counter
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sunsize import UserError
from sunsize.tariffs.schedule import lay_out
from tests.helpers import ROOT, reference_file
from tests.tariffs import plain
from tests.tariffs.records import billed, from_record

pytestmark = pytest.mark.slow

CORPORA = ("cdr_plans", "urdb_records")
HALF_HOURS = pd.date_range("2023-01-01", periods=17520, freq="30min")
HOUR = np.asarray(HALF_HOURS.hour + HALF_HOURS.minute / 60)
LOAD_KW = np.random.default_rng(0).gamma(2, 1.5, len(HOUR)) * (1.2 + np.sin((HOUR - 12) * np.pi / 12))
PV_KW = 9 * np.sin((HOUR - 6) * np.pi / 13).clip(0)
SUMMER, WEEKDAYS = (11, 12, 1, 2, 3), range(5)
# What three of the twenty say only in words, model-labelled.
IN_WORDS = {
    "LCL986903MRE1@EME": {
        "demand": [(0.15, SUMMER, WEEKDAYS, range(16, 20)), (0.077273, range(4, 11), WEEKDAYS, range(16, 20))]
    },
    "LCL986812MRE1@EME": {"demand": [(0.018182, SUMMER, WEEKDAYS, range(14, 20))]},
    "ORI953405MBE1@EME": {"demand": [(0.7009, range(1, 13), range(7), range(24))], "first_feed_in_kwh": 8},
}


@cache
def records(corpus):
    with gzip.open(reference_file(f"corpora/{corpus}.jsonl.gz"), "rt", encoding="utf-8") as file:
        return [record.get("data", record) for record in map(json.loads, file)]


@cache
def read(corpus):
    """Each record that can be read, with its tariff."""
    pairs = []
    for record in records(corpus):
        try:
            pairs.append((record, from_record(record)))
        except UserError:
            continue
    return pairs


def plain_year(net_kw):
    return list(zip(HALF_HOURS.to_pydatetime(), net_kw.clip(0) / 2, (-net_kw).clip(0) / 2, strict=True))


@pytest.mark.parametrize("corpus", CORPORA)
def test_nearly_all_are_read_and_give_a_bill(corpus):
    assert len(read(corpus)) >= 0.998 * len(records(corpus))
    for _, tariff in read(corpus):
        assert np.isfinite(billed(tariff, LOAD_KW[:96], PV_KW[:96], HALF_HOURS[:96]).yearly)


def test_most_australian_demand_charges_are_billed_and_the_rest_are_marked():
    def charges_demand(plan):
        charges = (
            own for season in plan["electricityContract"]["tariffPeriod"] for own in season.get("demandCharges", [])
        )
        return any(float(charge["amount"]) for charge in charges)

    tariffs = [tariff for plan, tariff in read("cdr_plans") if charges_demand(plan)]
    in_full = [tariff for tariff in tariffs if "a demand charge" not in tariff.left_out]
    assert len(in_full) >= 0.8 * len(tariffs) > 100
    assert all(billed(tariff, LOAD_KW, 0, HALF_HOURS).demand_charge.sum() > 0 for tariff in in_full)


def test_no_plan_loses_a_feed_in_step_or_period():
    """Each price of an open entry must be one that some half hour can earn. A flat and a timed offer are options."""
    several = 0
    for plan, first in read("cdr_plans"):
        blocks = [block for entry in plain.open_feed_in(plan) for block in plain.blocks_of(entry)]
        stated = {float(rate["unitPrice"]) for block in blocks for rate in block["rates"]} - {0}
        if len(stated) < 2:
            assert stated <= {tier.price for rate in first.export.rates for tier in rate.tiers}, plan["planId"]
            continue
        several += 1
        has_options = len({"timeVariations" in block for block in blocks}) == 2
        earned = set()
        for tariff in [first, from_record(plan, feed_in_option=2)] if has_options else [first]:
            used = set(lay_out(tariff, HALF_HOURS).export_rate) - {-1}
            earned |= {tier.price for at in used for tier in tariff.export.rates[at].tiers}
        assert stated <= earned, plan["planId"]
    assert several > 100


def test_twenty_australian_plans_equal_a_plain_calculation():
    year = plain_year(LOAD_KW - PV_KW)
    for plan in random.Random(0).sample(records("cdr_plans"), 20):
        by_hand = plain.cdr_bill(plan, year, **IN_WORDS.get(plan["planId"], {}))
        assert billed(from_record(plan), LOAD_KW, PV_KW, HALF_HOURS).yearly == approx(by_hand), plan["planId"]


def test_twenty_urdb_records_equal_a_plain_calculation():
    year = plain_year(20 * LOAD_KW)
    for record in random.Random(0).sample(records("urdb_records"), 20):
        ours = billed(from_record(record), 20 * LOAD_KW, 0, HALF_HOURS).yearly
        assert ours == approx(plain.urdb_bill(record, year)), record["label"]


def test_the_manual_gives_the_shares_that_are_incomplete():
    manual = (ROOT / "docs/tariffs.md").read_text(encoding="utf-8")
    for column, corpus in enumerate(CORPORA):
        tariffs, total = [tariff for _, tariff in read(corpus)], len(records(corpus))
        counts = Counter(f"Without {kind}" for tariff in tariffs for kind in tariff.left_out)
        counts["Incomplete"] = sum(tariff.incomplete for tariff in tariffs)
        counts |= {"Complete": len(tariffs) - counts["Incomplete"], "Refused": total - len(tariffs)}
        for name, count in counts.items():
            cells = re.search(rf"^\| {name}[^|]*\|(.*)", manual, re.MULTILINE)[1].split("|")
            assert cells[column].strip() == f"{count:,} ({count / total:.1%})", name
