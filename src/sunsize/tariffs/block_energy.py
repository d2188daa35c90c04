"""Energy charges and export credit in an optimisation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sunsize.tariffs.block_meter import Meter
from sunsize.tariffs.credit import handover
from sunsize.tariffs.schedule import Schedule, tier_table


def energy_costs(meter: Meter) -> tuple[list[Any], Any]:
    """For each bill, its energy charge less its export credit; and what a true-up pays apart from the bills."""
    schedule, grid, export = meter.schedule, meter.grid, meter.schedule.tariff.export
    if export.rule != "net_metering":
        costs, paid_out = _at_export_prices(meter)
    elif export.netting == "year" and export.roll_over == "kwh":
        costs, paid_out = [_netted_over_year(meter) / len(meter.bills)] * len(meter.bills), 0.0
    else:
        costs, paid_out = _net_metered(meter)
    controlled = schedule.by_bill(schedule.controlled_energy_charge).tolist()
    for bill in meter.bills:
        in_bill = meter.bill_of_step == bill
        fee = meter.total(grid.export_kw, in_bill, export.fee)
        non_bypassable = meter.total(grid.import_kw, in_bill, schedule.non_bypassable_price)
        costs[bill] = costs[bill] + non_bypassable + fee + controlled[bill]
    return costs, paid_out


def _at_export_prices(meter: Meter) -> tuple[list[Any], Any]:
    schedule, grid = meter.schedule, meter.grid
    bypassable_price = schedule.import_price - schedule.non_bypassable_price
    charges, credits, paid_out = [], [], 0.0
    for bill in meter.bills:
        in_bill = meter.bill_of_step == bill
        tiered = _rates_in(meter, bill) if schedule.tariff.tiered else {}
        bought = {rate: meter.total(grid.import_kw, mask) for rate, mask in tiered.items()}
        charges.append(meter.total(grid.import_kw, in_bill, bypassable_price) + _later_tiers(meter, bill, bought))
        credits.append(meter.total(grid.export_kw, in_bill, schedule.credit_price) + _later_export_tiers(meter, bill))
    if schedule.tariff.export.rule == "net_billing":
        credits, left = _credit_used(meter, credits, charges)
        paid_out = left if schedule.tariff.export.unused_credit == "paid" else 0.0
    return [charge - credit for charge, credit in zip(charges, credits, strict=True)], paid_out


def kwh_kept_at_handover(schedule: Schedule) -> np.ndarray:
    """`credit.handover`, but kWh that move to a dearer period keep only their worth.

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


def _credit_used(meter: Meter, earned: Sequence[Any], charged: Sequence[Any]) -> tuple[list[Any], Any]:
    """The credit that each bill takes, and what is left at the true-up."""
    export, used = meter.schedule.tariff.export, [meter.amount(least=None) for _ in meter.bills]
    runs = [[bill] for bill in meter.schedule.bills_to_true_up]
    if export.netting == "year" or export.unused_credit == "kept":  # as the year repeats, the two come to the same
        runs = [list(meter.bills)]
    left: Any = 0.0
    for bills in runs:
        bank, left = 0.0 if export.roll_over == "none" else left, meter.amount()
        meter.require(left == bank + sum(earned[bill] - used[bill] for bill in bills))
        for bill in bills:
            meter.require(used[bill] <= charged[bill])
    return used, left


def _netted_over_year(meter: Meter) -> Any:
    """Exact for one period, and for several while none has a surplus."""
    schedule, grid = meter.schedule, meter.grid
    always, price = np.ones(len(schedule.index), dtype=bool), schedule.credit_price
    net_kwh = meter.total(grid.import_kw, always) - meter.total(grid.export_kw, always)
    retail = meter.total(grid.import_kw, always, price) - meter.total(grid.export_kw, always, price)
    if schedule.tariff.tiered:
        limits = schedule.tier_limits_kwh(meter.usual_peak_kw).sum(axis=0)
        for rate, share in enumerate((np.bincount(schedule.rate) / len(always)).tolist()):
            later = meter.above_first_tier(net_kwh, meter.usual_kwh(always), schedule.tier_prices[rate], limits[rate])
            retail += share * later
    cost = meter.amount(least=None)
    meter.require(cost >= retail)
    meter.require(cost >= min(schedule.tariff.export.true_up_price, max(float(price.min()), 0)) * net_kwh)
    return cost


def _net_metered(meter: Meter) -> tuple[list[Any], Any]:
    schedule, grid, export = meter.schedule, meter.grid, meter.schedule.tariff.export
    prices = (schedule.tier_prices[:, 0] - schedule.tariff.non_bypassable_price).tolist()
    kept = kwh_kept_at_handover(schedule) * (export.roll_over == "kwh")
    charges: list[Any] = [0.0 for _ in meter.bills]
    credits: list[Any] = [0.0 for _ in meter.bills]
    for_ever = export.roll_over == "kwh" and export.unused_credit == "kept"
    surplus = from_last_year = {rate: meter.amount() for rate in range(len(prices)) if for_ever}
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
    for rate, kwh in from_last_year.items():
        meter.require(kwh <= surplus[rate])
    if export.roll_over == "kwh":
        return charges, sum(credits)
    paid_out = 0.0
    if export.roll_over == "money":
        credits, left = _credit_used(meter, credits, charges)
        # Credit that is left stands for a surplus in kWh, at about the mean price.
        worth = min(export.true_up_price / max(float(schedule.credit_price.mean()), 1e-9), 1)
        paid_out = left * (1 if export.unused_credit == "paid" else worth)
    return [charge - credit for charge, credit in zip(charges, credits, strict=True)], paid_out
