"""A year's bill straight from a record's JSON, step by step, with none of the product's code.

A year is a list of (wall-clock time, kWh bought, kWh sold) for each half hour.
"""

import calendar
import math
from collections import Counter, defaultdict

DAYS = ["MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN"]


def blocks_of(entry):
    """Of a feed-in tariff."""
    blocks = entry.get("singleTariff") or entry["timeVaryingTariffs"]
    return blocks if isinstance(blocks, list) else [blocks]


def open_feed_in(plan):
    entries = plan["electricityContract"].get("solarFeedInTariff", [])
    return [entry for entry in entries if entry["scheme"] != "PREMIUM" and entry["payerType"] != "GOVERNMENT"]


def holds(spans, time):
    now = f"{time:%H:%M}"
    for span in spans:
        start, end = span["startTime"], span["endTime"]
        if DAYS[time.weekday()] in span["days"] and (start <= now < end if start < end else now >= start or now < end):
            return True
    return False


def filled(amount, steps):
    """`steps` are widths and prices."""
    cost = 0
    for width, price in steps:
        cost += min(amount, width) * price
        amount -= min(amount, width)
    return cost


def cdr_bill(plan, year, demand=(), first_feed_in_kwh=None):
    """`demand` has a price a day, months, weekdays and hours for each charge. `first_feed_in_kwh` is for a day."""
    contract = plan["electricityContract"]
    months_per_bill = 1 if "P1M" in contract["billFrequency"] else 3
    feed_in = [block for entry in open_feed_in(plan) for block in blocks_of(entry)]
    bought, sold, days, peaks, supply = defaultdict(Counter), defaultdict(Counter), Counter(), Counter(), 0
    blocks = {}
    for time, import_kwh, export_kwh in year:
        bill, date = (time.month - 1) // months_per_bill, f"{time:%m-%d}"
        days[bill] += 1 / 48
        (season,) = [s for s in contract["tariffPeriod"] if s["rateBlockUType"] != "demandCharges" and _within(s, date)]
        supply += float(season["dailySupplyCharge"]) / 48
        timed = [block for block in season.get("timeOfUseRates", []) if holds(block["timeOfUse"], time)]
        (block,) = timed or [season["singleRate"]]
        blocks[id(block)] = block
        bought[bill][id(block)] += import_kwh
        paying = (
            at for at, own in enumerate(feed_in) if "timeVariations" not in own or holds(own["timeVariations"], time)
        )
        sold[bill][tuple(paying)] += export_kwh
        for at, (_, months, weekdays, hours) in enumerate(demand):
            if time.month in months and time.weekday() in weekdays and time.hour in hours:
                peaks[at, time.month] = max(peaks[at, time.month], 2 * import_kwh)

    def steps(own, bill):
        in_days = {"P1D": 1, "P1Y": 365}
        return [
            (
                float(rate.get("volume", 0)) * days[bill] / in_days[block.get("period", "P1Y")] or math.inf,
                float(rate["unitPrice"]),
            )
            for block in own
            for rate in block["rates"]
        ]

    charges = supply + sum(
        filled(kwh, steps([blocks[at]], bill)) for bill in bought for at, kwh in bought[bill].items()
    )
    charges += sum(demand[at][0] * kw * calendar.monthrange(2023, month)[1] for (at, month), kw in peaks.items())
    for discount in contract.get("discounts", []):
        if discount["type"] == "GUARANTEED":
            charges *= 1 - float(discount["percentOfBill"]["rate"])
    credit = 0
    for bill in sold:
        for paying, kwh in sold[bill].items():
            own = steps([feed_in[at] for at in paying], bill)
            credit += filled(kwh, [(first_feed_in_kwh * days[bill], own[0][1]), *own[1:]] if first_feed_in_kwh else own)
    fees = sum(float(fee["amount"]) for fee in contract.get("fees", []) if fee["type"] == "MEMBERSHIP")
    return 1.1 * charges + fees - credit


def _within(season, date):
    first, last = season["startDate"], season["endDate"]
    return first <= date <= last if first <= last else date >= first or date <= last


def urdb_bill(record, year):
    """Without exports."""
    total = 0
    for month in range(1, 13):
        kwh, peaks, peak_kw = Counter(), Counter(), 0
        for time, import_kwh, _ in year:
            if time.month == month:
                days = "weekday" if time.weekday() < 5 else "weekend"
                kwh[record[f"energy{days}schedule"][month - 1][time.hour]] += import_kwh
                peak_kw = max(peak_kw, 2 * import_kwh)
                if "demandratestructure" in record:
                    period = record[f"demand{days}schedule"][month - 1][time.hour]
                    peaks[period] = max(peaks[period], 2 * import_kwh)
        for period, own_kwh in kwh.items():
            total += _tiered(kwh.total(), record["energyratestructure"][period], peak_kw) * own_kwh / kwh.total()
        total += sum(_tiered(kw, record["demandratestructure"][period]) for period, kw in peaks.items())
        if "flatdemandstructure" in record:
            total += _tiered(peak_kw, record["flatdemandstructure"][record["flatdemandmonths"][month - 1]])
        total += record.get("fixedchargefirstmeter", 0)
    return total


def _tiered(amount, tiers, peak_kw=1):
    ends = [tier["max"] * (peak_kw if tier.get("unit") == "kWh/kW" else 1) for tier in tiers[:-1]]
    widths = [end - start for start, end in zip([0, *ends], [*ends, math.inf], strict=True)]
    return filled(amount, [(width, t.get("rate", 0) + t.get("adj", 0)) for width, t in zip(widths, tiers, strict=True)])
