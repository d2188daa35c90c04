import numpy as np
import pytest

from sunsize.inputs.source import open_source
from sunsize.inputs.tariffs.read import records_in
from tests.helpers import reference_files
from tests.tariffs.records import billed, from_record, hours_table, spikes, urdb
from tests.tariffs.sam import SAM_YEAR, sam_bills

RANDOM = np.random.default_rng(0)
HOUR, SEASON = SAM_YEAR.hour.to_numpy(), SAM_YEAR.day_of_year.to_numpy() / 365 * 2 * np.pi
LOAD_KW = (0.4 + RANDOM.gamma(2, 0.25, 8760) * (1 + (abs(HOUR - 19) < 3))) * (1 - 0.3 * np.cos(SEASON))
CLOUDS = RANDOM.uniform(0.3, 1, 365).repeat(24)
SUN = np.maximum(np.cos((HOUR - 12) / 12 * np.pi) - 0.1, 0) * (1 - 0.35 * np.cos(SEASON)) * CLOUDS
PV_SIZES_KW = (0, 2, 5, 10)  # the last makes twice what the load uses


def test_every_real_record_is_billed_as_sam_bills_it():
    records = [r for path in reference_files("tariff/urdb/*.json") for r in records_in(open_source(path))]
    assert len(records) >= 13
    for record in records:
        scale = 400 if record["sector"] == "Commercial" else 1
        for pv_kw in PV_SIZES_KW:
            load, pv = scale * LOAD_KW, scale * pv_kw * SUN
            ours = billed(from_record(record), load, pv, SAM_YEAR).yearly
            assert ours == pytest.approx(sam_bills(record, load, pv).sum(), rel=0.001), (record["label"], pv_kw)


def evening(month, hour):
    return 16 <= hour < 21


PRICES = [[{"rate": 0.1, "sell": 0.03}], [{"rate": 0.3, "adj": 0.01, "sell": 0.08}]]
FLAT_DEMAND = {"flatdemandstructure": [[{"rate": 10, "max": 4}, {"rate": 15}]], "flatdemandmonths": [0] * 12}
TIMED_DEMAND = {
    "demandratestructure": [[{"rate": 1, "max": 3}, {"rate": 2}], [{"rate": 9, "max": 3}, {"rate": 5}]],
    "demandweekdayschedule": hours_table(evening),
    "demandweekendschedule": hours_table(lambda month, hour: 0),
}


def tiers(unit, limit):
    return [[{"rate": rate, "max": limit, "unit": unit}, {"rate": 2 * rate, "unit": unit}] for rate in (0.1, 0.25)]


@pytest.mark.parametrize(
    "record",
    [
        urdb(PRICES, evening, dgrules="Net Billing Instantaneous"),
        urdb(PRICES, evening, dgrules="Buy All Sell All", **FLAT_DEMAND),
        urdb(PRICES, evening, mincharge=40, minchargeunits="$/month"),
        urdb(PRICES, evening, mincharge=900, minchargeunits="$/year"),
        urdb(PRICES, evening, fixedchargefirstmeter=120, fixedchargeunits="$/year", **FLAT_DEMAND, **TIMED_DEMAND),
        urdb(tiers("kWh", 500), evening),
        urdb(tiers("kWh daily", 15), evening),
        urdb(tiers("kWh/kW", 100), evening, **FLAT_DEMAND),
    ],
)
@pytest.mark.parametrize("pv_kw", [0, 3])
def test_terms_that_the_real_records_lack_are_billed_as_sam_bills_them(record, pv_kw):
    ours = billed(from_record(record), LOAD_KW, pv_kw * SUN, SAM_YEAR).yearly
    assert ours == pytest.approx(sam_bills(record, LOAD_KW, pv_kw * SUN).sum(), rel=1e-6)


def test_a_ratchet_matches_sam_once_sam_counts_the_months_own_peak():
    record = urdb(PRICES, evening, lookbackpercent=0.9, lookbackrange=11, **FLAT_DEMAND)
    ours = billed(from_record(record), LOAD_KW, index=SAM_YEAR)
    mended = {
        "ur_yearzero_usage_peaks": ours.peak_kw.tolist(),
        "ur_billing_demand_lookback_percentages": [[90, 1]] * 12,
    }
    assert ours.total == pytest.approx(sam_bills(record, LOAD_KW, 0, **mended))
    assert ours.yearly > billed(from_record(record | {"lookbackpercent": 0}), LOAD_KW, index=SAM_YEAR).yearly + 50


def test_sam_misreads_a_ratchet_that_names_only_july():
    """Its converter lets every month set the ratchet, and bills the ratchet even where the month's peak is higher."""
    july = [month == 7 for month in range(1, 13)]
    demand = {"flatdemandstructure": [[{"rate": 10}]], "flatdemandmonths": [0] * 12}
    record = urdb([[{"rate": 0}]], lookbackpercent=0.5, lookbackrange=11, lookbackmonths=july, **demand)
    load = spikes({"2018-01-10 12:00": 100, "2018-07-10 12:00": 20}, SAM_YEAR)
    by_hand = 10 * (100 + 20 + 10 * 0.5 * 20)
    assert billed(from_record(record), load, index=SAM_YEAR).yearly == pytest.approx(by_hand)
    assert sam_bills(record, load, 0) == pytest.approx([10 * 0.5 * 100] * 12)


def test_sam_gives_february_an_average_months_daily_charges():
    record = urdb([[{"rate": 0}]], fixedchargefirstmeter=2, fixedchargeunits="$/day")
    assert billed(from_record(record), 0, index=SAM_YEAR).total[1] == 2 * 28
    assert sam_bills(record, LOAD_KW, 0)[1] == pytest.approx(2 * 365 / 12)


@pytest.mark.parametrize(("least", "unit"), [(10, "$/month"), (120, "$/year")])
def test_a_minimum_does_not_take_back_what_the_true_up_pays(least, unit):
    record = urdb([[{"rate": 0.2}]], mincharge=least, minchargeunits=unit)
    ours = billed(from_record(record, export={"true_up_price": 0.05}), LOAD_KW, 10 * SUN, SAM_YEAR).yearly
    assert ours == pytest.approx(120 - 0.05 * (10 * SUN - LOAD_KW).sum())
    assert ours == pytest.approx(sam_bills(record, LOAD_KW, 10 * SUN, ur_nm_yearend_sell_rate=0.05).sum())
