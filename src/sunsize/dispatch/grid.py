"""A tariff as the controller sees it: prices by slot, and the peaks that each slot counts towards."""

import math
from typing import NamedTuple

import numpy as np

from sunsize.dispatch.forecast import with_history
from sunsize.tariffs.schedule import Schedule, numbered

NO_LIMIT_KW = 1e9
_PUBLISHED_AT_HOUR = 13  # when a day-ahead market gives the next day's prices


class Prices(NamedTuple):
    """By slot. The last axis is import and export."""

    fixed: np.ndarray  # known all year
    dynamic: np.ndarray  # a price file's part
    usual: np.ndarray  # that part's median in the week before, which stands in until it is published
    published_slots: np.ndarray  # of that, from this one on


class Peaks(NamedTuple):
    """A peak is one demand charge in one month. A window is a set of peaks that the same slots count towards."""

    price: np.ndarray  # by peak
    of_window: np.ndarray  # by window: its peaks, and then -1
    window: np.ndarray  # by slot
    month: np.ndarray  # by slot
    ratchet: np.ndarray  # by peak and earlier peak: the share of that which is billed in any case
    least_kw: np.ndarray  # by peak: what is billed in any case
    steps_per_reading: int


def steps_per_slot(schedule: Schedule) -> int:
    """Those of an hour, or of half an hour if the tariff changes within some hour."""
    per_hour = max(round(1 / schedule.step_hours), 1)
    traits = np.vstack([schedule.import_price, schedule.export_price, schedule.in_demand])
    changes = np.flatnonzero(np.diff(traits).any(axis=0)) + 1
    return per_hour // 2 if per_hour % 2 == 0 and (changes % per_hour).any() else per_hour


def by_slot(values: np.ndarray, per_slot: int, per_day: int) -> np.ndarray:
    """Steps by slot, along a new last axis. A last day that is not whole is filled with its last step."""
    missing = -values.shape[-1] % (per_slot * per_day)
    whole = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, missing)], mode="edge") if missing else values
    return whole.reshape(*values.shape[:-1], whole.shape[-1] // per_slot, per_slot)


def marginal_prices(schedule: Schedule, load_kw: np.ndarray) -> np.ndarray:
    """A row for imports and one for exports, by step. Tiers count as the one that the history's load would reach."""
    prices = np.array([schedule.import_price, schedule.export_price])
    per_day = round(24 / schedule.step_hours)
    past_kw = with_history(load_kw, per_day)[: -len(load_kw)]
    if not schedule.tariff.tiered or not len(past_kw):
        return prices
    hours = np.zeros((12 // schedule.tariff.months_per_bill, len(schedule.tariff.rates)))
    bill = schedule.bill_of_month[schedule.month]
    np.add.at(hours, (bill, schedule.rate), schedule.step_hours)
    hours = hours.sum(axis=1, keepdims=True) if schedule.tariff.shared_tiers else hours
    limits_kwh = schedule.tier_limits_kwh(np.full(12, past_kw.max()))
    tier = (limits_kwh < past_kw.mean() * hours[..., None]).sum(axis=2)[bill, schedule.rate]
    dearer_by = schedule.tier_prices[schedule.rate, tier] - schedule.tier_prices[schedule.rate, 0]
    return prices + np.outer([1, schedule.tariff.export.rule == "net_metering"], dearer_by)


def prices_of(schedule: Schedule, prices: np.ndarray, per_slot: int, per_day: int) -> Prices:
    """`prices` has a row for imports and one for exports, by step."""
    is_netted = schedule.tariff.export.rule == "net_metering"
    series = np.array([schedule.series_price, schedule.series_price if is_netted else schedule.series_export_price])
    actual, series = (by_slot(rows, per_slot, per_day).mean(axis=2).T.copy() for rows in (prices, series))
    days = series.reshape(-1, per_day, 2)
    usual = np.median([days[np.maximum(np.arange(len(days)) - back, 0)] for back in range(1, 8)], axis=0)
    slot_of_day = (np.arange(len(actual)) + schedule.index[0].hour * per_day // 24) % per_day
    days_known = 1 + (slot_of_day * 24 >= _PUBLISHED_AT_HOUR * per_day)
    return Prices(actual - series, series, usual.reshape(-1, 2), days_known * per_day - slot_of_day)


def peaks_of(schedule: Schedule, per_slot: int, per_day: int) -> Peaks:
    """A charge in tiers is taken at its dearest."""
    tariff = schedule.tariff
    charges = [at for at, charge in enumerate(tariff.demand_charges) if any(tier.price > 0 for tier in charge.tiers)]
    month = by_slot(schedule.month, per_slot, per_day)[:, 0].copy()
    applies = by_slot(schedule.in_demand[charges], per_slot, per_day).max(axis=2)
    window = numbered([month, *applies])
    examples = np.unique(window, return_index=True)[1]
    of_window = np.full((len(examples), len(charges) + 1), -1)
    for row, slot in zip(of_window, examples, strict=True):
        members = 12 * np.flatnonzero(applies[:, slot]) + month[slot]
        row[: len(members)] = members
    price, ratchet = np.zeros((len(charges), 12)), np.zeros((12 * len(charges), 12 * len(charges)))
    for number, at in enumerate(charges):
        charge = tariff.demand_charges[at]
        price[number] = max(tier.price for tier in charge.tiers) * schedule.demand_scale[at]
        for later in range(12 if charge.ratchet else 0):
            assert charge.ratchet is not None
            earlier = [12 * number + other for other in charge.ratchet.earlier(later) if other != later]
            ratchet[12 * number + later, earlier] = charge.ratchet.share
    per_reading = max(math.floor((tariff.demand_minutes or 0) / 60 / schedule.step_hours + 1e-9), 1)
    least_kw = np.repeat([float(tariff.demand_charges[at].minimum_kw) for at in charges], 12)
    return Peaks(price.ravel(), of_window, window, month, ratchet, least_kw, per_reading)
