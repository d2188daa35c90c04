"""The controller's loop: plan at the start of each slot, and within it meet what comes."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import kernel, part
from sunsize.components.battery.step import Losses, flow_limits, stored_after
from sunsize.dispatch.forecast import LoadForecast, SunForecast
from sunsize.dispatch.grid import Peaks, Prices
from sunsize.dispatch.levels import cap_kw, lift, raise_levels
from sunsize.dispatch.outlook import BUY, CAP_KW, RESERVE_KWH, SELL, SOURCES, Cells, peak_reserve_kwh, worth_holding_kwh
from sunsize.dispatch.planning import Caution, Site, look_ahead, look_at_sources, plan_levels
from sunsize.dispatch.sources import Sources, commit, offer_all

# A step's supply has a row for forgone exports, one for imports, and then one for each block of the sources.
_EXPORTS, _IMPORTS, _BLOCKS = range(3)
_PRICE, _OFFERED_KW, _USED_KW, _CHARGE_TO_KWH, _HOLD_KWH = range(5)


class Flows(NamedTuple):
    """By step."""

    grid_kw: np.ndarray  # imports, less exports
    curtailed_kw: np.ndarray
    flow_kw: np.ndarray  # into the battery
    stored_kwh: np.ndarray
    block_kw: np.ndarray  # and by block
    running: np.ndarray  # and by source


@kernel
def control(
    site: Site,
    load: LoadForecast,
    sun: SunForecast,
    prices: Prices,
    peaks: Peaks,
    cells: Cells,
    kwh: float,
    losses: Losses,
    stored_kwh: float,
    sources: Sources,
    caution: Caution,
    flows: Flows,
) -> None:
    """`losses.min_soc` includes what is kept for an outage."""
    hours, per_slot, blocks, slots = site.step_hours, site.per_slot, len(sources.owner), len(peaks.month)
    floor_kwh, per_quarter = kwh - cells.usable_kwh, max(round(0.25 / hours), 1)
    outlook, windows = np.zeros((site.per_day, SOURCES + 2 * blocks)), np.zeros(site.per_day, dtype=np.int64)
    supply, order = np.zeros((5, _BLOCKS + blocks)), np.arange(_BLOCKS + blocks)
    billed_kw, planned_kw, level_kw = np.zeros(len(peaks.price)), np.zeros(len(peaks.price)), np.zeros(len(peaks.price))
    hours_left, premium = sources.hours.copy(), np.zeros(len(sources.units))
    fixed_kw, gain, waste = np.zeros(blocks), np.zeros(blocks), np.zeros(blocks)
    reserve_kwh, planned_at, read_kw, least_step_kw = 0.0, 0, 0.0, 1e-6
    for t in range(len(site.load_kw)):
        now, gone = divmod(t, per_slot)
        load_kw, generation_kw, window = site.load_kw[t], site.generation_kw[t], peaks.window[now]
        least_step_kw = max(least_step_kw, 0.004 * load_kw)
        if not gone:
            first = now + site.per_day if t else 0
            is_new_month = first < slots and (not t or peaks.month[first] != peaks.month[first - 1])
            if is_new_month:
                _ratchet(peaks, peaks.month[first], billed_kw, level_kw)
            elif blocks and first < slots and now >= planned_at + 7 * site.per_day:
                first, is_new_month = now, peaks.month[first] == peaks.month[now]
                _ratchet(peaks, peaks.month[first], billed_kw, level_kw)
            if is_new_month and (blocks or len(billed_kw)):
                plan_levels(
                    now, first, site, prices, peaks, cells, sources, caution, hours_left, level_kw, planned_kw, premium
                )
                planned_at = first
        if not gone or (gone % per_quarter == 0 and load_kw - generation_kw > outlook[0, CAP_KW]):
            look_ahead(outlook, windows, t, site, load, sun, prices, peaks, cells, caution)
            if blocks:
                look_at_sources(outlook, t, site, sources, premium, hours_left)
            for peak in range(len(level_kw)):
                level_kw[peak] = max(billed_kw[peak], planned_kw[peak])
            raise_levels(
                outlook, windows, level_kw, peaks.price, peaks.of_window, cells, max(stored_kwh - floor_kwh, 0.0),
                least_step_kw, 0.0, site.export_kw,
            )  # fmt: skip
            for h in range(len(outlook)):
                outlook[h, CAP_KW] = min(outlook[h, CAP_KW], site.import_kw)
            reserve_kwh = peak_reserve_kwh(outlook, cells)
            if not gone:
                _price_supply(supply, order, outlook, cells, site.export_kw)
        reserve_kwh += (outlook[0, RESERVE_KWH] - reserve_kwh) / (per_slot - gone)

        in_reading = t % peaks.steps_per_reading
        read_kw = read_kw if in_reading else 0.0
        cap = max(outlook[0, CAP_KW], cap_kw(billed_kw, peaks.of_window, window))
        cap = max((cap * peaks.steps_per_reading - read_kw) / (peaks.steps_per_reading - in_reading), 0.0)
        cap = min(cap, site.import_kw)
        export_kw = site.export_kw if prices.fixed[now, 1] + prices.dynamic[now, 1] >= 0 else 0.0
        supply[_OFFERED_KW, _EXPORTS], supply[_OFFERED_KW, _IMPORTS] = export_kw, cap
        can_give_kwh, can_take_kwh = flow_limits(stored_kwh, kwh, cells.kw * hours, losses)
        can_give_kw, can_take_kw = can_give_kwh / hours, can_take_kwh / hours
        can_give_kw = can_give_kw if site.battery_exports else min(can_give_kw, max(load_kw, 0.0))
        held_kwh, must_kw = stored_kwh * losses.kept_per_step - floor_kwh, 0.0
        for is_real in range(0 if blocks else 1, 2):  # units are first started for the sun that is expected
            net_kw = load_kw - must_kw - (generation_kw if is_real or hours >= 1 else _sun_expected_kw(site, t))
            if not is_real:
                offer_all(sources, t, hours_left, hours, supply[_OFFERED_KW, _BLOCKS:])
            flow_kw = _flow_kw(supply, order, net_kw, held_kwh, reserve_kwh, cells, hours)
            least_kw = _flow_to(-held_kwh, cells, hours) if held_kwh < 0 else -can_give_kw  # the floor leaks
            flow_kw = min(max(flow_kw, least_kw), can_take_kw)
            left_kw = _share_out(supply, order, net_kw + flow_kw)
            if not is_real:
                for block in range(blocks):
                    gain[block] = supply[_PRICE, _IMPORTS] - supply[_PRICE, _BLOCKS + block]
                    waste[block] = supply[_PRICE, _BLOCKS + block] - supply[_PRICE, _EXPORTS]
                commit(
                    sources, t, supply[_USED_KW, _BLOCKS:], gain, cap - supply[_USED_KW, _IMPORTS],
                    load_kw + can_take_kw + export_kw, waste, hours >= 1, flows.running[t], fixed_kw,
                    supply[_OFFERED_KW, _BLOCKS:],
                )  # fmt: skip
                must_kw = fixed_kw.sum()

        grid_kw = supply[_USED_KW, _IMPORTS] + supply[_USED_KW, _EXPORTS] - export_kw + max(left_kw, 0.0)
        curtailed_kw, generated_kw = max(-left_kw, 0.0), generation_kw
        for block in range(blocks):
            owner, kw = sources.owner[block], fixed_kw[block] + supply[_USED_KW, _BLOCKS + block]
            flows.block_kw[t, block], generated_kw = kw, generated_kw + kw * sources.generated_share[block]
            if not sources.units[owner] and kw > 0:
                hours_left[owner] -= hours * kw / sources.kw[t, block]
        for source in range(len(hours_left)):
            hours_left[source] -= hours * flows.running[t, source]
        if not site.battery_exports and flow_kw < 0:  # load that was shed leaves it less to serve
            spared_kw = min(max(curtailed_kw - grid_kw - generated_kw, 0.0), -flow_kw)
            flow_kw, grid_kw = flow_kw + spared_kw, grid_kw + spared_kw
        if prices.fixed[now, 0] + prices.dynamic[now, 0] < 0 and grid_kw >= 0:  # imports are paid for
            more_kw = max(min(generation_kw - curtailed_kw, cap - grid_kw), 0.0)
            grid_kw, curtailed_kw = grid_kw + more_kw, curtailed_kw + more_kw
        stored_kwh = stored_after(stored_kwh, flow_kw * hours, losses)
        flows.grid_kw[t], flows.curtailed_kw[t] = grid_kw, curtailed_kw
        flows.flow_kw[t], flows.stored_kwh[t] = flow_kw, stored_kwh
        read_kw += max(grid_kw, 0.0)
        if in_reading == peaks.steps_per_reading - 1:
            lift(billed_kw, peaks.of_window, window, read_kw / peaks.steps_per_reading)


@part
def _ratchet(peaks: Peaks, month: int, billed_kw: np.ndarray, least_kw: np.ndarray) -> None:
    """What each of a month's peaks is billed at, at the least."""
    for peak in range(month, len(billed_kw), 12):
        least_kw[peak] = max(billed_kw[peak], peaks.least_kw[peak])
        for earlier in range(len(billed_kw)):
            least_kw[peak] = max(least_kw[peak], peaks.ratchet[peak, earlier] * billed_kw[earlier])


@part
def _sun_expected_kw(site: Site, t: int) -> float:
    last_kw, before_kw = site.generation_kw[max(t - 1, 0)], site.generation_kw[max(t - 2, 0)]
    return max(min(last_kw, 2 * last_kw - before_kw), 0.0)


@part
def _price_supply(supply: np.ndarray, order: np.ndarray, outlook: np.ndarray, cells: Cells, export_kw: float) -> None:
    """Each row's price and rank in the present slot, and the energy up to which to charge from it and to prefer it."""
    for row in range(len(order)):
        column = SELL if row == _EXPORTS else BUY if row == _IMPORTS else SOURCES + 2 * (row - _BLOCKS)
        price, at = outlook[0, column], row
        supply[_PRICE, row] = price
        while at > 0 and supply[_PRICE, order[at - 1]] > price:
            order[at], at = order[at - 1], at - 1
        order[at] = row
        if cells.usable_kwh > 0 and (row != _EXPORTS or export_kw > 0):
            spared = (price - cells.wear_per_kwh) / cells.drawn_per_delivered
            supply[_CHARGE_TO_KWH, row] = worth_holding_kwh(outlook, cells, price / cells.stored_per_charged, export_kw)
            supply[_HOLD_KWH, row] = worth_holding_kwh(outlook, cells, spared, export_kw)


@part
def _flow_to(change_kwh: float, cells: Cells, hours: float) -> float:
    return max(change_kwh / cells.stored_per_charged, change_kwh / cells.drawn_per_delivered) / hours


@part
def _flow_kw(
    supply: np.ndarray,
    order: np.ndarray,
    net_kw: float,
    held_kwh: float,
    reserve_kwh: float,
    cells: Cells,
    hours: float,
) -> float:
    """The battery's flow, before its limits. It takes what would be curtailed, and gives what would pass the cap."""
    reach_kw = -supply[_OFFERED_KW, _EXPORTS] - net_kw
    taken_kw, given_kw = reach_kw, 0.0
    for rank in range(len(order)):
        row = order[rank]
        if supply[_OFFERED_KW, row] > 0:
            to_hold_kw = _flow_to(max(supply[_HOLD_KWH, row], reserve_kwh) - held_kwh, cells, hours)
            to_charge_kw = _flow_to(max(supply[_CHARGE_TO_KWH, row], reserve_kwh) - held_kwh, cells, hours)
            given_kw = min(given_kw, max(reach_kw, to_hold_kw))
            reach_kw += supply[_OFFERED_KW, row]
            taken_kw = max(taken_kw, min(reach_kw, to_charge_kw))
    return taken_kw if taken_kw > 0 else min(given_kw, reach_kw)


@part
def _share_out(supply: np.ndarray, order: np.ndarray, needed_kw: float) -> float:
    """Use the rows in order of price. Returns what is still needed, or, if negative, what is left over."""
    needed_kw += supply[_OFFERED_KW, _EXPORTS]
    for rank in range(len(order)):
        row = order[rank]
        supply[_USED_KW, row] = min(max(needed_kw, 0.0), supply[_OFFERED_KW, row])
        needed_kw -= supply[_USED_KW, row]
    return needed_kw
