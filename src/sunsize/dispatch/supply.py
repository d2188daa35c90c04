"""The merit order of one step: what can serve the load or charge the battery, the cheapest first."""

import numpy as np

from sunsize.compiled import part
from sunsize.dispatch.outlook import (
    BUY,
    CAP_KW,
    LAST_RESERVE_KWH,
    LIKELY_KW,
    RESERVE_KWH,
    SELL,
    SOURCES,
    Cells,
    worth_holding_kwh,
)

# A supply has the five figures below for each of its rows. There is one for forgone exports, one for imports,
# and then one for each block of the sources.
EXPORTS, IMPORTS, BLOCKS = range(3)
PRICE, OFFERED_KW, USED_KW, _CHARGE_TO_KWH, _HOLD_KWH = range(5)


@part
def price_supply(supply: np.ndarray, order: np.ndarray, outlook: np.ndarray, cells: Cells, export_kw: float) -> None:
    """Each row's price and rank in the present slot, and the energy up to which to charge from it and to prefer it."""
    for row in range(len(order)):
        column = SELL if row == EXPORTS else BUY if row == IMPORTS else SOURCES + 2 * (row - BLOCKS)
        price, at = outlook[0, column], row
        supply[PRICE, row] = price
        while at > 0 and supply[PRICE, order[at - 1]] > price:
            order[at], at = order[at - 1], at - 1
        order[at] = row
        if cells.usable_kwh > 0 and (row != EXPORTS or export_kw > 0):
            reserve = LAST_RESERVE_KWH if price > outlook[0, BUY] else RESERVE_KWH
            spared = (price - cells.wear_per_kwh) / cells.drawn_per_delivered
            supply[_CHARGE_TO_KWH, row] = worth_holding_kwh(
                outlook, cells, price / cells.stored_per_charged, export_kw, reserve
            )
            supply[_HOLD_KWH, row] = worth_holding_kwh(outlook, cells, spared, export_kw, reserve)
            for limit in (_CHARGE_TO_KWH, _HOLD_KWH):
                supply[limit, row] = max(supply[limit, row], outlook[0, reserve] * (reserve == LAST_RESERVE_KWH))


@part
def flow_to(change_kwh: float, cells: Cells, hours: float) -> float:
    return max(change_kwh / cells.stored_per_charged, change_kwh / cells.drawn_per_delivered) / hours


@part
def wanted_flow_kw(
    supply: np.ndarray,
    order: np.ndarray,
    net_kw: float,
    held_kwh: float,
    reserve_kwh: float,
    cells: Cells,
    hours: float,
) -> float:
    """The battery's flow, before its limits. It takes what would be curtailed, and gives what would pass the cap."""
    reach_kw = -supply[OFFERED_KW, EXPORTS] - net_kw
    taken_kw, given_kw = reach_kw, 0.0
    for rank in range(len(order)):
        row = order[rank]
        if supply[OFFERED_KW, row] > 0:
            least_kwh = reserve_kwh if supply[PRICE, row] <= supply[PRICE, IMPORTS] else 0.0
            to_hold_kw = flow_to(max(supply[_HOLD_KWH, row], least_kwh) - held_kwh, cells, hours)
            to_charge_kw = flow_to(max(supply[_CHARGE_TO_KWH, row], least_kwh) - held_kwh, cells, hours)
            given_kw = min(given_kw, max(reach_kw, to_hold_kw))
            reach_kw += supply[OFFERED_KW, row]
            taken_kw = max(taken_kw, min(reach_kw, to_charge_kw))
    return taken_kw if taken_kw > 0 else min(given_kw, reach_kw)


@part
def share_out(supply: np.ndarray, order: np.ndarray, needed_kw: float) -> float:
    """Use the rows in order of price. Returns what is still needed, or, if negative, what is left over."""
    needed_kw += supply[OFFERED_KW, EXPORTS]
    for rank in range(len(order)):
        row = order[rank]
        supply[USED_KW, row] = min(max(needed_kw, 0.0), supply[OFFERED_KW, row])
        needed_kw -= supply[USED_KW, row]
    return needed_kw


@part
def needs_dear_source(outlook: np.ndarray) -> bool:
    """Whether the present slot is over its cap by more than the sources that undercut the grid can give."""
    over_kw, dear_kw = outlook[0, LIKELY_KW] - outlook[0, CAP_KW], 0.0
    for column in range(SOURCES, outlook.shape[1], 2):
        if outlook[0, column] <= outlook[0, BUY]:
            over_kw -= outlook[0, column + 1]
        else:
            dear_kw += outlook[0, column + 1]
    return over_kw > 0 and dear_kw > 0
