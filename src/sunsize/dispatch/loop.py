"""The controller's loop: plan at the start of each slot, and within it meet what comes."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import kernel, part
from sunsize.components.battery.step import Losses, flow_limits, stored_after
from sunsize.dispatch.forecast import LoadForecast, SunForecast
from sunsize.dispatch.grid import Peaks, Prices
from sunsize.dispatch.levels import cap_kw, lift, raise_levels
from sunsize.dispatch.outlook import (
    CAP_KW,
    RESERVE_KWH,
    SOURCES,
    Cells,
    peak_reserve_kwh,
)
from sunsize.dispatch.planning import Caution, Site, look_ahead, look_at_sources, plan_levels
from sunsize.dispatch.sources import Sources, commit, offer_all
from sunsize.dispatch.supply import (
    BLOCKS,
    EXPORTS,
    IMPORTS,
    OFFERED_KW,
    PRICE,
    USED_KW,
    flow_to,
    needs_dear_source,
    price_supply,
    share_out,
    wanted_flow_kw,
)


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
    supply, order = np.zeros((5, BLOCKS + blocks)), np.arange(BLOCKS + blocks)
    billed_kw, planned_kw, level_kw = np.zeros(len(peaks.price)), np.zeros(len(peaks.price)), np.zeros(len(peaks.price))
    hours_left, premium, full_hours = sources.hours.copy(), np.zeros(len(sources.units)), np.zeros(len(sources.units))
    fixed_kw, gain, waste = np.zeros(blocks), np.zeros(blocks), np.zeros(blocks)
    reserve_kwh, planned_at, month_end, read_kw, least_step_kw = 0.0, 0, 0, 0.0, 1e-6
    for t in range(len(site.load_kw)):
        now, gone = divmod(t, per_slot)
        load_kw, generation_kw, window = site.load_kw[t], site.generation_kw[t], peaks.window[now]
        least_step_kw = max(least_step_kw, 0.004 * load_kw)
        if not gone:  # levels are planned a day before each month, and with sources each week
            while month_end < slots and peaks.month[month_end] == peaks.month[now]:
                month_end += 1
            first = now + site.per_day if t else 0
            is_due = first < slots and (not t or peaks.month[first] != peaks.month[first - 1])
            if is_due:
                _ratchet(peaks, peaks.month[first], billed_kw, level_kw)
            elif blocks and first < slots and now >= planned_at + caution.replan_days * site.per_day:
                first, is_due = now, peaks.month[first] == peaks.month[now]
                _ratchet(peaks, peaks.month[first], billed_kw, level_kw)
            if is_due and (blocks or len(billed_kw)):
                plan_levels(
                    now,
                    first,
                    site,
                    prices,
                    peaks,
                    cells,
                    sources,
                    caution,
                    hours_left,
                    full_hours,
                    level_kw,
                    planned_kw,
                    premium,
                )
                planned_at = first
        if not gone or (gone % per_quarter == 0 and load_kw - generation_kw > outlook[0, CAP_KW]):
            look_ahead(outlook, windows, t, site, load, sun, prices, peaks, cells, caution)
            if blocks:
                look_at_sources(outlook, t, site, sources, premium, hours_left)
            for peak in range(len(level_kw)):
                level_kw[peak] = max(billed_kw[peak], planned_kw[peak])
            held_kwh = max(stored_kwh - floor_kwh, 0.0)
            # First so that the battery lasts, and then as far as a dear source costs more than the peak.
            for weight in (0.0, 1 + caution.days_alike * (month_end - now) / site.per_day):
                if not weight or (not gone and needs_dear_source(outlook)):
                    raise_levels(
                        outlook, windows, level_kw, peaks.price, peaks.of_window, cells, held_kwh,
                        least_step_kw * (3 if weight else 1), weight, site.export_kw,
                    )  # fmt: skip
            for h in range(len(outlook)):
                outlook[h, CAP_KW] = min(outlook[h, CAP_KW], site.import_kw)
            reserve_kwh = peak_reserve_kwh(outlook, cells, caution.last_reserve)
            if not gone:
                price_supply(supply, order, outlook, cells, site.export_kw)
        reserve_kwh += (outlook[0, RESERVE_KWH] - reserve_kwh) / (per_slot - gone)

        in_reading = t % peaks.steps_per_reading
        read_kw = read_kw if in_reading else 0.0
        cap = max(outlook[0, CAP_KW], cap_kw(billed_kw, peaks.of_window, window))
        cap = max((cap * peaks.steps_per_reading - read_kw) / (peaks.steps_per_reading - in_reading), 0.0)
        cap = min(cap, site.import_kw)
        export_kw = site.export_kw if prices.fixed[now, 1] + prices.dynamic[now, 1] >= 0 else 0.0
        supply[OFFERED_KW, EXPORTS], supply[OFFERED_KW, IMPORTS] = export_kw, cap
        can_give_kwh, can_take_kwh = flow_limits(stored_kwh, kwh, cells.kw * hours, losses)
        can_give_kw, can_take_kw = can_give_kwh / hours, can_take_kwh / hours
        can_give_kw = can_give_kw if site.battery_exports else min(can_give_kw, max(load_kw, 0.0))
        held_kwh, must_kw = stored_kwh * losses.kept_per_step - floor_kwh, 0.0
        for is_real in range(0 if blocks else 1, 2):  # units are first started for the sun that is expected
            net_kw = load_kw - must_kw - (generation_kw if is_real or hours >= 1 else _sun_expected_kw(site, t))
            if not is_real:
                offer_all(sources, t, hours_left, hours, supply[OFFERED_KW, BLOCKS:])
            flow_kw = wanted_flow_kw(supply, order, net_kw, held_kwh, reserve_kwh, cells, hours)
            least_kw = flow_to(-held_kwh, cells, hours) if held_kwh < 0 else -can_give_kw  # the floor leaks
            flow_kw = min(max(flow_kw, least_kw), can_take_kw)
            left_kw = share_out(supply, order, net_kw + flow_kw)
            if not is_real:
                for block in range(blocks):
                    gain[block] = supply[PRICE, IMPORTS] - supply[PRICE, BLOCKS + block]
                    waste[block] = supply[PRICE, BLOCKS + block] - supply[PRICE, EXPORTS]
                commit(
                    sources, t, supply[USED_KW, BLOCKS:], gain, cap - supply[USED_KW, IMPORTS],
                    load_kw + can_take_kw + export_kw, waste, hours >= 1, flows.running[t], fixed_kw,
                    supply[OFFERED_KW, BLOCKS:],
                )  # fmt: skip
                must_kw = fixed_kw.sum()

        grid_kw = supply[USED_KW, IMPORTS] + supply[USED_KW, EXPORTS] - export_kw + max(left_kw, 0.0)
        curtailed_kw, generated_kw = max(-left_kw, 0.0), generation_kw
        for block in range(blocks):
            owner, kw = sources.owner[block], fixed_kw[block] + supply[USED_KW, BLOCKS + block]
            flows.block_kw[t, block], generated_kw = kw, generated_kw + kw * sources.generated_share[block]
            if sources.units[owner]:
                full_hours[owner] += hours * kw * sources.generated_share[block] / sources.unit_kw[owner]
            elif kw > 0:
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
