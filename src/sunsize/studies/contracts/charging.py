"""Charging cars without foresight. A driver says when the car leaves and what it needs only on plugging in.

In each step, each car takes what is cheaper than its share of what is expected later in its stay, and with V2X gives
what is worth more. Loads are expected to be as in the weeks before, and the sun as its forecast.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sunsize.compiled import kernel, part
from sunsize.dispatch.forecast import sun_forecast
from sunsize.dispatch.grid import NO_LIMIT_KW, by_slot, peaks_of, prices_of
from sunsize.studies.contracts.board import EXPORTS, IMPORTS, POOLS, Offers
from sunsize.studies.contracts.fleet import Fleet
from sunsize.studies.contracts.problem import Buyers, Site

_WEEKS = 3  # of the past, on which a forecast of the loads rests
_LEVEL_SHARE = 0.9  # of their peak: what this month's is expected to reach in any case
_DULL_SHARE = 0.6  # of the forecast sun: what is relied on to stay within the import limit
_TIE = 1e-9
_NEW_PEAK, _ANY_PRICE = 1e15, 1e18  # above every real price


class _Board(NamedTuple):
    """By step, and by row of the offers but imports. Prices have imports last."""

    kw: np.ndarray
    needed_kw: np.ndarray
    limit_kw: np.ndarray
    price: np.ndarray
    worth: np.ndarray  # of V2X that takes a row's place, after what the owner pays for it


class _Outlook(NamedTuple):
    """Arrays are by step."""

    actual: _Board
    expected: _Board
    published_steps: np.ndarray
    week_before: np.ndarray  # the step whose prices stand in until its own are published
    usual_cars: np.ndarray
    window: np.ndarray  # of demand charges
    least_level_kw: np.ndarray
    drawn_kw: np.ndarray  # what is imported without cars, after what a battery can take off a peak
    week: int


class _Slots(NamedTuple):
    """Arrays are by slot. Energy is in a car's battery, over what it came with."""

    time: np.ndarray  # its step, counted on past the year's end for a stay that wraps round
    in_order: np.ndarray  # the slots by time
    last: np.ndarray  # of its stay
    most_kw: np.ndarray
    later_kwh: np.ndarray  # the most that the rest of the stay can store
    least_kwh: np.ndarray
    most_kwh: np.ndarray
    target_kwh: np.ndarray
    stored_per_kw: float
    drawn_per_kw: float
    one_way_efficiency: float
    v2x: bool


def car_flows(
    fleet: Fleet, step: np.ndarray, site: Site, buyers: Buyers, offers: Offers, forecast_error: float
) -> tuple[np.ndarray, np.ndarray]:
    """By slot: the kW into its car, and the part of that which may pass the import limit.

    `site` is the whole year's, and `step` is each slot's in that year.
    """
    if not fleet.settings.smart:
        return fleet.uncontrolled_kw, fleet.uncontrolled_kw
    flow_kw, forced_kw = np.zeros((2, len(step)))
    outlook = _outlook(fleet, site, buyers, offers, forecast_error)
    _charge(outlook, _slots(fleet, step, len(site.index)), flow_kw, forced_kw)
    return flow_kw, forced_kw


def _slots(fleet: Fleet, step: np.ndarray, steps: int) -> _Slots:
    stay, hours, losses, v2x = fleet.stay, fleet.schedule.step_hours, fleet.losses, fleet.settings.v2x
    time = step + steps * (step < step[np.searchsorted(stay, stay)])
    arrival_kwh, capacity_kwh, due_kwh = fleet.stays[["arrival_kwh", "capacity_kwh", "due_kwh"]].to_numpy(float).T
    target_kwh, stored_per_kw = due_kwh * losses.stored_per_charged, losses.stored_per_charged * hours
    return _Slots(
        time,
        np.argsort(time, kind="stable"),
        np.searchsorted(stay, stay, side="right") - 1,
        fleet.most_kw,
        (fleet.by_stay(fleet.most_kw)[stay] - fleet.running_total(fleet.most_kw)) * stored_per_kw,
        ((fleet.floor_kwh - arrival_kwh) * v2x)[stay],
        (np.maximum(capacity_kwh - arrival_kwh, target_kwh) if v2x else target_kwh)[stay],
        target_kwh[stay],
        stored_per_kw,
        losses.drawn_per_delivered * hours,
        losses.stored_per_charged,
        v2x,
    )


def _outlook(fleet: Fleet, site: Site, buyers: Buyers, offers: Offers, forecast_error: float) -> _Outlook:
    schedule, steps, per_day = site.meter.schedule, len(site.index), round(24 / site.step_hours)
    before = (np.arange(steps) - 7 * per_day * np.arange(1, _WEEKS + 1)[:, None]) % (364 * per_day)
    sun_kw = site.pv_kw + site.existing_pv_kw
    forecast_kw = sun_forecast(by_slot(sun_kw, 1, per_day)[:, 0], per_day, forecast_error).kw[:steps]
    net_kw = offers.needed_kw - offers.kw[:IMPORTS].sum(axis=0)
    loads_kw, room_kw = (net_kw + sun_kw)[before], offers.kw[POOLS:IMPORTS, before].mean(axis=1)
    usual_kw = loads_kw.mean(axis=0)
    export_kw = np.minimum(
        forecast_kw - usual_kw.clip(max=0) + fleet.chargers * fleet.settings.charger_kw, site.export_limit_kw
    )
    margin_kw = loads_kw.max(axis=0) - usual_kw + (1 - _DULL_SHARE) * forecast_kw

    price, worth = offers.price.T.copy(), (offers.price - _v2x_costs(site, buyers, offers)).T.copy()
    limit_kw = np.full(steps, min(site.import_limit_kw, NO_LIMIT_KW), dtype=float)
    actual = _Board(offers.kw[:IMPORTS].T.copy(), offers.needed_kw, limit_kw, price, worth)
    expected = actual._replace(
        kw=np.vstack([forecast_kw, export_kw, room_kw]).T.copy(),
        needed_kw=usual_kw + room_kw.sum(axis=0) + export_kw,
        limit_kw=(limit_kw - margin_kw).clip(0),
    )
    published_steps = np.full(steps, steps)
    if any(meter.schedule.tariff.series for meter in (site.meter, *buyers.meters)):
        published_steps = prices_of(schedule, offers.price[[IMPORTS, EXPORTS]], 1, per_day).published_slots[:steps]
    plugged_in = np.bincount(site.fleet.step, minlength=steps) if site.fleet else np.zeros(steps, dtype=int)
    peaks = peaks_of(schedule, 1, per_day)
    drawn_kw = net_kw - min(site.battery_kw, site.battery.kwh / 3 if site.battery else 0)
    level_kw = np.where(
        peaks.of_window[peaks.window[:steps], 0] < 0, NO_LIMIT_KW, _usual_peak_kw(site, drawn_kw, before).clip(0)
    )
    return _Outlook(
        actual,
        expected,
        published_steps,
        before[0],
        plugged_in[before[0]],
        peaks.window[:steps],
        level_kw,
        drawn_kw,
        7 * per_day,
    )


def _v2x_costs(site: Site, buyers: Buyers, offers: Offers) -> np.ndarray:
    """By row and step: what the owner pays for a kWh of V2X in that row's place."""
    if site.fleet is None:
        return 0 * offers.price
    at_site, exported, *sold = site.fleet.v2x_costs(buyers.pool_price)
    return np.array([at_site, exported, *sold, at_site])


def _usual_peak_kw(site: Site, drawn_kw: np.ndarray, before: np.ndarray) -> np.ndarray:
    """By step: a share of the highest import under the same demand charges, from three weeks before until one."""
    charges = np.unique(site.meter.schedule.in_demand, axis=1, return_inverse=True)[1].ravel()
    highest_kw, week = np.zeros(len(drawn_kw)), round(7 * 24 / site.step_hours)
    for same in (charges == number for number in range(charges.max() + 1)):
        earlier_kw = pd.Series(np.where(same, drawn_kw, 0)[before[:-1]].max(axis=0))
        highest_kw[same] = earlier_kw.rolling(week, min_periods=1).max().to_numpy()[same]
    return _LEVEL_SHARE * highest_kw


@part
def _spare_kw(board: _Board, t: int, prices: np.ndarray, at: int, price: float, level_kw: float) -> float:
    """What is on offer in step `t` for less than `price`, by the prices of step `at`, beyond what the site needs."""
    spare_kw = -board.needed_kw[t]
    for row in range(board.kw.shape[1]):
        spare_kw += board.kw[t, row] if prices[at, row] < price else 0.0
    if price > _NEW_PEAK:
        return spare_kw + board.limit_kw[t]
    return spare_kw + (min(level_kw, board.limit_kw[t]) if prices[at, -1] < price else 0.0)


@part
def _worth_holding_kwh(
    outlook: _Outlook, slots: _Slots, slot: int, value: float, peak_kw: np.ndarray, cars: int
) -> float:
    """The energy, at the end of a slot, up to which a stored kWh is worth more than `value`."""
    board, steps, kwh = outlook.expected, len(outlook.window), slots.target_kwh[slot]
    published_steps = outlook.published_steps[slots.time[slot] % steps]
    for later in range(slots.last[slot], slot, -1):
        lead = (later - slot - 1) % (outlook.week - 1) + 1  # beyond a week, the forecast would rest on the future
        t = slots.time[slot + lead] % steps
        at = t if lead < published_steps else outlook.week_before[t]
        level_kw, share = max(outlook.least_level_kw[t], peak_kw[outlook.window[t]]), max(cars, outlook.usual_cars[t])
        taken_kw = _spare_kw(board, t, board.price, at, value * slots.one_way_efficiency - _TIE, level_kw) / share
        if taken_kw > 0:
            kwh -= min(taken_kw, slots.most_kw[later]) * slots.stored_per_kw
        elif slots.v2x:
            given_kw = -_spare_kw(
                board, t, board.worth, at, max(value, 0.0) / slots.one_way_efficiency + _TIE, level_kw
            )
            kwh += min(max(given_kw / share, 0.0), slots.most_kw[later]) * slots.drawn_per_kw
        kwh = min(max(kwh, slots.least_kwh[slot]), slots.most_kwh[slot])
    return kwh


@kernel
def _charge(outlook: _Outlook, slots: _Slots, flow_kw: np.ndarray, forced_kw: np.ndarray) -> None:
    board, steps, efficiency = outlook.actual, len(outlook.window), slots.one_way_efficiency
    peak_kw, held_kwh = np.zeros(outlook.window.max() + 1), np.zeros(len(flow_kw))  # by a stay's last slot
    is_done, first = np.zeros(len(flow_kw)), 0
    cars_kw = np.zeros(steps)
    for time in range(2 * steps):
        t, end = time % steps, first
        while end < len(flow_kw) and slots.time[slots.in_order[end]] == time:
            end += 1
        cars, level_kw = end - first, max(outlook.least_level_kw[t], peak_kw[outlook.window[t]])
        for _ in range(cars):
            slot, least_slack_kwh = 0, _ANY_PRICE
            for other in slots.in_order[first:end]:  # the car with the least time to spare goes first
                slack_kwh = slots.later_kwh[other] + held_kwh[slots.last[other]] - slots.target_kwh[other]
                if not is_done[other] and slack_kwh < least_slack_kwh:
                    slot, least_slack_kwh = other, slack_kwh
            held, is_done[slot] = held_kwh[slots.last[slot]], 1
            taken_kw = given_kw = 0.0
            for row in range(
                board.price.shape[1] + 2
            ):  # each offer; then imports above the level; then up to the limit
                is_offer = row < board.price.shape[1]
                price = board.price[t, row] if is_offer else _ANY_PRICE
                value = price if is_offer or row > board.price.shape[1] else _NEW_PEAK / 2
                spare_kw = _spare_kw(board, t, board.price, t, price + _TIE, level_kw) - cars_kw[t]
                if spare_kw > taken_kw:
                    short_kwh = _worth_holding_kwh(outlook, slots, slot, value / efficiency, peak_kw, cars) - held
                    spread_over = slots.last[slot] - slot + 1 if value < price else 1  # a new peak is kept low
                    taken_kw = max(taken_kw, min(spare_kw, short_kwh / slots.stored_per_kw / spread_over))
                worth = board.worth[t, row] if is_offer else value
                lacking_kw = cars_kw[t] - _spare_kw(board, t, board.worth, t, worth - _TIE, level_kw)
                if slots.v2x and worth > 0 and lacking_kw > given_kw:
                    free_kwh = held - _worth_holding_kwh(outlook, slots, slot, worth * efficiency, peak_kw, cars)
                    given_kw = max(given_kw, min(lacking_kw, free_kwh / slots.drawn_per_kw))
            wanted_kw = min(taken_kw, slots.most_kw[slot]) if taken_kw > 0 else -min(given_kw, slots.most_kw[slot])
            least_kw = -least_slack_kwh / (slots.stored_per_kw if least_slack_kwh < 0 else slots.drawn_per_kw)
            flow_kw[slot] = kw = min(max(wanted_kw, least_kw), slots.most_kw[slot])
            forced_kw[slot] = max(kw - max(wanted_kw, 0.0), 0.0)
            held_kwh[slots.last[slot]] += kw * (slots.stored_per_kw if kw > 0 else slots.drawn_per_kw)
            cars_kw[t] += kw
        first = end
        if time < steps:
            peak_kw[outlook.window[t]] = max(peak_kw[outlook.window[t]], outlook.drawn_kw[t] + cars_kw[t])
