"""Energy charges and export credit in an optimisation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sunsize.tariffs.billing import handover
from sunsize.tariffs.block_meter import Meter
from sunsize.tariffs.schedule import Schedule, tier_table


def energy_costs(meter: Meter) -> tuple[list[Any], Any]:
    """For each bill, its energy charge less its export credit; and what a true-up pays apart from the bills."""
    schedule, grid = meter.schedule, meter.grid
    rule = schedule.tariff.export.rule
    if rule == "net_metering":
        return _net_metered(meter)
    charges, credits = [], []
    for bill in meter.bills:
        in_bill = meter.bill_of_step == bill
        tiered = _rates_in(meter, bill) if schedule.tariff.tiered else {}
        bought = {rate: meter.total(grid.import_kw, mask) for rate, mask in tiered.items()}
        charges.append(meter.total(grid.import_kw, in_bill, schedule.import_price) + _later_tiers(meter, bill, bought))
        credits.append(meter.total(grid.export_kw, in_bill, schedule.export_price) + _later_export_tiers(meter, bill))
    if rule == "net_billing":
        credits = _credit_used(meter, credits, charges)
    return [charge - credit for charge, credit in zip(charges, credits, strict=True)], 0.0


def kwh_kept_at_handover(schedule: Schedule) -> np.ndarray:
    """`billing.handover`, but kWh that move to a dearer period keep only their worth.

    Otherwise a solver would pay for cheap imports in order to bank its exports, which no meter allows.
    """
    prices = np.maximum(schedule.tier_prices[:, 0], 1e-9)
    return handover(schedule) * np.minimum(prices[:, None] / prices, 1)


def _rates_in(meter: Meter, bill: int) -> dict[int, np.ndarray]:
    in_bill, rate = meter.bill_of_step == bill, meter.schedule.rate
    return {position: in_bill & (rate == position) for position in np.unique(rate[in_bill]).tolist()}


def _later_tiers(meter: Meter, bill: int, bought_kwh: Mapping[int, Any]) -> Any:
    schedule = meter.schedule
    if not schedule.tariff.tiered:
        return 0.0
    limits, in_bill = schedule.tier_limits_kwh(meter.usual_peak_kw)[bill], meter.bill_of_step == bill
    cost = 0.0
    for rate, mask in _rates_in(meter, bill).items():
        share, kwh, counted = 1.0, bought_kwh[rate], mask
        if schedule.tariff.shared_tiers:
            share, kwh, counted = float(mask.sum() / in_bill.sum()), sum(bought_kwh.values()), in_bill
        cost += share * meter.above_first_tier(kwh, meter.usual_kwh(counted), schedule.tier_prices[rate], limits[rate])
    return cost


def _later_export_tiers(meter: Meter, bill: int) -> Any:
    schedule = meter.schedule
    prices = tier_table([rate.tiers for rate in schedule.tariff.export.rates])[0]
    if prices.shape[1] == 1:
        return 0.0
    lost = 0.0
    for rate, limits in enumerate(schedule.tier_limits_kwh(exports=True)[bill]):
        sold_kwh = meter.total(meter.grid.export_kw, (meter.bill_of_step == bill) & (schedule.export_rate == rate))
        lost += meter.above_first_tier(sold_kwh, 0, -prices[rate], limits)
    return -lost


def _credit_used(meter: Meter, earned: Sequence[Any], charged: Sequence[Any]) -> list[Any]:
    """By bill. Credit offsets charges, waits for later ones, and lapses at the true-up."""
    used = [meter.amount(least=None) for _ in meter.bills]
    bank = 0.0
    for bill in meter.schedule.bills_to_true_up:
        left = meter.amount()
        meter.require(left == bank + earned[bill] - used[bill])
        meter.require(used[bill] <= charged[bill])
        bank = left
    return used


def _net_metered(meter: Meter) -> tuple[list[Any], Any]:
    schedule, grid = meter.schedule, meter.grid
    export, prices = schedule.tariff.export, schedule.tier_prices[:, 0].tolist()
    kept = kwh_kept_at_handover(schedule) * (export.roll_over == "kwh")
    charges: list[Any] = [0.0 for _ in meter.bills]
    credits: list[Any] = [0.0 for _ in meter.bills]
    surplus: dict[int, Any] = {}
    for bill in schedule.bills_to_true_up:
        masks, bought, banked = _rates_in(meter, bill), {}, surplus
        surplus = {}
        for rate in range(len(prices)):
            net_kwh = -sum(float(kept[bill, old, rate]) * kwh for old, kwh in banked.items() if kept[bill, old, rate])
            surplus[rate] = meter.amount()
            if rate in masks:
                imported_kwh, bought[rate] = meter.total(grid.import_kw, masks[rate]), meter.amount()
                net_kwh += imported_kwh - meter.total(grid.export_kw, masks[rate]) - bought[rate]
                if schedule.tariff.tiered or prices[rate] <= 0:  # elsewhere, paying for more gains nothing
                    meter.require(bought[rate] <= imported_kwh)
            meter.require(surplus[rate] == -net_kwh)
        charges[bill] = sum(prices[rate] * kwh for rate, kwh in bought.items()) + _later_tiers(meter, bill, bought)
        if export.roll_over == "money":
            credits[bill] = sum(prices[rate] * kwh for rate, kwh in surplus.items())
        elif export.roll_over == "none" or bill == schedule.bills_to_true_up[-1]:
            credits[bill] = sum(min(export.true_up_price, max(prices[rate], 0)) * kwh for rate, kwh in surplus.items())
    if export.roll_over == "kwh":
        return charges, sum(credits)
    if export.roll_over == "money":
        credits = _credit_used(meter, credits, charges)
    return [charge - credit for charge, credit in zip(charges, credits, strict=True)], 0.0
