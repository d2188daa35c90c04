"""How credit for exports meets the charges of the year's bills. The last axis of every array is the bill."""

from typing import NamedTuple

import numpy as np

from sunsize.tariffs.schedule import Schedule
from sunsize.tariffs.tiers import mean_price


class Settled(NamedTuple):
    credit: np.ndarray  # what comes off each bill
    paid_out: np.ndarray  # what the true-up pays, which no minimum takes back


def credit_used(schedule: Schedule, earned: np.ndarray, charged: np.ndarray) -> Settled:
    """Credit in money offsets charges, and what is left of it waits for later ones."""
    export, charged = schedule.tariff.export, np.maximum(charged, 0)
    used, bank = np.minimum(earned, charged), np.zeros_like(earned[..., 0])
    if export.netting == "year":
        used = _spread(np.minimum(earned.sum(axis=-1), charged.sum(axis=-1)), charged)
        bank = (earned - used).sum(axis=-1)
    elif export.roll_over != "none":
        for bill in _bills_in_turn(schedule):
            bank = bank + earned[..., bill]
            used[..., bill] = np.minimum(bank, charged[..., bill])
            bank = bank - used[..., bill]
    return Settled(used, _at_true_up(schedule, bank * (export.unused_credit == "paid")))


def net_metered(
    schedule: Schedule, net_kwh: np.ndarray, charged: np.ndarray, limits: np.ndarray, handed_over: np.ndarray
) -> Settled:
    """`net_kwh` is imports less exports, by rate and bill. `charged` is what the imports cost before netting."""
    tariff, export = schedule.tariff, schedule.tariff.export
    prices = schedule.tier_prices - tariff.non_bypassable_price

    def cost_of(kwh: np.ndarray, own_limits: np.ndarray = limits) -> np.ndarray:
        bought = np.maximum(kwh, 0)
        return (bought * mean_price(bought, prices, own_limits, shared=tariff.shared_tiers)).sum(axis=-2)

    if export.roll_over == "none":
        paid = np.maximum(-net_kwh, 0).sum(axis=-2) * export.true_up_price
        return Settled(charged - cost_of(net_kwh) + paid, np.zeros_like(paid))
    if export.roll_over == "money":
        cost = cost_of(net_kwh)
        used, paid_out = credit_used(schedule, prices[:, 0] @ np.maximum(-net_kwh, 0), cost)
        return Settled(charged - cost + used, paid_out + _for_net_surplus(schedule, net_kwh))
    if export.netting == "year":
        yearly_kwh = net_kwh.sum(axis=-1, keepdims=True)
        # One period's surplus offsets the other periods, in proportion to their use.
        used_kwh = np.maximum(np.maximum(yearly_kwh, 0).sum(axis=-2, keepdims=True), 1e-12)
        share = np.maximum(yearly_kwh.sum(axis=-2, keepdims=True), 0) / used_kwh
        cost = cost_of(yearly_kwh * share, limits.sum(axis=-3, keepdims=True))[..., 0]
        return Settled(_spread(charged.sum(axis=-1) - cost, charged), _for_net_surplus(schedule, net_kwh))
    left_kwh, bank_kwh = np.empty_like(net_kwh), np.zeros_like(net_kwh[..., 0])
    for bill in _bills_in_turn(schedule):
        left_kwh[..., bill] = net_kwh[..., bill] - bank_kwh @ handed_over[bill]
        bank_kwh = np.maximum(-left_kwh[..., bill], 0)
    if export.true_up_on == "net_surplus":
        return Settled(charged - cost_of(left_kwh), _for_net_surplus(schedule, net_kwh))
    return Settled(charged - cost_of(left_kwh), _at_true_up(schedule, bank_kwh.sum(axis=-1) * export.true_up_price))


def _for_net_surplus(schedule: Schedule, net_kwh: np.ndarray) -> np.ndarray:
    """Pay for the kWh that are left when all periods are taken together, less none that a bill has already charged."""
    export, net_kwh = schedule.tariff.export, net_kwh.sum(axis=-2)
    surplus_kwh = np.zeros_like(net_kwh[..., 0])
    if export.netting == "year":
        surplus_kwh = np.maximum(-net_kwh.sum(axis=-1), 0)
    elif export.true_up_price:
        for bill in schedule.bills_to_true_up:
            surplus_kwh = np.maximum(surplus_kwh - net_kwh[..., bill], 0)
    return _at_true_up(schedule, surplus_kwh * export.true_up_price)


def _bills_in_turn(schedule: Schedule) -> list[int]:
    """Where credit is kept for ever, a second round starts with what the first has left, as every later year does."""
    return schedule.bills_to_true_up * (2 if schedule.tariff.export.unused_credit == "kept" else 1)


def _at_true_up(schedule: Schedule, amount: np.ndarray) -> np.ndarray:
    bills = schedule.bills_to_true_up
    return np.asarray(amount)[..., None] * (np.arange(len(bills)) == bills[-1])


def _spread(amount: np.ndarray, charged: np.ndarray) -> np.ndarray:
    """A year's amount over its bills, in proportion to their charges."""
    weights = np.maximum(charged, 1e-12)
    return np.asarray(amount)[..., None] * weights / weights.sum(axis=-1, keepdims=True)


def handover(schedule: Schedule) -> np.ndarray:
    """Where kWh banked in a period go, by the bill that receives them, their period and their new period.

    They keep their period. When its season is over, they go to the one that has taken most of its hours.
    """
    bills, rates = schedule.bill_of_month[-1] + 1, len(schedule.tariff.rates)
    holds = np.zeros((bills, rates, schedule.week_half_hour.max() + 1))
    holds[schedule.bill_of_month[schedule.month], schedule.rate, schedule.week_half_hour] = 1
    overlap = np.roll(holds, 1, axis=0) @ holds.transpose(0, 2, 1)
    stays = holds.any(axis=2) | ~overlap.any(axis=2)
    return np.eye(rates)[np.where(stays, np.arange(rates), overlap.argmax(axis=2))]
