"""A run of slots to plan over, and the battery's best course through it."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import kernel, part

# The columns of an outlook, which has a row for each slot. Each source's price and kW follow, in turn.
HOURS, LIKELY_KW, HOPEFUL_KW, WORST_KW, MOST_GIVEN_KW, BUY, SELL, CAP_KW, FIRM_KW = range(9)
RESERVE_KWH, LAST_RESERVE_KWH, SOURCES = range(9, 12)
TIE = 1e-7  # prices that differ by less are the same


class Cells(NamedTuple):
    """A battery in a plan. Energy counts from its floor."""

    usable_kwh: float
    kw: float
    stored_per_charged: float
    drawn_per_delivered: float
    kept_per_slot: float
    leak_kw: float  # what it takes to hold the floor
    wear_per_kwh: float  # delivered


@part
def _supply_kw(outlook: np.ndarray, h: int, price: float, sell_margin: float, export_kw: float) -> float:
    """All that costs less than `price` in a slot, less the exports that earn more."""
    supply_kw = outlook[h, CAP_KW] if outlook[h, BUY] < price else 0.0
    supply_kw -= export_kw if outlook[h, SELL] + sell_margin > price else 0.0
    for column in range(SOURCES, outlook.shape[1], 2):
        supply_kw += outlook[h, column + 1] if outlook[h, column] < price else 0.0
    return supply_kw


@part
def worth_holding_kwh(outlook: np.ndarray, cells: Cells, value: float, export_kw: float, reserve: int) -> float:
    """The energy, at the end of the first slot, up to which a stored kWh is worth more than `value`.

    `reserve` is the column of what must be held in any case.

    The value of stored energy is concave, so the dynamic programme splits into one such recursion for each price.
    A tie is settled so as to buy and sell late, when more is known, and to store a surplus and serve the load early.
    """
    to_charge, to_give = value * cells.stored_per_charged + TIE, value * cells.drawn_per_delivered
    cheapest, decay = 1e18, 1.0
    for h in range(len(outlook)):
        cheapest, decay = min(cheapest, outlook[h, BUY]), decay * cells.kept_per_slot
    growth, to_give = 1 / cells.kept_per_slot, to_give / decay
    kwh = cells.usable_kwh if to_give + cells.wear_per_kwh + TIE < cheapest else 0.0  # what is left saves that price
    for h in range(len(outlook) - 1, 0, -1):
        to_give *= cells.kept_per_slot
        net_kw, kwh = outlook[h, LIKELY_KW], max(kwh, outlook[h, reserve])
        taken_kw = min(max(_supply_kw(outlook, h, to_charge, 2 * TIE, export_kw) - net_kw, 0.0), cells.kw)
        given_kw = net_kw - _supply_kw(outlook, h, to_give + cells.wear_per_kwh + TIE, 2 * TIE, export_kw)
        given_kw = min(max(given_kw, 0.0), outlook[h, MOST_GIVEN_KW])
        change_kwh = (given_kw * cells.drawn_per_delivered - taken_kw * cells.stored_per_charged) * outlook[h, HOURS]
        kwh = min(max(kwh * growth + change_kwh, 0.0), cells.usable_kwh)
    return kwh


@part
def _change_kwh(outlook: np.ndarray, h: int, beyond_kw: float, cells: Cells) -> float:
    """What the battery gains in a slot if `beyond_kw` and all that the cap allows are there to be had."""
    flow_kw = min(max(outlook[h, CAP_KW] + beyond_kw - cells.leak_kw, -cells.kw), cells.kw)
    return min(flow_kw * cells.stored_per_charged, flow_kw * cells.drawn_per_delivered) * outlook[h, HOURS]


@part
def peak_reserve_kwh(outlook: np.ndarray, cells: Cells, last_share: float) -> float:
    """What it takes to stay under the caps on a bad day. Sets it for each slot's end, and returns it for now.

    The last reserve is that for which dearer sources than the grid are worth running, on a day `last_share` as bad.
    """
    kwh = last_kwh = 0.0
    for h in range(len(outlook) - 1, -1, -1):
        outlook[h, RESERVE_KWH], outlook[h, LAST_RESERVE_KWH] = kwh, last_kwh
        beyond_kw = -outlook[h, WORST_KW]
        for column in range(SOURCES, outlook.shape[1], 2):
            beyond_kw += outlook[h, column + 1] if outlook[h, column] <= outlook[h, BUY] else 0.0
        kwh = min(max(kwh / cells.kept_per_slot - _change_kwh(outlook, h, beyond_kw, cells), 0.0), cells.usable_kwh)
        if outlook[h, FIRM_KW]:
            net_kw = outlook[h, LIKELY_KW] + last_share * (outlook[h, WORST_KW] - outlook[h, LIKELY_KW])
            last_kwh = last_kwh / cells.kept_per_slot - _change_kwh(outlook, h, outlook[h, FIRM_KW] - net_kw, cells)
            last_kwh = min(max(last_kwh, 0.0), cells.usable_kwh)
    return kwh


@part
def shortfall_kwh(outlook: np.ndarray, cells: Cells, kwh: float) -> float:
    """What a battery that holds `kwh` lacks to stay under the caps."""
    short_kwh = 0.0
    for h in range(len(outlook)):
        kwh = kwh * cells.kept_per_slot + _change_kwh(outlook, h, outlook[h, FIRM_KW] - outlook[h, HOPEFUL_KW], cells)
        short_kwh, kwh = short_kwh + max(-kwh, 0.0), min(max(kwh, 0.0), cells.usable_kwh)
    return short_kwh


@part
def insert_offer(offers: np.ndarray, count: int, price: float, amount: float) -> int:
    """Keep the first `count` rows of price and amount in order of price. Returns the new count."""
    if amount <= 0:
        return count
    at = count
    while at > 0 and offers[at - 1, 0] > price:
        at -= 1
    if at > 0 and offers[at - 1, 0] == price:
        offers[at - 1, 1] += amount
        return count
    for row in range(count, at, -1):
        offers[row, 0], offers[row, 1] = offers[row - 1, 0], offers[row - 1, 1]
    offers[at, 0], offers[at, 1] = price, amount
    return count + 1


@kernel
def least_cost(outlook: np.ndarray, cells: Cells, export_kw: float, over_cap_price: float) -> float:
    """The energy cost of the best dispatch within the caps, from a battery that is half full.

    Every slot is first taken to discharge all that it can. Each kWh that it could instead have spared or stored is an
    offer, and the cheapest offers that the battery has room for pay for the discharge.
    """
    supply = np.zeros((outlook.shape[1], 2))
    offers = np.zeros((len(outlook) * outlook.shape[1] + 8, 2))
    count, cost = insert_offer(offers, 0, 0.0, cells.usable_kwh / 2), 0.0
    for h in range(len(outlook)):
        hours, net_kw, given_kw = outlook[h, HOURS], outlook[h, LIKELY_KW], outlook[h, MOST_GIVEN_KW]
        lowest_kw, highest_kw = net_kw - given_kw, net_kw + cells.kw
        from_kw = min(lowest_kw, -export_kw)
        parts = insert_offer(supply, 0, 0.0, -export_kw - from_kw)
        parts = insert_offer(supply, parts, outlook[h, SELL], export_kw)
        parts = insert_offer(supply, parts, outlook[h, BUY], min(outlook[h, CAP_KW], max(highest_kw, 0.0)))
        for column in range(SOURCES, outlook.shape[1], 2):
            parts = insert_offer(supply, parts, outlook[h, column], outlook[h, column + 1])
        parts = insert_offer(supply, parts, over_cap_price, max(highest_kw, 0.0))
        for at in range(parts):
            price, to_kw = supply[at, 0], from_kw + supply[at, 1]
            cost += price * hours * max(min(to_kw, lowest_kw) - from_kw, 0.0)
            spared_kwh = max(min(to_kw, net_kw) - max(from_kw, lowest_kw), 0.0) * hours * cells.drawn_per_delivered
            stored_kwh = max(min(to_kw, highest_kw) - max(from_kw, net_kw), 0.0) * hours * cells.stored_per_charged
            count = insert_offer(offers, count, (price - cells.wear_per_kwh) / cells.drawn_per_delivered, spared_kwh)
            count = insert_offer(offers, count, price / cells.stored_per_charged, stored_kwh)
            from_kw = to_kw
        due_kwh, room_kwh, kept = given_kw * hours * cells.drawn_per_delivered, cells.usable_kwh, 0
        cost += cells.wear_per_kwh * given_kw * hours
        for row in range(count):
            used_kwh = min(offers[row, 1], due_kwh)
            left_kwh = min(offers[row, 1] - used_kwh, room_kwh)
            cost, due_kwh, room_kwh = cost + used_kwh * offers[row, 0], due_kwh - used_kwh, room_kwh - left_kwh
            if left_kwh > 0:
                offers[kept, 0], offers[kept, 1], kept = offers[row, 0], left_kwh, kept + 1
        count = kept
    return cost
